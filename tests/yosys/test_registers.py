"""`-registers` through Yosys: what changes, what stays, and what the report says."""

import tempfile
import unittest
from pathlib import Path

import flows
import gated

DESIGN = """
module top(input clk, other, rst, en, input [7:0] a, b, output [7:0] y, output z);
    MARK reg [7:0] r;
    reg [7:0] s, t;
    reg [1:0] crossing;
    always @(posedge clk) begin
        s <= a ^ b;
        t <= a & b;
        if (rst) r <= 0; else if (en) r <= s ^ t;
    end
    always @(posedge other) crossing <= {crossing[0], ~r[0]};
    assign y = r & a;
    assign z = ~crossing[1] & en;
endmodule
"""

# By hand, since synthesis would merge them.
TWINS = """
module top(input clk, input [3:0] a, output y);
    wire [3:0] q;
    wire d, e;
    SB_LUT4 #(.LUT_INIT(16'h6996)) parity(.I0(a[0]), .I1(a[1]), .I2(a[2]), .I3(a[3]), .O(d));
    SB_LUT4 #(.LUT_INIT(16'h8888)) never(.I0(q[2]), .I1(a[0]), .I2(1'b0), .I3(1'b0), .O(e));
    SB_DFF first(.C(clk), .D(d), .Q(q[0]));
    MARK SB_DFF second(.C(clk), .D(d), .Q(q[1]));
    SB_DFF stuck(.C(clk), .D(e), .Q(q[2]));
    SB_DFF unread(.C(clk), .D(d), .Q(q[3]));
    SB_LUT4 #(.LUT_INIT(16'hF8F0)) last(.I0(q[0]), .I1(q[1]), .I2(q[2]), .I3(a[0]), .O(y));
endmodule
"""


class Registers(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.scratch = Path(folder.name)
        self.source, self.start, self.result = (
            self.scratch / name for name in ("top.v", "start", "result")
        )

    def shrink(self, flow, text, options):
        """Returns the type of each cell of the result, and the report."""
        self.source.write_text(text)
        flow.start([self.source], "top", self.start)
        report = flow.shrink(self.start, f"-effort 0.1 -verify {options}", self.result)
        self.assertTrue(report["verified"])
        self.assertEqual(report["refused"], 0)
        return {name: cell["type"] for name, cell in flows.cells(self.result).items()}, report

    def gates(self, options, mark=""):
        flow = flows.asic("osu018", gated.library(self.scratch))
        kinds, report = self.shrink(flow, DESIGN.replace("MARK", mark), options)
        return list(kinds.values()).count(gated.GATE), report

    def twins(self, options, mark=""):
        flow = flows.FPGAS["ice40"]
        self.source.write_text(TWINS.replace("MARK", mark))
        read = f"read_verilog -lib -nowb +/ice40/cells_sim.v; read_verilog {self.source}"
        flows.yosys(f"{read}; hierarchy -top top; {flows.save(self.start)}")
        report = flow.shrink(self.start, f"-effort 0.1 -verify {options}", self.result)
        left = {name for name, cell in flows.cells(self.result).items() if cell["type"] == "SB_DFF"}
        return left, report["registers"]

    def test_an_enable_under_a_synchronous_reset_gets_a_gate(self):
        none, plain = self.gates("-area")
        one, report = self.gates("-area -registers gate")
        self.assertEqual((none, one), (0, 1))
        self.assertLess(report["cost_after"], plain["cost_after"])

    def test_no_gate_is_made_of_a_forbidden_cell_or_for_marked_registers(self):
        self.assertEqual(self.gates(f"-area -registers all -dont_use {gated.GATE}")[0], 0)
        self.assertEqual(self.gates("-area -registers all", "(* keep *)")[0], 0)

    def test_registers_that_a_constraint_names_get_no_gate(self):
        sdc = self.scratch / "top.sdc"
        clocks = "create_clock -period 50 clk\ncreate_clock -period 50 other\n"
        sdc.write_text(clocks)
        self.assertEqual(self.gates(f"-registers gate -sdc {sdc}")[0], 1)
        sdc.write_text(f"{clocks}set_multicycle_path 2 -to [all_registers -clock clk]\n")
        self.assertEqual(self.gates(f"-registers gate -sdc {sdc}")[0], 0)

    def test_equal_constant_and_unread_registers_go_only_when_asked(self):
        self.assertEqual(self.twins(""), ({"first", "second", "stuck", "unread"}, []))
        left, changes = self.twins("-area -registers merge")
        self.assertEqual(len(left), 1, changes)
        self.assertEqual(
            {change["was"] for change in changes if change["name"] is None},
            {"first", "second", "stuck", "unread"} - left,
        )

    def test_a_marked_twin_stays(self):
        for mark in ("(* keep *)", '(* ASYNC_REG = "TRUE" *)', "(* dont_touch *)"):
            with self.subTest(mark):
                self.assertIn("second", self.twins("-area -registers all", mark)[0])
