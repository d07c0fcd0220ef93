#!/usr/bin/env python3
"""Prints the licence notices of all that the static command line is linked with."""

import json
import os
import platform
import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
CARGO = os.environ.get("CARGO", "cargo")
NOTICE = re.compile(r"(licen[sc]e|copying|copyright|notice|unlicense)([-_.].*)?", re.IGNORECASE)

# What the compilers add, with the files in which Debian and Fedora keep its terms.
RUNTIMES = {
    "The GNU C library, under the LGPL 2.1 or later. Its source is at https://www.gnu.org/software/libc/."
    " `make static` in qsynth's source links the program with another build of it": (
        "/usr/share/common-licenses/LGPL-2.1",
        "/usr/share/licenses/glibc/COPYING.LIB",
    ),
    "libstdc++ and libgcc, under the GPL 3 with the GCC Runtime Library Exception": (
        "/usr/share/doc/libstdc++6/copyright",
        "/usr/share/licenses/libgcc/COPYING.RUNTIME",
    ),
    "Rust's standard library, under the MIT licence or the Apache License 2.0."
    " Copyright (c) The Rust Project Contributors": (),
}


def cargo(*arguments: str) -> str:
    return subprocess.check_output([CARGO, *arguments, "--locked"], cwd=ROOT, text=True)


def linked() -> set[tuple[str, str]]:
    """The name and the version of each crate in the program. Those that only build it are left out."""
    tree = cargo("tree", "--edges", "normal,no-proc-macro", "--prefix", "none")
    return set(re.findall(r"^(\S+) v(\S+)", tree, re.MULTILINE))


def texts(folder: Path) -> list[str]:
    """The notices of a crate, with those of any C or C++ source that it holds."""
    files = (path for pattern in ("*", "*/*", "*/*/*") for path in sorted(folder.glob(pattern)))
    found = [path for path in files if path.is_file() and NOTICE.fullmatch(path.name)]
    return [path.read_text(errors="replace").strip() for path in found]


def main() -> None:
    host = f"{platform.machine()}-unknown-linux-gnu"
    metadata = json.loads(cargo("metadata", "--format-version", "1", "--filter-platform", host))
    crates, users = linked(), dict[str, list[str]]()
    for package in sorted(metadata["packages"], key=lambda it: it["name"]):
        if package["source"] and (package["name"], package["version"]) in crates:
            title = f"{package['name']} {package['version']} ({package['license']})"
            authors = ", ".join(package["authors"]) or f"the authors of {package['name']}"
            for text in texts(Path(package["manifest_path"]).parent) or [f"By {authors}."]:
                users.setdefault(text, []).append(title)
    sections = [("\n".join(titles), text) for text, titles in users.items()]
    for title, places in RUNTIMES.items():
        terms = [Path(place).read_text() for place in places if Path(place).exists()]
        if places and not terms:
            print(f"warning: this machine lacks {places[0]}", file=sys.stderr)
        sections.append((f"{title}.", "".join(terms[:1])))
    print((ROOT / "LICENSE").read_text())
    for title, text in sections:
        print("=" * 79, title, "-" * 79, text, "", sep="\n")


if __name__ == "__main__":
    main()
