"""Saying what went wrong with an agent: it raised, it hogs the processor, or it waits in vain."""

import traceback
from dataclasses import dataclass
from pathlib import Path

import trio
from trio.lowlevel import Task

from emulator.clock import Timer
from emulator.endless import is_endless

SPINNING = (
    "it keeps waking without letting virtual time pass. "
    "Give node.sleep() or node.receive() a duration of a microsecond or more"
)
_REAL_WAITS = ("to_thread_run_sync", "wait_readable", "wait_writable")
# A compiled module names its source from the top of the package.
_MACHINERY = (
    *(str(Path(__file__).parents[1] / folder) for folder in ("emulator", "swarmwire/adapters")),
    str(Path(trio.__file__).parent),
    "emulator/",
)
_ASYNCIO_ASTRAY = ("no running event loop", "no current event loop", "as asyncio does")


class Runaway(BaseException):
    """Raised inside code that would never end. `except Exception` cannot swallow it."""


class CheckError(Exception):
    """An invariant or a metric, which the text names, could not be run. The cause says why."""


@dataclass(frozen=True)
class AgentError:
    agent: int | None
    time: float
    message: str
    traceback: str


def first_of(error: BaseException) -> BaseException:
    while isinstance(error, BaseExceptionGroup):
        error = error.exceptions[0]
    return error


def describe_error(agent: int | None, time: float, error: BaseException) -> AgentError:
    error = first_of(error)
    message = str(error) if isinstance(error, Runaway) else f"{type(error).__name__}: {error}"
    message = message.removesuffix(": ")
    if any(sign in message for sign in _ASYNCIO_ASTRAY):
        message += ". asyncio runs outside virtual time, except under adapters.asyncio(node, main)"
    elif "Task got bad yield" in message:
        message = "it awaits trio or its node under adapters.asyncio. Await asyncio's own calls"
    report = traceback.TracebackException.from_exception(error)
    report.stack = _own_frames(report.stack)
    return AgentError(agent, time, message, "".join(report.format()))


def describe_check(time: float, error: CheckError) -> AgentError:
    cause = describe_error(None, time, error.__cause__ or error)
    verb = "was stopped:" if isinstance(error.__cause__, Runaway) else "raised"
    return AgentError(None, time, f"{error} {verb} {cause.message}", cause.traceback)


def describe_hang(agent: int, time: float, message: str, task: Task | None) -> AgentError:
    stack = _await_stack(task) if task else traceback.StackSummary()
    return AgentError(agent, time, message, "".join(stack.format()))


def outside_virtual_time(what: str) -> str:
    problem = f"it awaits {what}, outside virtual time, so the run cannot be replayed"
    return f"{problem}. Await only node.sleep() and node.receive()"


def awaits_the_system(task: Task) -> bool:
    """Whether a task or one of its children waits for a thread or for I/O."""
    frames = (frame for member in family([task]) for frame, _ in member.iter_await_frames())
    return any(frame.f_code.co_name in _REAL_WAITS for frame in frames)


def where_it_waits(task: Task) -> str:
    names = [frame.f_code.co_name for frame, _ in task.iter_await_frames()]
    what = "a message" if "receive" in names else "an event"
    if isinstance(timer := task.custom_sleep_data, Timer):  # compiled code has no frames
        what = "a message" if timer.for_mail else "a timer"
    stack = _await_stack(task)
    if not stack:
        return what
    return f"{what}, in {stack[-1].name} ({Path(stack[-1].filename).name}:{stack[-1].lineno})"


def loops_for_ever(task: Task) -> bool:
    """Whether the user's code waits inside a `while True` that has no way out."""
    return any(
        is_endless(frame.f_code, frame.f_lasti)
        for frame, _ in task.iter_await_frames()
        if not frame.f_code.co_filename.startswith(_MACHINERY)
    )


def family(tasks: list[Task]) -> list[Task]:
    """The tasks and all their descendants."""
    found = list(tasks)
    for task in found:
        for nursery in task.child_nurseries:
            found += nursery.child_tasks
    return found


def _await_stack(task: Task) -> traceback.StackSummary:
    return _own_frames(traceback.StackSummary.extract(task.iter_await_frames()))


def _own_frames(stack: traceback.StackSummary) -> traceback.StackSummary:
    own = [frame for frame in stack if not frame.filename.startswith(_MACHINERY)]
    return traceback.StackSummary.from_list(own)
