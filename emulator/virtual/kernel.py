"""Virtual time. The kernel is trio's clock, and it moves when every task is blocked.

Trio asks its clock how long to sleep only when it has nothing to run. The kernel then wakes the
next batch of agents and answers 0. A batch is every wake-up within one least radio delay, each at
its own time: nothing sent in a batch can arrive in it, so the order inside it cannot matter.
World events run alone, between batches. Ties go to the world, then trio's timers, then agents.

A shared medium trails the agents: each of its events runs once nothing earlier can happen.
"""

from collections import Counter
from collections.abc import AsyncGenerator, Generator
from contextvars import ContextVar
from heapq import heapify, heappop, heappush
from math import inf, nextafter
from typing import Any, Protocol

import outcome
import trio
from trio.lowlevel import Task, reschedule

from emulator.agenda import Agenda

Wake = list[Any]
"""[time, agent, agent's counter, task, sleeper]. The task is None once the wake-up is void."""
TIME, COUNTER, TASK, SLEEPER = 0, 2, 3, 4

_PULSE_EVERY = 128  # turns
_MOST_WAKES, _IN_SECONDS = 100_000, 0.01  # of one agent, in virtual time
_MANY_TICKS = 100  # rounds of trio's loop in which the kernel had no turn


class _Nothing(outcome.Outcome[None]):
    """What a woken task is sent. Trio's default serves once, and costs a tenth of a wake-up."""

    def unwrap(self) -> None:
        return None

    def send(self, gen: Generator[Any, None, object]) -> Any:
        return gen.send(None)

    async def asend(self, agen: AsyncGenerator[Any, None]) -> Any:
        return await agen.asend(None)


_NOTHING = _Nothing()


class Sleeper(Protocol):
    """What the kernel knows of an agent."""

    counter: int
    index: int
    time: float
    paused_until: float
    turn: int


running_agent: ContextVar[Sleeper | None] = ContextVar("running_agent", default=None)


class Runner(Protocol):
    """What the kernel asks of the run that it keeps time for."""

    def settle(self, before: float) -> None:
        """Take every entry older than `before` off the kernel's journal."""

    def pulse(self) -> None:
        """Called every few turns, for chores that must not affect the run."""

    def on_stray(self, agent: int, task: Task) -> None:
        """A task that the kernel woke has ended, or now waits for something else."""

    def on_spin(self, agent: int) -> None:
        """An agent keeps waking without letting time pass."""

    def on_busy(self, ticks: int, ready: list[Task]) -> None:
        """Trio has gone round its loop many times since the kernel's last turn."""

    def on_quiet(self) -> None:
        """Nothing can happen any more."""

    def on_own_error(self, error: Exception) -> None:
        """A world event or a chore raised. Trio would take that for a bug of its own."""

    def on_stuck(self) -> float:
        """The run has stopped, and tasks remain. Returns the real seconds to wait for them."""


