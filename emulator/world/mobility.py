"""Motion that agents do not choose: random waypoints, or a script."""

from bisect import bisect_right
from collections.abc import Mapping, Sequence
from itertools import pairwise
from math import inf, isfinite
from random import Random
from typing import Protocol

from emulator.streams import stream
from emulator.world.space import Space

_BRIEF = 2e-3  # seconds


class Route(Protocol):
    """One body's way."""

    top_speed: float
    """Of the legs that last, since a script's jump says nothing of the pace at which to watch."""
    ends_at: float

    def leg(self, place: complex, now: float) -> tuple[complex, float]:
        """The velocity from here, and when to ask again. A stopped body asks sooner."""


class Mobility(Protocol):
    @property
    def top_speed(self) -> float: ...

    def route(self, agent: int, seed: int, space: Space, radius: float) -> Route | None:
        """None for a body that its agent drives."""


class RandomWaypoints:
    """Go straight to a uniform place at a uniform speed, pause, and repeat."""

    def __init__(self, speed: tuple[float, float], pause: float = 0.0) -> None:
        if not (0 <= speed[0] <= speed[1] < inf and speed[1] > 0 and pause >= 0):
            raise ValueError(
                "waypoints need speeds with 0 <= low <= high, 0 < high, and pause >= 0"
            )
        self.speed, self.pause, self.top_speed = speed, pause, speed[1]

    def route(self, agent: int, seed: int, space: Space, radius: float) -> Route:
        low = complex(*(space.corner + radius * space.walled))
        high = complex(*(space.corner + space.size - radius * space.walled))
        return _Wander(self, stream(seed, "waypoints", agent), low, high)


class _Wander:
    ends_at = inf

    def __init__(self, rule: RandomWaypoints, random: Random, low: complex, high: complex) -> None:
        self._rule, self._random, self._low, self._high = rule, random, low, high
        self.top_speed, self._has_travelled = rule.speed[1], False

    def leg(self, place: complex, now: float) -> tuple[complex, float]:
        if self._has_travelled and self._rule.pause:
            self._has_travelled = False
            return 0j, now + self._rule.pause
        self._has_travelled = True
        uniform, low, high = self._random.uniform, self._low, self._high
        way = complex(uniform(low.real, high.real), uniform(low.imag, high.imag)) - place
        if not way:  # it fills the arena
            return 0j, inf
        seconds = abs(way) / uniform(*self._rule.speed)
        return way / seconds, now + seconds


class Script:
    """For each agent that has one, a track of (time, x, y), joined by straight lines.

    A body rests before its track begins and after it ends. One that has been held up heads for
    its track's next point, no faster than the track ever goes.
    """

    def __init__(self, tracks: Mapping[int, Sequence[Sequence[float]]]) -> None:
        self._tracks = {agent: _Track(agent, rows) for agent, rows in tracks.items() if len(rows)}

    @property
    def top_speed(self) -> float:
        return max((track.top_speed for track in self._tracks.values()), default=0.0)

    def start(self, agent: int) -> tuple[float, float]:
        """Where the track has the agent at time 0."""
        place = self._tracks[agent].points[0]
        return place.real, place.imag

    def route(self, agent: int, seed: int, space: Space, radius: float) -> Route | None:
        return self._tracks.get(agent)


class _Track:
    def __init__(self, agent: int, rows: Sequence[Sequence[float]]) -> None:
        if not all(isfinite(value) for row in rows for value in row) or rows[0][0] < 0:
            raise ValueError(f"agent {agent}'s track must be finite, and begin at time 0 or later")
        self.times = [float(time) for time, _, _ in rows]
        self.points = [complex(x, y) for _, x, y in rows]
        self.top_speed = self._fastest = 0.0
        self.ends_at = self.times[-1]
        for (since, here), (until, there) in pairwise(zip(self.times, self.points, strict=True)):
            if until > since:
                speed = abs(there - here) / (until - since)
                self._fastest = max(self._fastest, speed)
                if until - since > _BRIEF:
                    self.top_speed = max(self.top_speed, speed)
            elif until < since or there != here:
                raise ValueError(
                    f"agent {agent}'s track jumps, or goes back in time, at {until:g} s"
                )

    def leg(self, place: complex, now: float) -> tuple[complex, float]:
        following = bisect_right(self.times, now)
        if following == len(self.times):
            return 0j, inf
        until, goal = self.times[following], self.points[following]
        if not following or abs(goal - place) <= 1e-12 * abs(goal):
            return 0j, until
        velocity = (goal - place) / (until - now)
        return velocity * min(1.0, self._fastest / abs(velocity)), until
