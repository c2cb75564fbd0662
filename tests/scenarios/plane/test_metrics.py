import math

import numpy as np
import pytest

from scenarios.plane import metrics
from scenarios.plane.geometry import lengths
from scenarios.plane.start import LAYOUTS, generate_start
from scenarios.plane.target import design_for
from tests.scenarios.plane.targets import DISK, PAPER_DENSITY, SQUARE, make_target

SIDE = (np.arange(10) + 0.5) / 10
LATTICE = np.stack(np.meshgrid(SIDE, SIDE), axis=-1).reshape(-1, 2)


@pytest.fixture
def square():
    return design_for(make_target(SQUARE), 100, 5.0)


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def test_w2_of_known_swarms(square):
    # Each agent of a square lattice serves its own square, at a cost of a^2 / 6. Pooling the
    # target on cells of 0.4 a adds (0.4 a)^2 / 6.
    assert metrics.w2(square, LATTICE) == pytest.approx(0.1 * math.sqrt(1.16 / 6), rel=0.01)
    assert metrics.w2(square, LATTICE + 3) == pytest.approx(3 * math.sqrt(2), rel=1e-3)
    assert metrics.w2(square, np.array([[0.5, 0.5]])) == pytest.approx(6**-0.5, rel=0.005)


def test_density_error_matches_a_direct_sum(square, rng):
    swarm = rng.uniform(-0.2, 1, (80, 2))
    side = (np.arange(40) + 0.5) / 40
    fine = np.stack(np.meshgrid(side, side), axis=-1).reshape(-1, 2)

    def smoothed(points):
        q = np.minimum(lengths(fine[:, None] - points) / 0.4, 1)
        return 7 / (math.pi * 0.4**2) * ((1 - q) ** 4 * (1 + 4 * q)).mean(axis=1)

    direct = ((smoothed(swarm) - smoothed(fine)) ** 2).mean()
    assert metrics.density_error(square, swarm) == pytest.approx(direct, rel=0.04)
    gone = (smoothed(fine) ** 2).mean()
    assert metrics.density_error(square, swarm + 1e30) == pytest.approx(gone, rel=0.04)


def test_the_baselines_of_the_papers_target_both_fail(rng):
    design = design_for(make_target(DISK, PAPER_DENSITY), 300, 5.0)
    sample = metrics.w2(design, metrics.sample_baseline(design, 300, rng))
    even = metrics.uniform_baseline(design, 300, rng)
    assert metrics.default_tolerance(300, design.area, 0.05) < sample < 1.2 * design.spacing
    assert len(even) == 300 and metrics.share_outside(design, even) == 0
    assert metrics.w2(design, even) > 1.5 * design.spacing


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("agents", [24, 30, 100])
def test_a_swarm_that_never_moved_fails_even_the_nearest_target(layout, agents, rng):
    design = design_for(make_target(DISK), agents, 5.0)
    start = generate_start(layout, design, rng)
    placed = start.positions + metrics.translation(design, start.positions, start.boundary)
    assert metrics.w2(design, placed) > metrics.default_tolerance(agents, design.area, 0.2)


def test_the_default_tolerance():
    assert metrics.default_tolerance(1000, 1000, 0) == pytest.approx(0.82)
    assert metrics.default_tolerance(1000, 4000, 0.2) == pytest.approx(2 * 0.86)
    assert metrics.default_tolerance(1000, 1000, 50) == pytest.approx(0.9)


def test_translation_of_a_whole_ring_a_broken_ring_and_no_ring(square):
    gamma = np.arange(36) / 36
    ring, flags = square.ring_at(gamma) + 7, np.ones(36, dtype=bool)
    back = pytest.approx([-7, -7], abs=1e-3)
    assert metrics.translation(square, np.vstack([ring, [0, 0]]), np.append(flags, False)) == back
    assert metrics.translation(square, ring[:20], flags[:20], gamma[:20]) == back
    assert metrics.translation(square, LATTICE + 7, np.zeros(100, dtype=bool)) == back


def test_share_outside_and_spacing(square):
    assert metrics.share_outside(square, LATTICE + np.array([0.2, 0])) == pytest.approx(0.2)
    assert metrics.closest_spacing(square, LATTICE / 2) == pytest.approx(0.5)


def test_psi_and_ring_errors_skip_what_is_unknown(square):
    points = np.array([[0.5, 0.5], [0.3, 0.6], [0.7, 0.2], [5, 5]])
    psi = np.nan_to_num(square.psi(points)) + np.array([0.03, 0.04])
    psi[1] = np.nan
    assert metrics.psi_error(square, points, psi) == pytest.approx(0.05)
    ring = square.ring_at(np.array([0.1, 0.5, 0.7])) + np.array([0.03, 0.04])
    assert metrics.ring_error(square, ring, np.array([0.1, np.nan, 0.7])) == pytest.approx(0.5)


def test_linear_residual():
    psi = LATTICE @ np.array([[2, 1], [0, -3]]) + 1
    assert metrics.linear_residual(LATTICE + 1e6, psi) < 1e-8
    saddle = np.prod(LATTICE - 0.5, axis=1)
    psi[:, 0] += saddle
    assert metrics.linear_residual(LATTICE, psi) == pytest.approx(saddle.std())


def test_no_survivors(square, rng):
    nobody = np.empty((0, 2))
    values = [
        metrics.w2(square, nobody),
        metrics.density_error(square, nobody),
        metrics.share_outside(square, nobody),
        metrics.psi_error(square, nobody, nobody),
        metrics.ring_error(square, nobody, np.empty(0)),
        metrics.closest_spacing(square, nobody),
        metrics.linear_residual(nobody, nobody),
    ]
    assert np.isnan(values).all()
    assert not metrics.translation(square, nobody, np.empty(0, dtype=bool)).any()
    for baseline in (metrics.uniform_baseline, metrics.sample_baseline):
        assert [len(baseline(square, count, rng)) for count in (0, 1, 2)] == [0, 1, 2]
