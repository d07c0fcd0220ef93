"""The wheel in a new environment: its command line, and its step in a LibreLane flow."""

import json
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import tempfile
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
CELLS = ROOT / "tests/data/cells.lib"
UNIT = ROOT / "tests/yosys/designs/unit.v"

# LibreLane calls `yosys -y SCRIPT -- ARGUMENTS`, and pyosys is a library with no such program.
YOSYS = """#!{python}
import runpy, sys
script = sys.argv[sys.argv.index("-y") + 1]
sys.argv = [script, *sys.argv[sys.argv.index("--") + 1 :]]
runpy.run_path(script, run_name="__main__")
"""

STEPS = [
    "Yosys.Synthesis",
    "Qsynth.Optimize",
    "Checker.YosysUnmappedCells",
    "Checker.NetlistAssignStatements",
]

MARKED = """module marked(input clk, input [7:0] a, output [7:0] y, output reg q);
  wire probe_1, n0, n1, n2, n3, n4, n5;
  (* KEEP = "TRUE" *) buf_1 kept (.A(a[0]), .Y(n0));
  inv_4 excluded (.A(a[1]), .Y(n1));
  tiny_xor foreign (.A(a[2]), .B(1'b0), .Y(n2));
  buf_1 listed_1 (.A(a[3]), .Y(n3));
  buf_1 to_probe (.A(a[4]), .Y(probe_1)), from_probe (.A(probe_1), .Y(n4));
  buf_1 free (.A(a[5]), .Y(n5));
  assign y = {n0, n1, n2, n3, n4, n5, a[6], a[7]} ^ {8{q}};
  (* ASYNC_REG = "TRUE" *) reg first;
  always @(posedge clk) {q, first} <= {first, a[6] & a[7]};
endmodule
"""

EXTRA = """library (extra) {
  cell (tiny_xor) {
    area : 0.5;
    pin (A) { direction : input; }
    pin (B) { direction : input; }
    pin (Y) { direction : output; function : "A^B"; }
  }
}
"""

OLD_CONSTRAINTS = """create_clock -period $::env(CLOCK_PERIOD) clk
set_input_delay -clock clk [expr {$::env(IO_PCT) * $::env(SYNTH_MAX_FANOUT)}] [get_ports a]
set_driving_cell -lib_cell $::env(SYNTH_DRIVING_CELL) -pin $::env(SYNTH_DRIVING_CELL_PIN) a
"""


def run(*command, **options):
    done = subprocess.run(
        command, text=True, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, check=False, **options
    )
    if done.returncode:
        raise AssertionError(f"{command} failed:\n{done.stdout[-4000:]}")
    return done.stdout


def make_pdk(root):
    """A PDK called `tiny` with the tests' library, and an empty file for whatever else it needs."""
    settings = root / "tiny/libs.tech/librelane"
    (settings / "cells").mkdir(parents=True)
    empty, excluded = root / "empty", root / "excluded"
    empty.write_text("")
    excluded.write_text("# Not for synthesis\noai21_1\n")
    values = {
        "STD_CELL_LIBRARY": "cells",
        "VDD_PIN": "VDD",
        "GND_PIN": "VSS",
        "SCL_POWER_PINS": "VDD",
        "SCL_GROUND_PINS": "VSS",
        "TECH_LEFS": f"* {empty}",
        "PRIMARY_GDSII_STREAMOUT_TOOL": "magic",
        "DEFAULT_CORNER": "nom_tt",
        "STA_CORNERS": "nom_tt",
        "LIB": f"* {CELLS}",
        "FILL_CELLS": "fill",
        "DECAP_CELLS": "decap",
        "CELL_PAD_EXCLUDE": "fill",
        "PLACE_SITE": "site",
        "RT_MIN_LAYER": "met1",
        "RT_MAX_LAYER": "met2",
        "CELL_LEFS": empty,
        "CELL_GDS": empty,
        "SYNTH_EXCLUDED_CELL_FILE": excluded,
        "PNR_EXCLUDED_CELL_FILE": empty,
        "OUTPUT_CAP_LOAD": 5,
        "MAX_FANOUT_CONSTRAINT": 10,
        "CLOCK_UNCERTAINTY_CONSTRAINT": 0.1,
        "CLOCK_TRANSITION_CONSTRAINT": 0.1,
        "TIME_DERATING_CONSTRAINT": 5,
        "IO_DELAY_CONSTRAINT": 20,
        "SYNTH_DRIVING_CELL": "inv_1/Y",
        "SYNTH_TIEHI_CELL": "tiehi/Y",
        "SYNTH_TIELO_CELL": "tielo/Y",
        "SYNTH_BUFFER_CELL": "buf_1/A/Y",
    }
    lines = [f"set ::env({name}) {{{value}}}\n" for name, value in values.items()]
    (settings / "config.tcl").write_text("".join(lines))
    (settings / "cells/config.tcl").write_text("")


