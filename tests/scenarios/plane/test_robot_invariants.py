"""Each of the robots' checks fails on the history that it is there to catch."""

from types import SimpleNamespace

import numpy as np

from protocols.plane.election import ELECTED, SEATED
from scenarios.plane.robot_invariants import KeepsClear, OneRingEach, RingIsClosed, share_enclosed

SWARM = SimpleNamespace(addresses=[100 + agent for agent in range(6)], time=1.0)


def elect(invariant, agents, name, attempt=0, absent=()):
    for hop, agent in enumerate(agents):
        if agent not in absent:
            assert invariant.check(SWARM, agent, SEATED, (attempt, name, hop)) is None
    members = tuple(100 + agent for agent in agents)
    return invariant.check(SWARM, agents[0], ELECTED, (attempt, name, members))


def test_a_ring_must_seat_each_member_once():
    assert elect(RingIsClosed(), [0, 1, 2], 7) is None
    assert "nobody took seat 1" in elect(RingIsClosed(), [0, 1, 2], 7, absent=[1])
    assert "twice" in elect(RingIsClosed(), [0, 1, 2, 1], 7)


def test_rings_of_one_attempt_share_no_agent():
    invariant = OneRingEach()
    assert elect(invariant, [0, 1, 2], 7) is None
    assert elect(invariant, [3, 4, 5], 8) is None
    assert elect(invariant, [0, 1, 3], 9, attempt=1) is None
    assert "through agent 3" in elect(invariant, [2, 3, 4], 10, attempt=1)


def test_a_stop_by_the_world_is_a_violation():
    assert KeepsClear(SimpleNamespace(stops=lambda now: 0)).check_at_end(SWARM) is None
    assert "had to stop" in KeepsClear(SimpleNamespace(stops=lambda now: 1)).check_at_end(SWARM)


def test_only_a_simple_clockwise_ring_encloses_anybody():
    agents = np.array([[0, 0], [0, 2], [2, 2], [2, 0], [1, 1], [3, 1]], dtype=float)
    rings = [0, 1, 2, 3], [3, 2, 1, 0], [0, 1, 3, 2]
    assert [share_enclosed(agents[ring], agents) for ring in rings] == [5 / 6, 0, 0]
