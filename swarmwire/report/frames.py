"""The arrays of `frames.npz`, and the questions that several figures ask of them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from swarmwire.report.kit.axis import Axis, Floats, drawable
from swarmwire.report.kit.text import seconds

Indices = NDArray[np.intp]
Flags = NDArray[np.bool_]


def evenly(count: int, most: int) -> Indices:
    """At most `most` of the indices below `count`, with the first and the last."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(np.intp)


@dataclass(frozen=True)
class Frames:
    time: Floats
    agents: Indices
    positions: Floats
    alive: Flags
    boundary: Flags
    target: Mapping[str, Floats]  # the `target_*` arrays, without that prefix

    @classmethod
    def of(cls, arrays: Mapping[str, NDArray[Any]]) -> "Frames":
        return cls(
            arrays["time"].astype(float),
            arrays["agents"].astype(np.intp),
            drawable(arrays["positions"]),
            arrays["alive"].astype(bool),
            arrays["boundary"].astype(bool),
            {
                name.removeprefix("target_"): drawable(array)
                for name, array in arrays.items()
                if name.startswith("target_")
            },
        )

    @property
    def dimensions(self) -> int:
        return int(self.positions.shape[2])

    @property
    def moved(self) -> bool:
        return bool((np.abs(self.positions - self.positions[:1]) > 0).any())

    def final(self) -> "Frames":
        return replace(
            self, time=self.time[-1:], positions=self.positions[-1:], alive=self.alive[-1:]
        )

    def living(self, frame: int) -> Floats:
        """The positions of the agents that are alive and somewhere finite."""
        places: Floats = self.positions[frame][self.alive[frame]]
        return places[np.isfinite(places).all(axis=1)]

    def label(self, frame: int) -> str:
        return f"t = {seconds(self.time[frame])}"

    def axis(self, dimension: int, pad: float = 0.04) -> Axis:
        """Holds the target and the swarm, but not agents that ran far away from both."""
        label, places = "Position " + "xy"[dimension], self.positions[..., dimension]
        if not self.target:
            return _padded(Axis.fit(label, places), pad)
        target = self.target["x"] if self.dimensions == 1 else self.target["outline"][:, dimension]
        home = Axis.fit(label, target, places[0])
        near = _padded(home, 2)
        return _padded(Axis.fit(label, target, places.clip(near.low, near.high)), pad)

    def milestones(self, count: int, among: Flags | None = None) -> list[int]:
        """The first frame, the last, and frames between in which the swarm looks different.

        Most motion comes early, so frames evenly spaced in time would all look like the last.
        """
        last = len(self.time) - 1
        places = self.positions if among is None else self.positions[:, among]
        to_go = np.nansum(np.abs(places - places[-1]), axis=(1, 2))
        if not to_go.any():
            return [last]
        levels = to_go.max() * np.linspace(1, 0, count)[1:-1] ** 1.7
        return sorted({0, last, *(int(np.abs(to_go - level).argmin()) for level in levels)})


def _padded(axis: Axis, share: float) -> Axis:
    margin = share * (axis.high - axis.low)
    return Axis(axis.label, axis.low - margin, axis.high + margin)
