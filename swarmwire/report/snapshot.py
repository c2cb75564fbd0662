"""One instant of a run as SVG: the player's picture, for paper."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np

from emulator.trace import ASLEEP, NOT_RECORDED
from swarmwire.report import density
from swarmwire.report.faults import color_of, look_of
from swarmwire.report.frames import Frames
from swarmwire.report.kit import colors, marks
from swarmwire.report.kit.axis import Axis, Floats
from swarmwire.report.kit.marks import painted
from swarmwire.report.kit.markup import Html, join, tag
from swarmwire.report.kit.plot import Plot
from swarmwire.report.kit.text import shorten
from swarmwire.report.look import LOOK
from swarmwire.report.moment import Moment
from swarmwire.report.values import OTHER, Shown, Track

_NO_VALUE = ""
_BATTERY = "m-5 -3h9v6h-9zm10.5 2v2"
_NINE_LAPS = np.array([*product((-1, 0, 1), repeat=2)])


def draw(
    moment: Moment,
    track: Track | None,
    title: str,
    *,
    width: float,
    most_links: int,
    bare: bool = False,
) -> Html:
    """A 3D run is drawn from above, and under that from the side."""
    top = _view(moment, track, title, width, most_links, bare)
    if moment.story.frames.dimensions < 3:
        return top.svg()
    side = _view(replace(moment, upward=2), track, "From the side", width, most_links, bare)
    return marks.stacked(top.svg(keyed=False), side.svg())


def _view(
    moment: Moment, track: Track | None, title: str, width: float, most_links: int, bare: bool
) -> Plot:
    frames = moment.story.frames
    x, bare = frames.axis(0), bare or frames.floor.placeless
    if frames.dimensions > 1:
        y = frames.axis(moment.upward)
        height = np.clip((y.high - y.low) / (x.high - x.low), 0.3, 1.1) * (width - 68 + 36 * bare)
        plot = Plot(x, y, title=title, width=width, height=height, equal_scales=True, bare=bare)
    else:
        plot = _line_plot(moment, x, title, width)
    _field(plot, moment)
    _floor(plot, moment)
    if most_links and len(moment.in_reach) <= 2 * most_links:
        _links(plot, moment)
    _agents(plot, moment, track)
    _marks(plot, moment)
    return plot


def value_key(plot: Plot, track: Track, used: set[str]) -> None:
    scale = track.scale
    entries = {"a place": colors.series(0)} if scale.places else {}
    for name, color in (entries | scale.listed | {"another value": OTHER}).items():
        if color in used or color != OTHER:
            plot.add(Html(""), shorten(name, 24), marks.swatch(color))
    if scale.span:
        plot.color_by(Axis(shorten(track.name, 40), *scale.span))


def _line_plot(moment: Moment, x: Axis, title: str, width: float) -> Plot:
    frames = moment.story.frames
    if not frames.target:
        return Plot(x, Axis("", -1, 1, fixed_ticks=[]), title=title, width=width, height=70)
    ends, curves = density.on_line(frames)
    y = density.line_axis(frames, curves)
    plot = Plot(x, Axis(y.label, -0.08 * y.high, y.high), title=title, width=width)
    if target := _with_its_target(moment).target:
        plot.line(target["x"], target["density"], colors.INK, "Target", "dashed")
    first, last = moment.between(ends)
    points = np.linspace(first, last, density.LINE_POINTS)
    plot.line(points, moment.between(curves), colors.series(0), "Density")
    return plot


def _path(plot: Plot, ring: Floats) -> str:
    x, y = plot.place(ring[:, 0], ring[:, 1])
    return "M" + "L".join(f"{a:.1f} {b:.1f}" for a, b in zip(x, y, strict=True)) + "Z"


def _with_its_target(moment: Moment) -> Frames:
    return next(each for until, each in moment.story.frames.by_target if moment.time < until)


def _field(plot: Plot, moment: Moment) -> None:
    """The first of the scenario's fields."""
    every = moment.story.frames.pictures
    if past := [each for each in every if each.name == every[0].name and each.time <= moment.time]:
        *_, label, extent, shades = past[-1]
        (left, right), (bottom, top) = plot.place(extent[:2], extent[2:])
        pixels = np.dstack([0 * shades, (shades * LOOK.field_opacity).astype(np.uint8)])
        drawn = marks.image(pixels, left, top, right - left, bottom - top)
        sample = tag("g", marks.swatch(colors.INK), opacity=str(LOOK.field_opacity))
        plot.add(drawn if moment.upward == 1 else Html(""), label, sample)


