"""Any executable as an agent. Most of these are shell scripts, which start quickly."""

import shutil
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import swarmwire
from emulator import watchdog
from swarmwire.adapters import process

EXAMPLES = Path(__file__).parents[3] / "examples"
HOST = """
from swarmwire import adapters

async def agent(node, command=["./node"]):
    await adapters.program(node, command)
"""
TELLS_ALL = r"""
read line; echo "{\"type\": \"publish\", \"name\": \"start\", \"value\": $line}"
echo '{"type": "store", "name": "was", "value": [1]}'
echo '{"type": "broadcast", "kind": "HI", "body": {"a": [1]}}'
echo '{"type": "idle", "until": 3}'
read line; echo "{\"type\": \"publish\", \"name\": \"mail\", \"value\": $line}"
echo '{"type": "idle"}'
while read line; do case $line in *timer*) break;; esac; echo '{"type": "idle"}'; done
echo "{\"type\": \"publish\", \"name\": \"timer\", \"value\": $line}"
echo '{"type": "exit"}'
"""


@pytest.fixture
def scenario(tmp_path):
    def write(script, **keys):
        (tmp_path / "node").write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / "node").chmod(0o755)
        (tmp_path / "host.py").write_text(HOST)
        swarm = {"world": "room", "agents": 2, "wake_within": 0}
        return {"protocol": f"{tmp_path / 'host.py'}:agent", "swarm": swarm, **keys}

    return write


def is_running(pid):
    state = subprocess.run(["ps", "-o", "stat=", "-p", pid], capture_output=True, text=True).stdout
    return bool(state) and not state.startswith("Z")


