# mypy: disable-error-code="func-returns-value"
"""Each agent's transceiver: its queue, how it takes the channel, and its acknowledgements."""

from collections import deque
from collections.abc import Callable, Generator, Iterator
from functools import cache
from math import inf

from emulator.agenda import FRAME_END, RADIO, Agenda, Alarm, order_of
from emulator.medium import energy
from emulator.medium.air import Air, Frame
from emulator.medium.fates import (
    ASLEEP,
    CANCELLED,
    DEAD,
    DUTY_CYCLE,
    HALF_DUPLEX,
    HEARD,
    QUEUE,
    REFUSED,
    UNACKED,
)  # fmt: skip
from emulator.medium.model import Medium
from emulator.medium.propagation import Propagation
from emulator.streams import draws


class Job:
    """A message of `size` bytes or an acknowledgement, as a transceiver sees it."""

    __slots__ = ("channel", "has_begun", "modem", "size", "wants_ack")
    channel: int
    has_begun: bool
    modem: "Settings"
    """Whose spreading factor and airtimes it has."""
    size: int
    wants_ack: bool

    def on_air(self, frame: Frame, airtime: float, is_retry: bool) -> None:
        """One of its frames has begun."""

    def aired(self, frame: Frame, now: float, last: bool) -> None:
        """One of its frames has ended."""

    def finish(self, fate: int, now: float) -> None:
        """The transceiver is done with it. With HEARD, it went out as asked."""


class Settings:
    """What the transceivers of one role have in common."""

    def __init__(self, medium: Medium) -> None:
        self.turnaround, self.spacing = medium.turnaround, medium.spacing
        self.factor, self.is_gateway, self.retries = medium.factor, medium.gateway, medium.retries
        self.airtimes, self.ack_airtime = cache(medium.airtimes), medium.modem.ack_airtime
        self.rest = 1 / medium.duty_cycle - 1
        """The seconds of silence that must follow each second on the air."""
        csma = medium.csma
        tries = range(csma.backoffs + 1 if medium.access == "csma" else 0)
        self.windows = [2 ** min(csma.min_exponent + each, csma.max_exponent) for each in tries]
        """The slots to choose from, for each back-off that a frame may take."""
        self.slot, self.listening, self.first_window = csma.slot, csma.listen, 2**csma.min_exponent


class Transceivers:
    """All of a run's transceivers, and what they work with."""

    def __init__(
        self,
        medium: Medium,
        propagation: Propagation,
        air: Air,
        meter: energy.Meter,
        agenda: Agenda,
        queue: int,
        seed: int,
    ) -> None:
        self.air, self.meter, self.propagation, self.agenda = air, meter, propagation, agenda
        self.longest_queue, self.draws, self.refused = queue, draws(seed, "backoff"), 0
        self.is_jammed: Callable[[int], bool] | None = None
        """Whether something other than frames keeps an agent's channel busy."""
        size = len(air.receivers)
        settings = medium.for_each(size, Settings)
        self._radios = [Transceiver(self, agent, settings[agent]) for agent in range(size)]

    def of(self, agent: int) -> "Transceiver":
        return self._radios[agent]


