"""Bodies in two dimensions move exactly, but links and densities follow them only in steps.

Steps are world events, so no agent can tell in which order the others of its batch ran.
"""

from abc import abstractmethod
from functools import cached_property, partial
from math import floor

import numpy as np
from numpy.typing import NDArray

from emulator.streams import array_stream
from emulator.world.pieces import Bodies, Floats


class View:
    """The bodies at one step. It never changes, so each part can wait until it is needed."""

    def __init__(self, places: Floats, present: NDArray[np.bool_], sight: float) -> None:
        self.places, self.present, self._sight = places, present, sight

    @cached_property
    def pairs(self) -> tuple[NDArray[np.intp], NDArray[np.intp], Floats, Floats, Floats]:
        """Bodies in sight of each other, the offset of the first from the second, its square."""
        from scipy.spatial import cKDTree

        present = np.flatnonzero(self.present)
        tree = cKDTree(self.places[present], balanced_tree=False, compact_nodes=False)
        pairs = tree.query_pairs(self._sight, output_type="ndarray")
        first, second = present[pairs[:, 0]], present[pairs[:, 1]]
        x, y = (values[first] - values[second] for values in self.places.T.copy())
        return first, second, x, y, x * x + y * y


class SteppedBodies(Bodies):
    def __init__(self, start: Floats, top_speed: float, step: float, odometry: float) -> None:
        """`step` is in seconds. `odometry` is the deviation of each body's own motion error."""
        super().__init__(len(start), top_speed)
        self.step, self._odometry, self._sight = step, odometry, 0.0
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
        self._ask_for_step(floor((now + self.host.reaction) / self.step) + 1, agent)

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
        self.view = View(places, self.present.copy(), self._sight)
