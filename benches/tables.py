"""The manual's measured tables: how they are set, and where they go.

A page has each between the lines `<!-- measured: NAME -->` and `<!-- end -->`.
"""

import os
import re
import statistics
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import TypeVar

from flows import ROOT

PLACE = re.compile(r"^(<!-- measured: (\S+) -->\n).*?^(<!-- end -->)$", re.MULTILINE | re.DOTALL)

# The Markdown of each table by its name, or a picture by the name of its file.
Tables = dict[str, str]
Row = Sequence[object]
Item = TypeVar("Item")
Result = TypeVar("Result")


def each(job: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """Runs one job on each core at a time."""
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        return list(pool.map(job, items))


def table(header: Row, rows: Iterable[Row]) -> str:
    head, *body = ("| " + " | ".join(map(str, row)) + " |\n" for row in (header, *rows))
    return head + "|---" * len(header) + "|\n" + "".join(body)


def timed(header: Row, rows: Iterable[Row]) -> str:
    """A table whose figures depend on the machine, which it names."""
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    machine = f"{os.cpu_count()} cores of {model[1] if model else os.uname().machine}"
    return f"{table(header, rows)}\nMeasured on {machine}.\n"


def change(ratio: float, digits: int = 0) -> str:
    """As in −7%."""
    percent = round(100 * (ratio - 1), digits)
    return f"{percent:+.{digits}f}%".replace("-", "−") if percent else "0%"


def spread(ratios: Sequence[float]) -> str:
    """The geometric mean and the range."""
    mean = change(statistics.geometric_mean(ratios), 1)
    return f"**{mean}** ({change(min(ratios))} to {change(max(ratios))})"


def pages(root: Path) -> list[Path]:
    return [root / "README.md", *sorted(root.glob("docs/*.md"))]


def write(tables: Tables, root: Path = ROOT) -> None:
    """Puts each table in its places. If one has none, no page changes."""
    texts = {page: page.read_text() for page in pages(root)}
    places = {found[2] for text in texts.values() for found in PLACE.finditer(text)}
    pictures = {name for name in tables if name.endswith(".svg")}
    if missing := sorted(tables.keys() - places - pictures):
        raise RuntimeError(f"no page has the line `<!-- measured: {missing[0]} -->`")

    def filled(found: re.Match[str]) -> str:
        return f"{found[1]}\n{tables[found[2]]}\n{found[3]}" if found[2] in tables else found[0]

    for name in pictures:
        (root / "docs" / name).write_text(tables[name])
    for page, text in texts.items():
        if (new := PLACE.sub(filled, text)) != text:
            page.write_text(new)
