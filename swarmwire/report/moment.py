"""Ground truth at any time of a finished run, as the player's `moment.js` works it out."""

from cmath import rect
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from emulator.trace import RADIO_CHANNEL
from swarmwire.report.faults import DEATHS, blocked, in_force, links_cut_by, look_of
from swarmwire.report.frames import Flags, Indices
from swarmwire.report.kit.axis import Floats
from swarmwire.report.motion import links_in_reach, shortest, would_overlap
from swarmwire.report.story import Story
from swarmwire.report.values import Shown
from swarmwire.results.summary import Fault


@dataclass(frozen=True, eq=False)
class Moment:
    """Between two frames bodies move straight, unless solid ones would then overlap."""

    story: Story
    time: float
    upward: int = 1
    """The axis that is drawn upward. It is 2 for a 3D run that is seen from the side."""

    @cached_property
    def frame(self) -> int:
        return max(0, int(np.searchsorted(self.story.frames.time, self.time, "right")) - 1)

    @cached_property
    def share(self) -> float:
        """Of the way to the next frame."""
        frames, pair = self.story.frames, slice(self.frame, self.frame + 2)
        if frames.time[self.frame] >= self.time or self.frame + 1 == len(frames.time):
            return 0.0
        share = float(np.interp(self.time, frames.time[pair], [0, 1]))
        before, after = frames.positions[pair]
        return float(share >= 0.5) if would_overlap(before, after, frames.floor) else share

    def between(self, values: Floats, period: Floats | float | None = None) -> Floats:
        if self.share in (0, 1):
            return np.asarray(values[self.frame + int(self.share)])
        before, after = values[self.frame : self.frame + 2]
        return np.asarray(before + self.share * shortest(after - before, period))

    @cached_property
    def places(self) -> Floats:
        """As they are drawn: always two columns."""
        return self._true[:, [0, self.upward]]

    @cached_property
    def _true(self) -> Floats:
        frames, floor = self.story.frames, self.story.frames.floor
        places = self.between(frames.positions, floor.laps)
        if floor.laps is not None and floor.arena is not None:
            places = (places - floor.arena[::2]) % floor.laps + floor.arena[::2]
        return np.pad(places, ((0, 0), (0, frames.dimensions == 1)))

    @cached_property
    def faults(self) -> list[tuple[Fault, Flags]]:
        """Those in force, each with the agents that it strikes."""
        return [(each, self._struck(each)) for each in in_force(self.story.faults, self.time)]

    def under(self, *kinds: str) -> Flags:
        struck = [flags for fault, flags in self.faults if fault.kind in kinds]
        return np.asarray(np.any([np.zeros(len(self.places), bool), *struck], axis=0))

    @cached_property
    def dead(self) -> Flags:
        return self.under(*DEATHS)

    @cached_property
    def channels(self) -> dict[int, Shown]:
        tracks = (each for each in self.story.radio_tracks if each.name == RADIO_CHANNEL)
        return next((each.at(self.time) for each in tracks), {})

    @cached_property
    def sides(self) -> Indices:
        """For each agent, a bit for each of the first few partitions that has set it apart."""
        apart = [flags for fault, flags in self.faults if look_of(fault.kind) == "side"][:8]
        none = np.zeros(len(self.places), np.intp)
        return sum((flags * 2**bit for bit, flags in enumerate(apart)), none)

    @cached_property
    def in_reach(self) -> Indices:
        """Rows of sender and receiver, before faults."""
        frames = self.story.frames
        if not frames.has_links:
            return np.empty((0, 2), np.intp)
        if frames.floor.reach is None or not frames.moved:
            return frames.links_at(self.time)
        return links_in_reach(self._true, frames.floor.reach, frames.floor)

    def center(self, fault: Fault) -> Floats:
        """Of a jammed region, moved as the positions are."""
        if fault.center and len(fault.center) == 3:  # nothing moves a 3D swarm onto a target
            return np.array(fault.center)
        placement = self.story.frames.placement
        x, y, turn = (0, 0, 0) if placement is None else self.between(placement, None)
        center = complex(*fault.center or ()) * rect(1, turn) + complex(x, y)
        return np.array([center.real, center.imag])

    def _struck(self, fault: Fault) -> Flags:
        if fault.center and fault.radius:
            offsets = shortest(self._true - self.center(fault), self.story.frames.floor.laps)
            return np.asarray(np.linalg.norm(offsets, axis=1) <= fault.radius)
        return np.isin(self.story.frames.agents, fault.agents)

    def links(self) -> Iterator[tuple[str, bool, Indices]]:
        """Groups of links: the fault that cuts them or "", and whether one way is left."""
        frames, links = self.story.frames, self.in_reach
        links = links[~self.dead[links].any(axis=1)]
        cause: dict[tuple[int, int], str] = dict.fromkeys(map(tuple, links.tolist()), "")
        for fault, struck in reversed(self.faults):
            if links_cut_by(fault):
                stopped = links[blocked(fault, struck, frames.agents, links)]
                cause |= dict.fromkeys(map(tuple, stopped.tolist()), fault.kind)
        groups: dict[tuple[str, bool], list[tuple[int, int]]] = {}
        for (a, b), forth in cause.items():
            back = cause.get((b, a))
            if not forth and back != "":
                groups.setdefault((back or "", True), []).append((a, b))
            elif back is None or (a < b and bool(forth) == bool(back)):
                groups.setdefault((forth, False), []).append((a, b))
        for (kind, one_way), pairs in sorted(groups.items()):
            yield kind, one_way, np.array(pairs)
