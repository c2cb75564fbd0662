"""The one reader of CSV tables: named columns, with each row tied to its line.

The line above the rows that names the required columns is the header, and fixes the separator.
A format that has no header is read as `Rows`, and its own reader names the columns.
"""

import csv
import re
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from functools import lru_cache
from itertools import islice

from scenarios.inputs.cells import is_value
from scenarios.inputs.columns import Table
from scenarios.inputs.errors import InputError, at_line
from scenarios.inputs.files import InputFile, decode, excerpt, reader

MAX_ROWS = 1_000_000
MAX_LINES = 2_100_000  # room for a blank line after every row
MAX_LINE_LENGTH = 10_000
MAX_LINES_ABOVE = 100
_MOST_TITLES = 3

_ONE_COLUMN = "\x1f"  # a separator that no text holds
_SEPARATORS = ("\t", ";", ",", "|", " ", _ONE_COLUMN)
_PADDING = " \t,;|\u00a0"
_UNIT = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")
# A line that holds only rules of dashes, or units such as [m].
_DECORATION = re.compile(r'(?:[\s,;|"]|[-=:]{3,}+|[(\[](?:1|-|%|(?:1/)?[^\W\d][^)\]]*)[)\]]+)++')
# #N/A and its kin are a spreadsheet's broken cells, which must not pass for comments.
_COMMENT = re.compile(r'\s*(?:#(?!N/A|NV\b|[A-Z/0]+[!?]|#+[,;\t]\s*[-\d])|//|%|```|"?(?i:sep)=)')
_DECIMAL_COMMA = re.compile(r"[-+−]?\d+,\d+(?:[eE][-+]?\d+)?")

_Line = tuple[int, str]  # its number in the file, and its text


@dataclass(frozen=True)
class Rows:
    """The cells of a file with no header, by the number of their line."""

    file: str
    cells: dict[int, list[str]] = field(repr=False)
    separator: str

    def table(
        self, names: Sequence[str], text: Collection[str], times: Collection[str] = ()
    ) -> Table:
        """The first columns under these names. One whose name is empty is left out."""
        for number, row in self.cells.items():
            if len(row) < len(names):
                problem = f"{excerpt(' '.join(row))} has {len(row)} of the {len(names)} cells"
                fix = f"Give every row its {', '.join(filter(None, names))}."
                raise at_line(number, problem, fix).at(file=self.file)
        rows = self.cells.values()
        cells = {name: [row[at] for row in rows] for at, name in enumerate(names) if name}
        words = {name: cells.pop(name) for name in text}
        return Table(self.file, [*self.cells], {}, words).add_numbers(cells, self.separator, times)

    def where(self, keep: Callable[[list[str]], bool]) -> "Rows":
        kept = {number: row for number, row in self.cells.items() if keep(row)}
        return Rows(self.file, kept, self.separator)

    def without_titles(self) -> tuple["Rows", dict[int, list[str]]]:
        """Titles are the first few lines, if they are words unlike the rows below them."""
        rows = [*self.cells.items()]
        above = min(_MOST_TITLES, len(rows) - 1)
        numbered = all(is_value(cell) for _, row in rows[above:][:100] for cell in row[:2])
        widths = {len(row) for _, row in rows[above:]}
        for count, (_, row) in enumerate(rows[:above]):
            broken = (len(row) > 2 or self.separator != " ") and is_value(row[-1])
            if is_value(row[0]) or (len(row) in widths and (broken or not numbered)):
                above = count
                break
        return Rows(self.file, dict(rows[above:]), self.separator), dict(rows[:above])


