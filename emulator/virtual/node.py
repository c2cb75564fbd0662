"""`Node` in virtual time."""

from collections.abc import Awaitable, Callable, Coroutine
from hashlib import blake2b
from heapq import heappop, heappush
from math import inf, ulp
from random import Random
from struct import Struct
from typing import Any, NoReturn
from zlib import crc32

import trio
from trio.lowlevel import Abort, current_task, wait_task_rescheduled

from emulator.digest import Scribe
from emulator.observer import Observer
from emulator.storage import Storage
from emulator.streams import stream
from emulator.trace import log_line
from emulator.virtual.kernel import TASK, TIME, Kernel, Wake
from emulator.virtual.radio import NOTICE, ORIGIN, Station, VirtualRadio
from emulator.world.base import World
from protocols.node import Message, Velocity

_NEVER = -inf  # one object for all agents, so that senders find it in the cache
_pack_time, _pack_batch = Struct("<d").pack, Struct("<Id").pack
_BRIEF = 1e-3  # seconds. A shorter wait may be lost in rounding
_CALLS_FROM_THE_GRAVE = 1000


class Halted(BaseException):
    """Ends a dead agent's task where cancellation cannot reach, as in a shielded scope."""


def _abort(_: object) -> Abort:
    return Abort.SUCCEEDED  # the waiter voids its own wake-up before the kernel looks again


