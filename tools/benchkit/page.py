# SPDX-License-Identifier: GPL-2.0-or-later
"""Results as text, and as the tables and plots of doc/performance.md."""

import textwrap
from html import escape

from labkit.system import ROOT, LabError

from .results import Plot, Result, Row

PAGE = ROOT / "doc/performance.md"
IMAGES = "images"

WIDTH, LABEL_WIDTH, BAR_WIDTH, LINE = 760, 250, 320, 26


def _target(row: Row) -> str:
    return row.target and f"{row.target}: {'met' if row.met else 'MISSED'}"


def as_text(result: Result) -> str:
    first = max(len(row.what) for row in result.rows)
    second = max(len(row.measured) for row in result.rows)
    return "\n".join(
        f"{row.what:<{first}}  {row.measured:<{second}}  {_target(row)}".rstrip()
        for row in result.rows
    )


def _svg(plot: Plot) -> str:
    scale = BAR_WIDTH / (max(samples.highest for samples in plot.bars.values()) or 1)
    height = LINE * (len(plot.bars) + 2)
    shapes = [
        f'<rect width="{WIDTH}" height="{height}" fill="white"/>',
        f'<text x="10" y="{LINE - 6}" font-weight="bold">{escape(plot.title)}</text>',
    ]
    for line, (label, samples) in enumerate(plot.bars.items(), 2):
        y = LINE * line - 6
        low, high = (LABEL_WIDTH + scale * end for end in (samples.lowest, samples.highest))
        shapes += [
            f'<text x="{LABEL_WIDTH - 8}" y="{y + 5}" text-anchor="end">{escape(label)}</text>',
            f'<rect x="{LABEL_WIDTH}" y="{y - 9}" width="{max(scale * samples.median, 1):.1f}"'
            ' height="18" fill="#6c9bd2"/>',
            f'<path d="M{low:.1f} {y - 4}v8v-4H{high:.1f}v-4v8" stroke="black" fill="none"/>',
            f'<text x="{high + 8:.1f}" y="{y + 5}">{escape(str(samples))}</text>',
        ]
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{height}"'
        ' font-family="sans-serif" font-size="13">\n' + "\n".join(shapes) + "\n</svg>\n"
    )


def write(part: str, result: Result, conditions: str) -> None:
    """Replace what stands between the part's markers."""
    start, end = f"<!-- tools/bench {part} -->\n", f"<!-- end of {part} -->\n"
    before, found_start, rest = PAGE.read_text().partition(start)
    _, found_end, after = rest.partition(end)
    if not (found_start and found_end):
        raise LabError(f"{PAGE} lacks the lines {start.strip()} and {end.strip()}")

    lines = ["| What | Measured | Target |", "|---|---|---|"]
    lines += [f"| {row.what} | {row.measured} | {_target(row)} |" for row in result.rows]
    lines += ["", textwrap.fill(conditions, 100)]
    for index, plot in enumerate(result.plots, 1):
        image = f"{IMAGES}/bench-{part}-{index}.svg"
        (PAGE.parent / IMAGES).mkdir(exist_ok=True)
        (PAGE.parent / image).write_text(_svg(plot))
        lines += ["", f"![{plot.title}]({image})"]
    PAGE.write_text(before + start + "\n".join(lines) + "\n" + end + after)
