"""Draws a small Liberty library with every kind of arc, at any number of corners."""

import random

# Name: area, output, function, and the sense of each input.
LOGIC = {
    "INV": (2, "Y", "!A", {"A": "negative"}),
    "INVB": (3, "Y", "!A", {"A": "negative"}),
    "BUF": (4, "Y", "A", {"A": "positive"}),
    "NAND2": (3, "Y", "!(A&B)", {"A": "negative", "B": "negative"}),
    "NAND2B": (5, "Y", "!(A&B)", {"A": "negative", "B": "negative"}),
    "NOR2": (3, "Y", "!(A|B)", {"A": "negative", "B": "negative"}),
    "AND2": (5, "Y", "A&B", {"A": "positive", "B": "positive"}),
    "OR2": (5, "Y", "A|B", {"A": "positive", "B": "positive"}),
    "XOR2": (7, "Y", "A^B", {"A": "non", "B": "non"}),
    "AOI21": (4, "Y", "!((A&B)|C)", {"A": "negative", "B": "negative", "C": "negative"}),
    "MUX2": (8, "Y", "(A&!S)|(B&S)", {"A": "positive", "B": "positive", "S": "non"}),
}
SLEWS, LOADS = (0.01, 0.2, 1.0), (0.001, 0.03, 0.2)

HEAD = """library (drawn) {
delay_model : table_lookup; time_unit : "1ns"; capacitive_load_unit (1, pf);
pulling_resistance_unit : "1kohm"; voltage_unit : "1V"; current_unit : "1mA";
input_threshold_pct_rise : 50; input_threshold_pct_fall : 50;
output_threshold_pct_rise : 50; output_threshold_pct_fall : 50;
slew_lower_threshold_pct_rise : 20; slew_lower_threshold_pct_fall : 20;
slew_upper_threshold_pct_rise : 80; slew_upper_threshold_pct_fall : 80;
lu_table_template (delay) { variable_1 : input_net_transition;
  variable_2 : total_output_net_capacitance;
  index_1 ("0.01, 0.2, 1.0"); index_2 ("0.001, 0.03, 0.2"); }
lu_table_template (check) { variable_1 : related_pin_transition;
  variable_2 : constrained_pin_transition;
  index_1 ("0.01, 0.2, 1.0"); index_2 ("0.01, 0.2, 1.0"); }
type (pair) { base_type : array; data_type : bit; bit_width : 2; bit_from : 1; bit_to : 0; }
"""


