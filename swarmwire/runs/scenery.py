"""What frames.npz holds beside the bodies' motion: the floor, and who could hear whom."""

from array import array
from collections.abc import Iterator
from itertools import islice
from math import inf, nan
from typing import Any

import numpy as np
from numpy.typing import NDArray

from emulator.network.links import LinkQuality, Steps
from emulator.world.links.given import TimedLinks
from emulator.world.world import World
from scenarios.settings.spec import Sample
from swarmwire.runs.sampling import MOST_AGENTS_DRAWN

Codes = NDArray[np.uint32]
"""Sorted links, each as sender × 65,536 + receiver."""

_MOST_LINKS = 60_000
_MOST_GIVEN_LINKS = 400_000  # without places, the drawing's layout needs them
_MOST_SPANS = 150_000
_FREE_WORK = 500_000  # in links looked at. Beyond it, the run's own traffic must pay for them
_WORK_OF_AN_AGENT = 10


def floor_arrays(world: World) -> dict[str, NDArray[Any]]:
    space, arrays = world.bodies.space, {}
    if radius := getattr(world.bodies, "radius", 0.0):
        arrays["radius"] = np.array(radius)
    if space.walled or space.torus:
        arrays["arena"] = np.column_stack([space.corner, space.corner + space.size]).ravel()
        arrays["torus"] = np.array(space.torus)
    if space.obstacles:
        arrays["obstacles"] = np.vstack([(*each, (nan, nan)) for each in space.obstacles])[:-1]
    if not world.bodies.has_places:
        arrays["placeless"] = np.array(True)
    return arrays


def reach_arrays(world: World) -> dict[str, NDArray[Any]]:
    """From these, pictures work out the links of moving bodies at any time."""
    ranges = None if world.size > MOST_AGENTS_DRAWN else world.link_ranges()
    return {} if ranges is None else {"reach": np.array(ranges, np.float32)}


def links_now(world: World, quality: LinkQuality, time: float) -> Codes | None:
    """Before faults, and without links that lose everything. None if there are too many."""
    if world.size > MOST_AGENTS_DRAWN:
        return None
    room = _MOST_LINKS if world.bodies.has_places else _MOST_GIVEN_LINKS
    hearers, ends = array("i"), [0]
    for each in map(world.hearers, range(world.size)):
        hearers.extend(each)
        ends.append(len(hearers))
        if ends[-1] > room:
            return None
    senders = np.repeat(np.arange(world.size, dtype=np.uint32), np.diff(ends))
    codes = np.sort(senders << 16 | np.array(hearers, np.uint32), kind="stable")  # often in order
    down = [
        sender << 16 | receiver
        for (sender, receiver), loss in quality.loss.items()
        if (loss.at(time) if isinstance(loss, Steps) else loss) >= 1
    ]
    return codes[~np.isin(codes, down)] if down else codes


class LinkHistory:
    """The links at each sample. Whenever looking has cost too much, it looks half as often.

    Links that follow a timetable get its exact times, and so do the outages of a trace of losses.
    """

    def __init__(self, world: World, quality: LinkQuality) -> None:
        timed = {link: each for link, each in quality.loss.items() if isinstance(each, Steps)}
        self._timed = sum(len(each.times) for each in timed.values()) > _MOST_SPANS
        """Whether losses change too often for exact times, and so are looked at in each sample."""
        self._exact = {} if self._timed else timed
        others = {link: each for link, each in quality.loss.items() if link not in self._exact}
        self._world, self._quality, self._work = world, LinkQuality(others), 0
        self._seen: list[tuple[float, Codes]] | None = []
        self._state: object = None
        self._time, self._samples, self._stride = 0.0, 0, 1

    def note(self, sample: Sample) -> None:
        seen, self._time, self._samples = self._seen, sample.time, self._samples + 1
        if seen is None or self._samples % self._stride or not self._may_have_changed():
            return
        if (codes := links_now(self._world, self._quality, sample.time)) is None:
            self._seen = None
            return
        self._work += len(codes) + _WORK_OF_AN_AGENT * self._world.size
        if self._work > _FREE_WORK + sample.counts["sent"] / 16:
            self._work, self._stride = 0, 2 * self._stride
        if not seen or not np.array_equal(codes, seen[-1][1]):
            seen.append((sample.time, codes))
            if len(seen) * len(codes) > 50 * _MOST_SPANS:
                self._seen = seen[::2]

    def arrays(self) -> dict[str, NDArray[Any]]:
        if not (seen := self._seen):
            return {}
        links = self._world.links
        if isinstance(links, TimedLinks) and self._world.hearers == links.hearers:
            table = np.array([*islice(links.spans(self._time), _MOST_SPANS)]).reshape(-1, 4)
            if len(table) < _MOST_SPANS:
                return {"links": table[:, :2].astype(np.uint16), "link_times": table[:, 2:]}
        codes, times = _spans(seen)
        while len(codes) > _MOST_SPANS and len(seen) > 1:
            codes, times = _spans(seen := seen[::2])
        pairs = np.column_stack([codes >> 16, codes & 0xFFFF])
        if self._exact:
            table = np.array([*self._between_outages(pairs.tolist(), times.tolist())])
            pairs, times = np.hsplit(table.reshape(-1, 4), 2)
        return {"links": pairs.astype(np.uint16), "link_times": times}

    def _between_outages(self, pairs: Any, spans: Any) -> Iterator[tuple[float, ...]]:
        for link, (since, until) in zip(map(tuple, pairs), spans, strict=True):
            loss = self._exact.get(link) or Steps([0], [0])
            is_up = [False, *(value < 1 for value in loss.values), False]
            switches = np.array([since, *loss.times[1:], until])[np.diff(is_up)].clip(since, until)
            for opens, closes in switches.reshape(-1, 2).tolist():
                if opens < closes and opens <= self._time:
                    yield *link, opens, closes

    def _may_have_changed(self) -> bool:
        before, self._state = self._state, self._world.link_state()
        return self._timed or before is None or before != self._state


def _spans(seen: list[tuple[float, Codes]]) -> tuple[Codes, NDArray[np.float64]]:
    """A row for each stretch of time through which a link was there."""
    if len(seen) == 1:
        [(time, codes)] = seen
        return codes, np.tile([time, inf], (len(codes), 1))
    times = np.array([*(time for time, _ in seen), inf])
    width = len(times)  # so that one link's last look is never next to another's first
    looks = [codes.astype(np.int64) * width + index for index, (_, codes) in enumerate(seen)]
    keys = np.sort(np.concatenate(looks))
    first, last = keys[np.diff(keys, prepend=-2) > 1], keys[np.diff(keys, append=1 << 62) > 1]
    spans = np.column_stack([times[first % width], times[last % width + 1]])
    return (first // width).astype(np.uint32), spans
