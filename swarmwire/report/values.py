"""Published values as they are drawn: their changes over time, and the colours for them."""

import json
import reprlib
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from math import inf
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from swarmwire.report.faults import DEATHS
from swarmwire.report.kit import colors
from swarmwire.report.kit.markup import printable
from swarmwire.report.kit.text import number, shorten
from swarmwire.results.published import Row
from swarmwire.results.summary import Fault

Shown = float | str | tuple[float, float] | None
"""A number, a pair of numbers, or any other value as short text. None is no value at all."""

RAMP = [colors.ramp_color(step / 31) for step in range(32)]
OTHER = "#8a93a2"
_QUIET = {"False": "#b4c0d0", "None": "#b4c0d0", "True": colors.series(1)}
_MOST_LISTED, _MOST_STEPS, _MOST_COUNTED = 7, 12, 1000
_MOST_NAMES, _LONGEST = 40, 120
_HOUSEKEEPING = ("done", "waiting")
_EXACT = 2**53  # in JavaScript


class Change(NamedTuple):
    time: float
    agent: int
    """Its place among the agents that are drawn."""
    value: Shown


class _Brief(reprlib.Repr):
    def __init__(self) -> None:
        super().__init__()
        self.maxlist = self.maxtuple = self.maxdict = 12
        self.maxstring = self.maxother = 80
        self.maxlevel = 3

    def repr_float(self, value: float, level: int) -> str:
        return f"{value:.6g}"

    def repr_tuple(self, value: tuple[object, ...], level: int) -> str:
        return self.repr_list(list(value), level)  # the wire knows only one kind of sequence


brief = _Brief().repr


def shown(value: Any) -> Shown:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if type(value) is int and abs(value) < _EXACT:
        return value
    if type(value) is float and abs(value) < 1e150:
        return int(value) if value.is_integer() and abs(value) < _EXACT else float(f"{value:.6g}")
    if isinstance(value, list | tuple) and len(value) == 2:
        x, y = (shown(each) if isinstance(each, int | float) else None for each in value)
        if isinstance(x, int | float) and isinstance(y, int | float):
            return x, y
    return printable(shorten(value if isinstance(value, str) else brief(value), _LONGEST))


def label(value: Shown) -> str:
    if isinstance(value, tuple):
        return f"[{value[0]}, {value[1]}]"
    return str(value) or '""'


@dataclass(frozen=True)
class Scale:
    """Listed values have colours of their own. Other numbers lie on a ramp, if it has a `span`."""

    listed: dict[str, str]
    """By label."""
    span: tuple[float, float] | None = None
    places: bool = False
    """Whether pairs are drawn as the places at which agents believe themselves to be."""

    def color(self, value: Shown) -> str:
        if self.places and isinstance(value, tuple):
            return colors.series(0)
        if self.span and isinstance(value, int | float):
            low, high = self.span
            return RAMP[int((value - low) / (high - low) * (len(RAMP) - 1) + 0.5)]
        return self.listed.get(label(value), OTHER)

    def as_json(self) -> dict[str, Any]:
        ends = self.span and [number(end, 4) for end in self.span]
        listed = [*self.listed.items()]
        return {"listed": listed, "span": self.span, "ends": ends, "places": self.places}


