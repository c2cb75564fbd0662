"""Sensor noise, and the readings that carry it."""

import math
from math import tau
from random import Random

from emulator.world.motion_core import length


class Errors:
    """The draws of `Random.gauss`, clipped to three deviations."""

    __slots__ = ("_angle", "_has_spare", "_radius", "_uniform")

    def __init__(self, random: Random) -> None:
        self._uniform, self._has_spare = random.random, False
        self._angle = self._radius = 0.0

    def draw(self, deviation: float) -> float:
        # Box and Muller. The sine waits, or C would fuse it with the cosine, and round otherwise.
        if self._has_spare:
            self._has_spare = False
            normal = math.sin(self._angle) * self._radius
        else:
            first, second = self._uniform(), self._uniform()
            self._angle, self._radius = first * tau, math.sqrt(-2.0 * math.log(1.0 - second))
            self._has_spare = True
            normal = math.cos(self._angle) * self._radius
        return deviation * (-3.0 if normal < -3.0 else 3.0 if normal > 3.0 else normal)

    def take(self, deviation: float, count: int) -> list[float]:
        return [self.draw(deviation) for _ in range(count)]


def distances(offsets: list[complex], errors: list[float]) -> list[float]:
    """Each error is a share of its distance."""
    readings = []
    for index in range(len(offsets)):
        factor = errors[index]
        factor += 1.0
        readings.append(length(offsets[index]) * factor if factor > 0.0 else 0.0)
    return readings


def bearings(offsets: list[complex], headings: list[float], errors: list[float]) -> list[float]:
    """Back along each offset, anticlockwise from its heading."""
    readings = []
    for index in range(len(offsets)):
        way, heading, error = offsets[index], headings[index], errors[index]
        # A sender at the receiver's own place is straight ahead: the x axis would be a compass.
        angle = math.atan2(0.0 - way.imag, 0.0 - way.real) - heading if way != 0 else 0.0
        readings.append(math.remainder(angle + error, tau))
    return readings
