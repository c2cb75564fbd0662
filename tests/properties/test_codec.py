"""The wire format gives back what was sent, and refuses everything else in one way."""

from collections.abc import Mapping
from contextlib import suppress

import pytest
from hypothesis import assume, example, given
from hypothesis import strategies as st

from protocols.wire import Encoder, WireError, decode, seal, unseal
from tests.properties.seeded import seeded

keys = st.none() | st.integers(-(2**63), 2**64 - 1) | st.text(max_size=8) | st.binary(max_size=8)
bodies = st.recursive(
    keys | st.booleans() | st.floats(),
    lambda inner: st.lists(inner, max_size=4) | st.dictionaries(keys, inner, max_size=4),
    max_leaves=8,
)
payloads = st.builds(Encoder().encode, st.text(max_size=8), bodies)


def exactly(value):
    """A form in which 1, 1.0 and True differ, as do 0.0 and -0.0, and NaN equals itself."""
    if isinstance(value, Mapping):
        return {repr(key): exactly(entry) for key, entry in value.items()}
    return [*map(exactly, value)] if isinstance(value, list | tuple) else repr(value)


def is_immutable(value):
    if isinstance(value, list | dict | bytearray):
        return False
    parts = value.values() if isinstance(value, Mapping) else value
    return not isinstance(value, Mapping | tuple) or all(map(is_immutable, parts))


@seeded(60)
@given(st.text(max_size=8), bodies)
def test_a_message_comes_back_exact_and_immutable_and_can_be_passed_on(kind, body):
    payload = Encoder().encode(kind, body)
    their_kind, their_body = decode(unseal(seal(payload)))
    assert (their_kind, exactly(their_body)) == (kind, exactly(body))
    assert is_immutable(their_body)
    assert Encoder().encode(their_kind, their_body) == payload


@seeded(25)
@given(payloads)
def test_every_flipped_bit_and_every_cut_is_caught(payload):
    frame = seal(payload)
    number = int.from_bytes(frame)
    flipped = [(number ^ 1 << bit).to_bytes(len(frame)) for bit in range(8 * len(frame))]
    for damaged in [*flipped, *(frame[:length] for length in range(len(frame)))]:
        with pytest.raises(WireError):
            decode(unseal(damaged))


@seeded(150)
@given(st.binary(max_size=40), st.sampled_from([b"", b"\x92\xa1A"]))
@example(b"\x91" * 5000, b"\x92\xa1A")  # deep nesting
@example(b"\xdd\xff\xff\xff\xff", b"\x92\xa1A")  # a list that claims 2**32 entries
@example(b"\x81\x80\x01", b"\x92\xa1A")  # a map as a key
@example(b"\xa2\xff\xfe", b"\x92\xa1A")  # text that is not UTF-8
@example(b"\xd5\xff\x00\x00", b"\x92\xa1A")  # a time stamp of the wrong length
def test_garbage_under_a_good_checksum_is_a_message_or_a_wire_error(garbage, start):
    with suppress(WireError):
        kind, body = decode(unseal(seal(start + garbage)))
        assert isinstance(kind, str)
        assert is_immutable(body)


@seeded(50)
@given(st.binary(max_size=40))
def test_garbage_fails_the_checksum(garbage):
    assume(garbage != seal(b""))
    with pytest.raises(WireError):
        unseal(garbage)
