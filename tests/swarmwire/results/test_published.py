import csv
import random
from itertools import pairwise

import pytest

import swarmwire
from protocols.chain_place import APPLIED
from protocols.link import ACKNOWLEDGED, DELIVERED
from protocols.parts.jacobi import AVERAGED, GIVEN
from protocols.plane.interior import ITERATE
from protocols.plane.leader import BEAT
from swarmwire.results import contents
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
    assert (even[0], last) == (0, 998)
    assert all(abs(later - earlier - even[1]) <= 1 for earlier, later in pairwise(even))
    assert len(history(10_000).rows()) == 1304


@pytest.mark.parametrize("limit", [500, 10**6])
def test_repeats_go_before_any_change(limit):
    kept = PublishedHistory(11, limit)
    for step in range(300):
        kept.note(step, 10, "counter", step)
        for agent in range(10):
            kept.note(step, agent, "alarm", step == 151)
    rows = kept.excerpt(range(11), 400)
    assert times(rows, 10) == list(range(300))
    assert all(times(rows, agent) == [0, 151, 152, 299] for agent in range(10))


@pytest.mark.parametrize("period", [2, 3, 4])
def test_a_value_that_cycles_never_seems_constant(period):
    kept = PublishedHistory(1, 100)
    for step in range(5000):
        kept.note(step, 0, "phase", step % period)
    values = [value for *_, value in kept.rows()[:-1]]
    assert 20 < len(values) <= 100
    assert all(one != other for one, other in pairwise(values))


def held_at(rows, time):
    return next(value for since, _, _, value in reversed(rows) if since <= time)


@pytest.mark.parametrize("limit", [2000, 10**6])
def test_a_flag_that_is_seldom_up_seems_seldom_up(limit):
    kept = PublishedHistory(1, limit)
    for second in range(20_000):
        kept.note(second, 0, "busy", True)
        kept.note(second + 0.02, 0, "busy", False)
    rows = kept.excerpt([0], 1500)
    up = sum(end - start for (start, *_, value), (end, *_) in pairwise(rows) if value)
    assert len(rows) <= 1500 and 0.01 < up / 20_000 < 0.03


@pytest.mark.parametrize("limit", [200, 10**6])
def test_a_value_that_lasts_between_bursts_is_kept_with_its_time(limit):
    kept = PublishedHistory(1, limit)
    for burst in range(10):
        for step in range(101):
            kept.note(100 * burst + step / 1000, 0, "leader", (burst, step))
    rows = kept.excerpt([0], 100)
    assert [held_at(rows, 100 * burst + 0.11) for burst in range(10)] == [
        (burst, 100) for burst in range(10)
    ]


def test_a_value_that_is_published_again_after_a_restart_is_no_repeat(monkeypatch, tmp_path):
    async def steady(node):
        for _ in range(100):
            node.publish("state", "up")
            await node.sleep(1)

    monkeypatch.setattr(contents, "MOST_VALUES_STORED", 20)
    crash = {"kind": "crash", "at": 10.5, "until": 20, "agents": [0]}
    swarm = {"agents": 2, "wake_within": 0}
    swarmwire.run({"protocol": steady, "swarm": swarm, "faults": [crash]}, out=tmp_path)
    rows = csv.DictReader((tmp_path / "published.csv").read_text().splitlines())
    assert [float(row["time"]) for row in rows if row["agent"] == "0"] == [0, 20, 119]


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
