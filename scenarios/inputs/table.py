"""The one reader of CSV tables: named columns of finite numbers, each row tied to its line."""

import csv
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import TYPE_CHECKING

from scenarios.inputs.errors import InputError
from scenarios.inputs.files import InputFile, decode, excerpt, without_fence
from scenarios.inputs.table_layout import (
    FLAG_WORDS,
    MAX_LINES_ABOVE,
    ONE_COLUMN,
    SPACES,
    Layout,
    column_name,
    find_layout,
    is_comment,
)

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

MAX_ROWS = 1_000_000
MAX_LINES = 2_100_000  # room for a blank line after every row
MAX_LINE_LENGTH = 10_000

_PADDING = ' \t,;|"\u00a0'
_MAYBE_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
_GROUPED = re.compile(r"[-+]?\d{1,3}(?:[.,'’\s]\d{2,3})+(?:[.,]\d+)?")
_UNIT = re.compile(r"[(\[](?:1|-|%|(?:1/)?[^\W\d].*)[)\]]|")
_RULE = re.compile(r"[-=:]{3,}|")
_CELL_NOISE = str.maketrans("−–－．，", "---.,", "\u200b\ufeff")


@dataclass(frozen=True)
class Table:
    """`table[name]` is a column. Rows count from 0, in the order of the file."""

    file: str
    lines: list[int] = field(repr=False)
    columns: "dict[str, NDArray[np.float64]]" = field(default_factory=dict, repr=False)

    def __getitem__(self, name: str) -> "NDArray[np.float64]":
        return self.columns[name]

    def __contains__(self, name: str) -> bool:
        return name in self.columns

    def __len__(self) -> int:
        return len(self.lines)

    def error(self, row: int, column: str, problem: str, fix: str) -> InputError:
        """An error about one cell, which names its line in the file."""
        place = f"line {self.lines[row]}, column {column}"
        return InputError(problem, fix, file=self.file, key=place)


def read_table(file: InputFile, required: Sequence[str], optional: Sequence[str] = ()) -> Table:
    """Read the named columns of a table with at least one row. Other columns are ignored."""
    try:
        lines = _lines(without_fence(decode(file)))
        filled = ((n, line) for n, line in enumerate(lines, 1) if line.strip(_PADDING))
        layout = find_layout(list(islice(filled, MAX_LINES_ABOVE + 1)), required, optional)
        row_lines, cells = _cells(lines, layout)
    except InputError as error:
        raise error.at(file=file.name) from None
    table = Table(file.name, row_lines)
    cells = {name: column for name, column in cells.items() if name in required or any(column)}
    _check_decimal_marks(table, cells, layout.delimiter)
    for name, column in cells.items():
        table.columns[name] = _numbers(table, name, column)
    return table


def _lines(text: str) -> list[str]:
    if text.count("\n") > MAX_LINES:
        raise _too_many_rows()
    lines = text.split("\n")
    if max(map(len, lines)) > MAX_LINE_LENGTH:
        number = next(n for n, line in enumerate(lines, 1) if len(line) > MAX_LINE_LENGTH)
        raise InputError(
            f"the line is over the limit of {MAX_LINE_LENGTH:,} characters",
            "Put each row on its own line, and remove unused columns.",
            key=f"line {number}",
        )
    return lines


def _too_many_rows() -> InputError:
    return InputError(f"the table is over the limit of {MAX_ROWS:,} rows", "Keep fewer rows.")


def _records(lines: list[str], layout: Layout) -> Iterator[tuple[int, list[str]]]:
    """The cells of each row, with the number of the line on which it begins."""
    candidates = (
        number
        for number, line in enumerate(islice(lines, layout.first_line - 1, None), layout.first_line)
        if ((content := line.strip(_PADDING)) or '"' in line)  # a lone quote can end a long cell
        and not (content[:1] in "#/%" and is_comment(line))
    )
    numbers = list(islice(candidates, MAX_ROWS + 1))
    if len(numbers) > MAX_ROWS:
        raise _too_many_rows()
    texts = (lines[number - 1].strip(" ") + "\n" for number in numbers)
    if layout.delimiter == SPACES:
        texts = (" ".join(text.split()) for text in texts)
    elif layout.delimiter == ONE_COLUMN:
        texts = (text.rstrip(",;\t\n") for text in texts)
    texts = (re.sub(r'" +(?=[,;|\t])', '"', text) if '" ' in text else text for text in texts)
    reader = csv.reader(texts, delimiter=layout.delimiter, skipinitialspace=True, strict=True)
    consumed = 0
    try:
        for record in reader:
            yield numbers[consumed], record
            consumed = reader.line_num
    except csv.Error:
        raise InputError(
            "a quote is not closed at the end of its cell",
            "Close or remove it.",
            key=f"line {numbers[consumed]}",
        ) from None


