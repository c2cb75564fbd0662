"""The player's markup, and the frames packed for `assets/frames.js` to unpack."""

import base64

import numpy as np

from swarmwire.report import density
from swarmwire.report.faults import fault_times
from swarmwire.report.frames import Frames, Indices, evenly
from swarmwire.report.kit.axis import Axis, Floats
from swarmwire.report.kit.markup import Html, join, json_script, tag
from swarmwire.report.kit.page import script
from swarmwire.report.plane import outline
from swarmwire.results.summary import Summary

_POSITION_BYTES = 1_500_000
_MOST_FRAMES = 300
_MOST_ON_A_LINE = 500  # more would not be told apart on a screen
_MOST_EXTRA_DEAD = 20  # so that a few deaths in a large swarm do not go unseen
_HEADROOM = 4  # a peak leaves the top of the chart, rather than lying flat along it
_NOWHERE = 0xFFFF


def animation(frames: Frames, summary: Summary) -> Html | None:
    """None for a swarm that never moved."""
    if not frames.moved:
        return None
    count, on_line = len(frames.agents), frames.dimensions == 1
    agents = evenly(count, _MOST_ON_A_LINE if on_line else count)
    casualties = np.flatnonzero(~frames.alive.all(axis=0))
    agents = np.union1d(agents, casualties[evenly(len(casualties), _MOST_EXTRA_DEAD)])
    affordable = _POSITION_BYTES // (2 * frames.dimensions * len(agents))
    steps = evenly(len(frames.time), min(_MOST_FRAMES, affordable))
    axes = [frames.axis(dimension) for dimension in range(frames.dimensions)]
    places = frames.positions[steps][:, agents]
    data = {
        "time": frames.time[steps].tolist(),
        "labels": [frames.label(step) for step in steps],
        "cues": _cues(places),
        "count": len(agents),
        "positions": [_pack(places[..., index], axis) for index, axis in enumerate(axes)],
        "alive": _text(np.packbits(frames.alive[steps][:, agents]).tobytes()),
        "boundary": _text(np.packbits(frames.boundary[agents]).tobytes()),
        "x": _describe(axes[0]),
        **(_line_scene(frames, steps, axes[0]) if on_line else _plane_scene(frames, axes[1])),
    }
    what = "The agents at their true positions"
    caption = f"{what}, under their smoothed density." if on_line else f"{what}."
    if len(agents) < summary.agents:
        caption += f" {len(agents):,} of the {summary.agents:,} agents are drawn."
    caption += " Playback slows where they move most."
    marks = _fault_marks(frames.time[steps], summary)
    if marks:
        caption += " Triangles on the slider mark faults."
    return tag(
        "figure",
        tag("canvas", role="img", aria_label=caption, class_="line" if on_line else "plane"),
        _key(frames),
        _controls(len(steps), marks),
        tag("figcaption", tag("b", "The run"), " ", caption),
        json_script("frames", data),
        script("swarmwire.report", "frames.js", "scene.js", "player.js"),
        id="player",
    )


def _cues(places: Floats) -> object:
    """When each frame shows, as a share of the playing time. Half of that time follows motion."""
    motion = np.nansum(np.abs(np.diff(places, axis=0)), axis=(1, 2))
    spent = np.cumsum(1 / len(motion) + motion / (motion.sum() or 1))
    return [0, *(spent / spent[-1]).round(5).tolist()]


def _line_scene(frames: Frames, steps: Indices, x: Axis) -> dict[str, object]:
    ends, curves = density.on_line(frames)
    y = density.line_axis(frames, curves)
    tall = Axis(y.label, 0, _HEADROOM * y.high)
    target = np.empty((0, 2))
    if frames.target:
        target = np.stack([frames.target["x"], frames.target["density"]], axis=1)
        target = target[evenly(len(target), 1000)]
    return {
        "y": _describe(y),
        "target": _shares(target, x, y),
        "ends": _pack(ends[steps].clip(x.low, x.high), x),
        "density": _pack(curves[steps].clip(max=tall.high), tall),
        "headroom": _HEADROOM,
    }


def _plane_scene(frames: Frames, y: Axis) -> dict[str, object]:
    target = outline(frames) if frames.target else np.empty((0, 2))
    return {"y": _describe(y), "target": _shares(target, frames.axis(0), y)}


def _key(frames: Frames) -> Html:
    entries = {
        "agent": "Agent",
        "ring": frames.boundary.any() and ("End agent", "Ring agent")[frames.dimensions - 1],
        "dead": not frames.alive.all() and "Dead",
        "target": bool(frames.target) and "Target",
    }
    items = (tag("li", str(label), class_=look) for look, label in entries.items() if label)
    return tag("ul", items, class_="key")


def _controls(count: int, marks: list[Html]) -> Html:
    last = count - 1
    slider = f'<input type="range" aria-label="Time" min="0" max="{last}" step="any">'
    return tag(
        "div",
        tag("button", "Play"),
        tag("div", join(marks), Html(slider), class_="track"),
        tag("span", class_="clock"),
        class_="controls",
    )


def _fault_marks(time: Floats, summary: Summary) -> list[Html]:
    shares = np.linspace(0, 1, len(time))
    return [
        tag("i", title=words, style=f"--at:{np.interp(at, time, shares):.4f}")
        for at, words in fault_times(summary.faults)
        if at <= time[-1]
    ]


def _describe(axis: Axis) -> dict[str, object]:
    ticks = [(round(float(axis.share(value)), 4), text) for value, text in axis.ticks()]
    return {"label": axis.label, "span": axis.high - axis.low, "ticks": ticks}


def _shares(points: Floats, x: Axis, y: Axis) -> object:
    shares = np.stack([x.share(points[:, 0]), y.share(points[:, 1])], axis=1)
    return np.nan_to_num(shares).round(4).tolist()


def _pack(values: Floats, axis: Axis) -> str:
    """Sixteen bits for each value's place on the axis."""
    share = axis.share(values)
    steps = np.where((share >= 0) & (share <= 1), np.round(share * (_NOWHERE - 1)), _NOWHERE)
    return _text(steps.astype("<u2").tobytes())


def _text(data: bytes) -> str:
    return base64.b64encode(data).decode()