def _marks(plot: Plot, moment: Moment) -> None:
    past, arm = (
        [each for each in moment.story.frames.marks if each.time <= moment.time],
        LOOK.mark_radius,
    )
    diamond = f"m{arm} 0l-{arm} {arm}l-{arm} -{arm}l{arm} -{arm}z"
    for index, (name, places) in enumerate(past[-1].places.items() if past else ()):
        x, y = plot.place(places[:, 0], np.pad(places, ((0, 0), (0, 1)))[:, moment.upward])
        color = colors.series(index + 2)
        drawn = painted("path", "solid", color, d=marks.at_each(x, y, diamond))
        plot.add(drawn, name, painted("path", "solid", color, d="M11 0" + diamond))


def _floor(plot: Plot, moment: Moment) -> None:
    frames, floor, up = _with_its_target(moment), moment.story.frames.floor, 2 * moment.upward
    if floor.arena is not None:
        walls = _path(plot, floor.arena[[[0, up], [1, up], [1, up + 1], [0, up + 1]]])
        plot.add(painted("path", "dotted" if floor.torus else "light", colors.MUTED, d=walls))
    if floor.obstacles and moment.upward == 1:
        shape = "".join(_path(plot, ring) for ring in floor.obstacles)
        faint = str(LOOK.obstacle_opacity)
        solid = painted("path", "solid", colors.MUTED, d=shape, opacity=faint)
        plot.add(solid, "Obstacle", tag("g", marks.swatch(colors.MUTED), opacity=faint))
    for ring in frames.outlines:
        plot.line(ring[:, 0], ring[:, 1], colors.INK, "Target", "dashed")
    for fault, _ in moment.faults:
        if fault.center and fault.radius:
            turns = np.linspace(0, 2 * np.pi, 72)
            ring = fault.radius * np.column_stack([np.cos(turns), np.sin(turns)])
            if frames.dimensions == 1:
                ring[:, 1] = np.sign(ring[:, 1]) * 10 * (plot.y.high - plot.y.low)
            color = color_of(fault.kind)
            ring += moment.center(fault)[[0, moment.upward]]
            laps = [(0, 0)] if floor.laps is None else floor.laps * _NINE_LAPS
            region = join(painted("path", "area", color, d=_path(plot, ring + n)) for n in laps)
            plot.add(_on_the_torus(plot, moment, region), "Jammed", marks.swatch(color, "band"))


def _links(plot: Plot, moment: Moment) -> None:
    groups = list(moment.links())
    total, (least, fade, most) = 1 + sum(len(pairs) for *_, pairs in groups), LOOK.link_fade
    faint = float(np.clip(fade / total**0.5, least, most))
    for kind, one_way, pairs in groups:
        starts, ends = moment.places[pairs[:, 0]], moment.places[pairs[:, 1]]
        # A link across the edge of a torus is drawn from both ends.
        if (laps := moment.story.frames.floor.laps) is not None:
            lap = np.round((ends - starts) / laps) * laps
            far = lap.any(axis=1)
            starts, ends = (
                np.vstack([starts, (starts + lap)[far]]),
                np.vstack([ends - lap, ends[far]]),
            )
        tails, heads = (np.dot([1, 1j], plot.place(*each.T)) for each in (starts, ends))
        known = np.isfinite(tails + heads) & (tails != heads)
        path = "".join(
            _link(a, b, one_way) for a, b in zip(tails[known], heads[known], strict=True)
        )
        color, look = color_of(kind), "dashed" if kind and not one_way else "light"
        name = f"Cut by {kind}" if kind else "Link"
        name = f"One way{f', by {kind}' * bool(kind)}" if one_way else name
        strength = min(1.0, faint * (LOOK.cut_boost if kind else 1))
        style = f"color:{color};stroke-opacity:{strength:.2f};stroke-width:{0.5 + faint:.1f}"
        drawn = tag("path", class_=look, style=style, d=path)
        plot.add(_on_the_torus(plot, moment, drawn), name, marks.stroke(color, look))


