"""Points or solid disks, driven freely, steered as unicycles, or carried along routes."""

from cmath import rect
from collections.abc import Callable, Iterable, Sequence
from math import inf, nextafter, pi

import numpy as np

from emulator.streams import array_stream
from emulator.world.collisions import Collisions
from emulator.world.mobility import Mobility, Route
from emulator.world.paths import COMMAND, MOTION, Agenda, Paths, follow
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
        self._paths, self._agenda = Paths(start), Agenda()
        self._plans = [0] * self.size  # a new plan voids what the last one put on the agenda
        self._crashes = [0] * self.size
        self._routes: dict[int, Route] = {}
        self._routes_end_at = self._fastest = 0.0
        self._set_off: list[tuple[int, float, float]] = []  # along routes, since the last step
        self._stops = 0
        self.longest_stride = 0.0
        """How far a body has gone in one step, at its speed as the step began."""
        self._collisions = None
        if radius or space.walled or space.obstacles:
            self._collisions = Collisions(
                self._paths, self._agenda, space, radius, self.present, self._stop
            )

    def attach(self, host: Host) -> None:
        super().attach(host)
        self._errors: list[list[float]] = self._motion_errors().T.tolist()
        if self.turn_rate is not None:
            drawn = array_stream(host.seed, "headings").uniform(-pi, pi, self.size)
            for agent, heading in enumerate(drawn if self._headings is None else self._headings):
                self._paths.begin(agent, (0.0, self._paths.legs[agent][1], 0j, float(heading), 0.0))
        for agent in range(self.size if self._mobility else 0):
            assert self._mobility
            if route := self._mobility.route(agent, host.seed, self.space, self.radius):
                self._routes[agent] = route
                self._routes_end_at = max(self._routes_end_at, route.ends_at)
                self._agenda.add(0.0, MOTION, agent, self._travel, 0)
                host.moved(agent, 0.0, route.ends_at, route.top_speed)
                self._ask_for_step(1)

    # Ground truth

    def _state(self, now: float) -> tuple[Floats, Floats, Floats]:
        self._agenda.advance(now)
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
        return np.asarray((self._state(now)[2] + pi) % (2 * pi) - pi)

    def heading(self, agent: int, now: float) -> float:
        self._agenda.advance(now)
        return self._paths.heading(agent, now)

    def locate(self, agent: int, now: float) -> tuple[float, ...]:
        (place,) = self.points([agent], now)
        return tuple(self.space.wrap(np.array([place.real, place.imag])).tolist())

    def points(self, agents: Iterable[int], now: float) -> list[complex]:
        self._agenda.advance(now)
        leg = self._paths.leg
        return [follow(leg(agent, now), now)[0] for agent in agents]

    def candidates(self, agent: int, reach: float, now: float) -> Sequence[int]:
        self._agenda.advance(now)
        return self.view.around(agent, reach + 2 * self._fastest * self.step)

    def stops(self, now: float) -> int:
        self._agenda.advance(now)
        return self._stops

    def least_gap(self, now: float) -> float | None:
        self._agenda.advance(now)
        return self._collisions.least_gap if self._collisions and self.radius else None

    # Commands and crashes

    def move(self, agent: int, velocity: tuple[float, ...], seconds: float, now: float) -> None:
        if self.turn_rate is not None and any(velocity):
            raise ValueError("a unicycle cannot set its velocity: use node.drive(speed, turn)")
        if len(velocity) != 2:
            raise ValueError(f"in the plane a velocity is a pair (x, y), not {velocity!r}")
        size, angle = self._errors[agent]
        self._command(agent, complex(*velocity) * rect(1 + size, angle), 0.0, seconds, now)

    def steer(self, agent: int, speed: float, turn: float, seconds: float, now: float) -> None:
        size, angle = self._errors[agent]
        self._command(agent, complex(speed * (1 + size)), turn * (1 + angle), seconds, now)

    def _command(
        self, agent: int, velocity: complex, turn: float, seconds: float, now: float
    ) -> None:
        if agent in self._routes:
            raise ValueError("this body is moved by the scenario's mobility, so it cannot drive")
        since = now + self.host.reaction
        until, life = since + seconds, self._crashes[agent]
        self._agenda.add(since, COMMAND, agent, self._obey, velocity, turn, until, life)
        self._follow(agent, now)
        if velocity or turn:
            self.host.moved(agent, since, until, abs(velocity))
            if self.rests_at < until < inf:
                self.rests_at = until

    def changed(self, agent: int, now: float) -> None:
        self._agenda.advance(now)
        if self.radius or agent not in self._routes:
            self._crashes[agent] += 1
            self._plans[agent] += 1
            self._begin(agent, now, 0j, 0.0)
            if agent in self._routes and self.alive[agent]:
                self._travel(agent, now, self._plans[agent])
        if not self.alive[agent] and self._leaves and self._leaves(agent, now):
            self.present[agent] = False
            if self._collisions:
                self._collisions.leave(agent)
        self._look(self.view.places)

    def _after_step(self, now: float) -> bool:
        self._paths.forget()
        # Only a world event may tell the host, for nobody knows when the agenda is carried out.
        for agent, until, speed in self._set_off:
            self.host.moved(agent, now, max(now, until), speed)
        self._set_off.clear()
        self._fastest = float(self._paths.speeds().max())
        self.longest_stride = max(self.longest_stride, self._fastest * self.step)
        return self._fastest > 0 or now < self._routes_end_at

    # On the agenda

    def _obey(
        self, agent: int, now: float, velocity: complex, turn: float, until: float, life: int
    ) -> None:
        if life == self._crashes[agent]:
            self._plans[agent] += 1
            if until < inf:
                self._agenda.add(until, MOTION, agent, self._finish, self._plans[agent])
            if self.turn_rate is not None:
                velocity *= rect(1.0, self._paths.heading(agent, now))
            self._begin(agent, now, velocity, turn)

    def _finish(self, agent: int, now: float, plan: int) -> None:
        if plan == self._plans[agent]:
            self._begin(agent, now, 0j, 0.0)

    def _travel(self, agent: int, now: float, plan: int) -> None:
        if plan == self._plans[agent]:
            velocity, until = self._routes[agent].leg(follow(self._paths.legs[agent], now)[0], now)
            if until < inf:
                self._agenda.add(max(until, nextafter(now, inf)), MOTION, agent, self._travel, plan)
            if velocity:
                self._set_off.append((agent, until, abs(velocity)))
            self._begin(agent, now, velocity, 0.0)

    def _stop(self, agent: int, now: float) -> None:
        self._stops += 1
        if agent in self._routes:
            self._plans[agent] += 1
            self._agenda.add(now + self.step, MOTION, agent, self._travel, self._plans[agent])
        self._begin(agent, now, 0j, self._paths.legs[agent][4])

    def _begin(self, agent: int, now: float, velocity: complex, turn: float) -> None:
        leg = since, _, old_velocity, heading, old_turn = self._paths.legs[agent]
        if velocity == old_velocity and not (turn or old_turn):
            return
        heading += old_turn * (now - since)
        self._paths.begin(agent, (now, follow(leg, now)[0], velocity, heading, turn))
        if abs(velocity) > self._fastest:
            self._fastest = abs(velocity)
        if self._collisions:
            self._collisions.replanned(agent, now)