class Tally:
    """What has been seen under one name, in bounded memory."""

    def __init__(self, values: Iterable[Shown] = ()) -> None:
        self._numbers: set[float] = set()
        self._others: Counter[Shown] = Counter()
        self._low, self._high = inf, -inf
        for value in values:
            self.add(value)

    def add(self, value: Shown) -> None:
        if isinstance(value, int | float):
            self._low, self._high = min(self._low, value), max(self._high, value)
            if len(self._numbers) <= _MOST_STEPS:
                self._numbers.add(value)
        elif value is not None and (len(self._others) < _MOST_COUNTED or value in self._others):
            self._others[value] += 1

    @property
    def varies(self) -> bool:
        return len(self._numbers) + len(self._others) > 1

    def scale(self, *, places: bool = False, final: Iterable[Shown] = ()) -> Scale:
        """Of many values that are not numbers, the `final` ones are the first to be listed."""
        numbers, span = sorted(self._numbers), None
        ranked = [*Counter(final).most_common(), *self._others.most_common()]
        others = [
            label(value)
            for value in dict(ranked)
            if isinstance(value, str) or (isinstance(value, tuple) and not places)
        ]
        if len(numbers) <= 2:
            names = [*map(label, numbers), *sorted(others[: _MOST_LISTED - len(numbers)])]
            free = [colors.series(n) for n in range(_MOST_LISTED) if n != 1 or "True" not in names]
            free = free[places:] + free[:places]
            quiet = dict(_QUIET, **({"None": "#5d6675"} if "False" in names else {}))
            return Scale({name: quiet.get(name) or free.pop(0) for name in names}, None, places)
        listed = {}
        if len(numbers) > _MOST_STEPS:
            span = self._low, self._high
        else:
            shares = np.linspace(0, 1, len(numbers))
            listed = dict(zip(map(label, numbers), map(colors.ramp_color, shares), strict=True))
        off_the_ramp = (_QUIET["None"], colors.series(3), colors.series(1))
        return Scale(listed | dict(zip(sorted(others[:3]), off_the_ramp, strict=False)), span)


@dataclass(frozen=True)
class Track:
    """One published name through a whole run."""

    name: str
    changes: list[Change]
    scale: Scale
    varies: bool

    def at(self, time: float) -> dict[int, Shown]:
        return _held(change for change in self.changes if change.time <= time)


def tracks_of(
    rows: Iterable[Row],
    faults: Sequence[Fault],
    drawn: dict[int, int],
    final_places: np.ndarray,
    most_bytes: int,
) -> list[Track]:
    """The most telling first. A crash forgets values. The bulkiest names may be left out."""
    deaths = [
        (fault.at, drawn[agent])
        for fault in faults
        if fault.kind in DEATHS
        for agent in fault.agents
        if agent in drawn
    ]
    by_name: defaultdict[str, list[Change]] = defaultdict(list)
    title, words = cache(printable), cache(shown)  # a few texts make most rows
    for time, agent, name, value in rows:
        if agent in drawn:
            seen = words(value) if type(value) is str else shown(value)
            by_name[title(name)].append(Change(time, drawn[agent], seen))
    tracks = [
        _track(name, changes, deaths, final_places)
        for name, changes in list(by_name.items())[:_MOST_NAMES]
    ]
    for size, name in sorted((_bytes(track), track.name) for track in tracks):
        if (most_bytes := most_bytes - size) < 0:
            tracks = [track for track in tracks if track.name != name]
    return sorted(tracks, key=lambda track: (is_housekeeping(track.name), not track.varies))


def is_housekeeping(name: str) -> bool:
    return name in _HOUSEKEEPING


def _track(
    name: str, given: list[Change], deaths: list[tuple[float, int]], places: np.ndarray
) -> Track:
    forgotten = [Change(time, agent, None) for time, agent in deaths]
    held: dict[int, Shown] = {}
    changes = []
    for change in sorted(forgotten + given, key=itemgetter(0)):
        if held.get(change.agent) != change.value:
            held[change.agent] = change.value
            changes.append(change)
    tally = Tally(change.value for change in changes)
    scale = tally.scale(places=are_places(held, places), final=held.values())
    return Track(name, changes, scale, tally.varies)


def are_places(held: dict[int, Shown], places: np.ndarray) -> bool:
    """Whether most pairs lie near the agents that hold them."""
    pairs = {agent: value for agent, value in held.items() if isinstance(value, tuple)}
    if not pairs or places.shape[1] != 2 or not np.isfinite(places).all():
        return False
    errors = np.hypot(*(np.array([*pairs.values()]) - places[[*pairs]]).T)
    return bool(np.median(errors) < 0.15 * np.ptp(places, axis=0).max())


def _held(changes: Iterable[Change]) -> dict[int, Shown]:
    latest = {change.agent: change.value for change in changes}
    return {agent: value for agent, value in latest.items() if value is not None}


def _bytes(track: Track) -> int:
    text = json.dumps([change.value for change in track.changes], separators=(",", ":"))
    return len(text) + 5 * text.count("<") + 14 * len(track.changes)
