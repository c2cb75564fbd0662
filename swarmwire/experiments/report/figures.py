"""Curves and heat maps over the varied keys."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from math import isfinite
from typing import Any

import numpy as np

from swarmwire.experiments.crossing import Finding
from swarmwire.experiments.grid import label
from swarmwire.experiments.statistics import Band, PointSummary
from swarmwire.report.kit import colors
from swarmwire.report.kit.axis import Axis
from swarmwire.report.kit.charts import heat_map
from swarmwire.report.kit.markup import Content, Html, tag
from swarmwire.report.kit.page import figure, grid
from swarmwire.report.kit.plot import Plot
from swarmwire.report.kit.text import compact, number, percent, shorten

Series = Mapping[str, Sequence[tuple[Any, Band]]]
"""For each curve's name, its values of x with what was measured there."""

_MOST_METRICS = 6
_MOST_SLICES = 12
_MOST_CURVES = 7
_SPREAD = "The median over the seeds, and the range from the 10th to the 90th percentile."
_ERRORS = {"w1": "W1", "w2": "W2"}


@dataclass(frozen=True)
class Measure:
    name: str
    title: str
    axis: str
    caption: str
    write: Callable[[float], str] = compact


SUCCESS = Measure(
    "success",
    "Success rate",
    "Runs that succeeded",
    "The share of runs that converged or completed, with its 95% Wilson interval.",
    lambda share: percent(round(share, 2)),
)


def measures_of(points: Sequence[PointSummary]) -> list[Measure]:
    """Those that the runs have values for. Without a target, the protocol's own metrics."""
    judged = {point.judged_by: None for point in points if point.judged_by}
    error = " or ".join(_ERRORS.get(name, name) for name in judged)
    present = {name: None for point in points for name in point.spreads}
    if "time" in present:
        del present["finish"]
    own = [] if judged else [name for name in present if name.startswith("metric.")]
    settling = "The virtual time after which the error stayed within tolerance"
    known = [
        Measure("error", "Final error", error, f"By true positions. {_SPREAD}", number),
        Measure(
            "time",
            "Time to converge",
            "Time to converge (s)",
            f"{settling}, in the runs that converged. {_SPREAD}",
        ),
        Measure(
            "finish",
            "Time to finish",
            "Time to finish (s)",
            f"The virtual time at which a run ended, in the runs that succeeded. {_SPREAD}",
        ),
        Measure(
            "messages",
            "Messages per agent",
            "Messages sent per agent",
            f"Copies sent in a whole run, whatever its outcome. {_SPREAD}",
        ),
    ]
    for name in own[:_MOST_METRICS]:
        title = name.removeprefix("metric.")
        known.append(Measure(name, title, title, f"At the end of a run. {_SPREAD}"))
    return [SUCCESS, *(measure for measure in known if measure.name in present)]


def curves(points: Sequence[PointSummary], finding: Finding | None) -> Content:
    """One key runs along x, and a second gives the curves. Any others give more sets of charts."""
    across, *others = _keys(points) or [""]
    measures = measures_of(points)
    # Too many curves in one chart could not be told apart, but the heat maps show them all.
    crowded = bool(others) and len(_labels(points, others[0])) > _MOST_CURVES
    by = others[0] if others and not crowded else None

    def chart(chosen: Sequence[PointSummary], measure: Measure) -> Html:
        series: dict[str, list[tuple[Any, Band]]] = {}
        for point in chosen:
            name = f"{by.rpartition('.')[2]} = {label(point.values[by])}" if by else ""
            x = point.values.get(across, "all runs")
            series.setdefault(name, []).append((x, point.band(measure.name)))
        tolerance = [point.band("tolerance").middle for point in chosen]
        with_tolerance = measure.name == "error" and not by
        plot = band_plot(
            series,
            across,
            measure.axis,
            shares=measure is SUCCESS,
            reference=("tolerance", tolerance) if with_tolerance else None,
            joined=finding is None,
        )
        if finding:
            _mark(plot, finding, with_level=measure is SUCCESS)
        return figure(measure.title, measure.caption, plot.svg())

    return _sliced(
        points, others[1:] if by else others, lambda chosen: [chart(chosen, m) for m in measures]
    )


def heat_maps(points: Sequence[PointSummary]) -> Content:
    keys = _keys(points)
    if len(keys) < 2:
        return None
    columns, rows = (_labels(points, key) for key in keys[:2])
    axes = [
        Axis.categories(key, [shorten(name, 18) for name in names])
        for key, names in zip(keys, (columns, rows), strict=False)
    ]

    def chart(chosen: Sequence[PointSummary], measure: Measure) -> Html:
        cells = np.full((len(rows), len(columns)), np.nan)
        for point in chosen:
            column, row = (label(point.values[key]) for key in keys[:2])
            cells[rows.index(row), columns.index(column)] = point.band(measure.name).middle
        everywhere = [point.band(measure.name).middle for point in points]
        if measure is SUCCESS:
            scale, caption = _share_axis(measure.axis, 0), "The share of runs at each point."
        else:
            scale = Axis.fit(measure.axis, everywhere, log=_spans_decades(everywhere))
            caption = "The median over the seeds. A cell is empty if no run has a value."
        drawn = heat_map(axes[0], axes[1], cells, scale, measure.write)
        return figure(f"{measure.title}, as a map", caption, drawn)

    measures = measures_of(points)
    return _sliced(points, keys[2:], lambda chosen: [chart(chosen, m) for m in measures])