@reader
def read_table(
    file: InputFile,
    required: Sequence[str],
    optional: Sequence[str] = (),
    text: Collection[str] = (),
    times: Collection[str] = (),
) -> Table:
    """Read the columns of these lower-case names. Those also in `text` are not numbers."""
    lines, top = _lines(decode(file), MAX_LINE_LENGTH), _top(file)
    start, separator, names = _header(top, required, [*text, *times]) or _no_header(top, required)
    used = _used_columns(names, [*required, *optional], start)
    rows, cells = _columns([line for line in lines if line[0] > start], separator, names, used)
    cells = {name: column for name, column in cells.items() if name in required or any(column)}
    words = {name: cells.pop(name) for name in text if name in cells}
    unused = tuple(name for name in names if name and name not in used)
    header, below = dict(top).get(start, ""), next((line for n, line in top if n > start), "")
    if _UNIT.search(below) and _DECORATION.fullmatch(below + " "):  # the units have their own row
        header = f"{header},{','.join(map(str.__add__, names, _split(below, separator)))}"
    table = Table(file.name, rows, {}, words, header, unused)
    return table.add_numbers(cells, separator, times)


def columns_named(file: InputFile, *columns: str) -> list[str] | None:
    """What the header calls these columns, if it has them all.

    Each is given as patterns with spaces between them, of which the earliest that fits is taken.
    """
    for names in _possible_headers(file):
        found = []
        for column in columns:
            fits = (re.search(f"(?m)^(?:{each})$", names) for each in column.split())
            if not (fit := next(filter(None, fits), None)):
                break
            found.append(fit[0])
        else:
            if _header(_top(file), found, found):
                return found
    return None


@lru_cache(maxsize=1)
def _possible_headers(file: InputFile) -> list[str]:
    """The names that each line with words would hold under each separator, one to a line."""
    lines = [line for _, line in _top(file) if re.search("[a-df-zA-DF-Z]", line)]
    return ["\n".join(names) for line in lines for _, names in _namings(line)]


@reader
def read_rows(file: InputFile, longest_line: int = MAX_LINE_LENGTH) -> Rows:
    """The lines that are neither blank nor comments. The last of them shows the separator."""
    if len(lines := _lines(decode(file), longest_line)) > MAX_ROWS:
        raise _too_many_rows()
    separator = _separator(lines[-1][1]) if lines else " "
    cells = {number: row for number, line in lines if (row := _bare_cells(line, separator))}
    return Rows(file.name, cells, separator)


@lru_cache(maxsize=1)
def _top(file: InputFile) -> list[_Line]:
    """The lines among which a header is looked for."""
    lines = enumerate(decode(file).split("\n", MAX_LINES), 1)
    filled = ((n, line[:MAX_LINE_LENGTH]) for n, line in lines if line.strip(_PADDING + '"'))
    return [*islice(filled, MAX_LINES_ABOVE + 1)]


def _separator(line: str) -> str:
    """That of a line of values. What follows a { or a # has separators of its own."""
    line = re.split(r"\{| #", line)[0].strip()
    words = line.split()
    decimal = len(words) > 1 and all(_DECIMAL_COMMA.fullmatch(w) for w in words if "," in w)
    return next((mark for mark in ("\t;|" if decimal else "\t;,|") if mark in line), " ")


def _bare_cells(line: str, separator: str) -> list[str]:
    line = line.partition(" #")[0].strip(" \t\u00a0|").rstrip(_PADDING)
    if separator in " \t":  # one file may have both
        separator = "\t" if "\t" in line else " "
    if '"' in line and len(line) <= MAX_LINE_LENGTH:
        cells = _split(line, separator)
    elif separator == " ":
        return line.split()
    else:
        cells = [cell.strip() for cell in line.split(separator)]
    while cells and not cells[-1]:
        cells.pop()
    return [*filter(None, cells)] if separator == "\t" else cells


def _too_many_rows() -> InputError:
    return InputError(f"the table is over the limit of {MAX_ROWS:,} rows", "Keep fewer rows.")


