"""Every private name of trio that the emulator uses.

Agents are real trio tasks, with trio's nurseries, cancel scopes, events and channels. Only trio's
main loop is replaced. That loop runs ready tasks in a random order, asks the system for I/O in
every round, and takes longer to start than a small run lasts. tests/oracle.py runs the same kernel
under `trio.run`, waking tasks by the public `reschedule`, and must give the same digests.
"""

import ctypes
import sys
from collections.abc import Awaitable, Callable, Collection
from contextvars import copy_context
from operator import attrgetter
from typing import Any, NoReturn

import outcome
import sniffio
from trio import CancelScope
from trio._core._instrumentation import Instruments
from trio._core._run import GLOBAL_RUN_CONTEXT, CancelStatus, Deadlines, Runner
from trio._core._traps import CancelShieldedCheckpoint, WaitTaskRescheduled
from trio.lowlevel import Abort, Task

from emulator.clock import running_agent
from emulator.core import native
from emulator.core.native import slots_of
from emulator.diagnosis import Runaway, outside_virtual_time

_BLOCK = WaitTaskRescheduled(lambda _: Abort.SUCCEEDED)
_SUCCEED = _BLOCK.abort_func
_ABORT, _SLEEP_DATA, _CONTEXT, _COROUTINE, _STATUS = slots_of(
    Task, "_abort_func", "custom_sleep_data", "context", "coro", "_cancel_status"
)
_by_age = attrgetter("_counter")


class Parking:
    """`wait_task_rescheduled` as one small object. A generator would take two larger ones."""

    __slots__ = ("_has_waited",)

    def __await__(self) -> Any:
        self._has_waited = False
        return self

    def __next__(self) -> Any:
        if self._has_waited:
            raise StopIteration
        self._has_waited = True
        return _BLOCK

    def send(self, result: Any) -> None:
        result.unwrap()
        raise StopIteration


class AgentDeadlines(Deadlines):
    """Puts the deadline of an agent's cancel scope on that agent's clock.

    All of trio's timers are such deadlines, so they all follow the agent's drift and pauses.
    """

    def __init__(self, changing: Callable[[], None] | None = None) -> None:
        super().__init__()
        self.timers: dict[Any, Any] = {}
        self._changing = changing or (lambda: None)

    def add(self, deadline: float, cancel_scope: Any) -> None:
        if (clock := running_agent.get()) is None:
            super().add(deadline, cancel_scope)
        else:
            self._changing()
            self.timers[cancel_scope] = clock.call_at(deadline, cancel_scope.cancel)

    def remove(self, deadline: float, cancel_scope: Any) -> None:
        if (timer := self.timers.pop(cancel_scope, None)) is None:
            super().remove(deadline, cancel_scope)
        else:
            self._changing()
            timer.clock.clear(timer)

    def install(self) -> None:
        """Call it from the main task, before any deadline is set."""
        GLOBAL_RUN_CONTEXT.runner.deadlines = self


def deadline_of(task: Task) -> float:
    """The earliest deadline of the cancel scopes that reach a task, on its agent's clock."""
    return task._cancel_status.effective_deadline()


class _NoInputOrOutput:
    def wait_readable(self, _file: object) -> NoReturn:
        raise Runaway(outside_virtual_time("real I/O"))

    wait_writable = wait_readable

    def notify_closing(self, _file: object) -> None:
        pass


class _Runner(Runner):
    def current_trio_token(self) -> NoReturn:
        """Trio asks for it just before it starts a thread."""
        raise Runaway(outside_virtual_time("a thread"))

    def spawn_system_task(self, *_: Any, **__: Any) -> NoReturn:  # type: ignore[override]
        raise RuntimeError("a system task would outlive its agent: start it in a nursery")


class _Roots:
    """It stands in for the agents' nursery, since a real one needs a task to open and close it."""

    def __init__(self, tasks: set[Task]) -> None:
        self.scope: Any = CancelScope()
        self._cancel_status = self.scope._cancel_status = CancelStatus(self.scope)
        self._children, self._closed = tasks, False  # the runner's own set, to spare another

    def _child_finished(self, task: Task, result: Any) -> None:
        for nursery in task.child_nurseries:  # the agent left it open, and has ended
            nursery._parent_waiting_in_aexit = False
        if not task.child_nurseries:  # else the result is trio's complaint about them
            result.unwrap()


