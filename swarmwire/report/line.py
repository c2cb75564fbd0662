"""Figures of a swarm on a line."""

from collections.abc import Sequence

import numpy as np

from swarmwire.report import density
from swarmwire.report.faults import mark_faults
from swarmwire.report.frames import Frames, evenly
from swarmwire.report.kit import colors
from swarmwire.report.kit.axis import Axis
from swarmwire.report.kit.markup import Html
from swarmwire.report.kit.page import figure
from swarmwire.report.kit.plot import Plot
from swarmwire.results.summary import Fault

_MOST_PATHS = 40
_MOST_STEPS = 240


def figures(frames: Frames, faults: Sequence[Fault], clock: str) -> list[Html | None]:
    return [
        _density(frames) if frames.target and len(frames.time) else None,
        _trajectories(frames, faults, clock) if frames.moved else None,
    ]


def _density(frames: Frames) -> Html:
    ends, curves = density.on_line(frames)
    shown = frames.milestones(4)
    plot = Plot(frames.axis(0, pad=0), density.line_axis(frames, curves[shown]))
    x, target = frames.target["x"], frames.target["density"]
    plot.band(x, 0, target, colors.MUTED)
    for index, frame in enumerate(shown):
        color = colors.ordered(index, len(shown))
        look = "line" if frame == shown[-1] else "light"
        points = np.linspace(ends[frame, 0], ends[frame, 1], density.LINE_POINTS)
        plot.line(points, curves[frame], color, frames.label(frame), look)
    plot.line(x, target, colors.INK, "Target", "dashed")
    when = "from the start to the end of the run" if frames.moved else "none of which moved"
    return figure(
        "Density against the target",
        f"The density of the living agents, {when}. It is smoothed from the true gaps between "
        "neighbours, and each curve has unit area.",
        plot.svg(),
    )


def _trajectories(frames: Frames, faults: Sequence[Fault], clock: str) -> Html:
    steps, count = evenly(len(frames.time), _MOST_STEPS), len(frames.agents)
    time = frames.time[steps]
    plot = Plot(Axis.fit(f"{clock} (s)", time), frames.axis(0, pad=0.02))
    mark_faults(plot, faults)
    for agent in evenly(count, _MOST_PATHS):
        x, alive = frames.positions[steps, agent, 0], frames.alive[steps, agent]
        plot.line(time, np.where(alive, x, np.nan), colors.series(0), look="thin")
        deaths = np.flatnonzero(alive[:-1] & ~alive[1:])
        plot.crosses(time[deaths], x[deaths], colors.BAD, "Last seen alive")
    who = "one agent" if count <= _MOST_PATHS else f"one of {_MOST_PATHS} agents, evenly chosen"
    return figure(
        "Trajectories",
        f"Each line follows {who}. Lines crowd together where the swarm is dense.",
        plot.svg(),
    )
