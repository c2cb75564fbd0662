"""Start files: where each agent stands at time 0."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from scenarios.inputs.cells import Floats, node_name
from scenarios.inputs.columns import first_row
from scenarios.inputs.degrees import are_degrees, axes_of, coordinates, height_of, project, too_wide
from scenarios.inputs.errors import InputError
from scenarios.inputs.files import InputFile, ignoring, is_json, unpacked
from scenarios.inputs.foreign import refuse_foreign
from scenarios.inputs.table import columns_named, read_table
from scenarios.inputs.times import TIME

_NAMES = ("name", "mac", "moteid", "mote_id", "nodeid", "node_id", "node", "id", "device_id")
NODE = " ".join(_NAMES) + r" agent vehicle robot mote device user car mmsi \w+[_-]?id(entifier)?"
"""What the header of timed places may call the column of nodes."""


@dataclass(frozen=True, eq=False)
class Places:
    """The living agents, in the order of the file."""

    file: str
    points: Floats
    rows: list[str]
    """Where each is in the file, such as "line 2"."""
    names: list[str] | None
    notes: list[str]
    headings: list[float] | None = None
    boundary: NDArray[np.bool_] | None = None
    too_wide: InputError | None = None
    """For degrees that no flat map can hold: what to raise if anything needs distances."""

    def apart(self) -> Floats:
        """The points, for a world in which no two agents may share a place."""
        if self.too_wide:
            raise self.too_wide
        order = np.lexsort(self.points.T)
        same = np.all(self.points[order[1:]] == self.points[order[:-1]], axis=1)
        if (index := first_row(same)) is not None:
            raise InputError(
                f"this agent is at the same place as the one on {self.rows[order[index]]}",
                "Move or remove one of them; if the numbers were rounded, save more digits.",
                file=self.file,
                key=self.rows[order[index + 1]],
            )
        return self.points


@lru_cache(maxsize=4)
def read_places(
    file: InputFile, dimensions: int | None = 2, extras: tuple[str, ...] = ("heading",)
) -> Places:
    """With no `dimensions` the file decides. `extras` may hold "heading" and "boundary"."""
    refuse_foreign(file := unpacked(file))
    if dimensions != 1 and is_json(file):
        if dimensions == 3:
            fix = "Give a table with the columns lon, lat and z."
            raise InputError("GeoJSON is read flat, and the world is 3D", fix, file=file.name)
        return _geojson_points(file)
    _refuse_timed(file)
    axes = axes_of(file) if dimensions != 1 else None
    axes, up = axes or ["x", "y"][:dimensions], [height_of(file)] if dimensions == 3 else []
    try:
        table = read_table(file, [*axes, *up], (*_NAMES, *extras, "alive"), text=_NAMES)
    except InputError:
        if dimensions or axes_of(file):
            raise
        return read_places(file, 1, ())
    rows = np.flatnonzero(table.flags("alive")) if "alive" in table else np.arange(len(table))
    if not rows.size:
        raise InputError("no agent is alive", "Set alive to 1 for some rows.", file=file.name)
    named = [name for name in _NAMES if name in table]
    names = [node_name(table.text[named[0]][row]) for row in rows] if named else None
    if named:
        table.refuse_sum(named[0])
    radians = np.pi / 180 if table.unit("heading").startswith(("deg", "°")) else 1.0
    points = coordinates(table, axes)[rows]
    if are_degrees(axes):
        points = project(points, file.centre)
    return Places(
        file.name,
        np.column_stack([points, *(table[each][rows] for each in up)]),
        [f"line {table.lines[row]}" for row in rows],
        names,
        ignoring("column", [*table.unused, *named[1:]]),
        (radians * table["heading"][rows]).tolist() if "heading" in table else None,
        table.flags("boundary")[rows] if "boundary" in table else None,
        too_wide(points, file.name) if are_degrees(axes) else None,
    )


@lru_cache(maxsize=4)
def metres_in_a_unit(file: InputFile) -> float:
    """Of the lengths in a table whose header has `x (km)` or the like. Otherwise 1."""
    axes = axes_of(file := unpacked(file))
    unit = read_table(file, axes, text=axes).unit(axes[0]) if axes else ""
    return {"km": 1e3, "cm": 1e-2, "mm": 1e-3, "ft": 0.3048}.get(unit, 1.0)


def _refuse_timed(file: InputFile) -> None:
    """Each of its rows would become an agent. One with a row for each node is a snapshot."""
    if columns := columns_named(file, NODE, TIME):
        table, seen = read_table(file, columns, text=columns), dict[str, str]()
        for row, (node, time) in enumerate(zip(*table.text.values(), strict=True)):
            if seen.setdefault(node_name(node), time) != time:
                problem = "this node has places at several times, so these are movements"
                fix = "Give the file as swarm.mobility = { file = ... }, in an arena."
                raise table.error(row, columns[0], problem, fix)


def _geojson_points(file: InputFile) -> Places:
    from scenarios.inputs.geojson import POINTS, read_features  # shapely is slow to import

    _, names, points, in_degrees = read_features(file, POINTS)
    if not names:
        raise InputError("it holds no Point", "Give each agent a Point.", file=file.name)
    if in_degrees:
        points = project(points, file.centre)
    rows = [f"point {number + 1}" for number in range(len(points))]
    wide = too_wide(points, file.name) if in_degrees else None
    return Places(file.name, points, rows, names if all(names) else None, [], too_wide=wide)
