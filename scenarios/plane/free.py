"""The plane without the built-in protocol."""

from math import pi, sqrt

import shapely

from emulator.streams import array_stream
from emulator.world.base import World
from emulator.world.plane import PlaneWorld
from scenarios.plane.start import fill_shape, start_from_file
from scenarios.settings.common import start_file
from scenarios.settings.scenario import Scenario

_STEP = 0.1  # seconds


def free_world(scenario: Scenario) -> World:
    """Bodies in the unit square, or from a start file, for a user's own protocol."""
    size = scenario["swarm.agents"]
    if file := start_file(scenario):
        start = start_from_file(file)
        area = shapely.Polygon(start.positions[list(start.ring)]).area
    else:
        random, area = array_stream(scenario["seed"], "start"), 1.0
        ring_size = max(3, min(round(3 * sqrt(size)), size - 1))
        start = fill_shape(
            scenario["swarm.start"], shapely.box(0, 0, 1, 1), size, ring_size, random
        )
    reach = sqrt(scenario["swarm.degree"] * area / (pi * size))
    return PlaneWorld(
        start.positions,
        start.ring,
        radio_range=reach,
        kernel_radius=reach,
        top_speed=scenario["swarm.speed"],
        step=_STEP,
        gradient=True,
        noise=scenario["sensor.noise"],
        odometry=scenario["sensor.odometry"],
        detect_delay=scenario["sensor.detect_delay"],
    )
