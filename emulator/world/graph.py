"""Agents that stand still, with given radio links."""

from collections.abc import Iterable, Sequence

import numpy as np

from emulator.world.base import World
from emulator.world.pieces import Bodies, Floats, Links
from emulator.world.space import Space
from emulator.world.view import View


class StillBodies(Bodies):
    def __init__(self, places: Floats, space: Space) -> None:
        super().__init__(len(places), top_speed=0.0)
        self._places, self.space = places, space
        flat = np.pad(places, ((0, 0), (0, 2 - places.shape[1])))
        self._view = View(flat, self.alive, space)

    def velocities(self, now: float) -> Floats:
        return np.zeros(self._places.shape)

    def points(self, agents: Iterable[int], now: float) -> list[complex]:
        return [*map(self._view.points.__getitem__, agents)]

    def candidates(self, agent: int, reach: float, now: float) -> Sequence[int]:
        return self._view.around(agent, reach)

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
    """`neighbours[a]` lists those who hear a, so a link may go one way only."""

    def __init__(
        self,
        places: Floats | None,
        neighbours: Sequence[Sequence[int]],
        space: Space | None = None,
    ) -> None:
        """Without `places`, agents are drawn on a circle, and nothing has a distance."""
        angles = np.linspace(0, 2 * np.pi, len(neighbours), endpoint=False)
        circle = (1 + np.column_stack([np.cos(angles), np.sin(angles)])) / 2
        bodies = StillBodies(circle if places is None else places, space or Space())
        bodies.has_places = places is not None
        super().__init__(bodies, GivenLinks(neighbours))
