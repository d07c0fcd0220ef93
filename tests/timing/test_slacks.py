"""Small designs on which one rule of OpenSTA decides a slack, or what must stay as it is."""

import json
import tempfile
import unittest
from pathlib import Path

import differential

import library

CLOCK = "create_clock -name clk -period 4 clk\n"
LATCH = "DFF r (.D(a), .CK(clk), .Q(n0)); LAT l (.D(n1), .G(clk), .Q(n2));"
LATCH += "XOR2 g (.A(n0), .B(b), .Y(n1)); DFF z (.D(n2), .CK(clk), .Q(y));"
# The clock of `u` also goes to `beside`.
BRANCHES = "BUF c (.A(clk), .Y(n0)); sub u (.ck(n0), .d(n1), .q(n2));"
BRANCHES += "DFF beside (.D(n2), .CK(n0), .Q(n1)); DFF z (.D(n1), .CK(clk), .Q(y));"
SUB = "module sub (ck, d, q); input ck, d; output q; DFF r (.D(d), .CK(ck), .Q(q)); endmodule\n"
PAIR = "DFF r (.D(a), .CK(n0), .Q(n2)); BUF g (.A(n2), .Y(n3)); DFF z (.D(n3), .CK(clk), .Q(y));"
BUFFERED = f"BUF c (.A(clk), .Y(n1)); BUF d (.A(n1), .Y(n0)); {PAIR}"


def late(time):
    return f"set_input_delay {time} -clock clk b\n"