def _lines(text: str, longest: int) -> list[_Line]:
    """The lines that are neither blank nor comments."""
    if text.count("\n") > MAX_LINES:
        raise _too_many_rows()
    lines = [(n, line) for n, line in enumerate(text.split("\n"), 1) if line.strip(_PADDING)]
    for number, line in lines:
        if len(line) > longest:
            problem = f"the line is over the limit of {longest:,} characters"
            raise at_line(
                number, problem, "Put each row on its own line, and remove unused columns."
            )
    return [line for line in lines if not _COMMENT.match(line[1])]


def _tidy(line: str, separator: str) -> str:
    if separator == " ":
        return " ".join(line.split())
    if separator == _ONE_COLUMN:
        return line.rstrip(_PADDING)
    return re.sub(r'" +(?=[,;|\t]|$)', '"', line) if '" ' in line else line


def _split(line: str, separator: str) -> list[str]:
    cells = next(csv.reader([_tidy(line, separator)], delimiter=separator, skipinitialspace=True))
    return [cell.strip() for cell in cells]


def _name(cell: str) -> str:
    return "_".join(_UNIT.sub("", cell).strip().strip("'\"“”:\ufeff\u200b").casefold().split())


def _width(names: list[str]) -> int:
    """Up to the last column that has a name."""
    return 1 + max(index for index, name in enumerate(names) if name)


def _namings(line: str) -> Iterator[tuple[str, list[str]]]:
    """Each separator that a header may have, and the names that it would then hold."""
    bare = _UNIT.sub("", line[mark.end() :] if (mark := _COMMENT.match(line)) else line).strip(" ")
    for separator in _SEPARATORS:
        if separator in bare or separator == _ONE_COLUMN:
            yield separator, [_name(cell) for cell in _split(bare, separator)]


def _header(
    top: list[_Line], required: Sequence[str], text: Collection[str]
) -> tuple[int, str, list[str]] | None:
    """Its line, separator and names. Words and comments may be a title, unless a row fits them."""
    found, in_comment, numeric = None, False, {*required} - {*text}
    for number, line in top:
        comment = bool(_COMMENT.match(line))
        naming = next((each for each in _namings(line) if {*required} <= {*each[1]}), None)
        if naming and (in_comment or not (found and comment)):
            found, in_comment = (number, *naming), comment
        elif found and not comment and not _DECORATION.fullmatch(line):
            _, separator, names = found
            row = _split(line.partition(" #")[0].rstrip(_PADDING), separator)
            values = (is_value(c) for name, c in zip(names, row, strict=False) if name in numeric)
            if (in_comment or separator == " ") and len(row) != _width(names):
                found = None
            elif any(values) or not numeric:
                break
    return found


def _no_header(top: list[_Line], required: Sequence[str]) -> tuple[int, str, list[str]]:
    """Bare numbers are read in the order of `required`, if they have just those columns."""
    fix = f"Begin the table with the header {','.join(required)}."
    lines = [line for line in top if not _COMMENT.match(line[1])]
    if not lines:
        raise InputError("the file holds no table", fix)
    declared = re.match(r'"?sep=([,;|\t])', top[0][1], re.IGNORECASE)
    for index, (number, line) in enumerate(lines):
        separator = declared[1] if declared else _separator(line.rstrip(_PADDING))
        cells = _bare_cells(line, separator)
        if not cells or not all(map(is_value, cells)):
            continue
        for above in reversed(lines[:index]):  # a wrong header or a broken row is not a title
            words, parts = _words(above[1]), _split(above[1].rstrip(_PADDING), separator)
            named = {*map(_name, parts), *(words if len(words) == len(cells) else ())}
            if (
                len(parts) >= len(cells)
                or named & {*required}
                or re.match(r"\s*[-+−–]?[.,]?\d", above[1])
            ):
                raise _missing_column(above, required)
        if len(cells) != len(required):
            problem = (
                f"there is no header, and {excerpt(line)} is not just {' and '.join(required)}"
            )
            fix += " Name any other columns too, and write decimals with a point."
            raise at_line(number, problem, fix)
        return number - 1, separator if len(cells) > 1 else _ONE_COLUMN, list(required)
    raise _missing_column(lines[0], required)


