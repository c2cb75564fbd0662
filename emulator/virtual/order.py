"""Makes trio run ready tasks in the order of their creation.

Agents are independent within a batch, but two tasks of one agent that an event, a lock or a
channel wakes together are not. Trio runs them in a random order, and no public name changes that.
So this sets its private switch, under which it sorts ready tasks and has `_r` shuffle them.
tests/emulator/virtual/test_order.py fails if a version of trio works otherwise.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, Protocol

from trio._core import _run
from trio.lowlevel import Task


class Clock(Protocol):
    """Each round of trio's loop calls `woke_these`, and unless that is true, `on_tick`."""

    def woke_these(self) -> bool:
        """Whether the ready tasks are one batch of the kernel, which needs no sorting."""

    def on_tick(self, ready: list[Task]) -> None: ...


_clock: ContextVar[Clock | None] = ContextVar("clock", default=None)


class _Oldest:
    """It stands in for both the switch and the random generator."""

    def __bool__(self) -> bool:
        clock = _clock.get()
        return clock is None or not clock.woke_these()

    def shuffle(self, ready: list[Task]) -> None:
        ready.reverse()  # trio takes from the end
        if (clock := _clock.get()) is not None:
            clock.on_tick(ready)

    def random(self) -> float:
        """With the switch off, this has trio run tasks in the order of their waking."""
        return 0.0


_OURS = dict.fromkeys(("_ALLOW_DETERMINISTIC_SCHEDULING", "_r"), _Oldest())
_lock = threading.Lock()
_outer: list[dict[str, Any]] = []


@contextmanager
def in_order_of_creation(clock: Clock) -> Iterator[None]:
    """The switch is global, so the last run to end, in whichever thread, puts it back."""
    token = _clock.set(clock)
    with _lock:
        _outer.append({name: getattr(_run, name) for name in _OURS})
        vars(_run).update(_OURS)
    try:
        yield
    finally:
        _clock.reset(token)
        with _lock:
            vars(_run).update(_outer.pop())
