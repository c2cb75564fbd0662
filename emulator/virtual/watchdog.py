"""Interrupting users' code that never gives way: it loops, or blocks in a call like time.sleep."""

import signal
import sys
import threading
import time
import traceback
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from inspect import CO_COROUTINE
from types import FrameType
from typing import Any, NoReturn, TypeVar

import trio

from emulator.diagnosis import CheckError, Runaway
from emulator.invariants import Swarm
from emulator.virtual.kernel import running_agent

HOG_SECONDS = 5.0
"""How long one agent may compute or block between two awaits, and a check or metric in a call."""
_AGENTS_FOR_EACH_MORE = 5000  # a check looks at the whole swarm, so it gets longer in a large one
_STRIKES = 5
_HURRIED = 0.01  # seconds between looks once one agent is caught: its batch is likely to follow
_IDLE = 0.02  # the share of a processor below which a process is blocked, not merely crowded out
_DEBUGGERS = ("bdb", "pdb", "pydevd", "_pydevd")

Answer = TypeVar("Answer")


@dataclass(slots=True)
class _Call:
    allowance: float
    strikes: int = 0


_call: ContextVar[_Call | None] = ContextVar("call", default=None)
_watched: ContextVar[bool] = ContextVar("watched", default=False)


class _Watch:
    """A look is a signal: from the processor-time timer, or from a thread when none is used."""

    def __init__(self, turns: Callable[[], int], interrupted: Callable[[], bool]) -> None:
        self._turns, self._turn, self._interrupted = turns, -1, interrupted
        self._strikes: Counter[object] = Counter()  # of each agent, in this turn of the kernel
        self._caught = self.traces = False
        self._stopped_in: FrameType | None = None
        self.over = threading.Event()

    @property
    def period(self) -> float:
        return _HURRIED if self._caught else HOG_SECONDS / _STRIKES

    def look(self, _signal: int, frame: FrameType | None) -> None:
        if _in_debugger(frame):
            return
        if call := _call.get():
            call.strikes += 1
            if call.strikes >= _STRIKES * call.allowance or self._interrupted():
                self._stop(
                    frame, f"it ran for {HOG_SECONDS * call.allowance:.2g} s without returning"
                )
        elif agent := running_agent.get():
            self._look_at(agent, frame)

    def _look_at(self, agent: object, frame: FrameType | None) -> None:
        if self._turn != self._turns():
            self._turn = self._turns()
            self._strikes.clear()
        self._strikes[agent] += 1
        self._caught = self._caught or self._strikes[agent] >= _STRIKES or self._interrupted()
        if self._caught:
            signal.setitimer(signal.ITIMER_VIRTUAL, _HURRIED, _HURRIED)
            if _in_agent(frame) and not trio.lowlevel.currently_ki_protected():
                self._stop(
                    frame,
                    f"it ran for {HOG_SECONDS:g} s without letting virtual time pass. "
                    "A loop must await node.sleep() or node.receive(), and never time.sleep()",
                )

    def _stop(self, frame: FrameType | None, why: str) -> NoReturn:
        """Code that has swallowed this once gets it again at its next line, in the handler."""

        def again(_frame: FrameType, event: str, _value: object) -> Any:
            if event == "line":
                raise Runaway(why)
            return again

        if frame and frame is self._stopped_in:
            sys.settrace(lambda *_: None)
            frame.f_trace, self.traces = again, True
        self._stopped_in = frame
        raise Runaway(why)

    def signal_while_blocked(self, thread: int) -> None:
        used = time.process_time()
        while not self.over.wait(period := self.period):
            before, used = used, time.process_time()
            if self._caught or self._interrupted() or used - before < _IDLE * period:
                signal.pthread_kill(thread, signal.SIGVTALRM)


@contextmanager
def watchdog(
    turns: Callable[[], int] = int, interrupted: Callable[[], bool] = bool
) -> Iterator[None]:
    """It needs POSIX and the main thread. A busy machine never sets it off."""
    if sys.platform == "win32" or threading.current_thread() != threading.main_thread():
        yield
        return
    watch, tracer = _Watch(turns, interrupted), sys.gettrace()
    thread = threading.Thread(
        target=watch.signal_while_blocked, args=[threading.get_ident()], daemon=True
    )
    previous, outer = signal.signal(signal.SIGVTALRM, watch.look), _watched.set(True)
    signal.setitimer(signal.ITIMER_VIRTUAL, watch.period, watch.period)
    thread.start()
    try:
        yield
    finally:
        watch.over.set()
        thread.join()
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, previous)
        _watched.reset(outer)
        if watch.traces:
            sys.settrace(tracer)


def guarded(what: str, function: Callable[..., Answer], swarm: Swarm, *more: object) -> Answer:
    """Call a user's check or metric. If it does not return in time, raise `CheckError`."""
    if not _watched.get():
        with watchdog():
            return _call_with_a_limit(what, function, swarm, more)
    return _call_with_a_limit(what, function, swarm, more)


def _call_with_a_limit(
    what: str, function: Callable[..., Answer], swarm: Swarm, more: tuple[object, ...]
) -> Answer:
    outer = _call.set(_Call(1 + len(swarm.alive) // _AGENTS_FOR_EACH_MORE))
    try:
        return function(swarm, *more)
    except Runaway as error:
        raise CheckError(what) from error
    finally:
        _call.reset(outer)


def _in_agent(frame: FrameType | None) -> bool:
    """Its task also runs the emulator's code, to tidy up after it. That must not be cut short."""
    return any(
        each.f_code.co_flags & CO_COROUTINE and not _module(each).startswith("emulator.")
        for each, _ in traceback.walk_stack(frame)
    )


def _in_debugger(frame: FrameType | None) -> bool:
    return any(_module(each).startswith(_DEBUGGERS) for each, _ in traceback.walk_stack(frame))


def _module(frame: FrameType) -> str:
    return str(frame.f_globals.get("__name__"))