def _words(line: str) -> list[str]:
    return [_name(word) for word in re.split(r"[,;|\s]+", _UNIT.sub("", line).strip())]


def _missing_column(header: _Line, required: Sequence[str]) -> InputError:
    number, line = header
    words = _words(line)
    for name in required:
        if name not in words:
            fix = (
                f"Put a header with {' and '.join(required)} in the first {MAX_LINES_ABOVE} lines."
            )
            for near in get_close_matches(name, set(words) - set(required), n=1):
                fix = f"Rename {excerpt(near)} to {name}."
            return at_line(number, f"the header {excerpt(line)} has no column {name}", fix)
    fix = "Give the header and the rows the same columns and the same separator."
    return at_line(number, f"the header {excerpt(line)} does not match the rows below it", fix)


def _used_columns(names: list[str], wanted: list[str], number: int) -> dict[str, int]:
    for name in wanted:
        if names.count(name) > 1:
            raise at_line(number, f"two columns are named {name}", "Rename or remove one.")
        if name not in names and (near := get_close_matches(name, {*names} - {*wanted}, 1, 0.85)):
            fix = f"Did you mean {name}? If not, rename or remove it."
            raise at_line(number, f"the column {excerpt(near[0])} would be ignored", fix)
    return {name: names.index(name) for name in wanted if name in names}


def _records(body: list[_Line], separator: str) -> Iterator[tuple[int, str, list[str]]]:
    """Each row's first line, by number and text, and its cells."""
    texts = (_tidy(line, separator) + "\n" for _, line in body)
    records = csv.reader(texts, delimiter=separator, skipinitialspace=True, strict=True)
    consumed = 0
    try:
        for record in records:
            yield *body[consumed], record
            consumed = records.line_num
    except csv.Error:
        problem = "a quote is not closed at the end of its cell"
        raise at_line(body[consumed][0], problem, "Close or remove it.") from None


def _columns(
    body: list[_Line], separator: str, names: list[str], used: dict[str, int]
) -> tuple[list[int], dict[str, list[str]]]:
    rows: list[int] = []
    cells: dict[str, list[str]] = {name: [] for name in used}
    width, first = _width(names), next(iter(used))
    for number, line, record in _records(body, separator):
        if _DECORATION.fullmatch(" ".join(record) + " "):
            continue
        if len(record) != width and _may_have_shifted(record, separator, names, width, used):
            raise at_line(
                number,
                f"{excerpt(line)} has {len(record)} cells, but the table has {width} columns",
                "A comma here could be a decimal comma, a thousands separator or the end of a "
                "cell: write numbers as in 1234.5, or separate cells with semicolons."
                if separator == ","
                else "Give every column a name, and every row a cell in each.",
            )
        record += [""] * (width - len(record))
        if first in line.casefold() and all(_name(record[i]) == name for name, i in used.items()):
            continue  # the header again
        rows.append(number)
        for name, index in used.items():
            cells[name].append(record[index].strip())
        if len(rows) > MAX_ROWS:
            raise _too_many_rows()
    if not rows:
        raise InputError("the table has no rows", "Add rows of numbers under the header.")
    return rows, cells


def _may_have_shifted(
    record: list[str], separator: str, names: list[str], width: int, used: dict[str, int]
) -> bool:
    if len(record) < width:
        return separator == " "
    surplus = "".join(record[width:]).strip()
    if len(record) <= len(names):  # under unnamed columns
        return separator == "," and surplus[:1].isdigit()
    if surplus:
        return not _COMMENT.match(surplus)
    # Under x,density,note the row 0,5,1, could be 0.5 and 1 with an empty note.
    all_digits = all(cell.lstrip("-").isdigit() for cell in record[:width])
    return separator == "," and names[width - 1] not in used and all_digits
