import numpy as np
import pytest

from scenarios.plane.harmonic import HarmonicMap

ANGLE = np.arange(200) * 2 * np.pi / 200


def bend(w):
    return w + 0.35 * w**2


def as_points(z):
    return np.column_stack([-z.real, z.imag])


def test_it_recovers_the_inverse_of_a_conformal_map():
    # The inverse of a conformal map is harmonic, and this one makes a dented curve.
    harmonic = HarmonicMap(as_points(bend(np.exp(1j * ANGLE))), 0.05)
    w = 0.8 * np.sqrt(np.arange(200) / 200) * np.exp(77j * ANGLE)
    points, psi = as_points(bend(w)), as_points(w - 1)
    assert harmonic.psi(points) == pytest.approx(psi, abs=0.005)

    places, jacobian = harmonic.invert(psi)
    slope = 1 / (1 + 0.7 * w)
    assert places == pytest.approx(points, abs=0.005)
    exact = np.column_stack([slope.real, slope.imag, -slope.imag, slope.real])
    assert jacobian == pytest.approx(exact, abs=0.05)


def test_beyond_the_rim():
    harmonic = HarmonicMap(as_points(np.exp(1j * ANGLE)), 0.2)
    assert np.isnan(harmonic.psi(np.array([[1.1, 0.0]]))).all()
    places, _ = harmonic.invert(np.array([[2.0, 1.0]]))
    assert places[0] == pytest.approx([0.5**0.5] * 2, abs=0.001)