class Slacks(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)
        (self.folder / "0.lib").write_text(library.draw(0, 0))

    def shrink(self, cells, sdc):
        """Runs qsynth on these cells. Returns its slacks of the input, and its log."""
        (self.folder / "in.v").write_text(
            f"{SUB * ('sub ' in cells)}module top (clk, a, b, c0, y);\ninput clk, a, b, c0;\n"
            f"output y;\nwire n0, n1, n2, n3, n4, n5;\n{cells}\nendmodule\n"
        )
        (self.folder / "top.sdc").write_text(CLOCK + sdc)
        done = differential.run(
            self.folder,
            *[differential.QSYNTH, "opt", "in.v", "-o", "out.v", "--liberty", "0.lib"],
            *["--sdc", "top.sdc", "--wire", "0", "--fanout", "0", "--allow", "all"],
            *["--top", "top", "--effort", "0.02", "--report", "report.json"],
        )
        self.assertEqual(done.returncode, 0, done.stderr)
        ends = json.loads((self.folder / "report.json").read_text())["timing"]["before"]["ends"]
        return {end["name"]: end["time"] for end in ends}, done.stderr

    def theirs(self, netlist="in.v"):
        return differential.slacks(self.folder, netlist, [0])

    def assert_agrees(self, cells, sdc, end, caution=0.002):
        ours = self.shrink(cells, sdc)[0].get(end, float("inf"))
        self.assertLessEqual(ours, self.theirs()[end] + 0.002)
        self.assertGreaterEqual(ours, self.theirs()[end] - caution)

    def assert_stay(self, cells, sdc, names):
        self.shrink(cells, sdc)
        for name in names:
            self.assertRegex((self.folder / "out.v").read_text(), rf" {name} \(")

    def test_a_limit_that_ignores_latency_borrows_no_time(self):
        sdc = late(1) + "set_max_delay 0.5 -ignore_clock_latency -to l/D"
        self.assert_agrees(LATCH, sdc, "l/D")

    def test_a_latch_passes_time_on_by_the_exceptions_of_its_opening_edge(self):
        for rule in ["set_false_path", "set_multicycle_path 2"]:
            with self.subTest(rule):
                self.assert_agrees(LATCH, f"{late(1)}{rule} -fall_to clk", "z/D")

    def test_a_failing_latch_passes_on_an_uncertainty_that_is_hidden(self):
        sdc = "set_clock_uncertainty 0.5 [get_clocks clk]\n"
        sdc += "set_clock_uncertainty 0.1 -hold [get_pins l/G]"
        self.assert_agrees(LATCH, late(3) + sdc, "z/D", caution=0.05)

    def test_a_net_and_its_pin_match_in_either_order(self):
        for first, second in [("pins z/D", "nets n3"), ("nets n2", "pins r/Q")]:
            with self.subTest(first):
                sdc = f"set_max_delay 1 -from r -through [get_{first}] -through [get_{second}]"
                self.assert_agrees(BUFFERED, f"{sdc} -to z/D", "z/D")

    def test_a_path_to_another_output_of_a_cell_does_not_pass_the_net_of_the_first(self):
        cells = "DFFR r (.D(a), .CK(clk), .RN(b), .Q(n0), .QN(n1)); BUF g (.A(n1), .Y(n2));"
        cells += "DFF z (.D(n2), .CK(clk), .Q(y)); DFF w (.D(n0), .CK(clk), .Q(n3));"
        self.assert_agrees(cells, "set_max_delay 9 -through [get_nets n0] -through g", "z/D")

    def test_borrowed_time_starts_with_the_edge_of_the_data(self):
        self.assert_agrees(LATCH, late(1) + "set_max_delay 1 -fall_from l -to z/D", "z/D")

    def test_a_failing_latch_passes_on_the_credit_for_its_clock(self):
        sdc = "set_driving_cell -lib_cell BUF -min clk\nset_max_time_borrow 0.05 clk"
        cells = "BUF c (.A(clk), .Y(n5));" + LATCH.replace("(clk)", "(n5)")
        self.assert_agrees(cells, sdc, "z/D", caution=0.05)

    def test_both_edges_of_a_clock_share_its_source_latency(self):
        sdc = "set_clock_latency -source -late 0.5 clk"
        self.assert_agrees(f"INV c (.A(clk), .Y(n0)); {PAIR}", sdc, "z/D")

    def test_a_false_path_for_one_check_takes_that_credit_away(self):
        sdc = "set_clock_latency -source -late 0.5 clk\nset_false_path -hold -from clk -to y"
        self.assert_agrees(f"INV c (.A(clk), .Y(n0)); {PAIR}", sdc, "z/D")

    def test_a_slow_early_driver_takes_from_that_credit(self):
        sdc = "set_clock_latency -source -late 0.5 clk\nset_drive -min 20 clk"
        cells = f"BUF c (.A(clk), .Y(n0)); {PAIR.replace('(clk)', '(n0)')}"
        self.assert_agrees(cells, sdc, "z/D", caution=0.05)

    def test_a_case_analysis_on_a_port_blocks_the_logic_behind_it(self):
        cells = "AND2 g (.A(b), .B(a), .Y(n0)); OR2 h (.A(n0), .B(c0), .Y(n1));"
        cells += "DFF z (.D(n1), .CK(clk), .Q(y));"
        sdc = late(2) + "set_input_delay 1 -clock clk c0\nset_case_analysis 0 a"
        self.assert_agrees(cells, sdc, "z/D")

    def test_a_multiplexer_of_equal_constants_still_passes_its_select(self):
        cells = "MUX2 m (.A(a), .B(a), .S(b), .Y(n0)); DFF z (.D(n0), .CK(clk), .Q(y));"
        self.assert_agrees(cells, late(1) + "set_case_analysis 1 a", "z/D", caution=0.05)

    def test_an_end_that_only_seems_to_fail_gets_no_later(self):
        """It counts from the early clock of a reference pin, and OpenSTA from the late one."""
        with tempfile.TemporaryDirectory() as scratch:
            self.assertEqual(differential.judge(1683, Path(scratch)).faults, [])

    def test_a_path_with_no_clock_comes_to_a_latch_from_time_zero(self):
        cells = LATCH.replace(".CK(clk), .Q(n0)", ".CK(c0), .Q(n0)")
        self.assert_agrees(cells, "create_clock -name clk -period 4 -waveform {1 3} clk", "z/D")

    def test_a_path_is_through_a_register_from_its_clock_pin_on(self):
        self.assert_agrees(BUFFERED, "set_max_delay 1 -through [get_cells r] -through r/Q", "z/D")

    def test_a_latency_leaves_the_slew_of_a_propagated_clock_real(self):
        sdc = "set_load 0.1 [get_nets n0]\nset_propagated_clock c/Y\nset_clock_latency 0.1 r/CK"
        self.assert_agrees(BUFFERED, sdc, "z/D")

    def test_a_reference_pin_of_a_propagated_clock_has_its_real_delay(self):
        sdc = "set_propagated_clock clk\nset_clock_latency 0 [get_ports clk]\n"
        sdc += "set_input_delay 1 -reference_pin r/CK a"
        self.assert_agrees(BUFFERED, sdc, "r/D")

    def test_a_case_analysis_leaves_a_gate_one_sense(self):
        cells = "XOR2 g (.A(b), .B(a), .Y(n0)); DFF z (.D(n0), .CK(clk), .Q(y));"
        for value in range(2):
            sdc = f"set_case_analysis {value} a\nset_input_delay 1 -rise -clock clk b"
            self.assert_agrees(cells, sdc, "z/D", caution=0.005)

    def test_a_limit_ends_at_a_tristate_that_is_off(self):
        sdc = late(1) + "set_case_analysis 0 a\nset_max_delay 2 -from b"
        self.assert_agrees("TBUF t (.A(b), .E(a), .Y(y));", sdc, "t/A")

    def test_a_limit_ends_at_a_gate_that_a_constant_blocks(self):
        cells = "BUF g (.A(b), .Y(n0)); MUX2 m (.A(n0), .B(a), .S(1'b1), .Y(y));"
        ours, _ = self.shrink(cells, late(1) + "set_max_delay 2 -from b\nset_false_path -to y")
        self.assertAlmostEqual(min(ours.values(), default=9), self.theirs()["m/A"], delta=0.002)

    def test_the_slew_of_a_clock_on_a_submodule_strays_to_its_neighbours(self):
        cells = BRANCHES.replace("BUF c (.A(clk), .Y(n0))", "DFF c (.D(a), .CK(clk), .Q(n0))")
        sdc = "create_clock -name inner -period 4 u/ck\nset_clock_transition 0.9 inner\n"
        self.assert_agrees(cells, sdc + "set_max_delay 1 -from beside", "z/D")

    def test_the_gates_of_a_clock_keep_their_form(self):
        self.assert_stay(f"MUX2 m (.A(clk), .B(clk), .S(b), .Y(n0)); {PAIR}", "", ["m"])
        self.assert_stay(BUFFERED, "set_propagated_clock clk", ["c", "d"])

    def test_a_fanout_that_is_asked_for_stays_as_it_is(self):
        cells = "INV i (.A(a), .Y(n0)); AND2 zero (.A(a), .B(n0), .Y(n1));"
        cells += "BUF g (.A(b), .Y(n2)); AND2 h (.A(n1), .B(n2), .Y(y));"
        self.shrink(cells, "set_max_delay 3 -to [get_fanout -endpoints_only -flat -from g/A]")
        self.assertEqual(self.theirs("out.v"), self.theirs())

    def test_paths_are_held_where_timers_differ(self):
        inner = "create_clock -name inner -period 8 u/ck"
        own = "create_generated_clock -name own -source clk -divide_by 1 c/Y\n"
        reset = "set_max_delay 9 -fall -from {z beside}\nset_false_path -reset_path -from z"
        for sdc in [inner, own + "set_false_path -to [all_registers -clock clk]", reset]:
            with self.subTest(sdc):
                _, log = self.shrink(BRANCHES, sdc)
                self.assertRegex(log, r"top\.sdc:\d: .*timers differ .* no longer")
