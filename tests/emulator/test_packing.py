"""The compiled short cut against msgpack itself."""

from enum import IntEnum
from math import inf, nan

import msgpack
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from emulator.compiled import WHY_PLAIN
from emulator.packing import pack_simple, unpack_simple
from protocols.node import Message
from tests.properties.seeded import seeded

pytestmark = pytest.mark.skipif(bool(WHY_PLAIN), reason="plain Python has no short cut")

scalars = st.none() | st.booleans() | st.integers(-(2**63), 2**63 - 1) | st.floats()
values = st.recursive(
    scalars | st.text(max_size=10),
    lambda each: st.lists(each, max_size=20) | st.lists(each, max_size=4).map(tuple),
    max_leaves=20,
)
INTEGERS = [
    sign * 2**bits + step for sign in (1, -1) for bits in range(63) for step in (-1, 0, 1)
] + [2**63, 2**64 - 1, -(2**63)]


def agrees(value):
    expected, packed = msgpack.packb(value), pack_simple(value)
    if packed is None:
        assert len(expected) > 64  # each part takes a byte at least
    else:
        assert packed == expected
        assert repr(unpack_simple(packed)) == repr(msgpack.unpackb(packed, use_list=False))


@seeded(40)
@given(values)
def test_it_packs_and_unpacks_as_msgpack_does(value):
    agrees(value)


def test_at_the_edges_of_each_format_and_of_its_room():
    nested = ()
    for size in range(300):
        nested = (nested,)
        for value in ("x" * size, [None] * size, ("é" * size, 0.5), nested):
            agrees(value)
    for value in (*INTEGERS, inf, -inf, nan, -0.0):
        agrees(value)


def test_all_else_is_left_to_msgpack():
    loop = []
    loop.append(loop)
    subclasses = [np.float64(1), IntEnum("Level", "LOW").LOW, Message(1, "HI", None)]
    for value in (2**64, -(2**63) - 1, "\ud800", "x" * 2000, {1}, {}, loop, *subclasses):
        assert pack_simple((1, value)) is None
