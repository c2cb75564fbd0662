"""Readings and published values between processes: msgpack that keeps Python's plain types."""

from collections.abc import Callable, Mapping
from enum import Enum
from typing import Any

import msgpack
import numpy as np

_BUILDERS: dict[type, Callable[[Any], Any]] = {
    Enum: lambda parts: _member(*parts),
    tuple: tuple,
    set: set,
    frozenset: frozenset,
    complex: lambda parts: complex(*parts),
    int: lambda digits: int(digits, 16),
    np.ndarray: np.array,
}
_CODES = {kind: code for code, kind in enumerate(_BUILDERS)}
_BY_CODE = list(_BUILDERS.values())


def pack(value: Any) -> bytes:
    """Raises TypeError or ValueError for what is not plain data."""
    packed: bytes = msgpack.packb(value, default=_simpler, strict_types=True)
    return packed


def unpack(packed: bytes) -> Any:
    return msgpack.unpackb(packed, ext_hook=_build, strict_map_key=False)


def _simpler(value: Any) -> Any:
    if isinstance(value, Enum) and isinstance(value, int | str):
        return _tagged(Enum, [type(value).__module__, type(value).__qualname__, value.value])
    for kind in (tuple, set, frozenset):
        if isinstance(value, kind):
            return _tagged(kind, list(value))
    if isinstance(value, np.ndarray):
        return _tagged(np.ndarray, value.tolist())
    if isinstance(value, complex):
        return _tagged(complex, [float(value.real), float(value.imag)])
    if isinstance(value, int):
        return int(value) if value.bit_length() < 64 else _tagged(int, hex(value))
    if isinstance(value, str):
        return str.__str__(value)
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, float):
        return float(value)
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, list):
        return list(value)
    raise TypeError(f"a {type(value).__name__} is not plain data")


def _member(module: str, name: str, value: Any) -> Any:
    """Of this process's latest enum of that name, as a check may compare it with `is`."""
    for kind in (kinds := list[Any]([Enum])):
        kinds += kind.__subclasses__()
    found = [kind for kind in kinds if (kind.__module__, kind.__qualname__) == (module, name)]
    return found[-1](value) if found else value


def _tagged(kind: type, parts: Any) -> Any:
    return msgpack.ExtType(_CODES[kind], pack(parts))


def _build(code: int, packed: bytes) -> Any:
    return _BY_CODE[code](unpack(packed))
