"""A message on a shared medium, from its sending until its sender's radio is done with it."""

from collections import Counter, defaultdict
from collections.abc import Callable
from math import inf
from typing import Any

from trio.lowlevel import current_task

from emulator.clock import Timer, running_agent
from emulator.faults.schedule import FaultSchedule
from emulator.medium.air import Frame
from emulator.medium.fates import CANCELLED, CAUSES, DEAD, HEARD, UNACKED
from emulator.medium.propagation import Propagation
from emulator.medium.transceiver import Job, Transceivers
from emulator.radio.fates import Fates
from emulator.radio.ledger import Transmission
from emulator.trace import RADIO_ACK
from emulator.trio_internals import Parking

_OUTCOMES = {HEARD: "sent", UNACKED: "unacked", CANCELLED: "cancelled"}


class Outgoing:
    """What all the jobs of a run work with."""

    def __init__(
        self,
        fates: Fates,
        faults: FaultSchedule,
        propagation: Propagation,
        radios: Transceivers,
        alive: Any,
    ) -> None:
        self.fates, self.ledger, self.propagation = fates, fates.ledger, propagation
        self.faults, self.radios, self.alive = faults, radios, alive
        self.unsettled: dict[Queued, None] = {}
        """The jobs whose copies have no fate yet."""
        self.counts: defaultdict[str, Counter[int]] = defaultdict(Counter)
        """By the sender of the message."""
        self.show: Callable[[float, int, str, Any], None] = lambda *change: None

    def cut_off(self, frame: Frame, airtime: float, receivers: list[int] | None) -> dict[int, str]:
        """Which fault cuts off each receiver, or else each hearer, during a frame that begins."""
        faults, end, causes = self.faults, frame.start + airtime, {}
        if faults.strikes_copies and faults.calm_until(frame.start) <= end:
            for receiver in receivers or frame.hearers():
                if cause := faults.blocker(frame.sender, receiver, frame.start, frame.start, end):
                    causes[receiver] = cause
        return causes


class Queued(Job):
    __slots__ = ("cuts", "fates", "is_settled", "outcome", "receivers", "run", "sent", "waiters")

    def __init__(self, run: Outgoing, sent: Transmission, receivers: list[int]) -> None:
        self.run, self.sent, self.size, self.wants_ack = run, sent, sent.size, False
        self.receivers = receivers
        """Those that have a copy, in rising order."""
        self.outcome: str | None = None
        self.waiters: tuple[Timer, ...] = ()
        self._unsettle()

    def on_air(self, frame: Frame, airtime: float, is_retry: bool) -> None:
        receivers = None if self.sent.to_all else self.receivers
        self.cuts.update(self.run.cut_off(frame, airtime, receivers))
        if self.sent.audited and (
            self.run.propagation.touched(frame.sender, frame.start) != list(frame.footprint.agents)
        ):
            detail = f"its {self.sent.message.kind} did not touch the agents within its reach"
            self.run.ledger.violate("network.range", frame.sender, frame.start, detail)

    def aired(self, frame: Frame, now: float, last: bool) -> None:
        self._note_fates(frame, now)
        if last:
            self._settle(frame)

    def finish(self, fate: int, now: float) -> None:
        if not self.is_settled:
            self._befall(bytearray([fate]) * len(self.receivers))
            self._settle(None)
        is_acked = self.wants_ack and fate == HEARD
        self.outcome = "acked" if is_acked else _OUTCOMES.get(fate, "refused")
        if self.wants_ack or fate == CANCELLED:
            self.run.counts[self.outcome][self.sent.sender] += 1
        if self.wants_ack and fate != CANCELLED and self.run.alive[self.sent.sender]:
            self.run.show(now, self.sent.sender, RADIO_ACK, self.outcome)
        for timer in self.waiters:
            timer.clock.move(timer, now)

    def _unsettle(self) -> None:
        self.fates: bytearray | None = None
        self.cuts: dict[int, str] = {}
        self.is_settled, self.run.unsettled[self] = False, None
        self.run.ledger.traffic.unaired += len(self.receivers)

    def _note_fates(self, frame: Frame, now: float) -> None:
        if not self.sent.to_all and not self.run.alive[self.receivers[0]]:
            self._befall(bytearray([DEAD]))  # its body may have left the world
            return
        fates, is_first = frame.fates_of(self.receivers), self.sent.to_all and self.fates is None
        may_differ = is_first and self.receivers is not frame.footprint.audience
        if may_differ and fates.count(HEARD) < frame.fates.count(HEARD):
            # Motion or fading has brought agents into reach since the message was sent.
            late = sorted(set(frame.hearers()).difference(self.receivers))
            self.receivers = sorted(self.receivers + late)
            self.run.ledger.traffic.unaired += len(late)
            self.run.ledger.add_copies(self.sent, late, now)
            fates = frame.fates_of(self.receivers)
        self._befall(fates)

    def _befall(self, fates: bytearray) -> None:
        """The first frame that a receiver misses gives the cause."""
        if self.fates is not None:
            fates = bytearray([old or new for old, new in zip(self.fates, fates, strict=True)])
        self.fates = fates

    def _settle(self, last: Frame | None) -> None:
        assert self.fates is not None
        del self.run.unsettled[self]
        self.is_settled, hearers = True, []
        for place in range(len(self.receivers)):
            receiver = self.receivers[place]
            if self.fates[place] != HEARD:
                self.run.fates.lose(self.sent, receiver, CAUSES[self.fates[place]])
            elif self.cuts and receiver in self.cuts:
                self.run.fates.lose(self.sent, receiver, self.cuts[receiver])
            else:
                hearers.append(receiver)
        if hearers and last is not None:
            self.run.ledger.traffic.unaired -= len(hearers)
            strengths = last.strengths_at(hearers)
            self.run.fates.carry(self.sent, hearers, self.run.radios.agenda.now, strengths)


