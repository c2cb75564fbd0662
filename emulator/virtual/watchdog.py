"""Interrupting an agent that never awaits: it loops, or it blocks in a call such as time.sleep."""

import signal
import sys
import threading
import time
import traceback
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from inspect import CO_COROUTINE
from types import FrameType

import trio

from emulator.diagnosis import Runaway
from emulator.virtual.kernel import running_agent

HOG_SECONDS = 5.0
"""How long one agent may compute or block between two awaits."""
_STRIKES = 5
_HURRIED = 0.01  # seconds between looks once one agent is caught: its batch is likely to follow
_IDLE = 0.02  # the share of a processor below which a process is blocked, not merely crowded out
_DEBUGGERS = ("bdb", "pdb", "pydevd", "_pydevd")


class _Watch:
    """A look is a signal: from the processor-time timer, or from a thread when none is used."""

    def __init__(self, turns: Callable[[], int]) -> None:
        self._turns, self._turn = turns, -1
        self._strikes: Counter[object] = Counter()  # of each agent, in this turn of the kernel
        self._caught = False
        self.over = threading.Event()

    @property
    def period(self) -> float:
        return _HURRIED if self._caught else HOG_SECONDS / _STRIKES

    def look(self, _signal: int, frame: FrameType | None) -> None:
        agent = running_agent.get()
        if agent is None or _in_debugger(frame):
            return
        if self._turn != self._turns():
            self._turn = self._turns()
            self._strikes.clear()
        self._strikes[agent] += 1
        self._caught = self._caught or self._strikes[agent] >= _STRIKES
        if self._caught:
            signal.setitimer(signal.ITIMER_VIRTUAL, _HURRIED, _HURRIED)
            if _in_agent(frame) and not trio.lowlevel.currently_ki_protected():
                raise Runaway(
                    f"it ran for {HOG_SECONDS:g} s without letting virtual time pass. "
                    "A loop must await node.sleep() or node.receive(), and never time.sleep()"
                )

    def signal_while_blocked(self, thread: int) -> None:
        used = time.process_time()
        while not self.over.wait(period := self.period):
            before, used = used, time.process_time()
            if self._caught or used - before < _IDLE * period:
                signal.pthread_kill(thread, signal.SIGVTALRM)


@contextmanager
def watchdog(turns: Callable[[], int]) -> Iterator[None]:
    """It needs POSIX and the main thread. A busy machine never sets it off."""
    if sys.platform == "win32" or threading.current_thread() != threading.main_thread():
        yield
        return
    watch = _Watch(turns)
    thread = threading.Thread(
        target=watch.signal_while_blocked, args=[threading.get_ident()], daemon=True
    )
    previous = signal.signal(signal.SIGVTALRM, watch.look)
    signal.setitimer(signal.ITIMER_VIRTUAL, watch.period, watch.period)
    thread.start()
    try:
        yield
    finally:
        watch.over.set()
        thread.join()
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, previous)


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
