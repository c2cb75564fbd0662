"""`Node` in real time."""

from collections import deque
from collections.abc import Awaitable, Callable, Container
from dataclasses import dataclass
from math import inf
from random import Random
from typing import Any

import trio

from emulator.clock import Clock
from emulator.live import values
from emulator.live.control import Dead, Uplink
from emulator.operations import OpenOperation
from emulator.storage import Storage
from emulator.trace import log_line
from protocols.node import UNTRACKED, Message, Sent, Velocity, needs_a_medium
from protocols.task_order import TaskOrder
from protocols.wire import Encoder

_encode = Encoder().encode
_MOMENT = 1e-3  # seconds. Like any timer, this one rings only when a pause is over


@dataclass
class Hardware:
    """What outlives a crash."""

    index: int
    address: int
    clock: Clock
    operations: int = 0
    storage: Storage | None = None


class LiveNode:
    """One life of one agent. `Node` documents the methods that agents call."""

    def __init__(
        self, hardware: Hardware, life: int, random: Random, uplink: Uplink, known: Container[int]
    ) -> None:
        self.hardware, self.address, self.random = hardware, hardware.address, random
        self.who = (hardware.index, life)
        """Goes with each note, so that the service can ignore an agent that it has crashed."""
        self.down: str | None = None
        """Once the agent has crashed or returned, the cause that its mail is dropped for."""
        self.storage = Storage(lambda: not self.down)  # its own, as an old life's code may run on
        self.storage.update(hardware.storage or {})
        hardware.storage = self.storage
        self._uplink, self._known = uplink, known
        self._mailbox: deque[tuple[int | None, Message]] = deque()
        self._receiving: trio.CancelScope | None = None
        self._task_order = TaskOrder()

    # What agents call

    @property
    def now(self) -> float:
        clock = self.hardware.clock
        clock.agenda.now = self._uplink.now()
        return clock.read()

    def sense(self, sensor: str) -> Any:
        return values.unpack(self._uplink.ask("sense", self.who, sensor))

    def watch(self, sensor: str) -> None:
        self._uplink.ask("watch", self.who, sensor)

    def act(self, name: str, *arguments: Any) -> Any:
        return values.unpack(self._uplink.ask("act", self.who, name, values.pack(arguments)))

    def send(self, to: int, kind: str, body: Any = None, *, ack: bool = False) -> Sent:
        if ack:
            raise needs_a_medium("ack=True")
        if to not in self._known:
            raise ValueError(f"{to!r} is no address: use a message's sender or a sensor's reading")
        self._uplink.tell("transmit", self.who, self._uplink.now(), int(to), _encode(kind, body))
        return UNTRACKED

    def broadcast(self, kind: str, body: Any = None) -> Sent:
        self._uplink.tell("transmit", self.who, self._uplink.now(), None, _encode(kind, body))
        return UNTRACKED

    async def receive(self, timeout: float = inf) -> Message | None:
        self._refuse_a_second_reader()
        if not timeout >= 0:
            raise ValueError(f"cannot wait for {timeout!r} seconds")
        self._receiving = trio.move_on_after(0 if self._mailbox else timeout)
        try:
            await self._wait(self._receiving)
        finally:
            self._receiving = None
        return self._take(1)[0] if self._mailbox else None

    def drain(self) -> list[Message]:
        self._refuse_a_second_reader()
        return self._take(len(self._mailbox))

    async def sleep(self, seconds: float) -> None:
        if not seconds >= 0:
            raise ValueError(f"cannot sleep for {seconds!r} seconds")
        await self._wait(trio.move_on_after(seconds))

    def set_velocity(self, velocity: Velocity, seconds: float = inf) -> None:
        self._command("drive", seconds, velocity)

    def drive(self, speed: float, turn: float, seconds: float = inf) -> None:
        self._command("steer", seconds, speed, turn)

    def accelerate(self, vector: Velocity, seconds: float = inf) -> None:
        self._command("accelerate", seconds, vector)

    def radio(self, on: bool, channel: int | None = None) -> None:
        """A live run has no shared medium, so there is nothing to switch."""
        if channel:
            raise needs_a_medium("a channel")

    def log(self, text: str) -> None:
        self._uplink.tell("log", self.who, log_line(self._uplink.now(), self.who[0], text))

    def publish(self, name: str, value: Any) -> None:
        try:
            packed = values.pack(value)
        except (TypeError, ValueError, RecursionError):
            packed = values.pack(repr(value))
            self._uplink.tell(
                "warn",
                f"The published value {name!r} is not plain data, so it cannot leave its "
                "process. Metrics and invariants saw its repr().",
            )
        self._uplink.tell("publish", self.who, self._uplink.now(), name, packed)

    def begin(self, name: str, value: Any = None) -> OpenOperation:
        def report(*what: object) -> None:
            self._uplink.tell("operation", self.who, self._uplink.now(), *what)

        self.hardware.operations += 1
        return OpenOperation(report, name, self.hardware.operations, value)

    def start_soon(self, nursery: trio.Nursery, task: Callable[[], Awaitable[None]]) -> None:
        self._task_order.start_soon(nursery, task)

    # What the worker calls

    async def wake(self) -> None:
        await self._wait(trio.move_on_after(_MOMENT))
        self.hardware.clock.start()

    def post(self, ticket: int | None, message: Message) -> None:
        """A sensor's notice has no ticket, as it never was on the air."""
        self._mailbox.append((ticket, message))
        if self.down:
            self.shut_down(self.down)
        elif self._receiving:
            self._receiving.cancel()

    def shut_down(self, cause: str) -> None:
        self.down = cause
        self._take(len(self._mailbox))

    def _command(self, motion: str, seconds: float, *how: Any) -> None:
        """It asks, so that the world has the command before the agent does anything more."""
        if not seconds >= 0:
            raise ValueError(f"cannot drive for {seconds!r} seconds")
        parts = [[*map(float, each)] if hasattr(each, "__len__") else float(each) for each in how]
        command = *parts, float(seconds)
        self._uplink.ask("move", self.who, motion, command, self.hardware.clock.rate)

    async def _wait(self, until: trio.CancelScope) -> None:
        self.hardware.clock.waits += 1
        if self.down:
            raise Dead
        with until:
            await trio.sleep_forever()
        while self.hardware.clock.paused_until > self._uplink.now():  # mail has woken it
            await trio.sleep(_MOMENT)
        if self.down:
            raise Dead

    def _take(self, count: int) -> list[Message]:
        mail = [self._mailbox.popleft() for _ in range(count)]
        if tickets := [ticket for ticket, _ in mail if ticket is not None]:
            self._uplink.tell("taken", self.who, self._uplink.now(), tickets, self.down)
        return [message for _, message in mail]

    def _refuse_a_second_reader(self) -> None:
        if self._receiving:
            raise trio.BusyResourceError("another task of this agent is already in receive()")
