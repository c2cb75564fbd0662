"""Carries out commands and routes in the order of time, and stops the bodies that would touch."""

import math
from cmath import rect
from collections.abc import Callable, Iterable
from math import inf

import numpy as np
from numpy.typing import NDArray

from emulator.world.collisions import Collisions
from emulator.world.mobility import Route
from emulator.world.motion_core import COMMAND, CONTACT, MOTION, Agenda, length, point
from emulator.world.paths import Paths
from emulator.world.pieces import Floats, Host
from emulator.world.space import Space


class Motion:
    def __init__(
        self,
        start: Floats,
        space: Space,
        radius: float,
        present: NDArray[np.bool_],
        step: float,
        steered: bool,
    ) -> None:
        """A body that is held up on its route tries again after `step` seconds."""
        self.paths, self._agenda = Paths(start), Agenda()
        self._step, self._steered, self._torus = step, steered, space.torus
        self._width, self._height = space.size.tolist()
        self._commands: dict[int, tuple[float, float, float, float]] = {}
        # The agenda's count at each body's last plan and last crash, which void what came before.
        self._planned, self._crashed = [0] * len(start), [0] * len(start)
        self.routes: dict[int, Route] = {}
        self.set_off: list[tuple[int, float, float]] = []
        """(agent, until, speed) for each leg of a route that has begun."""
        self.stops, self.fastest = 0, 0.0
        self.collisions: Collisions | None = None
        if radius or space.walled or space.obstacles:
            self.collisions = Collisions(self.paths, self._agenda, space, radius, present)

    def attach(self, host: Host, follow: Callable[[int, float], None]) -> None:
        """`follow(agent, now)` has the steps follow a command."""
        self._host, self._follow, self._followed = host, follow, -1.0

    def face(self, agent: int, heading: float) -> None:
        """Before the run."""
        self.paths.begin(agent, 0.0, 0j, heading, 0.0)

    def carry(self, agent: int, route: Route) -> None:
        """Before the run."""
        self.routes[agent] = route
        self._agenda.add(0.0, MOTION, agent, 0)

    def command(
        self, agent: int, vx: float, vy: float, turn: float, seconds: float, now: float
    ) -> float:
        """Returns when the body will rest. A unicycle's velocity is in its own frame."""
        if agent in self.routes:
            raise ValueError("this body is moved by the scenario's mobility, so it cannot drive")
        reaction = self._host.reaction
        since = now + reaction
        until = since + seconds
        self._commands[self._agenda.count] = vx, vy, turn, until
        self._agenda.add(since, COMMAND, agent, 0)
        if (step := math.floor(since / self._step)) != self._followed:  # once for each step will do
            self._followed = step
            self._follow(agent, now)
        if not (vx or vy or turn):
            return 0.0
        self._host.moved(agent, since, until, length(point(vx, vy)))
        return until

    def interrupt(self, agent: int, now: float, alive: bool) -> None:
        """A crash or a restart."""
        self._crashed[agent] = self._planned[agent] = self._agenda.count
        self._begin(agent, now, 0j, 0.0)
        if alive and agent in self.routes:
            self._travel(agent, now)

    def advance(self, now: float) -> None:
        agenda, collisions = self._agenda, self.collisions
        while agenda.is_due(now):
            time, rank, agent, number, other = agenda.pop()
            if rank == COMMAND:
                self._obey(agent, time, number)
            elif rank == MOTION:
                self._go_on(agent, time, number)
            elif collisions is not None:
                if rank == CONTACT:
                    stops, other_stops = collisions.look(agent, other, time, number)
                    if stops:
                        self._stop(agent, time)
                    if other_stops:
                        self._stop(other, time)
                else:
                    collisions.survey(time, number)

    def points(self, agents: Iterable[int], now: float) -> list[complex]:
        self.advance(now)
        return [self.paths.leg(agent, now).follow(now)[0] for agent in agents]

    def headings(self, agents: Iterable[int], now: float) -> list[float]:
        self.advance(now)
        return [self.paths.leg(agent, now).facing(now) for agent in agents]

    def offsets(self, agent: int, others: Iterable[int], now: float) -> list[complex]:
        self.advance(now)
        here = self.paths.leg(agent, now).follow(now)[0]
        return [self._way(here, other, now) for other in others]

    def distances(self, agent: int, others: Iterable[int], now: float) -> list[float]:
        self.advance(now)
        here = self.paths.leg(agent, now).follow(now)[0]
        return [length(self._way(here, other, now)) for other in others]

    def _way(self, here: complex, agent: int, now: float) -> complex:
        way = self.paths.leg(agent, now).follow(now)[0] - here
        if not self._torus:
            return way
        return point(math.remainder(way.real, self._width), math.remainder(way.imag, self._height))

    def _obey(self, agent: int, now: float, number: int) -> None:
        vx, vy, turn, until = self._commands.pop(number)
        if number >= self._crashed[agent]:
            self._planned[agent] = self._agenda.count
            if until < inf:
                self._agenda.add(until, MOTION, agent, 0)
            velocity = point(vx, vy)
            if self._steered:
                ahead = rect(1.0, self.paths.leg(agent, now).facing(now))
                velocity = velocity * ahead
            self._begin(agent, now, velocity, turn)

    def _go_on(self, agent: int, now: float, number: int) -> None:
        """A command has run out, or a route's next leg is due."""
        if number >= self._planned[agent]:
            if agent in self.routes:
                self._travel(agent, now)
            else:
                self._begin(agent, now, 0j, 0.0)

    def _travel(self, agent: int, now: float) -> None:
        leg = self.paths.legs[agent]
        velocity, until = self.routes[agent].leg(leg.follow(now)[0], now)
        if until < inf:
            self._agenda.add(max(until, math.nextafter(now, inf)), MOTION, agent, 0)
        if velocity:
            self.set_off.append((agent, until, abs(velocity)))
        self._begin(agent, now, point(velocity.real, velocity.imag), 0.0)

    def _stop(self, agent: int, now: float) -> None:
        self.stops += 1
        if agent in self.routes:
            self._planned[agent] = self._agenda.count
            self._agenda.add(now + self._step, MOTION, agent, 0)
        leg = self.paths.legs[agent]
        self._begin(agent, now, 0j, leg.turn)

    def _begin(self, agent: int, now: float, velocity: complex, turn: float) -> None:
        leg = self.paths.legs[agent]
        if velocity == leg.velocity and not (turn or leg.turn):
            return
        self.paths.begin(agent, now, velocity, leg.facing(now), turn)
        leg.number = self._agenda.count
        if leg.speed > self.fastest:
            self.fastest = leg.speed
        if self.collisions is not None and not self.collisions.replanned(agent, now):
            self._stop(agent, now)
