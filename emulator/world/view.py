"""Bodies in two dimensions move exactly, but links and densities follow them only in steps.

Steps are world events, so no agent can tell in which order the others of its batch ran.
"""

from abc import abstractmethod
from functools import cached_property, partial
from math import floor
from typing import Any

import numpy as np
from numpy.typing import NDArray

from emulator.streams import array_stream
from emulator.world.pieces import Bodies, Floats
from emulator.world.space import Pairs, Space


class View:
    """The bodies at one step. It never changes, so each part can wait until it is needed."""

    def __init__(
        self, places: Floats, present: NDArray[np.bool_], space: Space, sight: float = 0.0
    ) -> None:
        self.places, self._space, self._sight = places, space, sight
        self._agents = np.flatnonzero(present)

    @cached_property
    def points(self) -> list[complex]:
        return [complex(x, y) for x, y in self.places.tolist()]

    @cached_property
    def pairs(self) -> Pairs:
        """The bodies that are in sight of each other."""
        first, second, x, y, squared = self._space.pairs(self._tree, self._sight)
        if len(self._agents) == len(self.places):
            return first, second, x, y, squared
        return self._agents[first], self._agents[second], x, y, squared

    def around(self, agent: int, reach: float) -> list[int]:
        place = self.places[agent] - self._space.corner * self._space.torus
        rows = self._tree.query_ball_point(place, reach, return_sorted=True)
        agents: list[int] = self._agents[rows].tolist()
        return agents

    @cached_property
    def _tree(self) -> Any:
        return self._space.tree(self.places[self._agents])


class SteppedBodies(Bodies):
    def __init__(self, start: Floats, top_speed: float, step: float, odometry: float) -> None:
        """`step` is in seconds. `odometry` is the deviation of each body's own motion error."""
        super().__init__(len(start), top_speed)
        self.step, self._odometry, self._sight = step, odometry, 0.0
        self.senses = ("odometry" if odometry else "exact odometry",)
        self.present = np.ones(self.size, dtype=bool)
        """Which bodies are in the world."""
        self._steps_due: set[int] = set()
        self._look(np.array(start, dtype=float))

    def see_as_far_as(self, reach: float) -> None:
        """For a piece that needs the view's pairs. One search serves them all."""
        self._sight = max(self._sight, reach)
        self._look(self.view.places)

    def position(self, agent: int, now: float) -> tuple[float, ...]:
        return tuple(self.view.places[agent].tolist())

    @abstractmethod
    def _after_step(self, now: float) -> bool:
        """Forget the past, and say whether another step is needed."""

    def _motion_errors(self) -> Floats:
        """Two rows, of errors in speed and in direction, with a column for each body."""
        draws = array_stream(self.host.seed, "odometry").standard_normal((self.size, 2))
        return np.asarray(self._odometry * draws.clip(-3, 3).T)

    def _follow(self, agent: int, now: float) -> None:
        """Have the steps follow a command that was given at `now`."""
        number = floor((now + self.host.reaction) / self.step) + 1
        if number not in self._steps_due:
            self._ask_for_step(number, agent)

    def _ask_for_step(self, number: int, agent: int = -1) -> None:
        if number not in self._steps_due:
            self._steps_due.add(number)
            step = partial(self._take_step, number)
            self.host.at(number * self.step, step, background=True, agent=agent)

    def _take_step(self, number: int) -> None:
        now = number * self.step
        self._steps_due.discard(number)
        self._look(self.positions(now))
        if self._after_step(now):
            self._ask_for_step(number + 1)

    def _look(self, places: Floats) -> None:
        self.view = View(places, self.present, self.space, self._sight)
