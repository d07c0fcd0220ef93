"""Carry chains count as logic, at what the packer counts for them."""

from collections import Counter
from pathlib import Path

import flows
from scratch import DesignCase

ICE40, ECP5, XILINX = (flows.FPGAS[name] for name in ("ice40", "ecp5", "xilinx"))
OSU018 = Path("/usr/share/qflow/tech/osu018/osu018_stdcells.lib")
PACKERS = {ICE40: flows.logic_cells, ECP5: flows.packed_luts}

COMPARISON = """
module top(input clk, load, input [1:0] bits, output reg [7:0] count, output reg gated);
    reg [47:0] x, y;
    always @(posedge clk) if (load) {x, y} <= {x[46:0], bits[0], y[46:0], bits[1]};
    always @(posedge clk) if (CONDITION) count <= count + 1;
    MORE
endmodule
"""

TIMERS = """
module top(input clk, load, input [31:0] x, output reg [31:0] limit, output reg [2:0] ticks);
    always @(posedge clk) if (load) limit <= x;
    genvar i;
    for (i = 0; i < 3; i = i + 1) begin : timer
        reg [31:0] count;
        wire is_over = x[i] || count > limit;
        always @(posedge clk) count <= is_over ? 0 : count + 1;
        always @(posedge clk) if (is_over) ticks[i] <= !ticks[i];
    end
endmodule
"""

# Each statement has a chain with something to save.
STATEMENTS = {
    "a counter that loads": "q <= load ? a : q + 1;",
    "a counter that counts down": "q <= load ? a : q - 1;",
    "a comparison with a constant": "q[0] <= a > 16'd12345;",
    "a comparison that includes equality": "q[1:0] <= {a <= b, $signed(a) >= $signed(q)};",
    "a difference": "q <= load ? a : a - q;",
    "short sums": "q[7:0] <= {a[3:0] + b[3:0], a[7:4] - 4'd3};",
    "a sum of gated terms": "q <= (a & {16{load}}) + (b ^ q);",
    "a carry that leaves": "{q[0], q[15:1]} <= a[14:0] + b[14:0] + load;",
}
ARITHMETIC = """
module top(input clk, load, input [15:0] x, output reg [15:0] q);
    reg [15:0] a, b;
    always @(posedge clk) {a, b} <= {x, a};
    always @(posedge clk) STATEMENT
endmodule
"""


