"""All that the pictures of the swarm draw on, from a run folder or from a result."""

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, groupby
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from emulator.trace import RADIO_CHANNEL
from swarmwire.report.faults import suffered
from swarmwire.report.frames import Frames
from swarmwire.report.kit.axis import Floats
from swarmwire.report.values import Track, is_housekeeping, tracks_of
from swarmwire.results.contents import MOST_VALUES_STORED
from swarmwire.results.published import Row
from swarmwire.results.result import Result, records_of
from swarmwire.results.store import RunFolder
from swarmwire.results.summary import Fault, Summary

_MOST_STAGES = 40


class Stage(NamedTuple):
    time: float
    name: str
    meaning: str


def clock_of(summary: Summary) -> str:
    is_live = summary.messages.rejected is not None
    return "Real time" if is_live else "Virtual time"


def stages_of(summary: Summary, metrics: Mapping[str, Floats]) -> list[Stage]:
    """Unless the summary names stages, a metric of that name may be anything."""
    if not summary.stages or "stage" not in metrics:
        return []
    known = np.isin(metrics["stage"], range(len(summary.stages)))
    time, stage = metrics["time"][known], metrics["stage"][known]
    starts = np.flatnonzero(np.diff(stage, prepend=np.inf))
    if len(starts) > _MOST_STAGES:
        return []
    named = ((float(time[first]), summary.stages[int(stage[first])]) for first in starts)
    return [Stage(start, each.name, each.meaning) for start, each in named]


def published_stages(
    rows: Sequence[Row], faults: Sequence[Fault], frames: Frames, named: Sequence[tuple[str, str]]
) -> list[Stage]:
    """The exact times from which the median of the living agents was in each stage."""
    own = (row for row in rows if named and row[2] == "stage" and row[3] in range(len(named)))
    counts, held, stages = [0] * len(named), dict[int, Any](), list[Stage]()
    for track in tracks_of(own, faults, frames):
        for time, changes in groupby(track.changes, key=itemgetter(0)):
            for _, agent, value in changes:
                for stage, step in ((held.get(agent), -1), (value, 1)):
                    if isinstance(stage, int):
                        counts[stage] += step
                held[agent] = value
            name, meaning = named[bisect_left([*accumulate(counts)], sum(counts) / 2)]
            if any(counts) and (not stages or stages[-1].name != name):
                stages.append(Stage(time, name, meaning))
    return stages


@dataclass(frozen=True, eq=False)
class Story:
    summary: Summary
    frames: Frames
    metrics: Mapping[str, Floats]
    published: Sequence[Row]
    logs: Sequence[tuple[float, int, str]]
    traffic: Mapping[str, Floats]
    names: Sequence[str]
    radios: Sequence[Row] = ()

    @classmethod
    def of_folder(cls, folder: RunFolder) -> "Story":
        summary, frames = Summary.of(folder.summary), Frames.of(folder.frames)
        details = folder.published, folder.logs, folder.traffic, folder.names, folder.radios
        return cls(summary, frames, folder.metrics, *details)

    @classmethod
    def of_result(cls, result: Result) -> "Story":
        records, frames = records_of(result), Frames.of(result.frames)
        history, drawn = records.published, frames.agents.tolist()
        lines = (line for lines in records.logs.values() for line in lines)
        return cls(
            Summary.of(result.summary),
            frames,
            result.history,
            history.excerpt(drawn, MOST_VALUES_STORED) if history else [],
            sorted(((line.time, line.agent, line.detail) for line in lines), key=lambda e: e[0]),
            {name: np.array(column, float) for name, column in records.traffic.items()},
            records.names,
            records.radios.excerpt(drawn, MOST_VALUES_STORED) if records.radios else [],
        )

    @cached_property
    def faults(self) -> list[Fault]:
        return suffered(self.summary)

    @cached_property
    def drawn(self) -> dict[int, int]:
        """Each drawn agent's place among them, by its number."""
        return {agent: place for place, agent in enumerate(self.frames.agents.tolist())}

    @cached_property
    def tracks(self) -> list[Track]:
        if not len(self.frames.time):
            return []
        stages = [stage.name for stage in self.summary.stages]
        return tracks_of(self.published, self.faults, self.frames, stages)

    @cached_property
    def radio_tracks(self) -> list[Track]:
        """Channels are left out if every radio listened on the first all along."""
        tracks = tracks_of(self.radios, self.faults, self.frames) if len(self.frames.time) else []
        return [track for track in tracks if track.tally.varies or track.name != RADIO_CHANNEL]

    @cached_property
    def stages(self) -> list[Stage]:
        """Those of the samples, if the published values are missing or too thin."""
        sampled = stages_of(self.summary, self.metrics)
        named = [(stage.name, stage.meaning) for stage in self.summary.stages]
        exact = published_stages(self.published, self.faults, self.frames, named)
        is_whole = {each.name for each in exact} >= {each.name for each in sampled[1:]}
        return exact if exact and is_whole and len(exact) <= _MOST_STAGES else sampled

    @property
    def lead(self) -> Track | None:
        """What colours the agents at first. The built-in protocols are told by their shape."""
        if self.summary.protocol in ("line", "plane"):
            return None
        return next((track for track in self.tracks if not is_housekeeping(track.name)), None)

    @property
    def thinned(self) -> bool:
        published = self.summary.published
        if not published:
            return False
        count = published.count if published.by_drawn is None else published.by_drawn
        return count > len(self.published)
