"""The paper's plane: points that never collide, a disk radio, a ring and a density sensor."""

from collections.abc import Callable, Iterable, Sequence
from math import inf
from struct import Struct

import numpy as np
from numpy.typing import NDArray

from emulator.world.base import World
from emulator.world.contacts import ContactLinks, Contacts
from emulator.world.disk import DiskLinks
from emulator.world.pieces import Floats, Host
from emulator.world.plane_robots import RobotBodies
from emulator.world.plane_view import Boundary, Density, Gradient
from emulator.world.sensors import Compass
from emulator.world.view import SteppedBodies

_LEG = Struct("6d")
"""(x, y, vx, vy, since, until): a body left (x, y) at `since`, and rests from `until` on."""


class PointBodies(SteppedBodies):
    """They obey at once, and share a compass. A crashed one leaves, and returns where it fell."""

    def __init__(self, start: Floats, top_speed: float, step: float, odometry: float) -> None:
        super().__init__(start, top_speed, step, odometry)
        self.senses = ("a compass", *self.senses)
        self._legs = np.zeros((self.size, 6))
        self._legs[:, :2] = start
        self._packed = self._legs.data.cast("B")  # for one leg at a time, at which numpy is slow
        self._moved: list[int] = []
        self._past_legs = bytearray()
        """The leg that each of those ended since the last step."""

    def attach(self, host: Host) -> None:
        super().attach(host)
        size, turn = self._motion_errors()
        self._drive_errors: list[complex] = ((1 + size) * np.exp(1j * turn)).tolist()

    def _legs_at(self, now: float) -> Floats:
        legs = self._legs
        # Invariants look a little way into the past.
        if legs[:, 4].max() > now:
            legs, past = legs.copy(), np.frombuffer(bytes(self._past_legs)).reshape(-1, 6)
            for row in np.flatnonzero(legs[self._moved, 4] > now)[::-1].tolist():
                if legs[agent := self._moved[row], 4] > now:
                    legs[agent] = past[row]
        return legs

    def positions(self, now: float) -> Floats:
        legs = self._legs_at(now)
        driven = np.clip(now, legs[:, 4], legs[:, 5]) - legs[:, 4]
        return np.asarray(legs[:, :2] + legs[:, 2:4] * driven[:, None])

    def velocities(self, now: float) -> Floats:
        legs = self._legs_at(now)
        return np.where(now < legs[:, 5:], legs[:, 2:4], 0.0)

    def locate(self, agent: int, now: float) -> tuple[float, ...]:
        x, y, vx, vy, since, until = _LEG.unpack_from(self._packed, agent * _LEG.size)
        driven = min(now, until) - since
        return x + vx * driven, y + vy * driven

    def points(self, agents: Iterable[int], now: float) -> list[complex]:
        """As of the last step, since these bodies obey at once."""
        return [*map(self.view.points.__getitem__, agents)]

    def candidates(self, agent: int, reach: float, now: float) -> Sequence[int]:
        return self.view.around(agent, reach)

    def move(self, agent: int, velocity: tuple[float, ...], seconds: float, now: float) -> None:
        if len(velocity) != 2:
            raise ValueError(f"in the plane a velocity is a pair (x, y), not {velocity!r}")
        true = complex(*velocity) * self._drive_errors[agent]
        until = now + seconds if true else now
        if not self._begin_leg(agent, true, now, until):
            return
        if self.rests_at < until < inf:
            self.rests_at = until
        self._follow(agent, now)
        if true:
            self.host.moved(agent, now, until, abs(true))

    def changed(self, agent: int, now: float) -> None:
        self._begin_leg(agent, 0j, now, now)
        self.present[agent] = self.alive[agent]
        self._look(self.view.places)

    def _begin_leg(self, agent: int, velocity: complex, now: float, until: float) -> bool:
        """False means that a body at rest stays at rest."""
        at = agent * _LEG.size
        x, y, vx, vy, since, end = _LEG.unpack_from(self._packed, at)
        if end <= now and until == now:
            return False
        driven = (end if end < now else now) - since
        self._moved.append(agent)
        self._past_legs += self._packed[at : at + _LEG.size]
        x, y = x + vx * driven, y + vy * driven
        _LEG.pack_into(self._packed, at, x, y, velocity.real, velocity.imag, now, until)
        return True

    def _after_step(self, now: float) -> bool:
        self._moved.clear()
        self._past_legs.clear()
        return bool((self._legs[:, 5] > now).any())


class PlaneWorld(World):
    radio_range: float

    def __init__(
        self,
        start: Floats,
        ring: Sequence[int],
        *,
        radio_range: float,
        kernel_radius: float,
        top_speed: float,
        step: float,
        mass: float = 1.0,
        gradient: bool = False,
        noise: float = 0.0,
        odometry: float = 0.0,
        detect_delay: float = 1.0,
        radius: float = 0.0,
        turn_rate: float | None = None,
        leaves: Callable[[int, float], bool] | None = None,
    ) -> None:
        """`ring` lists agents clockwise. A `radius` or a `turn_rate` gives `RobotBodies`."""
        bodies: SteppedBodies = PointBodies(start, top_speed, step, odometry)
        if radius or turn_rate is not None:
            bodies = RobotBodies(
                start,
                top_speed=top_speed,
                step=step,
                radius=radius,
                turn_rate=turn_rate,
                odometry=odometry,
                leaves=leaves,
            )
        self.ring, self.radio_range = tuple(ring), radio_range
        contacts = Contacts(self.ring, detect_delay, closed=True)
        along_ring, density = (
            ContactLinks(contacts),
            Density(kernel_radius, mass, noise, detect_delay),
        )
        super().__init__(
            bodies,
            DiskLinks(radio_range, also=along_ring, listening_disks=True),
            *(contacts, along_ring, Boundary(self.ring, noise), density),
            *[Gradient(density)] * gradient,
            *[Compass()] * (turn_rate is not None),
        )

    def boundary(self) -> NDArray[np.bool_]:
        on_ring = super().boundary()
        on_ring[list(self.ring)] = True
        return on_ring
