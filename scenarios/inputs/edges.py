"""Edge lists: a table with a header, or bare lines of two nodes each."""

import csv
import re

from scenarios.inputs.cells import BadCell, is_value, node_name, read_numbers
from scenarios.inputs.errors import InputError
from scenarios.inputs.files import InputFile, excerpt, ignoring
from scenarios.inputs.table import Table, bare_lines, columns_named, read_table
from scenarios.inputs.topology import Link, LinkFile

_ENDS = (
    ("source", "target"),
    ("source", "destination"),
    ("src", "dst"),
    ("from", "to"),
    ("sender", "receiver"),
    ("node1", "node2"),
)
_UNITS = {
    "loss": {"": 1.0, "-": 1.0, "1": 1.0, "%": 0.01},
    "delay": {"": 1.0, "s": 1.0, "sec": 1.0, "seconds": 1.0, "ms": 1e-3, "us": 1e-6, "µs": 1e-6},
}
_HEADER_WORDS = {"source", "target", "src", "dst", "loss", "delay", "weight"}
_ATTRIBUTE = re.compile(r"""['"](\w+)['"]\s*:\s*(?:np\.\w+\()?([^,)}]*)""")
_MOST_TITLES = 3


def read_edge_list(file: InputFile) -> LinkFile:
    if ends := columns_named(file, _ENDS):
        table = read_table(file, ends, tuple(_UNITS), text=ends)
        sources, targets = (_node_names(table, end) for end in ends)
        columns = sources, targets, _column(table, "loss"), _column(table, "delay"), table.lines
        return LinkFile(file.name, [*map(Link, *columns)], notes=ignoring("column", table.unused))
    rows = [(number, line.partition(" #")[0]) for number, line in bare_lines(file)]
    try:
        return _bare_list(file.name, rows)
    except InputError as error:
        raise error.at(file=file.name) from None


def _node_names(table: Table, column: str) -> list[str]:
    names = [*map(node_name, table.text[column])]
    if "" in names:
        raise table.error(names.index(""), column, "the cell is empty", "Name a node.")
    return names


def _column(table: Table, name: str) -> list[float] | list[None]:
    if name not in table:
        return [None] * len(table)
    if (unit := table.unit(name)) not in _UNITS[name]:
        fix = f"Leave it out, or use one of: {', '.join(filter(None, _UNITS[name]))}."
        raise InputError(f"the unit {excerpt(unit)} of {name} is unknown", fix, file=table.file)
    values: list[float] = (table[name] * _UNITS[name][unit]).tolist()
    return values


def _bare_list(name: str, lines: list[tuple[int, str]]) -> LinkFile:
    """Further columns have no name, so no meaning. The {...} that networkx writes has names."""
    fix = "Write two nodes on each line, or begin with the header source,target."
    if not lines:
        raise InputError("the file holds no links", fix)
    separator = _separator(lines[-1][1].partition("{")[0])
    rows = [_cells(line.partition("{")[0], separator) for _, line in lines]
    titles = _titles(rows)
    if _is_a_matrix(rows[titles:]):
        raise InputError("this looks like an adjacency matrix, and not a list of links", fix)
    links: list[Link] = []
    unused: list[str] = []
    for (number, line), cells in zip(lines[titles:], rows[titles:], strict=True):
        if len(cells) < 2 or not all(cells[:2]):
            raise InputError(f"{excerpt(line)} is not a link", fix, key=f"line {number}")
        attributes = dict(_ATTRIBUTE.findall(line)) if "{" in line else {}
        try:
            given = {key: [attributes.pop(key)] for key in _UNITS if key in attributes}
            numbers = {key: float(each[0]) for key, each in read_numbers(given, " ").items()}
        except BadCell as bad:
            raise InputError(*bad.args[2:], key=f"line {number}") from None
        source, target = map(node_name, cells[:2])
        links.append(Link(source, target, numbers.get("loss"), numbers.get("delay"), number))
        unused += attributes
    for number, line in lines[: titles + 1]:
        if not _HEADER_WORDS.isdisjoint(cell.casefold() for cell in _cells(line, separator)):
            problem = f"the header {excerpt(line)} does not name source and target"
            raise InputError(
                problem, "Give the first two columns these names.", key=f"line {number}"
            )
    notes = ignoring("title", [line for _, line in lines[:titles]]) + ignoring("attribute", unused)
    if (width := max(map(len, rows[titles:]))) > 2:
        extra = "third column is" if width == 3 else "columns after the second are"
        notes.append(f"the unnamed {extra} ignored (a header can name loss and delay)")
    return LinkFile(name, links, notes=notes)


def _is_a_matrix(rows: list[list[str]]) -> bool:
    """Its first two columns would pass for links between the nodes 0 and 1."""
    if len(rows) < 3 or any(len(cells) != len(rows) for cells in rows):
        return False
    if {node_name(cell) for cells in rows for cell in cells} <= {"0", "1"}:
        return True
    return len(rows) > 3 and all(node_name(cells[at]) == "0" for at, cells in enumerate(rows))


def _separator(line: str) -> str:
    if re.match(r"\s*[^\s,;|]+ +[^\s,;|]+ +[-\d]+,\d", line):  # a decimal comma
        return " "
    return next((mark for mark in "\t;,|" if mark in line.strip()), " ")


def _cells(line: str, separator: str) -> list[str]:
    if separator in " \t":  # one file may have both
        separator = "\t" if "\t" in line.strip() else " "
    cells = next(csv.reader([line.strip()], delimiter=separator, skipinitialspace=True), [])
    cells = [cell.strip() for cell in cells if cell or separator not in " \t"]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _titles(rows: list[list[str]]) -> int:
    """How many of the first lines are words unlike the links below them."""
    below = rows[min(_MOST_TITLES, len(rows) - 1) :]
    numbered = all(is_value(cell) for cells in below for cell in cells[:2])
    widths = set(map(len, below))
    for count, cells in enumerate(rows[: len(rows) - len(below)]):
        if any(map(is_value, cells[:1])) or (not numbered and len(cells) in widths):
            return count
    return len(rows) - len(below)