def band_plot(
    series: Series,
    x_label: str,
    y_label: str,
    *,
    shares: bool = False,
    reference: tuple[str, Sequence[float]] | None = None,
    joined: bool = True,
    log_x: bool | None = None,
) -> Plot:
    """Numbers get lines and bands, and names get whiskers. `reference` follows the first curve."""
    xs = [x for curve in series.values() for x, _ in curve]
    names = list(dict.fromkeys(map(label, xs)))
    numeric = all(map(_is_number, xs)) and len(names) > 1
    if numeric:
        x_axis = Axis.fit(x_label, xs, log=_is_geometric(xs) if log_x is None else log_x, pad=0.03)
    else:
        x_axis = Axis.categories(x_label, [shorten(name, 60 // len(names) + 1) for name in names])
    heights = [*(y for curve in series.values() for _, band in curve for y in band)]
    heights += reference[1] if reference else []
    log = _spans_decades(heights)
    y_axis = Axis.fit(y_label, heights, [] if log else 0, log=log, pad=0.06)
    plot = Plot(x_axis, _share_axis(y_label, 0.03) if shares else y_axis)
    for index, (name, curve) in enumerate(series.items()):
        shift = 0.5 * ((index + 0.5) / len(series) - 0.5)
        at = np.array([x if numeric else names.index(label(x)) + shift for x, _ in curve], float)
        order, color = np.argsort(at), colors.series(index)
        middle, low, high = np.array([band for _, band in curve])[order].T
        if reference and index == 0:
            marked = np.array(reference[1])[order]
            if numeric:
                plot.line(at[order], marked, colors.MUTED, reference[0], "dashed")
            else:
                plot.crosses(at[order], marked, colors.MUTED, reference[0])
        if numeric and joined:
            plot.band(at[order], low, high, color)
            plot.line(at[order], middle, color)
        else:
            for x, ends in zip(at[order], zip(low, high, strict=True), strict=True):
                plot.line([x, x], ends, color, look="light")
        plot.dots(at[order], middle, color, name)
    return plot


def _mark(plot: Plot, finding: Finding, *, with_level: bool) -> None:
    if finding.estimate is not None:
        low = plot.x.low if finding.low is None else finding.low
        high = plot.x.high if finding.high is None else finding.high
        name = f"{finding.confidence:.0%} confidence interval"
        plot.band([low, high], plot.y.low, plot.y.high, colors.series(1), name)
        plot.moment(finding.estimate, colors.series(1), "limit", "light")
    if with_level:
        plot.level(finding.level, colors.MUTED, "level")


def _sliced(
    points: Sequence[PointSummary],
    keys: Sequence[str],
    draw: Callable[[Sequence[PointSummary]], Content],
) -> Iterator[Content]:
    slices: dict[str, list[PointSummary]] = {}
    for point in points:
        title = ", ".join(f"{key} = {label(point.values[key])}" for key in keys)
        slices.setdefault(title, []).append(point)
    for title, chosen in list(slices.items())[:_MOST_SLICES]:
        yield tag("h3", shorten(title, 300), class_="slice") if title else None
        yield grid(draw(chosen))
    if len(slices) > _MOST_SLICES:
        yield tag("p", f"These are {_MOST_SLICES} of {len(slices):,} slices. results.csv has all.")


def _keys(points: Sequence[PointSummary]) -> list[str]:
    """Those with several values. The one for x comes first: the numeric key with the most."""
    counts = {key: len(_labels(points, key)) for key in points[0].values}
    keys = [key for key, count in counts.items() if count > 1]
    numeric = {key: all(_is_number(point.values[key]) for point in points) for key in keys}
    across = max(keys, key=lambda key: (numeric[key], counts[key]), default=None)
    return sorted(keys, key=lambda key: key != across)


def _labels(points: Sequence[PointSummary], key: str) -> list[str]:
    values = [point.values[key] for point in points]
    ordered = sorted(values) if all(map(_is_number, values)) else values
    return list(dict.fromkeys(map(label, ordered)))


def _share_axis(name: str, pad: float) -> Axis:
    return Axis(name, -pad, 1 + pad, fixed_ticks=[(k / 4, f"{25 * k}%") for k in range(5)])


def _is_number(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) < 1e100


def _spans_decades(values: Sequence[float]) -> bool:
    known = [value for value in values if isfinite(value)]
    return bool(known) and min(known) > 0 and max(known) > 30 * min(known)


def _is_geometric(values: Sequence[float]) -> bool:
    """Whether the values would be more evenly spaced on a log axis."""
    steps = np.unique(np.array(values, float))
    if len(steps) < 3 or steps[0] <= 0 or steps[-1] < 8 * steps[0]:
        return False
    linear, logarithmic = (np.diff(each) / np.ptp(each) for each in (steps, np.log(steps)))
    return bool(logarithmic.max() < linear.max())
