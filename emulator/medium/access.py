"""Each agent's transceiver: its queue, and how it takes the channel. They run in one event loop.

That loop trails the agents. Its events are ordered by time, rank and agent, so the order in which
the agents of a batch gave their commands cannot matter.
"""

from collections import deque
from collections.abc import Callable, Generator, Iterator
from functools import cache, partial
from heapq import heappush
from typing import Any, Protocol

from emulator.medium import energy, fates
from emulator.medium.air import Air, Frame
from emulator.medium.model import Medium
from emulator.medium.propagation import Propagation
from emulator.streams import stream

_FRAME_END, _COMMAND, _TIMER = range(3)  # ranks, for events at one instant
Wait = tuple[float, int]


class Job(Protocol):
    """A message, as a transceiver sees it."""

    size: int

    def on_air(self, frame: Frame) -> None:
        """One of its frames has begun."""

    def aired(self, frame: Frame, now: float, last: bool) -> None:
        """One of its frames has ended."""

    def abandon(self, fate: int, now: float) -> None:
        """The rest of it will never be sent."""


class Transceivers:
    def __init__(
        self,
        medium: Medium,
        propagation: Propagation,
        air: Air,
        meter: energy.Meter,
        events: list[tuple[Any, ...]],
        size: int,
        queue: int,
        seed: int,
    ) -> None:
        """`events` is a heap. Its owner calls each entry's last item with its first, the time."""
        self.air, self.switch, self.footprint = air, meter.switch, propagation.footprint
        self.longest_queue, self.turnaround = queue, medium.turnaround
        self.frames_of = cache(partial(_frames_of, medium))
        csma = medium.csma
        tries = range(csma.backoffs + 1 if medium.access == "csma" else 0)
        self.exponents = [min(csma.min_exponent + each, csma.max_exponent) for each in tries]
        """Of each back-off that a frame may take."""
        self.slot, self.listening = csma.slot, csma.listen
        self.backoff = stream(seed, "backoff").getrandbits
        self.refused = self._counter = 0
        self._events = events
        self._radios = [_Transceiver(self, agent) for agent in range(size)]

    def schedule(self, time: float, rank: int, agent: int, event: Callable[[float], None]) -> None:
        self._counter += 1
        heappush(self._events, (time, rank, agent, self._counter, event))

    # Agents call these at their own time, which the loop has yet to reach.

    def at(self, time: float, agent: int, command: Callable[[float], None]) -> None:
        self.schedule(time, _COMMAND, agent, command)

    def send(self, agent: int, job: Job, time: float) -> None:
        self.at(time, agent, partial(self._radios[agent].enqueue, job))

    def listen(self, agent: int, on: bool, time: float) -> None:
        self.at(time, agent, partial(self._radios[agent].listen, on))

    # These act at once, so the loop must have reached `now`.

    def kill(self, agent: int, now: float) -> None:
        self._radios[agent].kill(now)

    def revive(self, agent: int, now: float) -> None:
        self._radios[agent].revive(now)


def _frames_of(medium: Medium, size: int) -> list[tuple[float, float]]:
    """For each frame of a message: its airtime, and the rest that must follow."""
    return [(airtime, medium.rest_after(airtime)) for airtime in medium.airtimes(size)]


class _Transceiver:
    __slots__ = (
        *("_agent", "_alive", "_all", "_busy", "_deaf", "_frame"),
        *("_free_at", "_now", "_on", "_queue", "_wake", "_work"),
    )

    def __init__(self, transceivers: Transceivers, agent: int) -> None:
        self._all, self._agent = transceivers, agent
        self._alive = self._on = True
        self._busy = self._deaf = False
        """It is taking the channel; it is turning round or sending."""
        self._now = self._free_at = 0.0
        self._queue: deque[Job] | None = None
        self._work: Iterator[Wait] | None = None
        self._wake: Any = None
        """Resumes that work. Once the work is killed, the event that holds this does nothing."""
        self._frame: Frame | None = None

    def kill(self, now: float) -> None:
        if self._frame is not None:
            self._all.air.end(self._frame, now)
        for job in self._queue or ():
            job.abandon(fates.QUEUE, now)
        self._alive = self._busy = self._deaf = False
        self._queue = self._work = self._wake = self._frame = None
        self._show(now)

    def revive(self, now: float) -> None:
        self._alive = True
        self.listen(True, now)

    def listen(self, on: bool, now: float) -> None:
        self._on = on
        self._show(now)

    def enqueue(self, job: Job, now: float) -> None:
        if not self._alive or len(self._queue or ()) >= self._all.longest_queue:
            job.abandon(fates.QUEUE, now)
        elif self._queue is not None:
            self._queue.append(job)
        else:
            self._queue = deque((job,))
            self._work = work = self._send_all(self._queue)
            self._wake = partial(self._resume, work)
            self._wake(now)

    def _resume(self, work: Iterator[Wait], now: float) -> None:
        if work is self._work:
            self._now = now
            if wait := next(work, None):
                self._all.schedule(wait[0], wait[1], self._agent, self._wake)

    def _send_all(self, queue: deque[Job]) -> Iterator[Wait]:
        while queue:
            job = queue[0]
            frames = self._all.frames_of(job.size)
            for number, (airtime, rest) in enumerate(frames, 1):
                if self._free_at > self._now:
                    yield self._free_at, _TIMER
                self._busy = True
                if not self._on:
                    self._show(self._now)
                if self._all.exponents and not (yield from self._contend()):
                    self._all.refused += 1
                    queue.popleft().abandon(fates.REFUSED, self._now)
                    self._stand_by()
                    break
                self._deaf = True
                self._show(self._now)
                yield self._now + self._all.turnaround, _TIMER
                frame = self._begin(job)
                yield self._now + airtime, _FRAME_END
                self._all.air.end(frame, self._now)
                self._frame, self._free_at = None, self._now + rest
                if last := number == len(frames):
                    queue.popleft()
                job.aired(frame, self._now, last)
                if self._all.turnaround:
                    self._show(self._now)
                    yield self._now + self._all.turnaround, _TIMER
                self._stand_by()
        self._queue = self._work = self._wake = None

    def _contend(self) -> Generator[Wait, None, bool]:
        """Back off until the channel is clear. False means that it never was."""
        for exponent in self._all.exponents:
            yield self._now + self._all.backoff(exponent) * self._all.slot, _TIMER
            clear = self._all.air.is_clear(self._agent)
            yield self._now + self._all.listening, _TIMER
            if clear and self._all.air.is_clear(self._agent):  # no frame fits in between
                return True
        return False

    def _begin(self, job: Job) -> Frame:
        footprint = self._all.footprint(self._agent, self._now)
        self._frame = frame = self._all.air.begin(self._agent, footprint, self._now)
        self._show(self._now)
        job.on_air(frame)
        return frame

    def _stand_by(self) -> None:
        self._busy = self._deaf = False
        self._show(self._now)

    def _show(self, now: float) -> None:
        """Bring the air and the meter up to date with this state."""
        if not self._alive:
            mode, state = fates.DEAD, energy.OFF
        elif self._frame is not None:
            mode, state = fates.HALF_DUPLEX, energy.SENDING
        elif not self._on:
            mode, state = fates.ASLEEP, energy.LISTENING if self._busy else energy.ASLEEP
        elif self._deaf:
            mode, state = fates.HALF_DUPLEX, energy.LISTENING
        elif self._all.air.follows(self._agent):
            return
        else:
            mode, state = fates.HEARD, energy.LISTENING
        self._all.air.set_mode(self._agent, mode, now)
        self._all.switch(self._agent, state, now)
