"""Makes messages, and the copies that carry their receivers' flags or readings."""

from array import array
from collections.abc import Sequence
from hashlib import blake2b
from itertools import repeat
from typing import Any

from protocols.node import Measured, Message

Readings = list[float] | None

_new_tuple = tuple.__new__  # builds a Message at half the cost of its constructor


def new_message(form: type[Message], sender: int, kind: str, body: Any, audible: int) -> Any:
    return _new_tuple(form, (sender, kind, body, audible))


def flagged(message: Message, audibility: Sequence[int]) -> list[Message]:
    """The message for each hearer. Hearers with the same flags share one."""
    sender, kind, body, _ = message
    heard = {bits: _new_tuple(Message, (sender, kind, body, bits)) for bits in {*audibility}}
    return [*map(heard.__getitem__, audibility)]


def measured(
    messages: list[Message], distances: Readings, bearings: Readings, diary: blake2b
) -> list[Any]:
    """A copy of each message, with its readings, which also go into the diary."""
    copies: list[Any] = [*map(_new_tuple, repeat(Measured), messages)]
    if distances is not None:
        diary.update(array("d", distances))
        for copy, distance in zip(copies, distances, strict=True):
            copy.distance = distance
    if bearings is not None:
        diary.update(array("d", bearings))
        for copy, bearing in zip(copies, bearings, strict=True):
            copy.bearing = bearing
    return copies
