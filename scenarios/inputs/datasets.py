"""The tables that a scenario can name, each checked for what its numbers mean."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from scenarios.inputs.cells import node_name
from scenarios.inputs.errors import InputError
from scenarios.inputs.files import InputFile, ignoring
from scenarios.inputs.table import Table, columns_named, read_table

Floats = NDArray[np.float64]

_AXES = (("x", "y"), ("x_location", "y_location"))
_NAMES = ("name", "mac", "moteid", "mote_id", "nodeid", "node_id", "node", "id")


@dataclass(frozen=True, eq=False)
class Places:
    """A start file for a world in which agents may share a place."""

    points: Floats
    lines: list[int]
    names: list[str] | None
    headings: list[float] | None
    notes: list[str]


def read_profile(file: InputFile) -> tuple[Floats, Floats]:
    """A density on a line: strictly increasing x, and the density at each."""
    table = read_table(file, ("x", "density"))
    x, density = table["x"], table["density"]
    if (row := _first(density < 0)) is not None:
        raise table.error(row, "density", f"{density[row]:g} is negative", "Use 0 or more.")
    distinct, first, group = np.unique(x, return_index=True, return_inverse=True)
    if (row := _first(density != density[first[group]])) is not None:
        raise table.error(
            row,
            "x",
            f"x = {x[row]:g} has another density on line {table.lines[first[group[row]]]}",
            "Keep one of the rows. For a step, use two x that differ slightly.",
        )
    if len(distinct) < 2:
        raise InputError(
            "a profile needs at least 2 different x",
            "Give the density at both ends of the interval.",
            file=file.name,
        )
    if not density.any():
        raise InputError(
            "the density is 0 everywhere", "Make it positive somewhere.", file=file.name
        )
    return distinct, density[first]


def read_line_start(file: InputFile) -> Floats:
    """The places of the living agents on a line, from left to right."""
    table = read_table(file, ("x",), ("alive",))
    return np.sort(table["x"][_apart(table, ("x",))])


def read_plane_start(file: InputFile) -> tuple[Floats, NDArray[np.bool_] | None]:
    """The living agents' places (N×2) in file order, and which are on the boundary, if given."""
    axes = columns_named(file, _AXES) or _AXES[0]
    table = read_table(file, axes, ("boundary", "alive"))
    rows = _apart(table, axes)
    boundary = _flags(table, "boundary")[rows] if "boundary" in table else None
    return np.column_stack([table[axis] for axis in axes])[rows], boundary


@lru_cache(maxsize=4)
def read_places(file: InputFile, *, may_be_a_line: bool = False) -> Places:
    """The living agents in file order, from a table such as a testbed publishes."""
    axes = columns_named(file, _AXES) or _AXES[0]
    try:
        table = read_table(file, axes, (*_NAMES, "heading", "alive"), text=_NAMES)
    except InputError:
        if not may_be_a_line or columns_named(file, _AXES):
            raise
        table = read_table(file, axes := ("x",), (*_NAMES, "alive"), text=_NAMES)
    rows, named = _living_rows(table), [name for name in _NAMES if name in table]
    names = [node_name(table.text[named[0]][row]) for row in rows] if named else None
    if names and names[-1].casefold() in ("total", "sum"):
        problem = "this row looks like a sum, not an agent"
        raise table.error(int(rows[-1]), named[0], problem, "Remove or rename it.")
    radians = np.pi / 180 if table.unit("heading").startswith(("deg", "°")) else 1.0
    return Places(
        np.column_stack([table[axis][rows] for axis in axes]),
        [table.lines[row] for row in rows],
        names,
        (radians * table["heading"][rows]).tolist() if "heading" in table else None,
        ignoring("column", [*table.unused, *named[1:]]),
    )


def read_outline(file: InputFile) -> Floats:
    """A polygon's corners (M×2) in file order."""
    table = read_table(file, ("x", "y"))
    if len(np.unique(table["x"] + 1j * table["y"])) < 3:
        raise InputError(
            "an outline needs at least 3 different corners",
            "List them in order around the shape.",
            file=file.name,
        )
    return np.column_stack((table["x"], table["y"]))


def read_loss_trace(file: InputFile) -> bytes:
    """One byte per packet in the order of seq: 1 if it was received, 0 if it was lost."""
    table = read_table(file, ("seq", "received"))
    seq, received = table["seq"], _flags(table, "received")
    if (row := _first((seq != np.round(seq)) | (np.abs(seq) >= 2**53))) is not None:
        raise table.error(
            row, "seq", f"{seq[row]:g} is not a packet number", "Number the packets 0, 1, 2, ..."
        )
    order = np.argsort(seq, kind="stable")
    if (step := _first(np.diff(seq[order]) != 1)) is not None:
        before, row = int(order[step]), int(order[step + 1])
        if seq[row] == seq[before]:
            raise table.error(
                row,
                "seq",
                f"packet {seq[row]:.0f} is also on line {table.lines[before]}, which could be "
                "a duplicate or a counter that started again",
                "Keep one row per packet, and number the packets consecutively.",
            )
        raise table.error(
            row,
            "seq",
            f"seq jumps from {seq[before]:.0f} to {seq[row]:.0f}, so the packets between "
            "could be lost or never sent",
            "Add a row with received = 0 for each lost packet, or number the rows consecutively.",
        )
    return received[order].astype(np.uint8).tobytes()


def _first(mask: NDArray[np.bool_]) -> int | None:
    return int(mask.argmax()) if mask.any() else None


def _flags(table: Table, name: str) -> NDArray[np.bool_]:
    values = table[name]
    if (row := _first(~np.isin(values, (0, 1)))) is not None:
        raise table.error(
            row, name, f"{values[row]:g} is neither 1 nor 0", "Write 1 or 0, or true or false."
        )
    return values.astype(np.bool_)


def _living_rows(table: Table) -> NDArray[np.intp]:
    rows = np.flatnonzero(_flags(table, "alive")) if "alive" in table else np.arange(len(table))
    if not rows.size:
        raise InputError("no agent is alive", "Set alive to 1 for some rows.", file=table.file)
    return rows


def _apart(table: Table, axes: Sequence[str]) -> NDArray[np.intp]:
    """The rows of the agents that are alive, no two of which may share a place."""
    rows = _living_rows(table)
    places = np.column_stack([table[axis][rows] for axis in axes])
    order = np.lexsort(places.T)
    if (index := _first(np.all(places[order[1:]] == places[order[:-1]], axis=1))) is not None:
        raise table.error(
            int(rows[order[index + 1]]),
            axes[0],
            f"this agent is at the same place as the one on line {table.lines[rows[order[index]]]}",
            "Move or remove one of them; if the numbers were rounded, save more digits.",
        )
    return rows
