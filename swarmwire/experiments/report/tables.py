"""The tables that the terminal and the report share, as rows of text under a head."""

from collections.abc import Mapping, Sequence
from itertools import groupby
from math import isnan
from typing import Any

from swarmwire.experiments.comparison import Difference
from swarmwire.experiments.folder import SweepFolder
from swarmwire.experiments.grid import describe, label
from swarmwire.experiments.report.labels import short_labels
from swarmwire.experiments.report.measures import chief_measures, share_interval
from swarmwire.experiments.statistics import PointSummary
from swarmwire.experiments.table import Table
from swarmwire.report.kit.text import MISSING, number, shorten

Lines = list[list[str]]
_COLUMNS = {"time": "settled_time", "finish": "virtual_time"}
"""The names in comparison.csv of the measures that have another."""


def by_point(points: Sequence[PointSummary], most_measures: int | None = None) -> Lines:
    measures, names = chief_measures(points)[:most_measures], _names(points)
    head = [*names, "Succeeded", *(shorten(each.axis, 30) for each in measures)]
    rows = (
        [
            *_labels(point.values, names),
            f"{point.successes:,} of {point.runs:,}" + share_interval(point.band("success")),
            *(measure.cell(point) for measure in measures),
        ]
        for point in points
    )
    return [head, *rows]


def against_the_baseline(folder: SweepFolder, points: Sequence[PointSummary]) -> tuple[str, Lines]:
    """A caption, and the chief differences. comparison.csv has them all."""
    wanted = ["success", *{point.judged_by: None for point in points if point.judged_by}]
    for measure in chief_measures(points):
        wanted += [measure.name, _COLUMNS.get(measure.name, measure.name.removeprefix("metric."))]
    names, lines = _names(points), []
    for values, own in groupby(Table(folder).differences, lambda each: label(each.values)):
        for each in own:
            if each.metric in wanted:
                keys = _labels(each.values, names) if values else [""] * len(names)
                lines.append([*keys, each.metric, *_cells(each)])
                values = ""  # they are written once
    caption = (
        f"Differences from {describe(folder.manifest.baseline)}, paired by seed. "
        "Traffic is the whole swarm's. comparison.csv has every metric."
    )
    return caption, [[*names, "Metric", "Difference", "95% interval", "Pairs", ""], *lines]


def _cells(difference: Difference) -> list[str]:
    mean, low, high = difference.band
    interval = MISSING if isnan(low) else f"{number(low)} to {number(high)}"
    if low == high:  # a few pairs that agree do not show that all would
        interval = "same in each pair"
    pairs, finding = f"{difference.pairs:,}", "higher" if low > 0 else "lower" if high < 0 else ""
    if difference.pairs < difference.seeds:  # the runs that lack the value may be the worst
        pairs += f" of {difference.seeds:,}"
        finding = finding and f"{finding} in these pairs only"
    return [("+" if mean > 0 else "") + number(mean), interval, pairs, finding]


def _names(points: Sequence[PointSummary]) -> dict[str, dict[str, str]]:
    return {key: short_labels([p.values[key] for p in points], 40) for key in points[0].values}


def _labels(values: Mapping[str, Any], names: Mapping[str, Mapping[str, str]]) -> list[str]:
    return [names[key][label(value)] for key, value in values.items()]
