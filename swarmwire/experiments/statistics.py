"""A sweep's rows, summed up point by point."""

from array import array
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from math import hypot, nan, sqrt
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from swarmwire.experiments.folder import SweepFolder
from swarmwire.experiments.row import Row
from swarmwire.results.result import SUCCESSES

_Z = 1.959963984540054  # of a two-sided 95% interval


class Band(NamedTuple):
    middle: float = nan
    low: float = nan
    high: float = nan


@dataclass(frozen=True)
class PointSummary:
    values: dict[str, Any]
    outcomes: Counter[str]
    judged_by: str | None = None
    spreads: dict[str, Band] = field(default_factory=dict)
    """The median, and the 10th and 90th percentiles, of each of `measures` over the seeds."""
    means: dict[str, Band] = field(default_factory=dict)
    shares: dict[str, Band] = field(default_factory=dict)
    """The share of ones, for each metric that is only ever 0 or 1 in the whole sweep."""
    counts: dict[str, int] = field(default_factory=dict)
    """How many runs have each measure."""

    @property
    def runs(self) -> int:
        return self.outcomes.total()

    @property
    def successes(self) -> int:
        return sum(self.outcomes[outcome] for outcome in SUCCESSES)

    def band(self, measure: str) -> Band:
        if measure == "success":
            return wilson(self.successes, self.runs)
        return self.shares.get(measure) or self.spreads.get(measure, Band())


def wilson(successes: int, runs: int) -> Band:
    """The share, and its 95% Wilson score interval."""
    if not runs:
        return Band()
    centre = (successes + _Z**2 / 2) / (runs + _Z**2)
    half = _Z * sqrt(successes * (runs - successes) / runs + _Z**2 / 4) / (runs + _Z**2)
    share = successes / runs
    return Band(share, min(share, max(0.0, centre - half)), max(share, min(1.0, centre + half)))


def mean_of(values: NDArray[np.float64]) -> Band:
    """With Student's 95% interval, which one value alone does not have."""
    from scipy.special import stdtrit

    mean, count = float(np.mean(values)), np.size(values)
    if count < 2:
        return Band(mean)
    half = float(stdtrit(count - 1, 0.975) * np.std(values, ddof=1) / sqrt(count))
    return Band(mean, mean - half, mean + half)


def paired_shares(one: NDArray[np.float64], other: NDArray[np.float64]) -> Band:
    """The difference of two shares of ones, with Newcombe's (1998) 95% interval for pairs.

    Student's would have no width wherever all pairs agree.
    """
    a, b = (wilson(int(each.sum()), len(each)) for each in (one, other))
    spread, together = one.std() * other.std(), float((one * other).mean()) - a.middle * b.middle
    if together > 0:  # his correction for continuity
        together = max(0.0, together - 0.5 / len(one))
    correlation = together / spread if spread else 0.0

    def reach(x: float, y: float) -> float:
        return hypot(x - correlation * y, y * sqrt(max(0.0, 1 - correlation**2)))

    difference = a.middle - b.middle
    down, up = (
        reach(a.middle - a.low, b.high - b.middle),
        reach(a.high - a.middle, b.middle - b.low),
    )
    return Band(difference, difference - down, difference + up)


def measures(row: Row) -> dict[str, float]:
    def per_agent(count: int | None) -> float | None:
        return count / row.agents if count is not None and row.agents else None

    found = {
        "error": row.error,
        "tolerance": row.tolerance,
        "time": row.settled_time,
        "finish": row.virtual_time,
        "messages": per_agent(row.messages.get("sent")),
        "transmissions": per_agent(row.messages.get("transmissions")),
        "settled_transmissions": per_agent(row.settled_transmissions),
        "settled_messages": per_agent(row.settled_messages),
        **{f"metric.{name}": value for name, value in row.metrics.items()},
    }
    return {name: value for name, value in found.items() if value is not None}


def summarize(folder: SweepFolder) -> Sequence[PointSummary]:
    """In the order of the grid, with the points that have no run yet."""
    points = [*_summaries(folder)]
    others = {name for point in points for name in point.spreads if name not in point.shares}
    for point in points:
        for name in others & point.shares.keys():
            del point.shares[name]
    return points


def _summaries(folder: SweepFolder) -> Iterator[PointSummary]:
    for _, group in groupby(folder.manifest.batches, key=lambda batch: batch.id):
        batches, judged_by = list(group), None
        outcomes: Counter[str] = Counter()
        samples: dict[str, array[float]] = defaultdict(lambda: array("d"))
        for row in filter(None, (folder.row(b, seed) for b in batches for seed in b.seeds)):
            outcomes[row.outcome] += 1
            judged_by = judged_by or row.judged_by
            for name, value in measures(row.comparable()).items():
                samples[name].append(value)
        spreads = {
            name: Band(*np.percentile(values, [50, 10, 90]).tolist())
            for name, values in samples.items()
        }
        means = {name: mean_of(np.array(values)) for name, values in samples.items()}
        shares = {
            name: wilson(int(sum(values)), len(values))
            for name, values in samples.items()
            if name.startswith("metric.") and {*values} <= {0, 1}
        }
        counts = {name: len(values) for name, values in samples.items()}
        yield PointSummary(batches[0].values, outcomes, judged_by, spreads, means, shares, counts)
