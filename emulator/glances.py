"""When to check the invariants that hold always, while the world changes and nobody publishes."""

from functools import cached_property, partial
from math import floor, inf, log2, nextafter

import numpy as np
from numpy.typing import NDArray

from emulator.agenda import Agenda
from emulator.observer import Observer
from emulator.world.world import World

_SHARE = 0.01  # of the swarm's width at the start: how far a body gets between two glances
_SHORTEST = 1e-3  # seconds


class Glances:
    """A glance falls where a move begins and ends, at a steady pace between, and on a new link."""

    def __init__(self, agenda: Agenda, world: World, observer: Observer) -> None:
        self._agenda, self._world, self._observer = agenda, world, observer
        self._planned: set[float] = set()
        self._last_seen: dict[float, NDArray[np.float64] | None] = {}
        """By each interval at which glances are being taken."""
        agenda.at(0.0, self._follow_the_scenario, background=True)

    @cached_property
    def _stride(self) -> float:
        """It is first needed as the first body sets off."""
        places = self._world.bodies.legs.places(self._agenda.now)
        return _SHARE * (float(np.ptp(places, axis=0).max()) or 1.0)

    def follow(self, agent: int, since: float, until: float, speed: float) -> None:
        for time in (since, until):
            if time < inf and time not in self._planned:
                self._planned.add(time)
                self._agenda.at(time, partial(self._glance, time), background=True)
        if speed > 0 and (seconds := self._stride / speed) < until - since:
            # Powers of two, so that bodies of like speed share their glances.
            interval = 2.0 ** floor(log2(max(seconds, _SHORTEST)))
            if interval not in self._last_seen:
                self._keep_pace(floor(since / interval) + 1, interval)
            self._last_seen[interval] = None

    def _glance(self, time: float) -> None:
        self._planned.remove(time)
        self._observer.note_motion(time)

    def _follow_the_scenario(self) -> None:
        now = self._agenda.now
        if (until := max(self._world.next_change(now), nextafter(now, inf))) < inf:
            self.follow(-1, now, until, self._world.bodies.legs.fastest)
            before = partial(self._observer.note_time, until)  # links cannot be looked back at
            self._agenda.at(max(now, nextafter(until, 0)), before, background=True)
            self._agenda.at(until, self._follow_the_scenario, background=True)

    def _keep_pace(self, number: int, interval: float) -> None:
        def glance() -> None:
            last, places = self._last_seen.pop(interval), self._world.positions(number * interval)
            if last is None or not np.array_equal(last, places):
                self._observer.note_motion(number * interval)
                self._last_seen[interval] = places
                self._keep_pace(number + 1, interval)

        self._agenda.at(number * interval, glance, background=True)
