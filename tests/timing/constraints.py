"""Draws a constraint file for a design, from every command that bears on set-up slack."""


class Drawer:
    def __init__(self, rng, top):
        self.rng, self.top, self.objects = rng, top, top.objects
        self.period = round(rng.uniform(1.5, 6), 1)
        self.clocks, self.real, self.lines = [], [], []

    def time(self, low, high):
        return f"{self.rng.uniform(low, high) * self.period:.3f}"

    def maybe(self, *choices, chance=0.3):
        return self.rng.choice(choices) if self.rng.random() < chance else ""

    def some(self, query, names, most=2):
        count = min(len(names), self.rng.randint(1, most))
        return f"[{query} {{{' '.join(self.rng.sample(names, count))}}}]" if names else None

    def any_of(self, *choices):
        return self.rng.choice([choice for choice in choices if choice])

    def clock(self, among=None):
        return self.some("get_clocks", among or self.clocks, 1)

    def edge(self):
        return self.maybe("-rise", "-fall", chance=0.2)

    def bound(self):
        return self.maybe("-min", "-max")

    def inputs(self):
        filtered = "[get_ports -filter {direction == input && name =~ a*} *]"
        return self.any_of(self.some("get_ports", self.top.inputs, 4), "[get_ports a*]", filtered)

    def outputs(self):
        return self.any_of(self.some("get_ports", self.top.outputs, 3), "[all_outputs]")

    def define_clocks(self):
        rng = self.rng
        for port in self.top.clock_ports:
            period = self.period * (rng.choice([1, 1, 2, 1.5, 0.5]) if self.clocks else 1)
            rise = rng.choice([0, 0.1, 0.25]) * period
            waveform = f"-waveform {{{rise:.4f} {rise + rng.choice([0.3, 0.6]) * period:.4f}}}"
            if not self.clocks or rng.random() < 0.9:
                self.add_clock(f"c_{port}", f"-period {period:.3f} {self.maybe(waveform)} {port}")
        if rng.random() < 0.08:
            self.add_clock("second", f"-add -period {2 * self.period:.3f} [get_ports ck0]")
        for index, (pin, port, factor) in enumerate(self.objects.generators):
            if f"c_{port}" in self.clocks and rng.random() < 0.8:
                shape = self.any_of(f"-divide_by {factor}", factor == 2 and "-edges {1 3 5}")
                master = f"-add -master_clock c_{port}" if "second" in self.clocks else ""
                options = f"-source [get_ports {port}] {shape} {master} [get_pins {pin}]"
                self.add_clock(f"g{index}", options, "create_generated_clock")
        if self.objects.submodule_clocks and rng.random() < 0.15:
            pin = self.some("get_pins", self.objects.submodule_clocks, 1)
            self.add_clock("inner", f"-period {2 * self.period:.3f} {pin}")
        if "forward" in self.top.outputs and "second" not in self.clocks and rng.random() < 0.5:
            options = "-source [get_ports ck0] -divide_by 1 [get_ports forward]"
            self.add_clock("sent", options, "create_generated_clock")
        self.real = list(self.clocks)
        if rng.random() < 0.3:
            self.add_clock("board", f"-period {self.period:.3f}")

    def add_clock(self, name, options, command="create_clock"):
        self.clocks.append(name)
        self.lines.append(f"{command} -name {name} {options}")

    def port_delay(self, command, ports):
        reference = f"-clock {self.clock()}"
        included = self.maybe("-source_latency_included", "-network_latency_included", chance=0.1)
        if self.rng.random() < 0.08:
            pin = self.some("get_pins", self.objects.clock_pins, 1)
            forward = "forward" in self.top.outputs and "[get_ports forward]"
            reference, included = f"-reference_pin {self.any_of(pin, forward)}", ""
        options = f"{self.maybe('-clock_fall', chance=0.1)} {self.maybe('-add_delay')} {included}"
        limits = f"{self.edge()} {self.bound()}"
        return f"{command} {self.time(-0.05, 0.35)} {reference} {options} {limits} {ports}"

    def input_delay(self):
        return self.port_delay("set_input_delay", self.inputs())

    def output_delay(self):
        return self.port_delay("set_output_delay", self.outputs())

    def latency(self):
        objects, is_source = self.objects, self.rng.random() < 0.4
        bound = self.maybe("-min", "-max", *["-early", "-late"] * is_source, chance=0.4)
        low, high = (-0.1, 0) if bound in ("-min", "-early") else (0 if bound else -0.1, 0.2)
        options = f"{self.time(low, high)} {self.edge()} {bound}"
        if is_source:
            return f"set_clock_latency -source {options} {self.clock()}"
        pins = objects.clock_pins + objects.network_pins + objects.submodule_clocks
        target = self.any_of(self.clock(), self.some("get_pins", pins, 3), "[get_ports ck0]")
        return f"set_clock_latency {options} {target}"

    def uncertainty(self):
        start, end = (self.maybe("rise_", "fall_") for _ in range(2))
        between = f"-{start}from {self.clock()} -{end}to {self.clock()}"
        pin = self.some("get_pins", self.objects.clock_pins + self.objects.network_pins)
        target = self.any_of(self.clock(), between, pin)
        return (
            f"set_clock_uncertainty {self.time(0, 0.15)} {self.maybe('-setup', '-hold')} {target}"
        )

    def transition(self):
        slew = f"{self.rng.uniform(0.05, 0.5):.3f} {self.edge()} {self.bound()}"
        if self.rng.random() < 0.5:
            return f"set_clock_transition {slew} {self.clock(self.real)}"
        return f"set_input_transition {slew} {self.any_of(self.inputs(), '[all_inputs]')}"

    def propagated(self):
        pin = self.some("get_pins", self.objects.network_pins)
        return f"set_propagated_clock {self.any_of(self.clock(self.real), '[all_clocks]', pin)}"

    def derate(self):
        kind = self.maybe("-cell_delay", "-net_delay", "-cell_check", "-clock", "-data")
        cells = self.some("get_cells", self.objects.gates + self.objects.registers)
        types = self.some("get_lib_cells", ["drawn/INV", "drawn/NAND2", "drawn/DFF"])
        target = self.maybe(cells, types)
        factor = self.any_of(f"-late {self.rng.uniform(1, 1.3):.2f}", "-early 0.9", "-late 1.05")
        return f"set_timing_derate {factor} {kind} {self.edge()} {target}"

    def driver(self):
        cell = self.any_of("INV", "BUF", "DFF -pin Q", "NAND2 -from_pin B", "DFFR -pin Q")
        slews = self.maybe("-input_transition_rise 0.3 -input_transition_fall 0.2")
        ports = f"{self.edge()} {self.bound()} {self.any_of(self.inputs(), '[all_inputs]')}"
        if self.rng.random() < 0.2:
            return f"set_drive {self.rng.uniform(1, 8):.2f} {ports}"
        return f"set_driving_cell -lib_cell {cell} {slews} {ports}"

    def load(self):
        load = f"set_load {self.rng.uniform(0.005, 0.06):.4f} {self.bound()}"
        if self.rng.random() < 0.3:
            return f"{load} {self.some('get_nets', self.objects.nets)}"
        ports = self.any_of(self.outputs(), self.inputs())
        return f"{load} {self.edge()} {self.maybe('-pin_load', '-wire_load')} {ports}"

    def terminal(self, pins, ports, odd):
        objects = self.objects
        return self.any_of(
            self.clock(),
            self.some("get_cells", objects.registers, 3),
            self.some("get_pins", pins, 3),
            ports,
            self.maybe(f"[all_registers -clock {self.clock(self.real)}]", "[get_cells r*]"),
            self.maybe("[get_cells -hierarchical -filter {ref_name == DFF} *]"),
            self.maybe(self.some("get_cells", objects.submodules), self.some("get_pins", odd)),
        )

    def middle(self):
        objects, gate = self.objects, self.some("get_cells", self.objects.gates, 1)
        return self.any_of(
            self.some("get_pins", objects.gate_pins, 3),
            self.some("get_pins", objects.submodule_pins + objects.output_pins + objects.data_pins),
            self.some("get_nets", objects.nets),
            self.some("get_cells", objects.gates + objects.registers + objects.submodules),
            self.maybe(self.inputs(), self.outputs(), f"[get_pins -of_objects {gate}]"),
        )

    def exception(self):
        objects, lists = self.objects, []

        def option(name):
            return f"-{self.maybe('rise_', 'fall_', chance=0.15)}{name}"

        while not lists:
            if self.rng.random() < 0.55:
                start = self.terminal(objects.clock_pins, self.inputs(), objects.output_pins)
                lists.append(f"{option('from')} {start}")
            for _ in range(self.rng.choice([0, 0, 0, 1, 1, 2])):
                lists.append(f"{option('through')} {self.middle()}")
            if self.rng.random() < 0.55:
                end = self.terminal(objects.data_pins, self.outputs(), objects.gate_pins)
                lists.append(f"{option('to')} {end}")
        check = self.maybe("-setup", "-hold")
        command = self.any_of(
            f"set_false_path {check}",
            f"set_multicycle_path {self.rng.randint(1, 3)} {check} {self.maybe('-start', '-end')}",
            f"set_max_delay {self.time(0.4, 1.6)} {self.maybe('-ignore_clock_latency', chance=0.2)}",
        )
        options = (
            f"{self.maybe('-reset_path', chance=0.15)} {self.maybe('-rise', '-fall', chance=0.08)}"
        )
        self.paths = lists if self.rng.random() < 0.8 else getattr(self, "paths", lists)
        return f"{command} {options} {' '.join(self.paths)}"

    def groups(self):
        chosen = self.rng.sample(self.clocks, min(len(self.clocks), self.rng.randint(1, 3)))
        kind = self.any_of("-asynchronous", "-logically_exclusive", "-physically_exclusive")
        return f"set_clock_groups {kind} " + " ".join(f"-group {clock}" for clock in chosen)

    def switch(self):
        objects = self.objects
        pin, gate = (
            self.some("get_pins", objects.gate_pins, 1),
            self.some("get_cells", objects.gates),
        )
        stop = self.some("get_pins", objects.network_pins, 1)
        return self.any_of(
            f"set_case_analysis {self.rng.randint(0, 1)} {self.some('get_ports', self.top.inputs, 1)}",
            f"set_case_analysis {self.rng.randint(0, 1)} {pin}",
            f"set_disable_timing {self.any_of(pin, gate, f'-from A {gate}')}",
            stop and f"set_sense -type clock -stop_propagation {stop}",
            f"set_clock_gating_check -setup {self.time(0, 0.1)} {self.maybe(self.clock(self.real))}",
            f"set_max_time_borrow {self.time(0, 0.2)} {self.clock(self.real)}",
            f"if {{[catch {{derive_clocks}}]}} {{set_clock_uncertainty 0.2 {self.clock()}}}",
        )

    def unfollowed(self):
        """What OpenSTA heeds and qsynth does not: it must hold those paths."""
        data, gate = self.objects.data_pins, self.some("get_pins", self.objects.gate_pins, 1)
        pins = [self.some("get_pins", data, 1) for _ in range(2)]
        return self.any_of(
            f"set_input_delay {self.time(0.1, 0.4)} -clock {self.clock()} {gate}",
            f"set_output_delay {self.time(0.1, 0.4)} -clock {self.clock()} {gate}",
            f"set_max_delay {self.time(0.2, 0.6)} -to {gate}",
            f"set_max_delay {self.time(0.2, 0.6)} -from {gate}",
            f"set_max_delay {self.time(0.4, 0.9)} -to [get_fanout -endpoints_only -flat -from {gate}]",
            f"set_assigned_transition 0.6 {pins[0]}",
            "set sta_preset_clear_arcs_enabled 1",
        )


def draw(rng, top):
    """The period of the first clock, and the text of the file."""
    drawer = Drawer(rng, top)
    drawer.define_clocks()
    weights = {
        drawer.input_delay: 4,
        drawer.output_delay: 4,
        drawer.latency: 3,
        drawer.uncertainty: 2,
        drawer.transition: 1.5,
        drawer.propagated: 1,
        drawer.derate: 1.5,
        drawer.driver: 2,
        drawer.load: 2,
        drawer.exception: 6,
        drawer.groups: 0.5,
        drawer.switch: 1.5,
        drawer.unfollowed: 0.25,
    }
    commands = rng.choices(list(weights), list(weights.values()), k=rng.randint(2, 14))
    lines = drawer.lines + [command() for command in commands]
    return drawer.period, "".join(" ".join(line.split()) + "\n" for line in lines)
