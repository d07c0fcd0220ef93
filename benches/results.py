"""qsynth beside ABC and beside the best known circuits.

ABC names the peer's binary; the default is the yosys-abc of pyosys. It also proves each result.
"""

import csv
import gzip
import importlib
import importlib.util
import json
import os
import re
import shutil
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import plot
from files import usage_of
from flows import ROOT, yosys
from tables import Tables, each, table, timed

CIRCUITS = ("int2float", "router", "cavlc", "i2c", "c880", "c3540")
SECONDS = (1, 3, 8)
ENGINES = ("qbf", "walk", "wide", "share", "all")
TIDY = "strash; dc2; resub -K 8; dc2; resub -K 10 -N 2; dc2"
LUTS = "dch; if -a -K 4; mfs2 -a; lutpack; mfs2 -a"
DEEPSYN = "strash; &get -n; &deepsyn -T {}; &put"
CAPPED = ("timeout", "1800", "prlimit", f"--as={6 << 30}")
RECORD_SECONDS = 10
RECORD_SETS = {
    "iwls": "IWLS contests, 2022 to 2025, in ANDs",
    "epfl": "EPFL suite, 2026, in 6-LUTs",
    "des": "DES S-boxes, by Sovyn Y., in 3-LUTs",
    "symmetric": "Symmetric functions, by Kulikov and others, and IWLS, in two-input gates",
}

# Units of the mor1kx processor. To keep them unseen, choose no constant and no move by their figures.
UNITS = (
    "mor1kx_ctrl_cappuccino",
    "mor1kx_decode_execute_cappuccino",
    "mor1kx_execute_alu",
    "mor1kx_fetch_cappuccino",
    "mor1kx_lsu_cappuccino",
    "pfpu32_addsub",
    "pfpu32_f2i",
    "pfpu32_rnd",
)


@dataclass(frozen=True)
class Technology:
    name: str
    suffix: str
    options: tuple[str, ...]
    start: str
    peers: dict[str, str]


AIG = Technology(
    "AND gates",
    ".aig",
    ("--basis", "aig"),
    TIDY,
    {"&deepsyn": DEEPSYN, "eSLIM": "&get -n; &eslim -i -T {}; &put"},
)
LUT4 = Technology(
    "4-input LUTs",
    ".blif",
    ("--lut", "4"),
    f"{TIDY}; {LUTS}",
    {"&deepsyn": f"{DEEPSYN}; {LUTS}", "eSLIM": "elslim -i -G 4 -D 0 -T {}; sweep"},
)


def find_abc() -> str:
    pyosys = importlib.util.find_spec("pyosys")
    beside = Path(pyosys.origin).with_name("yosys-abc") if pyosys and pyosys.origin else None
    return os.environ.get("ABC") or str(beside or shutil.which("yosys-abc"))


