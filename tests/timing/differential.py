#!/usr/bin/env python3
"""Draws designs, libraries and constraint files, and has OpenSTA judge qsynth on each.

    tests/timing/differential.py [--cases N] [--first SEED] [--jobs N] [--keep FOLDER]

A case is at fault if qsynth gives an endpoint more slack than OpenSTA does, by over 1% of the
period, before or after the run; or if an endpoint that met its constraints fails them afterwards.
Where qsynth has warned that it holds paths which it does not understand, only the second counts.
"""

import argparse
import itertools
import json
import math
import os
import random
import re
import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path

import constraints

import design
import library

QSYNTH = Path(os.environ.get("QSYNTH", Path(__file__).resolve().parents[2] / "qsynth"))
TOLERANCE = 0.01
# OpenSTA and qsynth add up the same times in another order.
ROUNDING = 0.0005
STATES = ["before", "after"]
# The share of cases in which the worst slack must also be within the tolerance from below.
CLOSE = 0.9
ENDPOINT = re.compile(r"^(\S+) \(\S+\) .* (\S+) \((?:MET|VIOLATED)\)$", re.MULTILINE)
LATCHES = "[all_registers -level_sensitive -data_pins]"
UNREAD = re.compile(r"/(Y|C|S|QN?)$|(^|/)(g\d+|_qs\d+_)/")


@dataclass
class Verdict:
    seed: int
    faults: list = field(default_factory=list)
    # Whether OpenSTA ran the file and timed some path.
    is_judged: bool = False
    is_doubted: bool = False
    # Whether OpenSTA passes an endpoint of the input, and fails it when that is put another way.
    is_disputed: bool = False
    is_close: bool = False
    has_shrunk: bool = False
    endpoints: int = 0
    # How much less than OpenSTA's the worst slack is.
    gap: float = 0.0


def run(folder, *command):
    return subprocess.run(
        command, check=False, cwd=folder, capture_output=True, text=True, timeout=120
    )


class Crash(Exception):
    """OpenSTA has crashed or hung, as it does on a few files."""


def slacks(folder, netlist, corners, more=""):
    """OpenSTA's least slack of each endpoint over the corners, or None if it refuses a file.

    It runs the commands in `more` after the constraints.
    """
    found = {}
    for corner in corners:
        (folder / "sta.tcl").write_text(
            f"read_liberty {corner}.lib; read_verilog {netlist}; link_design top\n"
            "if {[catch {builtin_source top.sdc}]} {puts Error}\n"
            f"{more}\nreport_checks -format end -digits 4 -group_count 1000\n"
        )
        done = run(folder, "timeout", "1", "sta", "-no_splash", "-exit", "sta.tcl")
        if done.returncode:
            raise Crash
        if "Error" in done.stdout + done.stderr:
            return None
        for name, slack in ENDPOINT.findall(done.stdout):
            found[name] = min(float(slack), found.get(name, math.inf))
    return found


def hidden_failures(folder, corners):
    """The endpoints of the input that fail over a path which OpenSTA may lose.

    If several clock edges open a latch, `Latches::latchOutArrival` in OpenSTA 2.0 passes borrowed
    time on for the first that it finds. So each edge in turn gets a false path to each latch, which
    makes it look at another. A false path cannot make a sound timer find less slack.

    Nor can the order of two lines. But of the two drivers of a bus, OpenSTA 2.0 may give one too short
    a delay, by their order in the file, so they change places too.
    """
    pair = re.compile(r"^( *TBUF .*\n)( *TBUF .*\n)", re.MULTILINE)
    (folder / "swapped.v").write_text(pair.sub(r"\2\1", (folder / "in.v").read_text()))
    swapped = slacks(folder, "swapped.v", corners) or {}
    failing = {name for name, slack in swapped.items() if slack < 0}
    sdc = (folder / "top.sdc").read_text()
    clocks = re.findall(r"^create_\w*clock -name (\w+)", sdc, re.MULTILINE)
    for latch in itertools.count():
        pin = f"[lindex {LATCHES} {latch}]"
        if slacks(folder, "in.v", corners[:1], f"if {{{pin} == {{}}}} {{puts Error}}") is None:
            return failing
        for clock, edge in itertools.product(clocks, ["rise", "fall"]):
            line = f"set_false_path -from [all_clocks] -through {pin} -{edge}_to {clock}"
            found = slacks(folder, "in.v", corners, line) or {}
            failing.update(name for name, slack in found.items() if slack < 0)


