"""Agents that stand still, with given radio links."""

from array import array
from collections.abc import Iterable, Sequence
from itertools import accumulate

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
        self._given = array("i")  # the audit's own copy, end to end
        for each in neighbours:
            self._given.extend(each)
        self._starts = array("q", accumulate(map(len, neighbours), initial=0))

    def hearers(self, sender: int) -> Sequence[int]:
        return self._neighbours[sender]

    def reaches(self, sender: int, receiver: int) -> bool:
        return receiver in self._neighbours[sender]

    def out_of_reach(self, sender: int, receiver: int) -> str | None:
        given = self._given[self._starts[sender] : self._starts[sender + 1]]
        return None if receiver in given else "no such link was given"


class GraphWorld(World):
    """`neighbours[a]` lists those who hear a, so a link may go one way only."""

    def __init__(
        self,
        places: Floats | None,
        neighbours: Sequence[Sequence[int]],
        space: Space | None = None,
    ) -> None:
        """Without `places`, agents are drawn on a circle, and nothing has a distance."""
        drawn_at = _circle(len(neighbours)) if places is None else places
        bodies = StillBodies(drawn_at, space or Space())
        bodies.has_places = places is not None
        super().__init__(bodies, GivenLinks(neighbours))

    def link_state(self) -> object:
        return "fixed"


def _circle(size: int) -> Floats:
    angles = np.linspace(0, 2 * np.pi, size, endpoint=False)
    return np.asarray((1 + np.column_stack([np.cos(angles), np.sin(angles)])) / 2)
