"""A small design through each FPGA family's flow, and through a standard-cell flow."""

import statistics
import tempfile
import unittest
from pathlib import Path

import flows

DESIGN = Path(__file__).parent / "designs/unit.v"
OSU018 = Path("/usr/share/qflow/tech/osu018/osu018_stdcells.lib")


class Flows(unittest.TestCase):
    def shrink(self, flow, design=DESIGN, effort=0.3):
        """Returns the netlists before and after, proved equivalent, and the pass's report."""
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        start, result = Path(folder.name) / "start", Path(folder.name) / "result"
        flow.start([design], design.stem, start)
        report = flow.shrink(start, f"-effort {effort}", result)
        flow.prove(start, result)
        flow.check_muxes(start, result)
        self.assertLess(report["cost_after"], report["cost_before"])
        self.assertLessEqual(report["delay_after"], report["delay_before"] * 1.0001)
        self.assertEqual(report["refused"], 0)
        return start, result, report

    def test_ice40_packs_smaller_and_routes(self):
        start, result, report = self.shrink(flows.FPGAS["ice40"])
        packed = [flows.logic_cells(netlist) for netlist in (start, result)]
        self.assertLess(packed[1], packed[0])
        self.assertAlmostEqual(report["cost_after"], packed[1], delta=0.01 * packed[1])
        # One placement differs from the next by a few percent.
        before, after = (
            statistics.fmean(1000 / flows.fmax(netlist, seed) for seed in (1, 2, 3))
            for netlist in (start, result)
        )
        self.assertLessEqual(after, 1.05 * before)

    def test_wide_luts_give_way_to_narrow_ones(self):
        _, _, report = self.shrink(flows.FPGAS["ecp5"], DESIGN.with_name("rotator.v"), 1)
        self.assertGreater(report["engines"]["remap"]["cost_saved"], 0)
        self.assertLessEqual(report["cost_after"], 0.75 * report["cost_before"])

    def test_the_other_families_lose_the_luts_that_the_pass_reports(self):
        for name in ("ecp5", "xilinx", "gowin"):
            with self.subTest(name):
                flow = flows.FPGAS[name]
                start, result, report = self.shrink(flow)
                for side, netlist in (("before", start), ("after", result)):
                    luts = sum(report[f"cells_{side}"].get(kind, 0) for kind in flow.luts)
                    self.assertEqual(luts, flow.cost(netlist))

    def test_standard_cells_hold_the_clock_period(self):
        start, result, _ = self.shrink(flows.asic("osu018", OSU018))
        self.assertLessEqual(flows.period(result, OSU018), 1.02 * flows.period(start, OSU018))
