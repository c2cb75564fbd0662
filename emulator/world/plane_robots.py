"""The plane's robots: bodies that know when they move, and a world with no compass or ring."""

from cmath import rect
from collections.abc import Iterable
from functools import cached_property
from math import pi
from typing import Any

import numpy as np
from numpy.typing import NDArray

from emulator.streams import array_stream
from emulator.world.arena import links_on
from emulator.world.arena_bodies import ArenaBodies
from emulator.world.base import World
from emulator.world.pieces import Floats, Host, Noisy, Piece, Sensor
from emulator.world.sensors import Bearing, Distance, Proximity
from emulator.world.space import Space


class RobotBodies(ArenaBodies):
    """In open space. Without a compass, even a free body has axes of its own, at a random angle."""

    def __init__(self, start: Floats, *, compass: bool = True, **settings: Any) -> None:
        super().__init__(start, Space(), **settings)
        self.busy_until = [0.0] * self.size
        self._has_own_axes = not compass and self.turn_rate is None
        if self._has_own_axes:
            self.senses = tuple(
                each.replace("the world's axes", "its own axes") for each in self.senses
            )

    def attach(self, host: Host) -> None:
        super().attach(host)
        angles = array_stream(host.seed, "headings").uniform(-pi, pi, self.size)
        self._axes: list[float] = angles.tolist()

    def heading(self, agent: int, now: float) -> float:
        return self._axes[agent] if self._has_own_axes else super().heading(agent, now)

    def headings_of(self, agents: Iterable[int], now: float) -> list[float]:
        if self._has_own_axes:
            return [self._axes[agent] for agent in agents]
        return super().headings_of(agents, now)

    def move(self, agent: int, velocity: tuple[float, ...], seconds: float, now: float) -> None:
        if self._has_own_axes and len(velocity) == 2:
            turned = complex(*velocity) * rect(1.0, self._axes[agent])
            velocity = turned.real, turned.imag
        super().move(agent, velocity, seconds, now)
        self.busy_until[agent] = now + self.host.reaction + seconds

    def steer(self, agent: int, speed: float, turn: float, seconds: float, now: float) -> None:
        super().steer(agent, speed, turn, seconds, now)
        self.busy_until[agent] = now + self.host.reaction + seconds


class Moving(Sensor[RobotBodies]):
    """Whether the body has yet to finish its last command."""

    name, senses = "moving", ("whether its own motors are running",)

    def read(self, agent: int, now: float) -> bool:
        return now < self.bodies.busy_until[agent]


class _InBulk(Noisy[Any]):
    """Robots draw about fifty errors each in a round, so these come from numpy, many at once."""

    @cached_property
    def _pools(self) -> list[list[float]]:
        return [[] for _ in range(self.bodies.size)]

    @cached_property
    def _sources(self) -> "list[np.random.Generator]":
        return [array_stream(self.host.seed, self.name, each) for each in range(self.bodies.size)]

    def error(self, agent: int) -> float:
        return self.errors(agent, 1)[0]

    def errors(self, agent: int, count: int) -> list[float]:
        pool = self._pools[agent]
        while len(pool) < count:
            drawn = self.noise * self._sources[agent].standard_normal(256).clip(-3, 3)
            pool += drawn[::-1].tolist()
        taken = pool[:count]
        del pool[:count]
        return taken

    def blur(self, agent: int, lengths: list[float]) -> list[float]:
        pairs = zip(lengths, self.errors(agent, len(lengths)), strict=True)
        return [length * (1.0 + error) if error > -1.0 else 0.0 for length, error in pairs]


class RobotDistance(_InBulk, Distance):
    pass


class RobotBearing(_InBulk, Bearing):
    pass


class RobotProximity(_InBulk, Proximity):
    pass


class RinglessWorld(World):
    """It gives no agent a role. `ring` is only for the record: whom the swarm last elected."""

    radio_range: float

    def __init__(self, bodies: RobotBodies, radio_range: float, *sensors: Piece[Any]) -> None:
        super().__init__(bodies, links_on(bodies.space, radio_range), *sensors)
        self.radio_range = radio_range
        self.ring: tuple[int, ...] = ()

    def boundary(self) -> NDArray[np.bool_]:
        on_ring = super().boundary()
        on_ring[list(self.ring)] = True
        return on_ring
