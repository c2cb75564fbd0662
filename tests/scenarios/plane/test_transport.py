import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from scenarios.plane.transport import blockwise_plan, plan_distance, wasserstein


def test_equal_counts_give_the_best_assignment():
    agents, sites = np.random.default_rng(0).random((2, 60, 2))
    cost = cdist(agents + 3, sites, "sqeuclidean")
    best = np.sqrt(cost[linear_sum_assignment(cost)].mean())
    assert wasserstein(agents + 3, sites, np.full(60, 1 / 60)) == pytest.approx(best)


@pytest.mark.parametrize("skew", [1, 2])
def test_the_blockwise_plan_is_feasible_and_nearly_the_best(skew):
    rng = np.random.default_rng(0)
    agents, sites = rng.random((700, 2)) ** skew, rng.random((1500, 2))
    masses = rng.dirichlet(np.full(1500, 5))
    agent, site, mass = plan = blockwise_plan(agents, sites, masses)
    assert np.bincount(agent, mass) == pytest.approx(np.full(700, 1 / 700))
    assert np.bincount(site, mass) == pytest.approx(masses)
    best = wasserstein(agents, sites, masses)
    assert best * (1 - 1e-9) <= plan_distance(agents, sites, plan) < 1.04 * best
