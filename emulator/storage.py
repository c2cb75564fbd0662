"""An agent's flash memory."""

from collections.abc import Callable, Iterator, MutableMapping
from typing import Any

import msgpack

from protocols.wire import WireError, decode_trusted, plain

MOST_BYTES = 1 << 20


class Storage(MutableMapping[Any, Any]):
    """It keeps bytes, so only an assignment stores: what is read back cannot be changed."""

    __slots__ = ("_packed", "_powered", "_size")

    def __init__(self, powered: Callable[[], bool]) -> None:
        """A crash unwinds the agent's code, but must give its `finally` no chance to save."""
        self._powered = powered
        self._packed: dict[Any, bytes] = {}
        self._size = 0

    def __setitem__(self, key: Any, value: Any) -> None:
        try:
            packed = msgpack.packb((key, value), default=plain)
        except WireError as error:
            raise ValueError(str(error).replace("a message", "node.storage")) from None
        size = self._size + len(packed) - len(self._packed.get(key, b""))
        if size > MOST_BYTES:
            raise ValueError(f"node.storage would hold {size:,} bytes. The limit is {MOST_BYTES:,}")
        if self._powered():
            self._packed[key], self._size = packed, size

    def __getitem__(self, key: Any) -> Any:
        return decode_trusted(self._packed[key])[1]

    def __delitem__(self, key: Any) -> None:
        if not self._powered():
            raise KeyError(key)
        self._size -= len(self._packed.pop(key))

    def __iter__(self) -> Iterator[Any]:
        return iter(self._packed)

    def __len__(self) -> int:
        return len(self._packed)

    def __repr__(self) -> str:
        return repr(dict(self))
