"""Making messages and copies, in the form that is loaded and as its Python source."""

import copy
import runpy
import sys
from hashlib import blake2b
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from emulator.core import messages as loaded
from protocols.node import Message

PLAIN = runpy.run_path(str(Path(loaded.__file__).with_name("messages.py")))
numbers = st.floats(allow_nan=False)


def seen(message):
    return message, repr(message), hash(message), message.distance, message.bearing, message.rssi


@settings(max_examples=30, deadline=None)
@given(st.lists(st.tuples(numbers, numbers), max_size=5), st.booleans(), st.booleans())
def test_the_twins_measure_alike(rows, has_distance, has_bearing):
    messages = [Message(number, "A", (number, "b"), number % 2) for number in range(len(rows))]
    distances = [row[0] for row in rows] if has_distance else None
    bearings = [row[1] for row in rows] if has_bearing else None

    def play(measured):
        copies = measured(messages, distances, bearings, diary := blake2b())
        assert copies == messages and all(isinstance(each, Message) for each in copies)
        for each in copies[:2]:
            each.rssi = -70.5
        for each in copies[1:3]:
            each.distance = None
        copies += [*map(copy.deepcopy, copies), *(each._replace(kind="B") for each in copies)]
        return [*map(seen, copies)], diary.digest()

    assert play(loaded.measured) == play(PLAIN["measured"])


def test_copies_let_go_of_their_body_even_if_readings_are_missing():
    messages = [Message(1, "A", body := object())] * 3
    before = sys.getrefcount(body)
    loaded.measured(messages, [1.0] * 3, None, blake2b())
    with pytest.raises(ValueError):
        loaded.measured(messages, [1.0] * 3, [1.0] * 2, blake2b())
    assert sys.getrefcount(body) == before


@settings(max_examples=30, deadline=None)
@given(st.lists(st.integers(0, 15)), st.sampled_from([list, bytes]))
def test_the_twins_flag_alike_and_share_equal_copies(flags, form):
    message = loaded.new_message(Message, 7, "A", (1, 2), 0)
    assert seen(message) == seen(PLAIN["new_message"](Message, 7, "A", (1, 2), 0))
    copies = loaded.flagged(message, form(flags))
    assert [*map(seen, copies)] == [*map(seen, PLAIN["flagged"](message, form(flags)))]
    assert len({*map(id, copies)}) == len({*flags})


def test_the_fields_have_their_names_and_cannot_be_set():
    message = Message(1, "K", (2,), 3)
    for _ in range(100):  # the interpreter specializes a read after some rounds
        assert (message.sender, message.kind, message.body, message.audible) == (1, "K", (2,), 3)
        with pytest.raises(AttributeError):
            message.body = None
