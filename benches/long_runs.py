"""What don't-cares save, and `evolve` beside one `opt` of the same seconds.

Every run has one thread, and every result is checked.
"""

import json
import os
import random
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

from flows import ROOT
from tables import Tables, each, timed

QSYNTH = str(ROOT / "qsynth")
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


def truth(inputs: int, outputs: int, value: Callable[[int], int | None]) -> str:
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
    yield "seven segments", truth(4, 7, lambda row: SEGMENTS[row] if row < 10 else None)
    yield "BCD adder", truth(9, 5, decimal_sum)
    yield "BCD to binary", truth(12, 10, decimal)
    yield "one-hot encoder", truth(16, 4, {1 << bit: bit for bit in range(16)}.get)
    rng = random.Random(1)
    for name, share in [("ex04", 0.1), ("ex04", 0.5), ("ex04", 0.9)]:
        text = (data / "records" / f"{name}.truth").read_text()
        digits = ("-" if digit in "01" and rng.random() < share else digit for digit in text)
        yield f"{name}, {share:.0%} free", "".join(digits)


def dont_cares(scratch: Path) -> Tables:
    def line(function: tuple[str, str]) -> list[str]:
        (name, text), folder = function, Path(tempfile.mkdtemp(dir=scratch))
        zeros, free = folder / "zeros.truth", folder / "free.truth"
        zeros.write_text(text.replace("-", "0"))
        free.write_text(text)
        libraries, options = (["--basis", "aig"], ["--lut", "4"]), ["--area", "--time", "2"]
        costs = (cost("opt", file, options + it) for it in libraries for file in (zeros, free))
        return [name, *(f"{it:g}" for it in costs)]

    header = ["Function", "ANDs, don't-cares as 0", "Used", "4-LUTs, don't-cares as 0", "Used"]
    return {"dont-cares": timed(header, each(line, partial_functions(Path(os.environ["DATA"]))))}


def evolution(_scratch: Path) -> Tables:
    def line(circuit: str) -> list[str]:
        file, *options = circuit.split()
        source, words = Path(os.environ["DATA"], file), " ".join(options)
        costs = (cost(it, source, [*options, "--time", "20"]) for it in ("opt", "evolve"))
        return [source.stem, f"`{words}`" if words else "", *(f"{it:g}" for it in costs)]

    return {"evolve": timed(["Circuit", "Options", "`opt`", "`evolve`"], each(line, CIRCUITS))}
