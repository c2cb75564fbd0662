"""Shapes as a scenario gives them: a disk, an ellipse, a polygon or an outline file."""

import math
import re
import reprlib
from collections.abc import Callable, Mapping, Sequence

import numpy as np
import shapely
from shapely import Polygon

from scenarios.inputs.datasets import read_outline
from scenarios.inputs.errors import InputError, suggest
from scenarios.inputs.files import InputFile
from scenarios.plane.geometry import Floats, corners, edges

MAX_VERTICES = 20_000
CURVE_VERTICES = 720
# Gradients of densities go as length^-3, and these sizes keep them far from overflow.
MIN_SIZE, MAX_SIZE = 1e-12, 1e12
# Further from the origin than this many times its size, rounding would show in a shape.
MAX_OFFSET = 1e8
# The least area, as a share of the squared diagonal of the bounding box.
MIN_FILL = 1e-3

_EXAMPLES = {
    "disk": "{ disk = { center = [0, 0], radius = 1 } }",
    "ellipse": "{ ellipse = { center = [0, 0], axes = [2, 1], angle = 30 } }",
    "polygon": "{ polygon = [[0, 0], [1, 0], [0, 1]] }",
    "file": '{ file = "outline.csv" }',
}
_ONE_LOOP = "Give one outer outline only. For a hollow, lower the density there."


def parse_shape(value: object, load: Callable[[str], InputFile]) -> Polygon:
    """The simple, clockwise polygon that a `shape` key describes.

    `load` opens a file that the shape names. The caller places an InputError with `.at`.
    """
    if not isinstance(value, Mapping) or len(value) != 1:
        raise InputError(
            f"a shape is a table with one of the keys {', '.join(_EXAMPLES)}, "
            f"not {reprlib.repr(value)}",
            f"Write, for example, {_EXAMPLES['disk']}.",
        )
    [(kind, details)] = _lower_keys(value, list(_EXAMPLES)).items()
    if kind == "file":
        if not isinstance(details, str):
            raise _misuse(kind, f"file must be a name in quotes, not {reprlib.repr(details)}")
        file = load(details)
        try:
            return polygon_from(read_outline(file))
        except InputError as error:
            raise error.at(file=file.name) from None
    return polygon_from({"disk": _disk, "ellipse": _ellipse, "polygon": _vertices}[kind](details))


def polygon_from(points: Floats) -> Polygon:
    """The simple, clockwise polygon through these points, which may wind either way."""
    if len(points) > MAX_VERTICES:
        raise InputError(
            f"the outline has {len(points):,} points, and the limit is {MAX_VERTICES:,}",
            "Simplify it: detail finer than the gap between agents has no effect.",
        )
    if not np.isfinite(points).all():
        raise InputError("the outline has a coordinate that is not finite", "Use plain numbers.")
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


def _disk(details: object) -> Floats:
    fields = _fields("disk", details, ["center", "radius"])
    radius = _number("disk", "radius", fields["radius"])
    if radius <= 0:
        raise _misuse("disk", f"radius must be above 0, not {radius:g}")
    return _oval(_pair("disk", "center", fields["center"]), (radius, radius), 0.0)


def _ellipse(details: object) -> Floats:
    fields = _fields("ellipse", details, ["center", "axes"], optional=["angle"])
    axes = _pair("ellipse", "axes", fields["axes"])
    if min(axes) <= 0:
        raise _misuse("ellipse", f"both semi-axes must be above 0, not {list(axes)}")
    degrees = _number("ellipse", "angle", fields.get("angle", 0))
    return _oval(_pair("ellipse", "center", fields["center"]), axes, math.radians(degrees))


def _oval(center: tuple[float, float], axes: tuple[float, float], angle: float) -> Floats:
    turn = np.linspace(math.pi, -math.pi, CURVE_VERTICES, endpoint=False)
    u, v = axes[0] * np.cos(turn), axes[1] * np.sin(turn)
    cos, sin = math.cos(angle), math.sin(angle)
    with np.errstate(over="ignore"):
        return np.column_stack([center[0] + cos * u - sin * v, center[1] + sin * u + cos * v])


def _vertices(details: object) -> Floats:
    if not isinstance(details, list | tuple):
        raise _misuse("polygon", f"polygon must be a list of points, not {reprlib.repr(details)}")
    if any(_is_loop(item) for item in details):
        if len(details) > 1:
            raise InputError(
                "the polygon is a list of loops, but a shape cannot have holes or separate parts",
                _ONE_LOOP,
            )
        details = details[0]  # GeoJSON wraps even a single loop in a list.
    points = [_pair("polygon", f"point {k}", item) for k, item in enumerate(details, 1)]
    return np.array(points, dtype=float).reshape(-1, 2)


def _is_loop(item: object) -> bool:
    return isinstance(item, list | tuple) and bool(item) and isinstance(item[0], list | tuple)


def _fields(
    kind: str, details: object, required: Sequence[str], optional: Sequence[str] = ()
) -> dict[str, object]:
    if not isinstance(details, Mapping):
        raise _misuse(kind, f"{kind} must be a table, not {reprlib.repr(details)}")
    fields = _lower_keys(details, [*required, *optional])
    if missing := [name for name in required if name not in fields]:
        raise _misuse(kind, f"the {kind} has no {' and no '.join(missing)}")
    return fields


def _lower_keys(table: Mapping[object, object], known: Sequence[str]) -> dict[str, object]:
    lowered: dict[str, object] = {}
    for key, value in table.items():
        name = str(key).lower()
        if name not in known:
            raise InputError(f"unknown key {reprlib.repr(key)}", suggest(name, known))
        if name in lowered:
            raise InputError(f"{name} is given twice, in different letter case", "Remove one.")
        lowered[name] = value
    return lowered


def _pair(kind: str, name: str, value: object) -> tuple[float, float]:
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise _misuse(kind, f"{name} must be two numbers, not {reprlib.repr(value)}")
    return _number(kind, name, value[0]), _number(kind, name, value[1])


def _number(kind: str, name: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) < 1e308:
        raise _misuse(kind, f"{name} holds {reprlib.repr(value)}, which is not a finite number")
    return float(value)


def _misuse(kind: str, problem: str) -> InputError:
    return InputError(problem, f"Write it like {_EXAMPLES[kind]}.")
