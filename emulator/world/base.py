"""A world as the runtimes see it: bodies, links and sensors, put together."""

from collections.abc import Callable, Sequence
from functools import cached_property
from math import hypot, isfinite
from typing import Any

import numpy as np
from numpy.typing import NDArray

from emulator.world.pieces import Bodies, Floats, Host, Links, Measure, Piece, Sensor
from protocols.node import Velocity

__all__ = ["Host", "World"]


class World:
    host: Host
    radio_range: float | None = None

    def __init__(self, bodies: Bodies, links: Links[Any], *sensors: Piece[Any]) -> None:
        self.bodies, self.links = bodies, links
        self.size, self.top_speed = bodies.size, bodies.top_speed
        self.sensors: dict[str, Sensor[Any]] = {}
        self.measures = False
        """Whether copies carry a distance or a bearing."""
        self._measures: dict[str, Measure] = {}
        self._pieces: list[Piece[Any]] = []
        self.add(*sensors, links)

    def add(self, *pieces: Piece[Any]) -> None:
        """Fit more sensors, before the run."""
        for piece in pieces:
            if isinstance(piece, Sensor | Measure):
                self._need_places(f"the {piece.name} sensor")
            piece.fit(self.bodies)
            self._pieces.append(piece)
            if isinstance(piece, Sensor):
                self.sensors[piece.name] = piece
            elif isinstance(piece, Measure):
                self._measures[piece.name], self.measures = piece, True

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

    def link_state(self) -> object:
        """Cheap, and equal at two times only if the links are. None if there is no such thing."""
        return None

    def out_of_reach(self, sender: int, receiver: int) -> str | None:
        """Why no message can get there, by ground truth."""
        return None if sender == receiver else self.links.out_of_reach(sender, receiver)

    def positions(self, now: float) -> Floats:
        """A new array with one row per agent. Reading it does not change the run."""
        return self.bodies.positions(now)

    def position(self, agent: int, now: float) -> tuple[float, ...]:
        """Where the links have the agent."""
        return self.bodies.position(agent, now)

    def velocities(self, now: float) -> Floats:
        """True velocities, shaped like the positions."""
        return self.bodies.velocities(now)

    def headings(self, now: float) -> Floats:
        """Radians anticlockwise from the x axis. Only a unicycle's is ever not 0."""
        return self.bodies.headings(now)

    def stops(self, now: float) -> int:
        """How often the world has had to stop a body."""
        return self.bodies.stops(now)

    def least_gap(self, now: float) -> float | None:
        """The least clearance that two solid bodies have had at any instant. None for points."""
        return self.bodies.least_gap(now)

    def distances(self, sender: int, receivers: Sequence[int], now: float) -> list[float]:
        self._need_places("a distance")
        return self.bodies.distances(sender, receivers, now)

    def within(self, sender: int, reach: float, now: float) -> tuple[list[int], list[float]]:
        """The other agents within `reach` that no obstacle hides, in order, and their distances."""
        self._need_places("a distance")
        agents, offsets = self.bodies.around(sender, reach, now)
        return agents, [*map(abs, offsets)]

    def measure(
        self, sender: int, receivers: Sequence[int], now: float
    ) -> tuple[list[float] | None, list[float] | None]:
        """Each receiver's reading of the sender's distance and bearing, if it has that sensor."""
        distance, bearing = self._measures.get("distance"), self._measures.get("bearing")
        if distance and bearing:
            ways = self.bodies.offsets(sender, receivers, now)
            lengths = distance.of(sender, receivers, ways, now)
            return lengths, bearing.of(sender, receivers, ways, now)
        if distance:
            return distance.alone(sender, receivers, now), None
        return None, bearing.alone(sender, receivers, now) if bearing else None

    def _need_places(self, what: str) -> None:
        if not self.bodies.has_places:
            raise ValueError(f"{what} needs places, and this world has only links")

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
            problem = f"this world has no sensor {sensor!r}: it has {offer}"
            raise ValueError(f"{problem}. A scenario turns others on under [sensor]") from None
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
        if self._may_move(agent, hypot(*parts), velocity, now):
            if clock_rate != 1.0:
                parts = tuple(part * clock_rate for part in parts)
            self.bodies.move(agent, parts, seconds / clock_rate, now)

    def steer(
        self,
        agent: int,
        speed: float,
        turn: float,
        seconds: float,
        now: float,
        clock_rate: float = 1.0,
    ) -> None:
        """Like `drive`, for a unicycle: forwards at `speed`, and anticlockwise at `turn`."""
        cap, speed, turn = self.bodies.turn_rate, float(speed), float(turn)
        if cap is None:
            raise ValueError("only a unicycle can drive by speed and turn: use node.set_velocity")
        if not isfinite(turn):
            self.host.violate("motion.finite", agent, now, f"it set the turn {turn!r}")
        elif abs(turn) > cap * (1 + 1e-9):
            detail = f"it set a turn of {abs(turn):.4g}, and the cap is {cap:.4g}"
            self.host.violate("motion.turn", agent, now, detail)
        elif self._may_move(agent, abs(speed), speed, now):
            rate = clock_rate
            self.bodies.steer(agent, speed * rate, turn * rate, seconds / rate, now)

    def _may_move(self, agent: int, speed: float, velocity: Velocity, now: float) -> bool:
        if not isfinite(speed):
            self.host.violate("motion.finite", agent, now, f"it set the velocity {velocity!r}")
        elif speed > self.top_speed * (1 + 1e-9):
            detail = f"it set a speed of {speed:.4g}, and the cap is {self.top_speed:.4g}"
            self.host.violate("motion.speed", agent, now, detail)
        else:
            return True
        return False
