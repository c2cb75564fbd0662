import random

import pytest

import swarmwire
from protocols.chain import APPLIED
from protocols.link import ACKNOWLEDGED, DELIVERED
from protocols.parts.jacobi import AVERAGED, GIVEN
from protocols.plane.interior import ITERATE
from protocols.plane.leader import BEAT
from swarmwire.results.published import BOOKKEEPING, PublishedHistory
from swarmwire.results.result import records_of


def history(most, seed=0):
    """Two chatty agents and a quiet one, interleaved at random."""
    kept, steps, turns = PublishedHistory(3, most), [0, 0, 0], [0] * 999 + [1] * 300 + [2] * 5
    random.Random(seed).shuffle(turns)
    for agent in turns:
        value = [steps[agent]] * (steps[agent] if agent == 1 else 1)
        kept.note(float(steps[agent]), agent, "x", value)
        steps[agent] += 1
    return kept


def times(rows, agent):
    return [time for time, who, _, _ in rows if who == agent]


def test_only_busy_series_are_thinned_evenly_and_keep_their_ends():
    kept = history(400)
    rows = kept.rows()
    assert 20 < len(rows) == kept.kept <= 400 < kept.count == 1304
    assert times(rows, 2) == [0, 1, 2, 3, 4]
    *even, last = times(rows, 0)
    assert (even, last) == (list(range(0, 998, int(even[1]))), 998)
    assert len(history(10_000).rows()) == 1304


def test_what_is_kept_does_not_depend_on_the_order_in_which_agents_ran():
    assert all(history(400, seed).rows() == history(400).rows() for seed in range(1, 5))


def test_an_excerpt_keeps_to_its_limit_even_with_endless_names():
    assert 20 < len(history(10_000).excerpt([0, 2], 100)) <= 100
    kept = PublishedHistory(1)
    for number in range(50):
        kept.note(0.0, 0, f"seen {number}", number)
    assert len(kept.excerpt([0], 20)) == 20


def test_a_thinned_table_warns():
    result = swarmwire.run("line", {"swarm.agents": 3})
    assert {DELIVERED, ACKNOWLEDGED, APPLIED, ITERATE, BEAT, GIVEN, AVERAGED} == BOOKKEEPING
    assert {"psi1"} <= set(result.table("published")["name"]) - BOOKKEEPING
    assert not set(result.table("published")["name"]) & BOOKKEEPING
    records_of(result).published = history(400)
    with pytest.warns(UserWarning, match="of 1,304 published values"):
        result.table("published")


@pytest.mark.parametrize("value", [1.5, "text", (1, 2.5, None), (1, [2]), tuple(range(40))])
def test_a_value_that_is_published_once_comes_back(value):
    kept = PublishedHistory(1)
    kept.note(2.0, 0, "x", value)
    assert (kept.rows(), kept.kept) == ([(2.0, 0, "x", value)], 1)
