"""K7 connectivity traces: a line of JSON, then each directed link's delivery ratio over time."""

import json
import re
from collections import defaultdict
from datetime import UTC, datetime
from math import fsum

import numpy as np

from scenarios.inputs.cells import node_name
from scenarios.inputs.errors import InputError
from scenarios.inputs.files import InputFile, decode, excerpt, ignoring
from scenarios.inputs.table import Table, read_table
from scenarios.inputs.topology import Link, LinkFile

COLUMNS = ("datetime", "src", "dst", "pdr")
MOST_CHANNELS = 128
_CHANNEL = ("channel", "channels")
_DATE = re.compile(r"(\d{4})[-./](\d\d?)[-./](\d\d?)[T _-]+(\d\d?)[:.-](\d\d)(?:[:.-](\d\d))?(.*)")


def read_k7(file: InputFile) -> LinkFile:
    """A link's pdr is the mean, over the channels measured so far, of each one's latest."""
    table = read_table(file, COLUMNS, _CHANNEL, text=(*COLUMNS[:3], *_CHANNEL))
    if (wrong := np.flatnonzero((table["pdr"] < 0) | (table["pdr"] > 1))).size:
        problem = f"{table['pdr'][wrong[0]]:g} is out of range"
        raise table.error(int(wrong[0]), "pdr", problem, "Write a share from 0 to 1.")
    times, channels, ratios = _times(table), _channels(table), table["pdr"].tolist()
    rows = defaultdict(list)
    sources, targets = (map(node_name, table.text[end]) for end in ("src", "dst"))
    for row, ends in enumerate(zip(sources, targets, strict=True)):
        rows[ends].append(row)
    links, nameless = [], 0
    for ends, own in rows.items():
        if not all(ends):
            nameless += len(own)
            continue
        latest: dict[str, float] = {}
        losses: dict[float, float] = {}
        for row in sorted(own, key=times.__getitem__):
            latest |= dict.fromkeys(channels[row], ratios[row])
            losses[times[row]] = 1 - fsum(latest.values()) / len(latest)
        links.append(Link(*ends, ([*losses], [*losses.values()]), line=table.lines[own[0]]))
    notes = ignoring("column", table.unused)
    if nameless:
        notes.append(f"rows without src or dst are ignored ({nameless:,})")
    listed = len({end for link in links for end in link[:2]})
    if (claimed := _node_count(file)) not in (None, listed):
        notes.append(f"its node_count of {claimed} is ignored, as the rows name {listed:,} nodes")
    return LinkFile(file.name, links, directed=True, seconds=max(times), notes=notes)


def _node_count(file: InputFile) -> int | None:
    try:
        return int(json.loads(decode(file).lstrip().partition("\n")[0])["node_count"])
    except (ValueError, KeyError, TypeError, OverflowError, RecursionError):
        return None  # nothing else in the header is used, so it need not be sound


def _times(table: Table) -> list[float]:
    """Seconds since the earliest row."""
    cells, moments = table.text["datetime"], {}
    for cell in dict.fromkeys(cells):
        try:
            moments[cell] = _moment(cell)
        except ValueError:
            problem, fix = f"{excerpt(cell)} is not a time", "Write it as 2018-01-11 16:32:22."
            raise table.error(cells.index(cell), "datetime", problem, fix) from None
    earliest = min(moments.values())
    return [(moments[cell] - earliest).total_seconds() for cell in cells]


def _moment(cell: str) -> datetime:
    if found := _DATE.fullmatch(cell):
        *parts, rest = found.groups("0")
        cell = "{}-{:0>2}-{:0>2}T{:0>2}:{}:{:0>2}".format(*parts) + rest.removesuffix("UTC").strip()
    moment = datetime.fromisoformat(cell)
    return moment if moment.tzinfo else moment.replace(tzinfo=UTC)


def _channels(table: Table) -> list[list[str]]:
    """Those that each row is about. A row that names none is about all."""
    cells = next((table.text[name] for name in _CHANNEL if name in table), [""] * len(table))
    named = {cell: re.findall(r"(?<![-.\d])\d+", cell) for cell in dict.fromkeys(cells)}
    every = sorted({channel for channels in named.values() for channel in channels})
    if len(every) > MOST_CHANNELS:
        problem = f"it has {len(every):,} channels, and the limit is {MOST_CHANNELS}"
        raise InputError(problem, "Keep fewer.", file=table.file)
    return [named[cell] or every or [""] for cell in cells]
