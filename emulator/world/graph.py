"""Agents that stand still, with given radio links."""

from collections.abc import Sequence

from emulator.world.base import World
from emulator.world.pieces import Bodies, Floats, Links


class StillBodies(Bodies):
    def __init__(self, places: Floats) -> None:
        super().__init__(len(places), top_speed=0.0)
        self._places = places

    def positions(self, now: float) -> Floats:
        return self._places.copy()

    def position(self, agent: int, now: float) -> tuple[float, ...]:
        return tuple(self._places[agent].tolist())

    def move(self, agent: int, velocity: tuple[float, ...], seconds: float, now: float) -> None:
        """With a top speed of 0, only a command to stand still gets here."""

    def changed(self, agent: int, now: float) -> None:
        """A crashed body stays where it is."""


class GivenLinks(Links[Bodies]):
    """A broadcast reaches a sender's listed neighbours, and a dead one drops its copy."""

    def __init__(self, neighbours: Sequence[Sequence[int]]) -> None:
        self._neighbours = neighbours
        self._given = [tuple(each) for each in neighbours]  # the audit's own copy

    def hearers(self, sender: int) -> Sequence[int]:
        return self._neighbours[sender]

    def reaches(self, sender: int, receiver: int) -> bool:
        return receiver in self._neighbours[sender]

    def out_of_reach(self, sender: int, receiver: int) -> str | None:
        return None if receiver in self._given[sender] else "no such link was given"


class GraphWorld(World):
    def __init__(self, places: Floats, neighbours: Sequence[Sequence[int]]) -> None:
        super().__init__(StillBodies(places), GivenLinks(neighbours))
