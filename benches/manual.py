#!/usr/bin/env python3
"""Measures the manual's figures, and writes their tables into its pages.

DATA names the folder of benchmarks, which docs/results.md describes. Run nothing else meanwhile.
"""

import argparse
import os
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import chips
import files
import long_runs
import minima
import results
import tables

# Each gets an empty folder to work in.
SECTIONS: dict[str, Callable[[Path], tables.Tables]] = {
    "placed": chips.after_placement,
    "options": chips.with_options,
    "calibration": chips.calibration,
    "pair": chips.pairs,
    "threads": chips.threads,
    "curve": results.curve,
    "unseen": results.unseen,
    "engines": results.engines,
    "windows": results.windows,
    "records": results.records,
    "kept": results.kept,
    "scale": results.scale,
    "evolve": long_runs.evolution,
    "dont-cares": long_runs.dont_cares,
    "timer": files.timer,
    "checker": files.checker,
    "growth": files.growth,
    "netlists": files.netlists,
    "sets": minima.sets,
    "standard": minima.standard,
    "reversible": minima.reversible,
    "labels": minima.labels,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", help=f"any of {', '.join(SECTIONS)}; default: all")
    parser.add_argument("--print", action="store_true", help="leave the pages as they are")
    args = parser.parse_args()
    if unknown := [name for name in args.sections if name not in SECTIONS]:
        parser.error(f"there is no section `{unknown[0]}`")
    if not Path(os.environ.get("DATA", ""), "circuits").is_dir():
        parser.error("DATA must name the folder of benchmarks, which has circuits/")
    os.environ["DATA"] = os.path.abspath(os.environ.get("DATA", ""))
    for name in args.sections or SECTIONS:
        began = time.monotonic()
        with tempfile.TemporaryDirectory() as scratch:
            measured = SECTIONS[name](Path(scratch))
        print(f"== {name}, in {time.monotonic() - began:.0f} s", *measured.values(), sep="\n\n")
        if not args.print:
            tables.write(measured)


if __name__ == "__main__":
    main()
