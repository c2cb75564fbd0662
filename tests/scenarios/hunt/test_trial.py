"""What counts as a failure, and what would be a false alarm."""

import pytest

from protocols.line import laws
from protocols.link import Link
from scenarios.hunt.conditions import Space
from scenarios.hunt.search import Hunt
from scenarios.hunt.trial import Trials, run_quickly
from scenarios.settings.load import load_scenario

SMALL = {"swarm.agents": 5, "control.sweeps": 4}


def judged(overrides):
    scenario = load_scenario("line", SMALL | overrides)
    failure = Trials(scenario).failure(scenario.given)
    return run_quickly(scenario).outcome, failure and failure.signature


@pytest.mark.parametrize(
    ("overrides", "outcome"),
    [
        (
            {"faults": [{"kind": "partition", "at": 1, "agents": [0]}], "run.patience": 50},
            "stalled",
        ),
        ({"faults": [{"kind": "crash", "at": 1, "agents": [0, 1, 2, 3]}]}, "not_converged"),
        ({"run.tolerance": 0.001}, "not_converged"),
        ({"run.max_time": 0.5, "swarm.interval": [0, 9]}, "not_converged"),
    ],
    ids=["never heals", "one survivor", "too few agents for the tolerance", "out of budget"],
)
def test_no_failure_where_no_progress_is_owed(overrides, outcome):
    assert judged(overrides) == (outcome, None)


def test_a_swarm_that_a_fault_leaves_far_off_is_a_failure(monkeypatch):
    retransmit, change, troubled = Link.retransmit, laws.fast_change, []

    def notice(self):
        troubled.append(self)
        retransmit(self)

    def start(self, node, init=Link.__init__):
        troubled.clear()
        init(self, node)

    monkeypatch.setattr(Link, "__init__", start)
    monkeypatch.setattr(Link, "retransmit", notice)
    monkeypatch.setattr(laws, "fast_change", lambda *a: 1.0 if troubled else change(*a))
    assert judged({"swarm.wake_within": 0}) == ("not_converged", "not_converged")


def test_a_stall_that_outlasts_the_usual_budget_is_a_failure(monkeypatch):
    monkeypatch.setattr(Link, "retransmit", repeat_the_wrong_thing)
    outcome, signature = judged({"swarm.agents": 3, "swarm.wake_within": 0})
    assert (outcome != "stalled", signature) == (True, "stalled")


def repeat_the_wrong_thing(link):
    link._node.send(next(iter(link._channels)), "ACK", (0, 0, 0.0))
    link.deadline = link._node.now + 1
    for channel in link._channels.values():
        channel.deadline = link.deadline


def test_shrinking_stops_when_its_time_is_up(subject):
    hunt = Hunt(Space(load_scenario(subject("never_repeats"))))
    found, runs = hunt.search(100), hunt.trials.runs
    assert hunt.shrink(seconds=0) is found
    assert (hunt.trials.runs, hunt.fully_shrunk) == (runs, False)
