"""The Wasserstein-2 distance from equal agents to weighted points, at a bounded cost."""

import math
import os
from collections.abc import Iterator
from types import ModuleType

import numpy as np
from scipy.spatial.distance import cdist

from scenarios.plane.geometry import Floats, Integers

EXACT_UP_TO = 1200
_BLOCK, _PASSES, _LLOYD_STEPS = 160, 8, 15
_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))

# Pieces of a transport plan: for each, an agent, a site and the mass that goes between them.
Plan = tuple[Integers, Integers, Floats]


def wasserstein(agents: Floats, sites: Floats, masses: Floats) -> float:
    """W2: exact for up to EXACT_UP_TO agents, and beyond that a close upper bound."""
    solve = exact_plan if len(agents) <= EXACT_UP_TO else blockwise_plan
    return plan_distance(agents, sites, solve(agents, sites, masses))


def plan_distance(agents: Floats, sites: Floats, plan: Plan) -> float:
    """The root mean square distance that a plan moves its mass."""
    agent, site, mass = plan
    return math.sqrt((mass * ((agents[agent] - sites[site]) ** 2).sum(axis=1)).sum())


def exact_plan(agents: Floats, sites: Floats, masses: Floats) -> Plan:
    """The best plan. Its memory grows with the product of the two counts."""
    total = masses.sum()
    # Shifting either side changes the cost of all plans alike, and the solver likes them aligned.
    cost = cdist(agents - agents.mean(axis=0), sites - masses @ sites / total, "sqeuclidean")
    shares = np.full(len(agents), 1 / len(agents))
    flow = _pot().emd(shares, masses / total, cost, numItermax=10**9)
    agent, site = np.nonzero(flow)
    return agent, site, flow[agent, site] * total


def blockwise_plan(agents: Floats, sites: Floats, masses: Floats) -> Plan:
    """A good plan, in time and memory nearly linear in the counts.

    It starts by halving agents and mass together. Each pass then cuts the swarm into blocks along
    new lines, and solves each block exactly for the mass that its agents hold, so the plan stays
    feasible and only improves.
    """
    plan = _first_plan(agents, sites, masses)
    distance = plan_distance(agents, sites, plan)
    for turn in range(1, _PASSES + 1):
        plan = _improved(agents, sites, plan, turn)
        before, distance = distance, plan_distance(agents, sites, plan)
        if distance > 0.997 * before:
            break
    return plan


def lloyd_distance(agents: Floats, sites: Floats, masses: Floats) -> float:
    """W2 after Lloyd's iteration with equal masses: each agent moves to the centre of the mass
    that the plan gives it, and the plan is improved. It ends near a local optimum."""
    plan = _first_plan(agents, sites, masses)
    for turn in range(1, _LLOYD_STEPS + 1):
        agent, site, mass = plan
        moments = [np.bincount(agent, mass * values) for values in sites[site].T]
        agents = np.column_stack(moments) / np.bincount(agent, mass)[:, None]
        plan = _improved(agents, sites, plan, turn)
    return plan_distance(agents, sites, plan)


def _first_plan(agents: Floats, sites: Floats, masses: Floats) -> Plan:
    halves = _halved(agents, sites, np.arange(len(agents)), np.arange(len(sites)), masses)
    return _joined(list(halves))


def _halved(
    agents: Floats, sites: Floats, members: Integers, held: Integers, masses: Floats
) -> Iterator[Plan]:
    if len(members) <= _BLOCK:
        yield _solved(agents, sites, members, held, masses)
        return
    axis = np.ptp(agents[members], axis=0).argmax()
    members = members[np.argsort(agents[members, axis], kind="stable")]
    order = np.argsort(sites[held, axis], kind="stable")
    held, masses = held[order], masses[order]
    half = len(members) // 2
    below = np.clip(masses.sum() * half / len(members) - (masses.cumsum() - masses), 0, masses)
    for group, share in ((members[:half], below), (members[half:], masses - below)):
        yield from _halved(agents, sites, group, held[share > 0], share[share > 0])


def _blocks(points: Floats, members: Integers, cut: float) -> Iterator[Integers]:
    if len(members) <= _BLOCK:
        yield members
        return
    axis = np.ptp(points[members], axis=0).argmax()
    members = members[np.argsort(points[members, axis], kind="stable")]
    for group in np.split(members, [int(cut * len(members))]):
        yield from _blocks(points, group, cut)


def _improved(agents: Floats, sites: Floats, plan: Plan, turn: int) -> Plan:
    cos, sin = math.cos(turn * _GOLDEN_ANGLE), math.sin(turn * _GOLDEN_ANGLE)
    turned = agents @ np.array([[cos, sin], [-sin, cos]])
    blocks = list(_blocks(turned, np.arange(len(agents)), 0.3 + turn % 3 / 5))
    agent, site, mass = plan
    block_of = np.empty(len(agents), dtype=np.intp)
    for number, members in enumerate(blocks):
        block_of[members] = number
    order = np.argsort(block_of[agent], kind="stable")
    ends = np.cumsum(np.bincount(block_of[agent]))
    solved = []
    for members, pieces in zip(blocks, np.split(order, ends[:-1]), strict=True):
        held, which = np.unique(site[pieces], return_inverse=True)
        masses = np.bincount(which, mass[pieces]).astype(np.float64)
        solved.append(_solved(agents, sites, members, held, masses))
    return _joined(solved)


def _solved(
    agents: Floats, sites: Floats, members: Integers, held: Integers, masses: Floats
) -> Plan:
    agent, site, mass = exact_plan(agents[members], sites[held], masses)
    return members[agent], held[site], mass


def _joined(plans: list[Plan]) -> Plan:
    agent, site, mass = (np.concatenate(column) for column in zip(*plans, strict=True))
    return agent, site, mass


def _pot() -> ModuleType:
    # POT imports every array framework that is installed, which can take many seconds.
    for framework in ("PYTORCH", "JAX", "CUPY", "TENSORFLOW"):
        os.environ.setdefault(f"POT_BACKEND_DISABLE_{framework}", "1")
    import ot

    module: ModuleType = ot
    return module
