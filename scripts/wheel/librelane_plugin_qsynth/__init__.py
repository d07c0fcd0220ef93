"""The LibreLane step Qsynth.Optimize, which makes the netlist of Yosys.Synthesis smaller."""

import gzip
import json
import re
from collections.abc import Callable, Iterable
from decimal import Decimal
from importlib import metadata
from pathlib import Path
from typing import Any

from librelane.common.misc import Filter, process_list_file
from librelane.common.types import Path as ViewPath
from librelane.config.variable import Variable
from librelane.state.design_format import DesignFormat
from librelane.state.state import State
from librelane.steps.common_variables import rsz_variables
from librelane.steps.step import Step, StepException
from librelane.steps.tclstep import TclStep

from .netlist import Netlist

__version__ = metadata.version("qsynth")

# The older names under which OpenROAD's steps offer variables to an SDC file.
OLD_NAMES = {
    "SYNTH_MAX_FANOUT": "MAX_FANOUT_CONSTRAINT",
    "SYNTH_CLOCK_UNCERTAINTY": "CLOCK_UNCERTAINTY_CONSTRAINT",
    "SYNTH_CLOCK_TRANSITION": "CLOCK_TRANSITION_CONSTRAINT",
    "SYNTH_CAP_LOAD": "OUTPUT_CAP_LOAD",
    "SYNTH_MAX_TRAN": "MAX_TRANSITION_CONSTRAINT",
}
OLD_FRACTIONS = {"IO_PCT": "IO_DELAY_CONSTRAINT", "SYNTH_TIMING_DERATE": "TIME_DERATING_CONSTRAINT"}

# What Tcl's regular expressions spell otherwise than Python's.
TCL_SPELLINGS = {
    "[:alnum:]": "a-zA-Z0-9",
    "[:alpha:]": "a-zA-Z",
    "[:digit:]": "0-9",
    "[:lower:]": "a-z",
    "[:upper:]": "A-Z",
    "[:xdigit:]": "0-9a-fA-F",
    r"\m": r"\b(?=\w)",
    r"\M": r"\b(?<=\w)",
    r"\y": r"\b",
}


def program() -> str:
    """The command line of this wheel, whose folder need not be on the path."""
    scripts = (file for file in metadata.files("qsynth") or [] if file.name == "qsynth")
    return next((str(file.locate()) for file in scripts if Path(file.locate()).exists()), "qsynth")


def cells_of(libraries: Iterable[str]) -> set[str]:
    """The names of the cells in Liberty files, which may be gzipped."""
    names = set()
    for library in libraries:
        data = Path(library).read_bytes()
        data = gzip.decompress(data) if data.startswith(b"\x1f\x8b") else data
        names.update(re.findall(rb'\bcell\s*\(\s*"?([^"()\s]+)"?\s*\)\s*\{', data))
    return {name.decode() for name in names}


def dont_touch_test(expression: str, patterns: list[str]) -> Callable[[str], bool]:
    """Whether OpenROAD takes a flat name for one that the `expression` or the `patterns` choose."""
    spelled = re.sub(
        r"\[:\w+:\]|\\.", lambda found: TCL_SPELLINGS.get(found[0], found[0]), expression
    )
    try:
        searched = re.compile(spelled)
    except re.error as error:
        raise StepException(f"RSZ_DONT_TOUCH_RX cannot be read: {error}") from error
    escaped = (re.escape(pattern.replace("\\", "")) for pattern in patterns)
    listed = re.compile("|".join(escaped).replace(r"\*", ".*").replace(r"\?", "."))

    def is_named(name: str) -> bool:
        # OpenROAD escapes the brackets that are no index of a bus.
        spellings = (name, re.sub(r"[\[\]]", r"\\\g<0>", name))
        return bool(listed.fullmatch(name) or any(map(searched.search, spellings)))

    return is_named


