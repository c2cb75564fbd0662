"""The history of what agents published, in bounded memory."""

from array import array
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import is_dataclass
from enum import Enum
from itertools import chain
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
_SHORT = 6  # scalars in a tuple that is kept as it is. Packed, it would fit in one unit


class _Series:
    """One agent's values of one name: every `stride`-th from the first, and the last."""

    __slots__ = ("count", "size", "stride", "time", "times", "value", "values")

    def __init__(self, time: float, value: Any, size: int) -> None:
        self.count, self.size, self.stride = 1, size, 1
        self.time, self.value = time, value
        """The last."""
        # Many a series never gets a second value, and is a third of the size without these.
        self.times: Any = ()
        self.values: Any = ()

    @property
    def kept(self) -> int:
        return (len(self.values) or 1) + bool((self.count - 1) % self.stride)

    def weight(self, cap: int) -> int:
        return min(self.count, cap + 1) * self.size

    def thin(self, cap: int) -> None:
        while len(self.values) > cap:
            self.times, self.values = self.times[::2], self.values[::2]
            self.stride *= 2

    def entries(self, cap: int) -> list[tuple[float, Any]]:
        step = 1
        while len(self.values) > step * cap:
            step *= 2
        kept = list(zip(self.times[::step], self.values[::step], strict=True))
        if self.count == 1 or (self.count - 1) % (step * self.stride):
            kept.append((self.time, self.value))
        return kept


class PublishedHistory:
    """Beyond its limit, all series get one cap on their length, so only the busy ones are thinned.

    The cap follows from counts and sizes that only grow. What is kept therefore does not depend on
    the order in which different agents ran, which is not repeatable.
    """

    def __init__(self, agents: int, most: int = MOST_KEPT) -> None:
        self._by_agent: list[dict[str, _Series]] = [{} for _ in range(agents)]
        self._most = self._cap = most
        self._weight = 0

    def note(self, time: float, agent: int, name: str, value: Any) -> None:
        if name in BOOKKEEPING:
            return
        kind, size, cap = type(value), 1, self._cap
        if kind is str or not (kind in _SCALARS or (kind is tuple and _is_short(value))):
            if kind is not str:
                value = _packed(value)
            if len(value) > _UNIT:
                size = -(-len(value) // _UNIT)
        own = self._by_agent[agent]
        series = own.get(name)
        if series is None:
            own[name] = _Series(time, value, size)
            self._weight += size
        else:
            if size > series.size:
                self._weight += min(series.count, cap + 1) * (size - series.size)
                series.size = size
            count = series.count
            if count == 1:
                series.times, series.values = array("d", [series.time]), [series.value]
            series.count, series.time, series.value = count + 1, time, value
            if not count % series.stride:
                series.times.append(time)
                series.values.append(value)
                if count >= cap:
                    series.thin(cap)
            if count <= cap:
                self._weight += series.size
        if self._weight > self._most and cap > 1:
            self._lower_the_cap()

    @property
    def count(self) -> int:
        return sum(series.count for series in self._all())

    def count_of(self, agents: Iterable[int]) -> int:
        return sum(series.count for _, _, series in self._named(agents))

    @property
    def kept(self) -> int:
        return sum(series.kept for series in self._all())

    def rows(self) -> list[Row]:
        """In order of time, and then of agent."""
        return _rows(self._named(range(len(self._by_agent))), self._cap)

    def excerpt(self, agents: Iterable[int], most: int) -> list[Row]:
        """At most `most` rows. Where first and last values alone are too many, bulky names go."""
        named = list(self._named(agents))
        least: dict[str, int] = {}
        for _, name, series in named:
            least[name] = least.get(name, 0) + series.weight(1)
        room, fitting = most, set()
        for name in sorted(least, key=lambda name: (least[name], name)):
            if (room := room - least[name]) >= 0:
                fitting.add(name)
        named = [each for each in named if each[1] in fitting]
        return _rows(named, _cap_for([series for _, _, series in named], self._cap, most))

    def _all(self) -> Iterator[_Series]:
        return chain.from_iterable(map(dict.values, self._by_agent))

    def _named(self, agents: Iterable[int]) -> Iterator[tuple[int, str, _Series]]:
        for agent in agents:
            for name, series in self._by_agent[agent].items():
                yield agent, str(name), series

    def _lower_the_cap(self) -> None:
        self._cap = _cap_for(every := list(self._all()), self._cap, self._most)
        for series in every:
            series.thin(self._cap)
        self._weight = sum(series.weight(self._cap) for series in every)


def _cap_for(every: list[_Series], cap: int, most: int) -> int:
    longest = max((series.count for series in every), default=0)
    if sum(series.weight(cap) for series in every) <= most:
        return cap
    while cap > 1 and (cap >= longest or sum(series.weight(cap) for series in every) > most):
        cap //= 2
    return cap


def _rows(named: Iterable[tuple[int, str, _Series]], cap: int) -> list[Row]:
    rows = [
        (time, agent, name, _unpacked(value) if type(value) is bytes else value)
        for agent, name, series in named
        for time, value in series.entries(cap)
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
