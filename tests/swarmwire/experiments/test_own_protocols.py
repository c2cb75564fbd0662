"""Sweeps of users' protocols: their files, their functions, and beside the built-in ones."""

import shlex
from pathlib import Path

import pytest

import swarmwire
from swarmwire.experiments.experiment import experiment_of
from swarmwire.experiments.folder import open_sweep
from swarmwire.experiments.grid import Grid
from swarmwire.experiments.manifest import manifest_of, what_changed
from swarmwire.experiments.report.runs import rerun_command

MINE = """
import swarmwire
from helper import WORD

def heard(swarm):
    return len(swarm.published("heard")) == len(swarm.alive)

@swarmwire.protocol(goal=heard)
async def agent(node, rounds=3, source=False):
    knows = source
    for _ in range(rounds):
        if node.drain() or knows:
            knows = True
            node.publish("heard", True)
            node.broadcast(WORD)
        await node.sleep(1)
"""
ROLES = [{"agents": [0], "params": {"source": True}}]
FLOOD = {"protocol": "mine.py:agent", "swarm.world": "room", "roles": ROLES}


@pytest.fixture(autouse=True)
def _project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("mine.py").write_text(MINE)
    Path("helper.py").write_text("WORD = 'HI'")


def points(*arguments):
    return Grid(experiment_of(*arguments)).all_points()


def manifest(*arguments):
    grid = Grid(experiment_of(*arguments))
    return manifest_of("sweep", None, [(each, range(1)) for each in grid.all_points()], grid.files)


def sayer(word):
    async def agent(node):
        node.broadcast(word)

    return agent


def test_a_key_goes_only_to_the_protocols_that_have_it():
    vary = {"protocol": ["line", "mine.py:agent"], "params.rounds": [1, 2]}
    found = points("line", vary, {"control.sweeps": 7, "roles": ROLES})
    assert len({point.id for point in found}) == 4
    assert [point.settings.get("params.rounds") for point in found] == [None, None, 1, 2]
    assert [point.settings.get("control.sweeps") for point in found] == [7, 7, None, None]
    assert len({str(point.settings["target.density"]) for point in found}) == 1
    with pytest.raises(swarmwire.InputError, match=r"no such key. Did you mean params\.rounds"):
        points("line", vary, {"params.round": 7})


def test_a_range_is_refused_where_it_would_have_two_meanings():
    vary, both = (
        {"protocol": ["plane", "mine.py:agent"]},
        {"swarm.world": "arena", "swarm.agents": 60},
    )
    with pytest.raises(swarmwire.InputError, match=r"swarm\.range: .*spacings"):
        points("plane", vary, both | {"swarm.range": 3})
    assert len(points("plane", vary, both | {"swarm.degree": 8})) == 2


def test_resuming_names_a_changed_sibling_or_key_and_takes_more_protocols():
    both = {"protocol": ["line", "mine.py:agent"]}
    old = manifest("line", both, {"params.rounds": 2})
    assert not what_changed(
        old, manifest("line", {"protocol": ["mine.py:agent"]}, {"params.rounds": 2})
    )
    assert "params.rounds was 2" in what_changed(old, manifest("line", both, {"params.rounds": 3}))
    Path("helper.py").write_text("WORD = 'HO'")
    assert "helper.py has changed" in what_changed(
        old, manifest("line", both, {"params.rounds": 2})
    )


def test_functions_of_one_name_are_told_apart_and_their_changes_are_seen():
    def of(words):
        return manifest({}, {"protocol": [*map(sayer, words)]})

    assert [batch.values["protocol"] for batch in of("AB").batches] == ["agent #1", "agent #2"]
    assert not what_changed(of("AB"), of("ABC"))
    assert "function-agent.py has changed" in what_changed(of("AB"), of("AC"))


@pytest.mark.slow
def test_rows_tell_the_cost_of_a_goal_and_repeat_from_the_folder(command):
    vary = {"roles.0.protocol": ["mine.py:agent", sayer("X")]}
    scenario = FLOOD | {"roles": [{"agents": [0]}], "params.source": True}
    reached, missed = swarmwire.sweep(scenario, vary, seeds=1, jobs=1, out="out").rows
    assert (reached["transmissions"], reached["sent"]) == (30, 270)
    assert 0 < reached["settled_time"] <= 1.1
    assert reached["settled_transmissions"] <= reached["settled_messages"] < 270
    assert (missed["outcome"], missed["settled_time"]) == ("not_converged", None)
    for name in ("mine.py", "helper.py"):
        Path(name).unlink()
    for batch, seed, row in open_sweep(Path("out")).rows():
        assert (
            row.digest in command(*shlex.split(rerun_command(Path("out"), batch, seed))[1:]).stdout
        )


@pytest.mark.slow
def test_a_limit_finds_where_a_goal_is_lost(command):
    role = "[[roles]]\nagents = [0]\nparams.source = true"
    Path("flood.toml").write_text(f'protocol = "mine.py:agent"\nswarm.world = "room"\n{role}')
    done = command(
        "limit", "flood.toml", "--vary", "network.loss=0:0.95", "--out", "out", "--jobs", 1
    )
    assert "falls through 50% at network.loss = 0." in done.stdout
