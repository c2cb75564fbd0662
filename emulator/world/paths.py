"""Exact motion along lines and arcs."""

import math
from cmath import rect

import numpy as np
from numpy.typing import NDArray

from emulator.world.motion_core import length, write_row
from emulator.world.pieces import Floats


class Leg:
    """A body's state at `since`. It holds until replaced."""

    __slots__ = ("earlier", "heading", "number", "place", "since", "speed", "turn", "velocity")

    def __init__(
        self, since: float, place: complex, velocity: complex, heading: float, turn: float
    ) -> None:
        self.become(since, place, velocity, heading, turn)
        self.number = 0
        """The agenda's count when the leg began."""
        self.earlier = -1
        """How many legs of all bodies had ended before the one that this replaced."""

    def become(
        self, since: float, place: complex, velocity: complex, heading: float, turn: float
    ) -> None:
        self.since, self.place, self.velocity = since, place, velocity
        self.speed, self.heading, self.turn = length(velocity), heading, turn

    def follow(self, now: float) -> tuple[complex, complex]:
        """The place and the velocity."""
        if not self.speed:
            return self.place, self.velocity
        elapsed = now - self.since
        half = self.turn * elapsed / 2
        if not half:
            return self.place + self.velocity * elapsed, self.velocity
        swing = rect(1.0, half)  # not C's sin and cos, which may differ from it in the last bit
        chord = self.velocity * swing
        return self.place + chord * (elapsed * math.sin(half) / half), chord * swing

    def facing(self, now: float) -> float:
        return self.heading + self.turn * (now - self.since)


class Paths:
    """Each body's leg, and those since the last step, as agents in a batch ask in any order.

    Legs are overwritten and reused. They then stay together in memory, and so in the cache.
    """

    def __init__(self, start: Floats) -> None:
        self.legs = [Leg(0.0, complex(x, y), 0j, 0.0, 0.0) for x, y in (start + 0.0).tolist()]
        self._bytes = bytearray(80 * len(start))
        self._table = _as_table(self._bytes)
        self._table.view(float)[:, 2:4] = start
        self._past: list[Leg] = []
        self._ended = self._forgotten = 0

    def begin(self, agent: int, now: float, velocity: complex, heading: float, turn: float) -> None:
        leg, kept = self.legs[agent], self._ended - self._forgotten
        if kept == len(self._past):
            self._past.append(Leg(0.0, 0j, 0j, 0.0, 0.0))
        old = self._past[kept]
        old.since, old.place, old.velocity = leg.since, leg.place, leg.velocity
        old.speed, old.heading, old.turn = leg.speed, leg.heading, leg.turn
        old.earlier, leg.earlier = leg.earlier, self._ended
        self._ended += 1
        leg.become(now, leg.follow(now)[0], velocity, heading, turn)
        write_row(self._bytes, agent, now, leg.place, velocity, heading, turn)

    def forget(self) -> None:
        self._forgotten = self._ended

    def leg(self, agent: int, now: float) -> Leg:
        leg = self.legs[agent]
        while leg.since > now and leg.earlier >= self._forgotten:
            leg = self._past[leg.earlier - self._forgotten]
        return leg

    def speeds(self) -> Floats:
        return np.asarray(abs(self._table[:, 2]))

    def turns(self) -> Floats:
        return np.asarray(abs(self._table[:, 4].real))

    def headings(self, now: float) -> Floats:
        """Nothing is wrapped, here or in `state`."""
        since, _, _, heading, turn = self._table_at(now).T
        return np.asarray(heading.real + turn.real * (now - since.real))

    def state(self, now: float) -> tuple[Floats, Floats]:
        """All places and velocities."""
        since, place, velocity, _, turn = self._table_at(now).T
        elapsed = driven = now - since.real
        turned = turn.real * elapsed
        chord = velocity
        if turned.any():
            swing = np.exp(0.5j * turned)
            chord, driven = velocity * swing, elapsed * np.sinc(turned / (2 * np.pi))
            velocity = chord * swing
        return _rows(place + chord * driven), _rows(velocity)

    def _table_at(self, now: float) -> NDArray[np.complex128]:
        if not (later := np.flatnonzero(self._table[:, 0].real > now).tolist()):
            return self._table
        table = self._bytes.copy()
        for agent in later:
            leg = self.leg(agent, now)
            write_row(table, agent, leg.since, leg.place, leg.velocity, leg.heading, leg.turn)
        return _as_table(table)


def _as_table(rows: bytearray) -> NDArray[np.complex128]:
    """A row of since, place, velocity, heading and turn for each body."""
    return np.frombuffer(rows, dtype=complex).reshape(-1, 5)


def _rows(points: NDArray[np.complex128]) -> Floats:
    return points.copy().view(float).reshape(-1, 2)
