"""Asyncio code as an agent. What is refused is aimed only at sockets that these tests listen on."""

import asyncio
import functools
import os
import random
import secrets
import socket
import subprocess
import sys
import threading
import time
import uuid
from dataclasses import dataclass, field
from datetime import UTC, datetime
from time import monotonic
from types import SimpleNamespace

import attrs
import pytest
import sniffio

import swarmwire
from emulator import watchdog
from swarmwire import adapters

EVERYONE = "255.255.255.255"


def run(main, agents=2, declared=None, **keys):
    @swarmwire.protocol(**declared or {})
    async def agent(node):
        node.publish("answer", await adapters.asyncio(node, main, node))

    swarm = {"world": "room", "agents": agents, "wake_within": 0}
    return swarmwire.run({"protocol": agent, "swarm": swarm, **keys})


def answers(main, agents=2, **keys):
    result = run(main, agents, **keys)
    assert result.ok, result.verdict
    return [values.get("answer") for values in result.published]


async def endpoint(**addresses):
    class Inbox(asyncio.DatagramProtocol):
        def datagram_received(self, data, address):
            queue.put_nowait((data, address))

    queue = asyncio.Queue()
    transport, _ = await asyncio.get_running_loop().create_datagram_endpoint(Inbox, **addresses)
    return transport, queue


def test_tasks_locks_and_timeouts_run_on_the_agents_clock():
    async def main(node):
        lock, times = asyncio.Lock(), []
        assert sniffio.current_async_library() == "asyncio"

        async def hold():
            async with lock:
                await asyncio.sleep(100)
                times.append(node.now)

        async with asyncio.TaskGroup() as group:
            group.create_task(hold())
            group.create_task(hold())
        with pytest.raises(TimeoutError):
            await asyncio.wait_for(asyncio.Queue().get(), 50)
        return [*times, asyncio.get_running_loop().time()]

    drift = {"kind": "drift", "agents": [0, 1], "at": 0, "rate": 1}
    assert answers(main, run={"max_time": 126}, faults=[drift]) == [[100, 200, 250]] * 2


def test_datagrams_reach_their_port_and_can_be_answered():
    async def main(node):
        server, asked = await endpoint(local_addr=("0.0.0.0", 7))
        _, other = await endpoint(local_addr=("0.0.0.0", 8))
        client, answered = await endpoint(family=socket.AF_INET, allow_broadcast=True)
        with pytest.raises(OSError, match="already uses the UDP port 7"):
            await endpoint(local_addr=("0.0.0.0", 7))
        client.sendto(bytearray(b"ping"), (EVERYONE, 7))
        data, address = await asked.get()
        server.sendto(data.upper(), address)
        local, _ = await endpoint(remote_addr=("localhost", 7))
        local.sendto(b"mine")
        return await answered.get(), (await asked.get())[0], other.qsize(), node.address

    one, two = answers(main)
    assert one[:3] == ((b"PING", (adapters.host(two[3]), 7)), b"mine", 0)
    assert adapters.host(0x0A000102) == "10.0.1.2"


def test_every_agent_has_an_ordinary_ip_address():
    async def main(node):
        return int(adapters.host(node.address).split(".")[0])

    assert set(answers(main, 500)) <= set(range(1, 224)) - {127}


@dataclass
class Stamped:
    at: float = field(default_factory=time.monotonic)
    clock = time.monotonic


async def readings(node, clock=time.monotonic):
    await asyncio.sleep(7)
    clocks = [monotonic(), clock(), Stamped().at, Stamped().clock(), time.perf_counter_ns() / 1e9]
    dates = [time.time(), datetime.now(UTC).timestamp(), time.gmtime().tm_sec]
    draws = [random.random(), os.urandom(8), uuid.uuid4().hex, uuid.uuid1().hex]
    return clocks, dates, [*draws, secrets.token_hex(), random.Random().random()]


def test_time_and_chance_are_the_agents_own_and_are_put_back():
    def originals():
        return time.time, monotonic, os.urandom, random.random, vars(datetime)["now"], Stamped.clock

    before, state = originals(), random.getstate()
    one, two = answers(readings)
    assert one[:2] == ([7] * 5, [1577836807, 1577836807, 7])
    assert not set(one[2]) & set(two[2])
    assert answers(readings) == [one, two] != answers(readings, seed=2)
    assert (originals(), random.getstate()) == (before, state)


@attrs.define
class Record:
    at: float = attrs.field(factory=time.monotonic)


@functools.cache
def decorated(_, clock=time.monotonic):
    return clock()


LIMITER, SETTINGS = SimpleNamespace(clock=time.monotonic), {"clock": time.monotonic}


def test_clocks_in_objects_tables_and_decorated_functions_are_the_agents_own():
    async def main(node):
        await asyncio.sleep(7)
        clocks = [Record().at, decorated(1), LIMITER.clock(), SETTINGS["clock"]()]
        clocks += [time.clock_gettime(time.CLOCK_MONOTONIC), int(time.strftime("%S"))]
        return clocks, time.ctime() == time.ctime(1577836807)

    assert answers(main) == [([7] * 6, True)] * 2
    assert LIMITER.clock is SETTINGS["clock"] is time.monotonic