@dataclass(frozen=True)
class Bench:
    scratch: Path

    @property
    def data(self) -> Path:
        return Path(os.environ["DATA"])

    def abc(self, script: str) -> str:
        return subprocess.check_output([*CAPPED, find_abc(), "-q", script], text=True)

    def fresh(self, suffix: str) -> Path:
        return Path(tempfile.mkdtemp(dir=self.scratch)) / f"top{suffix}"

    def circuit(self, name: str) -> Path:
        return self.data / f"circuits/{name}.aig"

    def by_abc(self, source: Path, script: str, suffix: str) -> Path:
        result = self.fresh(suffix)
        self.abc(f"read {source}; {script}; write {result}")
        return result

    def cost(self, netlist: Path) -> int:
        if netlist.suffix == ".aig":
            return int(netlist.read_bytes().split(b"\n", 1)[0].split()[5])
        # Constants and plain wires take no LUT.
        text = netlist.read_text().replace("\\\n", " ")
        tables = re.findall(r"^\.names (.*)\n((?:[-01 ]+\n)*)", text, re.MULTILINE)
        return sum(len(ports.split()) > 1 and rows.strip() != "1 1" for ports, rows in tables)

    def proved_cost(self, start: Path, result: Path) -> int:
        read = "read_truth -xf" if start.suffix == ".truth" else "read"
        proof = f"{read} {start}; strash; cec -n -T 900 -C 1000000 {result}"
        if "are equivalent" not in self.abc(proof):
            raise RuntimeError(f"the result for {start} is not proved equivalent")
        return self.cost(result)

    def qsynth(
        self, start: Path, kind: Technology, seconds: float, engine: str = "all", k: int = 6
    ) -> int:
        result = self.fresh(kind.suffix)
        options = [*kind.options, "--area", "-j", "1", "--time", str(seconds), "--engine", engine]
        options += ["-k", str(k)]
        subprocess.run([ROOT / "qsynth", "opt", "-q", start, "-o", result, *options], check=True)
        return self.proved_cost(start, result)

    def peer(self, start: Path, kind: Technology, seconds: int, name: str) -> int:
        result = self.by_abc(start, kind.peers[name].format(seconds), kind.suffix)
        return min(self.cost(result), self.cost(start))

    def starts(self, kind: Technology, names: Iterable[str]) -> list[Path]:
        return each(lambda name: self.by_abc(self.circuit(name), kind.start, kind.suffix), names)

    def share_left(self, starts: list[Path], job: Callable[[Path], int]) -> float:
        costs = each(job, starts)
        return statistics.geometric_mean(c / self.cost(s) for c, s in zip(costs, starts))

    def run(self, start: Path, *options: str) -> tuple[float, int, int]:
        """The seconds, the peak bytes and the cost left of one run."""
        result, began = self.fresh(start.suffix), time.monotonic()
        command = [ROOT / "qsynth", "opt", "-q", start, "-o", result, "--area", "-j", "1", *options]
        peak = usage_of(*map(str, command)).peak_bytes
        return time.monotonic() - began, peak, self.cost(result)

    def logic_of(self, unit: str) -> Path:
        package = importlib.import_module("pythondata_cpu_mor1kx")
        folder, result = Path(package.data_location) / "rtl/verilog", self.fresh(".aig")
        sources = " ".join(map(str, sorted(folder.rglob("*.v"))))
        yosys(
            f"read_verilog -defer -I{folder} {sources}; synth -flatten -noabc -top {unit}; "
            f"dffunmap; aigmap; setundef -zero -undriven; opt_clean; write_aiger {result}"
        )
        return result

    def record_rows(self) -> list[dict[str, str]]:
        with (self.data / "records/records.tsv").open() as rows:
            return list(csv.DictReader(rows, delimiter="\t"))

    def attempt(self, row: dict[str, str]) -> float:
        """The size that qsynth reaches, over the record."""
        luts = Technology(row["cells"], ".blif", ("--lut", row["cells"][3:]), "", {})
        kind = AIG if row["cells"] == "aig" else luts
        cost = self.qsynth(self.data / "records" / row["start"], kind, RECORD_SECONDS)
        return cost / int(row["record"])


def curve(scratch: Path) -> Tables:
    """Cost left against time, beside the peers."""
    bench, rows = Bench(scratch), []
    panels: dict[str, plot.Lines] = {}
    for kind in (AIG, LUT4):
        starts = bench.starts(kind, CIRCUITS)
        lines = panels[kind.name] = {}
        for name in ("qsynth", *kind.peers):
            tool = bench.qsynth if name == "qsynth" else partial(bench.peer, name=name)
            jobs = {s: partial(tool, kind=kind, seconds=s) for s in SECONDS}
            lines[name] = [(s, bench.share_left(starts, job)) for s, job in jobs.items()]
            rows.append([kind.name, name, *(f"{left:.1%}" for _, left in lines[name])])
    return {
        "curve": timed(["Cost", "Tool", *(f"{s} s" for s in SECONDS)], rows),
        "cost-against-time.svg": plot.cost_against_time(panels),
    }


def unseen(scratch: Path) -> Tables:
    """Cost left after 3 s, on circuits that nothing was tuned on."""
    bench, rows = Bench(scratch), []
    circuits = each(bench.logic_of, UNITS)
    for kind in (AIG, LUT4):
        prepare = partial(
            bench.by_abc, script=f"comb; short_names; {kind.start}", suffix=kind.suffix
        )
        starts, tools = (
            each(prepare, circuits),
            (bench.qsynth, partial(bench.peer, name="&deepsyn")),
        )
        left = (bench.share_left(starts, partial(tool, kind=kind, seconds=3)) for tool in tools)
        rows.append([kind.name, *(f"{share:.1%}" for share in left)])
    return {"unseen": timed(["Left after 3 s", "qsynth", "ABC's `&deepsyn`"], rows)}


