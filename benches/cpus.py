#!/usr/bin/env python3
"""Measures qsynth_opt after placement, on a UART and three RISC-V cores, and proves each result.

The start netlists and their figures are slow to make, and are kept in ~/.cache/qsynth/cpus.
The sky130 flow needs $DATA/liberty/sky130hd_tt.lib.gz.
"""

import argparse
import gzip
import importlib
import json
import os
import re
import resource
import statistics
import tempfile
from collections import defaultdict
from pathlib import Path

import flows
import placed
from flows import Flow

CACHE = Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache")) / "qsynth/cpus"
SEEDS = (1, 2, 3)

# The pythondata-cpu-* package, the top module and the sources of each design.
DESIGNS = {
    "uart": ("picorv32", "simpleuart", "picosoc/simpleuart.v"),
    "serv": ("serv", "serv_top", "rtl/*.v"),
    "picorv32": ("picorv32", "picorv32", "picorv32.v"),
    "vexriscv": ("vexriscv", "VexRiscv", "VexRiscv_Min.v"),
}

# The cells of sky130 that open flows forbid.
FORBIDDEN = r'cell \("sky130_fd_sc_hd__(lpflow|probe|dly|clkdly)\w*"\) \{'


def flow_named(name: str) -> Flow:
    if name == "gates":
        return Flow(name, "synth -flatten", flows.GATES)
    if name != "sky130":
        return flows.FPGAS[name]
    liberty = CACHE / "sky130hd_usable.lib"
    if not liberty.exists():
        packed = Path(os.environ["DATA"]) / "liberty/sky130hd_tt.lib.gz"
        text = gzip.decompress(packed.read_bytes()).decode()
        liberty.write_text(re.sub(FORBIDDEN, r"\g<0> dont_use : true;", text))
    return flows.asic(name, liberty)


def measure(flow: Flow, netlist: Path, route: bool) -> dict[str, float]:
    if flow.liberty and route:
        return placed.figures(netlist, flow.liberty, SEEDS)
    figures = {"LUTs" if flow.name in flows.FPGAS else "logic": flow.cost(netlist)}
    if flow.name == "ice40":
        figures["ICESTORM_LC"] = flows.logic_cells(netlist)
    if flow.name == "ice40" and route:
        figures["period"] = statistics.fmean(1000 / flows.fmax(netlist, seed) for seed in SEEDS)
    if flow.name == "ecp5" and route:
        figures["TRELLIS_COMB"] = flows.packed_luts(netlist)
    return figures


def start_of(flow: Flow, design: str, route: bool) -> tuple[Path, dict[str, float]]:
    """The netlist before the pass, and its figures."""
    version = flows.run(flows.YOSYS, "-V").split()[1].replace(".", "_")
    package, top, pattern = DESIGNS[design]
    start = CACHE / f"{flow.name}-{top}-yosys{version}"
    figures = start.with_suffix(".routed" if route else ".unrouted")
    if not figures.exists():
        folder = Path(importlib.import_module(f"pythondata_cpu_{package}").data_location)
        flow.start(sorted(folder.glob(pattern)), top, start)
        figures.write_text(json.dumps(measure(flow, start, route)))
    return start, json.loads(figures.read_text())


def cpu_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def bench(flow: Flow, design: str, args: argparse.Namespace, scratch: Path) -> dict[str, float]:
    """Prints one line, and returns each figure as a share of the start's."""
    (start, first), result = (
        start_of(flow, design, not args.no_route),
        scratch / f"{flow.name}-{design}",
    )
    began = cpu_seconds()
    report = flow.shrink(start, args.options, result)
    line = f"{flow.name:7}{design:9}{report['seconds']:5.1f} s ({cpu_seconds() - began:.0f} s CPU)"
    flow.check_muxes(start, result)
    if not args.no_proof:
        flow.prove(start, result)
        line += "  proved"
    shares = {}
    for name, after in measure(flow, result, not args.no_route).items():
        before = first[name]
        shares[name] = after / before
        line += f"  {name} {before:g} -> {after:g} ({after / before - 1:+.1%})"
    print(line, flush=True)
    return shares


def main() -> None:
    every_flow = ["gates", *flows.FPGAS, *(["sky130"] if "DATA" in os.environ else [])]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--flows", default=",".join(every_flow), help="default: %(default)s")
    parser.add_argument("--designs", default=",".join(DESIGNS), help="default: %(default)s")
    parser.add_argument("--options", default="-j 1", help="for the pass; default: %(default)s")
    parser.add_argument("--no-route", action="store_true", help="skip placement and ECP5 packing")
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
