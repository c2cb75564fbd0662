"""Sensors that a scenario may turn on. Noise is normal, and clipped to three deviations."""

from cmath import rect
from collections.abc import Sequence
from math import remainder, tau
from operator import add

import numpy as np

from emulator.world.noise import bearings
from emulator.world.pieces import Bodies, Measure, Sensor
from emulator.world.space import Walls


def _phrase(what: str, noise: float) -> tuple[str]:
    return (f"{what}, {f'with noise {noise:g}' if noise else 'exactly'}",)


class Position(Sensor[Bodies]):
    """The agent's own coordinates. The noise is a length, on each axis."""

    name = "position"

    def __init__(self, noise: float = 0.0) -> None:
        super().__init__(noise)
        self.senses = _phrase("its position", noise)

    def read(self, agent: int, now: float) -> tuple[float, ...]:
        return tuple(part + self.error(agent) for part in self.bodies.locate(agent, now))


class Compass(Sensor[Bodies]):
    """A unicycle's heading. The noise is in radians."""

    name, senses = "heading", ("a compass",)

    def read(self, agent: int, now: float) -> float:
        return remainder(self.bodies.heading(agent, now) + self.error(agent), tau)


class Proximity(Sensor[Bodies]):
    """The (x, y) offsets of other bodies' centres, and of each wall's nearest point, within reach.

    They are anonymous, nearest first, in the body's own frame. The noise is a length, on each axis.
    """

    name = "proximity"

    def __init__(self, reach: float, noise: float = 0.0) -> None:
        super().__init__(noise)
        self.senses = _phrase("the offsets of bodies and walls nearby", noise)
        self._reach = reach

    def fit(self, bodies: Bodies) -> None:
        super().fit(bodies)
        space = bodies.space
        self._walls = Walls(space) if space.walled or space.obstacles else None

    def read(self, agent: int, now: float) -> tuple[tuple[float, float], ...]:
        _, offsets = self.bodies.around(agent, self._reach, now)
        if self._walls:
            (place,) = self.bodies.points([agent], now)
            near = self._walls.near(np.array([[place.real, place.imag]]), self._reach)
            # Two walls may share their nearest point, at a corner.
            offsets += dict.fromkeys(-wall.offset(place) for _, wall in near if wall.faces(place))
        if heading := self.bodies.heading(agent, now):
            back = rect(1.0, -heading)
            offsets = [offset * back for offset in offsets]
        if self.noise:
            errors = self.errors(agent, 2 * len(offsets))
            offsets = [*map(add, offsets, map(complex, errors[::2], errors[1::2]))]
        # Ties go by direction, since the order of the agents' numbers is not theirs to know.
        ranked = sorted([(abs(each), each.real, each.imag) for each in offsets])
        return tuple([(x, y) for _, x, y in ranked])


class Distance(Measure):
    """`Message.distance`, between centres. The noise is a fraction of it."""

    name = "distance"

    def __init__(self, noise: float = 0.0) -> None:
        super().__init__(noise)
        self.senses = _phrase("the distance to each message's sender", noise)

    def of(
        self, sender: int, receivers: Sequence[int], offsets: list[complex], now: float
    ) -> list[float]:
        return self.blur(sender, [*map(abs, offsets)])

    def alone(self, sender: int, receivers: Sequence[int], now: float) -> list[float]:
        return self.blur(sender, self.bodies.distances(sender, receivers, now))


class Bearing(Measure):
    """`Message.bearing`: the sender's direction, anticlockwise from the receiver's heading."""

    name = "bearing"

    def __init__(self, noise: float = 0.0) -> None:
        super().__init__(noise)
        self.senses = _phrase("the bearing of each message's sender", noise)

    def of(
        self, sender: int, receivers: Sequence[int], offsets: list[complex], now: float
    ) -> list[float]:
        headings = self.bodies.headings_of(receivers, now)
        return bearings(offsets, headings, self.errors(sender, len(offsets)))