class Transceiver(Alarm):
    """Its work is a generator that sets this alarm, and yields until the alarm rings.

    To acknowledge a frame it runs a second generator, and the first waits for that to end.
    """

    __slots__ = (
        "_ack", "_agent", "_alive", "_all", "_answer", "_awaits_ack", "_deaf", "_due", "_frame",
        "_free_at", "_is_held_up", "_job", "_queue", "_work", "channel", "is_on", "settings",
    )  # fmt: skip

    def __init__(self, transceivers: Transceivers, agent: int, settings: Settings) -> None:
        Alarm.__init__(self, None, True)
        self._all, self._agent, self.settings = transceivers, agent, settings
        self._alive, self.is_on, self.channel = True, True, 0
        self._deaf = self._awaits_ack = self._is_held_up = False
        """It is deaf while it turns round or sends. The duty cycle may hold up its job."""
        self._free_at, self._due = 0.0, inf
        """When it may send again, and when the work is due that an acknowledgement holds up."""
        self._queue: deque[Job] | None = None
        self._job: Job | None = None
        """The one for which it has woken and tuned."""
        self._ack: Job | None = None
        self._work: Iterator[None] | None = None
        self._answer: Iterator[None] | None = None
        self._frame: Frame | None = None

    def kill(self) -> None:
        now, queue = self._all.agenda.now, self._queue
        if self._frame is not None:
            self._all.air.end(self._frame, now)
            owed = max(0.0, self._free_at - self._frame.start)
            self._free_at = now + owed + (now - self._frame.start) * self.settings.rest
        self._all.agenda.cancel(self)
        self._alive = self._deaf = self._awaits_ack = self._is_held_up = False
        self._queue = self._job = self._work = self._ack = self._answer = self._frame = None
        for job in queue or ():
            job.finish(QUEUE, now)
        self._show()

    def revive(self) -> None:
        self._alive = True
        self.listen(True, 0)

    def listen(self, on: bool, channel: int | None) -> None:
        self.is_on, self.channel = on, self.channel if channel is None else channel
        self._show()

    def senses_busy(self) -> bool:
        return self._frame is not None or not self._all.air.is_clear(self._agent)

    def enqueue(self, job: Job, to: "Transceiver") -> None:
        """`to` is the one receiver, whose spreading factor a gateway takes, or else this radio."""
        job.modem = to.settings if self.settings.is_gateway else self.settings
        job.channel, job.has_begun = self.channel, False
        if not self._alive or len(self._queue or ()) >= self._all.longest_queue:
            job.finish(DUTY_CYCLE if self._is_held_up else QUEUE, self._all.agenda.now)
        elif self._queue is not None:
            self._queue.append(job)
        else:
            self._queue = deque((job,))
            self._work, self._due = self._send_all(self._queue), 0.0
            if self._answer is None:
                self.ring()

    def cancel(self, job: Job) -> None:
        """The job must be in the queue, and not have begun."""
        assert self._queue is not None
        if job is self._queue[0]:
            self._stand_by()
            self._work = self._send_all(self._queue)
            self._resume()
        self._queue.remove(job)
        job.finish(CANCELLED, self._all.agenda.now)

    def acknowledge(self, ack: Job) -> None:
        """It has just heard a frame, and answers without sensing the channel."""
        if self._rests():
            ack.finish(DUTY_CYCLE, self._all.agenda.now)
        else:
            self._due = self.time if self.slot >= 0 else inf
            self._ack, self._answer = ack, self._send_ack(ack.modem.ack_airtime)
            self.ring()

    def hear_ack(self, job: Job) -> None:
        if self._awaits_ack and job is self._job:
            self._awaits_ack = False
            self._free_at = max(self._free_at, self._all.agenda.now + self.settings.spacing)
            self._resume()

    def ring(self) -> None:
        steps = self._work if self._answer is None else self._answer
        assert steps is not None
        next(steps, None)

    def _resume(self) -> None:
        """Let the work go on as soon as it can."""
        self._due = 0.0
        if self._answer is None:
            self._wait(0.0, RADIO)

    def _wait(self, seconds: float, rank: int) -> None:
        agenda = self._all.agenda
        agenda.set(self, agenda.now + seconds, order_of(rank, self._agent, 0))

    def _rests(self) -> bool:
        """Whether the duty cycle forbids it to send."""
        return self.settings.rest > 0 and self._free_at > self._all.agenda.now

    def _first(self) -> Job:
        assert self._queue
        return self._queue[0]

    def _send_all(self, queue: deque[Job]) -> Iterator[None]:
        shared, settings = self._all, self.settings
        while queue:
            job = self._first()
            airtimes, done, tries, fate = job.modem.airtimes(job.size), 0, 0, HEARD
            while done < len(airtimes) and fate == HEARD:
                if pause := self._pause(airtimes[done], tries):
                    yield self._wait(pause, RADIO)
                self._job = job
                if not self.is_on or job.channel != self.channel:
                    self._show()
                if settings.windows and not (yield from self._contend()):
                    shared.refused, fate = shared.refused + 1, REFUSED
                else:
                    yield from self._transmit(airtimes[done], tries > 0, done + 1 == len(airtimes))
                    if job.wants_ack:
                        self._awaits_ack = True
                        self._show()
                        yield self._wait(job.modem.ack_airtime + settings.slot, RADIO)
                    done, tries = (done, tries + 1) if self._awaits_ack else (done + 1, 0)
                    fate = UNACKED if tries > settings.retries else HEARD
                self._stand_by()
            queue.popleft()
            job.finish(fate, shared.agenda.now)
        self._queue = self._work = None

    def _pause(self, airtime: float, tries: int) -> float:
        pause, self._is_held_up = max(0.0, self._free_at - self._all.agenda.now), self._rests()
        if tries and not self.settings.windows:  # or two that collided would collide again
            pause += self._all.draws.random() * self.settings.first_window * airtime
        return pause

    def _contend(self) -> Generator[None, None, bool]:
        """Back off until the channel is clear. False means that it never was."""
        shared, settings = self._all, self.settings
        for window in settings.windows:
            yield self._wait(int(shared.draws.random() * window) * settings.slot, RADIO)
            clear = self._is_clear()
            yield self._wait(settings.listening, RADIO)
            if clear and self._is_clear():  # no frame fits in between
                return True
        return False

    def _is_clear(self) -> bool:
        is_jammed = self._all.is_jammed is not None and self._all.is_jammed(self._agent)
        return not is_jammed and self._all.air.is_clear(self._agent)

    def _send_ack(self, airtime: float) -> Iterator[None]:
        yield from self._transmit(airtime, False, True)
        self._ack = self._answer = None
        self._show()
        self._wait(max(0.0, self._due - self._all.agenda.now), RADIO)

    def _transmit(self, airtime: float, is_retry: bool, last: bool) -> Iterator[None]:
        """Turn round, send one frame, and turn back before any answer can begin."""
        shared, settings = self._all, self.settings
        job = self._first() if self._ack is None else self._ack
        job.has_begun = self._deaf = True
        self._show()
        yield self._wait(settings.turnaround, RADIO)
        now = shared.agenda.now
        footprint = shared.propagation.footprint(self._agent, now)
        frame = shared.air.begin(self._agent, job.channel, job.modem.factor, footprint, now)
        self._frame = frame
        self._show()
        job.on_air(frame, airtime, is_retry)
        yield self._wait(airtime, FRAME_END)
        now, spacing = shared.agenda.now, 0.0 if job is self._ack else settings.spacing
        owed = max(0.0, self._free_at - frame.start)  # for an acknowledgement sent meanwhile
        self._frame, self._free_at = None, now + max(spacing, owed + airtime * settings.rest)
        shared.air.end(frame, now)
        job.aired(frame, now, last)
        if settings.turnaround:
            self._show()
            yield self._wait(settings.turnaround, FRAME_END)
        self._deaf = False

    def _stand_by(self) -> None:
        self._job, self._awaits_ack = None, False
        self._show()

    def _show(self) -> None:
        """Bring the air and the meter up to date with this state."""
        shared, job = self._all, self._job if self._ack is None else self._ack
        if not self._alive:
            mode, state = DEAD, energy.OFF
        elif self._frame is not None:
            mode, state = HALF_DUPLEX, energy.SENDING
        elif not self.is_on and not self._awaits_ack:
            mode, state = ASLEEP, energy.ASLEEP if job is None else energy.LISTENING
        else:
            mode, state = HALF_DUPLEX if self._deaf else HEARD, energy.LISTENING
        channel = self.channel if job is None else job.channel
        if shared.air.set_mode(self._agent, mode, channel):
            shared.meter.switch(self._agent, state, shared.agenda.now)