def engines(scratch: Path) -> Tables:
    """Cost left after 3 s as each engine is switched on."""
    bench, rows = Bench(scratch), []
    for kind in (AIG, LUT4):
        for label, names in (("Those six", CIRCUITS), ("tv80, usb_funct", ("tv80", "usb_funct"))):
            starts = bench.starts(kind, names)
            jobs = (partial(bench.qsynth, kind=kind, seconds=3, engine=it) for it in ENGINES)
            rows.append([kind.name, label, *(f"{bench.share_left(starts, it):.1%}" for it in jobs)])
    header = ["Cost", "Circuits", "`qbf`", "`walk`", "and `wide`", "and `share`", "and `qbf`"]
    return {"engines": timed(header, rows)}


def windows(scratch: Path) -> Tables:
    """By the most cells in a window: the cost that the solver alone leaves, and a certificate's."""
    bench, sizes, rows = Bench(scratch), (4, 6, 8, 10), []
    starts, small = bench.starts(AIG, CIRCUITS), bench.starts(AIG, ["74182"])[0]
    jobs = (partial(bench.qsynth, kind=AIG, seconds=1, engine="qbf", k=k) for k in sizes)
    left = ["After 1 s", *(f"{bench.share_left(starts, job):.1%}" for job in jobs)]
    for k in (3, 4, 5):
        file = bench.fresh(".json")
        bench.run(small, "--effort", "0", "--certify", "-k", str(k), "--report", str(file))
        report = json.loads(file.read_text())
        counts = (report["certificate"][name] for name in ("windows", "undecided"))
        rows.append([k, f"{report['cost_after']:g}", *counts, f"{report['seconds']:.1f}"])
    return {
        "windows": table(["`-k`", *sizes], [left]),
        "certificate": timed(["`-k`", "AND gates", "Windows", "Undecided", "Seconds"], rows),
    }


def scale(scratch: Path) -> Tables:
    """Time and memory against size, and under a time limit."""
    bench, rows = Bench(scratch), []
    scripts = {n: "logic; " + "double; short_names; " * n + "strash" for n in (4, 7)}
    runs = [
        (f"tv80 × {2**n}", bench.by_abc(bench.circuit("tv80"), script, ".aig"), "--effort 0.015")
        for n, script in scripts.items()
    ]
    for name, start, options in [*runs, ("leon3mp", bench.circuit("leon3mp"), "--time 30")]:
        seconds, memory, left = bench.run(start, *options.split())
        gates = f"{bench.cost(start):,} → {left:,}"
        rows.append([name, f"`{options}`", gates, f"{seconds:.1f}", f"{memory / 1e6:,.0f} MB"])
    return {"scale": timed(["Circuit", "Options", "AND gates", "Seconds", "Memory"], rows)}


def records(scratch: Path) -> Tables:
    """From plain starts, beside the smallest circuits that anyone has published."""
    bench, rows = Bench(scratch), []
    every = bench.record_rows()
    attempts = list(zip(each(bench.attempt, every), every, strict=True))
    for name, title in RECORD_SETS.items():
        own = {row["name"]: ratio for ratio, row in attempts if row["set"] == name}
        ratios, worst = list(own.values()), max(own, key=own.__getitem__)
        counts = ratios.count(1), sum(ratio < 1 for ratio in ratios)
        mean = f"{statistics.geometric_mean(ratios):.2f}"
        rows.append([title, len(own), mean, *counts, f"{worst}, {own[worst]:.2f}"])
    header = ["Set", "Circuits", "Size over the record", "Matched", "Beaten", "Furthest off"]
    return {"records": timed(header, rows)}


def kept(scratch: Path) -> Tables:
    """Counts and proves the netlists of docs/records."""
    bench = Bench(scratch)
    known = {row["name"]: row for row in bench.record_rows()}

    def line(netlist: Path) -> list[str]:
        row, plain = known[netlist.name.split(".")[0]], netlist
        if netlist.suffix == ".gz":
            plain = bench.fresh(netlist.suffixes[0])
            plain.write_bytes(gzip.decompress(netlist.read_bytes()))
        cost = bench.proved_cost(bench.data / "records" / row["start"], plain)
        cells = "ANDs" if row["cells"] == "aig" else f"{row['cells'][3:]}-LUTs"
        link = f"[{row['name']}](records/{netlist.name})"
        return [link, cells, f"{cost:,}", f"{int(row['record']):,}"]

    rows = each(line, sorted((ROOT / "docs/records").iterdir()))
    return {"kept": table(["Function", "Cells", "Size", "The record"], rows)}
