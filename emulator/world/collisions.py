"""Stops a body just before it touches another, a wall or an obstacle, in continuous time.

A survey lists what each body could meet before any has travelled a margin, and the next survey is
due by then. For each listed pair, a lower bound on the gap says when to look again. That is
conservative advancement: it cannot step over a contact, at any speed.
"""

import math
from math import inf

import numpy as np
from numpy.typing import NDArray

from emulator.world.motion_core import CONTACT, SURVEY, Agenda, length, point
from emulator.world.paths import Leg, Paths
from emulator.world.space import Space, Wall, Walls

SKIN = 1e-9
"""Of the arena's scale: a body this near to something touches it."""


def _time_to_close(spare: float, rate: float, bend: float) -> float:
    """When a gap may have lost `spare`, if it grows at `rate` and that falls by `bend` a second."""
    root = math.sqrt(rate * rate + 2 * bend * spare)
    if rate < 0:
        return 2 * spare / (root - rate)
    return (rate + root) / bend if bend else inf


def _bend(leg: Leg, velocity: complex) -> float:
    return length(velocity * leg.turn) if leg.speed and leg.turn else 0.0


def _most_lost(leg: Leg, now: float, ahead: float) -> float:
    """The most that `_time_to_close` can expect of a body, counted from the start of its leg."""
    return leg.speed * (abs(now - leg.since) + ahead + abs(leg.turn) * ahead * ahead / 2)