def eventually(condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def test_a_program_gets_each_event_and_its_storage_after_a_restart(scenario):
    crash = {"kind": "crash", "agents": [0], "at": 0.001, "until": 0.002}
    result = swarmwire.run(scenario(TELLS_ALL, faults=[crash]))
    one, two = result.published
    assert result.ok, result.verdict
    assert list(two["start"]) == ["type", "now", "address", "seed"]
    assert one["start"]["storage"] == {"was": [1]}
    assert one["start"]["seed"] != two["start"]["seed"]
    expected = {"type": "message", "sender": two["start"]["address"], "kind": "HI"}
    assert one["mail"] == {**expected, "now": one["mail"]["now"], "body": {"a": [1]}}
    assert two["timer"] == {"type": "timer", "now": 3}


def test_the_run_folder_holds_the_program_and_runs_without_the_original(scenario, tmp_path):
    first = swarmwire.run(scenario(TELLS_ALL), out=tmp_path / "run")
    (tmp_path / "node").unlink()
    assert swarmwire.run(tmp_path / "run/scenario.toml").digest == first.digest


def test_a_python_script_travels_too(scenario, tmp_path):
    (tmp_path / "node.py").write_text('input(); print(\'{"type": "exit"}\')')
    keys = scenario("", params={"command": [sys.executable, "node.py"]})
    assert swarmwire.run(keys, out=tmp_path / "run").ok
    (tmp_path / "node.py").unlink()
    assert swarmwire.run(tmp_path / "run/scenario.toml").ok


@pytest.mark.parametrize(
    ("script", "expected"),
    [
        ("echo oops >&2; exit 3", 'status 3, and had not written "exit". It wrote no line, and'),
        ("echo oops >&2; exit 0", "its standard error ends with 'oops'"),
        ("echo hello", "is not JSON. Other output belongs on standard error. Its last line was 'h"),
        ("echo '[1]'", "lists the types and their fields. Its last line was '[1]'"),
        ("""echo '{"type": "idle", "until": NaN}'""", "cannot be done"),
        ("""echo '{"type": "idle", "untill": 1}'""", "cannot be done"),
        ("""echo '{"type": "send", "kind": "K"}'""", "cannot be done"),
        ("""echo '{"type": "send", "to": 1, "kind": "K"}'""", "1 is no address"),
        ("cat /dev/zero", "a line of over 65,536 bytes"),
    ],
)
def test_a_program_that_misbehaves_is_an_error_that_quotes_it(scenario, script, expected):
    result = swarmwire.run(scenario(script))
    assert result.outcome == "error"
    assert expected in result.summary["error"]["message"]


def in_a_thread(keys):
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(swarmwire.run, keys).result()


@pytest.mark.parametrize("run", [swarmwire.run, in_a_thread])
@pytest.mark.parametrize("script", ["echo '{}'; sleep 60", "yes '{}'"])
def test_a_program_that_never_answers_is_stopped(scenario, monkeypatch, run, script):
    obey = process._Process._obey

    def lose_patience(self, node, order):
        """Only once the program has written a line, as it may be slow to start."""
        watchdog.HOG_SECONDS = 0.1
        if self._limit:
            self._limit = 0.1
            self._line.settimeout(0.1)
        obey(self, node, order)

    monkeypatch.setattr(watchdog, "HOG_SECONDS", watchdog.HOG_SECONDS)
    monkeypatch.setattr(process._Process, "_obey", lose_patience)
    result = run(scenario(script.format('{"type": "log", "text": "stuck"}')))
    message = result.summary["error"]["message"]
    assert 'did not answer a start with "idle"' in message
    assert '"text": "stuck"' in message


@pytest.mark.slow
def test_a_suspended_command_goes_on_with_its_program(scenario, tmp_path):
    keys = scenario(
        """touch begun; until [ -e go ]; do sleep 0.05; done; echo '{"type": "exit"}'"""
    )
    code = f"import swarmwire; print(swarmwire.run({keys}).outcome)"
    with subprocess.Popen([sys.executable, "-c", code], stdout=subprocess.PIPE, text=True) as run:
        eventually((tmp_path / "begun").exists)
        run.send_signal(signal.SIGSTOP)
        time.sleep(watchdog.HOG_SECONDS + 1)
        run.send_signal(signal.SIGCONT)
        time.sleep(0.2)
        (tmp_path / "go").touch()
        assert run.communicate()[0] == "completed\n"


def test_the_path_is_never_searched(scenario):
    result = swarmwire.run(scenario("", params={"command": ["true"]}))
    assert "there is no file true beside the protocol" in result.verdict


STUBBORN = """trap '' TERM HUP PIPE; sleep 60 & echo $$ $! >> pids; echo '{"type": "idle"}'; wait"""


def test_processes_and_their_children_end_with_the_run(scenario, tmp_path):
    assert swarmwire.run(scenario(STUBBORN)).outcome == "stalled"
    pids = (tmp_path / "pids").read_text().split()
    assert len(pids) == 4
    eventually(lambda: not any(map(is_running, pids)))


@pytest.mark.slow
def test_they_end_even_after_kill_9(scenario, tmp_path):
    keys = scenario(STUBBORN.replace("echo '{", ": '{"))
    with subprocess.Popen(
        [sys.executable, "-c", f"import swarmwire; swarmwire.run({keys})"]
    ) as run:
        eventually(lambda: (tmp_path / "pids").exists() and (tmp_path / "pids").read_text())
        pids = (tmp_path / "pids").read_text().split()
        assert all(map(is_running, pids))
        run.kill()
    eventually(lambda: not any(map(is_running, pids)))


@pytest.mark.slow
def test_a_hunt_finds_and_shrinks_the_bug_in_the_c_example(command, tmp_path):
    folder = shutil.copytree(EXAMPLES / "lock", tmp_path / "lock")
    build = ["cc", "-Wall", "-Werror", "-o", "lock", "lock.c"]
    subprocess.run(build, cwd=folder, check=True)
    assert swarmwire.run(folder / "lock.toml").ok

    command("hunt", folder / "lock.toml", "--out", tmp_path / "hunt")
    minimal = swarmwire.run(tmp_path / "hunt/minimal.toml")
    assert "hold the lock" in minimal.verdict
    assert len(minimal.alive) <= 4

    subprocess.run([*build, "-DFIXED"], cwd=folder, check=True)
    assert swarmwire.run(tmp_path / "hunt/minimal.toml").digest == minimal.digest  # it has a copy
    shutil.copy(folder / "lock", tmp_path / "hunt/inputs/lock")
    assert swarmwire.run(tmp_path / "hunt/minimal.toml").ok
