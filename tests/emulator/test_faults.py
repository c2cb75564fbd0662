"""What each fault does, above all to messages in flight. Every delay here is 1 s."""

import pytest

from emulator.faults import Crash, Drop, Hold, Jam, OneWay, Partition, Pause, Repeat
from emulator.network import delay
from emulator.network.channel import Network
from emulator.network.loss import IndependentLoss
from tests.bench import listener, play, room, silent, ticker
from tests.worlds import arena

FIRST, SECOND = frozenset({0}), frozenset({1})


def numbers(run, agent=1):
    return [event.detail for event in run.select("deliver", agent=agent)]


def test_what_a_crashed_agent_had_sent_still_arrives():
    run = play(ticker(9), listener, faults=[Crash(2.5, agents=FIRST)])
    assert run.times("deliver") == [1, 2, 3]
    assert run.emulation.swarm.alive == [False, True]


def test_what_arrives_during_a_crash_is_lost_and_what_arrives_after_it_is_not():
    run = play(ticker(7), listener, faults=[Crash(2.5, 4.5, SECOND)])
    assert numbers(run) == [0, 1, 4, 5, 6]  # number 4 was sent while the receiver was down
    assert run.times("drop", detail="dead") == [3, 4]
    assert [(e.time, e.kind) for e in run.select("fault")] == [(2.5, "crash"), (4.5, "restart")]


def test_a_restart_loses_memory_timers_unread_mail_and_the_clock():
    lives = []

    async def sleeper(node):
        lives.append((node.address, node.now, node.random.random()))
        node.publish(f"life {len(lives)}", True)
        await node.sleep(10)
        node.publish("read", [message.body for message in node.drain()])
        node.broadcast("AWAKE")

    run = play(ticker(6), sleeper, faults=[Crash(3.5, 4.5, SECOND)])
    assert run.emulation.swarm.values[1] == {"life 2": True, "read": [4, 5]}
    assert run.times("send", kind="AWAKE") == [14.5]
    assert lives[0][:2] == lives[1][:2]
    assert lives[0][2] != lives[1][2]


def test_a_crash_gives_no_last_words():
    async def talkative(node):
        try:
            await node.sleep(10)
        finally:
            node.broadcast("GOODBYE")

    assert play(talkative, listener, faults=[Crash(1, agents=FIRST)]).times("send") == []


def test_a_crash_loses_the_frames_that_wait_for_bandwidth():
    network = Network(delay.constant(1.0), bandwidth=11)
    run = play(ticker(5, period=0), listener, network=network, faults=[Crash(2.5, agents=FIRST)])
    assert (numbers(run), run.drops) == ([0, 1], {"queue": 3})


@pytest.mark.parametrize(("at", "until", "heard"), [(0, 0.5, [1, 2, 3, 4]), (2.5, 2.6, [0, 3, 4])])
def test_a_partition_spares_the_frames_that_wait_for_bandwidth(at, until, heard):
    network = Network(delay.constant(1.0), bandwidth=11)  # frame n is in the air from n to n + 2
    faults = [Partition(at, until, FIRST)]
    assert numbers(play(ticker(5, period=0), listener, network=network, faults=faults)) == heard


def test_overlapping_crashes_restart_an_agent_once():
    run = play(ticker(9), listener, faults=[Crash(1.5, 4.5, SECOND), Crash(3.5, 6.5, SECOND)])
    assert numbers(run) == [0, 6, 7, 8]


def test_a_pause_keeps_memory_timers_and_mail():
    run = play(ticker(5), listener, faults=[Pause(1.5, 4.5, SECOND)])
    assert run.published("heard")[1] == [(1, 0), (4.5, 1), (4.5, 2), (4.5, 3), (5, 4)]
    run = play(ticker(4), listener, faults=[Pause(1.5, 7, FIRST)])
    assert run.times("send") == [0, 1, 7, 8]


def test_a_pause_may_end_just_when_a_timeout_would_have():
    async def late(node):
        await node.sleep(1)
        node.broadcast("LATE")

    async def waiter(node):
        message = await node.receive(5)
        node.publish("woke", (node.now, message.kind))

    run = play(late, waiter, faults=[Pause(1.5, 5, SECOND)])
    assert run.published("woke")[1] == (5, "LATE")


def test_an_agent_may_restart_twice_within_a_pause():
    faults = [Pause(0.5, 9.5, SECOND), Crash(1, 2, SECOND), Crash(3, 4, SECOND)]
    run = play(ticker(9), ticker(2), faults=faults)
    assert run.times("send", agent=1) == [0, 9.5, 10.5]


