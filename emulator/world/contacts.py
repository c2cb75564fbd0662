"""Who an agent's living neighbours are, along a line or round a ring, and the links to them."""

from bisect import bisect_left, insort
from collections.abc import Sequence
from functools import partial

from emulator.world.pieces import Bodies, Links, Sensor


class Contacts(Sensor[Bodies]):
    """The addresses before and after each member of `order`, and (None, None) for the others.

    Readings follow each crash and restart after `detect_delay`.
    """

    name, watchable = "contacts", True

    def __init__(self, order: Sequence[int], detect_delay: float, *, closed: bool = False) -> None:
        super().__init__()
        self.senses = ("on the ring, " * closed + "its two neighbours' addresses",)
        self.order, self.delay, self.closed = order, detect_delay, closed
        self.place = {agent: place for place, agent in enumerate(order)}
        self.neighbours: list[tuple[int | None, int | None]] = []
        self._present = list(range(len(order)))
        self._absent: set[int] = set()

    def fit(self, bodies: Bodies) -> None:
        super().fit(bodies)
        places = map(self.place.get, range(bodies.size))
        self.neighbours[:] = ((None, None) if at is None else self._look(at) for at in places)

    def read(self, agent: int, now: float) -> tuple[int | None, int | None]:
        before, after = self.neighbours[agent]
        addresses = self.host.addresses
        return (
            None if before is None else addresses[before],
            None if after is None else addresses[after],
        )

    def changed(self, agent: int, now: float) -> None:
        if agent in self.place:
            when, present = now + self.delay, bool(self.bodies.alive[agent])
            self.host.at(when, partial(self._detect, self.place[agent], present, when))

    def _detect(self, place: int, present: bool, now: float) -> None:
        if present:
            insort(self._present, place)
            self._absent.discard(place)
        else:
            del self._present[bisect_left(self._present, place)]
            self._absent.add(place)
        beside = (self.place[agent] for agent in self._look(place) if agent is not None)
        # The absent are kept up to date too: one may have restarted, and not be noticed yet.
        for other in sorted({*beside, *self._absent}):
            agent, seen = self.order[other], self._look(other)
            if seen != self.neighbours[agent]:
                self.neighbours[agent] = seen
                self.host.notify(agent, self.name, self.read(agent, now))

    def _look(self, place: int) -> tuple[int | None, int | None]:
        present = self._present
        first = bisect_left(present, place)
        after = first + (first < len(present) and present[first] == place)
        if self.closed and len(present) > after - first:
            return self.order[present[first - 1]], self.order[present[after % len(present)]]
        return (
            self.order[present[first - 1]] if first else None,
            self.order[present[after]] if after < len(present) else None,
        )


class ContactLinks(Links[Bodies]):
    """A link works at any distance, as soon as either end knows of the other."""

    def __init__(self, contacts: Contacts) -> None:
        self._contacts, self._neighbours = contacts, contacts.neighbours
        self._away = [0] * len(contacts.order)  # down, or back too lately to be noticed

    def hearers(self, sender: int) -> Sequence[int]:
        return [agent for agent in self._neighbours[sender] if agent is not None]

    def reaches(self, sender: int, receiver: int) -> bool:
        return receiver in self._neighbours[sender] or sender in self._neighbours[receiver]

    def out_of_reach(self, sender: int, receiver: int) -> str | None:
        place = self._contacts.place
        if sender not in place or receiver not in place:
            return "they are not both on the ring"
        low, high = sorted((place[sender], place[receiver]))
        ways = [range(low + 1, high), range(high + 1 - len(place), low)]
        if any(all(self._away[at] for at in way) for way in ways[: 1 + self._contacts.closed]):
            return None
        return "a living agent stands between them"

    def changed(self, agent: int, now: float) -> None:
        if (place := self._contacts.place.get(agent)) is None:
            return

        def noticed() -> None:
            self._away[place] -= 1

        if self.bodies.alive[agent]:
            self.host.at(now + self._contacts.delay, noticed, background=True)
        else:
            self._away[place] += 1