class Kernel(Agenda, trio.abc.Clock):
    """With `window` = 0 it wakes one task at a time, which must give the same run.

    `now` is the start of the current batch. An agent's own time may be a little later.
    """

    def __init__(self, window: float, runner: Runner) -> None:
        super().__init__()
        self.turns = 0
        self.running = False
        self.fired_trio_timers = False
        self.wakes: list[Wake] = []
        self.trailing: list[tuple[Any, ...]] = []
        """A medium's heap of (time, tie-breaks..., function of the time)."""
        self._window = self._full_window = window
        self._ticks = 0
        self._timer_wakes: Counter[int] = Counter()
        self._timers_counted_from = 0.0
        self._runner = runner
        self._woken: list[tuple[Task, Sleeper]] = []
        self._tasks_ready = False
        self._trio_time = 0.0
        self._compact_at = 1024
        self._time_at_chores = -inf
        self._suspect: tuple[Sleeper, int, float] | None = None

    def stop(self) -> None:
        self.running, self._ticks = False, 0

    def let_tasks_run(self) -> None:
        """For a world event that has started or cancelled a task: trio goes before the next."""
        self._tasks_ready = True

    def start_clock(self) -> None:
        pass

    def current_time(self) -> float:
        agent = running_agent.get()
        return self._trio_time if agent is None else max(agent.time, self.now)

    def on_tick(self, ready: list[Task]) -> None:
        self._ticks += 1
        if self._ticks > _MANY_TICKS:
            self._runner.on_busy(self._ticks - _MANY_TICKS, ready)
        elif self.fired_trio_timers and self._ticks == 1 and not self._woken and ready:
            self._count_a_timer(ready[-1].context.get(running_agent))

    def deadline_to_sleep_time(self, deadline: float) -> float:
        """Every task is blocked, and `deadline` is trio's own next timer."""
        if not self.running:
            if deadline < inf:  # the run is over, and an agent's clean-up waits for a timer
                self._trio_time = max(self._trio_time, deadline)
            return self._runner.on_stuck()
        self._ticks = 0
        try:
            for task, sleeper in self._woken:
                if task.custom_sleep_data is None:
                    self._runner.on_stray(sleeper.index, task)
            self.turns = turn = self.turns + 1
            if not turn % _PULSE_EVERY:
                self._do_chores()
            woken: list[tuple[Task, Sleeper]] = []
            self._woken = woken
            wakes, events, journal, trailing = self.wakes, self.events, self.journal, self.trailing
            while self.running:
                while wakes:
                    time, _, _, task, sleeper = wakes[0]
                    if task is not None:
                        break
                    heappop(wakes)
                else:
                    time = inf
                barrier = events[0][0] if events else inf
                if deadline < barrier:
                    barrier = deadline
                if trailing and trailing[0][0] < time and trailing[0][0] < barrier:
                    self._trail()
                    continue
                if time >= barrier:
                    if self._pass_barrier(time, barrier, deadline):
                        break
                    continue
                if journal and journal[0][0] < time:
                    self._runner.settle(time)  # it may schedule the end of the run
                    continue
                self.now, horizon = time, time + self._window
                if barrier < horizon:
                    horizon = barrier
                while True:  # the hottest loop of all, so it is not a method of its own
                    if task is None:
                        heappop(wakes)
                    elif sleeper.turn == turn:  # two tasks of one agent would race
                        break
                    elif sleeper.paused_until > time:
                        self._put_off(heappop(wakes), sleeper.paused_until)
                    else:
                        sleeper.time, sleeper.turn = time, turn
                        reschedule(task, _NOTHING)
                        woken.append((task, sleeper))
                        heappop(wakes)
                    if not wakes:
                        break
                    time, _, _, task, sleeper = wakes[0]
                    if time >= horizon:
                        break
                if woken:
                    break
        except Exception as error:
            self._runner.on_own_error(error)
        return 0

    def _trail(self) -> None:
        """One event only, for it may wake an agent before the next."""
        time = self.trailing[0][0]
        if self.journal and self.journal[0][0] < time:
            self._runner.settle(time)
            return
        if time > self.now:
            self.now = time
        heappop(self.trailing)[-1](time)

    def _pass_barrier(self, next_wake: float, barrier: float, deadline: float) -> bool:
        """No agent is due before the next world event or trio timer. True if tasks must run."""
        if next_wake == inf == deadline and not self.awaited_events and not self.trailing:
            self._runner.on_quiet()
        elif self.journal and self.journal[0][0] < barrier:
            self._runner.settle(barrier)
        elif self.events and self.events[0][0] <= deadline:
            happen, _ = self.next_event()
            self._tasks_ready = False
            happen()
            return self._tasks_ready
        else:
            self.now = self._trio_time = max(self.now, deadline)
            self.fired_trio_timers = True
            return True
        return False

    def _put_off(self, wake: Wake, until: float) -> None:
        # A void copy of it may be due at that very time, and a tie would compare their tasks.
        wake[TIME], wake[COUNTER] = until, nextafter(wake[COUNTER], inf)
        if until < inf:
            heappush(self.wakes, wake)

    def _do_chores(self) -> None:
        wakes = self.wakes
        if len(wakes) > self._compact_at:  # long timeouts that never fire would pile up
            wakes[:] = [wake for wake in wakes if wake[TASK] is not None]
            heapify(wakes)
            self._compact_at = 2 * len(wakes) + 1024
        # A crowd of spinners is found sooner if one runs ahead, as it does without batches.
        self._window = 0.0 if self.now == self._time_at_chores else self._full_window
        self._look_for_a_spinner()
        self._time_at_chores = self.now
        self._runner.pulse()

    def _count_a_timer(self, agent: Sleeper | None) -> None:
        """An agent may spin on trio's own timers too, which pass the kernel's wake-ups by."""
        if self.now >= self._timers_counted_from + _IN_SECONDS:
            self._timers_counted_from = self.now
            self._timer_wakes.clear()
        if agent:
            self._timer_wakes[agent.index] += 1
            if self._timer_wakes[agent.index] > _MOST_WAKES:
                self._runner.on_spin(agent.index)

    def _look_for_a_spinner(self) -> None:
        if self._suspect:
            sleeper, counter, since = self._suspect
            if self.now < since + _IN_SECONDS and sleeper.turn >= self.turns - _PULSE_EVERY:
                if sleeper.counter - counter > _MOST_WAKES:
                    self._runner.on_spin(sleeper.index)
                return
        if self._woken:
            sleeper = self._woken[0][1]
            self._suspect = (sleeper, sleeper.counter, self.now)
