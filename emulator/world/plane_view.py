"""What the plane's agents sense of the last step, worked out for all of them at once."""

from cmath import rect
from collections.abc import Sequence
from functools import partial
from math import pi

import numpy as np

from emulator.world.disk import SHIFT
from emulator.world.pieces import Floats, Sensor
from emulator.world.view import SteppedBodies, View

__all__ = ["SHIFT", "Boundary", "Density", "Gradient", "own_weight"]


def own_weight(kernel_radius: float) -> float:
    """The kernel's peak: the agents per area that an agent reads when it is alone."""
    return 7 / (pi * kernel_radius**2)


class Density(Sensor[SteppedBodies]):
    """Agents per area by the Wendland C2 kernel, the agent's own weight included, times `mass`.

    Watching it gives a notice when an agent within the kernel's reach has crashed or restarted.
    """

    name, senses, watchable = "density", ("the density",), True

    def __init__(
        self, kernel_radius: float, mass: float, noise: float, detect_delay: float
    ) -> None:
        super().__init__(noise)
        self.kernel_radius, self.mass, self._delay = kernel_radius, mass, detect_delay
        self._view: View | None = None

    def fit(self, bodies: SteppedBodies) -> None:
        super().fit(bodies)
        bodies.see_as_far_as(self.kernel_radius)

    def read(self, agent: int, now: float) -> float:
        reading = self.mass * self.exact()[agent]
        return reading * (1 + self.error(agent)) if self.noise else reading

    def exact(self) -> list[float]:
        if self._view is not self.bodies.view:
            self._view, size = self.bodies.view, self.bodies.size
            first, second, _, _, squared = self._view.pairs
            self.slack: Floats = np.maximum(1 - np.sqrt(squared) / self.kernel_radius, 0.0)
            weight = np.square(np.square(self.slack)) * (5 - 4 * self.slack)
            total = 1 + np.bincount(first, weight, size) + np.bincount(second, weight, size)
            self._exact: list[float] = (own_weight(self.kernel_radius) * total).tolist()
        return self._exact

    def changed(self, agent: int, now: float) -> None:
        self.host.at(now + self._delay, partial(self._report, agent, now + self._delay))

    def _report(self, agent: int, now: float) -> None:
        places = self.bodies.view.places
        near = np.hypot(*(places - places[agent]).T) < self.kernel_radius
        near[agent] = False
        for other in np.flatnonzero(near & self.bodies.alive).tolist():
            self.host.notify(other, self.name, self.read(other, now))


class Gradient(Sensor[SteppedBodies]):
    """The (x, y) gradient of a density sensor's reading, with as much noise."""

    name, senses = "gradient", ("the density's gradient",)

    def __init__(self, density: Density) -> None:
        super().__init__(density.noise)
        self._density = density
        self._view: View | None = None

    def read(self, agent: int, now: float) -> tuple[float, float]:
        density = self._density
        exact, kernel_radius = density.exact(), density.kernel_radius
        if self._view is not self.bodies.view:
            self._view, size, slack = self.bodies.view, self.bodies.size, density.slack
            first, second, *offsets, _ = self._view.pairs
            slope = -20 * own_weight(kernel_radius) / kernel_radius**2 * slack * slack * slack
            self._x, self._y = (
                (np.bincount(first, part, size) - np.bincount(second, part, size)).tolist()
                for part in (slope * along for along in offsets)
            )
        x, y = self._x[agent], self._y[agent]
        if self.noise:
            x += exact[agent] / kernel_radius * self.error(agent)
            y += exact[agent] / kernel_radius * self.error(agent)
        return density.mass * x, density.mass * y


class Boundary(Sensor[SteppedBodies]):
    """(normal x, normal y, spacing), from the chord between the two living neighbours on a ring.

    None for an agent that is not on it.
    """

    name, senses = "boundary", ("on the ring, the boundary's normal and spacing",)

    def __init__(self, ring: Sequence[int], noise: float) -> None:
        super().__init__(noise)
        self._ring = ring
        self._view: View | None = None

    def read(self, agent: int, now: float) -> tuple[float, float, float] | None:
        if self._view is not self.bodies.view:
            view = self._view = self.bodies.view
            ring = [member for member in self._ring if self.bodies.alive[member]]
            places = view.places[ring, 0] + 1j * view.places[ring, 1]
            halves = (np.roll(places, -1) - np.roll(places, 1)) / 2
            self._chords: dict[int, complex] = dict(zip(ring, halves.tolist(), strict=True))
        chord = self._chords.get(agent)
        if chord is None:
            return None
        spacing = abs(chord)
        normal = 1j * chord / spacing if spacing else 1 + 0j
        if self.noise:
            normal *= rect(1.0, self.error(agent))
            spacing *= 1 + self.error(agent)
        return normal.real, normal.imag, spacing
