import pytest

from scenarios.inputs.errors import InputError
from scenarios.load import load_scenario
from scenarios.settings.faults import faults_of
from swarmwire.watch.amendments import amended
from swarmwire.watch.commands import End, Remove, Restart, Strike


def with_faults(*faults, **keys):
    return load_scenario("line", {"swarm.agents": 10, "faults": list(faults), **keys})


def test_a_strike_is_an_ordinary_fault_and_moves_the_default_budget():
    before = with_faults()
    after, now = amended(before, Strike("jam", 5000.1, 0.2, center=[0.5], radius=0.1), 7000)
    jam = {"kind": "jam", "at": 5000.1, "until": 5000.3, "center": [0.5], "radius": 0.1}
    assert (after["faults"], now, before["faults"]) == ([jam], 5000.1, [])
    assert after["run.max_time"] == with_faults(jam)["run.max_time"] > before["run.max_time"]


@pytest.mark.parametrize(
    ("kind", "at", "until"), [("crash", 4, 4), ("pause", 4, 4), ("crash", 2, 2.001)]
)
def test_a_restart_ends_what_holds_the_agent(kind, at, until):
    fault = {"kind": kind, "at": 2, "agents": [3]}
    after, now = amended(with_faults(fault), Restart(3, at), 9)
    assert (after["faults"], now) == ([fault | {"until": until}], until)


def test_a_running_agent_reboots():
    after, _ = amended(with_faults(), Restart(3, 2), 2)
    assert after["faults"] == [{"kind": "crash", "at": 2, "until": 2.001, "agents": [3]}]


def test_restarting_one_of_a_fraction_leaves_all_the_others_down():
    before = with_faults(*[{"kind": "crash", "at": 1, "fraction": 0.3}] * 2)
    first, second = (fault.agents for fault in faults_of(before))
    agent = min(first - second)
    after = faults_of(amended(before, Restart(agent, 2), 2)[0])
    assert [fault.agents for fault in after] == [first - {agent}, second, {agent}]
    assert [fault.until == 2 for fault in after] == [False, False, True]


@pytest.mark.parametrize(
    ("command", "words"),
    [
        (Strike("crash", 1, agents=[10]), "there is no agent 10"),
        (Strike("partition", 1, agents=[]), "on one side"),
        (Strike("partition", 1, agents=[*range(10)]), "on one side"),
        (Strike("jam", 1, center=[0, 0], radius=1), "not a point of this world"),
        (Strike("crash", 40, 20, agents=[1]), "before run.max_time, which is 50 s"),
        (End(0, 0, 1), "not in force at 1 s"),
        (Remove(1, 0), "no fault 1"),
    ],
)
def test_what_cannot_be_done_is_refused(command, words):
    scenario = with_faults({"kind": "pause", "at": 2, "agents": [0]}, **{"run.max_time": 50})
    with pytest.raises(InputError, match=words):
        amended(scenario, command, 1)
