"""A worker's private lines to the world service. No message between agents arrives over them.

On the first, the worker sends batches of notes and gets an answer to each note that asks. On the
second it gets orders. A note or an order is a msgpack array: a name, then its arguments.
"""

import fcntl
import os
import signal
import socket
import threading
import time
from collections.abc import AsyncIterator
from typing import Any, NoReturn

import msgpack
import trio

ANSWER, REFUSAL, DEAD = range(3)
"""An answer is one of these, and then a value, the text of a ValueError, or None."""
CHUNK_BYTES = 1 << 18  # more than a socket pair holds, so one read empties it


class Dead(BaseException):
    """Ends the task of an agent that has crashed. `except Exception` cannot swallow it."""


def new_unpacker() -> Any:
    return msgpack.Unpacker(use_list=False, strict_map_key=False, max_buffer_size=0)


class Uplink:
    """The worker's end."""

    def __init__(self, notes: socket.socket, orders: socket.socket) -> None:
        self._notes, self._orders = notes, orders
        self._answers = new_unpacker()
        self._batch: list[tuple[Any, ...]] = []
        self._waiting = trio.Event()
        self.epoch = time.monotonic()
        """When the run began. All processes of one machine share the monotonic clock."""

    def now(self) -> float:
        return time.monotonic() - self.epoch

    def tell(self, *note: Any) -> None:
        if not self._batch:
            self._waiting.set()
        self._batch.append(note)

    def ask(self, *note: Any) -> Any:
        """Blocks the whole worker, because `Node.sense` cannot await."""
        self._batch.append(note)
        self.flush()
        while (answer := next(self._answers, None)) is None:
            self._answers.feed(_read(self._notes))
        status, value = answer
        if status == DEAD:
            raise Dead
        if status == REFUSAL:
            raise ValueError(value)
        return value

    def flush(self) -> None:
        """The stamp promises that no later note tells of an earlier time."""
        batch, self._batch = self._batch, []
        if batch:
            try:
                self._notes.sendall(
                    msgpack.packb((time.monotonic(), batch), unicode_errors="backslashreplace")
                )
            except ConnectionError:
                _orphaned()

    async def keep_flushing(self) -> None:
        while True:
            await self._waiting.wait()
            self._waiting = trio.Event()
            self.flush()

    async def orders(self) -> AsyncIterator[tuple[Any, ...]]:
        unpacker = new_unpacker()
        while True:
            await trio.lowlevel.wait_readable(self._orders)
            unpacker.feed(_read(self._orders))
            for order in unpacker:
                yield order


def die_with_the_service(lifeline: int) -> None:
    """The service never writes to this pipe, and the system closes it even after `kill -9`."""

    def wait() -> None:
        os.read(lifeline, 1)
        _orphaned()

    threading.Thread(target=wait, daemon=True).start()
    # An agent stuck in C code would starve that thread. On Linux, SIGIO then ends the group.
    fcntl.fcntl(lifeline, fcntl.F_SETOWN, -os.getpid())
    fcntl.fcntl(lifeline, fcntl.F_SETFL, os.O_ASYNC)


def _read(line: socket.socket) -> bytes:
    try:
        return line.recv(CHUNK_BYTES) or _orphaned()
    except ConnectionError:
        _orphaned()


def _orphaned() -> NoReturn:
    """The world service has gone, and nobody is left to read a traceback."""
    os.killpg(os.getpid(), signal.SIGKILL)
    raise SystemExit
