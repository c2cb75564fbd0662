from random import Random

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from emulator.core.draws import Draws
from tests.properties.seeded import seeded
from tests.twins import needs_both_forms

pytestmark = needs_both_forms


@seeded(60)
@given(st.integers(0, 128).flatmap(lambda bits: st.integers(2**bits // 2, 2**bits - 1)))
@example(0)
@example(2**32)
@example(2**96)
def test_the_draws_are_those_of_pythons_own_generator(seed):
    ours, theirs = Draws(seed), Random(seed)
    assert [ours.random() for _ in range(700)] == [theirs.random() for _ in range(700)]


@pytest.mark.parametrize("seed", [-1, 2**128])
def test_a_seed_that_does_not_fit_is_refused(seed):
    with pytest.raises(OverflowError):
        Draws(seed)
