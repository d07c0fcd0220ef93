"""Places a netlist of standard cells with Coloquinte, buffers it, and times it in OpenSTA."""

import json
import math
import random
import re
import sys
import tempfile
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path

import flows
import routing

# For sky130: a row's height in um, the share of the rows that cells fill, pF for each um of wire,
# and the buffer that a net of more than FANOUT readers gets.
ROW, UTILISATION, WIRE = 2.72, 0.6, 0.00017
BUFFER, FANOUT = "sky130_fd_sc_hd__buf_4", 10


@dataclass(eq=False)
class Instance:
    kind: str
    pins: dict[str, str]
    at: complex = 0j


@dataclass
class Net:
    driver: list[Instance] = field(default_factory=list)
    readers: list[tuple[Instance, str]] = field(default_factory=list)

    def instances(self) -> list[Instance]:
        return list(dict.fromkeys(self.driver + [reader for reader, _ in self.readers]))

    def length(self) -> float:
        """Of a spanning tree with right angles, in um."""
        points, total = [instance.at for instance in self.instances()], 0.0
        tree = [points.pop()]
        while points:
            gaps = [min(abs((p - q).real) + abs((p - q).imag) for q in tree) for p in points]
            total += min(gaps)
            tree.append(points.pop(gaps.index(min(gaps))))
        return total


class Chip:
    """A design with one clock."""

    def __init__(self, netlist: Path, liberty: Path, clock_port: str) -> None:
        self.liberty, self.areas = liberty, flows.areas_of(liberty)
        top = flows.top(netlist)
        clock = top["ports"][clock_port]["bits"][0]

        def name(bit: int | str) -> str:
            return "clk" if bit == clock else f"w{bit}" if isinstance(bit, int) else f"1'b{bit}"

        self.instances: list[Instance] = []
        self.nets: dict[str, Net] = defaultdict(Net)
        for cell in top["cells"].values():
            pins = {pin: name(bits[0]) for pin, bits in cell["connections"].items() if bits}
            self.instances.append(instance := Instance(cell["type"], pins))
            for pin, net in pins.items():
                if cell["port_directions"][pin] == "output":
                    self.nets[net].driver.append(instance)
                elif net.startswith("w"):
                    self.nets[net].readers.append((instance, pin))

    def place(self, seed: int) -> None:
        import coloquinte

        draw, height = random.Random(seed), round(ROW * 1000)
        order = draw.sample(self.instances, len(self.instances))
        numbers = {instance: number for number, instance in enumerate(order)}
        widths = [round(1000 * self.areas[each.kind] / ROW / UTILISATION) for each in order]
        side = height * (2 + math.isqrt(round(1.03 * sum(widths) / height)))
        circuit = coloquinte.Circuit(len(order))
        circuit.cell_width, circuit.cell_height = widths, [height] * len(order)
        circuit.cell_x = draw.choices(range(side), k=len(order))
        circuit.cell_y = draw.choices(range(side), k=len(order))
        for net in self.nets.values():
            cells = [numbers[instance] for instance in net.instances()]
            if len(cells) > 1:
                centres = [widths[cell] // 2 for cell in cells], [height // 2] * len(cells)
                circuit.add_net(cells, *centres, max(1.0, math.sqrt(len(cells) / 6)))
        circuit.setup_rows(coloquinte.Rectangle(0, side, 0, side), height, True, True)
        circuit.place_global(coloquinte.ColoquinteParameters(3, seed))
        circuit.place_detailed(coloquinte.ColoquinteParameters(1, seed))
        for instance, x, y, width in zip(order, circuit.cell_x, circuit.cell_y, widths):
            instance.at = complex(x + width / 2, y) / 1000

    def buffer(self, name: str) -> None:
        """Cuts the readers of a net into strips, and those into runs that each get a buffer."""
        net = self.nets[name]
        while len(net.readers) > FANOUT:
            strip = FANOUT * math.ceil(math.sqrt(len(net.readers) / FANOUT))
            readers, net.readers = sorted(net.readers, key=lambda pin: pin[0].at.real), []
            for start in range(0, len(readers), strip):
                column = sorted(readers[start : start + strip], key=lambda pin: pin[0].at.imag)
                for run in (column[at : at + FANOUT] for at in range(0, len(column), FANOUT)):
                    branch = f"branch{len(self.instances)}"
                    centre = sum(reader.at for reader, _ in run) / len(run)
                    self.instances.append(
                        added := Instance(BUFFER, {"A": name, "X": branch}, centre)
                    )
                    self.nets[branch] = Net([added], run)
                    net.readers.append((added, "A"))
                    for reader, pin in run:
                        reader.pins[pin] = branch

    def period(self, lengths: dict[str, float], stem: Path) -> float:
        """From flip-flop to flip-flop, in ns."""
        verilog, script = stem.with_suffix(".placed.v"), stem.with_suffix(".placed.tcl")
        lines = ["module top(clk);", "input clk;"]
        for number, instance in enumerate(self.instances):
            pins = ", ".join(f".{pin}({net})" for pin, net in instance.pins.items())
            lines.append(f"{instance.kind} cell{number} ({pins});")
        verilog.write_text("\n".join([*lines, "endmodule", ""]))
        lines = [f"read_liberty {self.liberty}", f"read_verilog {verilog}", "link_design top"]
        lines += [f"set_load {WIRE * um:.6f} [get_nets {net}]" for net, um in lengths.items()]
        lines += ["create_clock -period 1000 clk", "report_checks -path_group clk -digits 4", ""]
        script.write_text("\n".join(lines))
        log = flows.run("sta", "-no_splash", "-exit", script)
        return 1000 - float(re.findall(r"(-?[\d.]+) +slack", log)[0])


def figures(netlist: Path, liberty: Path, clock: str) -> dict[str, float]:
    """The area of all cells and buffers, and the period. The placer gets a process of its own."""

    def measure() -> dict[str, float]:
        log = flows.run(sys.executable, __file__, netlist, liberty, clock)
        return dict(json.loads(re.findall(r"^\{.*\}$", log, re.MULTILINE)[-1]))

    return routing.remembered(liberty.stem, netlist, 1, measure)


def main() -> None:
    netlist, liberty, clock = sys.argv[1:]
    chip = Chip(Path(netlist), Path(liberty), clock)
    chip.place(1)
    for name in list(chip.nets):
        chip.buffer(name)
    lengths = {name: net.length() for name, net in chip.nets.items()}
    area = sum(chip.areas[instance.kind] for instance in chip.instances)
    with tempfile.TemporaryDirectory() as scratch:
        period = chip.period(lengths, Path(scratch, "top"))
    print("", json.dumps({"area": area, "period": period}), sep="\n")


if __name__ == "__main__":
    main()