def _on_the_torus(plot: Plot, moment: Moment, drawn: Html) -> Html:
    floor = moment.story.frames.floor
    if not floor.torus or floor.arena is None:
        return drawn
    (left, right), (bottom, top) = plot.place(floor.arena[:2], floor.arena[2:])
    box = {"x": left, "y": top, "width": right - left, "height": bottom - top}
    return tag("svg", drawn, viewBox=" ".join(f"{side:.1f}" for side in box.values()), **box)


def _link(tail: complex, head: complex, one_way: bool) -> str:
    def point(at: complex) -> str:
        return f"{at.real:.1f} {at.imag:.1f}"

    path, way = f"M{point(tail)}L{point(head)}", (head - tail) / abs(head - tail)
    if one_way:
        tip, barb = tail + LOOK.arrow[0] * (head - tail), complex(*LOOK.arrow[1:])
        path += f"M{point(tip - way * barb)}L{point(tip)}L{point(tip - way * barb.conjugate())}"
    return path


def _radius(plot: Plot, moment: Moment) -> float:
    frames, count = moment.story.frames, len(moment.places)
    across, up = np.ptp(plot.place([plot.x.low, plot.x.high], [plot.y.low, plot.y.high]), axis=1)
    room = (across * up / count) ** 0.5 / LOOK.room_in_the_plane
    if frames.dimensions == 1:
        room = across / count / LOOK.room_on_a_line
    solid = frames.floor.radius * across / (plot.x.high - plot.x.low)
    most = LOOK.most_radius if plot.y.label else LOOK.most_radius_in_a_row
    return float(max(0.8, solid or min(most, room)))


