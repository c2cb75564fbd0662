"""Edge lists: a table with a header, or bare lines of two nodes each."""

import re
from collections.abc import Sequence

from scenarios.inputs.cells import node_name
from scenarios.inputs.columns import Table
from scenarios.inputs.errors import InputError
from scenarios.inputs.files import InputFile, excerpt, ignoring
from scenarios.inputs.table import Rows, read_table
from scenarios.inputs.times import SECONDS
from scenarios.inputs.topology import Link, LinkFile

ENDS = (
    "source src from sender (source|src|from)_?(node|id) node_?1 node_?a id_?1",
    "target destination dst to receiver (target|dst|to)_?(node|id) node_?2 node_?b id_?2",
)
"""What a header may call a link's two nodes."""
UNITS = {"loss": {"": 1.0, "-": 1.0, "1": 1.0, "%": 0.01}, "delay": SECONDS}
_HEADER_WORDS = {"source", "target", "src", "dst", "loss", "delay", "weight"}
_NAME = re.compile(r"(?![-<=>]+$)(?:[^(){]|\([^()]*\))+")  # no arrow, and no half of a tuple
_ATTRIBUTE = re.compile(r"""['"](\w+)['"]\s*:\s*(?:np\.\w+\()?([^,)}]*)""")


def read_edge_table(file: InputFile, ends: list[str]) -> LinkFile:
    table = read_table(file, ends, [*UNITS], text=ends)
    return LinkFile(file.name, links_in(table, ends), notes=ignoring("column", table.unused))


def links_in(table: Table, ends: Sequence[str]) -> list[Link]:
    """One for each row."""
    values = [
        table.scaled(name, units).tolist() if name in table else [None] * len(table)
        for name, units in UNITS.items()
    ]
    return [*map(Link, *map(table.nodes, ends), *values, table.lines)]


def read_bare_edges(every: Rows) -> LinkFile:
    """Further columns have no name, so no meaning. The {...} that networkx writes has names."""
    fix = "Write two nodes on each line, or begin with the header source,target."
    if not every.cells:
        raise InputError("the file holds no links", fix)
    rows, titles = every.without_titles()
    for number, cells in [*every.cells.items()][: len(titles) + 1]:
        if not _HEADER_WORDS.isdisjoint(map(str.casefold, cells)):
            problem = f"the header {excerpt(' '.join(cells))} does not name source and target"
            fix = "Give the first two columns these names."
            raise InputError(problem, fix, key=f"line {number}")
    links: list[Link] = []
    unused: list[str] = []
    for number, cells in rows.cells.items():
        if len(cells) < 2 or not all(map(_NAME.fullmatch, cells[:2])):
            raise InputError(f"{excerpt(' '.join(cells))} is not a link", fix, key=f"line {number}")
        attributes = dict(_ATTRIBUTE.findall(rows.separator.join(cells[2:])))
        link = Link(node_name(cells[0]), node_name(cells[1]), line=number)
        if given := {key: [attributes.pop(key)] for key in UNITS if key in attributes}:
            table = Table(rows.file, [number], {}, {}).add_numbers(given, " ")
            loss, delay = (table[key].item() if key in table else None for key in UNITS)
            link = link._replace(loss=loss, delay=delay)
        links.append(link)
        unused += attributes
    notes = ignoring("title", map(" ".join, titles.values())) + ignoring("attribute", unused)
    if extra := [cells for cells in rows.cells.values() if cells[2:] and "{" not in cells[2]]:
        which = "third column is" if max(map(len, extra)) == 3 else "columns after the second are"
        notes.append(f"the unnamed {which} ignored (a header can name loss and delay)")
    return LinkFile(rows.file, links, notes=notes)


def is_a_matrix(rows: list[list[str]]) -> bool:
    """Its first two columns would pass for links between the nodes 0 and 1."""
    if len(rows) < 3 or any(len(cells) != len(rows) for cells in rows):
        return False
    if {node_name(cell) for cells in rows for cell in cells} <= {"0", "1"}:
        return True
    return len(rows) > 3 and all(node_name(cells[at]) == "0" for at, cells in enumerate(rows))
