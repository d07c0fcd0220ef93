"""Exact synthesis and labelling, beside the paper's figures and ABC's twoexact.

Every run has one thread, and its limit is in CPU time, so the figures hold on a busy machine.
"""

import json
import os
import random
import re
import signal
import subprocess
import tempfile
import time
from functools import partial
from pathlib import Path
from typing import Any

from flows import ROOT
from tables import Tables, each, timed

QSYNTH = ROOT / "qsynth"

# The CPU seconds for each function, and how many of a set the peers are given.
LIMIT, SAMPLE = 10, 2

# The proved minimum, if any, and the CPU seconds.
Found = tuple[int | None, float]

# The inputs of each set, the paper's share proved in 300 s each, and its mean seconds.
SETS = {
    "npn4": (4, "100%", "15.6"),
    "fdsd6": (6, "99.9%", "11.9"),
    "pdsd6": (6, "90.8%", "66.5"),
    "fdsd8": (8, "62%", "167.9"),
    "pdsd8": (8, "0%", ""),
}

# The paper's standard table, for sizes 1 to 4: the least size that it did not refute, and its
# smallest circuit.
STANDARD: dict[str, list[tuple[int, int | None]]] = {
    "mux": [(2, 2), (3, 3), (7, None), (7, None)],
    "demux": [(2, 2), (2, 2), (5, 5), (6, 6)],
    "add": [(5, 5), (9, 10), (9, None), (8, None)],
    "sub": [(5, 5), (8, 10), (9, 15), (9, None)],
    "cmp": [(3, 3), (8, 8), (9, 13), (9, None)],
    "shift": [(2, 2), (5, 5), (8, 11), (9, None)],
    "moa": [(0, 0), (2, 2), (5, 5), (8, 9)],
    "mul": [(1, 1), (7, 7), (10, None), (12, None)],
}

# The solved rows of its reversible table, from size 1: gates and ancillae.
REVERSIBLE: dict[str, list[tuple[int, int] | None]] = {
    "mux": [(2, 1), (2, 0), (3, 1), (3, 0)],
    "demux": [(2, 1), (2, 1), (3, 3), (3, 3)],
    "add": [(4, 1)],
    "sub": [(4, 2)],
    "cmp": [(3, 3)],
    "shift": [(2, 1), (2, 1)],
    "moa": [(0, 0), (2, 2), (4, 1)],
    "mul": [None, (5, 4)],
}

# The most labellings that it listed in an hour.
LABELLINGS = {"74182": 512, "74l85": 675, "74283": 691, "74181": 21}


def run(command: list[str | Path], limit: float, stop: int) -> tuple[str, float]:
    """Returns the output and the CPU seconds of a command that is sent `stop` at the limit."""
    with tempfile.TemporaryFile("w+") as out:
        child = subprocess.Popen(command, stdout=out)
        stopped = False
        while not (ended := os.wait4(child.pid, os.WNOHANG))[0]:
            ticks = Path(f"/proc/{child.pid}/stat").read_text().rsplit(")")[-1].split()[11:13]
            if not stopped and sum(map(int, ticks)) >= limit * os.sysconf("SC_CLK_TCK"):
                os.kill(child.pid, stop)
                stopped = True
            time.sleep(0.02)
        child.returncode = ended[1]
        if ended[1] and not stopped:
            raise RuntimeError(f"{command} failed")
        out.seek(0)
        return out.read(), ended[2].ru_utime + ended[2].ru_stime


def qsynth(words: str, limit: float) -> tuple[dict[str, Any], float]:
    out, seconds = run([QSYNTH, *words.split(), "--time", "inf", "--json"], limit, signal.SIGTERM)
    return json.loads(out), seconds


def twoexact(inputs: int, table: str) -> Found:
    """The least size for which ABC finds a circuit, trying each from the fewest that could do."""
    value, spent = int(table, 16), 0.0
    rows = range(1 << inputs)
    support = sum(
        any((value >> row ^ value >> (row ^ 1 << at)) & 1 for row in rows) for at in range(inputs)
    )
    gates = support - 1
    while spent < LIMIT:
        script = f"twoexact -I {inputs} -N {gates} {value:0{(1 << inputs) // 4}X}"
        out, seconds = run(["berkeley-abc", "-q", script], LIMIT - spent, signal.SIGKILL)
        spent += seconds
        if "Realization" in out:
            return gates, spent
        gates += 1
    return None, spent


def equivalent(first: Path, second: Path) -> None:
    if "are equivalent" not in run(["berkeley-abc", "-q", f"cec {first} {second}"], 60, 9)[0]:
        raise RuntimeError(f"{first} and {second} differ")


def functions(name: str) -> dict[str, int | None]:
    """Each function of a set, with its minimum where the set has one."""
    folder = Path(os.environ["DATA"]) / "exact"
    if name != "npn4":
        return dict.fromkeys((folder / f"{name}.txt").read_text().split())
    lines = [line.split(",") for line in (folder / "npn4.csv").read_text().split()[1:]]
    return {line[0]: int(line[1]) for line in lines}


def solve(inputs: int, method: str, table: str) -> Found:
    words = f"exact --inputs {inputs} --truth {table} --basis xaig -j 1 --method {method}"
    report, seconds = qsynth(words, LIMIT)
    return report["cost"] if report["optimal"] else None, seconds


def tally(results: list[Found]) -> tuple[str, str]:
    proved = sum(cost is not None for cost, _ in results)
    return f"{proved} of {len(results)}", f"{sum(s for _, s in results):.1f}"


