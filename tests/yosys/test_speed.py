"""What makes an FPGA design faster: balanced mappings, shorter chains, and retiming."""

import statistics

import flows
from scratch import DesignCase

ICE40, ECP5 = (flows.FPGAS[name] for name in ("ice40", "ecp5"))

# A ripple of ANDs and ORs, by hand, since synthesis would balance some of it.
RIPPLE = """
module top(input clk, input [1:0] bits, output reg y);
    reg [23:0] g, p;
    wire [24:0] c;
    assign c[0] = g[0];
    always @(posedge clk) {g, p, y} <= {g[22:0], bits[0], p[22:0], bits[1], c[24]};
    genvar i;
    for (i = 0; i < 24; i = i + 1)
        SB_LUT4 #(.LUT_INIT(16'hECEC)) stage(.I0(c[i]), .I1(g[i]), .I2(p[i]), .I3(1'b0), .O(c[i + 1]));
endmodule
"""

COMPARISON = """
module top(input clk, input [1:0] bits, output reg y);
    reg [47:0] a, b;
    always @(posedge clk) {a, b, y} <= {a[46:0], bits[0], b[46:0], bits[1], a < b};
endmodule
"""

# All the logic lies before two ranks of registers.
PIPELINE = """
module top(input clk, rst, en, input [5:0] x, output reg [7:0] y);
    reg [5:0] a, b;
    MARK reg [7:0] product;
    always @(posedge clk)
        if (rst) {a, b, product, y} <= 0;
        else if (en) {a, b, product, y} <= {x, a ^ x, low[7:0], product ^ y};
    wire [11:0] low = a * b + (a ^ b);
endmodule
"""


def period(report, side):
    return next(it["period"] for it in report["timing"][side]["clocks"] if it["name"] == "clk")


class Speed(DesignCase):
    def shrink(self, flow, text, options):
        """Returns the share of the period that is left, and the report."""
        self.source.write_text(text)
        flow.start([self.source], "top", self.start)
        report = flow.shrink(self.start, f"-verify {options}", self.result)
        self.assertTrue(report["verified"] and not report["refused"])
        return period(report, "after") / period(report, "before"), report

    def test_a_ripple_becomes_a_tree_and_nextpnr_agrees(self):
        share, report = self.shrink(ICE40, RIPPLE, "-grow 50 -effort 0.3")
        ICE40.prove(self.start, self.result)
        self.assertLess(share, 0.3)
        self.assertGreater(report["engines"]["remap"]["improved"], 0)
        routed = statistics.fmean(1000 / flows.fmax(self.result, seed) for seed in (1, 2))
        self.assertAlmostEqual(period(report, "after") / routed, 1, delta=0.25)

    def test_a_long_comparison_gets_shorter_within_its_allowance(self):
        share, report = self.shrink(ICE40, COMPARISON, "-grow 25 -effort 0.2")
        ICE40.prove(self.start, self.result)
        self.assertLess(share, 0.8)
        self.assertLessEqual(report["total_after"], 1.25 * report["total_before"])

    def test_retiming_shortens_a_pipeline_and_lists_its_registers(self):
        options = "-grow 30 -effort 0.2 -allow x"
        for flow in (ICE40, ECP5):
            with self.subTest(flow.name):
                flow = flows.Flow(flow.name, f"{flow.synth} -nodsp" if flow is ECP5 else flow.synth)
                plain, _ = self.shrink(flow, PIPELINE.replace("MARK", ""), options)
                share, report = self.shrink(
                    flow, PIPELINE.replace("MARK", ""), f"{options} -registers retime"
                )
                self.assertLess(share, 0.9 * plain)
                made = {it["name"] for it in report["registers"] if it["was"] is None}
                gone = {it["was"] for it in report["registers"] if it["name"] is None}
                before, after = (flows.cells(it).keys() for it in (self.start, self.result))
                self.assertTrue(made and made <= after - before and gone and gone <= before - after)

    def test_a_register_that_an_unknown_enable_leaves_known_does_not_move_back(self):
        text = PIPELINE.replace("MARK", "")
        plain = text.replace("if (rst)", "if (0)").replace("if (en)", "")
        for source, moves in ((text, False), (plain, True)):
            _, report = self.shrink(ICE40, source, "-grow 30 -effort 0.1 -registers retime")
            self.assertEqual(any(it["was"] is None for it in report["registers"]), moves)

    def test_a_marked_register_is_not_retimed(self):
        text = PIPELINE.replace("MARK", "(* keep *)")
        _, report = self.shrink(ICE40, text, "-grow 30 -effort 0.1 -registers retime -allow x")
        wire = flows.top(self.start)["netnames"]["product"]["bits"]
        marked = {
            n
            for n, it in flows.cells(self.start).items()
            if it["connections"].get("Q", [0])[0] in wire
        }
        self.assertEqual(len(marked), 8)
        self.assertFalse(marked & {it["was"] for it in report["registers"]})
