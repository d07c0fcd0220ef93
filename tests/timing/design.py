"""Draws a gate-level design with hierarchy, several clocks, clock gates, tristates and macros."""

from dataclasses import dataclass, field

from library import LOGIC


@dataclass
class Objects:
    """What constraints can name, by full names."""

    registers: list = field(default_factory=list)
    clock_pins: list = field(default_factory=list)
    data_pins: list = field(default_factory=list)
    output_pins: list = field(default_factory=list)
    gates: list = field(default_factory=list)
    gate_pins: list = field(default_factory=list)
    nets: list = field(default_factory=list)
    # The pins of the cells that clocks pass.
    network_pins: list = field(default_factory=list)
    submodules: list = field(default_factory=list)
    submodule_pins: list = field(default_factory=list)
    submodule_clocks: list = field(default_factory=list)
    # Pins for generated clocks, each with the factor by which it divides.
    generators: list = field(default_factory=list)

    def include(self, prefix, inner):
        for name, found in vars(inner).items():
            if name != "generators":
                getattr(self, name).extend(f"{prefix}/{item}" for item in found)


class Module:
    def __init__(self, rng, name, clocks, inputs):
        self.rng, self.name, self.objects = rng, name, Objects()
        self.clock_ports, self.inputs, self.outputs = clocks, inputs, []
        self.clocks, self.signals, self.read = list(clocks), list(inputs), set()
        self.wires, self.lines, self.pending = [], [], []

    def wire(self):
        self.wires.append(f"n{len(self.wires)}")
        return self.wires[-1]

    def signal(self):
        """A new output, which later cells may read."""
        self.signals.append(self.wire())
        self.objects.nets.append(self.signals[-1])
        return self.signals[-1]

    def pick(self):
        """Mostly a recent signal, so that paths get long."""
        reach = self.rng.choice([2, 4, len(self.signals)])
        net = self.rng.choice(self.signals[-reach:])
        self.read.add(net)
        return net

    def add(self, kind, stem, **pins):
        name = f"{stem}{len(self.lines)}"
        connections = ", ".join(f".{pin}({net})" for pin, net in pins.items())
        self.lines.append(f"  {kind} {name} ({connections});")
        return name

    def gate(self, kind=None, inputs=None, output=None):
        kind = kind or self.rng.choice([*LOGIC, "HA"])
        pins = "AB" if kind == "HA" else LOGIC[kind][3]
        pins = dict(zip(pins, inputs or [self.pick() for _ in pins], strict=True))
        for pin in "CS" if kind == "HA" else "Y":
            pins[pin] = output or self.signal()
        name = self.add(kind, "g", **pins)
        self.objects.gates.append(name)
        self.objects.gate_pins += [f"{name}/{pin}" for pin in pins]

    def slow_form(self):
        """Logic whose smallest form is slower: a balanced tree, or an XOR of fast gates."""
        first = len(self.signals)
        a, b = self.pick(), self.pick()
        if self.rng.random() < 0.5:
            for inputs in [(a, b), (a, self.pick()), (a, self.pick())]:
                self.gate("NAND2B", inputs)
            self.gate("AND2", self.signals[first : first + 2])
            self.gate("NAND2B", self.signals[-2:])
        else:
            self.gate("NAND2B", (a, b))
            self.gate("OR2", (a, b))
            self.gate("AND2", self.signals[-2:])
        self.read.update(self.signals[first:-1])

    def tristates(self):
        drivers = [(self.pick(), self.rng.choice(self.inputs)) for _ in range(2)]
        bus = self.signal()
        for data, enable in drivers:
            name = self.add("TBUF", "t", A=data, E=enable, Y=bus)
            self.objects.gate_pins += [f"{name}/{pin}" for pin in "AEY"]

    def register(self, on=None):
        """Its data is connected once all logic is there."""
        kind = self.rng.choices(["DFF", "DFFN", "DFFR", "LAT"], [8, 1, 2, 1])[0]
        clock = "G" if kind == "LAT" else "CK"
        pins = {clock: on or self.rng.choice(self.clocks), "Q": self.signal()}
        if kind == "DFFR":
            pins |= {"RN": self.rng.choice(self.inputs), "QN": self.signal()}

        def connect():
            name = self.add(kind, "r", D=self.pick(), **pins)
            self.objects.registers.append(name)
            self.objects.clock_pins.append(f"{name}/{clock}")
            self.objects.data_pins.append(f"{name}/D")
            self.objects.output_pins.append(f"{name}/Q")

        self.pending.append(connect)

    def macro(self):
        select, clock = self.pick(), self.rng.choice(self.clocks)
        pins = {"Q": f"{{{self.signal()}, {self.signal()}}}", "Y": self.signal()}

        def connect():
            address = f"{{{self.pick()}, {self.pick()}}}"
            name = self.add("RAM", "m", CK=clock, S=select, A=address, **pins)
            self.objects.clock_pins.append(f"{name}/CK")
            self.objects.gate_pins += [f"{name}/S", f"{name}/Y"]

        self.pending.append(connect)

    def clock_cell(self):
        kind = self.rng.choice(["BUF", "INV", "ICG", "AND2", "OR2", "MUX2", "DFF"])
        clock, new = self.rng.choice(self.clocks), self.wire()
        pins = {
            "ICG": lambda: {"CK": clock, "E": self.pick(), "GCK": new},
            "AND2": lambda: {"A": clock, "B": self.pick(), "Y": new},
            "OR2": lambda: {"A": self.pick(), "B": clock, "Y": new},
            "MUX2": lambda: {"A": clock, "B": self.clock_ports[-1], "S": self.inputs[0], "Y": new},
            "DFF": lambda: {"CK": clock, "D": self.pick(), "Q": new},
        }.get(kind, lambda: {"A": clock, "Y": new})()
        name, output = self.add(kind, "c", **pins), list(pins)[-1]
        self.objects.network_pins.append(f"{name}/{output}")
        if kind in ("DFF", "BUF") and clock in self.clock_ports:
            self.objects.generators.append((f"{name}/{output}", clock, 2 if kind == "DFF" else 1))
        self.clocks.append(new)
        self.register(new)

    def instance(self, inner):
        pins = {port: self.rng.choice(self.clocks) for port in inner.clock_ports}
        pins |= {port: self.pick() for port in inner.inputs}
        pins |= {port: self.signal() for port in inner.outputs}
        name, objects = self.add(inner.name, "u", **pins), self.objects
        objects.include(name, inner.objects)
        objects.submodules.append(name)
        objects.submodule_pins += [f"{name}/{port}" for port in inner.inputs + inner.outputs]
        objects.submodule_clocks += [f"{name}/{port}" for port in inner.clock_ports]

    def fill(self, size, submodules):
        rng = self.rng
        self.register()
        for _ in range(rng.choice([0, 0, 1, 2, 3])):
            self.clock_cell()
        for _ in range(rng.randint(0, 1 + size // 6)):
            self.register()
        steps = [self.gate, self.slow_form, self.tristates, self.macro]
        steps = rng.choices(steps, [30, 6, 1, 0.5], k=size)
        steps += [lambda inner=inner: self.instance(inner) for inner in submodules]
        for step in rng.sample(steps, len(steps)):
            step()
        for connect in self.pending:
            connect()
        # Nothing dangles: what no cell reads leads to an output.
        loose = [net for net in self.signals if net not in self.read] + [self.pick()]
        while loose:
            self.outputs.append(f"y{len(self.outputs)}")
            some, loose = loose[:3], loose[3:]
            self.gate(["INVB", "XOR2", "AOI21"][len(some) - 1], some, self.outputs[-1])
        return self

    def text(self):
        inputs = self.clock_ports + self.inputs
        head = f"module {self.name} ({', '.join(inputs + self.outputs)});"
        declared = [("input", inputs), ("output", self.outputs), ("wire", self.wires)]
        lines = [f"  {kind} {name};" for kind, names in declared for name in names]
        return "\n".join([head, *lines, *self.lines, "endmodule\n"])


def draw(rng):
    """The top module, and the text of all modules."""
    inner = []
    for index in range(rng.choice([0, 0, 1, 2])):
        module = Module(rng, f"sub{index}", ["ck"], ["p", "q", "r"])
        inner.append(module.fill(rng.randint(2, 8), inner[: rng.randint(0, 1)]))
    clocks = [f"ck{index}" for index in range(rng.choice([1, 1, 2, 3]))]
    top = Module(rng, "top", clocks, [f"a{index}" for index in range(rng.randint(3, 6))])
    top.fill(rng.randint(6, 24), inner + inner[: rng.randint(0, 1)])
    if rng.random() < 0.3:
        top.outputs.append("forward")
        top.add("BUF", "c", A=clocks[0], Y="forward")
    return top, "".join(module.text() for module in [*inner, top])
