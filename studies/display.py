"""Curves as charts, tables and phrases."""

from collections.abc import Callable, Mapping, Sequence
from math import isfinite

from studies.page import Page
from studies.results import Curve
from swarmwire.experiments.report.figures import band_plot
from swarmwire.experiments.statistics import Band, PointSummary
from swarmwire.report.kit.plot import Plot
from swarmwire.report.kit.text import MISSING, number

EXACT = 1e-9
"""A smaller error is rounding."""
COLUMNS = ("converged", "error", "time to converge (s)", "messages per agent")
TIME, MESSAGES = "Time to converge (s)", "Messages per agent"


def plot(
    curves: Mapping[str, Curve],
    measure: str,
    x_label: str,
    y_label: str,
    unit: Callable[[Curve, PointSummary], float] = lambda curve, point: 1.0,
) -> Plot:
    def band(curve: Curve, point: PointSummary) -> Band:
        return Band(*(round(y / unit(curve, point), 9) for y in point.band(measure)))

    series = {
        name: [(x, band(curve, point)) for x, point in zip(curve.xs, curve.points, strict=True)]
        for name, curve in curves.items()
    }
    return band_plot(series, x_label, y_label, shares=measure == "success")


def tabulate(page: Page, curves: Mapping[str, Curve], what: str, x_label: str) -> None:
    page.table(
        [what, x_label, *COLUMNS],
        (
            ["" if place else name, number(x), *cells(point)]
            for name, curve in curves.items()
            for place, (x, point) in enumerate(zip(curve.xs, curve.points, strict=True))
        ),
    )


def cells(point: PointSummary) -> list[str]:
    return [
        f"{point.successes} of {point.runs}",
        error_text(point.band("error").middle),
        number(point.band("time").middle),
        number(point.band("messages").middle),
    ]


def error_text(error: float) -> str:
    return "0" if error < EXACT else number(error)


def times(ratio: float) -> str:
    return f"{number(ratio, 2)}×" if isfinite(ratio) else MISSING


def cost_text(ratio: Callable[[str], float]) -> str:
    """`ratio` gives the factor for a measure."""
    return f"{times(ratio('time'))} the time and {times(ratio('messages'))} the messages"


def files(*names: str) -> str:
    return "Made by " + listed([f"[{n}](experiments/{n}.toml)" for n in names]) + "."


def listed(words: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))
