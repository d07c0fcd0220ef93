"""The tables that `make bench` writes into the manual."""

import tempfile
import unittest
from pathlib import Path

import tables

PAGE = """Before.

<!-- measured: size -->
stale
<!-- end -->

<!-- measured: speed -->
kept
<!-- end -->
"""


class Tables(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.root = Path(folder.name)
        (self.root / "docs").mkdir()
        self.pages = [self.root / "README.md", self.root / "docs/results.md"]
        for page in self.pages:
            page.write_text(PAGE)

    def test_a_table_replaces_its_own_in_every_page(self):
        for _ in range(2):
            tables.write({"size": tables.table(["a", "b"], [[1, r"\1"]])}, self.root)
        expected = PAGE.replace("stale\n", "\n| a | b |\n|---|---|\n| 1 | \\1 |\n\n")
        self.assertEqual([page.read_text() for page in self.pages], [expected] * 2)

    def test_a_table_with_no_place_changes_nothing(self):
        with self.assertRaisesRegex(RuntimeError, "measured: other"):
            tables.write({"size": "new\n", "other": "new\n"}, self.root)
        self.assertEqual([page.read_text() for page in self.pages], [PAGE] * 2)

    def test_a_spread_has_the_geometric_mean_and_the_range(self):
        self.assertEqual(tables.spread([0.25, 1.0]), "**−50.0%** (−75% to 0%)")
        self.assertEqual(tables.change(1.034), "+3%")

    def test_the_manual_has_no_empty_place(self):
        for page in tables.pages(tables.ROOT):
            for found in tables.PLACE.finditer(page.read_text()):
                self.assertIn("|---", found[0], f"{page.name}: {found[2]}")