def write(seed, folder):
    """Writes the files of a case. Returns its period, its corners and qsynth's options."""
    rng = random.Random(seed)
    top, verilog = design.draw(rng)
    period, sdc = constraints.draw(rng, top)
    (folder / "in.v").write_text(verilog)
    (folder / "top.sdc").write_text(sdc)
    corners = rng.choices([[0], [0, 1], [0, 2], [0, 1, 2]], [8, 1, 0.5, 0.5])[0]
    for corner in corners:
        (folder / f"{corner}.lib").write_text(library.draw(seed, corner))
    options = [f"--corner=c{corner}={corner}.lib" for corner in corners[1:]]
    options += rng.choices([[], ["--allow", "crossings"], ["--allow", "all"]], [1, 3, 1])[0]
    return period, corners, options + rng.choices([[], ["--delay"]], [12, 1])[0]


def judge(seed, folder, tamper=None):
    """The verdict on one case. `tamper` may change the constraints that qsynth alone gets."""
    verdict, (period, corners, options) = Verdict(seed), write(seed, folder)
    before = slacks(folder, "in.v", corners)
    if not before:
        return verdict
    sdc = (folder / "top.sdc").read_text()
    (folder / "own.sdc").write_text(tamper(sdc) if tamper else sdc)
    done = run(
        folder,
        *[QSYNTH, "opt", "in.v", "-o", "out.v", "--top", "top", "--liberty", "0.lib"],
        *["--sdc", "own.sdc", "--wire", "0", "--fanout", "0", "--report", "report.json"],
        *["--effort", "0.02", "--jobs", "1", *options],
    )
    (folder / "qsynth.log").write_text(done.stdout + done.stderr)
    verdict.is_judged, verdict.endpoints = True, len(before)
    after = slacks(folder, "out.v", corners) if done.returncode == 0 else None
    if after is None:
        verdict.faults.append(f"no result that OpenSTA can time: {done.stderr.splitlines()[-1:]}")
        return verdict
    report = json.loads((folder / "report.json").read_text())
    verdict.has_shrunk = report["cost_after"] < report["cost_before"]
    verdict.is_doubted = re.search(r"may get (no )?longer", done.stderr) is not None
    for state, theirs in zip(STATES, [before, after], strict=True):
        ours = {end["name"]: end["time"] for end in report["timing"][state]["ends"]}
        for name, slack in theirs.items():
            # A `set_max_delay` with no `-to` also ends at a gate whose output is unread or constant.
            # qsynth knows that by its net, and has the worst of them compared.
            unread = min(ours.values(), default=math.inf) if UNREAD.search(name) else math.inf
            mine = ours.get(name, unread)
            if mine > slack + TOLERANCE * period and not verdict.is_doubted:
                verdict.faults.append(f"{name} has {mine:.3f} {state}, and {slack:.3f} in OpenSTA")
        if state == "before":
            worst = min(ours.values(), default=math.inf)
            verdict.gap = min(theirs.values()) - worst
            verdict.is_close = abs(worst - min(theirs.values())) <= TOLERANCE * period
    broken = [name for name in after if after[name] < -ROUNDING and before.get(name, 0) >= 0]
    hidden = hidden_failures(folder, corners) if broken else set()
    for name in broken:
        if name in hidden:
            verdict.is_disputed = True
        else:
            verdict.faults.append(f"{name} had {before.get(name)}, and fails by {-after[name]:.3f}")
    return verdict


def judge_anywhere(seed, keep=None, tamper=None):
    with tempfile.TemporaryDirectory() as scratch:
        folder = keep / str(seed) if keep else Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        try:
            return judge(seed, folder, tamper)
        except Crash:
            return Verdict(seed)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--cases", type=int, default=5000)
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    parser.add_argument("--keep", type=Path, help="keep each case's files in this folder")
    options = parser.parse_args()
    judged, seed = [], options.first
    with ProcessPoolExecutor(options.jobs) as pool:
        while len(judged) < options.cases:
            seeds = range(seed, seed + options.cases - len(judged))
            for verdict in pool.map(judge_anywhere, seeds, [options.keep] * len(seeds)):
                judged += [verdict] * verdict.is_judged
                if options.keep and verdict.is_judged and not verdict.is_close:
                    print(f"seed {verdict.seed} is cautious by {verdict.gap:.3f}")
                for fault in verdict.faults[:2]:
                    print(f"seed {verdict.seed}: {fault}", flush=True)
            seed = seeds.stop

    def count(name):
        return sum(bool(getattr(verdict, name)) for verdict in judged)

    print(
        f"{len(judged)} cases of {seed - options.first} drawn, with"
        f" {sum(verdict.endpoints for verdict in judged)} endpoints: {count('faults')} at fault,"
        f" {count('is_close')} with the worst slack within 1%, {count('is_doubted')} with held"
        f" paths, {count('has_shrunk')} smaller, {count('is_disputed')} disputed"
    )
    return count("faults") > 0 or count("is_close") < CLOSE * len(judged)


if __name__ == "__main__":
    sys.exit(main())
