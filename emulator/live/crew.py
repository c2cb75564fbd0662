"""The worker processes, as the world service sees them: started, talked to, and ended."""

import os
import selectors
import signal
import socket
import subprocess
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from heapq import heappop, heappush
from itertools import count
from typing import Any

import msgpack

from emulator.live.control import ANSWER, CHUNK_BYTES, new_unpacker

Notes = Sequence[tuple[Any, ...]]


class Worker:
    """It has a session of its own, so Ctrl-C reaches only the service, which then ends it."""

    def __init__(self, command: Sequence[str], agents: range) -> None:
        self.agents = agents
        self.heard_until = 0.0
        """On the monotonic clock: all its notes from before this have been handed on."""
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

    def read(self) -> list[tuple[float, Notes]] | None:
        """Each whole batch that has come, with its stamp. None means that the worker has gone."""
        chunk = b""
        with suppress(ConnectionError):
            chunk = self.notes.recv(CHUNK_BYTES)
        self._unpacker.feed(chunk)
        return list(self._unpacker) if chunk else None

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

    def cause_of_death(self) -> str:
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
        self._batches: list[tuple[float, int, Worker, Notes]] = []
        self._counter = count()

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

    def listen(self, seconds: float) -> float:
        """Send the orders, and wait for notes. Returns the time up to which all have been read."""
        for worker in self.workers:
            if worker.unsent:
                worker.send_orders()
        if not self._batches:
            self._selector.select(seconds)
        horizon = time.monotonic()
        for key, _ in self._selector.select(0):
            worker = key.data
            if (batches := worker.read()) is None:
                self._selector.unregister(worker.notes)
                batches = [(horizon, [("failed", None, worker.cause_of_death(), "")])]
            for stamp, notes in batches:
                heappush(self._batches, (stamp, next(self._counter), worker, notes))
        return horizon

    def batches(self, horizon: float) -> Iterator[tuple[float, Worker, Notes]]:
        """In order of time. One from after the horizon waits, as its cause may be still unread."""
        while self._batches and self._batches[0][0] <= horizon:
            stamp, _, worker, notes = heappop(self._batches)
            worker.heard_until = stamp
            yield stamp, worker, notes

    def describe_waits(self, seconds: float) -> dict[int, str]:
        """Once the run has stopped: where each agent waits, by the workers that tell in time."""
        self.order_all("describe")
        waits: dict[int, str] = {}
        silent, deadline = len(self.workers), time.monotonic() + seconds
        while silent and (left := deadline - time.monotonic()) > 0:
            for _, _, notes in self.batches(self.listen(left)):
                for name, *arguments in notes:
                    if name == "described":
                        waits |= arguments[0]
                        silent -= 1
        return waits

    def close(self) -> None:
        for worker in self.workers:
            worker.close()
        self._selector.close()
