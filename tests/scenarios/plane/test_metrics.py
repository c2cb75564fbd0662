import math

import numpy as np
import pytest

from scenarios.plane import metrics
from scenarios.plane.blueprint import blueprint_for
from tests.scenarios.plane.targets import SQUARE, make_target

SIDE = (np.arange(10) + 0.5) / 10
LATTICE = np.stack(np.meshgrid(SIDE, SIDE), axis=-1).reshape(-1, 2)


@pytest.fixture
def square():
    return blueprint_for(make_target(SQUARE), 100, 5.0)


def test_spacing(square):
    assert metrics.closest_spacing(square, LATTICE / 2) == pytest.approx(0.5)


def test_a_ring_in_place_has_its_gamma_and_a_bunched_one_is_in_error(square):
    gamma = 0.3 + np.arange(36) / 36
    ring = square.ring_at(gamma)
    assert (metrics.true_gamma(square, ring) - gamma + 0.5) % 1 == pytest.approx(0.5, abs=0.003)
    assert metrics.ring_error(square, ring) < 0.02
    assert metrics.ring_error(square, square.ring_at(gamma + 0.05 * np.sin(math.tau * gamma))) > 1


def test_psi_and_ring_errors(square):
    points = np.array([[0.5, 0.5], [0.3, 0.6], [0.7, 0.2], [5, 5]])
    psi = np.nan_to_num(square.psi(points)) + np.array([0.03, 0.04])
    psi[1] = np.nan
    assert metrics.psi_error(square, points, psi) == pytest.approx(0.05)
    ring = square.ring_at(np.arange(36) / 36) + np.array([0.03, 0.04])
    assert metrics.ring_error(square, ring) == pytest.approx(0.5, abs=0.01)


def test_linear_residual():
    psi = LATTICE @ np.array([[2, 1], [0, -3]]) + 1
    assert metrics.linear_residual(LATTICE + 1e6, psi) < 1e-8
    saddle = np.prod(LATTICE - 0.5, axis=1)
    psi[:, 0] += saddle
    assert metrics.linear_residual(LATTICE, psi) == pytest.approx(saddle.std())


def test_no_survivors(square):
    nobody = np.empty((0, 2))
    values = [
        metrics.psi_error(square, nobody, nobody),
        metrics.ring_error(square, nobody),
        metrics.closest_spacing(square, nobody),
        metrics.linear_residual(nobody, nobody),
    ]
    assert np.isnan(values).all()
