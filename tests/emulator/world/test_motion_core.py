"""The compiled parts of motion and noise, against their twin and Python's own arithmetic."""

from cmath import phase
from math import copysign, remainder, tau
from pathlib import Path
from random import Random
from runpy import run_path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from emulator.world import motion_core
from emulator.world.noise import Errors, bearings, distances

PLAIN = run_path(str(Path(motion_core.__file__).with_name("motion_core.py")))
few, numbers = st.integers(-1, 2), st.floats(-1e150, 1e150)
times = st.sampled_from([0.0, 0.5, 1.0]) | st.floats(0, 2)


@given(st.lists(st.tuples(times, few, few, few) | times, max_size=150))
def test_the_twin_agendas_agree(steps):
    def play(agenda):
        seen = []
        for step in [*steps, 2.0]:
            if isinstance(step, tuple):
                agenda.add(*step)
            while isinstance(step, float) and agenda.is_due(step):
                seen.append(agenda.pop())
            seen.append(agenda.count)
        return seen

    assert play(motion_core.Agenda()) == play(PLAIN["Agenda"]())


def test_a_long_agenda_comes_out_in_order_and_then_is_empty():
    agenda, random = motion_core.Agenda(), Random(1)
    entries = [(random.randrange(50) / 2, n % 4, random.randrange(9), n, -n) for n in range(3000)]
    for time, rank, agent, _, other in entries:
        agenda.add(time, rank, agent, other)
    assert [agenda.pop() for _ in entries] == sorted(entries)
    with pytest.raises(IndexError):
        agenda.pop()


def test_the_twins_rank_changes_alike():
    for name in ("COMMAND", "MOTION", "SURVEY", "CONTACT"):
        assert getattr(motion_core, name) == PLAIN[name]


@given(numbers, numbers)
def test_points_and_lengths_are_pythons_own(x, y):
    made = motion_core.point(x, y)
    assert (made, copysign(1, made.real)) == (complex(x, y), copysign(1, x))
    assert motion_core.length(made) == abs(made)


def test_errors_are_clipped_gaussians_however_they_are_taken():
    errors, random = Errors(Random(5)), Random(5)
    taken = [errors.draw(0.3), *errors.take(0.3, 50_001), errors.draw(0.3)]
    assert taken == [0.3 * max(-3.0, min(3.0, random.gauss(0.0, 1.0))) for _ in taken]
    assert (min(taken), max(taken)) == (0.3 * -3, 0.3 * 3)


@given(numbers, numbers, st.floats(-50, 50), st.floats(-3, 3))
def test_readings_are_pythons_own(x, y, heading, error):
    way = complex(x, y)
    assert distances([way], [error]) == [abs(way) * max(0.0, 1 + error)]
    if abs(x) > 1e-150 and (not y or abs(y) > 1e-150):  # else `phase` may refuse to underflow
        expected = remainder(phase(complex(0 - x, 0 - y)) - heading + error, tau)
        assert bearings([way], [heading], [error]) == [expected]
    assert bearings([0j], [heading], [error]) == [error]
