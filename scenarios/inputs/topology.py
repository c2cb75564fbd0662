"""What every file of links comes down to, and how its nodes become agents."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from math import inf
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scenarios.inputs.degrees import too_wide
from scenarios.inputs.errors import InputError
from scenarios.inputs.files import excerpt
from scenarios.inputs.places import Places

LONGEST_DELAY = 1e6
Loss = float | tuple[Sequence[float], Sequence[float]]
"""A share, or rising times and the share from each of them on."""


class Link(NamedTuple):
    source: str
    target: str
    loss: Loss | None = None
    delay: float | None = None
    line: int = 0
    """In the file. The parsers of GML and GraphML do not tell."""
    span: tuple[float, float] | None = None
    """If it is one contact of a trace, when it opens and closes."""


@dataclass(frozen=True, eq=False)
class LinkFile:
    name: str
    links: list[Link]
    directed: bool = False
    nodes: Sequence[str] = ()
    """Those that are declared apart from the links."""
    places: NDArray[np.float64] | None = None
    seconds: float | None = None
    """How long it lasts, if it is a trace."""
    notes: Sequence[str] = ()
    period: float | None = None
    """The seconds after which its contacts repeat."""
    degrees: NDArray[np.float64] | None = None
    """What `places` are projected from."""
    one_way_ends: Sequence[float] = ()
    """For `up` and `down` events: when each contact closes, if each direction has its own."""

    def error(self, link: Link | None, problem: str, fix: str) -> InputError:
        ends = f"the link from {excerpt(link.source)} to {excerpt(link.target)}" if link else ""
        place = f"line {link.line}" if link and link.line else ends
        return InputError(problem, fix, file=self.name, key=place)

    def names(self) -> list[str]:
        """In the order in which the file first mentions them."""
        return [*dict.fromkeys([*self.nodes, *(end for link in self.links for end in link[:2])])]


@dataclass(frozen=True, eq=False)
class Topology:
    """Links between numbered agents, each as (sender, receiver)."""

    names: list[str]
    hearers: list[list[int]]
    places: NDArray[np.float64] | None
    seconds: float | None
    notes: list[str]
    loss: dict[tuple[int, int], Loss] = field(default_factory=dict)
    delay: dict[tuple[int, int], float] = field(default_factory=dict)
    switches: dict[tuple[int, int], list[float]] = field(default_factory=dict)
    """For each link of a trace, the rising times at which it opens, closes, opens and so on."""
    period: float | None = None
    """The seconds after which the switches repeat."""
    too_wide: InputError | None = None
    """Why there are no places, if they were degrees that no flat map can hold."""


def topology(file: LinkFile, start: Places | None, *, directed: bool) -> Topology:
    """Agents are numbered by the start file's rows, or else in the order of the links' file."""
    notes, names = [*file.notes], file.names()
    numbers = {name: number for number, name in enumerate(names)}
    if start:
        numbers = _rows(file, start, notes)
        by_row = {row: name for name, row in numbers.items()}
        names = start.names or [by_row.get(row, str(row)) for row in range(len(start.points))]
    links = _distinct(file, numbers, directed=directed)
    if loops := sum(link.source == link.target for link in file.links):
        notes.append(f"links from a node to itself are ignored ({loops:,})")
    notes += twins(names)
    hearers: list[list[int]] = [[] for _ in names]
    for sender, receiver in sorted(links):
        hearers[sender].append(receiver)
    places, wide = (start.points, start.too_wide) if start else (file.places, None)
    if not start and file.degrees is not None and places is not None:
        wide = too_wide(places, file.name)
    if wide:
        notes.append("the places are ignored, as they lie too far apart for a flat map")
    found = Topology(
        names,
        hearers,
        None if wide else places,
        file.seconds,
        notes,
        period=file.period,
        too_wide=wide,
    )
    if file.seconds is not None:
        for ends, link in links.items():
            found.switches[ends], loss = _switched(link.loss)
            links[ends] = link._replace(loss=loss)
    if any(link.loss for link in links.values()):
        found.loss.update((ends, link.loss or 0.0) for ends, link in links.items())
    if any(link.delay is not None for link in links.values()):
        found.delay.update((ends, link.delay or 0.0) for ends, link in links.items())
        if any(link.delay is None for link in links.values()):
            notes.append("some links have no delay, which counts as 0")
    return found


def twins(names: Sequence[str]) -> list[str]:
    """A slip in one name makes a new node, which nobody would notice."""
    first: dict[str, str] = {}
    for name in names:
        if (twin := first.setdefault(name.casefold().rstrip("."), name)) != name:
            return [f"{excerpt(twin)} and {excerpt(name)} are taken as two nodes"]
    return []


def _distinct(
    file: LinkFile, numbers: Mapping[str, int], *, directed: bool
) -> dict[tuple[int, int], Link]:
    links: dict[tuple[int, int], Link] = {}
    contacts = defaultdict(list)
    for row, link in enumerate(file.links):
        if isinstance(link.loss, float) and not 0 <= link.loss <= 1:
            fix = "Write a share from 0 to 1, such as 0.3 for 30%."
            raise file.error(link, f"a loss of {link.loss:g} is out of range", fix)
        if link.delay is not None and not 0 <= link.delay <= LONGEST_DELAY:
            fix = f"Write seconds, from 0 to {LONGEST_DELAY:,.0f}."
            raise file.error(link, f"a delay of {link.delay:g} is out of range", fix)
        ends = numbers[link.source], numbers[link.target]
        if ends[0] == ends[1]:
            continue
        first = links.setdefault(ends, link)
        if first.delay != link.delay or (
            first.loss != link.loss and (file.period or not link.span)
        ):
            raise _conflict(file, first, link)
        if not directed:
            links.setdefault(ends[::-1], link)
        if link.span:
            end = file.one_way_ends[row] if directed and file.one_way_ends else link.span[1]
            contacts[ends if directed else (min(ends), max(ends))].append((link.span[0], end, link))
    for ends, own in contacts.items():
        links[ends] = links[ends]._replace(loss=_over_time(file, own))
        if not directed:
            links[ends[::-1]] = links[ends]
    return links


def _conflict(file: LinkFile, first: Link, link: Link) -> InputError:
    where = f" on line {first.line}" if first.line else ""
    fix = "Keep one" + ", or set swarm.directed = true" * (first.source != link.source)
    problem = f"this link was already given{where}, with another loss or delay"
    return file.error(link, problem, f"{fix}.")


def _over_time(file: LinkFile, contacts: list[tuple[float, float, Link]]) -> Loss:
    """A link's contacts as a loss that changes, as a K7 trace has it. Between them it is 1."""
    steps, until, last = {0.0: 1.0}, 0.0, contacts[0][2]
    for start, end, link in sorted(contacts, key=lambda contact: contact[:2]):
        if start < until and link.loss != last.loss:
            raise _conflict(file, last, link)
        if end > max(start, until):
            if start <= until:
                del steps[until]
            steps[start] = link.loss if isinstance(link.loss, float) else 0.0
            steps[end], until, last = 1.0, end, link
    steps.pop(inf, None)
    return [*steps], [*steps.values()]