class Collisions:
    def __init__(
        self,
        paths: Paths,
        agenda: Agenda,
        space: Space,
        radius: float,
        present: NDArray[np.bool_],
    ) -> None:
        self._paths, self._legs, self._agenda = paths, paths.legs, agenda
        self._torus, (self._width, self._height) = space.torus, space.size.tolist()
        self._space, self._radius, self._present = space, radius, present
        places = paths.state(0.0)[0]
        self.skin = SKIN * max(space.scale, float(abs(places).max()))
        # A point may start on a wall, or follow one.
        self._walls = Walls(space, outward=0.0 if radius else 2 * self.skin)
        self._near: list[list[int]] = []
        """What each body could meet: other bodies, and as ~n the nth of `_near_walls`."""
        self._near_walls: list[Wall] = []
        self._numbers = list(range(len(places)))  # one object for each keeps the lists in the cache
        self._least_margin = radius or float(space.size.min()) / 20
        # Between surveys, two bodies must not meet the other way round a torus.
        self._most_margin = (float(space.size.min()) / 2 - 2 * radius) / 4 if space.torus else inf
        self.least_gap = inf
        """The least clearance between two bodies so far, to 1% or a thousandth of the radius."""
        self._check_start(places)
        self._surveyed = 0  # the agenda's count at the last survey
        self.survey(0.0, 0)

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

    def replanned(self, agent: int, now: float) -> bool:
        """The body has begun a new leg. False if it is too fast for the clock to follow."""
        leg, near = self._legs[agent], self._near[agent]
        if leg.speed > self._fastest:
            if now + self._least_margin / (16 * leg.speed) == now:
                return False
            self._margin -= self._fastest * (now - self._since)
            self._plan_survey(now, leg.speed)
        # Most bodies are too far away for `_foresee` to plan a look before the next survey.
        ahead = (self._due - now) + 1e-9 * self._due if self._fastest else 0.0
        of_note = 2 * self._radius + max(self.least_gap, 0.0) + 2 * self.skin
        own = of_note + _most_lost(leg, now, ahead)
        for other in near:
            if other >= 0 and not self._torus:
                other_leg = self._legs[other]
                reach, way = own + _most_lost(other_leg, now, ahead), leg.place - other_leg.place
                if way.real * way.real + way.imag * way.imag > 1.000001 * reach * reach:
                    continue
            self._foresee(agent, other, now, False)
        return True

    def _plan_survey(self, now: float, fastest: float) -> None:
        self._since, self._fastest, self._due = now, fastest, inf
        if fastest:
            self._due = max(now, math.nextafter(now + self._margin / fastest, 0))
            self._agenda.add(self._due, SURVEY, -1, 0)

    def survey(self, now: float, number: int) -> None:
        if number < self._surveyed:
            return
        self._surveyed = self._agenda.count
        places, velocities = self._paths.state(now)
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
        self._near_walls.clear()
        for agent, wall in self._walls.near(places, self._radius + margin + self.skin):
            if self._present[agent]:
                other = ~len(self._near_walls)
                self._near_walls.append(wall)
                near[agent].append(other)
                self._foresee(agent, other, now, False)
        if not tree:
            return
        of_note = 2 * self._radius + max(self.least_gap, self.skin)
        first, second, x, y, squared = self._space.pairs(tree, of_note + 2 * margin)
        first, second = present[first], present[second]
        for agent, other in zip(first.tolist(), second.tolist(), strict=True):
            near[agent].append(self._numbers[other])
            near[other].append(self._numbers[agent])
        if self._fastest:  # most pairs are dismissed at once, by the bound that `_foresee` uses
            seconds, apart, bends = self._due - now, np.sqrt(squared), speeds * self._paths.turns()
            vx, vy = (velocities[first] - velocities[second]).T
            slowed = (bends[first] + bends[second]) * seconds / 2
            lost = np.maximum(slowed - (x * vx + y * vy) / apart, 0) * seconds
            close = apart - lost <= of_note + self.skin
            for agent, other in zip(first[close].tolist(), second[close].tolist(), strict=True):
                self._foresee(agent, other, now, False)

    def leave(self, agent: int) -> None:
        for other in self._near[agent]:
            if other >= 0:
                self._near[other].remove(agent)
        self._near[agent].clear()

    def look(self, agent: int, other: int, now: float, number: int) -> tuple[bool, bool]:
        """Whether each must stop. A later survey, or a new leg of either, has voided the look."""
        leg, other_leg = self._legs[agent], self._legs[agent if other < 0 else other]
        if number < self._surveyed or number < leg.number or number < other_leg.number:
            return False, False
        return self._foresee(agent, other, now, True)

    def _foresee(self, agent: int, other: int, now: float, act: bool) -> tuple[bool, bool]:
        """Plan the next look at a pair. With `act`, say which of them runs into the other now."""
        leg, skin = self._legs[agent], self.skin
        place, velocity = leg.follow(now)
        if other >= 0:
            other_leg = self._legs[other]
            there, other_velocity = other_leg.follow(now)
            offset = place - there
            if self._torus:
                x = math.remainder(offset.real, self._width)
                offset = point(x, math.remainder(offset.imag, self._height))
            apart = length(offset)
            gap = apart - 2 * self._radius
            if gap < self.least_gap:
                self._note(gap)
            floor, other_moves = self._floor, other_leg.speed > 0
            other_bend = _bend(other_leg, other_velocity)
        else:
            other_velocity, other_moves, other_bend, floor = 0j, False, 0.0, skin / 2
            offset = self._near_walls[~other].offset(place)
            apart = length(offset)
            gap = apart - self._radius
        moves = leg.speed > 0
        if not (moves or other_moves):
            return False, False
        x, y = offset.real / apart, offset.imag / apart
        bend = _bend(leg, velocity)
        rate = velocity.real * x + velocity.imag * y
        other_rate = -(other_velocity.real * x + other_velocity.imag * y)
        if gap > skin:
            wait = _time_to_close(gap - floor, rate + other_rate, bend + other_bend)
        else:
            # To part, an arc must lead away briskly. A line may graze, give or take rounding.
            rounding = 1e-12 if gap > skin / 4 else 1e-15
            rate += rounding * length(velocity) - math.sqrt(bend * skin)
            other_rate += rounding * length(other_velocity) - math.sqrt(other_bend * skin)
            parting = rate + other_rate + math.sqrt((bend + other_bend) * skin)
            wait = 0.0 if rate + other_rate < 0 else _time_to_close(0.0, parting, bend + other_bend)
        if wait == inf or (when := math.nextafter(now + wait, 0)) > self._due:
            return False, False
        if when > now or not act:
            self._agenda.add(max(when, now), CONTACT, agent, other)
            return False, False
        least = min(rate if moves else inf, other_rate if other_moves else inf)
        stops = moves and (rate < 0 or rate == least)
        return stops, other_moves and (other_rate < 0 or other_rate == least)
