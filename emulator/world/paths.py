"""Exact motion along lines and arcs."""

import math
from cmath import rect
from struct import Struct

import numpy as np
from numpy.typing import NDArray

from emulator.world.motion_core import length, point
from emulator.world.pieces import Floats

_write_row = Struct("10d").pack_into
_ROW_BYTES = 80


class Leg:
    """A body's state at `since`. It holds until replaced."""

    __slots__ = ("heading", "number", "place", "since", "speed", "turn", "velocity")
    since: float
    place: complex
    velocity: complex
    speed: float
    heading: float
    turn: float
    number: int
    """The agenda's count when the leg began."""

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


def new_leg(since: float, place: complex, velocity: complex, heading: float, turn: float) -> Leg:
    leg = Leg.__new__(Leg)  # a constructor would box its arguments
    leg.since, leg.place, leg.velocity = since, place, velocity
    leg.speed, leg.heading, leg.turn = length(velocity), heading, turn
    leg.number = 0
    return leg


class Paths:
    """Each body's leg, and those since the last step, as agents in a batch ask in any order."""

    def __init__(self, start: Floats) -> None:
        self.legs = [new_leg(0.0, point(x, y), 0j, 0.0, 0.0) for x, y in (start + 0.0).tolist()]
        self._table = np.zeros((len(start), 5), dtype=complex)
        """A row of since, place, velocity, heading and turn for each body."""
        self._table.view(float)[:, 2:4] = start
        self._rows = self._table.data
        self._past: dict[int, list[Leg]] = {}

    def begin(self, agent: int, leg: Leg) -> None:
        self._past.setdefault(agent, []).append(self.legs[agent])
        self.legs[agent] = leg
        _write(self._rows, agent, leg)

    def forget(self) -> None:
        self._past.clear()

    def leg(self, agent: int, now: float) -> Leg:
        leg = self.legs[agent]
        if leg.since > now:
            for leg in reversed(self._past.get(agent, [])):
                if leg.since <= now:
                    return leg
        return leg

    def speeds(self) -> Floats:
        return np.asarray(abs(self._table[:, 2]))

    def turns(self) -> Floats:
        return np.asarray(abs(self._table[:, 4].real))

    def state(self, now: float) -> tuple[Floats, Floats, Floats]:
        """All places, velocities and headings. Nothing is wrapped."""
        table = self._table
        if later := np.flatnonzero(table[:, 0].real > now).tolist():
            table = table.copy()
            for agent in later:
                _write(table.data, agent, self.leg(agent, now))
        since, place, velocity, heading, turn = table.T
        elapsed = driven = now - since.real
        turned = turn.real * elapsed
        chord = velocity
        if turned.any():
            swing = np.exp(0.5j * turned)
            chord, driven = velocity * swing, elapsed * np.sinc(turned / (2 * np.pi))
            velocity = chord * swing
        return _rows(place + chord * driven), _rows(velocity), heading.real + turned


def _write(rows: memoryview, agent: int, leg: Leg) -> None:
    x, y, vx, vy = leg.place.real, leg.place.imag, leg.velocity.real, leg.velocity.imag
    at = agent * _ROW_BYTES
    _write_row(rows, at, leg.since, 0.0, x, y, vx, vy, leg.heading, 0.0, leg.turn, 0.0)


def _rows(points: NDArray[np.complex128]) -> Floats:
    return points.copy().view(float).reshape(-1, 2)
