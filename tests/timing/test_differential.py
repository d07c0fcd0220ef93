"""A short run of the differential tester, and the proof that it can fail."""

import re
import tempfile
import unittest
from pathlib import Path

import differential

CASES = 60


def verdicts(count, tamper=None):
    found = (differential.judge_anywhere(seed, tamper=tamper) for seed in range(count))
    return [verdict for verdict in found if verdict.is_judged]


def without(command):
    return lambda sdc: re.sub(rf"^{command} .*\n", "", sdc, flags=re.MULTILINE)


def slower(sdc):
    return re.sub(r"-period (\S+)", lambda found: f"-period {10 * float(found[1])}", sdc)


class Differential(unittest.TestCase):
    def test_opensta_finds_no_fault(self):
        found = verdicts(CASES)
        self.assertGreater(len(found), CASES / 2)
        self.assertEqual({verdict.seed: verdict.faults for verdict in found if verdict.faults}, {})
        self.assertGreater(sum(verdict.has_shrunk for verdict in found), 0.8 * len(found))
        self.assertGreater(sum(verdict.is_close for verdict in found), 0.75 * len(found))

    def test_a_module_that_buffers_would_outweigh_is_timed_as_it_is_written(self):
        with tempfile.TemporaryDirectory() as folder:
            self.assertEqual(differential.judge(6383, Path(folder)).faults, [])
            self.assertIn("would outweigh its gain", Path(folder, "qsynth.log").read_text())

    def test_a_command_that_is_lost_shows_as_too_much_slack(self):
        for command in ["set_clock_uncertainty", "set_timing_derate", "set_load"]:
            with self.subTest(command):
                faults = (v.faults for v in verdicts(20, without(command)))
                self.assertRegex(str(list(faults)), r"before, and \S+ in OpenSTA")

    def test_slack_that_is_not_there_shows_as_a_failed_constraint(self):
        found = (differential.judge_anywhere(seed, tamper=slower) for seed in range(500))
        self.assertTrue(any(re.search(r"had [\d.]+, and fails", str(v.faults)) for v in found))