def test_other_threads_and_checks_keep_the_real_machine():
    asked, started = threading.Lock(), time.time()
    asked.acquire()
    times, draws = [], []

    def look():
        with asked:
            times.append(time.time()), draws.append(random.random())
            socket.socket().close()

    def check(swarm):
        assert time.time() >= started

    async def main(node):
        node.publish("something", 1)
        if thread.is_alive():
            asked.release()
            thread.join(3)

    random.seed(5)
    (thread := threading.Thread(target=look)).start()
    answers(main, declared={"always": [check]})
    thread.join()
    expected = random.Random(5)
    assert times[0] >= started
    assert [*draws, random.random()] == [expected.random(), expected.random()]


def test_sets_of_tasks_have_the_same_order_in_every_run():
    async def main(node):
        done, _ = await asyncio.wait([asyncio.create_task(asyncio.sleep(1, n)) for n in range(40)])
        ballast.append(done)
        return [task.result() for task in done]

    ballast = []
    assert answers(main) == answers(main)


def test_a_crash_says_no_goodbye_and_a_return_does():
    async def main(node):
        radio, _ = await endpoint(local_addr=("0.0.0.0", 7))

        async def polite():
            try:
                await asyncio.Event().wait()
            finally:
                radio.sendto(b"bye", (EVERYONE, 7))
                node.broadcast("BYE")
                await asyncio.sleep(1)

        node.storage["lives"] = lives = node.storage.get("lives", 0) + 1
        task = asyncio.create_task(polite())
        await asyncio.sleep(5)
        return lives, task.done()

    result = run(main, faults=[{"kind": "crash", "agents": [0], "at": 1, "until": 2}])
    assert result.published[0]["answer"] == (2, False)
    assert result.summary["messages"]["transmissions"] == 4
    assert result.summary["virtual_time"] == pytest.approx(8)


async def fail(after=1):
    await asyncio.sleep(after)
    raise KeyError("planted")


@pytest.mark.parametrize(
    "start",
    [
        lambda loop: loop.create_task(fail()),
        lambda loop: asyncio.gather(fail(), asyncio.sleep(9)),
        lambda loop: loop.call_later(1, {}.pop, "planted"),
    ],
)
def test_an_exception_that_nothing_catches_is_the_agents_error_at_once(start):
    async def main(node):
        kept = start(asyncio.get_running_loop())
        await asyncio.sleep(60)
        return bool(kept)

    error = run(main).summary["error"]
    assert (error["message"], error["time"]) == ("KeyError: 'planted'", 1)


def test_an_exception_that_is_caught_is_no_error():
    async def main(node):
        with pytest.raises(KeyError):
            await asyncio.create_task(fail())
        await asyncio.gather(fail(), fail(2), return_exceptions=True)
        done, _ = await asyncio.wait([asyncio.create_task(fail(after)) for after in (1, 2)])
        return [type(task.exception()).__name__ for task in done]

    assert answers(main) == [["KeyError"] * 2] * 2


@pytest.mark.parametrize("in_turn", [iter, lambda tasks: asyncio.as_completed(tasks)])
def test_a_task_that_fails_before_its_turn_to_be_awaited_is_no_error(in_turn):
    async def main(node):
        tasks, caught = [asyncio.create_task(fail(after)) for after in (2, 1)], 0
        for each in in_turn(tasks):
            try:
                await each
            except KeyError:
                caught += 1
                await asyncio.sleep(5 if in_turn is not iter else 0)
        return caught

    assert answers(main) == [2, 2]


def test_a_task_whose_turn_never_comes_is_an_error():
    async def main(node):
        tasks = [asyncio.create_task(each) for each in (asyncio.sleep(2), fail(1))]
        await tasks[0]
        await asyncio.sleep(60)

    error = run(main).summary["error"]
    assert (error["message"], error["time"]) == ("KeyError: 'planted'", 2)


@pytest.mark.parametrize("wait", [asyncio.wait, lambda tasks: tasks[0]])
def test_a_task_that_fails_beside_an_endless_one_is_an_error(wait):
    async def beat():
        while True:
            await asyncio.sleep(0.3)

    async def main(node):
        tasks = [asyncio.create_task(each) for each in (beat(), fail(1))]
        await wait(tasks)

    error = run(main).summary["error"]
    assert (error["message"], error["time"]) == ("KeyError: 'planted'", 1)


@pytest.fixture
def listeners():
    with (
        socket.create_server(("127.0.0.1", 0)) as tcp,
        socket.socket(type=socket.SOCK_DGRAM) as udp,
    ):
        udp.bind(("127.0.0.1", 0))
        yield tcp, udp
        for listener, take in ((tcp, tcp.accept), (udp, lambda: udp.recv(9))):
            listener.setblocking(False)
            with pytest.raises(BlockingIOError):
                take()


