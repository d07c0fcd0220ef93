"""Periods, constraints and `-delay`, judged by OpenSTA."""

import re
import tempfile
import unittest
from collections import Counter
from pathlib import Path

import flows
from flows import ROOT, run

OSU018 = Path("/usr/share/qflow/tech/osu018/osu018_stdcells.lib")
DESIGNS = ROOT / "tests/yosys/designs"
WIRE = 0.004

CONSTRAINTS = """
set period 2.5
create_clock -name fast -period $period [get_ports fast]
create_clock -name slow -period [expr {1.5 * $period}] [get_ports slow]
create_generated_clock -name half -source [get_ports fast] -divide_by 2 [get_pins HALF/Q]
set_clock_uncertainty 0.1 [get_clocks fast]
foreach port {a b} { set_input_delay 0.4 -clock fast [get_ports $port*] }
set_input_delay 0.2 -clock slow [get_ports mode]
set_output_delay 0.3 -clock fast [get_ports {direct* total*}]
set_driving_cell -lib_cell INVX2 [get_ports {a* b*}]
set_load 0.02 [all_outputs]
set_clock_groups -asynchronous -group half -group slow
set_false_path -from [get_cells SETTING]
set_false_path -through [get_nets scrambled*]
set_multicycle_path 2 -setup -to [get_cells {PRODUCT}]
set_max_delay 1.1 -from [get_clocks fast] -to [get_clocks slow]
"""

# The product sets the slow clock's period. The sum has a clock, or a module, of its own.
TWO_SPEEDS = """
module adder(input [15:0] p, q, output [15:0] s);
    assign s = p + q;
endmodule
module top(input fast, slow, input [15:0] a, b, output reg [15:0] sum, output reg [11:0] product);
    reg [15:0] x, y;
    reg [5:0] u, v;
    wire [15:0] s;
    adder adder(x ^ {y[0], y[15:1]}, y, s);
    always @(posedge fast) {x, y} <= {a, b};
    always @(EDGE fast) sum <= s ^ {s[0], s[15:1]};
    always @(posedge slow) {u, v, product} <= {a[5:0], b[5:0], {6'd0, u} * v * u};
endmodule
"""


