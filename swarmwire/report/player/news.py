"""What the player is given, as JSON. Agents are known by their places among those drawn."""

import base64
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from swarmwire.report import density
from swarmwire.report.faults import color_of, effect, links_cut_by, look_of, when
from swarmwire.report.frames import Frames, Indices, evenly
from swarmwire.report.kit.axis import Axis, Floats
from swarmwire.report.kit.text import instant, seconds, shorten
from swarmwire.report.look import LOOK
from swarmwire.report.motion import would_overlap
from swarmwire.report.values import OTHER, RAMP, Change, Track
from swarmwire.results.summary import Event, Fault, Summary, Violation

Json = dict[str, Any]

_MOST_LINKS = 60_000
_POSITION_BYTES = 2_000_000
_MOST_FRAMES = 2500
_UNITS = {"airtime": "s", "energy": "J"}  # by the first word of a column of traffic
_NOWHERE = 0xFFFF
_HEADROOM = 4  # a peak leaves the top of the chart, rather than lying flat along it


def scene_of(frames: Frames, size: int, names: Sequence[str], clock: str) -> Json:
    floor = frames.floor
    return {
        "size": size,
        "agents": frames.agents.tolist(),
        "names": [shorten(names[agent], 40) for agent in frames.agents] if names else [],
        "dimensions": frames.dimensions,
        "clock": clock,
        "radius": floor.radius,
        "arena": None if floor.arena is None else floor.arena.tolist(),
        "torus": floor.torus,
        "placeless": floor.placeless,
        "obstacles": [_points(ring) for ring in floor.cores],
        "targets": [
            {
                "until": min(until, 1e300),
                "outlines": [_points(ring) for ring in each.outlines],
                "profile": _profile(each.target) if "x" in each.target else None,
            }
            for until, each in frames.by_target
        ],
        "ramp": RAMP,
        "other": OTHER,
        "look": LOOK._asdict(),
        "units": _UNITS,
    }


class Projector:
    """Turns frames into news, and leaves out of each what is as it was in the one before."""

    def __init__(self) -> None:
        self._last: Json = {}
        self._places: Floats | None = None
        self._turn, self._moved, self._sent_reach = 0.0, False, False
        self._links: np.ndarray | None = None
        self._axes: list[Axis] = []
        self._ceiling = 0.0
        self._shades: dict[str, str] = {}

    def news(self, frames: Frames) -> Json:
        view, curves = self._view(frames), density.on_line(frames) if "x" in frames.target else None
        packed = [self._frame(frames, step, curves) for step in _steps(frames).tolist()]
        items = [
            (time, [(shorten(name, 40), _points(each)) for name, each in places.items()])
            for time, places in frames.marks
        ]
        backdrop = {"pictures": [*self._new_pictures(frames)], "items": items}
        return {"view": view, "frames": packed, "links": self._relinked(frames), **backdrop}

    def _new_pictures(self, frames: Frames) -> Iterator[Json]:
        for picture in frames.pictures:
            if (shades := _text(picture.shades)) != self._shades.get(picture.name):
                self._shades[picture.name] = shades
                yield picture._asdict() | {"shades": shades}

    def _view(self, frames: Frames) -> Json:
        """What holds all these frames and all earlier ones."""
        axes = [frames.axis(dimension) for dimension in range(frames.dimensions)]
        for index, old in enumerate(self._axes):
            axes[index] = Axis.fit(old.label, old.low, old.high, axes[index].low, axes[index].high)
        self._axes = list(axes)
        if "x" in frames.target:
            axes.append(density.line_axis(frames, density.on_line(frames)[1]))
            self._ceiling = max(self._ceiling, axes[1].high)
            axes[1] = Axis(axes[1].label, 0, self._ceiling)
        return {name: _axis(axis) for name, axis in zip("xyz", axes, strict=False)}

    def _frame(self, frames: Frames, step: int, curves: tuple[Floats, Floats] | None) -> Json:
        time, places = float(frames.time[step]), frames.positions[step]
        whole: Json = {
            "positions": [_near(places[:, index], axis) for index, axis in enumerate(self._axes)],
            "boundary": _bits(frames.boundary_at(step)),
        }
        if frames.headings is not None:
            whole["headings"] = _packed(frames.headings[step] % (2 * np.pi))
        placement = np.zeros(3) if frames.placement is None else frames.placement[step]
        whole["placement"] = np.nan_to_num(placement).tolist()
        if curves:
            whole["ends"] = _near(curves[0][step], self._axes[0])
            whole["density"] = _packed(curves[1][step].clip(max=_HEADROOM * self._ceiling))
        changed = {name: value for name, value in whole.items() if self._last.get(name) != value}
        turn = whole["placement"][2]
        if self._places is not None and "positions" in changed:
            self._moved |= bool((np.abs(places - self._places) > 0).any())
            if abs(turn - self._turn) > 0.02 or would_overlap(self._places, places, frames.floor):
                changed["jumps"] = True
        self._last, self._places, self._turn = whole, places, turn
        return {"time": time, **changed}

    def _relinked(self, frames: Frames) -> Json | None:
        """Each link that opens or closes, as sender × 65,536 + receiver, in order of time."""
        if frames.links is None or frames.link_times is None or self._sent_reach:
            return None
        end, before = frames.time[-1], self._links
        if len(now := frames.links_at(end) @ [1 << 16, 1]) > _MOST_LINKS:
            return None
        self._links = now
        if (reach := frames.floor.reach) is not None and self._moved:
            self._sent_reach = True  # the page works the links out from the positions
            most = 0 if np.isnan(reach).any() else len(now) or 1
            return {"most": most, "reach": {"columns": reach.shape[1], **_packed(reach)}}
        if before is None:
            order = np.argsort(times := frames.link_times.ravel(), kind="stable")
            order = order[times[order] <= end]
            times, codes = times[order], np.repeat(frames.links @ [1 << 16, 1], 2)[order]
            most = int(np.cumsum(1 - 2 * (order % 2)).max(initial=0))
        else:
            codes = np.setxor1d(before, now, assume_unique=True)
            times, most = np.full(len(codes), end), len(now)
        times, counts = np.unique(times, return_counts=True)
        columns = {"times": times.astype("<f8"), "ends": counts.cumsum().astype("<u4")}
        columns["codes"] = codes.astype("<u4")
        return {"most": most} | {name: _text(each) for name, each in columns.items()}


