import pytest

from emulator.faults import Crash
from emulator.storage import MOST_BYTES, Storage
from tests.bench import play


def test_storage_survives_a_restart_and_is_each_agents_own():
    async def agent(node):
        node.storage["boots"] = node.storage.get("boots", 0) + 1
        node.publish("boots", node.storage["boots"])
        await node.sleep(10)

    crashes = [Crash(at, at + 1, frozenset({0})) for at in (2.0, 5.0)]
    assert play(agent, faults=crashes).published("boots") == {0: 3, 1: 1}


def test_a_crash_gives_no_chance_to_save():
    async def agent(node):
        node.publish("found", dict(node.storage))
        node.storage["early"] = 1
        try:
            await node.sleep(10)
        finally:
            node.storage["late"] = 1
            node.storage.clear()

    assert play(agent, faults=[Crash(2.0, 3.0, frozenset({0}))]).published("found")[0] == {
        "early": 1
    }


def test_only_an_assignment_stores():
    storage, log = Storage(lambda: True), [1]
    storage["log"], storage[7] = log, {"a": [2]}
    log.append(2)
    assert storage == {"log": (1,), 7: {"a": (2,)}}
    with pytest.raises(TypeError):
        storage[7]["b"] = 3


@pytest.mark.parametrize(
    ("value", "words"),
    [
        (object(), "node.storage cannot hold a object"),
        (bytes(MOST_BYTES), "The limit is 1,048,576"),
    ],
    ids=["not plain", "too large"],
)
def test_a_refused_value_leaves_the_old_one(value, words):
    storage = Storage(lambda: True)
    storage["key"] = 1
    with pytest.raises(ValueError, match=words):
        storage["key"] = value
    assert storage["key"] == 1
