"""The history of what agents published, in bounded memory."""

from array import array
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import is_dataclass
from enum import Enum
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


class _Series:
    """One agent's values of one name: every `stride`-th from the first, and the last."""

    __slots__ = ("count", "last", "size", "stride", "times", "values")

    def __init__(self) -> None:
        self.count, self.size, self.stride = 0, 1, 1
        self.times = array("d")
        self.values: list[Any] = []
        self.last: tuple[float, Any] = (0.0, None)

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
        return [*kept, self.last] if (self.count - 1) % (step * self.stride) else kept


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
        series = self._by_agent[agent].get(name)
        if series is None:
            series = self._by_agent[agent][name] = _Series()
        if type(value) not in _SCALARS:
            if type(value) is not str:
                value = _packed(value)
            if len(value) > _UNIT * series.size:
                self._weight -= series.weight(self._cap)
                series.size = -(-len(value) // _UNIT)
                self._weight += series.weight(self._cap)
        count = series.count
        series.count, series.last = count + 1, (time, value)
        if not count % series.stride:
            series.times.append(time)
            series.values.append(value)
            if count >= self._cap:
                series.thin(self._cap)
        if count <= self._cap:
            self._weight += series.size
        if self._weight > self._most and self._cap > 1:
            self._lower_the_cap()

    @property
    def count(self) -> int:
        return sum(series.count for series in self._all())

    @property
    def kept(self) -> int:
        return sum(len(each.values) + bool((each.count - 1) % each.stride) for each in self._all())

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
        return (series for own in self._by_agent for series in own.values())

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