def test_a_pause_that_never_ends_is_a_stall():
    run = play(ticker(4), listener, faults=[Pause(1.5, agents=FIRST)])
    assert (run.ending.reason, run.ending.waiting) == ("stalled", {"the end of a pause": [0]})


def test_a_partition_drops_whatever_is_in_the_air_at_any_moment_of_it():
    run = play(ticker(8), listener, listener, faults=[Partition(2.5, 4.5, frozenset({0, 2}))])
    assert numbers(run, 1) == [0, 1, 5, 6, 7]
    assert numbers(run, 2) == list(range(8))
    assert run.drops == {"partition": 3}


@pytest.mark.parametrize(
    ("fault", "silenced"),
    [
        (Partition(0, agents=FIRST), {(0, 1), (0, 2), (1, 0), (2, 0)}),
        (OneWay(0, agents=FIRST), {(0, 1), (0, 2)}),
        (OneWay(0, agents=FIRST, to=SECOND), {(0, 1)}),
        (Jam(0, agents=FIRST), {(1, 0), (2, 0)}),
        (Jam(0, center=(1.8,), radius=0.5), {(0, 2), (1, 2)}),
    ],
)
def test_which_links_an_obstacle_cuts(fault, silenced):
    run = play(ticker(1, period=5), world=room(3), faults=[fault])
    assert {(e.peer, e.agent) for e in run.select("drop", detail=fault.kind)} == silenced


def test_a_fault_moves_no_unrelated_draw():
    def arrivals(faults):
        network = Network(loss=IndependentLoss(0.3))
        return play(ticker(50), listener, listener, network=network, faults=faults)

    clean, faulty = arrivals([]), arrivals([Partition(5, 20, SECOND), Crash(30, 35, SECOND)])
    assert faulty.times("deliver", agent=2) == clean.times("deliver", agent=2)
    assert set(faulty.times("deliver", agent=1)) < set(clean.times("deliver", agent=1))


def test_a_run_waits_for_its_last_fault_and_names_those_that_touched_nothing():
    faults = [Partition(0, 2, FIRST), Partition(50, 60, FIRST), Crash(70), Pause(80, 90, FIRST)]
    ending = play(ticker(3), silent, faults=faults).ending
    assert (ending.time, ending.idle_faults) == (90, [1, 2, 3])


def heard_with(fault, network=None):
    played = play(ticker(4), listener, listener, faults=[fault], network=network)
    return played, *(played.published("heard")[agent] for agent in (1, 2))


def test_a_drop_takes_the_chosen_copies_and_no_others():
    fault = Drop(0.5, agents=frozenset({0}), message="TICK", to=frozenset({2}), nth=2, count=2)
    played, spared, struck = heard_with(fault)
    assert [body for _, body in spared] == [0, 1, 2, 3]
    assert [body for _, body in struck] == [0, 1]
    assert (played.drops, played.ending.idle_faults) == ({"drop": 2}, [])


def test_a_held_copy_is_overtaken_unless_links_keep_their_order():
    fault = Hold(0.0, agents=frozenset({0}), by=1.5)
    assert heard_with(fault)[1] == [(2.0, 1), (2.5, 0), (3.0, 2), (4.0, 3)]
    fifo = Network(delay=delay.constant(1.0), fifo=True)
    assert heard_with(fault, fifo)[1] == [(2.5, 0), (2.5, 1), (3.0, 2), (4.0, 3)]


def test_a_repeated_copy_comes_again_later_and_is_counted():
    played, first, second = heard_with(Repeat(2.0, agents=frozenset({0}), by=10.0))
    assert first == second == [(1.0, 0), (2.0, 1), (3.0, 2), (4.0, 3), (13.0, 2)]
    assert (played.ending.messages["duplicated"], played.ending.failure) == (2, None)


def test_a_fault_on_a_message_that_never_comes_is_idle_and_keeps_nobody_waiting():
    played, *_ = heard_with(Drop(0.0, 500.0, frozenset({0}), message="TOCK"))
    assert (played.ending.idle_faults, played.ending.time) == ([0], 4.0)


def test_a_jammed_region_wraps_round_a_torus():
    world = arena([(0.02, 0.5), (0.98, 0.5), (0.2, 0.5)], "torus", size=(1, 1), reach=0.4)
    run = play(ticker(1), world=world, faults=[Jam(0, center=(0.0, 0.5), radius=0.1)])
    assert {event.agent for event in run.select("drop", detail="jam")} == {0, 1}


def test_a_copy_meets_only_the_faults_of_its_time_among_many():
    cuts = [Partition(start + 0.4, start + 0.6, FIRST) for start in range(0, 300, 3)]
    run = play(ticker(300), listener, faults=cuts[::-1])
    assert numbers(run) == [number for number in range(300) if number % 3]
