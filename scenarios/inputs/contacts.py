"""Contact traces: links that open and close."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace
from math import inf
from operator import eq

import numpy as np

from scenarios.inputs.cells import Floats, is_value, node_name
from scenarios.inputs.columns import Table, first_row
from scenarios.inputs.edges import ENDS, UNITS, links_in
from scenarios.inputs.errors import InputError
from scenarios.inputs.files import InputFile, excerpt, ignoring
from scenarios.inputs.table import Rows, columns_named, read_table
from scenarios.inputs.times import TIME, read_seconds
from scenarios.inputs.topology import Link, LinkFile

WINDOW = 20.0
"""A row of SocioPatterns is a contact during this many seconds before its time."""
_START, _END = (
    rf"(t_?|time_?|contact_)?({words})(_?time|_s)?" for words in ("start|begin|onset", "end|stop")
)
_STATE = "state status event action"
_PAIR = ("source", "target")


def read_contact_table(file: InputFile) -> LinkFile | None:
    """None if no header names two nodes and a time."""
    nodes = f"{ENDS[0]} i u", f"{ENDS[1]} j v"
    columns = columns_named(file, *nodes, _START, f"{_END} duration")
    if not columns and columns_named(file, *nodes, f"{_START} {_END}"):
        fix = "Name the two columns start and end. An end of -1 is never."
        raise InputError("its contacts have a start or an end, but not both", fix)
    if not (columns := columns or columns_named(file, *nodes, TIME)):
        return None
    ends, times = columns[:2], columns[2:]
    state = (columns_named(file, *ends, _STATE) or [])[2:]
    table = read_table(file, [*ends, *times], [*UNITS, *state], [*ends, *state], times)
    links, notes = links_in(table, ends), ignoring("column", table.unused)
    if times[-1] == "duration":
        [start] = read_seconds(table, times[0])
        return _trace(table, links, start, start + read_seconds(table, "duration")[0], notes)
    seconds = read_seconds(table, *times)
    if len(times) == 2:
        return _trace(table, links, seconds[0], seconds[1], notes)
    words = {word.lower() for column in state for word in table.text.get(column, ())}
    if words & {"up", "down", "off", "false", "disconnect", "close"} or words == {"0", "1"}:
        return _events(table, links, seconds[0], state[0], notes)
    stamped = re.fullmatch(r"t|.*(stamp|date).*", times[0]) or re.match(
        r"\W*time", table.header, re.I
    )
    if not stamped and len({link[:2] for link in links}) == len(links):
        problem = (
            f"its column `{times[0]}` could say when a contact took place, or how slow a link is"
        )
        raise InputError(problem, "Rename it `timestamp` or `delay`.")
    return _windows(table, links, seconds[0], notes)


def read_bare_contacts(every: Rows) -> LinkFile | None:
    """None if the rows can only be an edge list."""
    if every.where(_is_planned).cells:
        return _plan(every)
    rows, titles = every.without_titles()
    events = every.where(lambda row: len(row) > 2 and row[1].upper() == "CONN")
    if events.cells:
        table = events.table(("time", "", *_PAIR, "state"), (*_PAIR, "state"))
        notes = _others(every, events.cells, "`CONN` event")
        [times] = read_seconds(table, "time")
        return _events(table, links_in(table, _PAIR), times, "state", notes)
    if not _is_t_i_j(rows):
        return None
    table = rows.table(("time", *_PAIR), _PAIR)
    notes = ignoring("title", map(" ".join, titles.values()))
    if any(len(row) > 3 for row in rows.cells.values()):
        notes.append("the columns after the third are ignored")
    return _windows(table, links_in(table, _PAIR), read_seconds(table, "time")[0], notes)


def _trace(
    table: Table, links: list[Link], start: Floats, end: Floats, notes: list[str]
) -> LinkFile:
    if (row := first_row(end < start)) is not None:
        fix = "Give it a later end, or -1 for none."
        raise table.error(row, "end", "the contact ends before it starts", fix)
    spans = zip(start.tolist(), end.tolist(), strict=True)
    contacts = [Link(*link[:5], span) for link, span in zip(links, spans, strict=True)]
    seconds = float(np.where(end < inf, end, start).max())
    return LinkFile(table.file, contacts, seconds=seconds, notes=notes)


def _windows(table: Table, links: list[Link], times: Floats, notes: list[str]) -> LinkFile:
    """Each row is a contact during the sampling period that ends at its time."""
    steps = np.diff(np.unique(times)).round(6)
    # The gaps of a short trace may all happen to be longer than its period.
    usual = _in_windows(steps) and (len(steps) < 20 or WINDOW in steps)
    window = WINDOW if usual else float(steps.min())
    if window != WINDOW:
        notes.append(f"each row is taken as a contact during the {window:g} s before its time")
    if not times.min():  # the first rows would be over before the run begins
        times = times + window
    return _trace(table, links, np.maximum(times - window, 0).round(6), times.round(6), notes)


def _in_windows(steps: Floats) -> bool:
    """A trace of several days may begin each of them at an odd second."""
    return bool(10 * np.count_nonzero(steps % WINDOW) <= np.count_nonzero(steps))


def _events(
    table: Table, links: list[Link], times: Floats, column: str, notes: list[str]
) -> LinkFile:
    """A link is open from an `up` to the next `down`, which may name its nodes in either order."""
    ends, opened = times.copy(), dict[frozenset[str], int]()
    one_way_ends, ways = times.tolist(), dict[tuple[str, ...], int]()
    for row in np.argsort(times, kind="stable").tolist():
        state, pair = table.text[column][row].lower(), frozenset(way := links[row][:2])
        if state not in ("up", "down"):
            raise table.error(row, column, f"{excerpt(state)} is no event", "Write up or down.")
        if state == "up":
            ends[opened.setdefault(pair, row)] = one_way_ends[ways.setdefault(way, row)] = inf
            continue
        if pair in opened:
            ends[opened.pop(pair)] = times[row]
        if (up := ways.pop(way if way in ways else way[::-1], None)) is not None:
            one_way_ends[up] = float(times[row])
    return replace(_trace(table, links, times, ends, notes), one_way_ends=one_way_ends)


def _others(rows: Rows, read: Collection[int], what: str) -> list[str]:
    others = [number for number in rows.cells if number not in read]
    note = f"lines that are no {what} are ignored ({len(others):,}, from line {{}})"
    return [note.format(others[0])] if others else []


def _is_planned(row: list[str]) -> bool:
    return len(row) > 3 and f"{row[0]} {row[1]}".lower() in ("a contact", "a fixed", "a range")


def _plan(every: Rows) -> LinkFile:
    """ION's contact plans, and CORE's, which may add a loss in percent and a delay in ms."""
    contacts, ranges, loops = {}, {}, {}
    for number, row in every.cells.items():
        kind = row[1].lower() if _is_planned(row) else " ".join(row[:2]).lower()
        if kind in ("contact", "fixed"):
            contacts[number] = row[2:] if kind == "contact" else ["0", "-1", *row[2:]]
        elif kind == "range":
            ranges[number] = row[4:]
        elif kind == "s loop":
            loops[number] = row[-1].lower() in ("1", "true")
    notes = _others(every, contacts | ranges | loops, "contact or range")
    if not contacts:
        raise InputError("the plan has no contact", "Write: a contact +START +END FROM TO RATE.")
    for number, row in contacts.items():
        if len(row) == 6 and not (loops or ranges) and row[5].strip("0.,"):
            problem = f"{excerpt(row[5])} could be ION's confidence, or a loss in percent"
            fix = "Remove a confidence. After a loss, add a delay in milliseconds."
            raise InputError(problem, fix, key=f"line {number}")
        if len(row) >= 4:
            contacts[number] = [*(row[:5] if ranges and len(row) == 6 else row), "0", "0", "0"]
    names = ("start", "end", *_PAIR, "", "loss", "delay")
    table = replace(every, cells=contacts).table(names, _PAIR, names[:2])
    lights = replace(every, cells=ranges).table((*_PAIR, "delay"), _PAIR)
    light_times: dict[frozenset[str], float] = {}
    for at, link in enumerate(links_in(lights, _PAIR)):
        if light_times.setdefault(frozenset(link[:2]), link.delay or 0.0) != link.delay:
            fix = "A link has one delay for the whole run: keep one range."
            raise lights.error(at, "delay", "these nodes already have another range", fix)
    links = [
        link._replace(delay=link.delay or light_times.get(frozenset(link[:2])))
        for link in links_in(replace(table, header="loss (%) delay (ms)"), _PAIR)
    ]
    notes.append("rates, jitter and confidence are ignored")
    pairs = {link[:2] for link in links}
    directed = any(pair[::-1] in pairs for pair in pairs if pair[0] != pair[1])
    if not directed:
        notes.append("each contact goes both ways, unless swarm.directed is true")
    start, end = read_seconds(table, "start", "end")
    found = _trace(table, links, start, end, notes)
    period = found.seconds if any(loops.values()) else None
    return replace(found, directed=directed, period=period or None)


def _is_t_i_j(rows: Rows) -> bool:
    """Whether the rows are `time node node`. If they could also be something else, it says so."""
    cells = [*rows.cells.values()]
    if len(cells) < 2 or not all(len(row) > 2 and "{" not in row[2] for row in cells):
        return False
    columns = [[node_name(row[at]) for row in cells] for at in range(min(4, *map(len, cells)))]
    first, second, third, kinds = *columns[:3], [*map(_kind, columns)]
    fix = "Begin the file with a header that names every column, such as `source target weight` or "
    for nodes, at in ((0, 2), (2, 0)) if len(columns) == 4 else ():
        if kinds[nodes] == kinds[nodes + 1] and all(map(_is_a_span, *columns[at : at + 2])):
            problem = f"columns {at + 1} and {at + 2} could be a contact's start and end, or not"
            raise InputError(problem, f"{fix}`source target start end`.")
    if kinds[0] == "name" or kinds[1] != kinds[2] or kinds[1] == "number":
        return False
    if kinds[0] != kinds[1]:
        return True
    steps = np.diff(rows.where(lambda row: is_value(row[0])).table(("time",), ())["time"])
    sampled = _in_windows(steps)
    if not steps.any() or not (sampled or (steps >= 0).all()):
        return False
    # In an edge list, the first two columns name the same nodes, and no link is a loop or repeats.
    shared = 2 * len({*first} & {*second}) >= len({*first})
    if sampled and not shared:
        return True
    simple = len({*zip(first, second, strict=True)}) == len(cells) and not any(
        map(eq, first, second)
    )
    if (shared and simple and not sampled) or any(
        map(eq, second, third)
    ):  # nobody meets themselves
        return False
    problem = "the rows could be contacts (`time node node`) or weighted links (`node node weight`)"
    raise InputError(problem, f"{fix}`t i j`.")


def _kind(column: Sequence[str]) -> str:
    """Most of its cells decide whether it holds names, so that a broken cell gets an error."""
    counts = Counter(column)
    numbers = [cell for cell in counts if is_value(cell)]
    if 2 * sum(counts[cell] for cell in numbers) <= len(column):
        return "name"
    return "whole" if all(map(str.isdecimal, numbers)) else "number"


def _is_a_span(start: str, end: str) -> bool:
    try:
        return 0 <= float(start.replace(",", ".")) <= float(end.replace(",", ".")) or end == "-1"
    except ValueError:
        return False
