"""Ground truth at any time of a finished run, as the player's `moment.js` works it out."""

from cmath import rect
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from swarmwire.report.faults import CUTS, DEATHS, blocked, in_force
from swarmwire.report.frames import Flags, Indices
from swarmwire.report.kit.axis import Floats
from swarmwire.report.story import Story
from swarmwire.results.summary import Fault


@dataclass(frozen=True, eq=False)
class Moment:
    """Between two frames, bodies are taken to move straight."""

    story: Story
    time: float

    @cached_property
    def frame(self) -> int:
        return max(0, int(np.searchsorted(self.story.frames.time, self.time, "right")) - 1)

    def between(self, values: Floats, period: Floats | float | None = None) -> Floats:
        times, before = self.story.frames.time, self.frame
        if times[before] >= self.time or before + 1 == len(times):
            return np.asarray(values[before])
        step = values[before + 1] - values[before]
        if period is not None:
            step = (step + period / 2) % period - period / 2
        share = (self.time - times[before]) / (times[before + 1] - times[before])
        return np.asarray(values[before] + share * step)

    @cached_property
    def laps(self) -> Floats | None:
        """The sides of a torus."""
        floor = self.story.frames.floor
        return np.diff(floor.arena)[::2] if floor.torus and floor.arena is not None else None

    @cached_property
    def places(self) -> Floats:
        """Always two columns."""
        frames = self.story.frames
        places = self.between(frames.positions, self.laps)
        if self.laps is not None and frames.floor.arena is not None:
            places = (places - frames.floor.arena[::2]) % self.laps + frames.floor.arena[::2]
        return np.pad(places, ((0, 0), (0, 2 - frames.dimensions)))

    @cached_property
    def faults(self) -> list[tuple[Fault, Flags]]:
        """Those in force, each with the agents that it strikes."""
        return [(each, self._struck(each)) for each in in_force(self.story.faults, self.time)]

    @cached_property
    def dead(self) -> Flags:
        frames = self.story.frames
        near = frames.alive[self.frame : self.frame + 1 + (frames.time[self.frame] < self.time)]
        down = [struck for fault, struck in self.faults if fault.kind in DEATHS]
        return np.asarray(np.any([~near.any(axis=0), *down], axis=0))

    def center(self, fault: Fault) -> Floats:
        """Of a jammed region, moved as the positions are."""
        placement = self.story.frames.placement
        x, y, turn = (0, 0, 0) if placement is None else self.between(placement, None)
        center = complex(*fault.center or ()) * rect(1, turn) + complex(x, y)
        return np.array([center.real, center.imag])

    def _struck(self, fault: Fault) -> Flags:
        if fault.center and fault.radius:
            return np.asarray(np.hypot(*(self.places - self.center(fault)).T) <= fault.radius)
        return np.isin(self.story.frames.agents, fault.agents)

    def links(self) -> Iterator[tuple[str, bool, Indices]]:
        """Groups of links: the fault that cuts them or "", and whether one way is left."""
        frames = self.story.frames
        links = frames.links_at(self.time)
        links = links[~self.dead[links].any(axis=1)]
        cause: dict[tuple[int, int], str] = dict.fromkeys(map(tuple, links.tolist()), "")
        for fault, struck in reversed(self.faults):
            if fault.kind in CUTS:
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