def _steps(frames: Frames) -> Indices:
    """As many frames as the page can afford, half of them by time and half by motion."""
    count, width = len(frames.time), frames.dimensions + (frames.headings is not None)
    most = min(_MOST_FRAMES, _POSITION_BYTES // (2 * width * len(frames.agents)))
    if count <= most or not frames.moved:
        return evenly(count, _MOST_FRAMES)
    motion = np.nansum(np.abs(np.diff(frames.positions, axis=0)), axis=(1, 2))
    spent = np.cumsum([0, *(1 / len(motion) + motion / motion.sum())])
    return np.unique(np.searchsorted(spent, np.linspace(0, spent[-1], most)).clip(max=count - 1))


def values_of(tracks: Sequence[Track]) -> Json:
    return {
        "values": [(track.name, _changes_of(track.changes)) for track in tracks],
        "scales": [(track.name, track.scale.as_json()) for track in tracks],
    }


def marks_of(summary: Summary, agents: Indices) -> list[Json]:
    """How the run came out, and the agent that is at fault."""
    if failure := summary.failure:
        what = f"{failure.invariant} broke" if isinstance(failure, Violation) else "It failed"
        words = f"{shorten(what, 80)} at {instant(failure.time)}"
        agent = next(iter(np.flatnonzero(agents == failure.agent).tolist()), None)
        return [{"time": failure.time, "tone": "bad", "words": words, "agent": agent}]
    if settled := summary.settled:
        what = "Settled" if summary.judged_by else "Goal reached"
        words = f"{what} at {seconds(settled.time, 4)}"
        return [{"time": settled.time, "tone": "good", "words": words, "agent": None}]
    return []


def events_of(events: Sequence[Event]) -> list[Json]:
    return [{"time": event.at, "words": event.words} for event in events]


def faults_of(faults: Sequence[Fault], agents: Indices, size: int) -> list[Json]:
    def chosen(numbers: Sequence[int]) -> str | list[int]:
        flags = np.isin(agents, numbers)
        return _bits(flags) if 30 * len(numbers) > len(agents) else np.flatnonzero(flags).tolist()

    return [
        {
            "kind": shorten(fault.kind, 40),
            "at": fault.at,
            "until": fault.until,
            "agents": chosen(fault.agents),
            "to": None if fault.to is None else chosen(fault.to),
            "center": fault.center,
            "radius": fault.radius,
            "color": color_of(fault.kind),
            "look": look_of(fault.kind),
            "cuts": links_cut_by(fault),
            "when": when(fault),
            "effect": effect(fault, size, 6),
        }
        for fault in faults
    ]


def _changes_of(changes: Sequence[Change]) -> Json:
    times, agents, values = zip(*changes, strict=True) if changes else ((), (), ())
    packed = _text(np.array(times, "<f8")), _text(np.array(agents, "<u2"))
    return {"times": packed[0], "agents": packed[1], "values": values}


def traffic_of(traffic: Mapping[str, ArrayLike], agents: Indices) -> Json:
    return {
        name: [float(f"{each:.4g}") if each % 1 else int(each) for each in column.tolist()]
        for name, given in traffic.items()
        if name != "agent"
        for column in [np.nan_to_num(np.asarray(given, float)[agents])]
    }


def _axis(axis: Axis) -> Json:
    return {"label": axis.label, "low": axis.low, "high": axis.high, "ticks": axis.ticks()}


def _profile(target: Mapping[str, Floats]) -> object:
    points = np.column_stack([target["x"], target["density"]])
    return _points(points[evenly(len(points), 1000)])


def _points(points: Floats) -> object:
    return [[float(f"{each:.7g}") for each in point] for point in np.nan_to_num(points).tolist()]


def _near(values: Floats, axis: Axis) -> Json:
    """One agent that has run far away must not cost the others their precision."""
    return _packed(np.where(np.abs(axis.share(values) - 0.5) < 2, values, np.nan))


def _packed(values: Floats) -> Json:
    """Sixteen bits for each value's place between the least and the greatest."""
    known = np.isfinite(values)
    low, high = (float(each(values[known])) if known.any() else 0.0 for each in (np.min, np.max))
    steps = np.round((values - low) / (high - low or 1) * (_NOWHERE - 1))
    data = _text(np.where(known, steps, _NOWHERE).astype("<u2"))
    return {"low": low, "high": high, "data": data}


def _bits(flags: ArrayLike) -> str:
    return _text(np.packbits(np.asarray(flags)))


def _text(array: np.ndarray) -> str:
    return base64.b64encode(array.tobytes()).decode()