class VirtualNode(Station):
    """One agent's clock, mailbox and wiring. `Node` documents the methods that agents call.

    Mail is posted with its arrival time as soon as it is sent, so a message costs a wake-up only
    if its receiver is waiting in `receive`.
    """

    __slots__ = (
        "_clock_origin", "_clock_rate", "_clock_reading", "_dead_calls", "_kernel", "_life",
        "_observer", "_ordered", "_radio", "_random", "_receiving", "_scribe", "_seed", "_storage",
        "_traffic", "_world", "counter", "live", "paused_until", "published", "time", "turn",
        "watched",
    )  # fmt: skip

    def __init__(
        self,
        index: int,
        address: int,
        seed: int,
        kernel: Kernel,
        radio: VirtualRadio,
        world: World,
        observer: Observer,
        scribe: Scribe,
    ) -> None:
        self._kernel, self._radio, self._world = kernel, radio, world
        self._observer, self._traffic, self._seed = observer, radio.traffic, seed
        self.index, self.address = index, address
        self.diary, self._scribe, self._dead_calls = blake2b(digest_size=16), scribe, 0
        self.time = self.paused_until = 0.0
        self.turn = self.counter = self._life = self._ordered = self.notices = self.received = 0
        self.mailbox, self.wake_by = [], _NEVER
        self.deaf_until = inf
        self._receiving: Wake | None = None
        self.audited = False
        self.published = observer.published[index]
        self.watched: tuple[str, ...] = ()
        self.live = True
        self._random: Random | None = None
        self._storage: Storage | None = None
        self._clock_origin, self._clock_reading, self._clock_rate = 0.0, 0.0, 1.0

    # What agents call

    @property
    def now(self) -> float:
        time, floor = self.time, self._kernel.now  # the floor is ahead after a trio timer
        elapsed = (time if time > floor else floor) - self._clock_origin
        return self._clock_reading + elapsed * self._clock_rate

    @property
    def random(self) -> Random:
        if self._random is None:
            self._random = stream(self._seed, "agent", self.index, self._life)
        return self._random

    @property
    def storage(self) -> Storage:
        if self._storage is None:
            self._storage = Storage(lambda: self.live)
        return self._storage

    def sense(self, sensor: str) -> Any:
        return self._world.sense(self.index, sensor, self.true_time())

    def watch(self, sensor: str) -> None:
        self._world.check_watchable(sensor)
        self.watched += (sensor,)

    def send(self, to: int, kind: str, body: Any = None) -> None:
        if self.live:
            time, floor = self.time, self._kernel.now
            self._radio.send(self, to, kind, body, time if time > floor else floor)
        elif self._will_not_die():
            raise Halted

    def broadcast(self, kind: str, body: Any = None) -> None:
        if self.live:
            time, floor = self.time, self._kernel.now
            self._radio.broadcast(self, kind, body, time if time > floor else floor)
        elif self._will_not_die():
            raise Halted

    def radio(self, on: bool) -> None:
        if self.live:
            self._radio.listen(self, bool(on), self.true_time())

    async def receive(self, timeout: float = inf) -> Message | None:
        if self._receiving is not None or not self.live or not timeout >= 0:
            if not self.live:
                await self._halt()
            self._refuse(timeout)
        kernel, mailbox, now = self._kernel, self.mailbox, self.time
        if now < kernel.now:
            now = kernel.now
        until = now + timeout / self._clock_rate
        if 0.0 < timeout < _BRIEF:
            until = self._noticeably_later(until)
        if mailbox:
            arrival = self._first_arrival()
            if arrival <= now:
                return self._take()
            if arrival < until:
                until = arrival
        self.counter += 1
        task = current_task()
        wake = [until, self.index, self.counter, task, self]
        task.custom_sleep_data = self._receiving = wake
        self.wake_by = until
        if until < inf:
            heappush(kernel.wakes, wake)
        try:
            await wait_task_rescheduled(_abort)
        finally:
            self._receiving[TASK] = None
            self._receiving = None
            self.wake_by = _NEVER if self.live else inf
        if len(mailbox) > 1:
            self._first_arrival()
        return self._take() if mailbox and mailbox[0][0] <= self.time else None

    def drain(self) -> list[Message]:
        if not self.live:
            return []
        if self._receiving is not None:
            self._refuse(0.0)
        mailbox = self.mailbox
        mailbox.sort()
        time, floor, count = self.time, self._kernel.now, len(mailbox)
        now = time if time > floor else floor
        while count and mailbox[count - 1][0] > now:
            count -= 1
        self.mailbox = mailbox[count:]
        self._ordered = len(mailbox) - count
        del mailbox[count:]
        self._traffic.delivered += count
        self.received += count
        # A checksum of the origins, since hashing them all would cost a tenth of a gossip run.
        self.diary.update(_pack_batch(crc32(b"".join([mail[1] for mail in mailbox])), now))
        if self.audited or self.notices:
            self._radio.account_for(self, mailbox)
        return [mail[2] for mail in mailbox]

    def sleep(self, seconds: float) -> Coroutine[Any, Any, None]:
        if not self.live:
            return self._halt()
        if not seconds >= 0:
            raise ValueError(f"cannot sleep for {seconds!r} seconds")
        self.counter += 1
        time, floor = self.time, self._kernel.now
        until = (time if time > floor else floor) + seconds / self._clock_rate
        if 0.0 < seconds < _BRIEF:
            until = self._noticeably_later(until)
        return self.sleep_until(until, self.counter)

    def set_velocity(self, velocity: Velocity, seconds: float = inf) -> None:
        if not seconds >= 0:
            raise ValueError(f"cannot drive for {seconds!r} seconds")
        if self.live:
            self._world.drive(self.index, velocity, seconds, self.true_time(), self._clock_rate)

    def drive(self, speed: float, turn: float, seconds: float = inf) -> None:
        if not seconds >= 0:
            raise ValueError(f"cannot drive for {seconds!r} seconds")
        if self.live:
            self._world.steer(self.index, speed, turn, seconds, self.true_time(), self._clock_rate)

    def log(self, text: str) -> None:
        if self.live:
            self._observer.log(log_line(self.true_time(), self.index, text))

    def publish(self, name: str, value: Any) -> None:
        if not self.live:
            return
        if self.time < self._kernel.now:
            self.time = self._kernel.now
        self.diary.update(self._scribe.entry(self.time, name, value))
        if self._observer.on_publish:
            self._observer.on_publish(self.time, self.index, name, value)
        if self._observer.watches_all or name in self._observer.watchers:
            self._observer.note_published(self.time, self.index, name, value)
        else:
            self.published[name] = value

    def start_soon(self, nursery: trio.Nursery, task: Callable[[], Awaitable[None]]) -> None:
        async def in_turn(time: float, counter: int) -> None:
            await self.sleep_until(time, counter)
            await task()

        nursery.start_soon(in_turn, self.true_time(), self.next_counter())

    # What the emulator calls

    def true_time(self) -> float:
        time, floor = self.time, self._kernel.now
        return time if time > floor else floor

    def next_counter(self) -> int:
        self.counter += 1
        return self.counter

    async def sleep_until(self, time: float, counter: int) -> None:
        """No two wake-ups of an agent may share a counter, even across a restart."""
        task = current_task()
        task.custom_sleep_data = wake = [time, self.index, counter, task, self]
        if time < inf:
            heappush(self._kernel.wakes, wake)
        try:
            await wait_task_rescheduled(_abort)
        finally:
            wake[TASK] = None

    def alert(self, arrival: float) -> None:
        waiting = self._receiving
        if waiting is None or not self.live:
            self._radio.discard_mail(self)
            return
        if self.wake_by < inf:  # it is in the kernel's heap, where it cannot be changed
            void = waiting
            self._receiving = waiting = void.copy()
            void[TASK] = None
        waiting[TIME] = self.wake_by = arrival
        heappush(self._kernel.wakes, waiting)

    def notify(self, sensor: str, reading: Any) -> None:
        """Post a watched sensor's new reading. Only a world event may, as it arrives at once."""
        if self.live and sensor in self.watched:
            now = self._kernel.now
            self.notices += 1
            origin = ORIGIN.pack(now, NOTICE, self.next_counter())
            self.diary.update(self._scribe.entry(now, sensor, reading))
            self.mailbox.append((now, origin, Message(self.address, sensor, reading)))
            if now < self.wake_by:
                self.alert(now)

    def start_clock(self) -> None:
        self._clock_origin, self._clock_reading = self.true_time(), 0.0

    def scale_clock(self, factor: float) -> None:
        """Timers that are already set keep their true expiry."""
        self._clock_reading, self._clock_origin = self.now, self.true_time()
        self._clock_rate *= factor

    def shut_down(self) -> None:
        self.live, self.wake_by = False, inf
        self._radio.discard_mail(self)

    def revive(self) -> None:
        """A restart: the address and the mail still in the air are all that is left."""
        self.live, self.wake_by = True, _NEVER
        self._life, self._dead_calls = self._life + 1, 0
        self._random, self.watched, self._ordered = None, (), 0
        self._radio.boot(self.index)

    def _first_arrival(self) -> float:
        """Bring new mail into the heap that the front of the mailbox is."""
        mailbox, ordered = self.mailbox, self._ordered
        if len(mailbox) != ordered:
            if ordered < 32:
                mailbox.sort()
            else:
                fresh = mailbox[ordered:]
                del mailbox[ordered:]
                for mail in fresh:
                    heappush(mailbox, mail)
            self._ordered = len(mailbox)
        return mailbox[0][0]

    def _take(self) -> Message:
        mail = heappop(self.mailbox)
        self._ordered = len(self.mailbox)
        self._traffic.delivered += 1
        self.received += 1
        time, floor = self.time, self._kernel.now
        self.diary.update(mail[1] + _pack_time(time if time > floor else floor))
        if self.audited or self.notices:
            self._radio.account_for(self, [mail])
        return mail[2]

    def _noticeably_later(self, until: float) -> float:
        """A positive wait must advance the agent's clock, or a loop to a deadline never ends."""
        now, step = self.now, ulp(until)
        while self._clock_reading + (until - self._clock_origin) * self._clock_rate <= now:
            until, step = until + step, 2 * step
        return until

    def _will_not_die(self) -> bool:
        self._dead_calls += 1
        return self._dead_calls > _CALLS_FROM_THE_GRAVE

    async def _halt(self) -> NoReturn:
        if self._will_not_die():  # it catches everything, so it is left asleep for good
            await wait_task_rescheduled(lambda _: Abort.FAILED)
        raise Halted

    def _refuse(self, timeout: float) -> None:
        if self._receiving is not None:
            raise trio.BusyResourceError("another task of this agent is already in receive()")
        raise ValueError(f"cannot wait for {timeout!r} seconds")