class Chains(DesignCase):
    def shrink(self, flow, text, options):
        """Returns the cells before and after by type, and the report."""
        self.source.write_text(text)
        flow.start([self.source], "top", self.start)
        report = flow.shrink(self.start, f"-effort 0.1 -verify {options}", self.result)
        flow.prove(self.start, self.result)
        self.assertEqual(report["refused"], 0)
        before, after = (
            Counter(cell["type"] for cell in flows.cells(netlist).values())
            for netlist in (self.start, self.result)
        )
        for kind in flow.luts:
            self.assertEqual(report["cells_after"].get(kind, 0), after[kind])
        return before, after, report

    def compare(self, condition, options, more=""):
        """Returns the iCE40's carries before and after, and the report."""
        text = COMPARISON.replace("CONDITION", condition).replace("MORE", more)
        before, after, report = self.shrink(ICE40, text, options)
        return before["SB_CARRY"], after["SB_CARRY"], report

    def test_the_cost_is_what_nextpnr_packs_and_it_falls(self):
        for flow, pack in PACKERS.items():
            saved = 0
            for name, statement in STATEMENTS.items():
                with self.subTest(name, family=flow.name):
                    *_, report = self.shrink(flow, ARITHMETIC.replace("STATEMENT", statement), "")
                    before, after = pack(self.start), pack(self.result)
                    self.assertLessEqual(after, before)
                    self.assertAlmostEqual(report["cost_before"], before, delta=2)
                    self.assertAlmostEqual(report["cost_after"], after, delta=2)
                    saved += before - after
            self.assertGreater(saved, 10, flow.name)

    def test_a_design_of_carries_alone_is_timed(self):
        text = """module top(input clk, clear, input [39:0] x, output reg [39:0] sum);
            always @(posedge clk) sum <= clear ? 0 : sum + x; endmodule"""
        before, _, report = self.shrink(ECP5, text, "")
        self.assertEqual(before["LUT4"], 0)
        self.assertTrue(report["timing"]["as_built"])
        old, new = (report["timing"][s]["clocks"][0]["mhz"] for s in ("before", "after"))
        self.assertGreater(new, 0.995 * old)
        stats = flows.run(flows.ROOT / "qsynth", "stats", f"{self.start}.json")
        self.assertIn(f"{old:.1f} MHz", stats)

    def test_a_comparison_with_a_constant_loses_its_chain(self):
        text = ARITHMETIC.replace("STATEMENT", STATEMENTS["a comparison with a constant"])
        for flow in (ICE40, ECP5, flows.FPGAS["gowin"]):
            with self.subTest(flow.name):
                before, after, _ = self.shrink(flow, text, "-area")
                self.assertLess(after[flow.carries[0]], before[flow.carries[0]])

    def test_a_long_comparison_gets_faster_within_its_cells(self):
        # In the last two, nextpnr seats the inverters with the carries, so no tree is as small.
        for condition, growth in (
            ("x < y", 0),
            ("$signed(x) >= $signed(y)", 40),
            ("{x, y[3:0]} > y[47:10]", 40),
        ):
            with self.subTest(condition):
                before, after, report = self.compare(
                    condition, f"-effort 0.3 -delay -grow {growth}"
                )
                self.assertLess(after, before * 2 / 3)
                most = flows.logic_cells(self.start) * (1 + growth / 100)
                self.assertLessEqual(flows.logic_cells(self.result), most)
                old, new = (report["timing"][s]["clocks"][0]["period"] for s in ("before", "after"))
                self.assertLess(new, 0.85 * old)

    def test_comparisons_that_share_their_inverters_get_faster(self):
        *_, report = self.shrink(ICE40, TIMERS, "-effort 0.3 -grow 30")
        old, new = (report["timing"][s]["clocks"][0]["period"] for s in ("before", "after"))
        self.assertLess(new, 0.85 * old)

    def test_a_search_for_speed_stays_within_the_cost(self):
        self.compare("{x, y[3:0]} > y[47:10]", "-delay")
        self.assertLessEqual(flows.logic_cells(self.result), flows.logic_cells(self.start))

    def test_a_comparison_that_makes_a_clock_stays(self):
        more = "wire less = x < y; always @(posedge less) gated <= load;"
        before, after, _ = self.compare("load", "-delay -grow 50", more)
        self.assertGreaterEqual(after, 48)
        self.assertGreater(before, 48)

    def test_a_chain_with_a_marked_cell_stays(self):
        self.source.write_text(ARITHMETIC.replace("STATEMENT", "q[0] <= a > 16'd12345;"))
        ICE40.start([self.source], "top", self.start)
        carries = [n for n, c in flows.cells(self.start).items() if c["type"] == "SB_CARRY"]
        mark = f"setattr -set keep 1 top/{carries[len(carries) // 2]}"
        flows.yosys(f"read_rtlil {self.start}.il; {mark}; {flows.save(self.start)}")
        ICE40.shrink(self.start, "-effort 0.1 -area", self.result)
        self.assertLessEqual(set(carries), flows.cells(self.result).keys())

    def test_two_luts_share_a_site_only_when_asked(self):
        text = ARITHMETIC.replace("STATEMENT", "q <= load ? a : b;")
        _, plain, _ = self.shrink(XILINX, text, "")
        _, paired, report = self.shrink(XILINX, text, "-pair -slack 50")
        self.assertEqual(plain["LUT6_2"], 0)
        self.assertEqual(paired["LUT6_2"], 8)
        self.assertEqual(report["cost_after"], XILINX.cost(self.result))
        self.assertEqual(report["total_after"], XILINX.cost(self.result))

    def test_a_sum_of_many_terms_is_rebuilt_in_time_and_an_outside_checker_proves_it(self):
        text = ARITHMETIC.replace("STATEMENT", "q <= a[7:0] * 8'd117 + b + q + (a ^ b);")
        for flow in (ICE40, flows.asic("osu018", OSU018)):
            with self.subTest(flow.name):
                self.source.write_text(text)
                flow.start([self.source], "top", self.start)
                report = flow.shrink(self.start, "-effort 0.8 -verify", self.result)
                flow.prove(self.start, self.result)
                self.assertEqual(report["refused"], 0)
                self.assertGreater(report["other_savings"]["restructuring"], 0)
                self.assertLessEqual(report["delay_after"], 1.0001 * report["delay_before"])
