"""A hunt reports each failure that it has seen, and none that an earlier run has caused."""

import swarmwire
from swarmwire import protocol

ROOM = {"swarm": {"world": "room", "agents": 6}, "sensor": {"members": True}}


def hunt(agent, examples=8, **keys):
    return swarmwire.hunt({"protocol": agent, **ROOM, **keys}, examples=examples, faults=["loss"])


def test_a_size_that_fails_before_it_sends_is_not_left_out():
    async def agent(node):
        assert len(node.sense("members")) != 5
        node.broadcast("A")

    found = hunt(agent, examples=2)
    assert (found.outcome, found.overrides["swarm.agents"]) == ("found", 5)


def test_an_exception_counts_in_a_run_that_was_made_longer():
    async def agent(node):
        await node.sleep(1)
        node.broadcast("A")
        for _ in node.sense("members")[1:]:
            assert await node.receive(30), "gave up"

    assert "gave up" in hunt(agent, run={"max_time": 10}).verdict


def test_a_functions_checks_start_afresh_in_each_run():
    seen = set()

    def one_name_each(swarm):
        seen.update(swarm.published("name").values())
        return len(seen) <= len(swarm.alive)

    @protocol(always=[one_name_each])
    async def agent(node):
        node.publish("name", node.address)
        node.broadcast("A")
        await node.sleep(1)

    assert hunt(agent).outcome == "quiet"


def test_a_hunt_is_not_quiet_if_a_size_that_was_asked_for_breaks_a_check():
    def no_tie(swarm):
        return len(swarm.alive) != 5

    @protocol(at_end=[no_tie])
    async def agent(node):
        node.broadcast("A")
        await node.sleep(2)

    found = swarmwire.hunt({"protocol": agent, **ROOM}, examples=8, faults=["loss"], agents=(4, 6))
    assert found.outcome == "inconclusive"
    assert "5 agents, which fail with no fault. The run broke no_tie" in found.verdict


def test_a_metric_that_keeps_state_is_sampled_as_in_any_run():
    def peak(swarm):
        swarm.memory["peak"] = max(swarm.memory.get("peak", 0), sum(swarm.published("x").values()))
        return swarm.memory["peak"]

    def has_peaked(swarm):
        return swarm.memory["peak"] > 0

    @protocol(metrics=[peak], at_end=[has_peaked])
    async def agent(node):
        for x in (0, 1, 0):
            node.publish("x", x)
            node.broadcast("A")
            await node.sleep(2)

    assert hunt(agent).outcome == "quiet"
