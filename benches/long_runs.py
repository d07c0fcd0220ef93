#!/usr/bin/env python3
"""Measures what don't-cares save, and `evolve` beside one `opt` of the same CPU seconds.

DATA names the folder of benchmark circuits. Every run has one thread, and every result is checked.
"""

import argparse
import json
import os
import random
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

QSYNTH = os.environ.get("QSYNTH", str(Path(__file__).resolve().parent.parent / "qsynth"))
SEGMENTS = [0x3F, 0x06, 0x5B, 0x4F, 0x66, 0x6D, 0x7D, 0x07, 0x7F, 0x6F]
CIRCUITS = [
    "records/ex70.truth --area",
    "records/ex88.truth --area",
    "circuits/c3540.aig",
    "circuits/cavlc.aig --lut 6 --area",
    "circuits/i2c.aig --lut 6 --area",
    "circuits/max.aig --lut 6 --area",
    "circuits/simple_spi.aig --lut 4",
]


def cost(command: str, source: Path, options: list[str]) -> float:
    """The cost that a command comes to."""
    with tempfile.TemporaryDirectory() as folder:
        result, report = f"{folder}/out.blif", f"{folder}/report.json"
        if command == "evolve":
            options = [*options, "--population", f"{folder}/population"]
        run = [QSYNTH, command, str(source), "-o", result, "--report", report, "-q", "-j", "1"]
        subprocess.run(run + options, check=True)
        subprocess.run([QSYNTH, "check", str(source), result], check=True, capture_output=True)
        return float(json.loads(Path(report).read_text())["cost_after"])


def table(inputs: int, outputs: int, value: Callable[[int], int | None]) -> str:
    """Truth tables of a function that is None where it does not matter."""
    rows = [value(row) for row in reversed(range(1 << inputs))]
    lines = (
        "".join("-" if row is None else str(row >> bit & 1) for row in rows)
        for bit in range(outputs)
    )
    return "\n".join(lines) + "\n"


def decimal(digits: int) -> int | None:
    """The number whose decimal digits are the hexadecimal ones of `digits`."""
    return int(f"{digits:x}") if f"{digits:x}".isdigit() else None


def decimal_sum(row: int) -> int | None:
    a, b = row & 15, row >> 4 & 15
    return int(str(a + b + (row >> 8)), 16) if max(a, b) < 10 else None


def partial_functions(data: Path) -> Iterator[tuple[str, str]]:
    yield "seven segments", table(4, 7, lambda row: SEGMENTS[row] if row < 10 else None)
    yield "BCD adder", table(9, 5, decimal_sum)
    yield "BCD to binary", table(12, 10, decimal)
    yield "one-hot encoder", table(16, 4, {1 << bit: bit for bit in range(16)}.get)
    rng = random.Random(1)
    for name, share in [("ex04", 0.1), ("ex04", 0.5), ("ex04", 0.9)]:
        text = (data / "records" / f"{name}.truth").read_text()
        digits = ("-" if digit in "01" and rng.random() < share else digit for digit in text)
        yield f"{name}, {share:.0%} free", "".join(digits)


def dont_cares(data: Path, seconds: float, seed: int) -> None:
    print("| Function | ANDs, as zeros | Used | 4-LUTs, as zeros | Used |")
    with tempfile.TemporaryDirectory() as folder:
        zeros, free = Path(folder, "zeros.truth"), Path(folder, "free.truth")
        for name, text in partial_functions(data):
            zeros.write_text(text.replace("-", "0"))
            free.write_text(text)
            options = ["--area", "--time", str(seconds), "--seed", str(seed)]
            libraries = [["--basis", "aig"], ["--lut", "4"]]
            costs = [
                cost("opt", file, options + lib) for lib in libraries for file in [zeros, free]
            ]
            print(f"| {name} |", " | ".join(f"{cost:g}" for cost in costs), "|", flush=True)


def evolution(data: Path, seconds: float, seed: int) -> None:
    print("| Circuit | opt | evolve |")
    for circuit in CIRCUITS:
        file, *options = circuit.split()
        options += ["--time", str(seconds), "--seed", str(seed)]
        costs = [cost(command, data / file, options) for command in ["opt", "evolve"]]
        print(f"| {circuit} | {costs[0]:g} | {costs[1]:g} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["dont-cares", "evolve"])
    parser.add_argument("--seconds", type=float, help="for each run, instead of 2 and 60")
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    if "DATA" not in os.environ:
        parser.error("DATA must name the folder of benchmark circuits")
    data = Path(os.environ["DATA"])
    if arguments.only != "evolve":
        dont_cares(data, arguments.seconds or 2, arguments.seed)
    if arguments.only != "dont-cares":
        evolution(data, arguments.seconds or 60, arguments.seed)


if __name__ == "__main__":
    main()
