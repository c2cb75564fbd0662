"""What both runtimes do for a run: host its world, notice stalls and failures, and conclude."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from math import inf
from typing import Any

from emulator import diagnosis
from emulator.agenda import Agenda
from emulator.diagnosis import AgentError, CheckError, Runaway
from emulator.digest import Digest
from emulator.ending import Ending, Reason, Unfinished
from emulator.faults import Fault
from emulator.faults.schedule import FaultSchedule
from emulator.glances import Glances
from emulator.invariants import Invariant, Swarm, Violation
from emulator.network.channel import Network
from emulator.observer import Observer
from emulator.processors import Processors
from emulator.radio.access import Access
from emulator.radio.delivery import Delivery
from emulator.radio.fates import Fates
from emulator.radio.ledger import Ledger
from emulator.radio.radio import Radio
from emulator.radio.storm import StormLimit
from emulator.streams import draw_addresses, draws
from emulator.trace import Event
from emulator.world.world import World

_CHECKS_APART = 0.1  # seconds, for checks that read the time or the world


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
        self.swarm = Swarm(world, self.addresses)
        self.observer = Observer(self.swarm, invariants, self._fail, self.fail_check)
        self.faults = FaultSchedule(faults, world)
        self.swarm._calm_for = self._calm_for
        self.ledger, self.digest = Ledger(world, network.least_delay, self.violate), Digest()
        self._changed_at = 0.0
        self.on_pulse: Callable[[], None] | None = None
        """Called many times a second. It must only look."""
        self._glances = None
        if self.observer.watches_all:
            self._glances = Glances(agenda, world, self.observer)
        self.minds_motion = bool(self._glances or network.medium)
        self._wake_times = [0.0] * world.size
        if wake_within:
            random = draws(seed, "wake").random
            self._wake_times = [random() * wake_within for _ in self._wake_times]
        self._reason: Reason | None = None
        self._failure: Violation | AgentError | None = None
        self._waiting: dict[str, list[int]] = {}
        self._runaway = False
        self._doubt: str | None = None
        self._unfinished: Unfinished | None = None
        if self.observer.watches_all:
            self.look_regularly(self.observer.note_passing, _CHECKS_APART, _CHECKS_APART)
            for start in {fault.at for fault in faults}:  # it ends a calm
                self.at(start, self._look_before_a_change, background=True)
            for name in ("drive", "steer", "accelerate"):
                setattr(world, name, partial(self._look_and_obey, getattr(world, name)))

    def _look_before_a_change(self) -> None:
        self.catch_up()
        if self.observer.watches_all:
            self.observer.note_time(self.agenda.now)

    def _look_and_obey(self, obey: Callable[..., None], *arguments: Any) -> None:
        self._look_before_a_change()
        obey(*arguments)

    def look_regularly(self, look: Callable[[float], object], time: float, least: float) -> None:
        """From that time on, at times that are 1% apart, and at least `least` seconds."""
        self.agenda.regularly(look, time, least)

    def stop(self, reason: Reason, unfinished: Unfinished | None = None) -> None:
        if not self._reason:
            self._unfinished = unfinished
            self._stop(reason)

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

    def at(self, time: float, event: Callable[[], None], *, background: bool = False) -> None:
        self.agenda.at(time, event, background=background)

    def change_at(self, time: float, change: Callable[[], None]) -> None:
        def happen() -> None:
            self._look_before_a_change()
            self._changed_at = time
            change()
            self.observer.note_motion(time)

        self.faults.wait_for(time)
        self.at(time, happen)

    def change_environment(self, change: Callable[[], Any]) -> Any:
        """Checks and the goal see the swarm just before an act or a step, and after it."""
        self._look_before_a_change()
        answer = change()
        self.observer.note_environment(self.agenda.now)
        return answer

    def notify(self, agent: int, sensor: str, reading: Any) -> None:
        self.processors.notify(agent, sensor, reading)

    def moved(self, agent: int, since: float, until: float, speed: float) -> None:
        if self._glances:
            self.observer.time_noted = self.agenda.now  # the body's earlier leg is forgotten
            self._glances.follow(agent, since, until, speed)

    def violate(self, invariant: str, agent: int | None, time: float, detail: str) -> None:
        self._fail(Violation(invariant, agent, time, detail))

    def _connect_radio(self, network: Network, delivery: Delivery, limit: StormLimit) -> None:
        world, agenda, faults, seed = self.world, self.agenda, self.faults, self.seed
        fates = Fates(network, world, agenda, faults, seed, self.ledger, self.digest, delivery)
        for time, later in network.changes:
            self.change_at(time, partial(fates.tune, later))
        if network.medium:
            from emulator.radio.shared import SharedAccess

            access: Access = SharedAccess(
                network, world, faults, fates, agenda, seed, self._on_flat
            )
        else:
            access = Access(network, world, faults, fates)
        self.radio = Radio(network, self.addresses, self.digest, access, fates, delivery, limit)

    def _on_flat(self, agent: int) -> None:
        """No restart undoes this crash, because crashes are counted."""
        self.observer.note(Event(self.agenda.now, "fault", agent, None, "battery", None, None))
        self.processors.crash(agent)

    def _calm_for(self, time: float) -> float:
        """A run in which nothing more can happen stays as it is for ever."""
        since = max(self.faults.calm_since(time), self._changed_at)
        return inf if since <= time and self._reason in ("finished", "stalled") else time - since

    def catch_up(self) -> None:
        """Show the observer all that agents have done by now."""

    def _end_at(self, max_time: float) -> None:
        if max_time < inf:
            self.at(max_time, lambda: self._stop("max_time"), background=True)

    def _stop(self, reason: Reason) -> None:
        self._reason = self._reason or reason

    def _fail(self, failure: Violation | AgentError) -> None:
        """The first failure ends the run, and is the one that is kept."""
        if self._failure is None:
            self._failure = failure
            self._stop("failed")

    def fail_check(self, error: CheckError) -> None:
        self._runaway |= isinstance(error.__cause__, Runaway)
        self._fail(diagnosis.describe_check(self.swarm.time, error))

    def _note_who_waits(self, where: Callable[[int], str]) -> None:
        for agent in self.processors.unfinished():
            what = str(self.swarm.values[agent].get("waiting") or where(agent))
            if self.processors.is_paused_for_ever(agent):
                what = "the end of a pause"
            self._waiting.setdefault(what, []).append(agent)

    def _conclude(self, time: float, warnings: list[str]) -> Ending:
        assert self._reason
        swarm, messages = self.swarm, self.radio.summary()
        swarm.time = time
        made = messages["sent"] + messages["duplicated"]
        accounted = messages["delivered"] + messages["dropped"] + messages["in_flight"]
        if made != accounted:
            detail = f"{made} copies were made, but {accounted} are delivered, dropped or in flight"
            self.violate("network.conservation", None, time, detail)
        if not self._failure and self._reason in ("finished", "max_time", "goal", "stalled"):
            self.observer.check_at_end(time, True)
        if not self._failure and self._reason in ("finished", "max_time", "goal"):
            self.observer.check_at_end(time, False)
            if self._unfinished and not self._runaway:
                self._unfinished = replace(self._unfinished, failure=self._failure)
                self._failure = None
        active = self.processors.last_active()
        at_work = self.processors.unfinished() if self._reason == "max_time" else []
        self.digest.add_bytes(swarm.positions.tobytes() + bytes(swarm.alive))
        return Ending(
            "max_time" if self._doubt else "failed" if self._failure else self._reason,
            time,
            self.digest.text(),
            messages,
            self.radio.measured,
            self._failure,
            self._waiting,
            self.faults.untouched(),
            warnings + self.radio.access.warnings(),
            never_woke=[
                each for each, last in enumerate(active) if last is None and swarm.alive[each]
            ],
            cut_off=[each for each in at_work if active[each] is not None],
            worked_until=max(min(self.world.rests_at, time), 0.0, *filter(None, active)),
            unheard=self.radio.traffic.unheard,
            count_by_agent=partial(self.radio.by_agent, time),
            medium=self.radio.access.summary(time),
            unfinished=self._unfinished,
            doubt=self._doubt,
            undecided=self.observer.undecided,
            runaway=self._runaway,
        )
