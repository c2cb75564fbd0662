"""Published values as they are drawn: their changes over time, and the colours for them."""

import json
import re
import reprlib
import zlib
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from math import inf
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from emulator.trace import RADIO_ACK, RADIO_CHANNEL
from swarmwire.report.faults import DEATHS
from swarmwire.report.frames import Frames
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
_MOST_LISTED, _MOST_STEPS, _MOST_COUNTED = 7, 12, 20_000
MOST_NAMES, _LONGEST = 40, 120
_DISTINCT_FIRST = (0, 1, 2, 3, 5, 6, 4)  # the second blue comes last
_OFF_THE_RAMP = (_QUIET["None"], *map(colors.series, (3, 1, 6)), colors.INK, colors.series(4))
_LONG_NUMBER = re.compile(r"(?<![\d.-])\d{8,10}(?![\d.])")
_HOUSEKEEPING = ("done", "waiting", RADIO_CHANNEL, RADIO_ACK)
_EXACT = 2**53  # in JavaScript
_NUMBERS, _SEQUENCES, _OF_NUMPY = (int, float), (list, tuple), (np.ndarray, np.generic)


class Change(NamedTuple):
    time: float
    agent: int
    """Its place among the agents that are drawn."""
    value: Shown


class _Brief(reprlib.Repr):
    def __init__(self, most: int = 12) -> None:
        super().__init__()
        self.maxlist = self.maxtuple = self.maxdict = most
        self.maxstring = self.maxother = 80
        self.maxlevel = 3

    def repr_float(self, value: float, level: int) -> str:
        return f"{value:.6g}" if abs(value) < 1000 else str(round(value, 3)).removesuffix(".0")

    def repr_tuple(self, value: tuple[object, ...], level: int) -> str:
        return self.repr_list(list(value), level)  # the wire knows only one kind of sequence


brief, _WHOLE = _Brief().repr, _Brief(10**6)


def shown(value: Any) -> Shown:
    if isinstance(value, _OF_NUMPY):
        value = value.tolist()
    if type(value) is int and abs(value) < _EXACT:
        return value
    if type(value) is float and abs(value) < 1e150:
        value = float(f"{value:.6g}") if abs(value) < 1000 else round(value, 3)
        return int(value) if value.is_integer() and abs(value) < _EXACT else value
    if isinstance(value, _SEQUENCES) and len(value) == 2 and isinstance(value[0], _NUMBERS):
        x, y = shown(value[0]), shown(value[1]) if isinstance(value[1], _NUMBERS) else None
        if isinstance(x, _NUMBERS) and isinstance(y, _NUMBERS):
            return x, y
    text = value if isinstance(value, str) else brief(value)
    if len(text) > _LONGEST or (text is not value and "..." in text):
        text = f"#{_checksum(value):06x} {text}"  # or values that end differently would look alike
    return printable(shorten(text, _LONGEST))


def _checksum(value: Any) -> int:
    """The order of a dict or a set does not count."""

    def plain(part: Any) -> object:
        return sorted(map(repr, part)) if isinstance(part, set | frozenset) else repr(part)

    try:
        text = json.dumps(value, sort_keys=True, default=plain)
    except (TypeError, ValueError, RecursionError):  # as for keys of several types
        text = _WHOLE.repr(value)
    return zlib.crc32(text.encode(errors="replace")) >> 8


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
        if self.span and isinstance(value, int | float) and label(value) not in self.listed:
            low, high = self.span
            return RAMP[int((value - low) / (high - low) * (len(RAMP) - 1) + 0.5)]
        return self.listed.get(label(value), OTHER)

    def as_json(self) -> dict[str, Any]:
        ends = self.span and [number(end, 4) for end in self.span]
        listed = [*self.listed.items()]
        return {"listed": listed, "span": self.span, "ends": ends, "places": self.places}


