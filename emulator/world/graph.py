"""Agents that stand still, with fixed radio links."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from emulator.world.base import World


class GraphWorld(World):
    """A broadcast reaches a sender's listed neighbours, and a dead one drops its copy."""

    def __init__(self, places: NDArray[np.float64], neighbours: Sequence[Sequence[int]]) -> None:
        super().__init__(len(places), top_speed=0.0)
        self._places, self._neighbours = places, neighbours
        self._given = [tuple(each) for each in neighbours]

    def positions(self, now: float) -> NDArray[np.float64]:
        return self._places.copy()

    def position(self, agent: int, now: float) -> tuple[float, ...]:
        return tuple(self._places[agent].tolist())

    def hearers(self, sender: int) -> Sequence[int]:
        return self._neighbours[sender]

    def reaches(self, sender: int, receiver: int) -> bool:
        return receiver in self._neighbours[sender]

    def out_of_reach(self, sender: int, receiver: int) -> str | None:
        given = sender == receiver or receiver in self._given[sender]
        return None if given else "no such link was given"

    def remove(self, agent: int, now: float) -> None:
        """A body that neither moves nor is sensed leaves no gap."""

    def restore(self, agent: int, now: float) -> None:
        """See `remove`."""

    def move(self, agent: int, velocity: tuple[float, ...], seconds: float, now: float) -> None:
        """With a top speed of 0, only a command to stand still gets here."""
