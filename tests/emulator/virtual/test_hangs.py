"""A legal program finishes, and a runaway is stopped and named."""

import signal
import subprocess
import sys
import time

import pytest
import trio

import swarmwire
from emulator import watchdog
from emulator.faults import Crash, Drift
from emulator.network import delay
from emulator.network.channel import Network
from emulator.radio.storm import StormLimit
from emulator.virtual import kernel
from tests.bench import play, room, silent


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(watchdog, "HOG_SECONDS", 0.1)
    monkeypatch.setattr(kernel, "MOST_WAKES", 1000)


@pytest.mark.parametrize("wait", ["sleep", "receive"])
@pytest.mark.parametrize("rate", [0, -0.9, 10])
def test_a_positive_wait_advances_the_clock(wait, rate):
    async def agent(node):
        for seconds in (1e-300, 5.6e-17, 1e-12):
            await node.sleep(1e5 * node.random.random())
            before = node.now
            await getattr(node, wait)(seconds)
            assert before < node.now < before + 1e-9

    drift = Drift(0.0, agents=frozenset({0}), rate=rate)
    ending = play(agent, faults=[drift], wake_within=1.0, max_time=1e9).ending
    assert (ending.reason, ending.failure) == ("finished", None)


async def tidy(node):
    try:
        await node.sleep(100)
    finally:
        with trio.move_on_after(1) as scope:
            scope.shield = True
            await trio.sleep(0.1)


async def shielded_for_ever(node):
    with trio.CancelScope(shield=True):
        await trio.Event().wait()


async def shielded_timers(node):
    with trio.CancelScope(shield=True):
        while True:
            await trio.sleep(1)


def swallowing(wait):
    async def agent(node):
        while True:
            try:
                await wait(node)
            except BaseException:
                continue

    return agent


@pytest.mark.filterwarnings("error", "ignore::ResourceWarning")
@pytest.mark.parametrize(
    "agent",
    [
        tidy,
        shielded_for_ever,
        shielded_timers,
        swallowing(lambda node: node.sleep(1)),
        swallowing(lambda node: node.receive(1)),
        swallowing(lambda node: trio.sleep(1)),
    ],
)
def test_no_agent_outlives_the_time_budget(agent):
    ending = play(agent, lambda node: node.sleep(100), max_time=5).ending
    assert (ending.reason, ending.time, ending.cut_off) == ("max_time", 5, [0, 1])


def test_a_large_swarm_ends_in_good_order():
    ended = []

    async def agent(node):
        try:
            await node.sleep(10)
        finally:
            ended.append(node.address)

    assert play(agent, world=room(400), max_time=5).ending.reason == "max_time"
    assert len(ended) == 400


def test_a_shielded_agent_does_not_survive_its_crash():
    async def agent(node):
        with trio.CancelScope(shield=True):
            for _ in range(3):
                await node.receive(10)
                node.broadcast("TICK")

    run = play(agent, silent, faults=[Crash(5.0, 6.0, frozenset({0}))])
    assert (run.ending.failure, run.times("send")) == (None, [16, 26, 36])


def test_a_shielded_clean_up_does_not_go_on_in_the_next_life():
    async def agent(node):
        try:
            await node.sleep(10)
        finally:
            with trio.CancelScope(shield=True):
                await trio.sleep(2)
                node.broadcast("BYE")

    run = play(agent, silent, faults=[Crash(5.0, 6.0, frozenset({0}))])
    assert (run.ending.failure, run.times("send")) == (None, [18])


@pytest.mark.parametrize(
    ("wait", "size"),
    [
        (lambda node: trio.sleep(0), 20),
        (lambda node: node.sleep(1e-12), 3),
        (lambda node: trio.sleep(1e-9), 3),
        (lambda node: node.sleep(0), 100),
    ],
)
def test_spinning_is_stopped(impatient, wait, size):
    async def spinner(node):
        while True:
            await wait(node)

    ending = play(spinner, world=room(size)).ending
    assert "without letting virtual time pass" in ending.failure.message
    assert ending.runaway