def _agents(plot: Plot, moment: Moment, track: Track | None) -> None:
    frames, dead, sides = moment.story.frames, moment.dead, moment.sides
    (x, y), radius = plot.place(*moment.places.T), _radius(plot, moment)
    held = track.at(moment.time) if track else {}
    paints = np.array([*_paints(moment, track, held)])
    halos = [(f.kind, "light", struck) for f, struck in moment.faults if look_of(f.kind) == "halo"]
    asleep = np.array([moment.channels.get(agent) == ASLEEP for agent in range(len(x))])
    if NOT_RECORDED in moment.channels.values():
        plot.add(Html(""), "Radios not recorded")
    for kind, look, struck in [*halos, ("radio asleep", "dotted", asleep)]:
        if (struck & ~dead).any():
            color, halo = color_of(kind), _circle(radius + LOOK.halo_gap)
            rings = marks.at_each(x[struck & ~dead], y[struck & ~dead], halo)
            sample = painted("path", look, color, d="M11 0" + _circle(5))
            plot.add(painted("path", look, color, d=rings), kind.capitalize(), sample)
    for color in dict.fromkeys(paints[~dead].tolist()):
        for side in np.unique(sides):
            chosen = (sides == side) & ~dead & (paints == color)
            grown = LOOK.side_scale if side and not frames.floor.radius else 1
            shape = _body(side, radius * grown)
            if radius < 2 and color:
                plot.add(marks.dots(x[chosen], y[chosen], color, radius))
            elif path := marks.at_each(x[chosen], y[chosen], shape):
                plot.add(painted("path", "agent" if color else "hollow", color or OTHER, d=path))
    if track:
        value_key(plot, track, set(paints.tolist()))
    elif frames.boundary_at(moment.frame).any():
        for index, name in enumerate(("Agent", ("End agent", "Ring agent")[frames.dimensions > 1])):
            plot.add(Html(""), name, marks.swatch(colors.series(index)))
    if (paints[~dead] == _NO_VALUE).any():
        plot.add(Html(""), "no value", painted("path", "hollow", OTHER, d="M11 0" + _circle(4)))
    for side in np.unique(sides[sides > 0]).tolist():
        which = " and ".join(str(bit + 1) for bit in range(8) if side >> bit & 1)
        name = f"One side of {f'partition {which}' if sides.max() > 1 else 'the partition'}"
        plot.add(Html(""), name, painted("path", "hollow", colors.INK, d="M11 0" + _body(side, 6)))
    if frames.headings is not None and radius >= 2:
        tips = np.exp(-1j * moment.between(frames.headings, 2 * np.pi)) * radius
        noses = (x + 1j * y + np.outer([0.55, 1.25], tips)).T[~dead & np.isfinite(x + y)]
        lines = (_link(tail, head, False) for tail, head in noses)
        sample = painted("path", "light", colors.INK, d=f"M11 0{_circle(4)}M13 0h5")
        plot.add(painted("path", "light", colors.INK, d="".join(lines)), "Heading", sample)
    if track and track.scale.places:
        _claims(plot, x + 1j * y, held)
    flat = moment.under("battery")
    plot.crosses(moment.places[dead & ~flat, 0], moment.places[dead & ~flat, 1], colors.BAD, "Dead")
    if path := marks.at_each(x[flat], y[flat], _BATTERY):
        sample = painted("path", "cross", colors.BAD, d="M11 0" + _BATTERY)
        plot.add(painted("path", "cross", colors.BAD, d=path), "Flat battery", sample)
    has_room = len(x) <= LOOK.most_numbered and radius >= LOOK.least_numbered_radius
    if has_room and not (track and track.scale.places):
        for agent in np.flatnonzero(~dead & np.isfinite(x + y)):
            ink, text = colors.ink_on(paints[agent]), str(frames.agents[agent])
            plot.add(painted("text", "tinted middle tiny", ink, text, x=x[agent], y=y[agent] + 3))


def _paints(moment: Moment, track: Track | None, held: dict[int, Shown]) -> Iterator[str]:
    for agent, on_ring in enumerate(moment.story.frames.boundary_at(moment.frame).tolist()):
        if track:
            yield track.scale.color(held[agent]) if agent in held else _NO_VALUE
        else:
            yield colors.series(on_ring)


def _claims(plot: Plot, true: np.ndarray, held: dict[int, Shown]) -> None:
    pairs = {agent: value for agent, value in held.items() if isinstance(value, tuple)}
    x, y = plot.place(*np.array([*pairs.values()]).reshape(-1, 2).T)
    ends = zip(true[[*pairs]], x + 1j * y, strict=True)
    path = "".join(_link(a, b, False) for a, b in ends if a != b and np.isfinite(a + b))
    plot.add(painted("path", "light", colors.series(1), d=path))
    sample = marks.dots(np.array([11.0]), np.zeros(1), colors.series(1), LOOK.pin_radius)
    pins = marks.dots(x, y, colors.series(1), LOOK.pin_radius)
    plot.add(pins, "The place that it published", sample)


def _circle(radius: float) -> str:
    arc = f"a{radius:.1f} {radius:.1f} 0 1 0"
    return f"m-{radius:.1f} 0{arc} {2 * round(radius, 1):.1f} 0{arc} -{2 * round(radius, 1):.1f} 0"


def _body(side: int, radius: float) -> str:
    if not side:
        return _circle(radius)
    corners = (radius * np.array(LOOK.sides[(side - 1) % len(LOOK.sides)])).round(1)
    return "m" + "l".join(f"{x:.1f} {y:.1f}" for x, y in np.diff(corners, axis=0, prepend=0)) + "z"
