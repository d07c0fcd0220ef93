"""Real designs and their testbenches in Icarus Verilog, before the pass and after it."""

import itertools
import json
import re
import tempfile
import unittest
from pathlib import Path

import flows
import gated
from flows import run, yosys

UART_BENCH = Path(__file__).parent / "designs/uart_bench.v"
REGISTERS = "-registers pins,invert,merge,gate"
RETIMING = "-registers all -grow 10"
UART_SAYS = [
    "after reset ffffffff, divider 00000001",
    "sent 5a",
    "received 000000c5",
    "after reading ffffffff, divider 00000006",
]


def picorv32_sources():
    where = "import pythondata_cpu_picorv32 as package; print(package.data_location)"
    return Path(run("python3", "-c", where).strip())


def exact_model(name, inputs, tables):
    """A cell with a table for each output, which is x only if the inputs that are x could change it.

    Verilog's `?:` gives the common value of its two sides when its condition is x.
    """

    def tree(pins, rows):
        if len(set(rows)) == 1:
            return f"1'b{rows[0]}"
        half = len(rows) // 2
        return f"({pins[0]} ? {tree(pins[1:], rows[half:])} : {tree(pins[1:], rows[:half])})"

    ports = f"input {', '.join(inputs)}, output {', '.join(tables)}"
    body = "".join(f"assign {pin} = {tree(inputs, table)}; " for pin, table in tables.items())
    return f"module {name}({ports}); {body}endmodule\n"


def liberty_models(liberty, folder):
    """Verilog for the cells of a library: truth tables for logic, and Yosys's own for the rest."""
    read = f"read_liberty -ignore_miss_func {liberty}"
    yosys(f"{read}; write_json {folder}/cells.json")
    modules = json.loads((folder / "cells.json").read_text())["modules"]
    gates = {
        "$_NOT_": lambda a: 1 - a,
        "$_AND_": lambda a, b: a & b,
        "$_OR_": lambda a, b: a | b,
        "$_XOR_": lambda a, b: a ^ b,
    }
    text, others = "", []
    for name, module in modules.items():
        cells = module["cells"].values()
        inputs, outputs = (
            {
                pin: port["bits"][0]
                for pin, port in module["ports"].items()
                if port["direction"] == way
            }
            for way in ("input", "output")
        )
        if not outputs or any(cell["type"] not in gates for cell in cells):
            others.append(name)
            continue
        drivers = {cell["connections"]["Y"][0]: cell for cell in cells}

        def value(net, row, drivers=drivers):
            if net in row:
                return row[net]
            pins = sorted(drivers[net]["connections"].items())[:-1]
            return gates[drivers[net]["type"]](*(value(nets[0], row) for _, nets in pins))

        rows = itertools.product((0, 1), repeat=len(inputs))
        rows = [dict(zip(inputs.values(), row, strict=True)) for row in rows]
        tables = {pin: [value(net, row) for row in rows] for pin, net in outputs.items()}
        text += exact_model(name, list(inputs), tables)
    yosys(f"{read}; select {' '.join(others)}; write_verilog -noattr -selected {folder}/rest.v")
    return text + (folder / "rest.v").read_text()


class Simulation(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.scratch = Path(folder.name)

    def standard_cells(self):
        return flows.asic("osu018", gated.library(self.scratch))

    def models(self, flow):
        """The arguments that give iverilog the cells of `flow`."""
        if not flow.liberty:
            # This SB_LUT4 is a tree of `?:`, and so it is exact.
            yosys(f"write_file {self.scratch}/cells.v +/ice40/cells_sim.v")
            return ["-DNO_ICE40_DEFAULT_ASSIGNMENTS", "cells.v"]
        (self.scratch / "cells.v").write_text(
            liberty_models(flow.liberty, self.scratch) + gated.MODEL
        )
        return ["cells.v"]

    def simulate(self, netlist, top, arguments, *options):
        """The lines that the testbench prints."""
        write = f"write_verilog -noattr {netlist}.v"
        yosys(f"read_rtlil {netlist}.il; rename top {top}; opt_clean; {write}")
        run("iverilog", "-s", "testbench", *arguments, f"{netlist}.v", folder=self.scratch)
        lines = run("vvp", "-n", "a.out", *options, folder=self.scratch).splitlines()
        return [line for line in lines if not line.startswith("VCD info")]

    def compare(self, flow, source, top, bench, runs, *plusargs):
        """Returns what the testbench prints, which the pass must not change in any of `runs`."""
        start, result = self.scratch / "start", self.scratch / "result"
        flow.start([picorv32_sources() / source], top, start)
        arguments = [bench, *self.models(flow)]
        before = self.simulate(start, top, arguments, *plusargs)
        for options in runs:
            with self.subTest(options):
                report = flow.shrink(start, options, result)
                if "-grow" not in options:
                    self.assertLess(report["cost_after"], 0.99 * report["cost_before"])
                self.assertEqual(self.simulate(result, top, arguments), before)
        return before

    def uart(self, flow, stimulus=False):
        option = f"-stimulus {self.scratch}/testbench.vcd" if stimulus else ""
        runs = [f"-effort 0.2 {extra} {option}" for extra in ("", REGISTERS, RETIMING, "-area")]
        plusargs = ["+vcd"] if stimulus else []
        lines = self.compare(
            flow, "picosoc/simpleuart.v", "simpleuart", UART_BENCH, runs, *plusargs
        )
        self.assertEqual(lines, UART_SAYS)

    def test_picorv32_counts_in_standard_cells(self):
        flow, bench = self.standard_cells(), picorv32_sources() / "testbench_ez.v"
        runs = ["-effort 0.1 -area", f"-effort 0.1 {REGISTERS}", f"-effort 0.1 {RETIMING}"]
        lines = self.compare(flow, "picorv32.v", "picorv32", bench, runs)
        self.assertIn(gated.GATE, (self.scratch / "result.v").read_text())
        stored = re.findall(r"write  0x000003fc: 0x(\w+)", "\n".join(lines))
        self.assertGreater(len(stored), 30)
        self.assertEqual(stored, [f"{count:08x}" for count in range(len(stored))])

    def test_the_uart_works_in_standard_cells(self):
        self.uart(self.standard_cells())

    def test_the_uart_works_on_ice40(self):
        self.uart(flows.FPGAS["ice40"])

    def test_the_uart_works_with_its_own_stimulus(self):
        self.uart(self.standard_cells(), stimulus=True)