def sets(_scratch: Path) -> Tables:
    rows, samples = [], []
    for name, (inputs, paper, seconds) in SETS.items():
        known = functions(name)
        ours = dict(zip(known, each(partial(solve, inputs, "auto"), known), strict=True))
        pool = [table for table, size in known.items() if size is None or size >= 4]
        sample = random.Random(1).sample(pool, SAMPLE)
        peers = (partial(solve, inputs, "incremental"), partial(twoexact, inputs))
        alone, abc = (dict(zip(sample, each(peer, sample), strict=True)) for peer in peers)
        for table, size in known.items():
            sizes = {size, *(found[table][0] for found in (ours, alone, abc) if table in found)}
            if len(sizes - {None}) > 1:
                raise RuntimeError(f"{table}: the minima differ: {sizes}")
        columns = [[found[table] for table in sample] for found in (ours, alone, abc)]
        rows.append([name, *tally(list(ours.values())), paper, seconds])
        samples.append([name, *("{}, {} s".format(*tally(column)) for column in columns)])
    return {
        "sets": timed(
            ["Set", "Proved", "CPU s in all", "The paper proved", "Its mean, in s"], rows
        ),
        "samples": timed(["Set", "qsynth", "The solver alone", "ABC"], samples),
    }


def member(basis: str, scratch: Path, which: tuple[str, int]) -> tuple[dict[str, Any], float]:
    """Synthesizes the member of a family that has some size, and has ABC check the circuit."""
    family, size = which
    given, result = (scratch / f"{family}{size}{end}" for end in (".blif", "-least.blif"))
    subprocess.run([QSYNTH, "gen", family, str(size), "-o", given], check=True)
    found = qsynth(f"exact {given} --basis {basis} -j 1 -o {result}", LIMIT)
    equivalent(given, result)
    return found


def span(lower: int, upper: int | None) -> str:
    return str(lower) if lower == upper else f"{lower}–{upper or ''}"


def standard(scratch: Path) -> Tables:
    rows = []
    for family, papers in STANDARD.items():
        found = each(partial(member, "standard", scratch), [(family, n) for n in range(1, 5)])
        ours = (span(report["lower_bound"], report["cost"]) for report, _ in found)
        rows.append([family, *(f"**{it}** ({span(*paper)})" for it, paper in zip(ours, papers))])
    return {"standard": timed(["Family", 1, 2, 3, 4], rows)}


def reversible(scratch: Path) -> Tables:
    papers = {(name, n): it for name, row in REVERSIBLE.items() for n, it in enumerate(row, 1)}
    rows, found = [], each(partial(member, "reversible", scratch), papers)
    for ((family, size), paper), (report, seconds) in zip(papers.items(), found, strict=True):
        ours = f"{span(report['lower_bound'], report['cost'])}, {report['ancillae']}"
        theirs = "{}, {}".format(*paper) if paper else "None found"
        rows.append([f"{size}-{family}", ours, theirs, f"{seconds:.1f}"])
    return {"reversible": timed(["Circuit", "Gates, ancillae", "The paper", "CPU s"], rows)}


def to_bench(verilog: str) -> str:
    """The gate primitives of one of the 74XXX files, gate for gate."""
    text = re.sub(r"//.*", "", verilog)
    text = re.sub(
        r"for \(i = 0; i < 4;.*?\n(.*?)\bend\b",
        lambda loop: "".join(loop[1].replace("[i]", f"[{i}]") for i in range(4)),
        text,
        flags=re.DOTALL,
    )
    gates = re.findall(r"\b(not|buf|n?and|n?or|xn?or)\s*\(([^)]*)\)", text)
    pins = [(kind, re.sub(r"\s", "", nets).split(",")) for kind, nets in gates]
    driven, read = {nets[0] for _, nets in pins}, {net for _, nets in pins for net in nets[1:]}
    ports = set(re.findall(r"\w+", re.findall(r"output([^)]*)\)", text)[0]))
    lines = [f"INPUT({net})" for net in sorted(read - driven)]
    lines += [f"OUTPUT({net})" for net in sorted(driven) if net.split("[")[0] in ports]
    lines += [f"{nets[0]} = {kind.upper()}({', '.join(nets[1:])})" for kind, nets in pins]
    return "\n".join(lines) + "\n"


def in_pairs(bench: str) -> str:
    """The same gates, each wider than two inputs as a chain."""

    def chain(gate: re.Match[str]) -> str:
        output, kind, (last, *rest) = gate[1], gate[2], gate[3].split(", ")
        lines = ""
        for step, net in enumerate(rest[:-1]):
            lines += f"{output}.{step} = {kind.removeprefix('N')}({last}, {net})\n"
            last = f"{output}.{step}"
        return f"{lines}{output} = {kind}({', '.join([last, *rest[-1:]])})"

    return re.sub(r"(\S+) = (N?AND|N?OR)\((.*)\)", chain, bench)


def labels(scratch: Path) -> Tables:
    texts = {it: to_bench((ROOT / "tests/74xxx" / f"{it}.v").read_text()) for it in LABELLINGS}
    parts = [(it.upper(), text, LABELLINGS[it]) for it, text in texts.items()]
    parts.insert(1, ("74182, in two-input gates", in_pairs(texts["74182"]), LABELLINGS["74182"]))

    def line(part: tuple[str, str, int]) -> list[object]:
        (name, text, paper), file = part, scratch / f"{parts.index(part)}.bench"
        file.write_text(text)
        report, seconds = qsynth(f"label {file} --count", 2 * LIMIT)
        complete = "yes" if report["complete"] else "no"
        return [name, text.count("="), f"{report['count']:,}", complete, f"{seconds:.1f}", paper]

    header = ["Part", "Gates", "Labellings", "Complete", "CPU s", "The paper, in an hour"]
    return {"labels": timed(header, each(line, parts))}
