"""Makes trio run ready tasks in the order of their creation.

Agents are independent within a batch, but two tasks of one agent that an event, a lock or a
channel wakes together are not. Trio runs them in a random order, and no public name changes that.
So this sets its private switch, under which it sorts ready tasks and has `_r` shuffle them.
tests/emulator/virtual/test_order.py fails if a version of trio works otherwise.
"""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from random import random
from typing import Any

from trio._core import _run
from trio.lowlevel import Task

OnTick = Callable[[list[Task]], None]
_on_tick: ContextVar[OnTick | None] = ContextVar("on_tick", default=None)


class _Oldest:
    def shuffle(self, ready: list[Task]) -> None:
        ready.reverse()  # trio takes from the end
        if on_tick := _on_tick.get():
            on_tick(ready)

    def random(self) -> float:
        """For a loop in another thread, which may see the switch change."""
        return random()


_OURS = {"_ALLOW_DETERMINISTIC_SCHEDULING": True, "_r": _Oldest()}
_lock = threading.Lock()
_outer: list[dict[str, Any]] = []


@contextmanager
def in_order_of_creation(on_tick: OnTick) -> Iterator[None]:
    """`on_tick` is shown the ready tasks, each time that trio goes round its loop.

    The switch is global, so the last run to end, in whichever thread, puts it back.
    """
    token = _on_tick.set(on_tick)
    with _lock:
        _outer.append({name: getattr(_run, name) for name in _OURS})
        vars(_run).update(_OURS)
    try:
        yield
    finally:
        _on_tick.reset(token)
        with _lock:
            vars(_run).update(_outer.pop())
