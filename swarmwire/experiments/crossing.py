"""Where a chance of success passes through a level, from trials at values chosen one by one.

The interval assumes only that the chance passes the level at most once. Each place where it might
do so is a claim: "at least the level on this side, at most the level on that". Before each trial
we predict its result, and bet at the level's odds against every claim that the prediction
contradicts. Bets against a true claim are at best fair, so by Ville's inequality they multiply the
stake twentyfold with a chance of at most 5%, however the values were chosen and whenever we stop.
The interval spans the claims that have not lost that much.

The predictions come from a family of logistic curves. If that family is wrong, the interval is
wider, but no less valid.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from math import log

import numpy as np
from numpy.typing import NDArray

CONFIDENCE = 0.95
_REFUTED = -log(1 - CONFIDENCE)
_SURE = log(1000)  # by Chernoff's bound, the wrong side shows this once in 1,000 times
_HEIGHTS = (0.995, 0.6)  # how far a curve's plateaus reach from the level towards 0 and 1
_WIDTHS = 8

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Finding:
    shape: str
    """As the value grows, the chance "falls" or "rises" through the level. Or it stays "above" or
    "below" it, or passes it more than once ("irregular"), or the trials leave it "unclear"."""
    level: float
    confidence: float = CONFIDENCE
    estimate: float | None = None
    low: float | None = None
    high: float | None = None
    """The interval. None, beside an estimate, means that it may reach beyond the range."""


class Crossing:
    """Claim (direction, k) puts the first k values on one side, and the rest on the other."""

    def __init__(self, values: Sequence[float], level: float) -> None:
        self._values, self._level = values, level
        self._curves, self._cuts, self._directions = _curves(len(values), level)
        self._weights = np.full(len(self._curves), 1 / len(self._curves))
        # The log of what the bets at each value have won: that it is above, and that it is below.
        self._above, self._below = np.zeros(len(values)), np.zeros(len(values))
        self._counts = np.zeros((2, len(values)))  # failures and successes

    def record(self, place: int, successes: Iterable[bool]) -> None:
        """Trials at `values[place]`. They must be independent of all earlier ones."""
        chances, level = self._curves[:, place].copy(), self._level
        for success in successes:
            self._counts[int(success), place] += 1
            predicted = float(self._weights @ chances)
            won = log(predicted / level if success else (1 - predicted) / (1 - level))
            (self._above if predicted > level else self._below)[place] += won
            self._weights *= chances if success else 1 - chances
            # The floor lets a curve come back after a run of surprises.
            self._weights = np.maximum(self._weights / self._weights.sum(), 1e-30)

    def next_place(self, trials: int) -> int | None:
        """Where so many trials should refute the most claims. None when nothing is left to do."""
        falls, rises = self._standing()
        if falls[:-1].sum() + rises[:-1].sum() <= 1:  # the two claims at k = n repeat those at 0
            return None
        count = len(self._values)
        if self._weights[self._cuts % count == 0].sum() > 0.5:
            # There seems to be no crossing, and only trials at the ends can show that.
            evidence = (self._above + self._below)[[0, -1]]
            if evidence.min() < 2 * _REFUTED:
                return 0 if evidence[0] < evidence[1] else count - 1
        calling_it_below = np.cumsum(falls)[:-1] + np.cumsum(rises[::-1])[::-1][1:]
        calling_it_above = np.cumsum(rises)[:-1] + np.cumsum(falls[::-1])[::-1][1:]
        likely = self._weights > 1e-4 * self._weights.max()
        chances, level = self._curves[likely], self._level
        winnings = chances * np.log(chances / level)
        winnings += (1 - chances) * np.log((1 - chances) / (1 - level))
        power = np.minimum(1, trials * winnings / (1.5 * _REFUTED))
        refuted = power * np.where(chances > level, calling_it_below, calling_it_above)
        return int(np.argmax((self._weights[likely] @ refuted).round(9)))

    def finding(self) -> Finding:
        falls, rises = self._standing()
        values, level, count = self._values, self._level, len(self._values)
        if self._passes_twice():
            return Finding("irregular", level)
        if not falls[1:-1].any() and not rises[1:-1].any():
            shapes = {(1, 0): "above", (0, 1): "below", (0, 0): "irregular", (1, 1): "unclear"}
            return Finding(shapes[int(falls[-1]), int(falls[0])], level)
        if falls[1:-1].any() and rises[1:-1].any():
            return Finding("unclear", level)
        direction, standing = (1, falls) if falls[1:-1].any() else (-1, rises)
        first, last = np.flatnonzero(standing)[[0, -1]]
        ours = self._directions == direction
        belief = np.cumsum(np.bincount(self._cuts[ours], self._weights[ours]))
        cut = int(np.clip(np.searchsorted(belief, belief[-1] / 2), first, last))
        if cut in (0, count):
            return Finding("unclear", level)
        return Finding(
            "falls" if direction == 1 else "rises",
            level,
            estimate=(values[cut - 1] + values[cut]) / 2,
            low=values[first - 1] if first > 0 else None,
            high=values[last] if last < count else None,
        )

    def _passes_twice(self) -> bool:
        """Whether the values that are surely on one side of the level change sides twice."""
        counts = self._counts[:, self._counts.any(axis=0)]
        expected = np.outer([1 - self._level, self._level], counts.sum(axis=0))
        surprise = (counts * np.log(np.maximum(counts, 1) / expected)).sum(axis=0)
        sides = (counts[1] > expected[1])[surprise > _SURE]
        return int(np.count_nonzero(np.diff(sides))) > 1

    def _standing(self) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
        """For k from 0 to n, whether the falling claim stands, and whether the rising one does."""
        above, below = (np.append(0, np.cumsum(won)) for won in (self._above, self._below))
        return below + above[-1] - above < _REFUTED, above + below[-1] - below < _REFUTED


def _curves(count: int, level: float) -> tuple[Floats, NDArray[np.int64], NDArray[np.int64]]:
    """Curves × values, and the claim (k and direction) that each curve makes true."""
    outside = np.geomspace(1, 4 * count, max(2, count // 8))
    centres = np.concatenate([-outside, np.arange(count + 1), count + outside]) - 0.5
    widths = np.geomspace(0.1, count / 2, _WIDTHS)
    centre, width, height, direction = (
        axis.reshape(-1, 1) for axis in np.meshgrid(centres, widths, _HEIGHTS, (1, -1))
    )
    log_odds = log(level / (1 - level)) + direction * (centre - np.arange(count)) / width
    curves = level + height * ((1 + np.tanh(log_odds / 2)) / 2 - level)
    cuts = np.clip(np.ceil(centre.ravel()), 0, count).astype(np.int64)
    return curves, cuts, direction.ravel().astype(np.int64)
