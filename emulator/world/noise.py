"""Sensor noise, and the readings that carry it."""

import math
from math import tau

from emulator.core.draws import Draws


class Errors:
    """The draws of `Random.gauss`, clipped to three deviations."""

    __slots__ = ("_angle", "_draws", "_has_spare", "_radius")

    def __init__(self, draws: Draws) -> None:
        self._draws, self._has_spare = draws, False
        self._angle = self._radius = 0.0

    def draw(self, deviation: float) -> float:
        # Box and Muller. The sine waits, or C would fuse it with the cosine, and round otherwise.
        if self._has_spare:
            self._has_spare = False
            normal = math.sin(self._angle) * self._radius
        else:
            first, second = self._draws.random(), self._draws.random()
            self._angle, self._radius = first * tau, math.sqrt(-2.0 * math.log(1.0 - second))
            self._has_spare = True
            normal = math.cos(self._angle) * self._radius
        return deviation * (-3.0 if normal < -3.0 else 3.0 if normal > 3.0 else normal)

    def take(self, deviation: float, count: int) -> list[float]:
        return [self.draw(deviation) for _ in range(count)]

    def blur(self, deviation: float, lengths: list[float]) -> list[float]:
        """Changes each length in place, by an error that is a share of it."""
        for index in range(len(lengths)):
            length, error = lengths[index], self.draw(deviation)
            lengths[index] = length * (1.0 + error) if error > -1.0 else 0.0
        return lengths


def bearings(offsets: list[complex], headings: list[float], errors: list[float]) -> list[float]:
    """Back along each offset, anticlockwise from its heading."""
    readings = []
    for index in range(len(offsets)):
        way, heading, error = offsets[index], headings[index], errors[index]
        # A sender at the receiver's own place is straight ahead: the x axis would be a compass.
        angle = math.atan2(0.0 - way.imag, 0.0 - way.real) - heading if way != 0 else 0.0
        readings.append(math.remainder(angle + error, tau))
    return readings
