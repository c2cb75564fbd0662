"""Shapes as a scenario gives them: a disk, an ellipse, a polygon or an outline file."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import shapely
from shapely import Polygon

from scenarios.inputs.datasets import read_outline
from scenarios.inputs.errors import InputError
from scenarios.inputs.files import InputFile
from scenarios.plane.geometry import Floats, corners, edges
from scenarios.settings import schema
from scenarios.settings.schema import AddFile, Parser, number, quoted, table, within

MAX_VERTICES = 20_000
CURVE_VERTICES = 720
# Gradients of densities go as length^-3, and these sizes keep them far from overflow.
MIN_SIZE, MAX_SIZE = 1e-12, 1e12
# Further from the origin than this many times its size, rounding would show in a shape.
MAX_OFFSET = 1e8
# The least area, as a share of the squared diagonal of the bounding box.
MIN_FILL = 1e-3

_ONE_LOOP = "Give one outer outline only. For a hollow, lower the density there."


def _pair(each: Parser) -> Parser:
    def parse(value: Any, add_file: AddFile) -> list[float]:
        if not isinstance(value, list | tuple) or len(value) != 2:
            raise InputError(f"{quoted(value)} is not two numbers", "Write them like [1.5, 2].")
        return [each(part, add_file) for part in value]

    return parse


_POINT, _LENGTH = _pair(number()), number(0, above=True)


def _points(value: Any, add_file: AddFile) -> list[list[float]]:
    if not isinstance(value, list | tuple):
        raise InputError(f"{quoted(value)} is not a list of points", "Write [[x, y], ...].")
    match value:
        case [[[*_], *_] as loop]:  # GeoJSON wraps even a single loop in a list.
            value = loop
        case [[[*_], *_], *_]:
            problem = "it is a list of loops, but a shape cannot have holes or separate parts"
            raise InputError(problem, _ONE_LOOP)
    return [within(str(index), _POINT, point, add_file) for index, point in enumerate(value)]


_FORMS = {
    "disk": table({"center": _POINT, "radius": _LENGTH}),
    "ellipse": table({"center": _POINT, "axes": _pair(_LENGTH), "angle": number()}, ["angle"]),
    "polygon": _points,
    "file": schema.file_name,
}


def parse_shape(value: Any, add_file: AddFile) -> Any:
    """The parser of a `shape` key. A bare file name stands for { file = ... }."""
    return schema.one_of(_FORMS)({"file": value} if schema.names_a_file(value) else value, add_file)


def polygon_of(shape: Mapping[str, Any], load: Callable[[str], InputFile]) -> Polygon:
    """The polygon that a parsed `shape` key describes. `load` opens a file that it names."""
    [(form, details)] = shape.items()
    if form == "file":
        file = load(details)
        try:
            return _checked(read_outline(file))
        except InputError as error:
            raise error.at(file=file.name) from None
    if form == "polygon":
        return _checked(np.array(details, dtype=float).reshape(-1, 2))
    axes = details["axes"] if form == "ellipse" else [details["radius"]] * 2
    return _checked(_oval(details["center"], axes, math.radians(details.get("angle", 0))))


def _checked(points: Floats) -> Polygon:
    """The simple, clockwise polygon through these points, which may wind either way."""
    if len(points) > MAX_VERTICES:
        raise InputError(
            f"the outline has {len(points):,} points, and the limit is {MAX_VERTICES:,}",
            "Simplify it: detail finer than the gap between agents has no effect.",
        )
    if len(np.unique(points, axis=0)) < 3:
        raise InputError("the outline has no area", "Give at least three different points.")
    size = _checked_size(points)
    # A closing point that was computed, as cos(2 pi) is, misses the first by a rounding error.
    points = points[np.abs(edges(points)).max(axis=1) > 1e-12 * size]
    if len(points) < 3 or shapely.multipoints(points).convex_hull.area < 1e-12 * size**2:
        raise InputError("the outline has no area", "Give points that are not all on one line.")
    shape = Polygon(points)
    if not shape.is_valid:
        raise _not_simple(shape, points)
    if shape.area < MIN_FILL * (np.ptp(points, axis=0) ** 2).sum():
        raise InputError(
            f"the shape is over {1 / MIN_FILL:,.0f} times as long as it is wide",
            'Widen it, check that x and y have the same unit, or use protocol = "line".',
        )
    return Polygon(corners(shape))


def _checked_size(points: Floats) -> float:
    reach = float(np.abs(points).max())
    size = 2 * float(np.ptp(points / 2, axis=0).max())
    if not MIN_SIZE <= size <= MAX_SIZE:
        raise InputError(
            f"the shape is {size:.3g} across",
            f"Choose a unit in which it is between {MIN_SIZE:g} and {MAX_SIZE:g} across.",
        )
    if reach > MAX_OFFSET * size:
        raise InputError(
            f"the shape is {size:.3g} across but {reach:.3g} from the origin, which loses digits",
            "Move it nearer to the origin.",
        )
    return size


def _not_simple(shape: Polygon, points: Floats) -> InputError:
    returns = np.flatnonzero((points[1:] == points[0]).all(axis=1)) + 1
    if len(returns) and 3 <= returns[0] <= len(points) - 3:
        return InputError(
            "the outline closes and a second loop follows, but a shape cannot have holes or "
            "separate parts",
            _ONE_LOOP,
        )
    place = re.search(r"\[(\S+) (\S+)\]", shapely.is_valid_reason(shape))
    near = f" near ({float(place[1]):.8g}, {float(place[2]):.8g})" if place else ""
    return InputError(
        f"the outline crosses or touches itself{near}",
        "List the points in order round one loop, with no holes.",
    )


def _oval(center: Sequence[float], axes: Sequence[float], angle: float) -> Floats:
    turn = np.linspace(math.pi, -math.pi, CURVE_VERTICES, endpoint=False)
    u, v = axes[0] * np.cos(turn), axes[1] * np.sin(turn)
    cos, sin = math.cos(angle), math.sin(angle)
    return np.column_stack([center[0] + cos * u - sin * v, center[1] + sin * u + cos * v])
