"""Puts marks into a netlist that Yosys has written, and takes them out of the result again.

Yosys starts each module, wire and instance on a line of its own, so a mark goes at the start of that.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

NAME = r"\\\S+|[A-Za-z_][\w$]*"
MODULE = re.compile(rf"module\s+({NAME})")
WIRE = re.compile(
    rf"\s*(?:input|output|inout|wire|reg)\s+(?:signed\s+)?(?:\[(-?\d+):(-?\d+)\]\s*)?({NAME})\s*;"
)
INSTANCE = re.compile(rf"\s+({NAME})\s+({NAME})\s*\($")
CONNECTION = re.compile(rf"\s*\.(?:{NAME})\s*\((.*)\),?$")
NET = re.compile(rf"(?<![\w'$])({NAME})\s*(?:\[(-?\d+)(?::(-?\d+))?\])?")

# The attributes that only say where something comes from, or that the netlist itself settles.
REMARKS = {"src", "hdlname", "init", "top", "unused_bits", "force_downto", "scopename"}

# The step's own marks. Their value tells them from the user's.
KEEP = '(* keep = "qsynth" *)'
DONT_TOUCH = '(* dont_touch = "qsynth" *)'


@dataclass
class Wire:
    line: int
    # Empty if it has no range.
    indices: range


@dataclass
class Instance:
    line: int
    kind: str
    # The wires on its ports, each with the indices that it takes, or with none for all.
    nets: list[tuple[str, range]] = field(default_factory=list)


@dataclass
class Module:
    line: int
    wires: dict[str, Wire] = field(default_factory=dict)
    instances: dict[str, Instance] = field(default_factory=dict)


def plain(name: str) -> str:
    return name.removeprefix("\\")


def span(first: str | None, last: str | None) -> range:
    ends = [int(end) for end in (first, last) if end]
    return range(min(ends), max(ends) + 1) if ends else range(0)


def attribute(name: str, value: int | str) -> str:
    """An attribute of Yosys's JSON as Verilog."""
    if isinstance(value, int):
        return f"(* {name} = {value} *)"
    if re.fullmatch("[01xz]+", value):
        return f"(* {name} = {len(value)}'b{value} *)"
    text = re.sub(r'["\\\n]', " ", value).strip()
    return f'(* {name} = "{text}" *)'


class Netlist:
    """The lines of a netlist, and the marks that are to go before them."""

    def __init__(self, text: str) -> None:
        self.lines = text.split("\n")
        self.modules: dict[str, Module] = {}
        self.marks: dict[int, list[str]] = defaultdict(list)
        self.has_attributes = any(line.lstrip().startswith("(*") for line in self.lines)
        module, instance = Module(0), Instance(0, "")
        for number, line in enumerate(self.lines):
            if found := CONNECTION.match(line):
                nets = NET.findall(found[1])
                instance.nets += [(plain(name), span(*ends)) for name, *ends in nets]
            elif found := MODULE.match(line):
                module = self.modules[plain(found[1])] = Module(number)
            elif found := WIRE.match(line):
                module.wires.setdefault(plain(found[3]), Wire(number, span(found[1], found[2])))
            elif found := INSTANCE.match(line):
                instance = module.instances[plain(found[2])] = Instance(number, plain(found[1]))

    def add_attributes(self, design: dict[str, Any]) -> None:
        """Takes the attributes from the same `design` as Yosys's JSON."""

        def add(line: int, described: dict[str, Any]) -> None:
            for name, value in described.get("attributes", {}).items():
                if name not in REMARKS and re.fullmatch(r"[A-Za-z_]\w*", name):
                    self.marks[line].append(attribute(name, value))

        for name, module in self.modules.items():
            described = design["modules"].get(name, {})
            add(module.line, described)
            for wire, net in described.get("netnames", {}).items():
                if wire in module.wires:
                    add(module.wires[wire].line, net)
            # Verilog has other names for the cells that Yosys has named, and the same order.
            cells = described.get("cells", {})
            renamed, originals = defaultdict(list), defaultdict(list)
            for label, instance in module.instances.items():
                if label not in cells:
                    renamed[instance.kind].append(instance)
            for label, cell in cells.items():
                if label in module.instances:
                    add(module.instances[label].line, cell)
                else:
                    originals[cell["type"]].append(cell)
            for kind, instances in renamed.items():
                # If the two do not match up, each instance gets the attributes of all.
                is_paired = len(instances) == len(originals[kind])
                everything = {
                    name: value
                    for cell in originals[kind]
                    for name, value in cell.get("attributes", {}).items()
                }
                for at, instance in enumerate(instances):
                    add(
                        instance.line,
                        originals[kind][at] if is_paired else {"attributes": everything},
                    )

    def keep_kinds(self, kinds: set[str]) -> None:
        """Marks every instance of these types."""
        for module in self.modules.values():
            for instance in module.instances.values():
                if instance.kind in kinds:
                    self.marks[instance.line].append(KEEP)

    def scopes(self, top: str, path: str = "") -> Iterator[tuple[str, Module]]:
        """Each use of a module, with what the names in it start with in the flat design."""
        if module := self.modules.get(top):
            yield path, module
            for name, instance in module.instances.items():
                yield from self.scopes(instance.kind, f"{path}{name}/")

    def keep_named(self, top: str, is_named: Callable[[str], bool]) -> None:
        """Marks the instances and nets whose flat names are chosen, and the cells on those nets."""
        for path, module in self.scopes(top):
            chosen: dict[str, set[int]] = {}
            for name, wire in module.wires.items():
                bits = {index for index in wire.indices if is_named(f"{path}{name}[{index}]")}
                is_whole = is_named(path + name) and not bits
                if bits or is_whole:
                    chosen[name] = bits or set(wire.indices)
                    self.marks[wire.line].append(KEEP)
            for name, instance in module.instances.items():
                nets = ((chosen[net], taken) for net, taken in instance.nets if net in chosen)
                if is_named(path + name):
                    self.marks[instance.line].append(DONT_TOUCH)
                elif any(not taken or bits.intersection(taken) for bits, taken in nets):
                    self.marks[instance.line].append(KEEP)

    def marked(self) -> str:
        """The netlist with its marks. No line moves, so messages have the right numbers."""
        lines = list(self.lines)
        for number, marks in self.marks.items():
            lines[number] = " ".join([*dict.fromkeys(marks), lines[number]])
        return "\n".join(lines)

    def unmarked(self, result: str) -> str:
        """qsynth's `result` without the attributes that this netlist did not come with."""

        def is_added(line: str) -> bool:
            if self.has_attributes:
                return line.strip() in (KEEP, DONT_TOUCH)
            return line.lstrip().startswith("(*") and line.endswith("*)")

        return "\n".join(line for line in result.split("\n") if not is_added(line))
