"""Finds where a table's rows begin, what separates its cells, and which column is which."""

import csv
import re
from collections.abc import Sequence
from dataclasses import dataclass
from difflib import get_close_matches

from scenarios.inputs.errors import InputError
from scenarios.inputs.files import excerpt

MAX_LINES_ABOVE = 100
SPACES = " "
ONE_COLUMN = "\x1f"  # a delimiter that no text holds

FLAG_WORDS = {"true": 1.0, "yes": 1.0, "false": 0.0, "no": 0.0}

_DELIMITERS = ("\t", ";", ",", "|", SPACES)
_SEP_LINE = re.compile(r'"?sep=([,;|\t])"?[,;\s]*', re.IGNORECASE)
_UNIT = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")
_NUMBER = re.compile(r"[-+−–]?[.,]?\d[\d.,]*(?:[eE][-+−]?\d+)?")
# #N/A and its kin are a spreadsheet's broken cells, which must not pass for comments.
_COMMENT = re.compile(r"\s*(?:#(?!N/A|NV\b|[A-Z/0]+[!?]|#+[,;\t]\s*[-\d])|//|%)")

Line = tuple[int, str]  # its number in the file, and its text


@dataclass(frozen=True)
class Layout:
    first_line: int  # rows begin at this line of the file, counted from 1
    delimiter: str
    columns: dict[str, int]
    width: int  # up to the last named column
    header: tuple[str, ...] = ()  # with any unnamed columns after that


def is_comment(line: str) -> bool:
    return _COMMENT.match(line) is not None


def find_layout(top: list[Line], required: Sequence[str], optional: Sequence[str]) -> Layout:
    """The layout of a table, from its first lines that are not blank."""
    delimiters: Sequence[str] = _DELIMITERS
    if top and (declared := _SEP_LINE.fullmatch(top[0][1])):
        top, delimiters = top[1:], [declared[1]]
    found: Layout | None = None
    in_comment = may_be_prose = False
    for number, line in top:
        comment = is_comment(line)
        if found and not comment:
            # `# x density` is how numpy writes a header, but a title can name the columns too.
            if (
                may_be_prose
                and len(_split(line.partition(" #")[0], found.delimiter)) != found.width
            ):
                found = None
            elif _holds_data(line, found):
                break
            may_be_prose = False
        if comment and found and not in_comment:
            continue
        if layout := _as_header(number, line, delimiters, required, optional):
            found, in_comment = layout, comment
            may_be_prose = comment or layout.delimiter == SPACES
    if found is None:
        return _without_header(top, delimiters, required)
    _check_names(found, required, optional)
    return found


def column_name(cell: str) -> str:
    """A header cell without its unit, quotes and letter case."""
    return _UNIT.sub("", cell).strip().strip("'\"“”:\ufeff\u200b").strip().casefold()


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == SPACES:
        line = " ".join(line.split())
    cells = [
        c.strip() for c in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    ]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _is_value(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell)) or cell.casefold() in FLAG_WORDS


def _holds_data(line: str, layout: Layout) -> bool:
    cells = _split(line, layout.delimiter)
    return all(index < len(cells) and _is_value(cells[index]) for index in layout.columns.values())


def _as_header(
    number: int,
    line: str,
    delimiters: Sequence[str],
    required: Sequence[str],
    optional: Sequence[str],
) -> Layout | None:
    line = line[comment.end() :] if (comment := _COMMENT.match(line)) else line
    if not all(name.casefold() in line.casefold() for name in required):
        return None
    bare = _UNIT.sub("", line)
    for delimiter in [*(d for d in delimiters if d in bare.strip(" ")), ONE_COLUMN]:
        names = [column_name(cell) for cell in _split(bare, delimiter)]
        if all(name.casefold() in names for name in required):
            wanted = [name for name in (*required, *optional) if name.casefold() in names]
            columns = {name: names.index(name.casefold()) for name in wanted}
            header = (*names, *[""] * bare[len(bare.rstrip(delimiter + " ")) :].count(delimiter))
            return Layout(number + 1, delimiter, columns, len(names), header)
    return None


def _check_names(layout: Layout, required: Sequence[str], optional: Sequence[str]) -> None:
    place = f"line {layout.first_line - 1}"
    others = set(layout.header) - {name.casefold() for name in layout.columns}
    for name in (*required, *optional):
        if layout.header.count(name.casefold()) > 1:
            raise InputError(f"two columns are named {name}", "Rename or remove one.", key=place)
        if name not in layout.columns and (near := get_close_matches(name, others, cutoff=0.85)):
            raise InputError(
                f"the column {excerpt(near[0])} would be ignored",
                f"Did you mean {name}? If not, rename or remove it.",
                key=place,
            )


def _without_header(top: list[Line], delimiters: Sequence[str], required: Sequence[str]) -> Layout:
    """Bare numbers are read in the order of `required`, if they have just those columns."""
    add_header = f"Begin the table with the header {','.join(required)}."
    lines = [(number, line) for number, line in top if not is_comment(line)]
    for index, (number, line) in enumerate(lines):
        for delimiter in delimiters:
            cells = _split(line, delimiter)
            if cells and all(map(_is_value, cells)) and (len(cells) > 1 or delimiter in line):
                break
        else:
            delimiter, cells = ONE_COLUMN, _split(line, ONE_COLUMN)
            if not (cells and _is_value(cells[0])):
                continue
        for above in reversed(lines[:index]):
            if _may_belong_to_table(above[1], delimiter, len(cells), required):
                raise _missing_column(above, required)
        if len(cells) != len(required):
            raise InputError(
                f"there is no header, and {excerpt(line)} is not just {' and '.join(required)}",
                f"{add_header} Name any other columns too, and write decimals with a point.",
                key=f"line {number}",
            )
        return Layout(number, delimiter, {name: i for i, name in enumerate(required)}, len(cells))
    if not lines:
        raise InputError("the file holds no table", add_header)
    raise _missing_column(lines[0], required)


def _may_belong_to_table(line: str, delimiter: str, width: int, required: Sequence[str]) -> bool:
    """Whether a line above bare numbers could be a wrong header or a broken row, not a title."""
    cells = _split(line, delimiter)
    return (
        len(cells) >= width
        or any(column_name(cell) in required for cell in cells)
        or _NUMBER.match(line.strip()) is not None
        or (len(words := _words(line)) == width and any(word in required for word in words))
    )


def _words(line: str) -> list[str]:
    return [column_name(word) for word in re.split(r"[,;|\s]+", _UNIT.sub("", line).strip())]


def _missing_column(header: Line, required: Sequence[str]) -> InputError:
    number, line = header
    names = _words(line)
    missing = next((name for name in required if name.casefold() not in names), None)
    if missing is None:
        return InputError(
            f"the header {excerpt(line)} does not match the rows below it",
            "Give the header and the rows the same columns and the same separator.",
            key=f"line {number}",
        )
    near = get_close_matches(missing, set(names) - set(required), n=1)
    return InputError(
        f"the header {excerpt(line)} has no column {missing}",
        f"Rename {excerpt(near[0])} to {missing}."
        if near
        else f"Put a header with {' and '.join(required)} in the first {MAX_LINES_ABOVE} lines.",
        key=f"line {number}",
    )
