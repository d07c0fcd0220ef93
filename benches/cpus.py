#!/usr/bin/env python3
"""Measures qsynth_opt on three RISC-V cores after Yosys's own flows, and proves each result.

The start netlists and their figures are slow to make, and are kept in ~/.cache/qsynth/cpus.
The sky130 flow needs $DATA/liberty/sky130hd_tt.lib.gz.
"""

import argparse
import gzip
import importlib
import json
import os
import resource
import statistics
import tempfile
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path

import flows
from flows import Flow

CACHE = Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache")) / "qsynth/cpus"
SEEDS = (1, 2, 3)

# The top module and the sources of each core, in its pythondata-cpu-* package.
DESIGNS = {
    "serv": ("serv_top", "rtl/*.v"),
    "picorv32": ("picorv32", "picorv32.v"),
    "vexriscv": ("VexRiscv", "VexRiscv.v"),
}

Measure = Callable[[Path], float]


def flow_named(name: str) -> Flow:
    if name == "gates":
        return Flow(name, "synth -flatten", flows.GATES)
    if name != "sky130":
        return flows.FPGAS[name]
    liberty = CACHE / "sky130hd_tt.lib"
    if not liberty.exists():
        packed = Path(os.environ["DATA"]) / "liberty/sky130hd_tt.lib.gz"
        liberty.write_bytes(gzip.decompress(packed.read_bytes()))
    return flows.asic(name, liberty)


def measures(flow: Flow, route: bool) -> dict[str, Measure]:
    if liberty := flow.liberty:
        return {"area": flow.cost, "period": lambda netlist: flows.period(netlist, liberty)}
    chosen: dict[str, Measure] = {"gates" if flow.name == "gates" else "LUTs": flow.cost}
    if flow.name == "ice40":
        chosen["ICESTORM_LC"] = flows.logic_cells
    if flow.name == "ice40" and route:
        chosen["MHz"] = lambda netlist: statistics.median(flows.fmax(netlist, s) for s in SEEDS)
    if flow.name == "ecp5" and route:
        chosen["TRELLIS_COMB"] = flows.packed_luts
    return chosen


def start_of(flow: Flow, design: str) -> Path:
    version = flows.run(flows.YOSYS, "-V").split()[1].replace(".", "_")
    start = CACHE / f"{flow.name}-{design}-yosys{version}"
    if not start.with_suffix(".figures").exists():
        top, pattern = DESIGNS[design]
        package = importlib.import_module(f"pythondata_cpu_{design}")
        flow.start(sorted(Path(package.data_location).glob(pattern)), top, start)
        start.with_suffix(".figures").write_text("{}")
    return start


def remembered(start: Path, name: str, measure: Measure) -> float:
    file = start.with_suffix(".figures")
    figures = json.loads(file.read_text())
    if name not in figures:
        figures[name] = measure(start)
        file.write_text(json.dumps(figures))
    return float(figures[name])


def cpu_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def bench(flow: Flow, design: str, args: argparse.Namespace, scratch: Path) -> dict[str, float]:
    """Prints one line, and returns each figure as a share of the start's."""
    start, result = start_of(flow, design), scratch / f"{flow.name}-{design}"
    began = cpu_seconds()
    report = flow.shrink(start, args.options, result)
    line = f"{flow.name:7}{design:9}{report['seconds']:5.1f} s ({cpu_seconds() - began:.0f} s CPU)"
    flow.check_muxes(start, result)
    if not args.no_proof:
        flow.prove(start, result)
        line += "  proved"
    shares = {}
    for name, measure in measures(flow, not args.no_route).items():
        before, after = remembered(start, name, measure), measure(result)
        shares[name] = after / before
        line += f"  {name} {before:g} -> {after:g} ({after / before - 1:+.1%})"
    print(line, flush=True)
    return shares


def main() -> None:
    every_flow = ["gates", *flows.FPGAS, *(["sky130"] if "DATA" in os.environ else [])]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--flows", default=",".join(every_flow), help="default: %(default)s")
    parser.add_argument("--designs", default=",".join(DESIGNS), help="default: %(default)s")
    parser.add_argument("--options", default="-time 55", help="for the pass; default: %(default)s")
    parser.add_argument("--no-route", action="store_true", help="skip Fmax and ECP5 packing")
    parser.add_argument("--no-proof", action="store_true", help="skip the equivalence proofs")
    parser.add_argument("--keep", type=Path, help="a folder for the results")
    args = parser.parse_args()
    CACHE.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        for flow in map(flow_named, args.flows.split(",")):
            shares = defaultdict(list)
            for design in args.designs.split(","):
                for name, share in bench(flow, design, args, args.keep or Path(scratch)).items():
                    shares[name].append(share)
            means = (f"{n} {statistics.geometric_mean(s) - 1:+.1%}" for n, s in shares.items())
            print(f"{flow.name:7}geometric mean: {', '.join(means)}\n", flush=True)


if __name__ == "__main__":
    main()
