"""Whole charts over categories: bars and the heat map."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from swarmwire.report.kit import colors
from swarmwire.report.kit.axis import Axis
from swarmwire.report.kit.marks import (
    COLOR_BAR_HEIGHT,
    WIDTH,
    Link,
    color_bar,
    legend,
    linked,
    painted,
    stroke,
    svg,
    swatch,
)
from swarmwire.report.kit.markup import Html, tag
from swarmwire.report.kit.plot import Plot
from swarmwire.report.kit.text import number, shorten, text_width

_ROW = 30


class Part(NamedTuple):
    """A stretch of a bar. Named parts appear in the legend."""

    value: float
    color: str
    name: str | None = None


class Bar(NamedTuple):
    label: str
    parts: Sequence[Part]
    text: str


def bar_chart(bars: Sequence[Bar], label: str, *, limit: tuple[float, str] | None = None) -> Html:
    """Horizontal stacked bars from zero. `limit` is a named value to draw a line at."""
    names = [shorten(bar.label, 22) for bar in bars]
    left = 14 + max(map(text_width, names), default=0)
    right = WIDTH - 12 - max((text_width(bar.text) for bar in bars), default=0)
    bottom = 8 + _ROW * len(bars)
    totals = [sum(part.value for part in bar.parts) for bar in bars]
    axis = Axis.fit(label, 0, totals, limit[0] if limit else 0, pad=0.02)

    def place(value: float) -> float:
        return left + (right - left) * float(axis.share(value))

    drawn = [tag("text", label, class_="middle", x=(left + right) / 2, y=bottom + 36)]
    for value, text in axis.ticks(4):
        drawn.append(tag("path", class_="grid", d=f"M{place(value):.1f} 4V{bottom + 4}"))
        drawn.append(tag("text", text, class_="quiet middle", x=place(value), y=bottom + 18))
    samples = {}
    for row, (name, bar) in enumerate(zip(names, bars, strict=True)):
        y, reached = 12 + _ROW * row, 0.0
        drawn.append(tag("text", tag("title", bar.label), name, class_="end", x=left - 8, y=y + 14))
        drawn.append(tag("text", bar.text, class_="end", x=WIDTH - 2, y=y + 14))
        for part in bar.parts:
            x, width = place(reached), place(part.value) - left
            drawn.append(painted("rect", "bar", part.color, x=x, y=y, width=width, height=19))
            reached += part.value
            if part.name:
                samples[part.name] = swatch(part.color)
    if limit:
        drawn.append(painted("path", "dashed", colors.INK, d=f"M{place(limit[0]):.1f} 4V{bottom}"))
        samples[limit[1]] = stroke(colors.INK, "dashed")
    entries, height = legend(list(samples.items()), bottom + 42, WIDTH)
    description = f"{label}: " + "; ".join(f"{bar.label}, {bar.text}" for bar in bars)
    return svg(WIDTH, bottom + 42 + height, description, drawn, entries)


def color_key(scale: Axis) -> Html:
    """One colour bar for all the panels of a wide figure."""
    bar = color_bar(scale, 20, 2, 270)
    return svg(310, COLOR_BAR_HEIGHT, f"Colour scale: {scale.label}", bar, look="chart shared")


def heat_map(
    columns: Axis,
    rows: Axis,
    values: ArrayLike,
    scale: Axis,
    write: Callable[[float], str] = number,
    links: Mapping[tuple[int, int], Link] | None = None,
) -> Html:
    """`values[row][column]` on two `Axis.categories`, row 0 lowest. NaN is an empty cell."""
    grid = np.asarray(values, dtype=float)
    plot = Plot(columns, rows, height=min(360, max(120, 40 * len(grid))))
    for (row, column), value in np.ndenumerate(grid):
        plot.cell(column, row, value, scale, write(value) if np.isfinite(value) else "")
    for (row, column), link in (links or {}).items():
        (left, right), (low, high) = plot.place(
            [column - 0.5, column + 0.5], [row - 0.5, row + 0.5]
        )
        box = tag("rect", class_="spot", x=left, y=high, width=right - left, height=low - high)
        plot.add(linked(link, box))
    return plot.svg()
