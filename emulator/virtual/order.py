"""Makes trio run ready tasks in the order of their creation.

Agents are independent within a batch, but two tasks of one agent that an event, a lock or a
channel wakes together are not. Trio runs them in a random order, and no public name changes that.
So this sets its private switch, under which it sorts ready tasks and has `_r` shuffle them.
tests/emulator/virtual/test_order.py fails if a version of trio works otherwise.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from random import Random
from typing import Any

from trio._core import _run


class _Oldest(Random):
    shuffle = staticmethod(list.reverse)  # type: ignore[assignment]  # trio takes from the end


_OURS = {"_ALLOW_DETERMINISTIC_SCHEDULING": True, "_r": _Oldest()}
_lock = threading.Lock()
_outer: list[dict[str, Any]] = []


@contextmanager
def in_order_of_creation() -> Iterator[None]:
    """The switch is global, so the last run to end, in whichever thread, puts it back."""
    with _lock:
        _outer.append({name: getattr(_run, name) for name in _OURS})
        vars(_run).update(_OURS)
    try:
        yield
    finally:
        with _lock:
            vars(_run).update(_outer.pop())
