"""Movement files, as tracks of (time, x, y) or (time, x, y, z), joined by straight lines."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from math import dist

from scenarios.inputs.cells import BadCell, read_numbers
from scenarios.inputs.errors import InputError, at_line
from scenarios.inputs.files import MAX_FILE_BYTES, InputFile, decode, excerpt, reader, unpacked
from scenarios.inputs.foreign import refuse_foreign
from scenarios.inputs.table import MAX_LINES, Rows, read_rows
from scenarios.inputs.timed_places import (
    LARGEST,
    NO_HEIGHTS,
    Track,
    read_bare_places,
    read_timed_table,
)
from scenarios.inputs.topology import twins

MAX_WAYPOINTS = 1_000_000
JUMP = 1e-3
"""The seconds that a body takes where a file moves it in no time."""

_Order = tuple[float, str, list[float]]  # its time, the axis that it sets if any, and its numbers
_NS2 = re.compile(
    r"""(?:\$ns_?\s+at\s+(\S+)\s+["{\\]*\s*)? \$node_?\((\d{1,9})\)\s+
        (?:set\s+([XYZ])_\s+([^\s"};]+) | setdest\s+(\S+)\s+(\S+)\s+([^\s"};]+)(?:\s+([^\s"};]+))?)
        [\s"};]*""",
    re.VERBOSE | re.IGNORECASE,
)
_MOVES = re.compile(r"setdest|set\s+[XYZ]_", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Movements:
    names: list[str]
    """The file's nodes: numbers in rising order, or else names in the order of the file."""
    tracks: list[Track]
    entries: list[float]
    """When each body enters."""
    notes: list[str]

    @property
    def seconds(self) -> float:
        return max(track[-1][0] for track in self.tracks)


@lru_cache(maxsize=4)
@reader
def read_movements(file: InputFile, dimensions: int = 2) -> Movements:
    refuse_foreign(file := unpacked(file))
    notes: list[str] = []
    tracks, entries = _tracks(file, notes, dimensions)
    nodes = [*tracks]
    if all(node.isdecimal() and len(node) < 20 for node in nodes):
        nodes.sort(key=int)
        if int(nodes[-1]) >= len(nodes):
            notes.append(
                "its node numbers leave gaps, so agents are numbered from 0 in their order"
            )
    notes += twins(nodes)
    if jumps := sum(_spread_jumps(track) for track in tracks.values()):
        notes.append(f"each jump to a new place is given {JUMP:g} s ({jumps:,})")
    return Movements(
        nodes, [tracks[node] for node in nodes], [entries.get(node, 0.0) for node in nodes], notes
    )


def _tracks(
    file: InputFile, notes: list[str], dimensions: int
) -> tuple[dict[str, Track], dict[str, float]]:
    """Each node's track, and the times at which those that come late enter."""
    text = decode(file)
    if text.count("\n") > MAX_LINES:
        raise InputError(f"it is over the limit of {MAX_LINES:,} lines", "Shorten it.")
    if re.search(r"(?mi)^[^#\n]*\$node", text):
        return _ns2(text, notes, dimensions)
    if not (tracks := read_timed_table(file, notes, dimensions)):
        rows, titles = read_rows(file, MAX_FILE_BYTES).without_titles()
        if not rows.cells:
            fix = "Give a table of node,time,x,y, or a file of ns-2 or BonnMotion."
            raise InputError("it holds no movements", fix)
        for number, words in titles.items():
            if {"time", "x", "y"} & {word.lower() for word in words}:
                raise at_line(
                    number, "the header lacks node, time, x or y", "Name all four columns."
                )
            notes.append(f"the title on line {number} is ignored")
        in_3d = bool(re.search(r"(?mi)^\W*#3D", text[:1000]))
        if in_3d or not (tracks := read_bare_places(rows, notes, dimensions)):
            return _bonnmotion(rows, notes, 3 + in_3d, dimensions), {}
    return tracks, {node: track[0][0] for node, track in tracks.items()}


def _numbers(rows: Sequence[tuple[int, Sequence[str]]]) -> list[list[float]]:
    """All at once, since other cells may settle what 1,250 means."""
    cells = [cell for _, row in rows for cell in row]
    try:
        values = read_numbers({"": cells}, " ")[""]
        if (huge := abs(values) > LARGEST).any():
            problem = f"{values[huge][0]:g} is over the limit of {LARGEST:g}"
            raise BadCell(int(huge.argmax()), "", problem, "Use a larger unit.")
    except BadCell as bad:
        line = [number for number, row in rows for _ in row][bad.args[0]]
        raise at_line(line, *bad.args[2:]) from None
    each = iter(values.tolist())
    return [[next(each) for _ in row] for _, row in rows]


def _check_count(waypoints: int) -> None:
    if waypoints > MAX_WAYPOINTS:
        raise InputError(f"it is over the limit of {MAX_WAYPOINTS:,} waypoints", "Shorten it.")


def _ns2(text: str, notes: list[str], dimensions: int) -> tuple[dict[str, Track], dict[str, float]]:
    found, others = [], []
    for number, whole in enumerate(text.split("\n"), 1):
        line = whole.partition("#")[0].strip(" \t,;")
        if statement := _NS2.fullmatch(line):
            found.append((number, statement))
        elif _MOVES.search(line):
            fix = 'Write $ns_ at TIME "$node_(N) setdest X Y SPEED" or $node_(N) set X_ X.'
            raise at_line(number, f"cannot read {excerpt(line)}", fix)
        elif line and "$god_" not in line:  # hop counts, which the range decides here
            others.append(number)
    _check_count(len(found))
    if not found:
        raise InputError("it moves no node", "Write $node_(N) set X_ X, and so on.")
    if others:
        notes.append(
            f"lines that move no node are ignored ({len(others):,}, from line {others[0]})"
        )
    rows = _numbers([(n, [each[1] or "0", *filter(None, each.groups()[3:])]) for n, each in found])
    orders = defaultdict(list)
    for (number, statement), (time, *values) in zip(found, rows, strict=True):
        axis = (statement[3] or "").lower()
        if time < 0 or (not axis and values[-1] < 0):
            raise at_line(number, "a time or a speed is negative", "Use 0 or more.")
        orders[str(int(statement[2]))].append((time, axis, values))
    every = [order for own in orders.values() for order in own]
    if dimensions < 3 and any(
        values[0] if axis == "z" else any(values[2:-1]) for _, axis, values in every
    ):
        notes.append("Z_ is ignored")
    for node, own in orders.items():
        own.sort(key=lambda order: (order[0], not order[1]))  # placed first, then sent off
        if not {"x", "y"} <= {axis for _, axis, _ in own}:
            number = next(n for n, statement in found if int(statement[2]) == int(node))
            fix = f"Add $node_({node}) set X_ ... and $node_({node}) set Y_ ..."
            raise at_line(number, f"node {node} has no place to start from", fix)
    tracks = {node: _follow(own, dimensions) for node, own in orders.items()}
    return tracks, {node: _entry(own, tracks[node]) for node, own in orders.items()}


def _entry(orders: Sequence[_Order], track: Track) -> float:
    """SUMO places every vehicle at time 0, and has it enter with an order to go to that place."""
    time, axis, values = next((each for each in orders if each[0] or not each[1]), orders[0])
    return time if not axis and tuple(values[:2]) == track[0][1:3] else 0.0


def _follow(orders: Sequence[_Order], dimensions: int) -> Track:
    """Each order cuts short the move that is under way. Heights count towards its length."""
    start = [next((v[0] for _, axis, v in orders if axis == each), 0.0) for each in "xyz"]
    track = [(0.0, start)]
    for time, axis, values in orders:
        until, place = track[-1]
        if time < until:
            track.pop()
            since, origin = track[-1]
            share = (time - since) / (until - since)
            place = [a + share * (b - a) for a, b in zip(origin, place, strict=True)]
        if time > track[-1][0]:
            track.append((time, place))
        if axis:
            if not time or (len(track) > 1 and track[-2][0] == time):  # X_ and Y_ are one jump
                track.pop()
            at = "xyz".index(axis)
            track.append((time, [*place[:at], values[0], *place[at + 1 :]]))
        elif speed := values[-1]:
            goal = [*values[:-1], place[2]][:3]
            if (arrival := time + dist(place, goal) / speed) > time:
                track.append((min(arrival, 2 * LARGEST), goal))
    return [(time, *place[:dimensions]) for time, place in track]


def _bonnmotion(rows: Rows, notes: list[str], width: int, dimensions: int) -> dict[str, Track]:
    """`width` is how many numbers make a waypoint."""
    _check_count(sum(map(len, rows.cells.values())) // 3)
    lines = [*zip(rows.cells, _numbers([*rows.cells.items()]), strict=True)]
    if width <= dimensions:
        raise InputError(NO_HEIGHTS, "Begin with #3D for `time x y z`, or make the world flat.")
    notes += ["z is ignored"] * (width > 1 + dimensions)
    if all(len(values) == 1 for _, values in lines):
        lines = _by_node(lines, width, notes)
    tracks = {}
    fix = (
        "Give each node one line of `time x y` triples, or begin with #3D for `time x y z`. "
        "Or give a table with the header node,time,x,y."
    )
    for node, (number, values) in enumerate(lines):
        if len(values) % width:
            raise at_line(number, f"its {len(values):,} numbers are not in groups of {width}", fix)
        times = values[::width]
        if times[0] < 0 or times != sorted(times):
            raise at_line(number, "its times do not rise from 0 or later", fix)
        tracks[str(node)] = [
            *zip(*(values[at::width] for at in range(1 + dimensions)), strict=True)
        ]
    return tracks


def _by_node(
    lines: list[tuple[int, list[float]]], width: int, notes: list[str]
) -> list[tuple[int, list[float]]]:
    """DisasterArea writes one number on a line, and ends each waypoint with a status of 0, 1 or 2.

    A node's waypoints begin where the time goes back to 0.
    """
    values = [value for _, [value] in lines]
    statuses = {*values[width :: width + 1]}
    step = width + (len(values) % (width + 1) == 0 and statuses <= {0, 1, 2})
    if step > width and 2 in statuses:
        notes.append("the status that switches a node off is ignored")
    nodes: list[tuple[int, list[float]]] = []
    for at in range(0, len(values), step):
        if not at or not values[at]:
            nodes.append((lines[at][0], []))
        nodes[-1][1].extend(values[at : at + width])
    return nodes


def _spread_jumps(track: Track) -> int:
    """Make the times rise, and count the jumps that this slows."""
    jumps, given = 0, track[:]
    del track[1:]
    for before, point in pairwise(given):
        if point[0] > track[-1][0]:
            track.append(point)
        elif point[1:] != track[-1][1:]:
            jumps += point[0] == before[0] and point != before
            track.append((track[-1][0] + JUMP, *point[1:]))
    return jumps
