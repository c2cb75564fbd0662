"""Bodies on a line. They keep their order, and no step does work for the whole swarm."""

from array import array
from bisect import bisect_left, bisect_right, insort
from collections.abc import Iterable, Sequence
from functools import partial
from math import inf

import numpy as np

from emulator.world.pieces import Bodies, Floats

_CLEARANCE = 1e-12  # of the line's scale: where a body stops short of another


class _Body:
    """A body that left `origin` at time `since`, and rests at `destination` from `until` on."""

    __slots__ = ("destination", "left", "origin", "plan", "right", "since", "until", "velocity")

    def __init__(self, place: float) -> None:
        self.left: int | None = None
        self.right: int | None = None
        self.plan = 0
        self.rest(place, 0.0)

    def rest(self, place: float, now: float) -> None:
        self.origin = self.destination = place
        self.since = self.until = now
        self.velocity = 0.0
        self.plan += 1

    def at(self, time: float) -> float:
        if time >= self.until:
            return self.destination
        return self.origin + self.velocity * (time - self.since)


class LineBodies(Bodies):
    """A crashed body leaves the line."""

    senses = ("exact odometry",)

    def __init__(self, start: Sequence[float], top_speed: float) -> None:
        super().__init__(len(start), top_speed)
        self.contact_stops = 0
        self.set_off_at = [-inf] * self.size
        """When each body last began a drive."""
        self._bodies = [_Body(float(place)) for place in start]
        # Each body's `destination` and `until` again, so that a sample visits only those that move.
        self._destinations, self._untils = array("d", start), array("d", [-inf]) * self.size
        self.living = list(range(self.size))
        self._span = float(start[-1] - start[0]) or 1.0
        self._clearance = _CLEARANCE * max(self._span, abs(start[0]), abs(start[-1]))
        self._crashes = [0] * self.size
        for agent in range(1, self.size):
            self._join(agent - 1, agent)

    def positions(self, now: float) -> Floats:
        places, moving = np.array(self._destinations), (now < np.asarray(self._untils)).nonzero()[0]
        places[moving] = [self._bodies[agent].at(now) for agent in moving.tolist()]
        return places.reshape(-1, 1)

    def position(self, agent: int, now: float) -> tuple[float, ...]:
        return (self._bodies[agent].at(now),)

    def velocities(self, now: float) -> Floats:
        return np.array([[body.velocity if now < body.until else 0.0] for body in self._bodies])

    def stops(self, now: float) -> int:
        return self.contact_stops

    def points(self, agents: Iterable[int], now: float) -> list[complex]:
        return [complex(self._bodies[agent].at(now)) for agent in agents]

    def candidates(self, agent: int, reach: float, now: float) -> Sequence[int]:
        return [self.living[rank] for rank in self.ranks_within(agent, reach, now)]

    def gap(self, agent: int, now: float) -> float | None:
        body = self._bodies[agent]
        return None if body.left is None else body.at(now) - self._bodies[body.left].at(now)

    def ranks_within(self, agent: int, reach: float, now: float) -> range:
        """The stretch of `living` that is nearer than `reach`, the agent included."""

        def place(other: int) -> float:
            return self._bodies[other].at(now)

        first = bisect_right(self.living, place(agent) - reach, key=place)
        return range(first, bisect_left(self.living, place(agent) + reach, key=place))

    def move(self, agent: int, velocity: tuple[float, ...], seconds: float, now: float) -> None:
        if len(velocity) != 1:
            raise ValueError(f"on a line a velocity is one number, not {velocity!r}")
        when = now + self.host.reaction
        start = partial(self._start, agent, velocity[0], seconds, self._crashes[agent], when)
        self.host.at(when, start, agent=agent)

    def changed(self, agent: int, now: float) -> None:
        (self._restore if self.alive[agent] else self._remove)(agent, now)

    def _remove(self, agent: int, now: float) -> None:
        body = self._bodies[agent]
        body.rest(body.at(now), now)
        self._note_plan(agent, body)
        self._crashes[agent] += 1
        del self.living[bisect_left(self.living, agent)]
        self._join(body.left, body.right)
        self._foresee_contact(body.left, body.right, now)

    def _restore(self, agent: int, now: float) -> None:
        """The body is back where it fell, or else between the neighbours that have passed it."""
        rank = bisect_left(self.living, agent)
        left = self.living[rank - 1] if rank else None
        right = self.living[rank] if rank < len(self.living) else None
        insort(self.living, agent)
        self._join(left, agent)
        self._join(agent, right)
        self._stop_at(agent, self._bodies[agent].destination, now)

    def _join(self, left: int | None, right: int | None) -> None:
        if left is not None:
            self._bodies[left].right = right
        if right is not None:
            self._bodies[right].left = left

    def _room(self, body: _Body, now: float) -> tuple[float, float]:
        return (
            -inf if body.left is None else self._bodies[body.left].at(now),
            inf if body.right is None else self._bodies[body.right].at(now),
        )

    def _start(self, agent: int, velocity: float, seconds: float, crashes: int, now: float) -> None:
        if crashes != self._crashes[agent]:
            return
        body = self._bodies[agent]
        body.rest(body.at(now), now)
        low, high = self._room(body, now)
        if not low < body.origin < high:
            self.host.violate("motion.order", agent, now, "it has reached or passed a neighbour")
        if velocity:
            self.set_off_at[agent] = now
            body.velocity, body.until = velocity, now + seconds
            body.destination = body.origin + velocity * seconds
            if self.rests_at < body.until < inf:
                self.rests_at = body.until
            self.host.moved(agent, now, body.until, abs(velocity))
        self._note_plan(agent, body)
        self._foresee_contact(body.left, agent, now)
        self._foresee_contact(agent, body.right, now)

    def _stop_at(self, agent: int, place: float, now: float) -> None:
        body = self._bodies[agent]
        low, high = self._room(body, now)
        if not low < place < high:
            step = self._span / self.size
            place = high - step if low == -inf else low + step if high == inf else (low + high) / 2
        body.rest(place, now)
        self._note_plan(agent, body)
        self._foresee_contact(body.left, agent, now)
        self._foresee_contact(agent, body.right, now)

    def _note_plan(self, agent: int, body: _Body) -> None:
        self._destinations[agent], self._untils[agent] = body.destination, body.until

    def _foresee_contact(self, left: int | None, right: int | None, now: float) -> None:
        """Schedule a stop for when two neighbours would touch, if they keep to their plans."""
        if left is None or right is None:
            return
        a, b = self._bodies[left], self._bodies[right]
        if a.velocity <= 0 <= b.velocity:
            return
        time = now
        for end in (a.until, b.until) if a.until < b.until else (b.until, a.until):
            if end <= time:
                continue
            closing = a.velocity * (a.until >= end) - b.velocity * (b.until >= end)
            if closing > 0 and (end == inf or b.at(end) - a.at(end) < self._clearance):
                spare = max(0.0, b.at(time) - a.at(time) - self._clearance)
                when = min(end, time + spare / closing)
                stop = partial(self._stop_short, left, right, (a.plan, b.plan), when)
                self.host.at(when, stop, background=True)
                return
            time = end

    def _stop_short(self, left: int, right: int, plans: tuple[int, int], now: float) -> None:
        a, b = self._bodies[left], self._bodies[right]
        if (a.plan, b.plan) != plans or a.right != right:
            return
        self.contact_stops += 1
        left_runs_in = a.velocity > 0 and a.until >= now
        right_runs_in = b.velocity < 0 and b.until >= now
        if left_runs_in:
            self._stop_at(left, min(a.at(now), b.at(now) - self._clearance), now)
        if right_runs_in:
            self._stop_at(right, max(b.at(now), a.at(now) + self._clearance), now)
