"""What the pass keeps besides the function, one kind of harm at a time."""

import json
import re
import subprocess
import tempfile
import unittest
from pathlib import Path

from flows import PLUGIN, ROOT, YOSYS, run

CELLS = "tests/data/cells.lib"

# `all` takes one LUT fewer if it reads `high | low`, which glitches when `s` changes.
DECODES = """
    wire all = &e;
    assign high = s & (&e[3:1]), low = ~s & (&e[3:1]);
"""
DECODE_PORTS = "output high, low"
LUT4 = "proc; tribuf; synth -flatten -top top -lut 4"


class Protections(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.scratch = Path(folder.name)

    def yosys(self, verilog, script):
        (self.scratch / "in.v").write_text(verilog)
        script = f"read_verilog {self.scratch}/in.v; {script}"
        return run(YOSYS, "-m", PLUGIN, "-p", script, folder=ROOT)

    def shrink(self, verilog, flow, options=""):
        """Returns the log, the report and the top module afterwards."""
        report, netlist = self.scratch / "run.json", self.scratch / "out.json"
        log = self.yosys(
            verilog,
            f"{flow}; qsynth_opt -effort 0.1 -verify -report {report} {options}; "
            f"flatten; delete =* =top %d; write_json {netlist}",
        )
        return (
            log,
            json.loads(report.read_text()),
            json.loads(netlist.read_text())["modules"]["top"],
        )

    @staticmethod
    def reads(top, is_logic, kind, pin, wire):
        """Whether `pin` of some cell of type `kind` depends on `wire` through logic."""
        drivers = {}
        for cell in filter(is_logic, top["cells"].values()):
            for net in cell["connections"]["Y"]:
                drivers[net] = [
                    n for p, nets in cell["connections"].items() if p != "Y" for n in nets
                ]
        cells = [cell for cell in top["cells"].values() if re.fullmatch(kind, cell["type"])]
        stack, seen = [net for cell in cells for net in cell["connections"][pin]], set()
        assert stack, f"no cell is a {kind}"
        while stack:
            seen.add(net := stack.pop())
            stack += set(drivers.get(net, [])) - seen
        return top["netnames"][wire]["bits"][0] in seen

    def assert_frees(self, verilog, end, allow, reason):
        """The `end` reads `s` only with the protection lifted, and the report says why."""
        for options, expected in [("", False), (f"-allow {allow}", True)]:
            _, report, top = self.shrink(verilog, LUT4, f"-area {options}")
            found = self.reads(top, lambda cell: cell["type"] == "$lut", *end, "s")
            self.assertEqual(found, expected, options)
            if not options:
                self.assertIn(reason, [held["reason"] for held in report["held_back"]])

    def test_triggers_keep_their_logic(self):
        for body, end, reason in [
            ("always @(posedge all) q <= d;", (r"\$_DFF_P_", "C"), "clock"),
            (
                "always @(posedge c, posedge all) if (all) q <= 0; else q <= d;",
                (r"\$_DFF_PP0_", "R"),
                "asynchronous_reset",
            ),
            ("always @* if (all) q = d;", (r"\$_DLATCH_P_", "E"), "latch_enable"),
            (
                "always @* q = all ? d : 1'bz;",
                (r".*TBUF_", "E"),
                "tristate_enable",
            ),
        ]:
            with self.subTest(reason):
                ports = f"input c, d, s, input [4:0] e, output reg q, {DECODE_PORTS}"
                verilog = f"module top({ports}); {DECODES} {body} endmodule"
                self.assert_frees(verilog, end, "glitches,crossings,x", reason)

    def test_a_register_gains_no_clock_domain(self):
        verilog = f"""module top(input a, b, d, input [4:0] i, output reg q, {DECODE_PORTS});
            reg [4:0] e; reg s; {DECODES}
            always @(posedge a) e <= i;
            always @(negedge a) q <= all;
            always @(posedge b) s <= d;
        endmodule"""
        self.assert_frees(verilog, (r"\$_DFF_N_", "D"), "crossings,x", "new_source")

    def test_a_crossing_and_a_synchronizer_keep_their_logic(self):
        for clock, mark, reason in [
            ("b", "", "crossing"),
            ("a", '(* ASYNC_REG = "TRUE" *)', "synchronizer"),
        ]:
            with self.subTest(reason):
                verilog = f"""module top(input a, b, input [5:0] i, output y, {DECODE_PORTS});
                    reg [4:0] e; reg s; {mark} reg q; assign y = q; {DECODES}
                    always @(posedge a) {{s, e}} <= i;
                    always @(negedge {clock}) q <= all;
                endmodule"""
                self.assert_frees(verilog, (r"\$_DFF_N_", "D"), "crossings,x", reason)

    def test_a_clock_is_followed_down_and_up_the_hierarchy(self):
        verilog = """
            module tree(input i, output o); wire m;
                inv_1 first(.A(i), .Y(m)); inv_1 second(.A(m), .Y(o)); endmodule
            module leaf(input c, d, output q); wire b;
                buf_1 third(.A(c), .Y(b)); dff_1 f(.CLK(b), .D(d), .Q(q)); endmodule
            module top(input c, d, output q); wire a, b;
                tree t(c, a); buf_1 fourth(.A(a), .Y(b)); leaf l(b, d, q); endmodule"""
        flow = f"read_liberty -lib {CELLS}; hierarchy -top top"
        for options, cells in [("", 5), ("tree", 5), ("-allow glitches -area", 1)]:
            _, _, top = self.shrink(verilog, flow, f"-liberty {CELLS} {options}")
            kinds = [cell["type"] for cell in top["cells"].values() if cell["type"][0] != "$"]
            self.assertEqual(len(kinds), cells, options)

    def test_no_loop_is_closed_through_any_box(self):
        # `x` would take one gate fewer as `u ^ v`, and those depend on it through the box.
        logic = "wire x = a ^ b ^ c; assign u = a ^ i, w = b ^ i, v = w ^ c;"
        ports = "input a, b, c, output u, v, w"
        for box in [
            "macro m(.in(x), .out(i));",
            "SRL16E m(.A0(x), .CLK(a), .Q(i));",
            "reg l; always @* if (e) l = x; assign i = l;",
            "assign i = (x + {e, e}) >> 1;",
        ]:
            verilog = f"""
                (* blackbox *) module macro(input in, output out); endmodule
                (* blackbox *) module SRL16E(input A0, CLK, output Q); endmodule
                module top({ports}, input e); wire i; {logic} {box} endmodule"""
            with self.subTest(box):
                self.yosys(
                    verilog,
                    "proc; techmap t:$xor t:$dlatch; qsynth_opt -area -effort 0.2 -allow all; "
                    "scc -all_cell_types -expect 0",
                )
        # The loop would be closed in the module above.
        verilog = f"""
            module inner({ports}, input i, output y); {logic} assign y = x; endmodule
            module top({ports}); wire y; inner m(a, b, c, u, v, w, ~y, y); endmodule"""
        self.yosys(
            verilog,
            "techmap; qsynth_opt -area -effort 0.2 -allow all inner; flatten; check -assert",
        )

    def simulate(self, bench):
        (self.scratch / "bench.v").write_text(bench)
        run("iverilog", "-s", "bench", "-o", "sim", "bench.v", "out.v", folder=self.scratch)
        return run("vvp", "-n", "sim", folder=self.scratch)

    def test_a_reset_clears_what_it_cleared(self):
        # The reset passes a register in another module, and an inverter.
        verilog = """
            module delay(input c, d, output reg q); always @(posedge c) q <= ~d; endmodule
            module top(input c, go, input step, output reg [9:0] n); wire clear;
                delay d(c, go, clear); always @(posedge c) n <= clear ? 10'd0 : n + step;
            endmodule"""
        bench = """module bench; reg c = 0; wire [9:0] n; top t(.c(c), .go(1'b0), .step(1'bx), .n(n));
            initial begin repeat (8) #1 c = ~c; $display("%b", n); end endmodule"""
        flow = "synth -top top -noabc; dfflegalize -cell $_DFF_P_ x; abc -g AND,OR,XOR; opt_clean"
        write = f"write_verilog -noattr {self.scratch}/out.v"
        outputs = {}
        for options in ["", "-basis nand", "-g AND,XOR", "-allow x -g AND,XOR", "-allow x"]:
            for seed in range(3):
                self.yosys(
                    verilog, f"{flow}; qsynth_opt -area -effort 0.1 -seed {seed} {options}; {write}"
                )
                outputs.setdefault("allow" in options, set()).add(self.simulate(bench).strip())
        self.assertEqual(outputs[False], {"0000000000"})
        self.assertIn("x", "".join(outputs[True]))

    def test_a_stimulus_keeps_its_own_known_values(self):
        # No register is in sight, so only the dump says that `s` may be x.
        verilog = f"module top(input s, input [4:0] e, output y, {DECODE_PORTS}); {DECODES} assign y = all; endmodule"
        bench = """module bench; reg s; reg [4:0] e = 0; wire y; top t(.s(s), .e(e), .y(y));
            initial begin $dumpfile("run.vcd"); $dumpvars; #1 e = 31; #1 $display("y=%b", y); end endmodule"""
        write = f"write_verilog -noattr {self.scratch}/out.v"
        self.yosys(verilog, write)
        self.assertIn("y=1", self.simulate(bench))
        dump = (self.scratch / "run.vcd").rename(self.scratch / "kept.vcd")
        for options, expected in [("", "y=x"), (f"-stimulus {dump}", "y=1")]:
            self.yosys(verilog, f"{LUT4}; qsynth_opt -area -effort 0.1 {options}; {write}")
            self.assertIn(expected, self.simulate(bench))

    def test_a_module_with_the_name_of_a_cell_must_be_that_cell(self):
        script = "techmap; qsynth_opt -effort 0.05 -basis comparator top"
        user = "module top(input a, b, output x, y); assign x = a & b, y = a | b; endmodule"
        cell = "module COMPARATOR(input A, B, output MIN, MAX); assign MIN = A & B, MAX = A %s B; endmodule "
        self.yosys(cell % "|" + user, f"{script}; select -assert-count 1 top/t:COMPARATOR")
        (self.scratch / "in.v").write_text(cell % "^" + user)
        command = [YOSYS, "-m", PLUGIN, "-p", f"read_verilog {self.scratch}/in.v; {script}"]
        done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False)
        self.assertIn("module `COMPARATOR` has the name of a cell", done.stdout + done.stderr)

    def test_the_models_of_library_cells_are_left_alone(self):
        verilog = "module top(input a, b, output y); nand2_1 g(.A(a), .B(b), .Y(y)); endmodule"
        log = self.yosys(
            verilog,
            f"read_liberty {CELLS}; qsynth_opt -liberty {CELLS} -effort 0.02; "
            "select -assert-none *_1/t:*_1",
        )
        self.assertIn("of a module that models a cell of the library", log)

    def test_a_signed_table_is_extended_by_its_sign(self):
        verilog = """module top(input [5:0] a, output y); wire t;
            LUT6 #(.INIT(-8'sd3)) wide(.I0(a[0]), .I1(a[1]), .I2(a[2]), .I3(a[3]), .I4(a[4]), .I5(a[5]), .O(t));
            LUT1 #(.INIT(2'b01)) invert(.I0(t), .O(y)); endmodule"""
        _, _, top = self.shrink(verilog, "techmap")
        [lut] = top["cells"].values()
        self.assertEqual(lut["parameters"]["INIT"].count("1"), 1)

    def test_new_cells_get_power_and_the_log_names_a_cell_of_another_domain(self):
        verilog = """module top(input a, b, inout p, q, output y, z); wire n;
            nand2_1 g(.A(a), .B(b), .Y(y), .VDD(q));
            nand2_1 h(.A(a), .B(b), .Y(n), .VDD(p)); inv_1 i(.A(n), .Y(z), .VDD(p)); endmodule"""
        powered = "select -assert-count 1 w:p %x:+[VDD] t:and2_1 %i"
        log = self.yosys(verilog, f"qsynth_opt -liberty {CELLS} -area -verify; {powered}")
        self.assertRegex(log, "Holding 1 cell with power pins.*such as `g`")
        self.assertNotIn("name their library", log)
