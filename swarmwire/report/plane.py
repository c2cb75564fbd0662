"""Figures of a swarm with a target in the plane."""

from collections.abc import Mapping

import numpy as np

from swarmwire.report.density import PlaneSmoother
from swarmwire.report.frames import Frames, evenly
from swarmwire.report.kit import colors
from swarmwire.report.kit.axis import Axis, Floats
from swarmwire.report.kit.charts import color_key
from swarmwire.report.kit.markup import Html
from swarmwire.report.kit.page import figure
from swarmwire.report.kit.plot import Plot
from swarmwire.report.kit.text import number

_MOST_DOTS = 10_000


def figures(frames: Frames, final: Mapping[str, Floats]) -> list[Html | None]:
    if not len(frames.time) or not frames.target:
        return []
    axes = frames.axis(0), frames.axis(1)
    final_axes = frames.final().axis(0), frames.final().axis(1)
    return [
        _boundary(frames, axes) if frames.moved and frames.boundary.any() else None,
        _final_positions(frames, final_axes),
        _coordinate(frames, final_axes, final, "psi1", "ψ₁"),
        _coordinate(frames, final_axes, final, "psi2", "ψ₂"),
        _snapshots(frames, axes),
    ]


def _map(axes: tuple[Axis, Axis]) -> Plot:
    return Plot(*axes, height=300, equal_scales=True)


def _draw_outline(plot: Plot, frames: Frames, color: str, label: str | None = None) -> None:
    for ring in frames.outlines:
        plot.line(ring[:, 0], ring[:, 1], color, label, "dashed")


def _boundary(frames: Frames, axes: tuple[Axis, Axis]) -> Html:
    plot, shown = _map(axes), frames.milestones(4, among=frames.boundary)
    radius = float(np.clip(200 / frames.boundary.sum(), 1.3, 2.8))
    for index, frame in enumerate(shown):
        x, y = frames.positions[frame, frames.boundary & frames.alive[frame]].T
        plot.dots(x, y, colors.ordered(index, len(shown)), frames.label(frame), radius)
    _draw_outline(plot, frames, colors.INK, "Target")
    caption = "The living agents of the ring, from the start to the end of the run."
    return figure("The boundary over time", caption, plot.svg())


def _final_positions(frames: Frames, axes: tuple[Axis, Axis]) -> Html:
    plot, alive, ring = _map(axes), frames.alive[-1], frames.boundary
    x, y = frames.positions[-1].T
    radius = float(np.clip(50 / np.sqrt(len(x)), 0.7, 4))
    plot.dots(x[alive & ~ring], y[alive & ~ring], colors.series(0), "Agent", radius)
    if ring.any():
        plot.dots(x[alive & ring], y[alive & ring], colors.series(1), "Ring agent", radius * 1.2)
    plot.crosses(x[~alive], y[~alive], colors.BAD, "Dead")
    _draw_outline(plot, frames, colors.INK, "Target")
    caption = f"True positions at {frames.label(-1)}." + (
        "" if frames.moved else " No agent moved."
    )
    return figure("Final positions", caption, plot.svg())


def _coordinate(
    frames: Frames, axes: tuple[Axis, Axis], final: Mapping[str, Floats], column: str, name: str
) -> Html | None:
    if column not in final:
        return None
    known = np.flatnonzero(np.isfinite(final[column]) & (final["alive"] == 1))
    if not known.size:
        return None
    known = known[evenly(len(known), _MOST_DOTS)]
    plot, values = _map(axes), final[column][known]
    radius = float(np.clip(95 / np.sqrt(len(known)), 1.4, 5))
    plot.colored_dots(final["x"][known], final["y"][known], values, Axis.fit(name, values), radius)
    _draw_outline(plot, frames, colors.MUTED)
    return figure(
        f"Pseudo-coordinate {name}",
        f"The value of {name} that each living agent held at the end, drawn at its true position.",
        plot.svg(),
    )


def _snapshots(frames: Frames, axes: tuple[Axis, Axis]) -> Html:
    shown = frames.milestones(5)
    titles = [*map(frames.label, shown), "Target"]
    plots = [Plot(*axes, title=title, width=310, height=230, equal_scales=True) for title in titles]
    smoother = PlaneSmoother(frames, plots[0].x, plots[0].y)
    fields = [*(smoother.swarm(frames.living(frame)) for frame in shown), smoother.target()]
    highest, ceiling = max(field.max() for field in fields), 1.5 * fields[-1].max()
    scale = Axis.fit("Density", 0, min(highest, ceiling))
    for plot, field in zip(plots, fields, strict=True):
        plot.image(field, scale, color_bar=False)
        _draw_outline(plot, frames, "#fff")
    return figure(
        "Density beside the target",
        "The living agents and the target on one colour scale, both smoothed by a Gaussian of "
        f"standard deviation {number(smoother.bandwidth, 2)}. The dashed line is the target's "
        "outline." + (" Densities above the scale take its top colour." * bool(highest > ceiling)),
        [plot.svg() for plot in plots],
        color_key(scale),
        wide=True,
    )