NUMERIC = socket.NI_NUMERICHOST | socket.NI_NUMERICSERV
NOTHING = [sys.executable, "-c", ""]


@pytest.mark.parametrize(
    ("named", "attempt"),
    [
        ("TCP", lambda tcp, udp, early: asyncio.open_connection(*tcp)),
        ("TCP", lambda tcp, udp, early: asyncio.start_server(print, "127.0.0.1")),
        ("a real socket", lambda tcp, udp, early: socket.create_connection(tcp)),
        ("a real socket", lambda tcp, udp, early: early.sendto(b"x", udp)),
        ("a real socket", lambda tcp, udp, early: early.send(b"x")),
        ("a real socket", lambda tcp, udp, early: endpoint(sock=early)),
        ("a name lookup", lambda tcp, udp, early: socket.getnameinfo(udp, NUMERIC)),
        ("a thread", lambda tcp, udp, early: asyncio.to_thread(int)),
        ("a thread", lambda tcp, udp, early: threading.Thread(target=int).start()),
        ("a subprocess", lambda tcp, udp, early: subprocess.run(NOTHING)),
        ("a subprocess", lambda tcp, udp, early: asyncio.create_subprocess_exec(*NOTHING)),
        ("real time", lambda tcp, udp, early: time.sleep(0.001)),
    ],
)
def test_the_way_out_is_refused_by_name_even_if_the_code_catches_that(listeners, named, attempt):
    tcp, udp = (each.getsockname() for each in listeners)

    async def main(node):
        try:
            await attempt(tcp, udp, early)
        except Exception:
            await asyncio.sleep(1)

    with socket.socket(type=socket.SOCK_DGRAM) as early:
        early.connect(udp)
        error = run(main).summary["error"]
    assert f"needs {named}" in error["message"]
    assert error["time"] == 0


def test_a_name_is_not_looked_up():
    async def main(node):
        socket.getaddrinfo("peer.invalid", 7, flags=socket.AI_NUMERICHOST)

    assert "'peer.invalid' is no IPv4 address" in run(main).verdict


def test_awaiting_the_node_is_explained():
    async def main(node):
        await node.sleep(1)

    assert "Await asyncio's own calls" in run(main).verdict


LIBRARY = """
import itertools, random
_ids, _chance, _peers = itertools.count(1), random.Random(), {}

class Server:
    made = 0

    def __init__(self, name):
        Server.made += 1
        _peers[name] = self
        self.facts = next(_ids), Server.made, len(_peers), _chance.random()
"""
HOST = """
from hosted_library import Server
from emulator import watchdog
from swarmwire import adapters

async def main(address):
    return Server(address).facts

async def agent(node):
    node.publish("facts", await adapters.asyncio(node, main, node.address))
"""


def test_agents_share_nothing_through_an_installed_library(tmp_path, monkeypatch):
    (installed := tmp_path / "site-packages").mkdir()
    (installed / "hosted_library.py").write_text(LIBRARY)
    (tmp_path / "host.py").write_text(HOST)
    monkeypatch.syspath_prepend(installed)
    scenario = {"protocol": f"{tmp_path / 'host.py'}:agent", "swarm": {"agents": 3}}
    first, again = ([each["facts"] for each in swarmwire.run(scenario).published] for _ in "12")
    assert [facts[:3] for facts in first] == [(1, 1, 1)] * 3
    assert len(set(first)) == 3
    assert first == again


def test_a_dropped_generator_is_closed_and_as_completed_starts_tasks_in_order():
    async def main(node):
        seen = []

        async def numbers():
            try:
                yield 1
            finally:
                await asyncio.sleep(1)
                seen.append("closed")

        async def note(number):
            seen.append(number)

        async for _ in numbers():
            break
        for each in asyncio.as_completed([note(number) for number in range(20)]):
            await each
        await asyncio.sleep(2)
        return seen

    assert answers(main) == [[*range(20), "closed"]] * 2


def test_a_loop_that_never_lets_time_pass_is_stopped(monkeypatch):
    async def main(node):
        while True:
            await asyncio.sleep(0)

    monkeypatch.setattr(watchdog, "HOG_SECONDS", 0.1)
    assert "without letting virtual time pass" in run(main).verdict


def test_a_library_first_imported_during_a_run_does_not_break_the_next(tmp_path, monkeypatch):
    (installed := tmp_path / "site-packages").mkdir()
    (installed / "late_library.py").write_text("from time import monotonic\n")
    monkeypatch.syspath_prepend(installed)

    async def main(node):
        node.publish("something", 1)
        return __import__("late_" + "library").monotonic()

    def has_the_real_clock(swarm):
        return time.monotonic() > 0

    declared = {"always": [has_the_real_clock]}
    assert answers(main, declared=declared) == answers(main, declared=declared) == [0, 0]
