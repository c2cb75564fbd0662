"""A deadline that was missed is found, whatever hides it next, and one that was met is not."""

from collections import OrderedDict, deque

import pytest

import swarmwire
from swarmwire import checks, protocol

ROOM = {"world": "room", "agents": 2, "wake_within": 0}
ARENA = {"world": "arena", "size": [10, 10], "start": [[0, 1], [0, 5]], "wake_within": 0}


def run(agent, swarm=ROOM, faults=(), **declared):
    return swarmwire.run(
        {"protocol": protocol(**declared)(agent), "swarm": swarm, "faults": faults}
    )


def is_timely(swarm):
    return all(swarm.time - since < 1 for since in swarm.memory.values())


@pytest.mark.parametrize(("thinking", "outcome"), [(0.8, "completed"), (1.1, "violated")])
def test_always_sees_what_a_check_of_messages_keeps(thinking, outcome):
    def note(swarm, event):
        if (event.what, event.kind) == ("send", "ASK"):
            swarm.memory[event.agent] = event.time
        elif (event.what, event.kind) == ("deliver", "ANSWER"):
            del swarm.memory[event.agent]

    async def agent(node):
        await node.sleep(500)
        node.broadcast("ASK")
        asker = (await node.receive()).sender
        await node.sleep(thinking)
        node.send(asker, "ANSWER")
        await node.receive()

    assert run(agent, on_message=[note], always=[is_timely]).outcome == outcome


def test_always_is_not_asked_between_a_message_and_the_publish_of_that_instant():
    def count(swarm, event):
        swarm.memory[event.agent] = swarm.memory.get(event.agent, 0) + 1

    def all_are_counted(swarm):
        return all(swarm.memory.get(n, 0) == own.get("n", 0) for n, own in enumerate(swarm.values))

    async def agent(node):
        await node.sleep(node.random.random() / 1000)
        node.broadcast("A")
        node.publish("n", 1)
        await node.receive()
        node.publish("n", 2)

    assert run(agent, on_message=[count], always=[all_are_counted]).ok


def test_always_sees_what_an_environment_keeps_in_memory():
    class Lock:
        def act_take(self, swarm, agent):
            swarm.memory[agent] = swarm.time

        def act_give(self, swarm, agent):
            del swarm.memory[agent]

    async def agent(node):
        await node.sleep(5)
        node.act("take")
        await node.sleep(2)
        node.act("give")

    assert run(agent, environment=Lock, always=[is_timely]).outcome == "violated"


def are_up(swarm):
    return all(own["up"] for own in swarm.values)


@pytest.mark.parametrize(("again", "outcome"), [(502.9, "completed"), (503.1, "violated")])
def test_the_next_fault_does_not_hide_a_late_recovery(again, outcome):
    async def agent(node):
        for seconds, is_up in (500, True), (5, False), (20, True):
            node.publish("up", is_up)
            await node.sleep(seconds)

    cut = {"kind": "partition", "agents": [0]}
    faults = [cut | {"at": 499, "until": 501}, cut | {"at": again, "until": 510}]
    assert run(agent, faults=faults, always=[checks.recovers(are_up, 2)]).outcome == outcome


@pytest.mark.parametrize(("within", "outcome"), [(6, "completed"), (2, "violated")])
def test_a_restarted_agent_that_publishes_nothing_has_not_recovered(within, outcome):
    async def agent(node):
        await node.sleep(5 * len(node.storage))
        node.storage["booted"] = True
        node.publish("up", True)
        await node.sleep(20)

    faults = [{"kind": "crash", "agents": [0], "at": 3, "until": 4}]
    assert run(agent, faults=faults, always=[checks.recovers(are_up, within)]).outcome == outcome


def test_a_deadline_that_raises_for_want_of_a_value_is_no_pass():
    def up_in_time(swarm):
        return swarm.time < 10 or swarm.published("up")[0]

    async def agent(node):
        await node.sleep(20)
        node.publish("up", True)

    result = run(agent, always=[up_in_time])
    assert result.outcome == "error"
    assert result.summary["error"]["time"] == pytest.approx(10, abs=0.11)


@pytest.mark.parametrize(("deadline", "outcome"), [(500.6, "completed"), (500.3, "violated")])
def test_a_body_that_arrives_does_not_hide_that_it_was_late(deadline, outcome):
    def there_in_time(swarm):
        return swarm.time < deadline or swarm.positions[0, 0] >= 1.5

    async def agent(node):
        await node.sleep(499)
        node.set_velocity((1, 0), 2)

    assert run(agent, ARENA, always=[there_in_time]).outcome == outcome


def test_a_command_is_not_seen_before_it_is_given():
    def no_false_start(swarm):
        assert swarm.time >= 5 or not swarm.velocities.any()
        assert (swarm.positions >= 0).all()

    async def agent(node):
        await node.sleep(5)
        node.set_velocity((1, 0), 1)
        node.publish("off", True)

    assert run(agent, ARENA, always=[no_false_start]).ok


async def operates(node):
    for _ in range(2):
        operation = node.begin("put", 1)
        await node.sleep(0.02)
        operation.end()
        await node.sleep(50)


def are_answered(swarm):
    return all(each.ended is not None for each in swarm.operations)


def test_a_goal_sees_each_operation():
    result = run(operates, goal=are_answered)
    assert result.outcome == "converged"
    assert result.summary["settled"]["time"] == pytest.approx(50.04)


def test_the_first_operation_can_break_a_check():
    assert run(operates, always=[are_answered]).summary["violations"][0]["time"] == 0


def test_a_check_that_raises_is_an_error_although_nobody_publishes():
    def are_quick(swarm):
        return all(each.ended - each.began < 1 for each in swarm.operations)

    assert run(operates, ROOM | {"wake_within": 1}, always=[are_quick]).outcome == "error"


def test_a_model_that_changes_its_state_is_refused():
    class Queue:
        initial = deque()  # noqa: RUF012

        def put(self, state, value):
            state.append(value)
            return state, ...

    result = run(operates, at_end=[checks.linearizable(Queue)])
    assert result.outcome == "error"
    assert "the model's put changed its state" in result.verdict


@pytest.mark.parametrize("choose", [min, max])
def test_the_order_of_an_ordered_state_counts(choose):
    class Arrivals:
        initial = OrderedDict()  # noqa: RUF012

        def put(self, state, value):
            return OrderedDict(state | {value: True}), ...

        def first(self, state, _):
            return state, next(iter(state))

    async def agent(node):
        node.broadcast("HELLO")
        operation = node.begin("put", node.address)
        other = (await node.receive()).sender
        operation.end()
        await node.sleep(1)
        node.begin("first").end(choose(other, node.address))

    assert run(agent, at_end=[checks.linearizable(Arrivals)]).ok