def _switched(loss: Loss | None) -> tuple[list[float], Loss | None]:
    """When a trace's link opens and closes, and its loss while it is open."""
    assert isinstance(loss, tuple)
    switches: list[float] = []
    for time, share in zip([0.0, *loss[0][1:]], loss[1], strict=True):
        if (share < 1) != len(switches) % 2:
            switches.append(time)
    shares = {share for share in loss[1] if share < 1}
    return switches, loss if len(shares) > 1 else max(shares, default=None)


def _rows(file: LinkFile, start: Places, notes: list[str]) -> dict[str, int]:
    """Each node's row in the start file: by name, else by number, else in order."""
    names, size = file.names(), len(start.points)
    rows = {name: row for row, name in enumerate(start.names or ())}
    if not rows.keys().isdisjoint(names):
        if len(rows) < size:
            problem = "its nodes are matched by name, but names in the start file repeat"
            raise InputError(problem, "Give each row its own name.", file=file.name)
        for name in names:
            if name not in rows:
                link = next((link for link in file.links if name in link[:2]), None)
                problem, fix = f"the start file has no {excerpt(name)}", "Add a row for it there."
                raise file.error(link, problem, fix)
        return rows
    for first in (0, 1):
        rows = {str(first + row): row for row in range(size)}
        if rows.keys() >= set(names):
            notes += [f"its nodes are taken as the start file's rows, from {first}"] * bool(
                first or start.names
            )
            return rows
    if start.names or len(names) != size:
        problem = f"its {len(names):,} nodes do not match the start file's {size:,} rows"
        fix = "Give the start file a column `name`, with the names that the links use."
        raise InputError(problem, fix, file=file.name)
    notes.append("its nodes take the start file's rows in the order in which they appear")
    return {name: row for row, name in enumerate(names)}
