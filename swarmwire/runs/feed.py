"""A running emulation as news for the player. Looking changes nothing in the run."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from math import inf
from statistics import median_low
from typing import Any

import numpy as np

from emulator.trace import Event
from swarmwire.report.frames import Frames
from swarmwire.report.kit.markup import printable
from swarmwire.report.player import news
from swarmwire.report.player.news import Json, Projector
from swarmwire.report.story import Stage, published_stages
from swarmwire.report.values import (
    MOST_NAMES,
    Change,
    Tally,
    Track,
    Wording,
    is_housekeeping,
    tracks_of,
)
from swarmwire.results.contents import MOST_VALUES_STORED
from swarmwire.results.published import BOOKKEEPING
from swarmwire.results.summary import Fault
from swarmwire.runs.backdrop import field_arrays
from swarmwire.runs.film import arrays_of
from swarmwire.runs.recording import Recording
from swarmwire.runs.scenery import links_now


class Feed:
    """It starts with the `past`, as a folder would have it. Each piece of news builds on the last.

    Use it only between events, as from a background world event, and after the first sample.
    """

    def __init__(self, recording: Recording, protocol: str, faults: Sequence[Fault]) -> None:
        self._recording, self._protocol, self._projector = recording, protocol, Projector()
        self._scenery = recording.scenery() | recording.reach
        self._last_lines: dict[int, Event] = {}
        self._scenery.pop("placeless", None)  # its layout is made once
        self.frames = frames = Frames.of(recording.frames())
        setup, history, agents = recording.setup, recording.published, frames.agents.tolist()
        rows = history.excerpt(agents, MOST_VALUES_STORED) if history else []
        rows += recording.radios.excerpt(agents, MOST_VALUES_STORED) if recording.radios else []
        names = [name for name, _ in setup.stages]
        tracks = tracks_of(rows, faults, frames, names)
        stages = published_stages(rows, faults, frames, setup.stages)
        self._tallies = {track.name: track.tally for track in tracks}
        self._wording, self._stage = Wording(frames, names), stages[-1].name if stages else None
        self.scene = news.scene_of(frames, setup.world.size, setup.names, "Virtual time")
        self.past = self._projector.news(frames) | news.values_of(tracks) | {"stages": stages}

    def news(self, time: float) -> Json:
        """A frame, and what has been published and logged since the last one."""
        frames = Frames.of(self._arrays(time))
        if self.frames.floor.placeless:
            frames = replace(frames, positions=self.frames.positions[:1])
        changed = news.values_of(list(self._changes(time, frames)))
        own = (name for name in self._tallies if not is_housekeeping(name))
        return {
            **self._projector.news(frames),
            **changed,
            "colorBy": None if self._protocol in ("line", "plane") else next(own, None),
            "stages": list(self._new_stage(time)),
            "logs": list(self._new_lines()),
        }

    def _arrays(self, time: float) -> dict[str, Any]:
        recording = self._recording
        arrays = arrays_of([recording.camera.take(time)]) | self._scenery
        arrays |= field_arrays(recording.setup.world, arrays["positions"], time, time)
        if (codes := links_now(recording.setup.world, recording.quality, time)) is not None:
            arrays["links"] = np.column_stack([codes >> 16, codes & 0xFFFF])
            arrays["link_times"] = np.broadcast_to([0, inf], (len(codes), 2))
        return arrays

    def _changes(self, time: float, frames: Frames) -> Iterator[Track]:
        agents, swarm = frames.agents.tolist(), self._recording.swarm
        published = [swarm.values[agent] for agent in agents]
        if radios := self._recording.radios:
            for place in np.flatnonzero(frames.alive[0]).tolist():
                published[place] = published[place] | radios.last_of(agents[place])
        names = {name: None for values in published for name in values if name not in BOOKKEEPING}
        titles = {title: title for title in self._tallies}
        titles |= {printable(str(name)): name for name in names}
        for title, name in list(titles.items())[:MOST_NAMES]:
            tally = self._tallies.setdefault(title, Tally())
            present = (
                Change(time, place, self._wording(name, values[name]) if name in values else None)
                for place, values in enumerate(published)
            )
            if changes := [*filter(tally.add, present)]:
                yield Track(title, changes, tally.scale(time, frames.positions[0]), tally)

    def _new_stage(self, time: float) -> Iterator[Stage]:
        named = self._recording.setup.stages
        if stages := self._recording.swarm.published("stage") if named else {}:
            stage = Stage(time, *named[median_low(stages.values())])
            if stage.name != self._stage:
                self._stage = stage.name
                yield stage

    def _new_lines(self) -> Iterator[tuple[float, int, str]]:
        logs = self._recording.observer.logs
        for place, agent in enumerate(self.frames.agents.tolist() if logs else ()):
            if lines := list(logs.get(agent, ())):
                last = self._last_lines.get(agent)
                start = next((index + 1 for index, line in enumerate(lines) if line is last), 0)
                self._last_lines[agent] = lines[-1]
                yield from ((line.time, place, line.detail) for line in lines[start:])
