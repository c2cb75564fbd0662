# cython: infer_types=True, boundscheck=False, wraparound=False, initializedcheck=False
# cython: cdivision=True
"""Points or solid balls, driven freely, steered as unicycles, or carried along routes."""

import math
from array import array
from collections.abc import Sequence
from math import inf, pi

import numpy as np

from emulator.streams import array_stream
from emulator.world.bodies.base import Bodies
from emulator.world.bodies.collisions import Collisions
from emulator.world.bodies.mobility import Mobility, Route
from emulator.world.host import Host
from emulator.world.legs import cosine
from emulator.world.noise import Noise
from emulator.world.space import Floats, Space, Vector
from emulator.world.tournament import Tournament

_PAIR = "in the plane a velocity is a pair (x, y)"


class FreeBodies(Bodies):
    """A command acts at once. What follows from it is worked out when somebody next asks.

    A body that would touch something is stopped until its next command, though a unicycle goes on
    turning. A crashed body stays where it is, unless it `leaves` until its restart. Only
    a point on a route is carried on.
    """

    def __init__(
        self,
        start: Floats,
        space: Space,
        *,
        top_speed: float,
        radius: float = 0.0,
        turn_rate: float | None = None,
        headings: Sequence[float] | None = None,
        compass: bool = True,
        odometry: float = 0.0,
        mobility: Mobility | None = None,
        retry: float = 0.1,
        leaves: bool = False,
    ) -> None:
        """With a `turn_rate` they are unicycles, whose `headings` are random unless given.

        Without a `compass`, any other body has axes of its own, at a random angle. `odometry` is
        the deviation of each body's fixed error. A body that is held up on its route tries again
        after `retry` seconds.
        """
        Bodies.__init__(self, np.array(start, dtype=float), space, top_speed)
        self.radius, self.turn_rate, self._odometry = radius, turn_rate, odometry
        self._headings, self._has_own_axes = headings, turn_rate is not None or not compass
        self._mobility, self._retry, self._leaves = mobility, retry, leaves
        error = f"with an error of {odometry:g}" if odometry else "exactly"
        axes = "" if self._has_own_axes else " along the world's axes (a compass)"
        self.senses = () if mobility else (f"its own moves{axes}, {error}, if it drives",)
        self._routes: dict[int, Route] = {}
        self._routes_end_at, self._stops = 0.0, 0
        self._ends = Tournament(self.size)
        """When each body's command runs out, or its route's next leg is due."""
        self._busy_until, self._speed_errors, self._turn_errors = [
            array("d", [0.0]) * self.size for _ in range(3)
        ]
        for agent in range(self.size if mobility else 0):
            self.legs.set_present(agent, mobility is None or mobility.enters(agent) <= 0)
        can_collide = radius or space.walled or space.obstacles
        self._collisions = Collisions(self.legs, space, radius) if can_collide else None

    def entries(self) -> set[float]:
        return set(map(self._mobility.enters, range(self.size))) if self._mobility else set()

    def attach(self, host: Host) -> None:
        self.host, headings = host, self._headings
        if self._has_own_axes and headings is None:
            headings = array_stream(host.seed, "headings").uniform(-pi, pi, self.size).tolist()
        odometry = Noise(host.seed, "odometry", self.size, self._odometry)
        for agent in range(self.size):
            self.legs.heading[agent] = headings[agent] if headings is not None else 0.0
            self._speed_errors[agent] = odometry.error(agent)
            self._turn_errors[agent] = odometry.error(agent)
            if self._mobility and (route := self._mobility.route(agent, host.seed)):
                self._routes[agent] = route
                self._routes_end_at = max(self._routes_end_at, route.ends_at)
                self._ends.put(agent, 0.0)
                host.moved(agent, 0.0, route.ends_at, 0.0)

    # Ground truth

    def positions(self, now: float) -> Floats:
        places, space = Bodies.positions(self, now), self.space
        if self._collisions is not None and space.walled and not self.radius:
            inside = places.clip(space.corner, space.corner + space.size)  # walls give a little
            return np.where(abs(inside - places) <= 2 * self._collisions.touch, inside, places)
        return places

    def is_busy(self, agent: int, now: float) -> bool:
        """Whether the body has yet to finish its last command."""
        return bool(now < self._busy_until[agent])

    def stops(self, now: float) -> int:
        self.advance(now)
        return self._stops

    def least_gap(self, now: float) -> float | None:
        self.advance(now)
        gap = inf if self._collisions is None else self._collisions.least_gap
        return gap if gap < inf else None

    def next_change(self, now: float) -> float:
        self.advance(now)
        if (self.radius or self.obstacles is not None) and now < self._routes_end_at:
            return min(self._ends.least, now + self._retry)  # a body may be held up before
        return self._ends.least if self._routes else inf

    # Commands and crashes

    def move(self, agent: int, velocity: tuple[float, ...], seconds: float, now: float) -> None:
        if self.turn_rate is not None and any(velocity):
            raise ValueError("a unicycle cannot set its velocity: use node.drive(speed, turn)")
        self._obey(agent, self._three(velocity), self._turn_errors[agent], 0.0, seconds, now)

    def move_on_arc(
        self, agent: int, speed: float, turn: float, seconds: float, now: float
    ) -> None:
        turn *= 1 + self._turn_errors[agent]
        self._obey(agent, (speed, 0.0, 0.0), 0.0, turn, seconds, now)

    def _three(self, parts: tuple[float, ...]) -> Vector:
        if len(parts) != self.dimensions:
            form = "in 3D a vector is (x, y, z)" if self.dimensions == 3 else _PAIR
            raise ValueError(f"{form}, not {parts!r}")
        return parts[0], parts[1], parts[2] if self.dimensions == 3 else 0.0

    def _check_drives(self, agent: int) -> None:
        if self._routes and agent in self._routes:
            raise ValueError("this body is moved by the scenario's mobility, so it cannot drive")

    def _with_errors(self, agent: int, own: Vector, angle: float) -> Vector:
        """A vector along axes at this angle, as the body's motors make it."""
        ahead, left, up = own
        factor = 1 + self._speed_errors[agent]
        cos, sin = factor * cosine(angle), factor * math.sin(angle)
        return ahead * cos - left * sin, left * cos + ahead * sin, up * factor

    def _obey(
        self, agent: int, own: Vector, veer: float, turn: float, seconds: float, now: float
    ) -> None:
        """The velocity is along the body's own axes, and is off by the angle `veer`."""
        self._check_drives(agent)
        self.advance(now)
        vx, vy, vz = self._with_errors(agent, own, self.legs.facing(agent, now) + veer)
        self._busy_until[agent] = until = now + seconds
        self._ends.put(agent, until)
        changed = self._begin(agent, now, vx, vy, vz, turn)
        if vx or vy or vz or turn:
            if self.rests_at < until < inf:
                self.rests_at = until
            if self.host.minds_motion:
                self.host.moved(agent, now, until, self.legs.speed[agent])
        elif changed:
            self.host.moved(agent, now, now, 0.0)

    def changed(self, agent: int, now: float) -> None:
        self.advance(now)
        if self.radius or agent not in self._routes:
            self._busy_until[agent] = now
            self._begin(agent, now, 0.0, 0.0, 0.0, 0.0)
            self._ends.put(agent, now if self.alive[agent] else inf)
        if not self.alive[agent] and self._leaves:
            self.legs.set_present(agent, False)

    # Motion in the order of time

    def advance(self, now: float) -> None:
        """Contacts at `now` itself wait, so that bodies that touch may set off together."""
        collisions = self._collisions
        while True:
            end, due = self._ends.least, inf if collisions is None else collisions.due
            if end <= now and end <= due and end < inf:
                self._go_on(self._ends.winner(), end)
            elif collisions is not None and due < now:
                one, other = collisions.carry_on()
                if one >= 0:
                    self._stop(one, due)
                if other >= 0:
                    self._stop(other, due)
            else:
                break

    def _go_on(self, agent: int, now: float) -> None:
        """A command has run out, a route's next leg is due, or an absent body may enter."""
        vx, vy, vz, until = 0.0, 0.0, 0.0, inf
        if not self.legs.present[agent]:
            until = self._enter(agent, now)
        if self._routes and self.legs.present[agent] and agent in self._routes:
            (vx, vy, vz), until = self._routes[agent].leg(self.legs.place(agent, now), now)
        self._ends.put(agent, max(until, math.nextafter(now, inf)))
        self._begin(agent, now, vx, vy, vz, 0.0)

    def _enter(self, agent: int, now: float) -> float:
        """Returns when to try again."""
        if self._mobility and now < self._mobility.enters(agent):
            return self._mobility.enters(agent)
        if self._collisions is not None:
            if not self._collisions.has_room(agent, now):
                return now + self._retry
            self._collisions.replanned(agent, now)
        self.legs.set_present(agent, True)
        return inf

    def _stop(self, agent: int, now: float) -> None:
        self._stops += 1
        if self._routes and agent in self._routes:
            self._ends.put(agent, now + self._retry)
        self._begin(agent, now, 0.0, 0.0, 0.0, self.legs.turn[agent])

    def _begin(self, agent: int, now: float, vx: float, vy: float, vz: float, turn: float) -> bool:
        """False if the body goes on as it did."""
        legs = self.legs
        is_same = vx == legs.vx[agent] and vy == legs.vy[agent] and vz == legs.vz[agent]
        if is_same and not (turn or legs.turn[agent]):
            return False
        legs.begin(agent, now, vx, vy, vz, turn, inf, 0.0)
        self._guard(agent, now)
        return True

    def _guard(self, agent: int, now: float) -> None:
        """The body has begun a leg."""
        if self._collisions is not None:
            self._collisions.replanned(agent, now)
            if not self._collisions.can_follow(self.legs.speed[agent], now):
                self._stop(agent, now)
