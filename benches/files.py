"""The command line beside its peers, and on large files. Times are CPU seconds."""

import gzip
import json
import os
import random
import re
import subprocess
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from flows import ROOT, run
from tables import Tables, each, timed

QSYNTH = ROOT / "qsynth"
OSU018 = Path("/usr/share/qflow/tech/osu018/osu018_stdcells.lib")


@dataclass(frozen=True)
class Usage:
    output: str
    seconds: float
    peak_bytes: int


def usage_of(*command: str | Path) -> Usage:
    with tempfile.TemporaryFile("w+") as log:
        _, status, used = os.wait4(subprocess.Popen(command, stdout=log, stderr=log).pid, 0)
        log.seek(0)
        if status:
            raise RuntimeError(f"{command[0]} failed:\n{log.read()[-3000:]}")
        return Usage(log.read(), used.ru_utime + used.ru_stime, used.ru_maxrss * 1024)


def data(name: str) -> Path:
    return Path(os.environ["DATA"], name)


def timer(scratch: Path) -> Tables:
    """qsynth's longest delay over OpenSTA's."""
    rows, cells, netlist = [], scratch / "cells.lib", scratch / "top.v"
    report, script, circuit = scratch / "report.json", scratch / "top.tcl", scratch / "top.aig"
    script.write_text(
        f"read_liberty {cells}; read_verilog {netlist}; link_design top\n"
        "set_max_delay 0 -from [all_inputs] -to [all_outputs]; report_checks -digits 4\n"
    )
    for library in (OSU018, *sorted(data("liberty").glob("*.gz"))):
        text, ratios = library.read_bytes(), []
        cells.write_bytes(gzip.decompress(text) if library.suffix == ".gz" else text)
        for name in ("c880", "c1908", "c3540", "i2c", "router"):
            circuit.write_bytes(data(f"circuits/{name}.aig").read_bytes())
            options = ["--liberty", str(cells), "--effort", "0.02", "--report", str(report)]
            run(QSYNTH, "opt", circuit, "-o", netlist, *options)
            log = run("sta", "-no_splash", "-exit", script)
            theirs = float(re.findall(r"([\d.]+) +data arrival time", log)[0])
            ratios.append(json.loads(report.read_text())["delay_after"] / theirs)
        load = usage_of(QSYNTH, "stats", circuit, "--liberty", cells).seconds
        span = f"{min(ratios):.3f} to {max(ratios):.3f}"
        rows.append([library.name.split("_")[0], span, f"{load:.2f}"])
    return {"timer": timed(["Library", "qsynth's delay over OpenSTA's", "CPU s to load"], rows)}


def checker(scratch: Path) -> Tables:
    """`qsynth check` beside `&cec`, on the results of 10 s."""
    multiplier, steps = scratch / "multiplier32.aig", "gen -m -N 32 m.blif; read m.blif; strash"
    run("berkeley-abc", "-q", f"{steps}; write_aiger {multiplier}", folder=scratch)

    def line(start: Path) -> list[str]:
        result = scratch / f"new-{start.name}"
        run(QSYNTH, "opt", start, "-o", result, "--area", "--time", "10", "-j", "1")
        ours = usage_of(QSYNTH, "check", start, result)
        theirs = usage_of("berkeley-abc", "-q", f"&cec -T 60 {start} {result}")
        verdict = "" if "are equivalent" in theirs.output else ", undecided"
        return [start.stem, f"{ours.seconds:.2f}", f"{theirs.seconds:.2f}{verdict}"]

    others = (data(f"circuits/{it}.aig") for it in ("sin", "square", "tv80", "mem_ctrl", "vga_lcd"))
    rows = each(line, [multiplier, *others])
    return {"checker": timed(["Circuit", "`qsynth check`", "`&cec`"], rows)}


def chain(gates: int) -> Iterator[str]:
    yield from (f"INPUT(i{i})" for i in range(1000))
    yield f"INPUT(n0)\nOUTPUT(n{gates})"
    for i in range(gates):
        yield f"n{i + 1} = {'NAND' if i % 3 == 1 else 'XOR'}(n{i}, i{i % 1000})"


def fan(gates: int) -> Iterator[str]:
    yield "INPUT(a)\nINPUT(b)\nbusy = XOR(a, b)"
    yield from (f"INPUT(i{i})\nOUTPUT(o{i})\no{i} = NAND(busy, i{i})" for i in range(gates))


def save(file: Path, lines: Iterator[str]) -> Path:
    with file.open("w") as out:
        out.writelines(f"{line}\n" for line in lines)
    return file


def growth(scratch: Path) -> Tables:
    """Microseconds for each gate, against depth and against fanout."""
    shapes, sizes = {"One chain": chain, "One net into all": fan}, (10_000, 100_000, 1_000_000)

    def line(title: str) -> list[str]:
        cells, stem = [title], scratch / shapes[title].__name__
        for gates in sizes:
            start = save(stem.with_suffix(".bench"), shapes[title](gates))
            options = ["-o", f"{stem}.blif", "--effort", "0.01", "-j", "1"]
            cells.append(f"{usage_of(QSYNTH, 'opt', start, *options).seconds * 1e6 / gates:.0f}")
        return cells

    return {"growth": timed(["Gates", *(f"{it:,}" for it in sizes)], each(line, shapes))}


def instances(count: int) -> Iterator[str]:
    """Of sky130, a tenth of them flip-flops, laid out as Yosys writes them."""
    draw, kinds = random.Random(1), (("nand2_1", "Y"), ("nor2_1", "Y"), ("xor2_1", "X"))

    def net(i: int) -> str:
        return f"_{i}_" if i >= 0 else f"in[{draw.randrange(64)}]"

    yield "module top(clk, in, out);\n  input clk;\n  input [63:0] in;\n  output out;"
    yield from (f"  wire {net(i)};" for i in range(count))
    for i in range(count):
        kind, output = kinds[i % 3]
        pins = {"A": net(i - 1), "B": net(i - 1 - int(draw.random() ** 4 * 2000)), output: net(i)}
        if i % 10 == 9:
            kind, pins = "dfxtp_1", {"CLK": "clk", "D": net(i - 1), "Q": net(i)}
        wiring = ",\n".join(f"    .{pin}({it})" for pin, it in pins.items())
        yield f"  sky130_fd_sc_hd__{kind} g{i} (\n{wiring}\n  );"
    yield f"  assign out = {net(count - 1)};\nendmodule"


def netlists(scratch: Path) -> Tables:
    """A million instances, read and written."""
    options = ["--liberty", str(data("liberty/sky130hd_tt.lib.gz")), "--effort", "0"]
    rows, verilog = [], save(scratch / "large.v", instances(1_000_000))
    run(QSYNTH, "opt", verilog, "-o", scratch / "large.json", *options)
    for title, start in (("Verilog", verilog), ("JSON", scratch / "large.json")):
        used = usage_of(QSYNTH, "opt", start, "-o", start.with_stem("out"), *options)
        size, memory = f"{start.stat().st_size / 1e6:.0f} MB", f"{used.peak_bytes / 1e9:.1f} GB"
        rows.append([title, size, f"{used.seconds:.1f}", memory])
    run("cmp", scratch / "large.json", scratch / "out.json")
    return {"netlists": timed(["Format", "File", "CPU s", "Memory"], rows)}
