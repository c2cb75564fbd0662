"""The trace file: a header, then one msgpack record for each event."""

from collections.abc import Container, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import msgpack

from protocols.wire import decode_trusted, plain

FORMAT = 2
ACK = "(ack)"
"""The kind of message by which a fault names a medium's acknowledgements."""
RADIO_CHANNEL, RADIO_ACK = "radio: channel", "radio: last ack"
"""The names under which pictures show a radio's state, beside its agent's published values."""
ASLEEP, NOT_RECORDED = "asleep", "not recorded"
"""The channel of a radio that is switched off, and of all once too many changes are kept."""
LONGEST_LOG_LINE = 1000
_LARGEST_VALUE = 1000  # bytes
_MAX_BUFFER_BYTES = 16 << 20  # ample for the header of the largest swarm


class TraceError(ValueError):
    """The file is no trace that this release can read."""


class Event(NamedTuple):
    time: float
    what: str
    """`send`, `deliver`, `drop`, `fault`, `log`, `publish`, or an operation's `begin` or `end`.

    On a medium there are also `retry`, which is a `send` by the radio itself, `ack`, and `radio`
    when an agent tunes it, wakes it or puts it to sleep.
    """
    agent: int
    peer: int | None
    kind: str
    number: int | None
    detail: Any


def log_line(time: float, agent: int, text: object) -> Event:
    line = str(text)[:LONGEST_LOG_LINE].encode(errors="backslashreplace").decode()
    return Event(time, "log", agent, None, "log", None, line)


def published_value(time: float, agent: int, name: object, value: Any) -> Event:
    """A value that is large, or is not plain data, is given as the name of its type."""
    if not (value is None or type(value) in (bool, float)):
        try:
            packed = msgpack.packb(value, default=_plain_or_sorted)
            value = decode_trusted(packed) if len(packed) <= _LARGEST_VALUE else _type_of(value)
        except (TypeError, ValueError, OverflowError, RecursionError):
            value = _type_of(value)
    return Event(time, "publish", agent, None, str(name), None, value)


def _plain_or_sorted(value: Any) -> Any:
    return sorted(value) if isinstance(value, set | frozenset) else plain(value)


def _type_of(value: object) -> str:
    return f"<{type(value).__name__}>"


class TraceWriter:
    """Streams events to a file, and keeps none of them."""

    def __init__(self, file: BinaryIO, addresses: Sequence[int]) -> None:
        from msgspec.msgpack import Encoder  # it packs a named tuple four times as fast

        self._write, self._pack = file.write, Encoder(enc_hook=plain).encode
        file.write(self._pack({"format": FORMAT, "addresses": list(addresses)}))
        file.flush()

    def write(self, event: Event) -> None:
        self._write(self._pack(event))


def read_addresses(path: Path) -> list[int]:
    """Each agent's address, by its number."""
    with _records(path) as (addresses, _):
        return addresses


def read_trace(path: Path, agents: Container[int] | None = None) -> Iterator[Event]:
    """Stream the events, or some agents'. A file that was cut short ends at its last whole one."""
    count, new = len(Event._fields), tuple.__new__  # a third of the constructor's cost
    with _records(path) as (_, records):
        for record in records:
            if agents is not None and record[2] not in agents:
                continue
            if len(record) < count or type(record[0]) is not float or type(record[4]) is not str:
                raise TypeError
            yield new(Event, record[:count])


@contextmanager
def _records(path: Path) -> Iterator[tuple[list[int], Iterator[Any]]]:
    with path.open("rb") as file:
        records = msgpack.Unpacker(
            file, use_list=False, strict_map_key=False, max_buffer_size=_MAX_BUFFER_BYTES
        )
        try:
            header: Any = next(records, {"format": FORMAT, "addresses": ()})
            if not isinstance(header, dict) or not isinstance(header.get("format"), int):
                raise TraceError("this is not a swarmwire trace")
            if header["format"] > FORMAT:
                raise TraceError(f"the trace has format {header['format']}, from a newer swarmwire")
            yield list(header["addresses"]), records
        except TraceError:
            raise
        except (ValueError, TypeError, LookupError, OverflowError, msgpack.UnpackException):
            raise TraceError(f"the trace is damaged near byte {records.tell()}") from None
