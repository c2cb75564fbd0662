"""The contact sensor: who an agent's living neighbours are, along a line or round a ring."""

from bisect import bisect_left, insort
from collections.abc import Sequence
from functools import partial

from emulator.world.base import Host

SENSOR = "contacts"


class Contacts:
    """Readings follow each crash and restart after `detect_delay`. `order` lists the members."""

    def __init__(
        self, host: Host, order: Sequence[int], detect_delay: float, *, closed: bool = False
    ) -> None:
        self._host, self._order, self._delay, self._closed = host, order, detect_delay, closed
        self._place = {agent: place for place, agent in enumerate(order)}
        self._present = list(range(len(order)))
        self._absent: set[int] = set()
        self._away = [0] * len(order)  # for the audit: down, or back too lately to be noticed
        self.neighbours = {agent: self._look(place) for agent, place in self._place.items()}
        """The agents before and after each member, as its sensor has them."""

    def reading(self, agent: int) -> tuple[int | None, int | None]:
        before, after = self.neighbours[agent]
        addresses = self._host.addresses
        return (
            None if before is None else addresses[before],
            None if after is None else addresses[after],
        )

    def linked(self, one: int, other: int) -> bool:
        """A link works at any distance, as soon as either end knows of the other."""
        return other in self.neighbours.get(one, ()) or one in self.neighbours.get(other, ())

    def change(self, agent: int, now: float, *, present: bool) -> None:
        self._away[self._place[agent]] += not present
        self._host.at(now + self._delay, partial(self._detect, self._place[agent], present))

    def out_of_reach(self, one: int, other: int) -> str | None:
        if one not in self._place or other not in self._place:
            return "they are not both on the ring"
        low, high = sorted((self._place[one], self._place[other]))
        ways = [range(low + 1, high), range(high + 1 - len(self._order), low)][: 1 + self._closed]
        if any(all(self._away[place] for place in way) for way in ways):
            return None
        return "a living agent stands between them"

    def _detect(self, place: int, present: bool) -> None:
        if present:
            self._away[place] -= 1
            insort(self._present, place)
            self._absent.discard(place)
        else:
            del self._present[bisect_left(self._present, place)]
            self._absent.add(place)
        beside = (self._place[agent] for agent in self._look(place) if agent is not None)
        # The absent are kept up to date too: one may have restarted, and not be noticed yet.
        for other in sorted({*beside, *self._absent}):
            agent, seen = self._order[other], self._look(other)
            if seen != self.neighbours[agent]:
                self.neighbours[agent] = seen
                self._host.notify(agent, SENSOR, self.reading(agent))

    def _look(self, place: int) -> tuple[int | None, int | None]:
        present = self._present
        first = bisect_left(present, place)
        after = first + (first < len(present) and present[first] == place)
        if self._closed and len(present) > after - first:
            return self._order[present[first - 1]], self._order[present[after % len(present)]]
        return (
            self._order[present[first - 1]] if first else None,
            self._order[present[after]] if after < len(present) else None,
        )
