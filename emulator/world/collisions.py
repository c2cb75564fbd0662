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
        self._near: list[list[int | Wall]] = []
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
        least = self.least_gap = min(self.least_gap, 0.0 if rounding else gap)
        # A pair is looked at again before its gap can fall to this.
        self._floor = max(min(0.99 * least, least - 1e-3 * self._radius), self.skin / 2)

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
        for other in self._near[agent]:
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
        places, velocities, _headings = self._paths.state(now)
        present = np.flatnonzero(self._present)
        tree = self._space.tree(places[present]) if self._radius and len(present) > 1 else None
        margin = self._least_margin
        if tree:
            spacings = tree.query(tree.data[:: len(present) // 32 + 1], k=2)[0][:, 1]
            margin = max(margin, float(np.median(spacings)) / 2)
        self._margin = margin = min(margin, self._most_margin)
        speeds = self._paths.speeds()
        self._plan_survey(now, float(speeds.max()))
        near = self._near = [[] for _ in self._legs]
        for agent, wall in self._walls.near(places, self._radius + margin + self.skin):
            if self._present[agent]:
                near[agent].append(wall)
                self._foresee(agent, wall, now)
        if not tree:
            return
        of_note = 2 * self._radius + max(self.least_gap, self.skin)
        first, second, x, y, squared = self._space.pairs(tree, of_note + 2 * margin)
        first, second = present[first], present[second]
        for agent, other in zip(first.tolist(), second.tolist(), strict=True):
            near[agent].append(other)
            near[other].append(agent)
        if self._fastest:  # most pairs are dismissed at once, by the bound that `_foresee` uses
            seconds, apart, bends = self._due - now, np.sqrt(squared), speeds * self._paths.turns()
            vx, vy = (velocities[first] - velocities[second]).T
            slowed = (bends[first] + bends[second]) * seconds / 2
            lost = np.maximum(slowed - (x * vx + y * vy) / apart, 0) * seconds
            close = apart - lost <= of_note + self.skin
            for agent, other in zip(first[close].tolist(), second[close].tolist(), strict=True):
                self._foresee(agent, other, now)

    def leave(self, agent: int) -> None:
        for other in self._near[agent]:
            if isinstance(other, int):
                self._near[other].remove(agent)
        self._near[agent].clear()

    def _foresee(self, agent: int, other: int | Wall, now: float, *, act: bool = False) -> None:
        """Plan the next look at a pair. With `act`, stop whichever of them runs into the other."""
        leg, skin = self._legs[agent], self.skin
        place, velocity = follow(leg, now)
        if isinstance(other, int):
            other_leg = self._legs[other]
            there, other_velocity = follow(other_leg, now)
            offset = self._space.shortest(place - there) if self._space.torus else place - there
            gap = abs(offset) - 2 * self._radius
            if gap < self.least_gap:
                self._note(gap)
            floor, other_bend = self._floor, abs(other_velocity * other_leg[4])
        else:
            other_leg, other_velocity, other_bend, floor = None, 0j, 0.0, skin / 2
            offset = other.offset(place)
            gap = abs(offset) - self._radius
        if not (velocity or other_velocity):
            return
        away, bend = offset.conjugate() / abs(offset), abs(velocity * leg[4])
        rate, other_rate = (velocity * away).real, -(other_velocity * away).real
        if gap > skin:
            wait = _time_to_close(gap - floor, rate + other_rate, bend + other_bend)
        else:
            # To part, an arc must lead away briskly. A line may graze, give or take rounding.
            rounding = 1e-12 if gap > skin / 4 else 1e-15
            rate += rounding * abs(velocity) - sqrt(bend * skin)
            other_rate += rounding * abs(other_velocity) - sqrt(other_bend * skin)
            parting = rate + other_rate + sqrt((bend + other_bend) * skin)
            wait = 0 if rate + other_rate < 0 else _time_to_close(0, parting, bend + other_bend)
        if wait == inf or (when := nextafter(now + wait, 0)) > self._due:
            return
        if when > now or not act:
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
