"""Users' own protocols, and the Python API."""

from pathlib import Path
from textwrap import dedent

import numpy as np
import pytest

import swarmwire

MAXIMUM = """
from swarmwire import protocol

def opinions(swarm):
    return len(set(swarm.published("best").values()))

def highest(swarm):
    return max(swarm.published("best").values())

def only_real_addresses(swarm):
    return set(swarm.published("best").values()) <= set(swarm.addresses)

def all_agree(swarm):
    assert opinions(swarm) == 1, f"{opinions(swarm)} opinions remain"

@protocol(metrics=[opinions, highest], always=[only_real_addresses], at_end=[all_agree])
async def agent(node, rounds=12, offset=0, extras=(1, 2)):
    best = node.address
    for _ in range(rounds):
        best = max([best, *(message.body + offset for message in node.drain())])
        node.publish("best", best)
        node.broadcast("BEST", best)
        await node.sleep(1)
    node.publish("extras", extras)
"""


@pytest.fixture
def scenario(tmp_path):
    def write(source=MAXIMUM, function="agent"):
        (tmp_path / "mine.py").write_text(dedent(source))
        (tmp_path / "mine.toml").write_text(f'protocol = "mine.py:{function}"')
        return tmp_path / "mine.toml"

    return write


@pytest.mark.parametrize(
    ("world", "dimensions"), [("line", 1), ("room", 1), ("graph", 2), ("plane", 2)]
)
def test_a_protocol_without_a_target_completes_in_any_world(scenario, world, dimensions):
    result = swarmwire.run(scenario(), {"swarm.world": world})
    assert (result.outcome, result.ok, result.metrics["opinions"]) == ("completed", True, 1)
    assert result.positions.shape == (10, dimensions)
    assert result.history["opinions"].max() > 1
    assert np.isnan(result.history["highest"][0])  # it raises until someone has published
    assert result.summary["warnings"] == []


def test_parameters_are_keys_and_cannot_be_shared_state(scenario):
    result = swarmwire.run(scenario(), {"params.extras": [[3], {"a": 4}]})
    assert result.published[0]["extras"][0] == (3,)
    with pytest.raises(TypeError):
        result.published[0]["extras"][1]["a"] = 5
    with pytest.raises(swarmwire.InputError, match=r"Did you mean params\.rounds"):
        swarmwire.run(scenario(), {"params.round": 3})
    with pytest.raises(swarmwire.InputError, match="not a number"):
        swarmwire.run(scenario(), {"params.rounds": "many"})


def test_a_violation_names_the_invariant_the_agent_the_time_and_the_messages(scenario):
    result = swarmwire.run(scenario(), {"params.offset": 1})
    (violation,) = result.summary["violations"]
    assert (result.outcome, violation["invariant"]) == ("violated", "only_real_addresses")
    delivered = [event for event in violation["events"] if event["what"] == "deliver"]
    assert delivered[-1]["agent"] == violation["agent"]
    assert delivered[-1]["time"] == violation["time"]


def test_a_check_at_the_end_gives_its_own_words(scenario):
    result = swarmwire.run(scenario(), {"params.rounds": 1})
    assert result.summary["violations"][0]["agent"] is None
    assert result.verdict.endswith("opinions remain.")


def test_a_metric_that_still_raises_at_the_end_earns_a_warning(scenario):
    result = swarmwire.run(scenario(), {"params.rounds": 0})
    assert result.metrics["highest"] is None
    assert "the metric highest raised ValueError" in result.summary["warnings"][0]


def test_a_metric_that_returns_none_is_unknown(scenario):
    path = scenario(
        "import swarmwire\ndef age(swarm): return None\n"
        "@swarmwire.protocol(metrics=[age])\nasync def agent(node): pass"
    )
    result = swarmwire.run(path)
    assert (result.metrics["age"], result.summary["warnings"]) == (None, [])


@pytest.mark.parametrize(("seed", "warned"), [("None", 1), ("node.random", 0)])
def test_a_librarys_draws_from_the_global_generator_earn_a_warning(scenario, seed, warned):
    path = scenario(
        f"import networkx\nasync def agent(node): networkx.gnp_random_graph(3, .5, {seed})"
    )
    assert sum("will not repeat" in w for w in swarmwire.run(path).summary["warnings"]) == warned


def test_an_exception_gives_status_3_the_address_the_time_and_the_traceback(scenario, command):
    source = """
        async def agent(node):
            node.broadcast("HI\\x1b[31m", {"n": float("nan"), 1: b"x"})
            await node.receive()
            raise KeyError("[bold]oops")
    """
    done = command("run", scenario(source), "--out", "a")
    assert done.returncode == 3
    assert "KeyError: '[bold]oops'" in done.stdout
    assert "\x1b" not in done.stdout
    assert "at address " in done.stderr
    assert 'File "mine.py", line 5, in agent\n    raise KeyError' in done.stderr
    Path("mine.py").unlink()
    assert command("replay", "a").returncode == 0


def test_each_run_imports_the_file_afresh(scenario):
    source = """
        import swarmwire
        asked = []
        def once(swarm):
            asked.append(swarm)
            assert len(asked) == 1
        @swarmwire.protocol(at_end=[once])
        async def agent(node): pass
    """
    for _ in range(2):
        assert swarmwire.run(scenario(source)).ok


@pytest.mark.parametrize(
    ("source", "function", "words"),
    [
        ("async def agent(node): pass", "agnet", "Did you mean agent?"),
        ("def agent(node): pass", "agent", "not an async function"),
        ("async def agent(): pass", "agent", "takes no node"),
        ("async def agent(node, speed): pass", "agent", "params.speed: it is missing"),
        ("\nasync def agent(node) pass", "agent", "line 2"),
        ("\n\nimport my_helper", "agent", "line 3: importing it raised ModuleNotFoundError"),
    ],
)
def test_a_bad_protocol_file_is_bad_input(scenario, source, function, words):
    with pytest.raises(swarmwire.InputError) as caught:
        swarmwire.run(scenario(source, function))
    assert words in str(caught.value)


def test_a_fault_that_touched_nothing_earns_a_warning(scenario):
    faults = [{"kind": "partition", "at": 50, "until": 60, "fraction": 0.5}]
    result = swarmwire.run(scenario(), {"faults": faults})
    assert result.summary["warnings"] == ["faults.0 (partition at 50 s) touched nothing."]


@pytest.mark.parametrize(("workload", "delivered"), [("gossip", 100 * 19.4 * 18), ("relay", 2090)])
def test_the_benchmarks_do_their_work(workload, delivered):
    result = swarmwire.run(f"bench-{workload}", {"swarm.agents": 100})
    assert result.outcome == "completed"
    assert result.summary["messages"]["delivered"] == pytest.approx(delivered, rel=0.06)
