#!/usr/bin/env python3
"""Fits the times in a family's file to nextpnr's periods, and gives the error on other designs.

Each netlist is Yosys's JSON with a module `top`. The default is those in $DATA/starts/FAMILY.
Every other one by name is fitted to, and the rest are only judged, unless --all is given.
"""

import argparse
import json
import math
import os
import re
import statistics
import tempfile
from collections.abc import Callable
from pathlib import Path

import flows
import routing
from tables import each

# The times that are fitted. Those of the LUTs and of the flip-flops are nextpnr's own.
FIELDS = "route|route_growth|carry_exit|control_setup|memory_output|delay"
NUMBER = re.compile(rf"(?<=\b)((?:{FIELDS}) = )([\d.]+)")

# The factors by which each is tried larger and smaller, one round after another.
STEPS = (1.2, 1.2, 1.1, 1.1, 1.05, 1.05)

# What the square of a change's logarithm weighs beside that of a design's error. Few designs say
# little about most times, which then stay as they are.
STIFFNESS = 0.01

Judge = Callable[[list[float]], float]


def with_times(text: str, times: list[float]) -> str:
    values = iter(times)
    return NUMBER.sub(lambda found: f"{found[1]}{round(next(values), 3)}", text)


def estimate(netlist: Path, family: Path | str) -> float:
    output = flows.run(flows.ROOT / "qsynth", "stats", netlist, "--json", "--family", family)
    return float(1000 / min(it["mhz"] for it in json.loads(output[output.index("{") :])["clocks"]))


def errors(ratios: list[float]) -> tuple[str, str]:
    """How many estimates are within 10%, and their mean error."""
    near = sum(abs(ratio - 1) <= 0.1 for ratio in ratios)
    return f"{near} of {len(ratios)}", f"{statistics.fmean(abs(it - 1) for it in ratios):.1%}"


def descend(start: list[float], error: Judge) -> list[float]:
    """The times with the least `error`, changed one at a time."""

    def loss(times: list[float]) -> float:
        changes = (math.log(new / old) ** 2 for new, old in zip(times, start, strict=True) if old)
        return error(times) + STIFFNESS * sum(changes)

    best, least = start, loss(start)
    for step in STEPS:
        for at in range(len(start)):
            for factor in (step, 1 / step):
                trial = [*best[:at], best[at] * factor, *best[at + 1 :]]
                if (own := loss(trial)) < least:
                    best, least = trial, own
                    break
    return best


def calibrate(family: str, netlists: list[Path], args: argparse.Namespace, file: Path) -> None:
    text = (flows.ROOT / f"techlibs/{family}.toml").read_text()
    fitted, judged = (netlists, []) if args.all else (netlists[::2], netlists[1::2])
    routed = each(lambda it: routing.mean(family, it, args.seeds)["period"], netlists)
    periods = dict(zip(netlists, routed, strict=True))

    def ratios(times: list[float], designs: list[Path]) -> list[float]:
        file.write_text(with_times(text, times))
        return each(lambda it: estimate(it, file) / periods[it], designs)

    def error(times: list[float]) -> float:
        try:
            return sum(math.log(ratio) ** 2 for ratio in ratios(times, fitted))
        except RuntimeError:  # qsynth refuses times that cannot be right together.
            return math.inf

    times = [float(found[2]) for found in NUMBER.finditer(text)]
    if args.fit:
        times = descend(times, error)
        lines = zip(text.splitlines(), with_times(text, times).splitlines(), strict=True)
        print(*(new for old, new in lines if new != old), sep="\n")
    for title, designs in (("fitted to", fitted), ("judged on", judged))[: 1 + bool(judged)]:
        found = ratios(times, designs)
        near, mean = errors(found)
        print(f"{family}, {title}: {near} within 10%, mean error {mean}")
        names = (it.name.split(".")[0] for it in designs)
        print("   ", *(f"{name} {ratio:.2f}" for name, ratio in zip(names, found, strict=True)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("netlists", nargs="*", type=Path)
    parser.add_argument("--families", default="ice40,ecp5", help=", ".join(routing.DEVICES))
    parser.add_argument("--seeds", type=int, default=3, help="placements of each netlist")
    parser.add_argument("--fit", action="store_true", help="print the lines that fit better")
    parser.add_argument("--all", action="store_true", help="fit to every netlist")
    args = parser.parse_args()
    for family in args.families.split(","):
        folder = Path(os.environ.get("DATA", "."), "starts", family)
        netlists = sorted(args.netlists or folder.glob("*.json*"))
        if len(netlists) < 2:
            parser.error("name at least two netlists, or set DATA")
        with tempfile.TemporaryDirectory() as scratch:
            calibrate(family, netlists, args, Path(scratch, "family.toml"))


if __name__ == "__main__":
    main()
