"""The Kilobots' job, judged from ground truth. No robot sees any of this."""

import networkx as nx
import numpy as np

SEEDS, STANDING, WALKER = range(4), range(48), 48  # rows of start.csv
RADIUS = 0.0165


def wrong_hops(swarm):
    """How many robots are mistaken about their distance from the seeds, in hops."""
    radio = nx.Graph(dict(enumerate(swarm.neighbours))).subgraph(STANDING)
    true, claimed = nx.multi_source_dijkstra_path_length(radio, SEEDS), swarm.published("hops")
    return sum(claimed.get(robot) != hops for robot, hops in true.items())


def place_error(swarm):
    """The worst error, in metres. It is unknown until every robot has a place."""
    places = swarm.published("place")
    claimed = [places.get(robot) or (np.nan, np.nan) for robot in STANDING]
    return np.linalg.norm(claimed - swarm.positions[STANDING], axis=1).max()


def edge_distance(swarm):
    """From the walker's centre to the nearest other."""
    return np.linalg.norm(swarm.positions[STANDING] - swarm.positions[WALKER], axis=1).min()


def localized(swarm):
    return place_error(swarm) < RADIUS / 2 and wrong_hops(swarm) == 0


def walker_is_home(swarm):
    distance = np.linalg.norm(swarm.positions[SEEDS] - swarm.positions[WALKER], axis=1).min()
    assert distance < 5 * RADIUS, f"the walker is {distance:.2f} m from the seeds"
    assert not swarm.velocities[WALKER].any(), "the walker is still on its way"


METRICS = (wrong_hops, place_error, edge_distance)
