"""Each agent's transceiver: its queue, and how it takes the channel. They run in one event loop.

That loop trails the agents. Its events are ordered by time, rank and agent, so the order in which
the agents of a batch gave their commands cannot matter.
"""

from collections import deque
from collections.abc import Callable, Generator, Iterator
from functools import cache, partial
from heapq import heappush
from itertools import count
from typing import Any, Protocol

from emulator.medium import air, energy
from emulator.medium.air import Air, Frame
from emulator.medium.model import Medium, milliwatts
from emulator.medium.propagation import Propagation
from emulator.streams import stream

_FRAME_END, _COMMAND, _TIMER = range(3)  # ranks, for events at one instant
Wait = tuple[float, int]


class Job(Protocol):
    """A message, as a transceiver sees it."""

    size: int

    def on_air(self, frame: Frame) -> None:
        """One of its frames has begun."""

    def aired(self, frame: Frame, now: float, *, last: bool) -> None:
        """One of its frames has ended."""

    def abandon(self, fate: int, now: float) -> None:
        """The rest of it will never be sent."""


class _Transceiver:
    __slots__ = ("alive", "busy", "deaf", "frame", "free_at", "on", "queue", "work")

    def __init__(self) -> None:
        self.alive = self.on = True
        self.busy = self.deaf = False
        """It is taking the channel; it is turning round or sending."""
        self.free_at = 0.0
        self.queue: deque[Job] | None = None
        self.work: Iterator[Wait] | None = None
        self.frame: Frame | None = None


class Transceivers:
    def __init__(
        self,
        medium: Medium,
        propagation: Propagation,
        channel: Air,
        meter: energy.Meter,
        events: list[tuple[Any, ...]],
        queue: int,
        seed: int,
    ) -> None:
        """`events` is a heap. Its owner calls each entry's last item with its first, the time."""
        self._medium, self._propagation = medium, propagation
        self._air, self._meter = channel, meter
        self._events, self._counter, self._longest_queue = events, count(), queue
        self._radios = [_Transceiver() for _ in channel.mode]
        self._backoff = stream(seed, "backoff").getrandbits
        self._threshold = milliwatts(medium.csma.threshold)
        self._airtimes = cache(medium.airtimes)
        self._now = 0.0
        self.refused = 0

    # Agents call these at their own time, which the loop has yet to reach.

    def at(self, time: float, agent: int, command: Callable[[float], None]) -> None:
        heappush(self._events, (time, _COMMAND, agent, next(self._counter), command))

    def send(self, agent: int, job: Job, time: float) -> None:
        self.at(time, agent, partial(self._enqueue, agent, job))

    def listen(self, agent: int, on: bool, time: float) -> None:
        self.at(time, agent, partial(self._listen, agent, on))

    # These act at once, so the loop must have reached `now`.

    def kill(self, agent: int, now: float) -> None:
        radio = self._radios[agent]
        if radio.frame:
            self._air.end(radio.frame, now)
        for job in radio.queue or ():
            job.abandon(air.QUEUE, now)
        radio.alive = radio.busy = radio.deaf = False
        radio.queue = radio.work = radio.frame = None
        self._show(agent, now)

    def revive(self, agent: int, now: float) -> None:
        self._radios[agent].alive = True
        self._listen(agent, True, now)

    def _listen(self, agent: int, on: bool, now: float) -> None:
        self._radios[agent].on = on
        self._show(agent, now)

    def _show(self, agent: int, now: float) -> None:
        """Bring the air and the meter up to date with a transceiver's state."""
        radio = self._radios[agent]
        if not radio.alive:
            mode, state = air.DEAD, energy.OFF
        elif radio.frame:
            mode, state = air.HALF_DUPLEX, energy.SENDING
        elif not radio.on:
            mode, state = air.ASLEEP, energy.LISTENING if radio.busy else energy.ASLEEP
        elif radio.deaf:
            mode, state = air.HALF_DUPLEX, energy.LISTENING
        elif self._air.mode[agent] == air.COLLISION:
            return
        else:
            mode, state = air.HEARD, energy.LISTENING
        self._air.set_mode(agent, mode, now)
        self._meter.switch(agent, state, now)

    def _enqueue(self, agent: int, job: Job, now: float) -> None:
        radio = self._radios[agent]
        if not radio.alive or len(radio.queue or ()) >= self._longest_queue:
            job.abandon(air.QUEUE, now)
        elif radio.queue is not None:
            radio.queue.append(job)
        else:
            radio.queue = deque([job])
            radio.work = self._work(agent, radio, radio.queue)
            self._resume(agent, radio.work, now)

    def _resume(self, agent: int, work: Iterator[Wait], now: float) -> None:
        if self._radios[agent].work is work:
            self._now = now
            if wait := next(work, None):
                resume = partial(self._resume, agent, work)
                heappush(self._events, (*wait, agent, next(self._counter), resume))

    def _work(self, agent: int, radio: _Transceiver, queue: deque[Job]) -> Iterator[Wait]:
        medium = self._medium
        while queue:
            job = queue[0]
            airtimes = self._airtimes(job.size)
            for number, airtime in enumerate(airtimes, 1):
                if radio.free_at > self._now:
                    yield radio.free_at, _TIMER
                radio.busy = True
                if not radio.on:
                    self._show(agent, self._now)
                if medium.access == "csma" and not (yield from self._contend(agent)):
                    self.refused += 1
                    queue.popleft().abandon(air.REFUSED, self._now)
                    self._stand_by(agent, radio)
                    break
                frame = yield from self._transmit(agent, radio, job, airtime)
                if last := number == len(airtimes):
                    queue.popleft()
                job.aired(frame, self._now, last=last)
                if medium.turnaround:
                    self._show(agent, self._now)
                    yield self._now + medium.turnaround, _TIMER
                self._stand_by(agent, radio)
        radio.queue = radio.work = None

    def _contend(self, agent: int) -> Generator[Wait, None, bool]:
        """Back off until the channel is clear. False means that it never was."""
        csma = self._medium.csma
        for tries in range(csma.backoffs + 1):
            slots = self._backoff(min(csma.min_exponent + tries, csma.max_exponent))
            yield self._now + slots * csma.slot, _TIMER
            clear = self._is_clear(agent)
            yield self._now + csma.listen, _TIMER
            if clear and self._is_clear(agent):  # no frame is short enough to fit in between
                return True
        return False

    def _is_clear(self, agent: int) -> bool:
        channel = self._air
        return bool(channel.mode[agent] != air.COLLISION and channel.power[agent] < self._threshold)

    def _transmit(
        self, agent: int, radio: _Transceiver, job: Job, airtime: float
    ) -> Generator[Wait, None, Frame]:
        radio.deaf = True
        self._show(agent, self._now)
        yield self._now + self._medium.turnaround, _TIMER
        footprint = self._propagation.footprint(agent, self._now)
        radio.frame = frame = self._air.begin(agent, footprint, self._now)
        self._show(agent, self._now)
        job.on_air(frame)
        yield self._now + airtime, _FRAME_END
        self._air.end(frame, self._now)
        radio.frame, radio.free_at = None, self._now + self._medium.rest_after(airtime)
        return frame

    def _stand_by(self, agent: int, radio: _Transceiver) -> None:
        radio.busy = radio.deaf = False
        self._show(agent, self._now)
