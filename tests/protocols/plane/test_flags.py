import numpy as np
import pytest

from protocols.plane.beacon import Beacon, Heard
from protocols.plane.flags import place_by_flags

SHIFT, HERE = 0.3, 5 - 2j


def heard_by_an_edge(weight=0.1):
    """All the neighbours stand to the east, and know where."""
    offsets = np.random.default_rng(0).uniform([0, -2], [2, 2], (200, 2)) @ [1, 1j]
    offsets = offsets[abs(offsets) < 1.99]
    flags = sum((abs(offsets - disk) < 2) << bit for bit, disk in enumerate((1, -1, 1j, -1j)))
    places = HERE + SHIFT * offsets
    beacons = [Beacon(0, weight, p.real, p.imag, 0, 0, 0, 0, None) for p in places.tolist()]
    return Heard(beacons, bytes(flags.tolist()))


def test_a_true_place_is_left_alone_even_at_an_edge():
    assert place_by_flags(HERE, heard_by_an_edge(), SHIFT) == HERE


@pytest.mark.parametrize("error", [0.3, -0.3, 0.3j, -1 - 1j, 30, -30j])
def test_a_wrong_place_is_put_right(error):
    heard, psi = heard_by_an_edge(), HERE + SHIFT * error
    for _ in range(30):
        psi += 0.3 * (place_by_flags(psi, heard, SHIFT) - psi)
    assert abs(psi - HERE) < 0.05 * SHIFT


def test_neighbours_with_no_place_say_nothing():
    assert place_by_flags(HERE, heard_by_an_edge(0.0), SHIFT) is None
    assert place_by_flags(HERE, Heard(), SHIFT) is None
