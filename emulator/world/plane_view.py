"""What sensors and radios see of a plane at one instant, worked out for all agents at once."""

from collections.abc import Sequence
from functools import cached_property
from math import pi

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import cKDTree

Floats = NDArray[np.float64]
SHIFT = 0.5
"""How far the four listening disks lie from the agent, in radio ranges."""


def own_weight(bandwidth: float) -> float:
    """The kernel's peak: the agents per area that an agent reads when it is alone."""
    return 7 / (pi * bandwidth**2)


class View:
    """It never changes, so each part can wait until some agent needs it."""

    def __init__(
        self,
        places: Floats,
        present: NDArray[np.bool_],
        ring: Sequence[int],
        radio_range: float,
        bandwidth: float,
    ) -> None:
        self.places = places
        self._present, self._ring = present, ring
        self._range, self._bandwidth = radio_range, bandwidth

    @cached_property
    def radio(self) -> tuple[list[int], list[int], list[int]]:
        """Where each sender's entries start, then the hearers in rising order, and their flags."""
        first, second, x, y, squared = self._pairs
        near = np.flatnonzero(squared <= self._range**2)
        first, second, x, y = first[near], second[near], x[near], y[near]
        shift = SHIFT * self._range
        # A sender at offset d is in the disk shifted by s e if |d - s e| < R, so if d.e > edge.
        edge = (squared[near] + shift**2 - self._range**2) / (2 * shift)
        east, west, north, south = ((along > edge).view(np.uint8) for along in (x, -x, y, -y))
        flags = np.concatenate(
            [east + 2 * west + 4 * north + 8 * south, west + 2 * east + 4 * south + 8 * north]
        )
        size = len(self.places)
        senders, hearers = np.concatenate([first, second]), np.concatenate([second, first])
        links = np.sort((senders * size + hearers) << 4 | flags)
        starts = np.append(0, np.cumsum(np.bincount(senders, minlength=size)))
        return starts.tolist(), ((links >> 4) % size).tolist(), (links & 15).tolist()

    @cached_property
    def densities(self) -> list[float]:
        """Agents per area by the Wendland C2 kernel, each agent's own weight included."""
        first, second, *_ = self._pairs
        slack, size = self._slack, len(self.places)
        weight = np.square(np.square(slack)) * (5 - 4 * slack)
        total = 1 + np.bincount(first, weight, size) + np.bincount(second, weight, size)
        readings: list[float] = (own_weight(self._bandwidth) * total).tolist()
        return readings

    @cached_property
    def gradients(self) -> list[tuple[float, float]]:
        first, second, x, y, _ = self._pairs
        slack, size = self._slack, len(self.places)
        slope = -20 * own_weight(self._bandwidth) / self._bandwidth**2 * slack * slack * slack
        along_x, along_y = (
            (np.bincount(first, part, size) - np.bincount(second, part, size)).tolist()
            for part in (slope * x, slope * y)
        )
        return list(zip(along_x, along_y, strict=True))

    @cached_property
    def chords(self) -> dict[int, complex]:
        """For each living ring agent, half the way from the one before it to the one after it."""
        ring = [agent for agent in self._ring if self._present[agent]]
        places = self.places[ring, 0] + 1j * self.places[ring, 1]
        halves = (np.roll(places, -1) - np.roll(places, 1)) / 2
        return dict(zip(ring, halves.tolist(), strict=True))

    @cached_property
    def _slack(self) -> Floats:
        return np.asarray(np.maximum(1 - np.sqrt(self._pairs[4]) / self._bandwidth, 0.0))

    @cached_property
    def _pairs(self) -> tuple[NDArray[np.intp], NDArray[np.intp], Floats, Floats, Floats]:
        """Living agents near each other, the offset of the first from the second, its square."""
        living = np.flatnonzero(self._present)
        tree = cKDTree(self.places[living], balanced_tree=False, compact_nodes=False)
        pairs = tree.query_pairs(max(self._range, self._bandwidth), output_type="ndarray")
        first, second = living[pairs[:, 0]], living[pairs[:, 1]]
        x, y = (values[first] - values[second] for values in self.places.T.copy())
        return first, second, x, y, x * x + y * y
