"""The heap of wake-ups, in each form, against a sorted list."""

import sys
from math import inf

import pytest
from hypothesis import given
from hypothesis import strategies as st

from emulator.core import wakes
from emulator.core.station import Station
from tests.properties.seeded import seeded
from tests.twins import source_of

both_forms = pytest.mark.parametrize("form", [wakes, source_of(wakes)], ids=["loaded", "source"])
times = st.sampled_from([0.0, 1.0, inf]) | st.floats(0, 2)
deeds = st.sampled_from(["add", "add", "add", "move", "void", "take", "compact"])


@both_forms
@seeded(30)
@given(steps=st.lists(st.tuples(deeds, times, st.integers(0, 99)), min_size=20, max_size=150))
def test_the_first_is_the_least_by_time_agent_and_counter(form, steps):
    heap, sleepers, waiting = form.Wakes(), [Station(index, 9) for index in range(3)], []
    for counter, (deed, time, choice) in enumerate([*steps, *[("take", 0, 0)] * len(steps)]):
        if deed == "add":
            waiting.append(heap.add(time, sleepers[choice % 3], counter, "a task", False))
        elif deed == "compact":
            heap.compact()
        elif deed == "move" and waiting:
            heap.move(waiting[choice % len(waiting)], time)
        elif deed == "void" and waiting:
            waiting.pop(choice % len(waiting)).task = None
        elif deed == "take":
            waiting.sort(key=lambda wake: (wake.time, wake.sleeper.index, wake.counter))
            due = waiting.pop(0) if waiting and waiting[0].time < inf else None
            assert heap.first() is due
            if due:
                due.task = None


@both_forms
@pytest.mark.parametrize("how", ["first", "compact", "clear", "forget"])
def test_a_void_wake_up_is_let_go(form, how):
    heap, sleeper = form.Wakes(), Station(0, 9)
    before = sys.getrefcount(sleeper)
    for counter in range(200):
        heap.add(counter % 7, sleeper, counter, None, False)
    assert sys.getrefcount(sleeper) == before + 200
    if how == "forget":
        del heap
    else:
        getattr(heap, how)()
    assert sys.getrefcount(sleeper) == before
