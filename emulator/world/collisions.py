"""Stops a body just before it touches another, a wall or an obstacle, in continuous time.

A survey lists what each body could meet before any has travelled a margin, and the next survey is
due by then. For each listed pair, a lower bound on the gap says when to look again. That is
conservative advancement: it cannot step over a contact, at any speed.
"""

from collections.abc import Callable
from math import inf, nextafter, sqrt

import numpy as np
from numpy.typing import NDArray

from emulator.world.paths import CONTACT, SURVEY, Agenda, Leg, Paths, follow
from emulator.world.space import Space, Wall, Walls

SKIN = 1e-9
"""Of the arena's scale: a body this near to something touches it."""


def _time_to_close(spare: float, rate: float, bend: float) -> float:
    """When a gap may have lost `spare`, if it grows at `rate` and that falls by `bend` a second."""
    root = sqrt(rate * rate + 2 * bend * spare)
    if rate < 0:
        return 2 * spare / (root - rate)
    return (rate + root) / bend if bend else inf


class Collisions:
    def __init__(
        self,
        paths: Paths,
        agenda: Agenda,
        space: Space,
        radius: float,
        present: NDArray[np.bool_],
        stop: Callable[[int, float], None],
    ) -> None:
        self._paths, self._legs, self._agenda, self._stop = paths, paths.legs, agenda, stop
        self._space, self._radius, self._present = space, radius, present
        places = paths.state(0.0)[0]
        self.skin = SKIN * max(space.scale, float(abs(places).max()))
        # A point may start on a wall, or follow one.
        self._walls = Walls(space, outward=0.0 if radius else 2 * self.skin)
        self._near: dict[int, list[int | Wall]] = {}
        self._least_margin = radius or float(space.size.min()) / 20
        # Between surveys, two bodies must not meet the other way round a torus.
        self._most_margin = (float(space.size.min()) / 2 - 2 * radius) / 4 if space.torus else inf
        self.least_gap = inf
        """The least clearance between two bodies so far, to 1% or a thousandth of the radius."""
        self._check_start(places)
        self._surveys = 0
        self._survey(-1, 0.0, 0)

    def _check_start(self, places: NDArray[np.float64]) -> None:
        if self._space.torus and 8 * self._radius > self._space.size.min():
            raise ValueError("each side of a torus must be at least four bodies long")
        if len(misfits := np.flatnonzero(~self._space.fits(places, self._radius))):
            raise ValueError(f"agent {misfits[0]} does not start clear of walls and obstacles")
        if self._radius and len(places) > 1:
            tree = self._space.tree(places)
            apart, nearest = tree.query(tree.data, k=2)
            closest = int(apart[:, 1].argmin())
            self._note(float(apart[closest, 1]) - 2 * self._radius)
            if self.least_gap < 0:
                one, other = sorted(nearest[closest])
                raise ValueError(f"agents {one} and {other} overlap at the start")

    def _note(self, gap: float) -> None:
        rounding = -1e-3 * self.skin < gap < 0  # of bodies that were placed side by side
        self.least_gap = min(self.least_gap, 0.0 if rounding else gap)

    def replanned(self, agent: int, now: float) -> None:
        """The body has begun a new leg."""
        leg = self._legs[agent]
        speed = abs(leg[2])
        if speed > self._fastest:
            if now + self._least_margin / (16 * speed) == now:  # too fast for the clock to follow
                self._stop(agent, now)
                return
            self._margin -= self._fastest * (now - self._since)
            self._plan_survey(now, speed)
        for other in self._near.get(agent, ()):
            self._foresee(agent, other, now)

    def _plan_survey(self, now: float, fastest: float) -> None:
        self._since, self._fastest, self._due = now, fastest, inf
        if fastest:
            self._due = max(now, nextafter(now + self._margin / fastest, 0))
            self._agenda.add(self._due, SURVEY, -1, self._survey, self._surveys)

    def _survey(self, _: int, now: float, number: int) -> None:
        if number != self._surveys:
            return
        self._surveys += 1
        space, present = self._space, np.flatnonzero(self._present)
        places, speeds = self._paths.state(now)[0][present], self._paths.speeds()
        agents, margin = present.tolist(), self._least_margin
        pairs: list[tuple[int, int | Wall]] = []
        if self._radius and len(agents) > 1:
            tree = space.tree(places)
            spacings = tree.query(tree.data[:: len(agents) // 32 + 1], k=2)[0][:, 1]
            margin = min(max(margin, float(np.median(spacings)) / 2), self._most_margin)
            reach = 2 * (self._radius + margin) + max(self.least_gap, self.skin)
            pairs += sorted(present[tree.query_pairs(reach, output_type="ndarray")].tolist())
        margin = self._margin = min(margin, self._most_margin)
        walls = self._walls.near(places, self._radius + margin + self.skin)
        pairs += ((agents[row], wall) for row, wall in walls)
        self._plan_survey(now, float(speeds.max()))
        near = self._near = {}
        for agent, other in pairs:
            near.setdefault(agent, []).append(other)
            if isinstance(other, int):
                near.setdefault(other, []).append(agent)
            self._foresee(agent, other, now)

    def leave(self, agent: int) -> None:
        for other in self._near.pop(agent, ()):
            if isinstance(other, int):
                self._near[other].remove(agent)

    def _foresee(self, agent: int, other: int | Wall, now: float, *, act: bool = False) -> None:
        """Plan the next look at a pair. With `act`, stop whichever of them runs into the other."""
        leg, skin = self._legs[agent], self.skin
        place, velocity = follow(leg, now)
        bend = abs(velocity * leg[4])
        if isinstance(other, int):
            other_leg = self._legs[other]
            there, other_velocity = follow(other_leg, now)
            other_bend = abs(other_velocity * other_leg[4])
            offset = self._space.shortest(place - there)
            gap = abs(offset) - 2 * self._radius
            if gap < self.least_gap:
                self._note(gap)
            # Look again before a new least gap could pass unseen.
            floor = min(0.99 * self.least_gap, self.least_gap - 1e-3 * self._radius)
        else:
            other_leg, other_velocity, other_bend, floor = None, 0j, 0.0, 0.0
            offset = other.offset(place)
            gap = abs(offset) - self._radius
        if not (velocity or other_velocity):
            return
        away = offset.conjugate() / abs(offset)
        rate, other_rate = (velocity * away).real, -(other_velocity * away).real
        if gap > skin:
            spare = gap - (floor if floor > skin / 2 else skin / 2)
            wait = _time_to_close(spare, rate + other_rate, bend + other_bend)
        else:
            # To part, an arc must lead away briskly. A line may graze, give or take rounding.
            rounding = 1e-12 if gap > skin / 4 else 1e-15
            rate += rounding * abs(velocity) - sqrt(bend * skin)
            other_rate += rounding * abs(other_velocity) - sqrt(other_bend * skin)
            parting = rate + other_rate + sqrt((bend + other_bend) * skin)
            wait = 0 if rate + other_rate < 0 else _time_to_close(0, parting, bend + other_bend)
        if wait == inf:
            return
        when = nextafter(now + wait, 0)
        if when > now or not act:
            if when <= self._due:
                plans = (leg, other_leg, self._surveys)
                self._agenda.add(max(when, now), CONTACT, agent, self._look, other, *plans)
            return
        least = min(rate if velocity else inf, other_rate if other_velocity else inf)
        if velocity and (rate < 0 or rate == least):
            self._stop(agent, now)
        if isinstance(other, int) and other_velocity and (other_rate < 0 or other_rate == least):
            self._stop(other, now)

    def _look(
        self, agent: int, now: float, other: int | Wall, leg: Leg, other_leg: Leg, survey: int
    ) -> None:
        if survey != self._surveys or self._legs[agent] is not leg:
            return
        if not isinstance(other, int) or self._legs[other] is other_leg:
            self._foresee(agent, other, now, act=True)
