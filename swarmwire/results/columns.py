"""Columns as CSV, and back. An unknown number is an empty cell, and reads as NaN."""

import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from math import isfinite, nan
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

Columns = dict[str, NDArray[np.float64]]

_FORMULA = re.compile(r"(?!-[\d.]+\Z)\s*[=+\-@＝＋－＠]|['\t]")
_UNPRINTABLE = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffd]")


def to_csv(columns: Mapping[str, Iterable[Any]]) -> str:
    """Text goes as it is, so a user's must first pass through `text_cell`."""
    writer = csv.writer(text := io.StringIO(), lineterminator="\n")
    writer.writerow(columns)
    writer.writerows(zip(*(map(_cell, cells) for cells in columns.values()), strict=True))
    return text.getvalue()


def cells_of(text: str) -> dict[str, Sequence[str]]:
    header, *rows = filter(None, csv.reader(io.StringIO(text)))
    return {name: cells for name, *cells in zip(header, *rows, strict=True)}


def numbers_of(cells: Sequence[str]) -> NDArray[np.float64]:
    return np.array([float(cell) if cell else nan for cell in cells])


def text_cell(text: str) -> str:
    """What a spreadsheet would run as a formula gets an apostrophe, and so does an apostrophe."""
    text = _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], text)
    return f"'{text}" if _FORMULA.match(text) else text


def text_of(cell: str) -> str:
    return cell.removeprefix("'")


def as_number(value: Any) -> float:
    try:
        return float(value) if isinstance(value, Real) and isfinite(value) else nan
    except OverflowError:  # an integer that no float can hold
        return nan


def _cell(value: Any) -> str:
    if isinstance(value, str):
        return value
    number = value if type(value) is float else as_number(value)
    return repr(number).removesuffix(".0") if isfinite(number) else ""
