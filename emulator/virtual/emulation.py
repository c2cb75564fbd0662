"""One run in virtual time: it wires agents, radio, world and faults together, and ends them."""

from collections.abc import Callable, Iterable, Sequence
from hashlib import blake2b
from math import inf
from typing import Any

import trio
from trio.lowlevel import Task

from emulator import diagnosis
from emulator.diagnosis import AgentError
from emulator.ending import Ending, Reason
from emulator.faults import Drift, Fault, FaultSchedule, Pause
from emulator.invariants import Invariant, Swarm, Violation
from emulator.network.channel import Network
from emulator.observer import InvariantError, Observer
from emulator.streams import draw_addresses, stream
from emulator.trace import Event
from emulator.virtual.kernel import Kernel
from emulator.virtual.node import VirtualNode
from emulator.virtual.processors import TaskProcessors
from emulator.virtual.radio import Radio
from emulator.virtual.watchdog import Runaway, watchdog
from emulator.world.base import World
from protocols.node import Agent


class Emulation:
    """Set up once, and `run` once. It is the world's `Host` and the kernel's `Supervisor`."""

    def __init__(
        self,
        agent: Agent,
        world: World,
        network: Network,
        *,
        seed: int,
        faults: Sequence[Fault] = (),
        invariants: Sequence[Invariant] = (),
        wake_within: float = 1.0,
        batched: bool = True,
    ) -> None:
        self.seed, self.world = seed, world
        self.addresses = draw_addresses(seed, world.size)
        self.reaction = network.delay.least
        self.kernel = Kernel(self.reaction if batched else 0.0, self)
        self.swarm = Swarm(world, self.addresses)
        self.observer = Observer(self.swarm, self.kernel.journal, invariants, self.violate)
        self.nodes: list[VirtualNode] = []
        self.radio = Radio(self, network)
        self.nodes += (VirtualNode(self, *pair) for pair in enumerate(self.addresses))
        self.radio.connect()
        self.processors = TaskProcessors(self, agent)
        self.faults = FaultSchedule(faults, self)
        self.on_pulse: Callable[[], None] | None = None
        """Called many times a second, between batches. It must only look."""
        self._bends_time = any(isinstance(fault, Pause | Drift) for fault in faults)
        self._wake_within = wake_within
        self._reason: Reason | None = None
        self._interrupted = False
        self._failure: Violation | AgentError | None = None
        self._own_error: Exception | None = None
        self._waiting: dict[str, list[int]] = {}
        self._end_time = 0.0
        self.radio.audit(())
        if self.faults.obstacles:
            self.radio.expect_obstacles()
        world.attach(self)
        self.faults.install()

    # For the caller

    def audit(self, agents: Iterable[int], record: Callable[[Event], None] | None = None) -> None:
        """Check every copy to and from these agents, and pass their events on in order of time."""
        self.radio.audit(agents)
        self.observer.record = record

    def stall_after(self, patience: float, progress: Callable[[], int] | None = None) -> None:
        """Give up when agents go on sending for `patience` seconds, and nothing comes of it.

        Retransmission timers would otherwise hide a dead link until the time budget is spent.
        `progress` counts useful work. By default that is any delivery.
        """
        traffic = self.radio.traffic
        count = progress or (lambda: traffic.delivered)

        def look(sent_before: int, count_before: int) -> None:
            now = self.kernel.now
            faults_are_over = now - patience >= self.faults.last_change
            if faults_are_over and traffic.sent > sent_before and count() == count_before:
                self._stop("stalled")
            sent, counted = traffic.sent, count()
            # Nothing is given up before the last fault, so there is no need to look before it.
            when = max(now + patience, self.faults.last_change)
            self.at(when, lambda: look(sent, counted), background=True)

        self.at(0.0, lambda: look(0, 0), background=True)

    def interrupt(self) -> None:
        """Stop soon. Safe to call from a signal handler."""
        self._interrupted = True

    def run(self, max_time: float = inf) -> Ending:
        if max_time < inf:
            self.at(max_time, lambda: self._stop("max_time"), background=True)
        with watchdog(lambda: self.kernel.turns):
            trio.run(self._main, clock=self.kernel)
        if self._own_error:
            raise self._own_error
        return self._conclude()

    # For the world and the faults

    def at(
        self, time: float, event: Callable[[], None], *, background: bool = False, agent: int = -1
    ) -> None:
        self.kernel.at(time, event, background=background, agent=agent)

    def notify(self, agent: int, sensor: str, reading: Any) -> None:
        self.nodes[agent].notify(sensor, reading)

    def violate(self, invariant: str, agent: int | None, time: float, detail: str) -> None:
        self._fail(Violation(invariant, agent, time, detail))

    def note_fault(self, agent: int, what: str) -> None:
        if self.observer.record:
            self.observer.note(Event(self.kernel.now, "fault", agent, None, what, None, None))

    # For the kernel and the processors

    def settle(self, before: float) -> None:
        try:
            self.observer.settle(before)
        except InvariantError as error:
            self._fail_invariant(error)

    def pulse(self) -> None:
        if self.on_pulse:
            self.on_pulse()
        if self._interrupted:
            self._stop("interrupted")

    def on_stray(self, agent: int, task: Task) -> None:
        if self.nodes[agent].live and (found := diagnosis.real_wait(task)):
            self._fail(diagnosis.describe_hang(agent, self.nodes[agent].true_time(), *found))
            self._stop("failed")

    def on_spin(self, agent: int) -> None:
        task = self.processors.tasks.get(agent)
        self._fail(diagnosis.describe_hang(agent, self.kernel.now, diagnosis.SPINNING, task))
        self._stop("failed")

    def on_error(self, agent: int, time: float, error: BaseException) -> None:
        self._fail(diagnosis.describe_error(agent, time, error))
        if isinstance(error, Runaway):
            self._stop("failed")

    def on_quiet(self) -> None:
        if self.world.rests_at > self.kernel.now:
            self.at(self.world.rests_at, lambda: None)
            return
        self.settle(inf)
        unfinished = self._unfinished()
        for agent in unfinished:
            self.on_stray(agent, self.processors.tasks[agent])
        self._stop("stalled" if unfinished else "finished")

    def on_stuck(self) -> float:
        # Trio also idles while it starts and ends, and while a thread that an agent began runs on.
        return 0 if self._reason and self.processors.evict() else 0.01

    def on_own_error(self, error: Exception) -> None:
        self._own_error = error
        self._stop("failed")

    async def _main(self) -> None:
        random = stream(self.seed, "wake")
        async with trio.open_nursery() as nursery:
            self.processors.start(
                nursery, [random.random() * self._wake_within for _ in self.nodes]
            )
            self.kernel.running = True
            await trio.sleep_forever()  # a restart may come when no agent is running

    def _fail(self, failure: Violation | AgentError) -> None:
        def rank(each: Violation | AgentError) -> tuple[float, int]:
            return each.time, -1 if each.agent is None else each.agent

        if self._failure is None or rank(failure) < rank(self._failure):
            self._failure = failure
            # Its batch may have run this far already, so every way of batching ends alike there.
            self.at(failure.time + self.reaction, lambda: self._stop("failed"), background=True)

    def _fail_invariant(self, error: InvariantError) -> None:
        described = diagnosis.describe_error(None, self.swarm.time, error.__cause__ or error)
        message = f"the invariant {error} raised {described.message}"
        self._fail(AgentError(None, described.time, message, described.traceback))

    def _unfinished(self) -> list[int]:
        tasks = self.processors.tasks
        return [agent for agent in sorted(tasks) if not self.swarm.values[agent].get("done")]

    def _stop(self, reason: Reason) -> None:
        if self._reason:
            return
        self._reason, self.kernel.running = reason, False
        self._end_time = max(self.kernel.now, *(node.time for node in self.nodes))
        if reason == "stalled":
            self.settle(inf)
            for agent in self._unfinished():
                said = self.swarm.values[agent].get("waiting")
                what = str(said or diagnosis.where_it_waits(self.processors.tasks[agent]))
                if self.nodes[agent].paused_until == inf:
                    what = "the end of a pause"
                self._waiting.setdefault(what, []).append(agent)
        self.processors.stop_all()

    def _conclude(self) -> Ending:
        assert self._reason
        self.settle(inf)
        time = self.swarm.time = self._end_time
        messages = self.radio.traffic.summary(self.radio.in_flight())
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
        digest = blake2b(b"".join(self.radio.digests()), digest_size=16)
        digest.update(self.swarm.positions.astype("<f8").tobytes() + bytes(self.swarm.alive))
        warnings = []
        if self._bends_time and self.kernel.fired_trio_timers:
            warnings.append(
                "An agent uses trio's own timers, which ignore pauses and clock drift. "
                "Use node.sleep() and node.receive(timeout)."
            )
        reason: Reason = "failed" if self._failure else self._reason
        return Ending(
            "interrupted" if self._interrupted else reason,  # a short run may end before a pulse
            time,
            digest.hexdigest(),
            messages,
            self.radio.measured(),
            self._failure,
            self._waiting,
            self.faults.untouched(),
            warnings,
        )
