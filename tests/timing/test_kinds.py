"""One small design for each way in which timing could be lost, judged by OpenSTA."""

import json
import tempfile
import unittest
from pathlib import Path

import differential

import library

WIDTH = 12
# Strong gates. Under the load of many registers, their smallest form is slower.
TREE = """
  NAND2B n0 (.A(q[0]), .B(q[1]), .Y(t0));   NAND2B n1 (.A(q[2]), .B(q[3]), .Y(t1));
  NAND2B n2 (.A(q[4]), .B(q[5]), .Y(t2));   NAND2B n3 (.A(q[6]), .B(q[7]), .Y(t3));
  NAND2B n4 (.A(t0), .B(t1), .Y(t4));       NAND2B n5 (.A(t2), .B(t3), .Y(t5));
  NAND2B n6 (.A(t4), .B(t5), .Y(t6));       INVB n7 (.A(t6), .Y(tree));
  NAND2B m0 (.A(middle), .B(q[8]), .Y(u0)); NAND2B m1 (.A(u0), .B(q[9]), .Y(u1));
  NAND2B m2 (.A(u1), .B(q[10]), .Y(u2));    NAND2B m3 (.A(u2), .B(q[11]), .Y(u3));
  DFF last (.D(u3), .CK(clk), .Q(y));
"""
MIDDLES = {
    "buffer": "BUF held (.A(tree), .Y(middle));",
    "tristate": "TBUF held (.A(tree), .E(e), .Y(middle));",
    "macro": "RAM held (.CK(clk), .S(tree), .A({e, e}), .Q({w0, w1}), .Y(middle));",
}
WIRES = "t0, t1, t2, t3, t4, t5, t6, tree, middle, u0, u1, u2, u3, w0, w1"


class Kinds(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)
        for corner in range(3):
            (self.folder / f"{corner}.lib").write_text(library.draw(0, corner))
        self.design("buffer")

    def design(self, middle):
        registers = [
            f"DFF {name}{i} (.D({data.format(i)}), .CK(clk), .Q({name}[{i}]));\n"
            for name, data in [("q", "a[{}]"), ("s", "tree"), ("z", "u3")]
            for i in range(WIDTH)
        ]
        (self.folder / "in.v").write_text(
            f"module top (clk, e, a, y, s, z);\ninput clk, e;\ninput [{WIDTH - 1}:0] a;\noutput y;\n"
            f"output [{WIDTH - 1}:0] s, z;\nwire [{WIDTH - 1}:0] q;\nwire {WIRES};\n"
            f"{''.join(registers)}{TREE}{MIDDLES[middle]}\nendmodule\n"
        )

    def constrain(self, period, more=""):
        (self.folder / "top.sdc").write_text(f"create_clock -name clk -period {period} clk\n{more}")

    def slack(self, netlist, corner=0):
        return differential.slacks(self.folder, netlist, [corner])["last/D"]

    def tighten(self, more="", corner=0):
        """Writes constraints that the input only just meets."""
        self.constrain(10, more)
        period = 10.02 - self.slack("in.v", corner)
        self.constrain(period, more)
        return period

    def attempt(self, *options):
        return differential.run(
            self.folder,
            *[differential.QSYNTH, "opt", "in.v", "-o", "out.v", "--liberty", "0.lib"],
            *["--wire", "0", "--fanout", "0", "--effort", "0.1", "--report", "report.json"],
            *options,
        )

    def shrink(self, *options):
        done = self.attempt(*options)
        self.assertEqual(done.returncode, 0, done.stderr)
        return json.loads((self.folder / "report.json").read_text()), done.stderr

    def test_the_smallest_form_is_slower(self):
        period = self.tighten()
        self.constrain(2 * period)
        self.shrink("--sdc", "top.sdc")
        self.constrain(period)
        self.assertLess(self.slack("out.v"), 0)

    def test_a_path_is_timed_through_a_cell_that_cannot_change(self):
        for middle in MIDDLES:
            for options in [[], ["--sdc", "top.sdc"]]:
                with self.subTest(middle=middle, options=options):
                    self.design(middle)
                    self.tighten("catch {set_dont_touch [get_cells held]}")
                    report, _ = self.shrink(*options)
                    self.assertGreaterEqual(self.slack("out.v"), 0)
                    if options:
                        slack = report["timing"]["before"]["clocks"][0]["slack"]
                        self.assertAlmostEqual(slack, self.slack("in.v"), delta=0.002)

    def test_constraints_hold_at_every_corner(self):
        self.tighten(corner=1)
        self.shrink("--sdc", "top.sdc")
        self.assertLess(self.slack("out.v", 1), 0)
        report, log = self.shrink("--sdc", "top.sdc", "--corner=fast=2.lib", "--corner=slow=1.lib")
        self.assertGreaterEqual(self.slack("out.v", 1), 0)
        self.assertIn("at corner slow", log)
        corners = report["timing"]["corners"]
        self.assertEqual([corner["name"] for corner in corners], ["liberty", "fast", "slow"])
        for corner, number in zip(corners, [0, 2, 1], strict=True):
            slack = corner["after"][0]["slack"]
            self.assertAlmostEqual(slack, self.slack("out.v", number), delta=0.002)

    def test_a_bad_corner_is_refused(self):
        text = (self.folder / "1.lib").read_text()
        (self.folder / "other.lib").write_text(text.replace('"!(A|B)"', '"A|B"'))
        for corner, message in [
            ("1.lib", "NAME=FILE"),
            ("slow=missing.lib", "missing.lib"),
            ("slow=other.lib", "corner `slow`: cell `NOR2` has other pins or functions"),
        ]:
            done = self.attempt("--corner", corner)
            self.assertNotEqual(done.returncode, 0)
            self.assertIn(message, done.stderr)
            self.assertFalse((self.folder / "out.v").exists())

    def test_what_is_not_understood_holds_its_paths(self):
        period = self.tighten()
        for line in [
            "derate_everything 2",
            "set_clock_uncertainty -half_period 0 clk",
            "set_max_delay 0.5 -to [get_pins -filter {is_late} *]",
            "set_data_check -from n7/Y -to last/D 1",
        ]:
            with self.subTest(line):
                self.constrain(2 * period, line)
                _, log = self.shrink("--sdc", "top.sdc", "-q")
                self.assertRegex(log, r"top\.sdc:2: .* may get (no )?longer")
                self.constrain(period)
                self.assertGreaterEqual(self.slack("out.v"), 0)

    def test_a_missed_clock_is_a_warning_even_in_a_quiet_run(self):
        period = self.tighten()
        self.assertEqual(self.shrink("--sdc", "top.sdc", "-q")[1], "")
        self.constrain(period / 3)
        self.assertIn("Clock clk misses its constraint", self.shrink("--sdc", "top.sdc", "-q")[1])
