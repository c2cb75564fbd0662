"""The worker processes, as the world service sees them: started, talked to, and ended."""

import os
import selectors
import signal
import socket
import subprocess
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

import msgpack

from emulator.live.control import ANSWER, CHUNK_BYTES, new_unpacker


class WorkerLost(Exception):
    """A worker process has ended by itself, or was killed from outside."""


class Worker:
    """It has a session of its own, so Ctrl-C reaches only the service, which then ends it."""

    def __init__(self, command: Sequence[str], agents: range) -> None:
        self.agents = agents
        self.heard_until = 0.0
        """Every note that the worker wrote before this time has been read."""
        self.notes, their_notes = socket.socketpair()
        self._orders, their_orders = socket.socketpair()
        self._orders.setblocking(False)
        their_lifeline, self._lifeline = os.pipe()
        inherited = (their_notes.detach(), their_orders.detach(), their_lifeline)
        try:
            self.process = subprocess.Popen(
                [*command, *map(str, inherited)],
                stdin=subprocess.DEVNULL,
                pass_fds=inherited,
                start_new_session=True,
            )
        finally:
            for descriptor in inherited:
                os.close(descriptor)
        self._unpacker = new_unpacker()
        self.unsent = bytearray()

    def read(self) -> Iterator[tuple[Any, ...]]:
        """The notes of each whole batch that has come."""
        chunk = b""
        with suppress(ConnectionError):
            chunk = self.notes.recv(CHUNK_BYTES)
        if not chunk:
            raise WorkerLost(self._cause_of_death())
        self._unpacker.feed(chunk)
        for stamp, batch in self._unpacker:
            yield from batch
            self.heard_until = stamp

    def answer(self, value: Any = None, status: int = ANSWER) -> None:
        with suppress(ConnectionError):  # `read` will tell
            self.notes.sendall(msgpack.packb((status, value)))

    def send_orders(self) -> None:
        """It never blocks: the worker may itself be blocked, waiting for an answer."""
        with suppress(BlockingIOError, ConnectionError):
            del self.unsent[: self._orders.send(self.unsent)]

    def end(self) -> None:
        """Kill the process, and any that its agents have started."""
        if self.process.returncode is None:  # after `wait`, its number may be another's
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self.process.pid, signal.SIGKILL)
            self.process.wait()

    def close(self) -> None:
        self.end()
        self.notes.close()
        self._orders.close()
        os.close(self._lifeline)

    def _cause_of_death(self) -> str:
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(1.0)
        self.end()
        status = self.process.returncode
        how = f"was killed by signal {-status}" if status < 0 else f"exited with status {status}"
        return f"worker process {self.process.pid} {how}, and its agents with it"


class Crew:
    """Agents are dealt out in turn, so that neighbours on a line are in different processes."""

    def __init__(self) -> None:
        self.workers: list[Worker] = []
        self.orders_given = 0
        self._selector = selectors.DefaultSelector()

    def start(self, command: Sequence[str], processes: int, agents: int) -> None:
        for first in range(processes):
            self.workers.append(worker := Worker(command, range(first, agents, processes)))
            self._selector.register(worker.notes, selectors.EVENT_READ, worker)

    def order(self, name: str, agent: int, *arguments: Any) -> None:
        """To the worker that holds an agent."""
        self.orders_given += 1
        self.workers[agent % len(self.workers)].unsent += msgpack.packb((name, agent, *arguments))

    def order_all(self, name: str) -> None:
        for worker in self.workers:
            worker.unsent += msgpack.packb((name,))

    def wait(self, seconds: float) -> list[Worker]:
        """Send the orders, and return the workers that have something to read."""
        for worker in self.workers:
            if worker.unsent:
                worker.send_orders()
        return [key.data for key, _ in self._selector.select(seconds)]

    def describe_waits(self, seconds: float) -> dict[int, str]:
        """Once the run has stopped: where each agent waits, by the workers that tell in time."""
        self.order_all("describe")
        waits: dict[int, str] = {}
        silent, deadline = len(self.workers), time.monotonic() + seconds
        while silent and (left := deadline - time.monotonic()) > 0:
            for worker in self.wait(left):
                for name, *arguments in worker.read():
                    if name == "described":
                        waits |= arguments[0]
                        silent -= 1
        return waits

    def close(self) -> None:
        for worker in self.workers:
            worker.close()
        self._selector.close()