def test_a_loop_that_swallows_everything_and_never_awaits_is_stopped(impatient):
    async def dozer(node):
        while True:
            try:  # noqa: SIM105
                time.sleep(1000)
            except BaseException:
                pass

    assert "never time.sleep()" in play(dozer, world=room(3)).ending.failure.message


def test_a_crowd_may_yield_many_times_at_one_instant(monkeypatch):
    monkeypatch.setattr(kernel, "MOST_WAKES", 1000)

    async def agent(node):
        for _ in range(300):
            await node.sleep(0)

    assert play(agent, world=room(20)).ending.reason == "finished"


async def flood(node):
    while True:
        node.broadcast("A", b"x" * 1000)


async def echo(node):
    node.broadcast("A")
    while await node.receive():
        node.broadcast("A")


@pytest.mark.parametrize(("agent", "most_sent"), [(flood, 1.25 * 5000 / 8 + 19), (echo, 7000)])
def test_a_storm_is_named_at_its_limit(agent, most_sent):
    ending = play(agent, world=room(20), network=Network(), storm_limit=StormLimit(5000)).ending
    assert "message storm passed run.max_in_flight, the limit of 5,000" in ending.failure.message
    assert "is A from agent" in ending.failure.message
    assert 600 < ending.messages["sent"] < most_sent


def test_unread_mail_is_no_storm():
    async def beacon(node):
        for _ in range(50):
            node.broadcast("A")
            await node.sleep(2)

    assert play(beacon, world=room(10), storm_limit=StormLimit(100)).ending.reason == "finished"


def test_a_keyboard_interrupt_that_an_agent_raises_is_its_own_error():
    async def agent(node):
        raise KeyboardInterrupt

    assert play(agent).ending.failure.message == "KeyboardInterrupt"


STUCK = """
import swarmwire, trio

def loops(swarm):
    while {when}:
        pass
    return 1

@swarmwire.protocol({role}=[loops])
async def agent(node):
    await node.sleep(1)
    node.publish("x", 1)
    node.publish("x", 2)
"""


@pytest.mark.parametrize(
    ("role", "when"),
    [("metrics", "True"), ("metrics", "swarm.time >= 1"), ("always", "1"), ("at_end", "1")],
)
def test_a_check_or_metric_that_loops_is_an_error(impatient, tmp_path, role, when):
    (tmp_path / "stuck.py").write_text(STUCK.format(role=role, when=when))
    scenario = {"protocol": f"{tmp_path / 'stuck.py'}:agent", "swarm": {"wake_within": 0}}
    result = swarmwire.run(scenario)
    assert result.outcome == "error"
    assert "loops was stopped: it ran for 0.1 s without returning" in result.verdict
    assert "in loops" in result.summary["error"]["traceback"]


BUSY = """
import pathlib, time, trio, swarmwire

def begun():
    pathlib.Path("begun").touch()

async def spin(node):
    begun()
    while True:
        await trio.sleep(0)

async def hog(node):
    begun()
    while True:
        pass

async def block(node):
    begun()
    time.sleep(1000)

def slow(swarm):
    begun()
    time.sleep(1000)

@swarmwire.protocol(metrics=[slow])
async def measured(node):
    pass
"""


@pytest.mark.slow
@pytest.mark.parametrize("name", ["spin", "hog", "block", "measured"])
def test_the_first_ctrl_c_ends_any_run(tmp_path, name):
    (tmp_path / "busy.py").write_text(BUSY)
    (tmp_path / "busy.toml").write_text(f'protocol = "busy.py:{name}"')
    command = [sys.executable, "-m", "swarmwire", "run", "busy.toml"]
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, text=True) as process:
        while not (tmp_path / "begun").exists() and process.poll() is None:
            time.sleep(0.02)
        process.send_signal(signal.SIGINT)
        printed, _ = process.communicate(timeout=120)
    assert (process.returncode, printed.partition(":")[0]) == (130, "interrupted")


