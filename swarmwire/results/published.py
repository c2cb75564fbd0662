"""The history of what agents published, in bounded memory."""

import math
from array import array
from bisect import bisect
from collections import deque
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import is_dataclass
from enum import Enum
from itertools import chain
from math import frexp, ldexp
from operator import itemgetter
from typing import Any

from emulator.live import values

Row = tuple[float, int, str, Any]
"""Time, agent, name and value."""

MOST_KEPT = 1_000_000
BOOKKEEPING = {"link.delivered", "link.acknowledged", "sweep.applied", "ring.beat"}
BOOKKEEPING |= {"jacobi.iterate", "jacobi.given", "jacobi.averaged"}
"""What our own protocols publish at every message, only for their invariants."""
_UNIT = 64  # bytes: a value counts once for each of these that it starts
_SCALARS = frozenset((float, int, bool, type(None)))
_TICK = (5**0.5 - 1) / 2  # seconds, times a power of 2. No round period keeps in step with it
_SHORTEST_SPAN = 1e-6  # seconds
_SHORT = 6  # scalars in a tuple that is kept as it is. Packed, it would fit in one unit


class _Series:
    """One agent's values of one name. The first and the last are always kept."""

    __slots__ = ("count", "size", "skipped", "tick", "time", "times", "value", "values")

    def __init__(self, time: float, value: Any, size: int) -> None:
        self.count, self.size = 1, size
        self.tick = 0.0
        """Once it is thinned, it keeps only the values that hold at the multiples of this time."""
        self.time, self.value = time, value
        """The last."""
        self.skipped = False
        """Whether the last is missing from the two below."""
        # Many a series never gets a second value, and is a third of the size without these.
        self.times: Any = ()
        self.values: Any = ()

    @property
    def kept(self) -> int:
        return (len(self.values) or 1) + self.skipped

    def copy(self) -> "_Series":
        """It shares the lists, which `thin` replaces."""
        twin = _Series(self.time, self.value, self.size)
        twin.count, twin.tick, twin.skipped = self.count, self.tick, self.skipped
        twin.times, twin.values = self.times, self.values
        return twin

    def entries(self) -> Iterator[tuple[float, Any]]:
        yield from zip(self.times, self.values, strict=True)
        if self.skipped or not self.values:
            yield self.time, self.value

    def add_change(self, time: float, value: Any, crashes: Sequence[float]) -> None:
        """It takes the place of the change before, unless a tick lies between them."""
        self.skipped, tick, before = self._repeats(time, value, crashes), self.tick, self.times[-1]
        is_brief = tick > 0 and math.floor(before / tick) == math.floor(time / tick)
        if is_brief and len(self.values) > 1 and not self.skipped:
            self.times.pop()
            self.values.pop()
            self.skipped = self._repeats(time, value, crashes)
        if not self.skipped:
            self.times.append(time)
            self.values.append(value)

    def _repeats(self, time: float, value: Any, crashes: Sequence[float]) -> bool:
        """A crash forgets the value, so after one it is news again."""
        if not _same(value, self.values[-1]):
            return False
        return not crashes or bisect(crashes, self.times[-1]) == bisect(crashes, time)

    def thin(self, most: int, crashes: Sequence[float]) -> None:
        """Drop repeats, and if there are over `most` values, lengthen the tick to suit."""
        if not self.values:
            return
        if len(self.values) > most:
            wanted = max(self.time - self.times[0], _SHORTEST_SPAN) / most / _TICK
            self.tick = max(2 * self.tick, ldexp(_TICK, frexp(wanted)[1]))
        first, *rest = self.entries()
        self.times, self.values = array("d", first[:1]), [first[1]]
        self.skipped = bool(rest)
        for time, value in rest if most > 1 else ():
            self.add_change(time, value, crashes)


