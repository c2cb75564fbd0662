import math

import pytest

from protocols.plane.tables import RingCurve, TargetTable, circle_point

SQUARE = RingCurve(((0.0, 0.0), (0.0, 1.0), (1.0, 1.0), (1.0, 0.0)), (0.5, 0.5), 0.0)


def bilinear(psi1, psi2):
    return tuple(k + (k + 1) * psi1 - k * psi2 + (k - 3) * psi1 * psi2 for k in range(8))


TABLE = TargetTable(
    tuple(tuple(bilinear(i / 2, j / 2 - 1) for j in range(5)) for i in range(5)), 1.0
)


@pytest.mark.parametrize(
    ("gamma", "point"),
    [(0.125, (0, 0.5)), (0.875, (0.5, 0)), (1.0, (0, 0)), (-0.25, (1, 0)), (-1e-20, (0, 0))],
)
def test_the_ring_curve_is_closed_and_periodic(gamma, point):
    assert SQUARE.at(gamma) == pytest.approx(point)


def test_the_circle_runs_clockwise_from_the_origin():
    assert circle_point(0) == (0, 0)
    assert circle_point(0.25) == pytest.approx((1, 1))


@pytest.mark.parametrize("psi", [(0, -1), (2, 1), (0.3, 0.9), (1.77, -0.41), (1, 0)])
def test_lookup_reproduces_a_bilinear_function(psi):
    assert TABLE.at(*psi) == pytest.approx(bilinear(*psi))


@pytest.mark.parametrize(
    ("psi", "clamped"),
    [((-5, 0.3), (0, 0.3)), ((0.3, 9), (0.3, 1)), ((math.inf, math.nan), (2, -1))],
)
def test_lookup_clamps_to_the_grid(psi, clamped):
    assert TABLE.at(*psi) == pytest.approx(bilinear(*clamped))


def test_agents_cannot_talk_through_a_shared_table():
    with pytest.raises(AttributeError):
        TABLE.max_density = 2.0
    with pytest.raises(AttributeError):
        SQUARE.mean_point = (0.0, 0.0)
