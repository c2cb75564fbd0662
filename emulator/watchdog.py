"""Stops users' code that never gives way: it loops, or blocks in a call such as time.sleep.

A thread signals the main thread once a second, and the handler looks at what is running. So a run
that behaves pays nothing. Only computing and blocking count, never the wait for a busy processor.
"""

import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from inspect import CO_COROUTINE
from pathlib import Path
from types import FrameType
from typing import Any, NoReturn, TypeVar

import trio

from emulator.clock import running_agent
from emulator.diagnosis import CheckError, Runaway
from emulator.invariants import Swarm

HOG_SECONDS = 5.0
"""How long one agent may compute or block between two waits, and a check or metric in a call."""
_AGENTS_FOR_EACH_MORE = 5000  # a check looks at the whole swarm, so it gets longer in a large one
_LOOKS = 5  # in that time
_HURRIED = 0.01  # seconds between looks once the limit has passed, until one can stop the code
_IDLE = 0.02  # the share of a processor that a blocked thread stays under
_DEBUGGERS = ("bdb", "pdb", "pydevd", "_pydevd")

Answer = TypeVar("Answer")


class Watchdog:
    """A context manager. It needs POSIX and the main thread, and elsewhere does nothing.

    `turns` counts the agents' steps, so that a long one can be told from many short ones.
    """

    active: "Watchdog | None" = None
    awaited = 0
    """The id of the process that an agent last handed its turn to."""
    _thread: threading.Thread | None = None
    _lock = threading.Lock()

    def __init__(
        self, turns: Callable[[], int] = int, interrupted: Callable[[], bool] = bool
    ) -> None:
        self._turns, self._interrupted = turns, interrupted
        self._suspects: dict[str, tuple[object, float]] = {}
        """The step and the call that were last seen, and the seconds that each has taken."""
        self._clocks: tuple[float, float, dict[int, float]] | None = None
        self._caught = self._traces = False
        self._stopped_in: FrameType | None = None

    def __enter__(self) -> None:
        self._outer, self._tracer = Watchdog.active, sys.gettrace()
        if not can_watch():
            return
        with Watchdog._lock:
            Watchdog.active = self
            if Watchdog._thread is None or not Watchdog._thread.is_alive():
                signal.signal(signal.SIGVTALRM, _on_signal)
                Watchdog._thread = threading.Thread(target=Watchdog._keep_signalling, daemon=True)
                Watchdog._thread.start()

    def __exit__(self, *_: object) -> None:
        if Watchdog.active is self:
            Watchdog.active = self._outer
        if self._traces:
            sys.settrace(self._tracer)

    @staticmethod
    def _keep_signalling() -> None:
        """One thread serves run after run, since starting it takes longer than a small run."""
        while True:
            hurried = Watchdog.active and Watchdog.active._caught
            time.sleep(_HURRIED if hurried else HOG_SECONDS / _LOOKS)
            with Watchdog._lock:
                if Watchdog.active is None:
                    Watchdog._thread = None
                    return
            signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGVTALRM)

    def look(self, frame: FrameType | None) -> None:
        seconds, frames = self._seconds_spent(), [each for each, _ in traceback.walk_stack(frame)]
        if any(_module(each).startswith(_DEBUGGERS) for each in frames):
            return
        if call := next((each for each in frames if each.f_code is guarded.__code__), None):
            limit = HOG_SECONDS * (1 + len(call.f_locals["swarm"].alive) // _AGENTS_FOR_EACH_MORE)
            if self._charge("call", call, seconds) >= limit or self._interrupted():
                self._stop(frame, f"it ran for {limit:.2g} s without returning")
        elif running_agent.get():
            is_over = self._charge("step", self._turns(), seconds) >= HOG_SECONDS
            self._caught = is_over or self._interrupted()
            in_agent = any(map(_is_users_coroutine, frames))  # else the emulator is tidying up
            if self._caught and in_agent and not trio.lowlevel.currently_ki_protected():
                self._stop(
                    frame,
                    f"it ran for {HOG_SECONDS:g} s without letting virtual time pass. "
                    "A loop must await node.sleep() or node.receive(), and never time.sleep()",
                )

    def _charge(self, role: str, suspect: object, seconds: float) -> float:
        last, total = self._suspects.get(role, (None, 0.0))
        total = total + seconds if suspect == last else 0.0
        self._suspects[role] = suspect, total
        return total

    def _seconds_spent(self) -> float:
        """Since the last look. The signalling thread can hold this one up, through the GIL."""
        signalling = Watchdog._thread.native_id if Watchdog._thread else None
        queued = _seconds_queued(threading.get_native_id(), signalling or 0, Watchdog.awaited)
        now = time.monotonic(), time.thread_time(), queued
        before, self._clocks = self._clocks or now, now
        passed, computed = now[0] - before[0], now[1] - before[1]
        if computed >= _IDLE * passed:
            return computed
        crowded = sum(seconds - before[2].get(task, seconds) for task, seconds in queued.items())
        return min(passed - crowded, 2 * HOG_SECONDS / _LOOKS)  # we may have been suspended

    def _stop(self, frame: FrameType | None, why: str) -> NoReturn:
        """Code that has swallowed this once gets it again at its next line, in the handler."""

        def again(_frame: FrameType, event: str, _value: object) -> Any:
            if event == "line":
                raise Runaway(why)
            return again

        if frame and frame is self._stopped_in:
            sys.settrace(lambda *_: None)
            frame.f_trace, self._traces = again, True
        self._stopped_in = frame
        raise Runaway(why)


def can_watch() -> bool:
    return sys.platform != "win32" and threading.current_thread() is threading.main_thread()


def guarded(what: str, function: Callable[..., Answer], swarm: Swarm, *more: object) -> Answer:
    """Call a user's check or metric. If it does not return in time, raise `CheckError`."""
    try:
        if Watchdog.active is not None:
            return function(swarm, *more)
        with Watchdog():
            return function(swarm, *more)
    except Runaway as error:
        raise CheckError(what) from error


def _on_signal(_signal: int, frame: FrameType | None) -> None:
    if Watchdog.active is not None:
        Watchdog.active.look(frame)


def _seconds_queued(*tasks: int) -> dict[int, float]:
    """How long each thread or process has been ready without a processor. Only Linux tells."""
    queued = {}
    for task in tasks:
        with suppress(OSError):
            queued[task] = int(Path(f"/proc/{task}/schedstat").read_bytes().split()[1]) / 1e9
    return queued


def _is_users_coroutine(frame: FrameType) -> bool:
    return bool(frame.f_code.co_flags & CO_COROUTINE) and not _module(frame).startswith("emulator.")


def _module(frame: FrameType) -> str:
    return str(frame.f_globals.get("__name__"))
