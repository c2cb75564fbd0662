"""Bodies in the plane, with a disk radio that follows them. They are points, and never collide.

Bodies move exactly, but sensors and radio links are brought up to date only in steps, which are
world events. So no agent can tell in which order the others of its batch ran.
"""

from bisect import bisect_left
from cmath import rect
from collections.abc import Sequence
from functools import partial
from itertools import chain
from math import dist, floor, inf
from random import Random
from typing import Any

import numpy as np
from numpy.typing import NDArray

from emulator.streams import array_stream, clipped_normal, stream
from emulator.world.base import Host, World
from emulator.world.contacts import SENSOR as CONTACTS
from emulator.world.contacts import Contacts
from emulator.world.plane_view import Floats, View

DENSITY, GRADIENT, BOUNDARY = "density", "gradient", "boundary"

_Leg = tuple[float, float, float, float, float, float]
"""(x, y, vx, vy, since, until): a body left (x, y) at `since`, and rests from `until` on."""


class PlaneWorld(World):
    """All agents share a compass: velocities, normals and listening disks have the same axes.

    density   the kernel estimate of agents per area, times `mass`. Watching it gives a notice
              when a body within the kernel's reach has gone or come back.
    gradient  its (x, y) gradient, if the world has that sensor.
    boundary  on the ring, (normal x, normal y, spacing), from the chord between the two living
              neighbours. None for any other agent.
    contacts  on the ring, the neighbours (anticlockwise, clockwise). Else (None, None).
    """

    watchable = (CONTACTS, DENSITY)

    def __init__(
        self,
        start: Floats,
        ring: Sequence[int],
        *,
        radio_range: float,
        bandwidth: float,
        top_speed: float,
        step: float,
        mass: float = 1.0,
        gradient: bool = False,
        noise: float = 0.0,
        odometry: float = 0.0,
        detect_delay: float = 1.0,
    ) -> None:
        """`ring` lists agents clockwise. `step` is in seconds."""
        super().__init__(len(start), top_speed)
        self.sensors = (CONTACTS, BOUNDARY, DENSITY) + (GRADIENT,) * gradient
        self.senses = (
            "the density",
            *("the density's gradient",) * gradient,
            "on the ring, its two neighbours' addresses",
            "on the ring, the boundary's normal and spacing",
            "an error-free 4-bit bearing on each broadcast",
            "a compass",
            "odometry" if odometry else "exact odometry",
        )
        self.ring, self.radio_range = tuple(ring), radio_range
        self._bandwidth, self._step, self._mass = bandwidth, step, mass
        self._noise, self._odometry, self._detect_delay = noise, odometry, detect_delay
        self._legs: list[_Leg] = [(x, y, 0.0, 0.0, 0.0, 0.0) for x, y in start.tolist()]
        self._past_legs: list[tuple[int, _Leg]] = []
        self._steps_due: set[int] = set()
        self._present = np.ones(self.size, dtype=bool)
        self._noise_streams: dict[tuple[str, int], Random] = {}
        self._look(np.array(start, dtype=float))

    def attach(self, host: Host) -> None:
        super().attach(host)
        self._contacts = Contacts(host, self.ring, self._detect_delay, closed=True)
        errors = array_stream(host.seed, "odometry").standard_normal((self.size, 2)).clip(-3, 3)
        size, turn = self._odometry * errors.T
        self._drive_errors: list[complex] = ((1 + size) * np.exp(1j * turn)).tolist()

    def positions(self, now: float) -> Floats:
        legs = np.fromiter(chain.from_iterable(self._legs), float, 6 * self.size).reshape(-1, 6)
        # Invariants look a little way into the past.
        if legs[:, 4].max() > now:
            for agent, leg in reversed(self._past_legs):
                if legs[agent, 4] > now:
                    legs[agent] = leg
        driven = np.clip(now, legs[:, 4], legs[:, 5]) - legs[:, 4]
        return np.asarray(legs[:, :2] + legs[:, 2:4] * driven[:, None])

    def position(self, agent: int, now: float) -> tuple[float, ...]:
        """As of the last step, like everything that the radio goes by."""
        return tuple(self._view.places[agent].tolist())

    def boundary(self) -> NDArray[np.bool_]:
        on_ring = super().boundary()
        on_ring[list(self.ring)] = True
        return on_ring

    def hearers(self, sender: int) -> Sequence[int]:
        starts, hearers, _ = self._view.radio
        return hearers[starts[sender] : starts[sender + 1]]

    def audibility(self, sender: int) -> Sequence[int]:
        """Bits 0 to 3 are for the hearer's disks shifted along +x, -x, +y and -y."""
        starts, _, flags = self._view.radio
        return flags[starts[sender] : starts[sender + 1]]

    def reaches(self, sender: int, receiver: int) -> bool:
        if self._contacts.linked(sender, receiver):
            return True
        starts, hearers, _ = self._view.radio
        end = starts[sender + 1]
        found = bisect_left(hearers, receiver, starts[sender], end)
        return found < end and hearers[found] == receiver

    def out_of_reach(self, sender: int, receiver: int) -> str | None:
        if self._contacts.out_of_reach(sender, receiver) is None:
            return None
        apart = dist(self._view.places[sender], self._view.places[receiver])
        if apart > self.radio_range * (1 + 1e-9):
            return f"they are {apart:.4g} apart, and the range is {self.radio_range:.4g}"
        return None

    def sense(self, agent: int, sensor: str, now: float) -> Any:
        view = self._view
        if sensor == DENSITY:
            reading = self._mass * view.densities[agent]
            return reading * (1 + self._error(sensor, agent)) if self._noise else reading
        if sensor == GRADIENT and sensor in self.sensors:
            x, y = view.gradients[agent]
            if self._noise:
                scale = view.densities[agent] / self._bandwidth
                x += scale * self._error(sensor, agent)
                y += scale * self._error(sensor, agent)
            return self._mass * x, self._mass * y
        if sensor == BOUNDARY:
            chord = view.chords.get(agent)
            if chord is None:
                return None
            spacing = abs(chord)
            normal = 1j * chord / spacing if spacing else 1 + 0j
            if self._noise:
                normal *= rect(1.0, self._error(sensor, agent))
                spacing *= 1 + self._error(sensor, agent)
            return normal.real, normal.imag, spacing
        if sensor == CONTACTS:
            on_ring = agent in self._contacts.neighbours
            return self._contacts.reading(agent) if on_ring else (None, None)
        return super().sense(agent, sensor, now)

    def move(self, agent: int, velocity: tuple[float, ...], seconds: float, now: float) -> None:
        if len(velocity) != 2:
            raise ValueError(f"in the plane a velocity is a pair (x, y), not {velocity!r}")
        true = complex(*velocity) * self._drive_errors[agent]
        until = now + seconds if true else now
        if not self._begin_leg(agent, true, now, until):
            return
        if self.rests_at < until < inf:
            self.rests_at = until
        self._ask_for_step(floor((now + self.host.reaction) / self._step) + 1, agent)

    def remove(self, agent: int, now: float) -> None:
        self._begin_leg(agent, 0j, now, now)
        self._set_present(agent, now, present=False)

    def restore(self, agent: int, now: float) -> None:
        """The body is back where it fell."""
        self._set_present(agent, now, present=True)

    def _begin_leg(self, agent: int, velocity: complex, now: float, until: float) -> bool:
        """False means that a body at rest stays at rest."""
        x, y, vx, vy, since, end = leg = self._legs[agent]
        if end <= now and until == now:
            return False
        driven = (end if end < now else now) - since
        self._past_legs.append((agent, leg))
        self._legs[agent] = (
            x + vx * driven, y + vy * driven, velocity.real, velocity.imag, now, until
        )  # fmt: skip
        return True

    def _ask_for_step(self, number: int, agent: int = -1) -> None:
        if number not in self._steps_due:
            self._steps_due.add(number)
            step = partial(self._take_step, number)
            self.host.at(number * self._step, step, background=True, agent=agent)

    def _take_step(self, number: int) -> None:
        now = number * self._step
        self._steps_due.discard(number)
        self._look(self.positions(now))
        self._past_legs.clear()
        if any(leg[5] > now for leg in self._legs):
            self._ask_for_step(number + 1)

    def _look(self, places: Floats) -> None:
        self._view = View(
            places, self._present.copy(), self.ring, self.radio_range, self._bandwidth
        )

    def _set_present(self, agent: int, now: float, *, present: bool) -> None:
        self._present[agent] = present
        self._look(self._view.places)
        if agent in self._contacts.neighbours:
            self._contacts.change(agent, now, present=present)
        self.host.at(now + self._detect_delay, partial(self._report_change, agent))

    def _report_change(self, agent: int) -> None:
        view = self._view
        near = np.hypot(*(view.places - view.places[agent]).T) < self._bandwidth
        near[agent] = False
        for other in np.flatnonzero(near & self._present).tolist():
            self.host.notify(other, DENSITY, self.sense(other, DENSITY, 0.0))

    def _error(self, sensor: str, agent: int) -> float:
        random = self._noise_streams.get((sensor, agent))
        if random is None:
            random = self._noise_streams[sensor, agent] = stream(self.host.seed, sensor, agent)
        return self._noise * clipped_normal(random)
