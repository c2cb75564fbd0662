"""Real processes and sockets. No test asserts how long anything takes."""

import socket
import sys

import numpy as np
import pytest

from emulator.faults import Crash, Drift, Partition, Pause
from emulator.invariants import Invariant
from emulator.live.node import Hardware, LiveNode
from emulator.live.service import LiveRun
from emulator.live.sockets import HEADER, LOOPBACK, MAX_DATAGRAM_BYTES
from emulator.network import delay
from emulator.network.channel import Network
from emulator.network.loss import BurstLoss, IndependentLoss
from emulator.virtual.emulation import Emulation
from protocols.wire import Encoder, seal
from tests import worlds
from tests.emulator.live import agents
from tests.worlds import graph, sensor

QUICK = delay.uniform(0.001, 0.003)
CLEAN = Network(QUICK)
BUDGET = 120.0


def room(size):
    others = [[other for other in range(size) if other != agent] for agent in range(size)]
    return graph(np.zeros((size, 1)), others)


def line(size):
    return worlds.line(range(size), top_speed=1000.0, detect_delay=0.01)


def live(agent, world, network=CLEAN, *, processes=2, arguments=None, **options):
    command, recipe = [sys.executable, "-P", agents.__file__], [agent, arguments or {}]
    options = {"seed": 3, "wake_within": 0.01} | options
    return LiveRun(command, recipe, world, network, processes=processes, **options)


def virtual(agent, world, network=CLEAN, *, arguments=None, **options):
    built = agents.agent_from([agent, arguments or {}])
    return Emulation(built, world, network, seed=3, wake_within=0.01, **options)


class Log(Invariant):
    name, watches = "log", None

    def __init__(self):
        self.entries = []

    def check(self, swarm, agent, name, value):
        self.entries.append((agent, name, value, swarm.time))

    def values(self, wanted):
        return [value for _, name, value, _ in self.entries if name == wanted]


def test_a_copy_carries_the_readings_that_are_turned_on():
    world = graph(np.array([(0.0, 0.0), (0.0, 2.0)]), [[1], [0]], sensor("bearing"))
    run = live("take_readings", world, processes=1)
    assert run.run(BUDGET).reason == "finished"
    assert run.swarm.published("read") == {0: (None, np.pi / 2), 1: (None, -np.pi / 2)}


def test_frames_cross_between_processes_and_strangers_are_turned_away():
    world = room(3)
    world.audibility = lambda sender: [4 * sender + hearer for hearer in world.hearers(sender)]
    run = live("greet", world)
    frame = HEADER.pack(0, 0) + seal(Encoder().encode("HELLO", {"from": [1]}))
    garbage = [b"", b"\xff" * 40, frame[:-1], HEADER.pack(0, 0) + seal(b"\xc1")]

    def send_junk():
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as stranger:
            for datagram in (*garbage, bytes(MAX_DATAGRAM_BYTES + 1), frame, frame):
                stranger.sendto(datagram, (LOOPBACK, run.ports[1]))

    def stay_until_it_is_read():
        if sum(run.air.rejected.values()) < 7:
            run.at(run.now + 0.05, stay_until_it_is_read)

    run.at(0.05, send_junk)
    run.at(0.1, stay_until_it_is_read)
    ending = run.run(BUDGET)

    assert ending.reason == "finished"
    assert len(set(run.ports.values())) == 3
    assert list(run.swarm.published("process").values()) == [
        run.crew.workers[agent % 2].process.pid for agent in range(3)
    ]
    for agent, heard in run.swarm.published("heard").items():
        assert sorted(heard) == sorted(
            (address, "HELLO", (address,), 4 * other + agent)
            for other, address in enumerate(run.addresses)
            if other != agent
        )
    assert (ending.messages["sent"], ending.messages["delivered"]) == (6, 6)
    assert ending.messages["rejected"] == {"garbage": 4, "oversized": 1, "unknown_sender": 2}
    assert "4 garbage, 1 oversized, 2 unknown sender" in " ".join(ending.warnings)
    assert all(worker.process.returncode is not None for worker in run.crew.workers)


def test_each_copy_meets_the_same_fate_as_in_virtual_time():
    network = Network(QUICK, BurstLoss(0.2, 3), 0.1, 0.1, reorder=0.1, reorder_delay=0.01)
    cut = [Partition(0.0, agents=frozenset({2}))]
    setting = {"arguments": {"count": 100}, "faults": cut}
    real, model = (build("chatter", room(3), network, **setting) for build in (live, virtual))
    ending, expected = real.run(BUDGET), model.run()

    assert set(ending.messages["dropped_by_cause"]) == {"loss", "corrupt", "partition"}
    assert ending.messages == expected.messages | {"rejected": ending.messages["rejected"]}
    assert real.swarm.values == model.swarm.values
    assert ending.network["delay_p50"]["measured"] > expected.network["delay_p50"]["measured"]


def test_a_partition_stops_a_copy_that_is_reported_late():
    run = live("send_and_block", room(2), processes=1, faults=[Partition(0, agents=frozenset({0}))])
    assert run.run(BUDGET).messages["dropped_by_cause"] == {"partition": 2}


def test_a_full_queue_drops_frames():
    network = Network(QUICK, bandwidth=50.0, queue=2)
    run = live("chatter", room(2), network, processes=1, arguments={"count": 10})
    messages = run.run(BUDGET).messages
    assert messages["dropped_by_cause"]["queue"] + messages["delivered"] == 20