class Loop:
    """Runs the agents' tasks and their descendants. Those ready together run oldest first."""

    def __init__(self) -> None:
        self.context: dict[str, Any] = GLOBAL_RUN_CONTEXT.__dict__
        """Trio's state for this thread. Its "task" is the one that is running."""
        self.deadlines, self._is_open = AgentDeadlines(), True
        self._runner: Any = None
        self._roots: Any = None

    def run(self, start: Callable[[], None], kernel: Any) -> None:
        """Until it is closed and no task is left. The kernel is trio's clock, and says which task
        to resume when none is ready."""
        outer, hooks = dict(self.context), sys.get_asyncgen_hooks()
        library = sniffio.thread_local.name
        nothing: Any = None
        self._runner = runner = _Runner(
            kernel, Instruments([]), _NoInputOrOutput(), nothing, True,  # type: ignore[arg-type]
            deadlines=self.deadlines, system_context=copy_context(), entry_queue=nothing,
            asyncgens=nothing, waiting_for_idle={},
        )  # fmt: skip
        self._roots = _Roots(runner.tasks)
        self.context["runner"], sniffio.thread_local.name = runner, "trio"
        sys.set_asyncgen_hooks(None, None)  # in a notebook they are asyncio's
        try:
            start()
            self._run_tasks(kernel)
        finally:
            if runner.tasks:  # they will not end, so they must not run even to be finalized
                ctypes.pythonapi.Py_IncRef(ctypes.py_object(runner.tasks))
            sys.set_asyncgen_hooks(*hooks)
            sniffio.thread_local.name = library
            self.context.clear()
            self.context.update(outer)

    def spawn(self, function: Callable[..., Awaitable[None]], *arguments: Any) -> None:
        self._runner.spawn_impl(function, arguments, self._roots, "agent")

    def tasks(self) -> Collection[Task]:
        """All that have not ended, at any depth."""
        return self._runner.tasks  # type: ignore[no-any-return]

    def throw(self, task: Task, error: BaseException) -> None:
        """Wake a parked task with an exception, which needs no cancel scope of its own."""
        self._runner.reschedule(task, error)
        task._next_send_fn = task.coro.throw

    def cancel(self) -> None:
        self._roots.scope.cancel()

    def close(self) -> None:
        self._is_open = False

    def _run_tasks(self, kernel: Any) -> None:
        tasks, ready, take_turn = self._runner.tasks, self._runner.runq, kernel.take_turn
        while self._is_open or tasks:
            if ready:
                oldest_first = sorted(ready, key=_by_age)
                ready.clear()
                kernel.note_round(oldest_first[0])
                for task in oldest_first:
                    send, value = task._next_send_fn, task._next_send
                    task._next_send_fn = task._next_send = None
                    self._step(task, send, value)
            elif (task := take_turn()) is not None:
                native.refill(_ABORT, task, None)
                native.refill(_SLEEP_DATA, task, None)
                self._step(task, None, None)

    def _step(self, task: Task, send: Callable[[Any], Any] | None, value: Any) -> None:
        """Run a task up to its next wait. A parked one needs no `send`."""
        self.context["task"] = task
        try:
            if send is None:
                request = native.resume(native.peek(_CONTEXT, task), native.peek(_COROUTINE, task))
            else:
                request = task.context.run(send, value)
        except StopIteration:
            self._runner.task_exited(task, outcome.Value(None))
        except BaseException as error:
            self._runner.task_exited(task, outcome.Error(error))
        else:
            if request is _BLOCK or type(request) is WaitTaskRescheduled:
                native.refill(_ABORT, task, _SUCCEED if request is _BLOCK else request.abort_func)
                if native.peek(_STATUS, task).effectively_cancelled:
                    task._attempt_delivery_of_any_pending_cancel()
            elif request is CancelShieldedCheckpoint:
                self._runner.reschedule(task)
            else:
                self.throw(task, TypeError(f"it awaited {request!r}, as asyncio does"))

    def park(self, timer: Any) -> None:
        """The running task is about to await a `Parking`."""
        native.refill(_SLEEP_DATA, self.context["task"], timer)
