from collections import OrderedDict, namedtuple
from enum import IntEnum, StrEnum
from types import MappingProxyType

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from emulator.live.values import pack, unpack

ATOMS = (
    st.none()
    | st.booleans()
    | st.integers(-(2**80), 2**80)
    | st.floats(allow_nan=False)
    | st.complex_numbers(allow_nan=False)
    | st.text()
    | st.binary()
)
KEYS = ATOMS | st.tuples(ATOMS, ATOMS)
DATA = st.recursive(
    ATOMS | st.sets(KEYS) | st.frozensets(KEYS),
    lambda inner: st.lists(inner) | st.tuples(inner, inner) | st.dictionaries(KEYS, inner),
    max_leaves=8,
)


@settings(max_examples=60)
@given(DATA)
def test_plain_data_keeps_its_value_and_its_type(value):
    back = unpack(pack(value))
    assert (back, type(back)) == (value, type(value))


@pytest.mark.parametrize(
    ("value", "plain"),
    [
        (np.float32(0.5), 0.5),
        (np.int64(3), 3),
        (np.True_, True),
        (namedtuple("Point", "x y")(1, 2), (1, 2)),
        (MappingProxyType({1: (2,)}), {1: (2,)}),
        (OrderedDict(a=1), {"a": 1}),
    ],
)
def test_relatives_of_plain_types_arrive_as_those(value, plain):
    back = unpack(pack(value))
    assert (back, type(back)) == (plain, type(plain))


@pytest.mark.parametrize("base", [IntEnum, StrEnum])
def test_a_member_of_an_enum_arrives_as_itself(base):
    member = base("Stage", "ring").ring
    assert unpack(pack({"stage": member}))["stage"] is member


def test_an_array_stays_an_array():
    assert (unpack(pack(np.eye(2))) @ [1, 2]).tolist() == [1, 2]


def test_an_object_is_refused():
    with pytest.raises(TypeError, match="not plain data"):
        pack([object()])
