"""Every FPGA flow of Yosys either gets smaller, or gets a warning that names `-family`."""

import json
import tempfile
import unittest
from pathlib import Path

import flows
from flows import Flow, numbered

DESIGN = Path(__file__).parent / "designs/unit.v"

# A newer Yosys has a folder for each of them.
QUICKLOGIC_MODELS = (
    ("quicklogic/common/cells_sim.v", "quicklogic/pp3/cells_sim.v")
    if "+/quicklogic/common" in flows.run(flows.YOSYS, "-p", "help synth_quicklogic")
    else ("quicklogic/cells_sim.v", "quicklogic/pp3_cells_sim.v", "quicklogic/lut_sim.v")
)

FURTHER = (
    Flow("efinix", "synth_efinix", ("EFX_LUT4",), carries=("EFX_ADD",)),
    Flow("anlogic", "synth_anlogic", numbered("AL_MAP_LUT", 1, 6)),
    Flow("quicklogic", "synth_quicklogic", numbered("LUT", 1, 4), ties=("logic_0", "logic_1"),
         models=QUICKLOGIC_MODELS),
    Flow("microchip", "synth_microchip", numbered("CFG", 1, 4)),
    Flow("microchip", "synth_sf2", numbered("CFG", 1, 4), models=("sf2/cells_sim.v",)),
    Flow("intel_alm", "synth_intel_alm", (*numbered("MISTRAL_ALUT", 2, 6), "MISTRAL_NOT"),
         models=("intel_alm/common/alm_sim.v",)),
)  # fmt: skip


class Families(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.start, self.result = Path(folder.name) / "start", Path(folder.name) / "result"
        self.commands = flows.run(flows.YOSYS, "-p", "help")

    def test_each_is_proved_against_the_models_of_its_cells(self):
        for flow in (flow for flow in FURTHER if flow.synth in self.commands):
            with self.subTest(flow.synth):
                flow.start([DESIGN], "unit", self.start)
                report = flow.shrink(self.start, "-effort 0.2 -verify", self.result)
                flow.prove(self.start, self.result)
                self.assertEqual(report["modules"][0]["library"], flow.name)
                self.assertLess(report["total_after"], 0.99 * report["total_before"])
                self.assertEqual(
                    [it["name"] for it in report["timing"]["after"]["clocks"]][:1], ["clk"]
                )

    def test_an_equation_is_written_as_the_flow_would_write_it(self):
        flow = FURTHER[1]
        flow.start([DESIGN], "unit", self.start)
        flow.shrink(self.start, "-effort 0.2", self.result)
        again = self.start
        flows.yosys(f"read_rtlil {self.result}.il; anlogic_eqn; {flows.save(again)}")
        written, expected = (
            {name: cell["parameters"].get("EQN") for name, cell in flows.cells(it).items()}
            for it in (self.result, again)
        )
        self.assertEqual(written, expected)

    def test_the_others_get_a_warning(self):
        for synth in ("synth_achronix", "synth_intel", "synth_nanoxplore"):
            if synth in self.commands:
                with self.subTest(synth):
                    script = f"{synth} -top unit; qsynth_opt -effort 0.05 -report {self.result}"
                    log = flows.run(
                        flows.YOSYS,
                        "-m",
                        flows.PLUGIN,
                        "-q",
                        "-p",
                        f"read_verilog {DESIGN}; {script}",
                    )
                    self.assertRegex(log, "Warning: .* not built in.* -family")
                    self.assertEqual(json.loads(self.result.read_text())["modules"], [])
