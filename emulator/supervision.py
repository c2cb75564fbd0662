"""What both runtimes do for a run: host its world, notice stalls and failures, and conclude."""

from collections.abc import Callable, Sequence
from hashlib import blake2b
from math import inf
from typing import Any

from emulator import diagnosis
from emulator.agenda import Agenda
from emulator.diagnosis import AgentError
from emulator.ending import Ending, Reason
from emulator.faults import Fault, FaultSchedule
from emulator.invariants import Invariant, Swarm, Violation
from emulator.network.channel import Network
from emulator.observer import InvariantError, Observer
from emulator.processors import Processors
from emulator.radio import Radio
from emulator.streams import draw_addresses, stream
from emulator.world.base import World


class Supervisor:
    """It is the world's `Host`. A runtime adds a radio and processors, and moves time on."""

    radio: Radio
    processors: Processors

    def __init__(
        self,
        agenda: Agenda,
        world: World,
        network: Network,
        seed: int,
        faults: Sequence[Fault],
        invariants: Sequence[Invariant],
        wake_within: float,
    ) -> None:
        self.agenda, self.world, self.seed = agenda, world, seed
        self.addresses = draw_addresses(seed, world.size)
        self.reaction = network.delay.least
        self.swarm = Swarm(world, self.addresses)
        self.observer = Observer(self.swarm, agenda.journal, invariants, self.violate)
        self.faults = FaultSchedule(faults, world)
        self.on_pulse: Callable[[], None] | None = None
        """Called many times a second. It must only look."""
        random = stream(seed, "wake")
        self._wake_times = [random.random() * wake_within for _ in range(world.size)]
        self._reason: Reason | None = None
        self._failure: Violation | AgentError | None = None
        self._waiting: dict[str, list[int]] = {}

    def stall_after(self, patience: float, progress: Callable[[], int] | None = None) -> None:
        """Give up when agents go on sending for `patience` seconds, and nothing comes of it.

        Retransmission timers would otherwise hide a dead link until the time budget is spent.
        `progress` counts useful work. By default that is any delivery.
        """
        traffic = self.radio.traffic
        count = progress or (lambda: traffic.delivered)

        def look(sent_before: int, count_before: int) -> None:
            now = self.agenda.now
            faults_are_over = now - patience >= self.faults.last_change
            if faults_are_over and traffic.sent > sent_before and count() == count_before:
                self._stop("stalled")
            sent, counted = traffic.sent, count()
            # Nothing is given up before the last fault, so there is no need to look before it.
            when = max(now + patience, self.faults.last_change)
            self.at(when, lambda: look(sent, counted), background=True)

        self.at(0.0, lambda: look(0, 0), background=True)

    def at(
        self, time: float, event: Callable[[], None], *, background: bool = False, agent: int = -1
    ) -> None:
        self.agenda.at(time, event, background=background, agent=agent)

    def notify(self, agent: int, sensor: str, reading: Any) -> None:
        self.processors.notify(agent, sensor, reading)

    def violate(self, invariant: str, agent: int | None, time: float, detail: str) -> None:
        self._fail(Violation(invariant, agent, time, detail))

    def settle(self, before: float) -> None:
        try:
            self.observer.settle(before)
        except InvariantError as error:
            self._fail_invariant(error)

    def _end_at(self, max_time: float) -> None:
        if max_time < inf:
            self.at(max_time, lambda: self._stop("max_time"), background=True)

    def _stop(self, reason: Reason) -> None:
        self._reason = self._reason or reason

    def _fail(self, failure: Violation | AgentError) -> None:
        """The earliest failure is kept. Later ones are mostly its echoes."""

        def rank(each: Violation | AgentError) -> tuple[float, int]:
            return each.time, -1 if each.agent is None else each.agent

        if self._failure is None or rank(failure) < rank(self._failure):
            self._failure = failure
            self._stop_for(failure)

    def _stop_for(self, failure: Violation | AgentError) -> None:
        self._stop("failed")

    def _fail_invariant(self, error: InvariantError) -> None:
        described = diagnosis.describe_error(None, self.swarm.time, error.__cause__ or error)
        message = f"the invariant {error} raised {described.message}"
        self._fail(AgentError(None, described.time, message, described.traceback))

    def _note_who_waits(self, where: Callable[[int], str]) -> None:
        for agent in self.processors.unfinished():
            what = str(self.swarm.values[agent].get("waiting") or where(agent))
            if self.processors.is_paused_for_ever(agent):
                what = "the end of a pause"
            self._waiting.setdefault(what, []).append(agent)

    def _conclude(self, time: float, warnings: list[str]) -> Ending:
        assert self._reason
        self.settle(inf)
        swarm, messages = self.swarm, self.radio.summary()
        swarm.time = time
        made = messages["sent"] + messages["duplicated"]
        accounted = messages["delivered"] + messages["dropped"] + messages["in_flight"]
        if made != accounted:
            detail = f"{made} copies were made, but {accounted} are delivered, dropped or in flight"
            self.violate("network.conservation", None, time, detail)
        if not self._failure and self._reason in ("finished", "max_time"):
            try:
                self.observer.check_at_end(time)
            except InvariantError as error:
                self._fail_invariant(error)
        digest = blake2b(self.radio.digest(), digest_size=16)
        digest.update(swarm.positions.astype("<f8").tobytes() + bytes(swarm.alive))
        return Ending(
            "failed" if self._failure else self._reason,
            time,
            digest.hexdigest(),
            messages,
            self.radio.measured(),
            self._failure,
            self._waiting,
            self.faults.untouched(),
            warnings,
        )
