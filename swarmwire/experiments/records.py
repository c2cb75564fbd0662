"""Dataclasses as JSON. Reading checks every type, and skips keys that it does not know."""

import json
from dataclasses import asdict, is_dataclass
from functools import cache
from types import UnionType
from typing import Any, TypeVar, get_args, get_origin, get_type_hints

Record = TypeVar("Record")
_hints = cache(get_type_hints)


def to_json(record: Any) -> str:
    return json.dumps(asdict(record), indent=1) + "\n"


def from_data(kind: type[Record], data: Any) -> Record:
    """Raises `TypeError` unless the data has the record's shape."""
    record: Record = _read(kind, data)
    return record


def _read(kind: Any, data: Any) -> Any:
    origin, parts = get_origin(kind), get_args(kind)
    if kind is Any:
        return data
    if origin is UnionType:  # only ever X | None
        return None if data is None else _read(parts[0], data)
    if origin is list and isinstance(data, list):
        return [_read(parts[0], entry) for entry in data]
    if origin is dict and isinstance(data, dict):
        return {key: _read(parts[1], entry) for key, entry in data.items()}
    if isinstance(kind, type) and is_dataclass(kind) and isinstance(data, dict):
        hints = _hints(kind)
        return kind(**{key: _read(hints[key], data[key]) for key in hints if key in data})
    if type(data) is kind or (kind is float and type(data) is int):
        return data
    raise TypeError(f"expected {kind}, and found {type(data).__name__}")