class Timing(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.scratch = Path(folder.name)
        self.flow = flows.asic("osu018", OSU018)
        self.start, self.result = self.scratch / "start", self.scratch / "result"

    def synthesize(self, name, top=None):
        self.flow.start([DESIGNS / f"{name}.v"], top or name, self.start)

    def shrink(self, options, constraints=None):
        if constraints is not None:
            (self.scratch / "top.sdc").write_text(constraints)
            options += f" -sdc {self.scratch}/top.sdc"
        return self.flow.shrink(self.start, f"-effort 0.15 -verify {options}", self.result)

    def sta(self, netlist, commands):
        verilog, script = netlist.with_suffix(".v"), netlist.with_suffix(".tcl")
        tidy = "flatten; splitnets; opt_clean; rename -enumerate top/c:*"
        flows.yosys(f"read_rtlil {netlist}.il; {tidy}; write_verilog -noattr -noexpr {verilog}")
        script.write_text(
            f"read_liberty {OSU018}; read_verilog {verilog}; link_design top\n{commands}\n"
        )
        return run("sta", "-no_splash", "-exit", script)

    def length(self, netlist, clock):
        """The longest path between two registers on `clock`, with half a period added if it is
        between opposite edges."""
        ends = f"-from [get_clocks {clock}] -to [get_clocks {clock}]"
        log = self.sta(netlist, f"create_clock -period 100 {clock}; report_checks {ends} -digits 4")
        return (100 - float(re.findall(r"(-?[\d.]+) +slack", log)[0])) % 50

    def registers(self, wire):
        top = flows.top(self.start)
        bits = top["netnames"][wire]["bits"]
        cells = top["cells"].items()
        return " ".join(n for n, cell in cells if cell["connections"].get("Q", [0])[0] in bits)

    def constraints(self):
        text = CONSTRAINTS
        for name in ("half", "setting", "product"):
            text = text.replace(name.upper(), self.registers(name))
        return text

    def test_slacks_agree_with_opensta_before_and_after(self):
        self.synthesize("clocks")
        constraints = self.constraints()
        timing = self.shrink(f"-wire {WIRE} -fanout 0", constraints)["timing"]
        wires = """
            foreach net [get_nets *] {
                set readers 0
                foreach pin [get_pins -quiet -of_objects $net] {
                    if {[get_property $pin direction] == "input"} { incr readers }
                }
                set_load [expr {$readers * WIRE}] $net
            }
        """.replace("WIRE", str(WIRE))
        report = "report_checks -format end -group_count 1000 -digits 4"
        for netlist, state in [(self.start, "before"), (self.result, "after")]:
            log = self.sta(netlist, constraints + wires + report)
            theirs = {}
            for name, slack in re.findall(r"(?m)^(\S+) \(\w+\) +\S+ +\S+ +(\S+) \(", log):
                theirs[name] = min(float(slack), theirs.get(name, 1e9))
            ours = {end["name"]: end["time"] for end in timing[state]["ends"]}
            self.assertGreater(len(theirs), 60, log)
            self.assertEqual(ours.keys(), theirs.keys())
            for name, slack in theirs.items():
                self.assertAlmostEqual(
                    ours[name], slack, delta=max(0.02 * abs(slack), 0.002), msg=name
                )

    def test_an_exception_keeps_what_it_points_at(self):
        self.synthesize("unit")
        logic = [n for n, cell in flows.cells(self.start).items() if "Q" not in cell["connections"]]
        named = logic[::7]
        clock = "create_clock -period 100 clk\n"
        self.shrink("", clock)
        self.assertFalse(set(named) <= flows.cells(self.result).keys())
        through = " ".join(f"{name}/*" for name in named[::2])
        report = self.shrink(
            "",
            f"{clock}set_false_path -through [get_pins {{{through}}}]\n"
            f"set_dont_touch [get_cells {{{' '.join(named[1::2])}}}]\n",
        )
        before, after = flows.cells(self.start), flows.cells(self.result)
        for name in named:
            self.assertEqual(after[name]["type"], before[name]["type"])
        self.assertIn("constraint", [held["reason"] for held in report["held_back"]])

    def test_slack_is_spent_and_a_failing_path_is_shortened(self):
        self.synthesize("unit")
        held = self.shrink("")
        period = held["timing"]["before"]["clocks"][0]["period"]
        loose = self.shrink("", f"create_clock -period {3 * period} clk")
        self.assertLess(loose["cost_after"], held["cost_after"])
        self.assertGreaterEqual(loose["timing"]["after"]["clocks"][0]["slack"], 0)
        tight = self.shrink("", f"create_clock -period {0.9 * period} clk")
        before, after = (tight["timing"][s]["clocks"][0]["slack"] for s in ("before", "after"))
        self.assertLess(before, 0)
        self.assertGreaterEqual(after, 0)
        self.assertLessEqual(tight["cost_after"], tight["cost_before"])

    def test_delay_shortens_the_period_within_the_cost(self):
        self.synthesize("unit")
        for options, growth in [("-delay", 1), ("-grow 20", 1.2)]:
            report = self.shrink(options)
            self.flow.prove(self.start, self.result)
            self.assertLessEqual(self.flow.cost(self.result), growth * self.flow.cost(self.start))
            self.assertLess(self.length(self.result, "clk"), 0.85 * self.length(self.start, "clk"))
            after = report["timing"]["after"]
            self.assertEqual(sum(bar["ends"] for bar in after["histogram"]), len(after["ends"]))
            self.assertGreater(len(after["critical_path"]), 3)

    def test_delay_takes_levels_off_a_chain(self):
        chain = "".join(f"wire w{i + 1} = w{i} ^ a[{i + 1}];" for i in range(15))
        source = self.scratch / "chain.v"
        source.write_text(
            f"module top(input [15:0] a, output y); wire w0 = a[0]; {chain} assign y = w15; endmodule"
        )
        self.flow = flows.Flow("gates", "techmap", flows.GATES)
        self.flow.start([source], "top", self.start)
        report = self.shrink("-delay -effort 1")
        figures = [report[name] for name in ("delay_before", "delay_after", "cost_after")]
        self.assertEqual(figures, [15, 4, 15])

    def test_each_clock_and_edge_is_held_through_the_hierarchy(self):
        source = self.scratch / "speeds.v"
        for edge, flatten in [("posedge", " -flatten"), ("negedge", " -flatten"), ("posedge", "")]:
            source.write_text(TWO_SPEEDS.replace("EDGE", edge))
            synth = flows.asic("osu018", OSU018).synth.replace(" -flatten", flatten)
            self.flow = flows.Flow("osu018", synth, liberty=OSU018)
            self.flow.start([source], "top", self.start)
            before = self.length(self.start, "fast")
            self.assertLess(before, 0.8 * self.length(self.start, "slow"))
            report = self.shrink("")
            self.assertLess(report["cost_after"], 0.97 * report["cost_before"])
            self.assertLessEqual(self.length(self.result, "fast"), 1.02 * before, (edge, flatten))

    def test_a_heavy_net_gives_the_other_paths_no_slack(self):
        self.synthesize("enable")
        report = self.shrink("-effort 0.05")
        self.assertGreater(
            report["delay_before"], 3 * report["timing"]["before"]["clocks"][0]["period"]
        )
        commands = (
            "create_clock -period 100 clk\n"
            f"report_checks -to [get_cells {{{self.registers('sum')}}}] -digits 4"
        )
        before, after = (
            100 - float(re.findall(r"(-?[\d.]+) +slack", self.sta(netlist, commands))[0])
            for netlist in (self.start, self.result)
        )
        self.assertLessEqual(after, 1.03 * before)

    def test_no_net_newly_breaks_a_limit(self):
        def busy(netlist):
            pins = (pin for c in flows.cells(netlist).values() for pin in c["connections"].items())
            readers = Counter(nets[0] for name, nets in pins if name not in ("Y", "Q", "YC", "YS"))
            return sum(count > 3 for count in readers.values())

        self.synthesize("unit")
        clock = "create_clock -period 100 clk\n"
        self.shrink("", clock)
        self.assertGreater(busy(self.result) / len(flows.cells(self.result)), 0.1)
        before = flows.top(self.start)
        self.shrink("", f"{clock}set_max_fanout 3 [current_design]")
        self.assertLessEqual(busy(self.result), busy(self.start))
        self.assertLess(len(flows.cells(self.result)), len(before["cells"]))

    def test_an_fpga_gets_faster_and_no_larger(self):
        self.flow = flows.FPGAS["ice40"]
        self.synthesize("unit")
        report = self.shrink("-delay")
        before, after = (report["timing"][s]["clocks"][0]["period"] for s in ("before", "after"))
        self.assertLess(after, before)
        self.assertAlmostEqual(before * flows.fmax(self.start, 1) / 1000, 1, delta=0.2)
        self.assertLessEqual(flows.logic_cells(self.result), flows.logic_cells(self.start))

    def test_a_certificate_takes_gains_within_the_period(self):
        self.synthesize("unit")
        report = self.shrink("-effort 0 -certify -k 2")
        self.flow.prove(self.start, self.result)
        counts = report["certificate"]
        self.assertEqual(counts["windows"], counts["optimal"] + counts["undecided"])
        self.assertGreater(counts["optimal"], 0.8 * counts["windows"])
        self.assertLess(report["cost_after"], report["cost_before"])
        self.assertLessEqual(self.length(self.result, "clk"), 1.02 * self.length(self.start, "clk"))

    def test_bad_constraints_and_options_are_refused(self):
        self.synthesize("unit")
        for options, constraints, message in [
            ("", "\ncreate_clock -period fast clk", r"top\.sdc:2"),
            ("-area", "", "give only one"),
        ]:
            with self.assertRaisesRegex(RuntimeError, message):
                self.shrink(options, constraints)
        report = self.shrink("", "create_clock -period 9 clk\nfrobnicate")
        self.assertEqual(report["timing"]["after"]["clocks"][0]["period"], 9)