def test_a_drive_and_a_published_value_come_before_the_message_that_follows_them():
    class Gaps(Log):
        def check(self, swarm, agent, name, value):
            if name == "gap" and np.ptp(swarm.positions) != pytest.approx(value):
                return "the world had moved on when this reading was checked"
            return super().check(swarm, agent, name, value)

    log, network = Gaps(), Network(delay.constant(0))
    run = live("step_and_tell", line(2), network, arguments={"steps": 40}, invariants=[log])
    assert run.run(BUDGET).reason == "finished"
    assert log.values("turn") == list(range(80))
    assert log.values("gap") == pytest.approx(list(range(2, 42)), abs=1e-6)


def test_invariants_see_unrelated_agents_in_order_of_true_time():
    log = Log()
    live("tick", room(4), arguments={"count": 100}, invariants=[log]).run(BUDGET)
    # Each "before" was published between its own value and that of the "after" that follows it.
    spans, opened = [], {}
    for agent, name, value, _ in log.entries:
        if name == "before":
            spans.append(opened.setdefault(agent, [value]))
        else:
            opened.pop(agent).append(value)
    assert len(spans) == 400
    earliest, latest = np.array(spans).T
    assert (np.maximum.accumulate(earliest) <= latest).all()


def test_a_crash_relinks_the_chain_and_a_restart_starts_afresh():
    faults = [Crash(0.1, agents=frozenset({1})), Crash(0.1, 0.2, frozenset({3}))]
    real, model = (build("watch_contacts", line(5), faults=faults) for build in (live, virtual))
    assert real.run(BUDGET).reason == model.run().reason == "finished"
    assert real.swarm.alive == [True, False, True, True, True]
    assert real.swarm.values == model.swarm.values
    assert real.swarm.values[0]["contacts"] == (None, real.addresses[2])


def test_a_pause_holds_an_agent_and_drift_scales_its_clock():
    faults = [Pause(0.0, 0.7, frozenset({0})), Drift(0.0, agents=frozenset({1}), rate=-0.5)]
    log = Log()
    run = live("read_clocks", room(2), processes=1, faults=faults, invariants=[log])
    assert run.run(BUDGET).idle_faults == []
    # Load can only make these later.
    ended = {agent: time for agent, name, _, time in log.entries if name == "own"}
    assert ended[0] >= 0.7 + 0.5
    assert ended[1] >= 2 * 0.5


def test_a_quiet_swarm_that_is_not_done_has_stalled():
    run = live("wait_for_nothing", room(3), faults=[Pause(0.0, agents=frozenset({2}))])
    ending = run.run(BUDGET)
    assert ending.reason == "stalled"
    (where, agents_there), paused = ending.waiting.items()
    assert where.startswith("a message, in wait_for_nothing (agents.py:")
    assert (agents_there, paused) == ([0, 1], ("the end of a pause", [2]))


def test_sending_in_vain_is_a_stall():
    run = live("shout", room(2), Network(QUICK, IndependentLoss(1.0)), processes=1)
    run.stall_after(0.1)
    assert run.run(BUDGET).reason == "stalled"


def test_the_time_budget_ends_a_run():
    ending = live("shout", room(2), processes=1).run(0.2)
    messages = ending.messages
    assert (ending.reason, ending.time) == ("max_time", 0.2)
    assert messages["in_flight"] == messages["sent"]  # nobody reads


def test_a_node_refuses_what_a_virtual_one_refuses():
    real, model = live("misuse", line(2), processes=1), virtual("misuse", line(2))
    assert real.run(BUDGET).reason == model.run().reason == "finished"
    refusals, order, _, _ = seen = real.swarm.values[0]["seen"]
    assert all(refusals)
    assert order == list(range(20))
    assert seen == model.swarm.values[0]["seen"]


def test_a_value_that_cannot_leave_its_process_is_warned_of():
    run = live("publish_an_object", room(2), processes=1)
    (warning,) = run.run(BUDGET).warnings
    assert "'thing' is not plain data" in warning
    assert run.swarm.values[0] == {"thing": "range(0, 3)"}


def test_a_worker_that_cannot_build_its_agent_fails_the_run():
    ending = live("no_such_agent", room(2), processes=1).run(BUDGET)
    assert ending.reason == "failed"
    assert "no_such_agent" in ending.failure.message


@pytest.mark.slow
def test_an_agent_that_never_awaits_fails_the_run():
    failure = live("spin", room(2), processes=1).run(BUDGET).failure
    assert "A loop must await" in failure.message
    assert "in spin" in failure.traceback


@pytest.mark.slow
def test_copies_that_the_system_loses_are_counted_and_the_run_still_ends():
    run = live("flood", room(2), processes=1, arguments={"count": 400})
    ending = run.run(BUDGET)
    messages = ending.messages
    assert ending.reason == "finished"
    assert messages["dropped_by_cause"]["socket"] + messages["delivered"] == 800
    assert "Full socket buffers" in " ".join(ending.warnings)


def test_shielded_code_of_an_old_life_cannot_touch_the_storage_of_the_next():
    hardware = Hardware(0, 7, clock=None)
    old = LiveNode(hardware, 0, None, None, ())
    old.storage["kept"] = {"a": [1]}
    old.shut_down("dead")
    new = LiveNode(hardware, 1, None, None, ())
    old.storage["ghost"] = 1
    old.shut_down("dead")  # as when it returns
    new.storage["own"] = 2
    assert dict(new.storage) == {"kept": {"a": (1,)}, "own": 2}