@Step.factory.register()
class Optimize(TclStep):  # type: ignore[no-untyped-call]
    """Makes the netlist smaller with qsynth, in the flow's own cells and under its constraints."""

    id = "Qsynth.Optimize"
    name = "Netlist Optimization"
    inputs = [DesignFormat.NETLIST]  # noqa: RUF012
    outputs = [DesignFormat.NETLIST]  # noqa: RUF012

    config_vars = [  # noqa: RUF012
        Variable("QSYNTH_TIME", Decimal | None, "Work this long, and not by count.", units="s"),
        Variable("QSYNTH_OPTIONS", list[str] | None, "More arguments for `qsynth opt`."),
        Variable(
            "QSYNTH_USE_SDC",
            bool,
            "Spend the slack of the constraints on area. Otherwise each clock keeps its period.",
            default=True,
        ),
        Variable(
            "QSYNTH_USE_PNR_CELLS",
            bool,
            "Use the cells that only synthesis must avoid, as place-and-route does.",
            default=False,
        ),
        Variable("QSYNTH_REGISTERS", list[str] | None, "The ways in which registers may change."),
        Variable("PNR_SDC_FILE", ViewPath | None, "The constraints of place-and-route."),
        Variable("SYNTH_CORNER", str | None, "The timing corner of synthesis.", pdk=True),
        *(variable for variable in rsz_variables if variable.name.startswith("RSZ_DONT_TOUCH_")),
    ]

    def get_script_path(self) -> str:
        """The constraints. They are the one Tcl script here, and read the configuration."""
        return str(self.config["PNR_SDC_FILE"] or self.config["FALLBACK_SDC"])

    def cell_libraries(self, corner: str | None) -> list[str]:
        """The Liberty files that synthesis chooses from: standard cells and pads."""
        config = self.config
        # LibreLane 3.1 has renamed LIB.
        views = (config.get("CELL_LIBS") or config["LIB"], config.get("PAD_LIBS") or {})
        return [str(f) for view in views for f in self.toolbox.filter_views(config, view, corner)]

    def box_libraries(self, corner: str | None) -> list[str]:
        """The Liberty files of what synthesis takes as black boxes: macros and extras."""
        macros = self.toolbox.get_macro_views(self.config, DesignFormat.LIB, corner)
        return [str(file) for file in [*macros, *(self.config["EXTRA_LIBS"] or [])]]

    def corner_options(self) -> list[str]:
        """The libraries of synthesis, and of each further corner that has others."""
        first = self.config["SYNTH_CORNER"]
        boxes = self.box_libraries(first)
        seen = [self.cell_libraries(first) + boxes]
        options = [f"--liberty={file}" for file in seen[0]]
        for corner in self.config["STA_CORNERS"]:
            cells, own = self.cell_libraries(corner), self.box_libraries(corner)
            # A macro that lacks this corner has the times of the first.
            missing = [file for file in boxes if file not in own] if len(own) < len(boxes) else []
            files = cells + own + missing
            if cells and files not in seen:
                seen.append(files)
                options.append(f"--corner={corner}={','.join(files)}")
        return options

    def cells_to_avoid(self, *stages: str) -> set[str]:
        """The cells that any of these stages never chooses."""
        config, corner = self.config, self.config["SYNTH_CORNER"]
        lists = (config[f"{stage}_EXCLUDED_CELL_FILE"] for stage in stages)
        listed = [cell for file in lists for cell in process_list_file(file)]
        excluded = Filter([*listed, *(config["EXTRA_EXCLUDED_CELLS"] or [])])
        cells = cells_of(self.cell_libraries(corner))
        return set(excluded.filter(cells)) | (cells_of(self.box_libraries(corner)) - cells)

    def marked_netlist(self, source: Path, avoided: set[str]) -> Netlist:
        """The netlist with a mark on all that is to stay."""
        netlist, described = Netlist(source.read_text()), Path(f"{source}.json")
        expression, patterns = self.config["RSZ_DONT_TOUCH_RX"], self.config["RSZ_DONT_TOUCH_LIST"]
        if not netlist.has_attributes and described.exists():
            netlist.add_attributes(json.loads(described.read_text()))
        elif not netlist.has_attributes:
            self.warn(f"There is no {described.name} beside the netlist to say what the RTL marks.")
        netlist.keep_kinds(avoided)
        netlist.keep_named(self.config["DESIGN_NAME"], dont_touch_test(expression, patterns or []))
        return netlist

    def prepare_env(self, env: dict[str, str], state: State) -> dict[str, str]:
        """The variables that the SDC file sees in OpenROAD's steps before the clock tree."""
        env = super().prepare_env(env, state)
        env |= {"OPENLANE_SDC_IDEAL_CLOCKS": "1", "_SDC_IN": self.get_script_path()}
        env |= {old: env[new] for old, new in OLD_NAMES.items() if new in env}
        env |= {old: str(float(env[new]) / 100) for old, new in OLD_FRACTIONS.items() if new in env}
        if b"$::env(SYNTH_DRIVING_CELL_PIN)" in Path(self.get_script_path()).read_bytes():
            cell, _, pin = env["SYNTH_DRIVING_CELL"].partition("/")
            env |= {"SYNTH_DRIVING_CELL": cell, "SYNTH_DRIVING_CELL_PIN": pin}
        return env

    def run(self, state_in: State, **kwargs: Any) -> tuple[dict[Any, Any], dict[str, Any]]:
        kwargs, environment = self.extract_env(kwargs)
        environment = self.prepare_env(environment, state_in)
        design, folder = self.config["DESIGN_NAME"], Path(self.step_dir)
        result, report = (
            folder / f"{design}.{DesignFormat.NETLIST.extension}",
            folder / "report.json",
        )
        # An instance of a cell that synthesis never chooses is the user's own.
        source, avoided = (
            Path(str(state_in[DesignFormat.NETLIST])),
            self.cells_to_avoid("SYNTH", "PNR"),
        )
        netlist, marked = self.marked_netlist(source, avoided), folder / "marked.v"
        marked.write_text(netlist.marked())
        command = [program(), "opt", str(marked), "-o", str(result)]
        command += ["--top", design, "--report", str(report), *self.corner_options()]
        if self.config["QSYNTH_USE_PNR_CELLS"]:
            avoided = self.cells_to_avoid("PNR")
        command += [f"--dont_use={cell}" for cell in sorted(avoided)]
        command += [f"--registers={word}" for word in self.config["QSYNTH_REGISTERS"] or []]
        if self.config["QSYNTH_USE_SDC"]:
            command += ["--sdc", self.get_script_path()]
        if self.config["QSYNTH_TIME"] is not None:
            command += ["--time", str(self.config["QSYNTH_TIME"])]
        command += self.config["QSYNTH_OPTIONS"] or []
        # TclStep's own method would move the variables to a script that qsynth does not read.
        Step.run_subprocess(self, command, env=environment, **kwargs)
        result.write_text(netlist.unmarked(result.read_text()))
        return {DesignFormat.NETLIST: ViewPath(str(result))}, metrics(report, state_in)


def metrics(report: Path, state: State) -> dict[str, Any]:
    """The area of the logic before and after, and the design's totals as they are now."""
    figures = json.loads(report.read_text(), parse_float=Decimal)
    before, after = figures["cost_before"], figures["cost_after"]
    found = {"qsynth__logic__area__before": before, "qsynth__logic__area__after": after}
    cells = sum(figures["cells_after"].values()) - sum(figures["cells_before"].values())
    changes = {"design__instance__area": figures["total_after"] - figures["total_before"]}
    # The report counts the cells of a module once, however many instances it has.
    if all(module["instances"] == 1 for module in figures["breakdown"]):
        changes["design__instance__count"] = cells
    known = {name: state.metrics[name] for name in changes if name in state.metrics}
    found |= {name: Decimal(str(value)) + changes[name] for name, value in known.items()}
    return found