def test_traffic_that_multiplies_slowly_is_named_long_before_the_default_limit():
    async def answerer(node):
        node.broadcast("A")
        while True:
            message = await node.receive()
            for _ in range(1 + (node.random.random() < 0.2)):
                node.send(message.sender, "A")

    limit = StormLimit(2_000_000, is_default=True)
    ending = play(answerer, network=Network(), storm_limit=limit, record=False).ending
    assert "message storm keeps multiplying" in ending.failure.message
    assert ending.messages["sent"] < 100_000
    assert ending.messages["sent"] == ending.messages["delivered"] + ending.messages["in_flight"]


@pytest.mark.parametrize("is_default", [True, False])
def test_only_a_limit_that_was_set_fails_a_burst(is_default):
    async def greeter(node):
        node.broadcast("HI")
        await node.sleep(5)

    ending = play(greeter, world=room(30), storm_limit=StormLimit(500, is_default)).ending
    assert (bool(ending.doubt), bool(ending.failure)) == (is_default, not is_default)


CROWDED = """
import os, subprocess, sys, time, swarmwire
from emulator import watchdog
from swarmwire import adapters
watchdog.HOG_SECONDS = 1.0
os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
WORK = '''
import time
started = time.thread_time()
while time.thread_time() < started + 0.05:
    pass
'''
async def computes(node):
    exec(WORK, {})
async def hosts(node):
    await adapters.program(node, [sys.executable, "-Sc", WORK + '''print('{"type": "exit"}')'''])
scenario = {"protocol": globals()[sys.argv[1]], "swarm": {"world": "room", "agents": 2}}
swarmwire.run(scenario)
hog = subprocess.Popen([sys.executable, "-c", "while True: pass"])
try:
    os.nice(19)
    print((result := swarmwire.run(scenario)).outcome, result.verdict)
finally:
    hog.kill()
"""


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="it pins two processes to one core")
@pytest.mark.parametrize("agent", ["computes", "hosts"])
def test_waiting_for_a_busy_processor_is_no_runaway(tmp_path, agent):
    (tmp_path / "crowded.py").write_text(CROWDED)
    command = [sys.executable, tmp_path / "crowded.py", agent]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.stdout.startswith("completed"), done.stdout + done.stderr


@pytest.mark.parametrize("rate", [lambda now: 400 if now > 1 else 1, lambda now: int(100 * now)])
@pytest.mark.slow
def test_traffic_that_steps_or_ramps_up_is_no_storm(rate):
    async def streamer(node):
        for _ in range(40):
            for _ in range(5 * rate(node.now)):
                node.broadcast("A")
            await node.sleep(0.1)
            node.drain()

    limit, network = StormLimit(2_000_000, is_default=True), Network(delay.constant(0.3))
    ending = play(streamer, network=network, storm_limit=limit, record=False).ending
    assert (ending.reason, ending.messages["sent"] > 70_000) == ("finished", True)


async def ticks_in_a_scope(node):
    with trio.move_on_after(3):
        while True:
            yield await node.receive(1)


async def ticks_in_a_nursery(node):
    async with trio.open_nursery() as nursery:
        nursery.start_soon(node.sleep, 100)
        while True:
            yield await node.receive(1)


@pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")
@pytest.mark.parametrize(
    ("ticks", "faults"),
    [
        (ticks_in_a_scope, []),
        (ticks_in_a_nursery, []),
        (ticks_in_a_nursery, [Crash(2.5, 3.5, frozenset({0}))]),
    ],
)
def test_a_scope_that_a_generator_leaves_open_is_the_agents_error(ticks, faults):
    async def agent(node):
        async for _ in ticks(node):
            await node.sleep(4)
            break

    assert "as a generator does" in play(agent, faults=faults).ending.failure.message


def test_a_system_task_is_the_agents_error():
    async def agent(node):
        trio.lowlevel.spawn_system_task(node.sleep, 1)

    assert "start it in a nursery" in play(agent).ending.failure.message
