"""A short cut for the small, simple values that most messages and published values are.

msgspec gives them the same bytes as msgpack, several times faster. It treats other types in its
own way, so a value is looked through first. That only pays in the compiled form.
"""

from typing import Any

from msgpack import unpackb
from msgspec.msgpack import Encoder

from emulator.compiled import WHY_PLAIN

_MOST_PARTS, _MOST_BYTES = 64, 1024
_encode = Encoder().encode


def pack_simple(value: Any) -> bytes | None:
    """The bytes that msgpack gives, or else None, and then msgpack must be asked."""
    if WHY_PLAIN or _room_after(value, _MOST_PARTS) < 0:
        return None
    try:
        packed = _encode(value)
    except (OverflowError, UnicodeError):
        return None
    return packed if len(packed) <= _MOST_BYTES else None


def unpack_simple(packed: bytes) -> Any:
    """For what `pack_simple` gave, which holds no map. Lists come back as tuples."""
    return unpackb(packed, use_list=False)


def _room_after(value: Any, room: int) -> int:
    """Each part takes one. Negative if there are too many, or if one is not simple."""
    kind = type(value)
    if kind is float or kind is int or kind is str or kind is bool or value is None:
        return room - 1
    if kind is not tuple and kind is not list:
        return -1
    room -= 1
    for part in value:
        if room <= 0:
            return -1
        room = _room_after(part, room)
    return room
