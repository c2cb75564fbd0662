"""One run in real time. This process is the world: it serves sensors and motion, and judges."""

import time
from collections.abc import Callable, Sequence
from heapq import heappop, heappush
from itertools import count
from math import inf
from typing import Any

from emulator import diagnosis
from emulator.diagnosis import AgentError
from emulator.ending import Ending, Reason
from emulator.faults import Fault, FaultSchedule
from emulator.invariants import Invariant, Swarm, Violation
from emulator.live import values
from emulator.live.air import Air
from emulator.live.control import DEAD, REFUSAL
from emulator.live.crew import Crew, Worker
from emulator.live.roll_call import RollCall
from emulator.live.roster import Roster, Who
from emulator.network.channel import Network
from emulator.observer import InvariantError, Observer
from emulator.streams import draw_addresses, stream
from emulator.world.base import World
from protocols.wire import WireError

_LONGEST_SLEEP = 0.025
_SECONDS_TO_DESCRIBE = 5.0


class LiveRun:
    """Set up once, and `run` once. It is the world's `Host`.

    Each of the `processes` runs `command`, which must call `worker.serve`. That turns `recipe`,
    which is plain data, into the agent.
    """

    def __init__(
        self,
        command: Sequence[str],
        recipe: Any,
        world: World,
        network: Network,
        *,
        seed: int,
        processes: int,
        faults: Sequence[Fault] = (),
        invariants: Sequence[Invariant] = (),
        wake_within: float = 1.0,
    ) -> None:
        self.seed, self.world, self.now = seed, world, 0.0
        self.addresses = draw_addresses(seed, world.size)
        self.reaction = network.delay.least
        self.swarm = Swarm(world, self.addresses)
        self.observer = Observer(self.swarm, [], invariants, self.violate)
        self.crew = Crew()
        self.processors = Roster(self)
        self.faults = FaultSchedule(faults, self)
        self.air = Air(network, world, self.faults, seed, self.addresses)
        self.ports: dict[int, int] = {}
        """Each agent's UDP port, once its worker has bound it."""
        self.on_pulse: Callable[[], None] | None = None
        """Called many times a second, from before the workers are ready."""
        self._command, self._recipe, self._processes = command, values.pack(recipe), processes
        random = stream(seed, "wake")
        self._wake_times = [random.random() * wake_within for _ in range(world.size)]
        self._roll_call = RollCall(self.crew, self.air)
        self._events: list[tuple[float, int, Callable[[], None], bool]] = []
        self._event_counter = count()
        self._awaited_events = 0
        self._epoch = inf  # on the monotonic clock: when all workers were ready
        self._reason: Reason | None = None
        self._failure: Violation | AgentError | None = None
        self._warnings: dict[str, None] = {}

    # For the caller

    def stall_after(self, patience: float, progress: Callable[[], int] | None = None) -> None:
        """Give up when agents go on sending for `patience` seconds, and nothing comes of it."""
        traffic = self.air.traffic
        useful = progress or (lambda: traffic.delivered)

        def look_later(start: float) -> None:
            sent, counted = traffic.sent, useful()

            def look() -> None:
                if traffic.sent > sent and useful() == counted:
                    self._stop("stalled")
                look_later(self.now)

            self.at(start + patience, look, background=True)

        start = self.faults.last_change
        self.at(start, lambda: look_later(start), background=True)

    def interrupt(self) -> None:
        """Stop soon. Safe to call from a signal handler."""
        self._stop("interrupted")

    def run(self, max_time: float = inf) -> Ending:
        """No worker is left when it returns or raises."""
        if max_time < inf:
            self.at(max_time, lambda: self._stop("max_time"), background=True)
        self.world.attach(self)
        self.faults.install()
        waiting: dict[str, list[int]] = {}
        try:
            self.crew.start(self._command, self._processes, self.world.size)
            while not self._reason:
                self._take_turn()
            self.processors.release_published()
            if self._reason == "stalled":
                waiting = self._who_waits()
            elif self._reason in ("finished", "max_time") and not self._failure:
                self.observer.check_at_end(self.now)
        except InvariantError as error:
            cause = diagnosis.describe_error(None, self.now, error.__cause__ or error)
            message = f"the invariant {error} raised {cause.message}"
            self._fail(AgentError(None, self.now, message, cause.traceback))
        finally:
            self.crew.close()
        return self._conclude(waiting)

    # For the world and the faults

    def at(
        self, time: float, event: Callable[[], None], *, background: bool = False, agent: int = -1
    ) -> None:
        heappush(self._events, (time, next(self._event_counter), event, background))
        self._awaited_events += not background

    def notify(self, agent: int, sensor: str, reading: Any) -> None:
        self.processors.notify(agent, sensor, reading)

    def violate(self, invariant: str, agent: int | None, time: float, detail: str) -> None:
        self._fail(Violation(invariant, agent, time, detail))

    def note_fault(self, agent: int, what: str) -> None:
        self.air.recent.append((self.now, "fault", agent, None, what, None, None))

    # Time

    def _take_turn(self) -> None:
        """The world follows the workers' stamps, so its own delays do not bend a run's order."""
        crew = self.crew
        due = self._epoch + self._events[0][0] if self._events else inf
        horizon = crew.listen(min(due - time.monotonic(), _LONGEST_SLEEP))
        for stamp, worker, notes in crew.batches(horizon):
            self._advance(stamp - self._epoch)
            for name, *arguments in notes:
                if not self._reason:
                    getattr(self, f"_on_{name}")(worker, *arguments)
        self._advance(horizon - self._epoch)
        if horizon > self._epoch and not self._reason:
            heard_until = min(worker.heard_until for worker in crew.workers)
            self.processors.release_published(heard_until - self._epoch)
            self._roll_call.call_if_due(self.now)
        if self.on_pulse:
            self.on_pulse()

    def _advance(self, until: float) -> None:
        """World events happen at their own times, and before any request that came later."""
        events = self._events
        while events and events[0][0] <= until and not self._reason:
            when, _, happen, background = heappop(events)
            self.now = max(self.now, when)
            self._awaited_events -= not background
            self.processors.world_changes(self.now, in_reply=not background)
            happen()
        if not self._reason:
            self.now = max(self.now, until)

    # The workers' notes

    def _on_hello(self, worker: Worker) -> None:
        wake_times = {agent: self._wake_times[agent] for agent in worker.agents}
        worker.answer((self._recipe, self.seed, self.addresses, wake_times))

    def _on_ready(self, worker: Worker, ports: dict[int, int]) -> None:
        self.ports |= ports
        if len(self.ports) == self.world.size:
            self._advance(0.0)  # the first sample may be slow, as it loads libraries
            self._epoch = time.monotonic()
            for each in self.crew.workers:
                each.answer((self._epoch, [port for _, port in sorted(self.ports.items())]))

    def _on_sense(self, worker: Worker, who: Who, sensor: str) -> None:
        self._serve(worker, who, lambda: values.pack(self.world.sense(who[0], sensor, self.now)))

    def _on_watch(self, worker: Worker, who: Who, sensor: str) -> None:
        def watch() -> None:
            self.world.check_watchable(sensor)
            self.processors.watched[who[0]].add(sensor)

        self._serve(worker, who, watch)

    def _on_drive(
        self, worker: Worker, who: Who, velocity: Any, seconds: float, rate: float
    ) -> None:
        self.processors.world_changes(self.now, in_reply=True)
        self._serve(
            worker, who, lambda: self.world.drive(who[0], velocity, seconds, self.now, rate)
        )

    def _serve(self, worker: Worker, who: Who, request: Callable[[], Any]) -> None:
        if not self.processors.is_current(who):
            worker.answer(status=DEAD)
            return
        try:
            worker.answer(request())
        except ValueError as error:
            worker.answer(str(error), REFUSAL)

    def _on_transmit(self, _: Worker, who: Who, time: float, to: int | None, data: bytes) -> None:
        if self.processors.is_current(who):
            try:
                bookings = self.air.transmit(who[0], time, to, data, self.now)
            except WireError as error:
                self._fail(diagnosis.describe_error(who[0], time, error))
                return
            if bookings:
                self.crew.order("hold", who[0], data, bookings)

    def _on_arrived(self, _: Worker, time: float, tickets: Sequence[int]) -> None:
        self.air.arrived(time, tickets)

    def _on_taken(
        self, _: Worker, who: Who, time: float, tickets: Sequence[int], dropped_for: str | None
    ) -> None:
        self.air.taken(time, tickets, dropped_for if self.processors.is_current(who) else "dead")

    def _on_rejected(self, _: Worker, why: str) -> None:
        self.air.rejected[why] += 1

    def _on_publish(self, _: Worker, who: Who, time: float, name: str, packed: bytes) -> None:
        if self.processors.is_current(who):
            self.processors.hold_published(who[0], time, name, packed)

    def _on_warn(self, _: Worker, sentence: str) -> None:
        self._warnings[sentence] = None

    def _on_returned(self, _: Worker, who: Who) -> None:
        if self.processors.is_current(who):
            self.processors.running.discard(who[0])

    def _on_failed(self, _: Worker, who: Who | None, message: str, traceback: str) -> None:
        if who is None or self.processors.is_current(who):
            self.processors.release_published()  # a broken invariant may have led to this
            self._fail(AgentError(who[0] if who else None, self.now, message, traceback))

    def _on_present(self, _: Worker, caught_up: bool, idle: bool) -> None:
        at_rest = self._roll_call.hear(caught_up, idle)
        if at_rest and not self._awaited_events and self.world.rests_at <= self.now:
            self.processors.release_published()
            self._stop("stalled" if self.processors.unfinished() else "finished")

    # The end

    def _stop(self, reason: Reason) -> None:
        self._reason = self._reason or reason

    def _fail(self, failure: Violation | AgentError) -> None:
        self._failure = self._failure or failure
        self._stop("failed")

    def _who_waits(self) -> dict[str, list[int]]:
        found = self.crew.describe_waits(_SECONDS_TO_DESCRIBE)
        waiting: dict[str, list[int]] = {}
        for agent in self.processors.unfinished():
            what = self.swarm.values[agent].get("waiting") or found.get(agent, "an event")
            if agent in self.processors.paused_for_ever:
                what = "the end of a pause"
            waiting.setdefault(str(what), []).append(agent)
        return waiting

    def _conclude(self, waiting: dict[str, list[int]]) -> Ending:
        assert self._reason
        swarm, air = self.swarm, self.air
        swarm.time = self.now
        air.digest.update(swarm.positions.astype("<f8").tobytes() + bytes(swarm.alive))
        return Ending(
            "failed" if self._failure else self._reason,
            self.now,
            air.digest.hexdigest(),
            air.summary(),
            air.measured(),
            self._failure,
            waiting,
            self.faults.untouched(),
            [*self._warnings, *air.warnings()],
        )
