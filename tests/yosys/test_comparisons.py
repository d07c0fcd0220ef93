"""Under `-delay`, iCE40 carry chains that only compare become trees of LUTs."""

import tempfile
import unittest
from collections import Counter
from pathlib import Path

import flows

FLOW = flows.Flow("ice40", "synth_ice40", ("SB_LUT4", "SB_CARRY"))

DESIGN = """
module top(input clk, load, input [1:0] bits, output reg [7:0] count, output reg gated);
    reg [47:0] x, y;
    always @(posedge clk) if (load) {x, y} <= {x[46:0], bits[0], y[46:0], bits[1]};
    always @(posedge clk) if (CONDITION) count <= count + 1;
    MORE
endmodule
"""


class Comparisons(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.source, self.start, self.result = (
            Path(folder.name) / name for name in ("top.v", "start", "result")
        )

    def shrink(self, condition, options, more=""):
        """Returns the carries before and after, and the report."""
        self.source.write_text(DESIGN.replace("CONDITION", condition).replace("MORE", more))
        FLOW.start([self.source], "top", self.start)
        report = FLOW.shrink(self.start, f"-effort 0.3 -verify {options}", self.result)
        FLOW.prove(self.start, self.result)
        kinds = [
            Counter(cell["type"] for cell in flows.cells(netlist).values())
            for netlist in (self.start, self.result)
        ]
        self.assertEqual(report["cells_before"]["SB_LUT4"], kinds[0]["SB_LUT4"])
        self.assertEqual(report["cells_after"]["SB_LUT4"], kinds[1]["SB_LUT4"])
        return kinds[0]["SB_CARRY"], kinds[1]["SB_CARRY"], report

    def test_a_long_comparison_gets_faster_within_its_cells(self):
        # In the last two, nextpnr seats the inverters with the carries, so no tree is as small.
        for condition, growth in (
            ("x < y", 0),
            ("$signed(x) >= $signed(y)", 40),
            ("{x, y[3:0]} > y[47:10]", 40),
        ):
            with self.subTest(condition):
                before, after, report = self.shrink(condition, f"-delay -grow {growth}")
                self.assertGreater(before, 48)
                self.assertIn(after, range(1, 8))
                most = flows.logic_cells(self.start) * (1 + growth / 100)
                self.assertLessEqual(flows.logic_cells(self.result), most)
                old, new = (report["timing"][s]["clocks"][0]["period"] for s in ("before", "after"))
                self.assertLess(new, 0.85 * old)

    def test_the_carries_stay_without_delay_and_when_the_trees_do_not_fit(self):
        before, after, _ = self.shrink("x < y", "")
        self.assertEqual(before, after)
        before, after, _ = self.shrink("{x, y[3:0]} > y[47:10]", "-delay")
        self.assertEqual(before, after)
        self.assertLessEqual(flows.logic_cells(self.result), flows.logic_cells(self.start))

    def test_a_comparison_that_makes_a_clock_stays(self):
        before, after, _ = self.shrink(
            "load", "-delay -grow 50", "wire less = x < y; always @(posedge less) gated <= load;"
        )
        self.assertGreater(before, 48)
        self.assertEqual(before, after)