class Writer:
    """One corner. All corners of a seed share their shape, and each table has its own scale."""

    def __init__(self, seed, corner):
        self.shape, self.noise = random.Random(seed), random.Random(f"{seed}/{corner}")
        self.scale = (1.0, 1.45, 0.7)[corner]
        self.spread = 0.15 if corner else 0.0

    def factor(self):
        return self.scale * (1 + self.noise.uniform(-self.spread, self.spread))

    def table(self, kind, template, value, columns):
        factor = self.factor()
        rows = (", ".join(f"{factor * value(s, c):.5f}" for c in columns) for s in SLEWS)
        return f'{kind} ({template}) {{ values ("' + '", "'.join(rows) + '"); }\n'

    def arc(self, pin, sense=None, kind=None, base=0.05, drive=3.0, edges=("rise", "fall")):
        text = f'timing () {{ related_pin : "{pin}";\n'
        text += f"timing_sense : {sense}_unate;\n" if sense else ""
        text += f"timing_type : {kind};\n" if kind else ""
        for edge in edges:
            own, slope = base * self.shape.uniform(0.6, 1.5), drive * self.shape.uniform(0.7, 1.4)
            lean = self.shape.uniform(0.1, 0.3)

            def delay(slew, load, own=own, slope=slope, lean=lean):
                return own + slope * load + lean * slew**0.9 + (slew * load) ** 0.5 / 4

            def slew(before, load, slope=slope):
                return 0.02 + 1.3 * slope * load + 0.15 * before

            text += self.table(f"cell_{edge}", "delay", delay, LOADS)
            text += self.table(f"{edge}_transition", "delay", slew, LOADS)
        return text + "}\n"

    def check(self, pin, kind, edges=("rise", "fall")):
        text = f'timing () {{ related_pin : "{pin}"; timing_type : {kind};\n'
        for edge in edges:
            own, lean = self.shape.uniform(0.03, 0.15), self.shape.uniform(-0.25, 0.15)

            def setup(clock, data, own=own, lean=lean):
                return own + lean * clock + 0.25 * data

            text += self.table(f"{edge}_constraint", "check", setup, SLEWS)
        return text + "}\n"

    def input(self, name, body="", size=1.0):
        load = self.shape.uniform(0.003, 0.007) * size * self.factor() ** 0.2
        loads = f"capacitance : {load:.5f}; rise_capacitance : {load:.5f};"
        loads += f" fall_capacitance : {0.9 * load:.5f};"
        return f"pin ({name}) {{ direction : input; {loads}\n{body}}}\n"

    def logic(self, name):
        area, output, function, inputs = LOGIC[name]
        size = 2.5 if name.endswith("B") else 1.0
        # The cheapest cells are the slowest under load, so that area can be had for slack.
        arcs = "".join(
            self.arc(pin, sense, base=0.03 + 0.005 * area, drive=14 / area / size)
            for pin, sense in inputs.items()
        )
        pins = "".join(self.input(pin, size=size) for pin in inputs)
        return cell(name, area, pins + out(output, function, arcs))

    def flip_flop(self, name, edge):
        clock = "CK" if edge == "rising" else "!CK"
        body = f'ff (IQ, IQN) {{ clocked_on : "{clock}"; next_state : "D"; }}\n'
        body += self.input("CK", "clock : true;")
        body += self.input("D", self.check("CK", f"setup_{edge}"))
        return cell(name, 20, body + out("Q", "IQ", self.arc("CK", None, f"{edge}_edge", 0.15)))

    def special(self):
        adder = self.input("A") + self.input("B")
        adder += out("C", "A&B", self.arc("A", "positive") + self.arc("B", "positive"))
        adder += out("S", "A^B", "".join(self.arc(pin, "non") for pin in "ABC"))

        reset = 'ff (IQ, IQN) { clocked_on : "CK"; next_state : "D"; clear : "!RN"; }\n'
        reset += self.input("CK", "clock : true;")
        reset += self.input("D", self.check("CK", "setup_rising"))
        reset += self.input("RN", self.check("CK", "recovery_rising", ["rise"]))
        launch = self.arc("CK", None, "rising_edge", 0.15)
        reset += out("Q", "IQ", launch + self.arc("RN", "positive", "clear", edges=["fall"]))
        reset += out("QN", "IQN", self.arc("Q", "negative"))

        latch = 'latch (IQ, IQN) { enable : "G"; data_in : "D"; }\n'
        latch += self.input("G", "clock : true;")
        latch += self.input("D", self.check("G", "setup_falling"))
        opening = self.arc("G", None, "rising_edge", 0.1)
        latch += out("Q", "IQ", opening + self.arc("D", "positive", base=0.1))

        gate = "clock_gating_integrated_cell : latch_posedge;\n"
        gate += self.input("CK", "clock : true; clock_gate_clock_pin : true;")
        enable = "clock_gate_enable_pin : true;" + self.check("CK", "setup_rising")
        gate += self.input("E", enable)
        gate += out("GCK", None, "clock_gate_out_pin : true;" + self.arc("CK", "positive"))

        switch = self.arc("E", "positive", "three_state_enable")
        switch += self.arc("E", "negative", "three_state_disable")
        switch += 'three_state : "!E"; capacitance : 0.004;'
        tristate = self.input("A") + self.input("E")
        tristate += out("Y", "A", self.arc("A", "positive") + switch)

        macro = "is_macro_cell : true;\n" + self.input("CK", "clock : true;") + self.input("S")
        macro += "bus (A) { bus_type : pair; direction : input; capacitance : 0.01;\n"
        macro += self.check("CK", "setup_rising") + "}\n"
        macro += "bus (Q) { bus_type : pair; direction : output;\n"
        macro += self.arc("CK", None, "rising_edge", 0.3) + "}\n"
        macro += out(
            "Y", None, self.arc("S", "non", base=0.2) + self.arc("CK", None, "rising_edge")
        )
        return [
            cell("HA", 10, adder),
            cell("DFFR", 25, reset),
            cell("LAT", 12, latch),
            cell("ICG", 15, gate),
            cell("TBUF", 6, tristate),
            cell("RAM", 100, macro),
        ]


def out(name, function, body):
    stated = f'function : "{function}";' if function else ""
    return f"pin ({name}) {{ direction : output; {stated}\n{body}}}\n"


def cell(name, area, body):
    return f"cell ({name}) {{ area : {area};\n{body}}}\n"


def draw(seed, corner):
    """The text of a library: corner 0 is typical, 1 slow and 2 fast."""
    writer = Writer(seed, corner)
    cells = [writer.logic(name) for name in LOGIC]
    cells += [writer.flip_flop("DFF", "rising"), writer.flip_flop("DFFN", "falling")]
    return HEAD + "".join(cells + writer.special()) + "}\n"
