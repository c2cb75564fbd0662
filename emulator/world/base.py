"""A world as the runtimes see it: bodies, links and sensors, put together."""

from collections.abc import Callable, Sequence
from functools import cached_property
from math import hypot, isfinite
from typing import Any

import numpy as np
from numpy.typing import NDArray

from emulator.world.pieces import Bodies, Floats, Host, Links, Piece, Sensor
from protocols.node import Velocity

__all__ = ["Host", "World"]


class World:
    host: Host

    def __init__(self, bodies: Bodies, links: Links[Any], *sensors: Piece[Any]) -> None:
        self.bodies, self.links = bodies, links
        self.size, self.top_speed = bodies.size, bodies.top_speed
        self.sensors: dict[str, Sensor[Any]] = {}
        self._pieces: list[Piece[Any]] = []
        self.add(*sensors, links)

    def add(self, *pieces: Piece[Any]) -> None:
        """Fit more sensors, before the run."""
        for piece in pieces:
            piece.fit(self.bodies)
            self._pieces.append(piece)
            if isinstance(piece, Sensor):
                self.sensors[piece.name] = piece

    def attach(self, host: Host) -> None:
        """Called once, before any agent wakes."""
        self.host = host
        self.bodies.attach(host)
        for piece in self._pieces:
            piece.host = host

    @property
    def senses(self) -> tuple[str, ...]:
        """A short phrase for each thing that an agent here could sense."""
        return (*(each for piece in self._pieces for each in piece.senses), *self.bodies.senses)

    @property
    def watchable(self) -> list[str]:
        return [name for name, sensor in self.sensors.items() if sensor.watchable]

    @property
    def rests_at(self) -> float:
        """When the last drive of finite length ends. A run does not end before."""
        return self.bodies.rests_at

    # These run for every message, so they are the links' own methods, with no call between.

    @cached_property
    def hearers(self) -> Callable[[int], Sequence[int]]:
        return self.links.hearers

    @cached_property
    def reaches(self) -> Callable[[int, int], bool]:
        return self.links.reaches

    @cached_property
    def audibility(self) -> Callable[[int], Sequence[int] | None]:
        return self.links.audibility

    def out_of_reach(self, sender: int, receiver: int) -> str | None:
        """Why no message can get there, by ground truth."""
        return None if sender == receiver else self.links.out_of_reach(sender, receiver)

    def positions(self, now: float) -> Floats:
        """A new array with one row per agent. Reading it does not change the run."""
        return self.bodies.positions(now)

    def position(self, agent: int, now: float) -> tuple[float, ...]:
        """Where the links have the agent."""
        return self.bodies.position(agent, now)

    def boundary(self) -> NDArray[np.bool_]:
        """Which agents now form the ends of the line, or the ring."""
        return np.zeros(self.size, dtype=bool)

    def remove(self, agent: int, now: float) -> None:
        """The agent has crashed."""
        self._change(agent, now, alive=False)

    def restore(self, agent: int, now: float) -> None:
        """The agent restarts."""
        self._change(agent, now, alive=True)

    def _change(self, agent: int, now: float, *, alive: bool) -> None:
        self.bodies.alive[agent] = alive
        self.bodies.changed(agent, now)
        for piece in self._pieces:
            piece.changed(agent, now)

    def sense(self, agent: int, sensor: str, now: float) -> Any:
        try:
            fitted = self.sensors[sensor]
        except (KeyError, TypeError):
            offer = ", ".join(self.sensors) or "none"
            raise ValueError(f"this world has no sensor {sensor!r}: it has {offer}") from None
        return fitted.read(agent, now)

    def check_watchable(self, sensor: str) -> None:
        if sensor not in self.watchable:
            offer = ", ".join(self.watchable) or "no sensor"
            raise ValueError(f"cannot watch {sensor!r}: this world reports changes of {offer}")

    def drive(
        self, agent: int, velocity: Velocity, seconds: float, now: float, clock_rate: float = 1.0
    ) -> None:
        """Check the motion invariants, then move.

        A drive is timed by the agent's clock and covers the distance that it was meant to.
        """
        parts = tuple(map(float, velocity)) if hasattr(velocity, "__len__") else (float(velocity),)  # type: ignore[arg-type]
        speed = hypot(*parts)
        if not isfinite(speed):
            self.host.violate("motion.finite", agent, now, f"it set the velocity {velocity!r}")
        elif speed > self.top_speed * (1 + 1e-9):
            detail = f"it set a speed of {speed:.4g}, and the cap is {self.top_speed:.4g}"
            self.host.violate("motion.speed", agent, now, detail)
        elif clock_rate == 1.0:
            self.bodies.move(agent, parts, seconds, now)
        else:
            parts = tuple(part * clock_rate for part in parts)
            self.bodies.move(agent, parts, seconds / clock_rate, now)