def _cells(lines: list[str], layout: Layout) -> tuple[list[int], dict[str, list[str]]]:
    row_lines: list[int] = []
    cells: dict[str, list[str]] = {name: [] for name in layout.columns}
    targets = [(index, cells[name].append) for name, index in layout.columns.items()]
    width, (name, probe) = layout.width, next(iter(layout.columns.items()))
    # One cell rules out most rows, which keeps a million of them quick.
    may_decorate = re.compile(rf"\s*(?:$|---|[=:(\[]|\W*{re.escape(name)})", re.IGNORECASE).match
    for number, record in _records(lines, layout):
        if len(record) != width:
            record = _fit(record, layout, number, lines[number - 1])
        if may_decorate(record[probe]) and _is_decoration(record, layout):
            continue
        row_lines.append(number)
        for index, append in targets:
            append(record[index])
    if not row_lines:
        raise InputError("the table has no rows", "Add rows of numbers under the header.")
    return row_lines, cells


def _fit(record: list[str], layout: Layout, number: int, line: str) -> list[str]:
    """Pad or trim a row to the table's width, unless its cells may have shifted."""
    if _may_have_shifted(record, layout):
        raise InputError(
            f"{excerpt(line)} has {len(record)} cells, but the table has {layout.width} columns",
            "A comma here could be a decimal comma, a thousands separator or the end of a cell: "
            "write numbers as in 1234.5, or separate cells with semicolons."
            if layout.delimiter == ","
            else "Give every column a name, and every row a cell in each.",
            key=f"line {number}",
        )
    return (record + [""] * layout.width)[: layout.width]


def _may_have_shifted(record: list[str], layout: Layout) -> bool:
    if len(record) < layout.width:
        return layout.delimiter == SPACES and bool(record)
    surplus = "".join(record[layout.width :]).strip()
    has_commas = layout.delimiter == ","
    if len(record) <= len(layout.header):  # under unnamed columns
        return has_commas and surplus[:1].isdigit()
    if surplus:
        return not is_comment(surplus)
    # Under x,density,note the row 0,5,1, could be 0.5 and 1 with an empty note.
    last_is_ignored = layout.width - 1 not in layout.columns.values()
    return (
        has_commas
        and last_is_ignored
        and all(c.lstrip("-").isdigit() for c in record[: layout.width])
    )


def _is_decoration(record: list[str], layout: Layout) -> bool:
    """An empty row, a rule of dashes, a row of units such as [m], or the header again."""
    cells = [cell.strip() for cell in record]
    return (
        all(map(_RULE.fullmatch, cells))
        or all(map(_UNIT.fullmatch, cells))
        or all(column_name(cells[i]) == name.casefold() for name, i in layout.columns.items())
    )


def _check_decimal_marks(table: Table, cells: dict[str, list[str]], delimiter: str) -> None:
    """1,234 has two readings, unless other cells show which mark is the decimal one."""
    if delimiter != ";" and not any("," in "".join(column) for column in cells.values()):
        return
    proven: set[str] = set()
    doubtful: dict[str, tuple[int, str, str]] = {}
    for name, column in cells.items():
        for row, cell in enumerate(column):
            cell = cell.partition(" #")[0]
            mark = "," if "," in cell else "." if "." in cell else ""
            if not mark:
                continue
            if cell.count(",") + cell.count(".") > 1:
                raise table.error(row, name, *_complaint(cell.strip()))
            if _MAYBE_GROUPED.fullmatch(cell := _plain(cell)):
                doubtful.setdefault(mark, (row, name, cell))
            else:
                proven.add(mark)
    for mark, (row, name, cell) in sorted(doubtful.items()):
        if proven != {mark}:
            raise table.error(
                row,
                name,
                f"the {'comma' if mark == ',' else 'point'} in {cell} could be a thousands "
                "separator or a decimal mark",
                f"Write {cell.replace(mark, '')} or {cell}0.",
            )


def _numbers(table: Table, name: str, column: list[str]) -> "NDArray[np.float64]":
    import numpy as np

    try:
        values = np.fromiter(map(float, column), np.float64, len(column))
    except ValueError:
        values = np.fromiter(_typed_numbers(column), np.float64)
    if (bad := np.flatnonzero(~np.isfinite(values))).size:
        raise table.error(int(bad[0]), name, *_complaint(column[bad[0]].strip()))
    return values


def _typed_numbers(column: list[str]) -> Iterator[float]:
    """Cells as people type them, up to and including the first that is no number (NaN)."""
    words = {} if any(_is_quantity(cell) for cell in dict.fromkeys(column)) else FLAG_WORDS
    for cell in column:
        word = cell.strip().casefold()
        value = words[word] if word in words else _number(cell)
        yield value
        if math.isnan(value):
            return


def _is_quantity(cell: str) -> bool:
    """A number other than 1 and 0: in its column, `yes` is a mistake and not a 1."""
    value = _number(cell)
    return value not in (0, 1) and not math.isnan(value)


def _plain(cell: str) -> str:
    return (cell if cell.isascii() else cell.translate(_CELL_NOISE)).strip().strip("'")


def _number(cell: str) -> float:
    try:
        return float(_plain(cell.partition(" #")[0]).replace(",", "."))
    except ValueError:
        return math.nan


def _complaint(cell: str) -> tuple[str, str]:
    if not cell:
        return "the cell is empty", "Fill it in, or remove the row."
    if _GROUPED.fullmatch(cell):
        return f"{excerpt(cell)} has thousands separators", "Write the number without them."
    return (
        f"{excerpt(cell)} is not a finite number",
        "Write a plain number such as 0.25, or remove the row.",
    )
