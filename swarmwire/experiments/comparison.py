"""Each point against a baseline, by differences that are paired by seed."""

from array import array
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scenarios.inputs.errors import InputError, suggest
from scenarios.settings.schema import quoted
from swarmwire.experiments.experiment import Experiment
from swarmwire.experiments.folder import SweepFolder
from swarmwire.experiments.grid import Point, label
from swarmwire.experiments.manifest import Batch
from swarmwire.experiments.row import Row
from swarmwire.experiments.statistics import Band, mean_of, paired_shares

_BESIDE_METRICS = ("virtual_time", "settled_time", "settled_messages", "settled_transmissions")
_TRAFFIC = ("sent", "delivered", "dropped", "transmissions", "transmitted_bytes")
_ROUNDING = 1e-10  # as a share of the values: a smaller difference is the arithmetic's


@dataclass(frozen=True)
class Difference:
    """A point's value less the baseline's, over the seeds on which both have one."""

    values: dict[str, Any]
    metric: str
    band: Band
    pairs: int
    seeds: int
    """On how many both runs have ended, with or without the value."""


def baseline_of(experiment: Experiment, points: Sequence[Point]) -> dict[str, Any]:
    """The baseline's values as the rows show them."""
    found: dict[str, Any] = {}
    for given, wanted in experiment.baseline.items():
        key = next((each for each in experiment.vary if each.lower() == given.lower()), given)
        if key not in experiment.vary:
            fix = suggest(key, [*experiment.vary]) if experiment.vary else "Add --vary."
            raise InputError("it is not varied", fix, file="--baseline", key=key)
        shown = {label(point.values[key]): point.values[key] for point in points}
        for value, (text, written) in zip(experiment.vary[key], shown.items(), strict=False):
            if value is wanted or wanted in (written, text):
                found.setdefault(key, written)
        if key not in found:
            problem = f"{quoted(wanted)} is not among its values"
            raise InputError(
                problem, f"Choose from {', '.join(shown)}.", file="--baseline", key=key
            )
    return found


def compare(folder: SweepFolder, columns: Mapping[str, str]) -> Iterator[Difference]:
    """Each point is set against the one with the baseline's values and its own other values.

    `columns` has the metrics' names in results.csv.
    """
    baseline = folder.manifest.baseline
    batches = {label(batch.values): batch for batch in folder.manifest.batches}
    for batch in batches.values() if baseline else ():
        if (base := batches[label(batch.values | baseline)]) is not batch:
            for metric, pairs in _pairs(folder, batch, base, columns).items():
                known = np.isfinite(pairs)
                if known.any():
                    own, theirs = pairs[known.all(axis=1)].T
                    band = _band(metric, own, theirs)
                    yield Difference(batch.values, metric, band, len(own), len(pairs))


def _band(metric: str, own: NDArray[np.float64], theirs: NDArray[np.float64]) -> Band:
    if not len(own):
        return Band()
    if metric not in (*_BESIDE_METRICS, *_TRAFFIC) and np.isin([own, theirs], (0, 1)).all():
        return paired_shares(own, theirs)
    return mean_of(np.where(np.isclose(own, theirs, _ROUNDING, 0), 0, own - theirs))


def _pairs(
    folder: SweepFolder, batch: Batch, base: Batch, columns: Mapping[str, str]
) -> dict[str, NDArray[np.float64]]:
    """For each measure, a row for each seed, with NaN where a run lacks the value."""

    def numbers(row: Row) -> dict[str, float | None]:
        return {
            "success": row.ok,
            **{column: row.metrics.get(name) for name, column in columns.items()},
            **{name: getattr(row, name) for name in _BESIDE_METRICS},
            **{name: row.messages.get(name) for name in _TRAFFIC},
        }

    pairs: dict[str, array[float]] = defaultdict(lambda: array("d"))
    for seed in batch.seeds:
        if (row := folder.row(batch, seed)) and (other := folder.row(base, seed)):
            for each in (row, other):
                for name, value in numbers(each.comparable()).items():
                    pairs[name].append(np.nan if value is None else value)
    return {name: np.reshape(values, (-1, 2)) for name, values in pairs.items()}
