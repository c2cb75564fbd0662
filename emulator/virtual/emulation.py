"""One run in virtual time: it wires agents, radio, world and faults together, and ends them."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from math import inf

import trio
from trio.lowlevel import Task

from emulator import diagnosis
from emulator.diagnosis import AgentError, Runaway
from emulator.ending import Ending, Reason
from emulator.faults import Drift, Fault, Pause
from emulator.invariants import Invariant, Violation
from emulator.network.channel import Network
from emulator.supervision import Supervisor
from emulator.trace import Event
from emulator.virtual.kernel import Kernel
from emulator.virtual.node import VirtualNode
from emulator.virtual.radio import VirtualRadio
from emulator.virtual.tasks import Tasks
from emulator.virtual.watchdog import watchdog
from emulator.world.base import World
from protocols.node import Agent


class Emulation(Supervisor):
    """Set up once, and `run` once."""

    radio: VirtualRadio
    processors: Tasks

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
        self.kernel = kernel = Kernel(network.delay.least if batched else 0.0, self)
        super().__init__(kernel, world, network, seed, faults, invariants, wake_within)
        observer = self.observer
        self.radio = radio = VirtualRadio(network, world, self.faults, seed, observer)
        self.nodes = [
            VirtualNode(index, address, seed, kernel, radio, world, observer)
            for index, address in enumerate(self.addresses)
        ]
        radio.connect(self.nodes)
        self.processors = Tasks(
            agent, self.nodes, kernel, world, observer, radio, self.faults, self.on_error
        )
        self._bends_time = any(isinstance(fault, Pause | Drift) for fault in faults)
        self._interrupted = False
        self._own_error: Exception | None = None
        self._end_time = 0.0
        world.attach(self)
        self.faults.install(kernel, self.processors, observer.note)

    # For the caller

    def audit(self, agents: Iterable[int], record: Callable[[Event], None] | None = None) -> None:
        """Check every copy to and from these agents, and pass their events on in order of time."""
        self.radio.audit(agents)
        self.observer.record = record

    def interrupt(self) -> None:
        """Stop soon. Safe to call from a signal handler."""
        self._interrupted = True

    def run(self, max_time: float = inf) -> Ending:
        self._end_at(max_time)
        with watchdog(lambda: self.kernel.turns):
            trio.run(self._main, clock=self.kernel)
        if self._own_error:
            raise self._own_error
        warnings = []
        if self._bends_time and self.kernel.fired_trio_timers:
            warnings.append(
                "An agent uses trio's own timers, which ignore pauses and clock drift. "
                "Use node.sleep() and node.receive(timeout)."
            )
        ending = self._conclude(self._end_time, warnings)
        # A short run may end before a pulse.
        return replace(ending, reason="interrupted") if self._interrupted else ending

    # For the kernel and the tasks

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
        unfinished = self.processors.unfinished()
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
        async with trio.open_nursery() as nursery:
            self.processors.start(nursery, self._wake_times)
            self.kernel.running = True
            await trio.sleep_forever()  # a restart may come when no agent is running

    def _stop_for(self, failure: Violation | AgentError) -> None:
        # Its batch may have run this far already, so every way of batching ends alike there.
        self.at(failure.time + self.reaction, lambda: self._stop("failed"), background=True)

    def _stop(self, reason: Reason) -> None:
        if self._reason:
            return
        self._reason, self.kernel.running = reason, False
        self._end_time = max(self.kernel.now, *(node.time for node in self.nodes))
        if reason == "stalled":
            self.settle(inf)
            tasks = self.processors.tasks
            self._note_who_waits(lambda agent: diagnosis.where_it_waits(tasks[agent]))
        self.processors.stop_all()
