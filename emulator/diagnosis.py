"""Saying what went wrong with an agent: it raised, it hogs the processor, or it waits in vain."""

import signal
import threading
import traceback
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from types import FrameType

import trio
from trio.lowlevel import Task

from emulator.kernel import running_agent
from emulator.processors import family

HOG_SECONDS = 5.0
"""Processor time that one agent may use between two awaits."""
_STRIKES = 5
SPINNING = (
    "it keeps waking without letting virtual time pass. "
    "Give sleep() or receive() a duration above 0"
)
_REAL_WAITS = {"to_thread_run_sync": "a thread", "wait_readable": "real I/O"}
_REAL_WAITS["wait_writable"] = _REAL_WAITS["wait_readable"]
_MACHINERY = (str(Path(__file__).parent), str(Path(trio.__file__).parent))


class Runaway(BaseException):
    """Raised inside an agent that never awaits. `except Exception` cannot swallow it."""


@dataclass(frozen=True)
class AgentError:
    agent: int | None
    time: float
    message: str
    traceback: str


def describe_error(agent: int | None, time: float, error: BaseException) -> AgentError:
    while isinstance(error, BaseExceptionGroup):
        error = error.exceptions[0]
    message = str(error) if isinstance(error, Runaway) else f"{type(error).__name__}: {error}"
    if "event loop" in message or "asyncio" in message:
        message += ". asyncio runs outside virtual time: await node.sleep() or node.receive()"
    report = traceback.TracebackException.from_exception(error)
    report.stack = _own_frames(report.stack)
    return AgentError(agent, time, message, "".join(report.format()))


def describe_hang(agent: int, time: float, message: str, task: Task | None) -> AgentError:
    stack = _await_stack(task) if task else traceback.StackSummary()
    return AgentError(agent, time, message, "".join(stack.format()))


def real_wait(task: Task) -> tuple[str, Task] | None:
    """What a task or one of its children awaits outside virtual time, and which of them does."""
    for member in family([task]):
        for frame, _ in member.iter_await_frames():
            if what := _REAL_WAITS.get(frame.f_code.co_name):
                problem = f"it awaits {what}, outside virtual time, so the run cannot be replayed"
                return f"{problem}. Await only node.sleep() and node.receive()", member
    return None


def where_it_waits(task: Task) -> str:
    names = [frame.f_code.co_name for frame, _ in task.iter_await_frames()]
    what = (
        "a message" if "receive" in names else "a timer" if "sleep_until" in names else "an event"
    )
    stack = _await_stack(task)
    if not stack:
        return what
    return f"{what}, in {stack[-1].name} ({Path(stack[-1].filename).name}:{stack[-1].lineno})"


@contextmanager
def watchdog(turns: Callable[[], int]) -> Iterator[None]:
    """Interrupt an agent that computes for too long. It needs POSIX and the main thread."""
    if not hasattr(signal, "setitimer") or threading.current_thread() != threading.main_thread():
        yield
        return
    strikes: Counter[object] = Counter()  # of each agent, in this turn of the kernel
    turn, caught = -1, False

    def look(_signal: int, _frame: FrameType | None) -> None:
        nonlocal turn, caught
        agent = running_agent.get()
        if agent is None:
            return
        if turn != turns():
            turn = turns()
            strikes.clear()
        strikes[agent] += 1
        caught = caught or strikes[agent] >= _STRIKES
        if caught:
            # The rest of its batch is likely to loop too, and gets no such patience.
            signal.setitimer(signal.ITIMER_VIRTUAL, 0.01, 0.01)
            if not trio.lowlevel.currently_ki_protected():
                raise Runaway(
                    f"it ran for {HOG_SECONDS:g} s without letting virtual time pass. "
                    "A loop must await node.sleep() or node.receive()"
                )

    previous = signal.signal(signal.SIGVTALRM, look)
    signal.setitimer(signal.ITIMER_VIRTUAL, HOG_SECONDS / _STRIKES, HOG_SECONDS / _STRIKES)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, previous)


def _await_stack(task: Task) -> traceback.StackSummary:
    return _own_frames(traceback.StackSummary.extract(task.iter_await_frames()))


def _own_frames(stack: traceback.StackSummary) -> traceback.StackSummary:
    own = [frame for frame in stack if not frame.filename.startswith(_MACHINERY)]
    return traceback.StackSummary.from_list(own)