class Tally:
    """What agents hold under one name, and for how long they have held what, in bounded memory."""

    def __init__(self) -> None:
        self.held: dict[int, Change] = {}
        self._seconds: dict[Shown, float] = {}
        self._numbers: set[float] = set()
        self._low, self._high, self._whole = inf, -inf, True

    def add(self, change: Change) -> bool:
        """Whether it is news."""
        old, value = self.held.get(change.agent), change.value
        if (old and old.value) == value:
            return False
        self.held[change.agent] = change
        if old and old.value in self._seconds:
            self._seconds[old.value] += change.time - old.time
        if isinstance(value, int | float):
            self._low, self._high = min(self._low, value), max(self._high, value)
            self._whole &= isinstance(value, int)
            if len(self._numbers) <= _MOST_STEPS:
                self._numbers.add(value)
        if value is not None and type(value) is not float and len(self._seconds) < _MOST_COUNTED:
            self._seconds.setdefault(value, 0.0)
        return True

    @property
    def varies(self) -> bool:
        return len(self._numbers | self._seconds.keys()) > 1

    def scale(self, now: float, positions: np.ndarray) -> Scale:
        """Of many values, those that agents have held longest are listed."""
        final = {agent: each.value for agent, each in self.held.items() if each.value is not None}
        seconds, places = defaultdict(float, self._seconds), _are_places(final, positions)
        for agent, value in final.items():
            # The end counts for a while, so that what has only just been agreed on is listed too.
            seconds[value] += now - self.held[agent].time + (0.2 * now or 1)
        ranked = sorted(seconds, key=lambda value: -seconds[value])
        numbers = sorted(self._numbers)
        kinds = str if places else (str, tuple)
        others = [*map(label, [each for each in ranked if isinstance(each, kinds)][:_MOST_LISTED])]
        if len(numbers) <= 2:
            names = [*map(label, numbers), *sorted(others[: _MOST_LISTED - len(numbers)])]
            free = [colors.series(n) for n in _DISTINCT_FIRST if n != 1 or "True" not in names]
            free = free[places:] + free[:places]
            quiet = dict(_QUIET, **({"None": "#646e7e"} if "False" in names else {}))
            return Scale({name: quiet.get(name) or free.pop(0) for name in names}, None, places)
        camps = self._camps([(each, seconds[each]) for each in ranked if type(each) is int])
        names = [*sorted(others[:3]), *map(label, camps)]
        listed = dict(zip(names, _OFF_THE_RAMP[not others :], strict=False))
        if len(numbers) > _MOST_STEPS:
            return Scale(listed, (self._low, self._high))
        steps = map(colors.ramp_color, np.linspace(0, 1, len(numbers)))
        return Scale(dict(zip(map(label, numbers), steps, strict=True)) | listed)

    def _camps(self, ranked: list[tuple[Shown, float]]) -> list[Shown]:
        """The few among many whole numbers that most agents share, such as rival leaders."""
        if not self._whole or len(ranked) <= _MOST_LISTED:
            return []
        total, most = sum(held for _, held in ranked), min(len(ranked) // 3, len(_OFF_THE_RAMP) - 1)
        camps = [(value, held) for value, held in ranked[:most] if held >= 0.01 * total]
        return [value for value, _ in camps] if sum(held for _, held in camps) > 0.8 * total else []


@dataclass(frozen=True)
class Track:
    """One published name through a whole run."""

    name: str
    changes: list[Change]
    scale: Scale
    tally: Tally

    def at(self, time: float) -> dict[int, Shown]:
        latest = {change.agent: change.value for change in self.changes if change.time <= time}
        return {agent: value for agent, value in latest.items() if value is not None}


class Wording:
    """Shows an address as its agent, and a built-in protocol's stage by its name."""

    def __init__(self, frames: Frames, stages: Sequence[str] = ()) -> None:
        named = zip(frames.addresses, frames.agents.tolist(), strict=False)
        self._agents = {str(address): f"agent {agent}" for address, agent in named}
        self._stages: dict[Shown, str] = dict(enumerate(stages))
        self._text = cache(shown)  # a few texts make most rows

    def __call__(self, name: str, value: Any) -> Shown:
        seen = self._text(value) if type(value) is str else shown(value)
        if name == "stage" and seen in self._stages:
            return self._stages[seen]
        if type(seen) is float or (type(seen) is int and seen < 10**7):
            return seen
        if type(seen) is tuple and max(seen) < 10**7:
            return seen
        text = label(seen)
        named = _LONG_NUMBER.sub(lambda found: self._agents.get(found[0], found[0]), text)
        return seen if named == text else named


def tracks_of(
    rows: Iterable[Row],
    faults: Sequence[Fault],
    frames: Frames,
    stages: Sequence[str] = (),
    most_bytes: int = 2_500_000,
) -> list[Track]:
    """The most telling first. A crash forgets values. The bulkiest names may be left out."""
    drawn = {agent: place for place, agent in enumerate(frames.agents.tolist())}
    forgotten = [
        Change(fault.at, drawn[agent], None)
        for fault in faults
        if fault.kind in DEATHS and fault.at <= frames.time[-1]
        for agent in fault.agents
        if agent in drawn
    ]
    by_name: defaultdict[str, list[Change]] = defaultdict(list)
    title, wording = cache(printable), Wording(frames, stages)
    for time, agent, name, value in rows:
        if agent in drawn:
            by_name[title(name)].append(Change(time, drawn[agent], wording(name, value)))
    tracks = []
    for name, given in list(by_name.items())[:MOST_NAMES]:
        tally = Tally()
        changes = [*filter(tally.add, sorted(forgotten + given, key=itemgetter(0)))]
        scale = tally.scale(frames.time[-1], frames.positions[-1])
        tracks.append(Track(name, changes, scale, tally))
    for size, name in sorted((_bytes(track), track.name) for track in tracks):
        if (most_bytes := most_bytes - size) < 0:
            tracks = [track for track in tracks if track.name != name]
    return sorted(tracks, key=lambda track: (is_housekeeping(track.name), not track.tally.varies))


def is_housekeeping(name: str) -> bool:
    return name in _HOUSEKEEPING


def _are_places(held: Mapping[int, Shown], places: np.ndarray) -> bool:
    """Whether most pairs lie near the agents that hold them."""
    pairs = {agent: value for agent, value in held.items() if isinstance(value, tuple)}
    if not pairs or places.shape[1] != 2 or not np.isfinite(places).all():
        return False
    errors = np.hypot(*(np.array([*pairs.values()]) - places[[*pairs]]).T)
    return bool(np.median(errors) < 0.15 * np.ptp(places, axis=0).max())


def _bytes(track: Track) -> int:
    text = json.dumps([change.value for change in track.changes], separators=(",", ":"))
    return len(text) + 5 * text.count("<") + 14 * len(track.changes)
