"""Exact motion along lines and arcs, and an agenda of its changes that trails the agents."""

from cmath import rect
from collections.abc import Callable
from heapq import heappop, heappush
from itertools import count
from math import pi, sin
from typing import Any

import numpy as np
from numpy.typing import NDArray

from emulator.world.pieces import Floats

Leg = tuple[float, complex, complex, float, float]
"""(since, place, velocity, heading, turn): a body's state at `since`. It holds until replaced."""

COMMAND, MOTION, SURVEY, CONTACT = range(4)
"""The order within an instant. Contacts come last, so that touching bodies may set off together."""


def follow(leg: Leg, now: float) -> tuple[complex, complex]:
    """The place and the velocity."""
    since, place, velocity, _, turn = leg
    half = turn * (now - since) / 2
    if not half:
        return place + velocity * (now - since), velocity
    swing = rect(1.0, half)
    return place + velocity * swing * ((now - since) * sin(half) / half), velocity * swing * swing


class Paths:
    """Each body's leg, and those since the last step, as agents in a batch ask in any order."""

    def __init__(self, start: Floats) -> None:
        self.legs: list[Leg] = [(0.0, complex(x, y), 0j, 0.0, 0.0) for x, y in start.tolist()]
        self._table = np.array(self.legs, dtype=complex)
        self._past: dict[int, list[Leg]] = {}

    def begin(self, agent: int, leg: Leg) -> None:
        self._past.setdefault(agent, []).append(self.legs[agent])
        self._table[agent] = self.legs[agent] = leg

    def forget(self) -> None:
        self._past.clear()

    def leg(self, agent: int, now: float) -> Leg:
        leg = self.legs[agent]
        if leg[0] > now:
            for leg in reversed(self._past.get(agent, ())):
                if leg[0] <= now:
                    return leg
        return leg

    def heading(self, agent: int, now: float) -> float:
        since, _, _, heading, turn = self.leg(agent, now)
        return heading + turn * (now - since)

    def speeds(self) -> Floats:
        return np.asarray(abs(self._table[:, 2]))

    def turns(self) -> Floats:
        return np.asarray(abs(self._table[:, 4].real))

    def state(self, now: float) -> tuple[Floats, Floats, Floats]:
        """All places, velocities and headings. Nothing is wrapped."""
        table = self._table
        if later := np.flatnonzero(table[:, 0].real > now).tolist():
            table = table.copy()
            table[later] = [self.leg(agent, now) for agent in later]
        since, place, velocity, heading, turn = table.T
        elapsed = driven = now - since.real
        turned = turn.real * elapsed
        chord = velocity
        if turned.any():
            swing = np.exp(0.5j * turned)
            chord, driven = velocity * swing, elapsed * np.sinc(turned / (2 * pi))
            velocity = chord * swing
        return _rows(place + chord * driven), _rows(velocity), heading.real + turned


def _rows(points: NDArray[np.complex128]) -> Floats:
    return np.column_stack([points.real, points.imag])


class Agenda:
    """Changes of motion, carried out only when somebody looks. They end no batch of agents.

    A command is due `reaction` after it was given, so all that are due by an agent's own time came
    in earlier batches. Each change has its own time, so it cannot matter who looks, or when.
    """

    def __init__(self) -> None:
        self._heap: list[tuple[float, int, int, int, Callable[..., None], tuple[Any, ...]]] = []
        self._count = count()

    def add(
        self, time: float, rank: int, agent: int, change: Callable[..., None], *arguments: Any
    ) -> None:
        """`change(agent, time, *arguments)` will be called."""
        heappush(self._heap, (time, rank, agent, next(self._count), change, arguments))

    def advance(self, now: float) -> None:
        heap = self._heap
        while heap and heap[0][0] <= now:
            time, _, agent, _, change, arguments = heappop(heap)
            change(agent, time, *arguments)
