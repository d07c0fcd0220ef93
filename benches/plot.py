"""Draws cost against time as an SVG picture."""

import math
from html import escape

# For each tool, seconds and the share of the start's cost that is left.
Lines = dict[str, list[tuple[int, float]]]

COLOURS = ("#0b62c4", "#c2570c", "#6b7280")
WIDTH, HEIGHT = 380, 290
LEFT, RIGHT, TOP, BOTTOM = 50, 290, 40, 240


def text(x: float, y: float, words: str, anchor: str = "middle", colour: str = "#222") -> str:
    place = f'x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}"'
    return f'<text {place} fill="{colour}">{escape(words)}</text>'


def panel(title: str, lines: Lines, lowest: int) -> list[str]:
    """One chart, whose vertical axis runs from `lowest` percent to 100."""
    times = sorted({seconds for line in lines.values() for seconds, _ in line})

    def across(seconds: float) -> float:
        return LEFT + (RIGHT - LEFT) * math.log(seconds / times[0], times[-1] / times[0])

    def down(share: float) -> float:
        return TOP + (BOTTOM - TOP) * (100 - 100 * share) / (100 - lowest)

    shapes = [text((LEFT + RIGHT) / 2, 22, f"{title} left")]
    for percent in range(lowest, 101, 10):
        y = down(percent / 100)
        shapes.append(f'<path d="M{LEFT} {y:.0f}H{RIGHT}" stroke="#ddd"/>')
        shapes.append(text(LEFT - 8, y + 4, f"{percent}%", "end"))
    shapes += [text(across(seconds), BOTTOM + 20, f"{seconds} s") for seconds in times]
    for (name, line), colour in zip(lines.items(), COLOURS):
        points = [(across(seconds), down(share)) for seconds, share in line]
        path = " ".join(f"{x:.0f},{y:.0f}" for x, y in points)
        shapes.append(f'<polyline points="{path}" fill="none" stroke="{colour}" stroke-width="2"/>')
        shapes += [f'<circle cx="{x:.0f}" cy="{y:.0f}" r="3" fill="{colour}"/>' for x, y in points]
        shapes.append(text(RIGHT + 8, points[-1][1] + 4, name, "start", colour))
    return shapes


def cost_against_time(panels: dict[str, Lines]) -> str:
    shares = [share for lines in panels.values() for line in lines.values() for _, share in line]
    lowest = min(90, math.floor(10 * min(shares)) * 10)
    size = f'width="{WIDTH * len(panels)}" height="{HEIGHT}"'
    svg = [
        f'<svg xmlns="http://www.w3.org/2000/svg" {size} font-family="sans-serif" font-size="13">'
    ]
    svg.append(f'<rect {size} fill="white"/>')
    for index, (title, lines) in enumerate(panels.items()):
        svg += [f'<g transform="translate({index * WIDTH})">', *panel(title, lines, lowest), "</g>"]
    return "\n".join([*svg, "</svg>", ""])
