"""The plane's radio, sensors and bodies, against brute force."""

from math import pi
from unittest.mock import Mock

import numpy as np
import pytest

from emulator.world.plane import PlaneWorld, PointBodies
from tests.bench import listener, play, ticker

SQUARE = np.array([[0.0, 0.0], [0.0, 1.0], [1.0, 1.0], [1.0, 0.0], [0.5, 0.5]])


def plane(start=SQUARE, **options):
    defaults = {"radio_range": 0.8, "kernel_radius": 1.2, "top_speed": 1.0, "step": 0.5}
    return PlaneWorld(np.array(start), range(4), **defaults | options)


def density(at, places, kernel_radius):
    q = np.minimum(np.linalg.norm(places - at, axis=1) / kernel_radius, 1)
    return 7 / (pi * kernel_radius**2) * ((1 - q) ** 4 * (1 + 4 * q)).sum()


def test_hearers_flags_density_and_gradient():
    places = np.random.default_rng(1).random((60, 2))
    world = plane(places, radio_range=0.3, kernel_radius=0.4, gradient=True, mass=0.5)
    shifts = 0.15 * np.array([[1, 0], [-1, 0], [0, 1], [0, -1]])
    for agent, place in enumerate(places):
        near = [n for n, each in enumerate(places) if 0 < np.linalg.norm(each - place) <= 0.3]
        inside = [np.linalg.norm(places[other] + shifts - place, axis=1) < 0.3 for other in near]
        assert list(world.hearers(agent)) == near
        assert list(world.audibility(agent)) == [disks @ [1, 2, 4, 8] for disks in inside]
        assert world.sense(agent, "density", 0) == pytest.approx(density(place, places, 0.4) / 2)
        slope = [
            (density(place + step, places, 0.4) - density(place - step, places, 0.4)) / 4e-6
            for step in 1e-6 * np.eye(2)
        ]
        assert world.sense(agent, "gradient", 0) == pytest.approx(slope, abs=1e-4)


def test_only_ring_agents_sense_the_boundary_and_only_if_fitted_the_gradient():
    world, half = plane(), 0.5**0.5
    assert world.sense(0, "boundary", 0) == pytest.approx((-half, -half, half))
    assert world.sense(4, "boundary", 0) is None
    with pytest.raises(ValueError, match="no sensor 'gradient'"):
        world.sense(4, "gradient", 0)


def test_the_radio_follows_a_body_that_drives_away():
    async def leaving(node):
        node.set_velocity((0.1, 0.0), 20.0)
        await listener(node)

    played = play(*[ticker(10)] * 4, leaving, world=plane())
    assert played.emulation.swarm.positions[4] == pytest.approx((2.5, 0.5))
    assert played.times("deliver", agent=4, peer=0) == [1, 2]  # in range until x = 0.62
    assert len(played.times("deliver", agent=4, peer=2)) == 10


def test_ring_neighbours_reach_each_other_at_any_distance():
    world = plane()
    play(listener, world=world)
    assert [world.reaches(0, other) for other in range(1, 5)] == [True, False, True, True]


def test_noise_has_its_stated_size_and_each_body_has_its_own_odometry_error():
    async def agent(node):
        node.publish("readings", [node.sense("density") for _ in range(2000)])
        node.set_velocity((1.0, 0.0), 1.0)

    played = play(agent, world=plane(noise=0.1, odometry=0.1))
    readings = np.array(played.published("readings")[4]) / density(SQUARE[4], SQUARE, 1.2)
    assert (readings.mean(), readings.std()) == pytest.approx((1, 0.1), abs=0.01)
    errors = np.linalg.norm(played.emulation.swarm.positions - SQUARE - [1, 0], axis=1)
    assert 0 < errors.min() < errors.max() < 0.5


def test_positions_can_be_read_from_before_the_latest_commands():
    bodies = PointBodies(SQUARE, top_speed=9.0, step=10.0, odometry=0.0)
    bodies.attach(Mock(seed=0, reaction=0.0))
    for agent, velocity, now in (
        (4, (1, 0), 1.0),
        (0, (0, 1), 1.5),
        (4, (0, 2), 2.0),
        (4, (0, 0), 3.0),
    ):
        bodies.move(agent, velocity, 5.0, now)
    seen = [bodies.positions(now)[[0, 4]].tolist() for now in (1.25, 0.5, 2.5, 4.0)]
    assert seen == [
        [[0, 0], [0.75, 0.5]],
        [[0, 0], [0.5, 0.5]],
        [[0, 1], [1.5, 1.5]],
        [[0, 2.5], [1.5, 2.5]],
    ]
