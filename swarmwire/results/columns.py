"""Columns of numbers as CSV, and back. An unknown value is an empty cell, and reads as NaN."""

import csv
import io
from collections.abc import Iterable, Mapping
from math import isfinite, nan
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

Columns = dict[str, NDArray[np.float64]]


def to_csv(columns: Mapping[str, Iterable[Any]]) -> str:
    rows = (",".join(map(_cell, row)) for row in zip(*columns.values(), strict=True))
    return "\n".join([",".join(columns), *rows]) + "\n"


def from_csv(text: str) -> Columns:
    header, *rows = filter(None, csv.reader(io.StringIO(text)))
    values = np.array([[float(cell) if cell else nan for cell in row] for row in rows])
    return dict(zip(header, values.reshape(len(rows), len(header)).T, strict=True))


def _cell(value: Any) -> str:
    try:
        known = isinstance(value, Real) and isfinite(value)
    except OverflowError:  # an integer that no float can hold
        known = False
    return repr(float(value)).removesuffix(".0") if known else ""
