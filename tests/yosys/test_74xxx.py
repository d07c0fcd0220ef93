"""The four 74XXX parts in several bases: proved by Yosys's `sat`, and no larger than they were.

tests/74xxx/sizes.tsv holds the most cells allowed. RECORD=1 writes the sizes reached to it.
"""

import os
import unittest

from flows import ROOT, run

SIZES = ROOT / "tests/74xxx/sizes.tsv"


class Parts(unittest.TestCase):
    def test_no_size_gets_worse(self):
        heading, *rows = (line.split("\t") for line in SIZES.read_text().splitlines())
        for row in rows:
            for column, part in enumerate(heading[1:], 1):
                with self.subTest(part=part, options=row[0]):
                    figures = run("tests/74xxx/shrink.sh", part, row[0], folder=ROOT)
                    _, cells, levels_before, levels_after = map(int, figures.split())
                    if "RECORD" in os.environ:
                        row[column] = str(cells)
                    self.assertLessEqual(cells, int(row[column]))
                    if not any(option in row[0] for option in ("-area", "-basis", "-lut", "-g")):
                        self.assertLessEqual(levels_after, levels_before)
        if "RECORD" in os.environ:
            SIZES.write_text("".join("\t".join(row) + "\n" for row in [heading, *rows]))
