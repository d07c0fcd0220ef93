"""Real designs at the end of their flows: the figures after placement, and those of the packers."""

import json
import tempfile
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import calibrate
import designs
import flows
import placed
import routing
from designs import TUNED, UNSEEN, Design
from tables import Tables, change, each, spread, table, timed

TITLES = {"ice40": "iCE40 logic cells", "ecp5": "ECP5 LUTs", "sky130": "sky130 area"}
OPTIONS = ("--registers all", "--grow 10", "--grow 10 --registers all")

# The options are tried on the unseen designs of up to this many cells, which keeps that short.
SMALL = 2000

Figures = dict[str, float]


@dataclass(frozen=True)
class Outcome:
    before: Figures
    after: Figures
    seconds: float

    def ratio(self, figure: str) -> float:
        return self.after[figure] / self.before[figure]


def shrink(flow: str, design: Design, options: str, scratch: Path) -> tuple[Path, dict[str, Any]]:
    """The result and its report."""
    folder = Path(tempfile.mkdtemp(dir=scratch))
    result, report = folder / "top.json", folder / "report.json"
    words = options.split()
    words += ["--liberty", str(designs.sky130())] if flow == "sky130" else []
    start = designs.start_of(flow, design)
    flows.run(flows.ROOT / "qsynth", "opt", start, "-o", result, "--report", report, *words)
    return result, json.loads(report.read_text())


def figures_of(flow: str, design: Design, netlist: Path) -> Figures:
    if flow == "sky130":
        return placed.figures(netlist, designs.sky130(), design.clock)
    return routing.route(flow, netlist, 1)


def outcome(flow: str, options: str, scratch: Path, design: Design) -> Outcome:
    result, report = shrink(flow, design, f"--verify -j 1 {options}", scratch)
    before, after = (
        figures_of(flow, design, it) for it in (designs.start_of(flow, design), result)
    )
    return Outcome(before, after, report["seconds"])


def spreads(outcomes: list[Outcome]) -> list[str]:
    return [spread([it.ratio(figure) for it in outcomes]) for figure in ("area", "period")]


def after_placement(scratch: Path) -> Tables:
    """At default options."""
    every, found = UNSEEN | TUNED, {}
    for flow in TITLES:
        outcomes = each(partial(outcome, flow, "", scratch), every.values())
        found[flow] = dict(zip(every, outcomes, strict=True))
    means = (
        [title, f"{len(names)} {kind}", *spreads([found[flow][name] for name in names])]
        for flow, title in TITLES.items()
        for kind, names in (("unseen", UNSEEN), ("tuned on", TUNED))
    )

    def cells(it: Outcome) -> list[str]:
        size = f"{it.before['area']:,.0f} → {it.after['area']:,.0f}"
        return [size, change(it.ratio("period")), f"{it.seconds:.0f}"]

    rows = (
        [name + " †" * (name in TUNED), *(c for flow in TITLES for c in cells(found[flow][name]))]
        for name in every
    )
    header = ["Design", *(word for title in TITLES.values() for word in (title, "Period", "s"))]
    return {
        "headline": table(["After placement", "Designs", "Size", "Clock period"], means),
        "designs": timed(header, rows),
    }


def with_options(scratch: Path) -> Tables:
    starts = each(partial(designs.start_of, "ice40"), UNSEEN.values())
    small = [d for d, at in zip(UNSEEN.values(), starts) if len(flows.cells(at)) <= SMALL]
    rows = [
        [title, f"`{options}`", *spreads(each(partial(outcome, flow, options, scratch), small))]
        for flow, title in TITLES.items()
        for options in OPTIONS
    ]
    return {"options": table([f"{len(small)} designs", "Options", "Size", "Clock period"], rows)}


def calibration(_scratch: Path) -> Tables:
    """The estimated period beside nextpnr's mean of three placements."""
    rows = []
    for family, title in (("ice40", "iCE40"), ("ecp5", "ECP5")):
        starts = each(partial(designs.start_of, family), UNSEEN.values())
        routed = each(partial(routing.mean, family, seeds=3), starts)
        ratios = [calibrate.estimate(at, family) / it["period"] for at, it in zip(starts, routed)]
        rows.append([title, *calibrate.errors(ratios), spread(ratios)])
    header = ["Family", "Within 10%", "Mean error", "Estimate against nextpnr"]
    return {"calibration": table(header, rows)}


def pairs(scratch: Path) -> Tables:
    """Xilinx's LUT sites, without and with `--pair`."""

    def left(options: str, design: Design) -> float:
        report = shrink("xilinx", design, f"--verify -j 1 {options}", scratch)[1]
        return float(report["total_after"] / report["total_before"])

    rows = [
        [title, spread(each(partial(left, options), UNSEEN.values()))]
        for title, options in (("None", ""), ("`--pair`", "--pair"))
    ]
    return {"pair": table(["Options", f"LUT sites of {len(UNSEEN)} unseen designs"], rows)}


def threads(scratch: Path) -> Tables:
    rows = []
    for flow in ("ice40", "sky130"):
        reports = [shrink(flow, TUNED["picorv32"], f"-j {jobs}", scratch)[1] for jobs in (1, 2)]
        rows.append([TITLES[flow].split()[0], *(f"{it['seconds']:.1f} s" for it in reports)])
    return {"threads": timed(["picorv32", "One thread", "Two threads"], rows)}
