"""Loss and delay that differ from link to link. Both come on top of the network's own."""

from bisect import bisect_right
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from math import inf

import numpy as np
from numpy.typing import NDArray

Link = tuple[int, int]
"""(sender, receiver)"""
Distances = Callable[[int, Sequence[int], float], list[float]]
"""Takes a sender, its receivers and the time."""


@dataclass(frozen=True)
class Steps:
    """A value that changes at rising times. Before the first of them, it is the first value."""

    times: Sequence[float]
    values: Sequence[float]

    def at(self, time: float) -> float:
        return self.values[(bisect_right(self.times, time) or 1) - 1]

    def next_change(self, time: float) -> float:
        index = bisect_right(self.times, time)
        return self.times[index] if index < len(self.times) else inf


@dataclass(frozen=True)
class LinkQuality:
    loss: Mapping[Link, float | Steps] = field(default_factory=dict)
    delay: Mapping[Link, float] = field(default_factory=dict)
    loss_by_distance: Callable[[NDArray[np.float64]], NDArray[np.float64]] | None = None

    @property
    def loses(self) -> bool:
        return bool(self.loss or self.loss_by_distance)


class LinkLosses:
    """Each copy's chance of being lost on its own link, in one run."""

    def __init__(self, quality: LinkQuality, distances: Distances) -> None:
        self._quality, self._distances = quality, distances
        self._known: dict[int, tuple[list[float], list[float]]] = {}
        """Each sender's last distances and their losses, as the formula is slow to call."""
        self._rows: dict[int, tuple[Sequence[int], float, float, list[float]]] = {}

    def of(self, sender: int, receivers: Sequence[int], now: float) -> list[float]:
        formula = self._quality.loss_by_distance
        given = self._given(sender, receivers, now) if self._quality.loss else []
        if not formula:
            return given
        distances = self._distances(sender, receivers, now)
        known, losses = self._known.get(sender, ([], []))
        if distances != known:
            losses = np.broadcast_to(formula(np.array(distances)), len(distances)).tolist()
            self._known[sender] = (distances, losses)
        if given:
            return [
                one + (1 - one) * min(other, 1) for one, other in zip(given, losses, strict=True)
            ]
        return losses

    def _given(self, sender: int, receivers: Sequence[int], now: float) -> list[float]:
        """The table's losses. They are kept until the receivers or one of the links change."""
        known, since, until, losses = self._rows.get(sender, ((), 0.0, 0.0, []))
        if not since <= now < until or known != receivers:
            entries = [self._quality.loss.get((sender, each), 0.0) for each in receivers]
            losses = [each.at(now) if isinstance(each, Steps) else each for each in entries]
            changes = (each.next_change(now) for each in entries if isinstance(each, Steps))
            self._rows[sender] = receivers[:], now, min(changes, default=inf), losses
        return losses