class PublishedHistory:
    """Beyond its limit it drops repeats, and only then samples the busiest series in time."""

    def __init__(
        self, agents: int, most: int = MOST_KEPT, crashes: Mapping[int, list[float]] | None = None
    ) -> None:
        """`crashes` has the times of each agent's, and grows as the run goes."""
        self._crashes = {} if crashes is None else crashes
        self._by_agent: list[dict[str, _Series]] = [{} for _ in range(agents)]
        self._most = self._room = most
        self._keeps_repeats = True

    def note(self, time: float, agent: int, name: str, value: Any) -> None:
        if name in BOOKKEEPING:
            return
        kind, size = type(value), 1
        if kind is str or not (kind in _SCALARS or (kind is tuple and _is_short(value))):
            if kind is not str:
                value = _packed(value)
            if len(value) > _UNIT:
                size = -(-len(value) // _UNIT)
        own = self._by_agent[agent]
        series = own.get(name)
        if series is None:
            own[name] = _Series(time, value, size)
            self._room -= size
        else:
            if size > series.size:
                self._room -= series.kept * (size - series.size)
                series.size = size
            if series.count == 1:
                series.times, series.values = array("d", [series.time]), [series.value]
            before = len(series.values)
            if self._keeps_repeats:
                series.times.append(time)
                series.values.append(value)
            else:
                series.add_change(time, value, self._crashes.get(agent, ()))
            self._room -= series.size * (len(series.values) - before)
            series.count, series.time, series.value = series.count + 1, time, value
        if self._room < 0:
            self._keeps_repeats = False
            weight = self._thin([*self._named(range(len(self._by_agent)))], self._most * 7 // 8)
            # If first and last values alone are too many, it must not try again at each value.
            self._room = max(self._most - weight, weight // 8)

    @property
    def count(self) -> int:
        return sum(series.count for series in self._all())

    @property
    def names(self) -> set[str]:
        return set().union(*self._by_agent)

    def last_of(self, agent: int) -> dict[str, Any]:
        """For values that are numbers or text."""
        return {name: series.value for name, series in self._by_agent[agent].items()}

    def count_of(self, agents: Iterable[int]) -> int:
        return sum(series.count for _, _, series in self._named(agents))

    @property
    def kept(self) -> int:
        return sum(series.kept for series in self._all())

    def rows(self) -> list[Row]:
        """In order of time, and then of agent."""
        return _rows(self._named(range(len(self._by_agent))))

    def excerpt(self, agents: Iterable[int], most: int) -> list[Row]:
        """At most `most` rows. Where first and last values alone are too many, bulky names go."""
        named = list(self._named(agents))
        if sum(series.kept * series.size for _, _, series in named) <= most:
            return _rows(named)
        least: dict[str, int] = {}
        for _, name, series in named:
            least[name] = least.get(name, 0) + min(series.count, 2) * series.size
        room, fitting = most, set()
        for name in sorted(least, key=lambda name: (least[name], name)):
            if (room := room - least[name]) >= 0:
                fitting.add(name)
        named = [(agent, name, series.copy()) for agent, name, series in named if name in fitting]
        self._thin(named, most)
        return _rows(named)

    def _thin(self, named: list[tuple[int, str, _Series]], most: int) -> int:
        """Drop repeats. If that leaves too many, halve the longest series. Returns the weight."""
        cap = max((len(series.values) for _, _, series in named), default=0)
        due = [(agent, series) for agent, _, series in named if not series.tick]
        while True:
            for agent, series in due:
                series.thin(cap, self._crashes.get(agent, ()))
            weight = sum(series.kept * series.size for _, _, series in named)
            if weight <= most or cap <= 1:
                return weight
            cap = (min(cap, max(len(series.values) for _, _, series in named)) + 1) // 2
            due = [(agent, series) for agent, _, series in named if len(series.values) > cap]

    def _all(self) -> Iterator[_Series]:
        return chain.from_iterable(map(dict.values, self._by_agent))

    def _named(self, agents: Iterable[int]) -> Iterator[tuple[int, str, _Series]]:
        for agent in agents:
            for name, series in self._by_agent[agent].items():
                yield agent, str(name), series


def _same(one: Any, other: Any) -> bool:
    """True is not 1 here, and NaN is NaN."""
    return type(one) is type(other) and bool(one == other or (one != one and other != other))


def _rows(named: Iterable[tuple[int, str, _Series]]) -> list[Row]:
    rows = [
        (time, agent, name, _unpacked(value) if type(value) is bytes else value)
        for agent, name, series in named
        for time, value in series.entries()
    ]
    return sorted(rows, key=itemgetter(0))


def _is_short(value: tuple[Any, ...]) -> bool:
    return len(value) <= _SHORT and _SCALARS.issuperset(map(type, value))


def _packed(value: Any) -> bytes:
    """A copy, as the agent may change its own. Never a repr, which may hold a memory address."""
    with suppress(TypeError, ValueError, RecursionError, AttributeError):
        if isinstance(value, Enum):
            return values.pack(value.name)
        if isinstance(value, deque | range):
            return values.pack(list(value))
        if is_dataclass(value):
            return values.pack({name: getattr(value, name) for name in value.__dataclass_fields__})
        return values.pack(value)
    return values.pack(f"<{type(value).__name__}>")


def _unpacked(packed: bytes) -> Any:
    try:
        return values.unpack(packed)
    except (TypeError, ValueError, RecursionError):  # as for a ragged array of objects
        return "<unreadable>"
