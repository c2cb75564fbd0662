"""The compiled mailboxes do what station.py does, and keep no message too long or too briefly."""

import sys
from array import array
from itertools import count
from math import inf
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from emulator.core import station
from emulator.core.draws import Draws
from protocols.node import Message
from tests.properties.seeded import seeded
from tests.twins import needs_both_forms, source_of

pytestmark = needs_both_forms
SOURCE, SIZE = source_of(station), 3

times = st.sampled_from([0.0, 1.0, 2.0]) | st.floats(0, 3)  # many ties
agents = st.integers(0, SIZE - 1)
scatters = st.tuples(
    st.just("scatter"),
    times,
    st.tuples(st.lists(agents, max_size=5), st.sampled_from([1, 1, 70])),
    st.sampled_from([list, tuple, lambda each: array("i", each), lambda each: array("h", each)]),
    st.booleans(),
    st.sampled_from([0.0, 0.3]),
    st.sampled_from([0.0, 0.5]),
)
deeds = ["post", "wake_by", "read_first", "read_first", "read_due", "due", "keep_only"]
steps = st.lists(scatters | st.tuples(st.sampled_from(deeds), times, agents), max_size=40)


def history(form, draws, steps):
    seen, numbers = [], count()

    class Box(form.Station):
        def alert(self, arrival):
            seen.append((self.index, arrival))

    def scatter(time, receivers, container, one_each, loss, spread):
        receivers, number = receivers[0] * receivers[1], next(numbers)
        copies = [Message(7, "K", (number, to)) for to in receivers]
        return form.scatter(
            boxes, container(receivers), copies if one_each else Message(7, "K", ()),
            form.origin_of(time, 2**32 - 1, number), draws, loss, time, spread, round,
        )  # fmt: skip

    def act(deed, time, box):
        if deed == "post":
            number = next(numbers)
            return box.post(time, form.origin_of(0.5, number % 3, number), Message(1, "K", number))
        if deed == "wake_by":
            box.wake_by = time
        elif deed == "keep_only":
            box.keep_only([mail for mail in box.unread() if mail[0] > time])
        elif deed == "read_first":
            return box.first_arrival() < inf and (box.first(), box.read_first(time))
        else:
            return getattr(box, deed)(time)

    boxes = [Box(index, 100 + index) for index in range(SIZE)]
    for deed, time, *more in steps:
        seen.append(scatter(time, *more) if deed == "scatter" else act(deed, time, boxes[more[0]]))
    return seen, [(sorted(box.unread()), box.received, box.diary.digest()) for box in boxes]


@seeded(120)
@given(steps)
def test_any_steps_give_the_same_mail_alerts_and_diaries(steps):
    assert history(station, Draws(5), steps) == history(SOURCE, Random(5), steps)


@seeded(30)
@given(st.floats(0, 1e12), st.integers(0, 2**32 - 1), st.integers(0, 2**32 - 1))
def test_the_bytes_for_the_hashes_are_the_same(time, address, number):
    assert station.origin_of(time, address, number) == SOURCE.origin_of(time, address, number)
    assert station.header_of(time, address) == SOURCE.header_of(time, address)


@pytest.mark.parametrize("how", ["read_first", "read_due", "keep_only", "forget"])
def test_a_message_is_let_go_however_it_leaves(how):
    message, box = Message(1, "K", (1.5,)), station.Station(0, 1)
    before = sys.getrefcount(message)
    origin = station.origin_of(0, 1, 1)
    station.scatter([box], [0] * 100, message, origin, Draws(1), 0.0, 0.0, 1.0, None)
    assert sys.getrefcount(message) == before + 100
    if how == "read_first":
        assert all(box.read_first(1.0) is message for _ in range(100))
    elif how == "read_due":
        assert len(box.read_due(1.0)) == 100
    elif how == "keep_only":
        box.keep_only([])
    else:
        del box
    assert sys.getrefcount(message) == before


def test_a_wrong_call_raises_and_does_not_crash():
    box, origin, message = station.Station(0, 1), station.origin_of(0, 1, 1), Message(1, "K", 1)

    def scatter(stations=(box,), receivers=(0,), copies=message, origin=origin):
        station.scatter([*stations], receivers, copies, origin, Draws(1), 0.0, 0.0, 1.0, None)

    for error, call in [
        (IndexError, box.first),
        (IndexError, lambda: box.read_first(0.0)),
        (IndexError, lambda: scatter(receivers=[1])),
        (IndexError, lambda: scatter(receivers=[-1])),
        (IndexError, lambda: scatter(copies=[])),
        (TypeError, lambda: scatter(stations=["a text"])),
        (TypeError, lambda: scatter(stations=[None])),
        (TypeError, lambda: scatter(copies=(1, 2))),
        (TypeError, lambda: box.post(0.0, origin, None)),
        (ValueError, lambda: scatter(origin=b"short")),
    ]:
        with pytest.raises(error):
            call()
