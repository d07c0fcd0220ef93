"""The pass as a user meets it. These run in the oldest and the newest Yosys."""

import itertools
import json
import os
import re
import signal
import subprocess
import tempfile
import unittest
from pathlib import Path

import flows
from flows import PLUGIN, ROOT, YOSYS, run

PART = "read_verilog tests/74xxx/74181.v; techmap; opt_clean"


def attempt(script, plugin=PLUGIN):
    command = [YOSYS, "-m", plugin, "-p", script]
    return subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False)


class Pass(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.scratch = Path(folder.name)

    def succeed(self, script):
        return run(YOSYS, "-m", PLUGIN, "-p", script, folder=ROOT)

    def test_scripts(self):
        for script in sorted(Path(__file__).parent.glob("*.ys")):
            with self.subTest(script.name):
                run(YOSYS, "-m", PLUGIN, "-s", script, folder=ROOT)

    def test_help_reads_like_yosys(self):
        log = self.succeed("help qsynth_opt")
        text = log[log.index("    qsynth_opt [options] [selection]") : log.index("gains so far")]
        self.assertIn("\n    -k <n>\n        Hand", text)
        self.assertLessEqual(max(map(len, text.splitlines())), 80)

    def test_mistakes_are_named(self):
        (self.scratch / "and.basis").write_text("basis 1\ncell AND2(A, B): Y = A & B\n")
        for command, message in [
            ("qsynth_opt -fast", "unknown option `-fast`"),
            ("qsynth_opt -lut 7", "from 2 to 6"),
            ("qsynth_opt -liberty missing.lib", "missing.lib"),
            ("qsynth_opt -report missing/run.json", "missing/run.json"),
            (f"qsynth_opt -basis {self.scratch}/and.basis", "module `ic74181`"),
            ("scratchpad -set qsynth_opt.k many; qsynth_opt", "scratchpad entry `qsynth_opt.k`"),
        ]:
            with self.subTest(command):
                done = attempt(f"{PART}; {command}")
                self.assertEqual(done.returncode, 1)
                self.assertRegex(done.stdout + done.stderr, f"ERROR: .*{re.escape(message)}")

    def test_the_report_and_the_log_agree_with_yosys(self):
        report = self.scratch / "run.json"
        log = self.succeed(f"{PART}; qsynth_opt -effort 0.05 -report {report}; select -count t:*")
        cells = int(re.findall(r"(\d+) objects", log)[0])
        figures = json.loads(report.read_text())
        self.assertEqual((figures["cost_before"], figures["cost_after"]), (104, cells))
        self.assertEqual(sum(figures["cells_after"].values()), cells)
        self.assertRegex(log, rf"ic74181 +104 +{cells} ")

    def structure(self, script):
        """The module as a set of expressions over its ports, free of every other name."""
        self.succeed(f"{script}; write_json {self.scratch}/out.json")
        (module,) = json.loads((self.scratch / "out.json").read_text())["modules"].values()
        known = {n: f"{p}{i}" for p, x in module["ports"].items() for i, n in enumerate(x["bits"])}
        drivers = {cell["connections"]["Y"][0]: cell for cell in module["cells"].values()}
        hashes = {}

        def describe(net):
            if net in drivers and net not in hashes:
                pins = sorted(drivers[net]["connections"].items())
                fanins = [describe(nets[0]) for pin, nets in pins if pin != "Y"]
                hashes[net] = hash((drivers[net]["type"], *fanins))
            return hashes.get(net, known.get(net, net))

        return sorted(map(describe, drivers))

    def test_names_and_threads_do_not_matter(self):
        # Without ports, the logic is held by its kept wires and has nothing else to be ordered by.
        for design in (PART, f"{PART}; setattr -set keep 1 o:*; delete -output o:*"):
            plain = self.structure(f"{design}; qsynth_opt -effort 0.05 -j 1")
            renamed = "rename -scramble-name -seed 7 c:* w:* x:* %d; opt_clean"
            self.assertEqual(
                plain, self.structure(f"{design}; {renamed}; qsynth_opt -effort 0.05 -j 5")
            )
            self.assertLess(len(plain), 104)

    def test_an_interrupt_keeps_the_gains(self):
        script = f"{PART}; qsynth_opt -time 3600 -j 1; select -count t:*"
        command = [YOSYS, "-m", PLUGIN, "-p", script]
        with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, text=True) as yosys:
            try:
                # The signal waits until the log shows a gain, however long this machine takes.
                found = (re.search(r"% done after .* cost (\d+)$", line) for line in yosys.stdout)
                costs = (int(match[1]) for match in found if match)
                reached = next((cost for cost in itertools.islice(costs, 50) if cost < 104), 104)
                yosys.send_signal(signal.SIGTERM)
                rest = yosys.communicate(timeout=60)[0]
            finally:
                yosys.kill()
        self.assertEqual(yosys.returncode, 0)
        self.assertIn("was interrupted", rest)
        self.assertLess(reached, 104)
        self.assertLessEqual(int(re.findall(r"(\d+) objects", rest)[0]), reached)

    def test_analog_devices_gets_its_own_cells(self):
        if "synth_analogdevices" not in self.succeed("help"):
            self.skipTest("make test-pyosys has a Yosys with this flow")
        luts, muxes = flows.numbered("LUT", 1, 6), flows.numbered("LUTMUX", 7, 8)
        flow = flows.Flow("analogdevices", "synth_analogdevices", luts, muxes)
        start, result = self.scratch / "start", self.scratch / "result"
        flow.start([ROOT / "tests/yosys/designs/unit.v"], "unit", start)
        report = flow.shrink(start, "-effort 0.2", result)
        flows.yosys(f"read_rtlil {result}.il; hierarchy -check -top top")
        flow.prove(start, result)
        flow.check_muxes(start, result)
        self.assertEqual(report["cost_before"], flow.cost(start))
        self.assertEqual(report["cost_after"], flow.cost(result))
        self.assertLess(flow.cost(result), flow.cost(start))

    def test_a_plugin_for_another_yosys_says_so(self):
        if "OTHER_PLUGIN" not in os.environ:
            self.skipTest("make test-pyosys has a plugin for another Yosys")
        done = attempt("help", plugin=ROOT / os.environ["OTHER_PLUGIN"])
        self.assertEqual(done.returncode, 1)
        self.assertRegex(done.stderr, r"built for Yosys 0\.\d+.*, but this is Yosys 0\.\d+")