class Wheel(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        scratch = tempfile.TemporaryDirectory()
        cls.addClassCleanup(scratch.cleanup)
        cls.folder = Path(scratch.name)
        [wheel] = (ROOT / "build").glob("*.whl")
        run(sys.executable, "-m", "venv", "--without-pip", cls.folder / "venv")
        cls.python, cls.qsynth = cls.folder / "venv/bin/python", cls.folder / "venv/bin/qsynth"
        run(sys.executable, "-m", "pip", "--python", cls.python, "install", "--no-index", wheel)
        # LibreLane and pyosys come from the tests' own environment.
        [packages] = cls.folder.glob("venv/lib/*/site-packages")
        (packages / "tools.pth").write_text(sysconfig.get_path("purelib"))

    def test_the_command_line_needs_nothing_else(self):
        source = ROOT / "tests/data/blinker.v"
        options = ["--liberty", CELLS, "--effort", "0.05", "--verify", "--report", "run.json"]
        run(self.qsynth, "opt", source, "-o", "small.v", *options, cwd=self.folder, env={})
        report = json.loads((self.folder / "run.json").read_text())
        self.assertLess(report["cost_after"], report["cost_before"])
        self.assertTrue(report["verified"])

    def test_the_static_program_works_in_an_empty_root(self):
        root = self.folder / "root"
        root.mkdir()
        shutil.copy(ROOT / "build/qsynth-static", root / "qsynth")
        self.assertEqual((root / "qsynth").read_bytes(), self.qsynth.read_bytes())
        run("yosys", "-q", "-p", f"synth_ice40 -top unit -json {root}/in.json", UNIT)
        (root / "in.sdc").write_text("create_clock -period [expr {2 * 10}] clk\n")
        # Anyone but root needs a user namespace to change the root, and some systems forbid that.
        enter = (
            ["chroot", root]
            if os.geteuid() == 0
            else ["unshare", "--map-root-user", f"--root={root}"]
        )
        if subprocess.run(
            [*enter, "/qsynth", "--version"], capture_output=True, check=False
        ).returncode:
            self.assertNotEqual(os.geteuid(), 0)
            self.skipTest("this user may not change the root")
        options = ["--effort", "0.1", "--sdc", "in.sdc", "--verify", "--report", "run.json"]
        run(*enter, "/qsynth", "opt", "in.json", "-o", "out.json", *options)
        report = json.loads((root / "run.json").read_text())
        self.assertLess(report["total_after"], report["total_before"])

    def test_the_wheel_has_the_notices_of_what_is_linked(self):
        [notices] = self.folder.glob("venv/lib/*/site-packages/qsynth-*/licenses/NOTICES")
        for name in ("Armin Biere", "Jim", "serde_json", "GNU C library", "libstdc++"):
            self.assertIn(name, notices.read_text())

    def test_a_flow_with_no_plugin_stops_after_synthesis_and_resumes(self):
        steps = [step for step in STEPS if not step.startswith("Qsynth")]
        folder = self.librelane("stop", "unit", UNIT, steps, "--to", "Yosys.Synthesis")
        [netlist] = folder.glob("*-yosys-synthesis/unit.nl.v")
        before = netlist.read_text()
        run(
            self.qsynth,
            "opt",
            netlist,
            "-o",
            netlist,
            "--liberty",
            CELLS,
            "--freq",
            "25",
            "--effort",
            "0.1",
        )
        self.librelane("stop", "unit", UNIT, steps, "--from", "Checker.YosysUnmappedCells")
        self.assertNotEqual(netlist.read_text(), before)
        self.assertEqual((folder / "final/nl/unit.nl.v").read_text(), netlist.read_text())

        # A flow that cannot be stopped takes the result as its source.
        again = self.librelane("source", "unit", netlist, steps, SYNTH_ELABORATE_ONLY=True)
        areas = [
            json.loads(run(self.qsynth, "stats", it, "--liberty", CELLS, "--json"))["total"]
            for it in (netlist, again / "final/nl/unit.nl.v")
        ]
        self.assertAlmostEqual(*areas)

    def test_the_step_can_use_the_cells_of_place_and_route_and_change_registers(self):
        _, after = self.flow(
            "pnr", "unit", UNIT, QSYNTH_USE_PNR_CELLS=True, QSYNTH_REGISTERS=["pins", "merge"]
        )
        command = after.with_name("COMMANDS").read_text()
        self.assertIn("--registers=merge", command)
        self.assertIn("oai21_1", after.read_text())

    def test_the_step_goes_after_synthesis_in_the_classic_flow(self):
        script = """if True:
            import librelane.flows
            classic = librelane.flows.Flow.factory.get("Classic")
            flow = classic.Substitute({"+Yosys.Synthesis": "Qsynth.Optimize"})
            print(*(step.id for step in flow.Steps))"""
        self.assertIn("Yosys.Synthesis Qsynth.Optimize ", run(self.python, "-c", script))

    def librelane(self, tag, top, source, steps, *options, **variables):
        if not (self.folder / "pdks").exists():
            make_pdk(self.folder / "pdks")
        yosys = self.folder / "yosys"
        yosys.write_text(YOSYS.format(python=self.python))
        yosys.chmod(0o755)
        config = {
            "meta": {"version": 2, "flow": steps},
            "DESIGN_NAME": top,
            "VERILOG_FILES": [str(source)],
            "CLOCK_PORT": "clk",
            "CLOCK_PERIOD": 40,
        }
        (self.folder / "config.json").write_text(json.dumps(config | variables))
        pdk = ["--manual-pdk", "--pdk-root", self.folder / "pdks", "--pdk", "tiny"]
        run(
            *(self.python, "-m", "librelane", *pdk, "--run-tag", tag, *options, "config.json"),
            cwd=self.folder,
            env=os.environ | {"_LLN_OVERRIDE_YOSYS": str(yosys)},
        )
        return self.folder / "runs" / tag

    def flow(self, tag, top, source, **variables):
        """Runs the steps. Returns the netlist after synthesis and the one after qsynth."""
        options = ["--effort", "0.1", "--verify"]
        steps = self.librelane(tag, top, source, STEPS, QSYNTH_OPTIONS=options, **variables)
        return [next(steps.glob(f"*-{name}-*/{top}.nl.v")) for name in ("yosys", "qsynth")]

    def test_the_step_leaves_what_the_user_has_placed_or_marked(self):
        source, constraints, extra = (self.folder / name for name in ("m.v", "m.sdc", "extra.lib"))
        source.write_text(MARKED)
        constraints.write_text(OLD_CONSTRAINTS)
        extra.write_text(EXTRA)
        before, after = self.flow(
            "marks",
            "marked",
            source,
            PNR_SDC_FILE=str(constraints),
            EXTRA_LIBS=[str(extra)],
            EXTRA_EXCLUDED_CELLS=["inv_[0-9]", "!inv_1"],
            RSZ_DONT_TOUCH_RX="^probe_[[:digit:]]",
            RSZ_DONT_TOUCH_LIST=["listed*"],
        )
        text = after.read_text()
        for name in ("kept", "excluded", "foreign", "listed_1", "to_probe", "from_probe"):
            self.assertRegex(text, rf" {name} \(")
        self.assertIn(" free ", before.read_text())
        self.assertNotIn(" free ", text)
        self.assertEqual(text.count("tiny_xor"), 1)
        self.assertIn("xor2_1", text)
        self.assertNotIn("(*", text)
        report = json.loads(after.with_name("report.json").read_text())
        self.assertIn("synchronizer", [held["reason"] for held in report["held_back"]])

    def test_the_step_passes_each_corner_once(self):
        script = """if True:
            from librelane.common import Toolbox
            from librelane_plugin_qsynth import Optimize
            step = object.__new__(Optimize)
            step.toolbox = Toolbox("tmp")
            step.config = {
                "CELL_LIBS": {"*_tt": ["tt"], "*_ss": ["ss", "ss2"]}, "EXTRA_LIBS": ["more"],
                "STA_CORNERS": ["nom_tt", "nom_ss", "max_ss", "max_tt"], "MACROS": None,
                "DEFAULT_CORNER": "nom_tt", "SYNTH_CORNER": None}
            print(*step.corner_options())"""
        options = run(self.python, "-c", script, cwd=self.folder).split()
        self.assertEqual(options, ["--liberty=tt", "--liberty=more", "--corner=nom_ss=ss,ss2,more"])

    def test_the_step_takes_cells_and_constraints_from_the_flow(self):
        before, after = self.flow("test", "unit", UNIT, EXTRA_EXCLUDED_CELLS=["mux*"])
        steps = self.folder / "runs/test"
        report = json.loads(after.with_name("report.json").read_text())
        self.assertLess(report["cost_after"], report["cost_before"])
        self.assertFalse({"oai21_1", "mux2_1"} & report["cells_after"].keys())
        [clock] = report["timing"]["after"]["clocks"]
        self.assertEqual(clock["name"], "clk")
        self.assertTrue(0 < clock["slack"] < 40, clock)
        self.assertNotRegex(after.read_text(), r"\bassign\b|'[bh]")
        self.assertIn("equivalent", run(self.qsynth, "check", before, after, "--liberty", CELLS))

        log = run("yosys", "-p", f"read_verilog {after}; stat -liberty {CELLS}")
        metrics = json.loads((steps / "final/metrics.json").read_text())
        area = float(re.findall(r"Chip area.*: ([\d.]+)", log)[0])
        self.assertAlmostEqual(metrics["design__instance__area"], area)
        self.assertEqual((steps / "final/nl/unit.nl.v").read_text(), after.read_text())