class Acknowledged(Queued):
    """A try that is lost, or that arrives, settles the copy. The next try then makes another."""

    __slots__ = ("has_arrived",)

    def __init__(self, run: Outgoing, sent: Transmission, receivers: list[int]) -> None:
        Queued.__init__(self, run, sent, receivers)
        self.wants_ack, self.has_arrived = True, False

    def on_air(self, frame: Frame, airtime: float, is_retry: bool) -> None:
        self.run.counts["retries"][frame.sender] += is_retry
        self.sent.tries += 1
        if self.is_settled:
            self._unsettle()
            self.run.ledger.add_copies(self.sent, self.receivers, frame.start)
        Queued.on_air(self, frame, airtime, is_retry)

    def aired(self, frame: Frame, now: float, last: bool) -> None:
        self._note_fates(frame, now)
        assert self.fates is not None
        if last or self.fates[0] != HEARD or self.cuts:
            traffic = self.run.ledger.traffic
            surplus = self.sent.tally.duplicated - traffic.dropped
            self._settle(frame)
            if self.sent.tally.duplicated - traffic.dropped < surplus:
                return  # loss and faults count too: nothing of it is on its way to the mailbox
            self.run.counts["duplicates"][frame.sender] += self.has_arrived
            self.has_arrived = True
        self.run.radios.of(self.receivers[0]).acknowledge(Acknowledgement(self))


class Acknowledgement(Job):
    __slots__ = ("cut_by", "job")

    def __init__(self, job: Acknowledged) -> None:
        self.job = job
        self.cut_by: str | None = None
        self.channel, self.modem = self.job.channel, self.job.modem

    def on_air(self, frame: Frame, airtime: float, is_retry: bool) -> None:
        sender = self.job.sent.sender
        self.cut_by = self.job.run.cut_off(frame, airtime, [sender]).get(sender)

    def aired(self, frame: Frame, now: float, last: bool) -> None:
        self.finish(frame.fates_of([self.job.sent.sender])[0], now)

    def finish(self, fate: int, now: float) -> None:
        run, sent, receiver = self.job.run, self.job.sent, self.job.receivers[0]
        cause = CAUSES[fate] or run.fates.stops_ack(sent, receiver) or self.cut_by
        run.ledger.note_ack(sent, receiver, cause, now)
        if cause is None:
            run.radios.of(sent.sender).hear_ack(self.job)


class Handle:
    """What an agent gets of a job. `protocols.node.Sent` documents it."""

    __slots__ = ("_job",)

    def __init__(self, job: Queued) -> None:
        self._job = job

    def __deepcopy__(self, memo: object) -> "Handle":
        """A published object may hold one, which must not take the whole run along."""
        return self

    def cancel(self) -> bool:
        if self._job.outcome is None and not self._job.has_begun:
            self._job.run.radios.of(self._job.sent.sender).cancel(self._job)
        return self._job.outcome == "cancelled"

    async def outcome(self) -> str:
        job, clock = self._job, running_agent.get()
        if job.outcome is None and clock is not None:
            task = current_task()  # it waits on its own clock, so that a pause holds the news back
            task.custom_sleep_data = timer = clock.new_timer(0.0, task)
            clock.move(timer, inf)
            job.waiters += (timer,)
            try:
                await Parking()
            finally:
                clock.clear(timer)
                job.waiters = tuple([each for each in job.waiters if each is not timer])
        return job.outcome or "refused"  # it has none only if the run has ended
