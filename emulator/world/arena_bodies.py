"""Points or solid disks, driven freely, steered as unicycles, or carried along routes."""

from cmath import rect
from collections.abc import Callable, Iterable, Sequence
from math import inf, pi

import numpy as np

from emulator.streams import array_stream
from emulator.world.mobility import Mobility
from emulator.world.motion import Motion
from emulator.world.pieces import Floats, Host
from emulator.world.space import Space
from emulator.world.view import SteppedBodies


class ArenaBodies(SteppedBodies):
    """A command takes effect `host.reaction` after it is given, so sensors can be up to date.

    A body that would touch something is stopped until its next command, though a unicycle goes on
    turning. A crashed body stays where it is, unless `leaves(agent, time)` says that it goes for
    good. Only a point on a route is carried on.
    """

    def __init__(
        self,
        start: Floats,
        space: Space,
        *,
        top_speed: float,
        step: float,
        radius: float = 0.0,
        turn_rate: float | None = None,
        headings: Sequence[float] | None = None,
        odometry: float = 0.0,
        mobility: Mobility | None = None,
        leaves: Callable[[int, float], bool] | None = None,
    ) -> None:
        """With a `turn_rate` they are unicycles, whose `headings` are random unless given."""
        self.space, start = space, np.array(start, dtype=float)
        super().__init__(space.wrap(start), top_speed, step, odometry)
        self.radius, self.turn_rate = radius, turn_rate
        moves = f"its own moves, with an error of {odometry:g}" if odometry else "its exact moves"
        axes = " along the world's axes" * (turn_rate is None)
        self.senses = () if mobility else (f"{moves}{axes}, if it drives",)
        self._headings, self._mobility, self._leaves = headings, mobility, leaves
        self._motion = Motion(start, space, radius, self.present, step, turn_rate is not None)
        self._paths, self._collisions = self._motion.paths, self._motion.collisions
        self._routes, self._routes_end_at = self._motion.routes, 0.0
        self.longest_stride = 0.0
        """How far a body has gone in one step, at its speed as the step began."""

    def attach(self, host: Host) -> None:
        super().attach(host)
        self._motion.attach(host, self._follow)
        self._errors: list[list[float]] = self._motion_errors().T.tolist()
        if self.turn_rate is not None:
            drawn = array_stream(host.seed, "headings").uniform(-pi, pi, self.size)
            for agent, heading in enumerate(drawn if self._headings is None else self._headings):
                self._motion.face(agent, float(heading))
        for agent in range(self.size if self._mobility else 0):
            assert self._mobility
            if route := self._mobility.route(agent, host.seed, self.space, self.radius):
                self._motion.carry(agent, route)
                self._routes_end_at = max(self._routes_end_at, route.ends_at)
                host.moved(agent, 0.0, route.ends_at, route.top_speed)
                self._ask_for_step(1)

    # Ground truth

    def _state(self, now: float) -> tuple[Floats, Floats]:
        self._motion.advance(now)
        return self._paths.state(now)

    def positions(self, now: float) -> Floats:
        places, space = self._state(now)[0], self.space
        if self._collisions and space.walled and not self.radius:  # walls give a little to points
            inside = places.clip(space.corner, space.corner + space.size)
            return np.where(abs(inside - places) <= 2 * self._collisions.skin, inside, places)
        return space.wrap(places)

    def velocities(self, now: float) -> Floats:
        return self._state(now)[1]

    def headings(self, now: float) -> Floats:
        self._motion.advance(now)
        return np.asarray((self._paths.headings(now) + pi) % (2 * pi) - pi)

    def heading(self, agent: int, now: float) -> float:
        return self._motion.headings((agent,), now)[0]

    def headings_of(self, agents: Iterable[int], now: float) -> list[float]:
        return self._motion.headings(agents, now)

    def locate(self, agent: int, now: float) -> tuple[float, ...]:
        (place,) = self.points([agent], now)
        return tuple(self.space.wrap(np.array([place.real, place.imag])).tolist())

    def points(self, agents: Iterable[int], now: float) -> list[complex]:
        return self._motion.points(agents, now)

    def offsets(self, agent: int, others: Iterable[int], now: float) -> list[complex]:
        return self._motion.offsets(agent, others, now)

    def distances(self, agent: int, others: Iterable[int], now: float) -> list[float]:
        return self._motion.distances(agent, others, now)

    def candidates(self, agent: int, reach: float, now: float) -> Sequence[int]:
        self._motion.advance(now)
        return self.view.around(agent, reach + 2 * self._motion.fastest * self.step)

    def stops(self, now: float) -> int:
        self._motion.advance(now)
        return self._motion.stops

    def least_gap(self, now: float) -> float | None:
        self._motion.advance(now)
        return self._collisions.least_gap if self._collisions and self.radius else None

    # Commands and crashes

    def move(self, agent: int, velocity: tuple[float, ...], seconds: float, now: float) -> None:
        if self.turn_rate is not None and any(velocity):
            raise ValueError("a unicycle cannot set its velocity: use node.drive(speed, turn)")
        if len(velocity) != 2:
            raise ValueError(f"in the plane a velocity is a pair (x, y), not {velocity!r}")
        size, angle = self._errors[agent]
        true = complex(*velocity) * rect(1 + size, angle)
        until = self._motion.command(agent, true.real, true.imag, 0.0, seconds, now)
        if self.rests_at < until < inf:
            self.rests_at = until

    def steer(self, agent: int, speed: float, turn: float, seconds: float, now: float) -> None:
        if self._odometry:
            size, angle = self._errors[agent]
            speed, turn = speed * (1 + size), turn * (1 + angle)
        until = self._motion.command(agent, speed, 0.0, turn, seconds, now)
        if self.rests_at < until < inf:
            self.rests_at = until

    def changed(self, agent: int, now: float) -> None:
        self._motion.advance(now)
        if self.radius or agent not in self._routes:
            self._motion.interrupt(agent, now, bool(self.alive[agent]))
        if not self.alive[agent] and self._leaves and self._leaves(agent, now):
            self.present[agent] = False
            if self._collisions:
                self._collisions.leave(agent)
        self._look(self.view.places)

    def _after_step(self, now: float) -> bool:
        self._paths.forget()
        # Only a world event may tell the host, for nobody knows when the agenda is carried out.
        for agent, until, speed in self._motion.set_off:
            self.host.moved(agent, now, max(now, until), speed)
        self._motion.set_off.clear()
        self._motion.fastest = fastest = float(self._paths.speeds().max())
        self.longest_stride = max(self.longest_stride, fastest * self.step)
        return fastest > 0 or now < self._routes_end_at
