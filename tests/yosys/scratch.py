"""A test case with a folder of its own for one design."""

import tempfile
import unittest
from pathlib import Path


class DesignCase(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.source, self.start, self.result = (
            Path(folder.name) / name for name in ("top.v", "start", "result")
        )
