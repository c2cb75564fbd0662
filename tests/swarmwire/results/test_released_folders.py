"""Folders that the first release stored. Never renew them: add folders for a new format."""

import json
import shutil
from collections import Counter
from pathlib import Path

import pytest

FIXTURES = Path(__file__).parents[2] / "fixtures"
TRACED = ["run-1", "custom-1", "violated-1", "hunt-1/run"]
SMALL = ("--set", "swarm.agents=3", "--set", "run.samples=4", "--quiet")


@pytest.fixture
def old(command):
    return lambda name: Path(shutil.copytree(FIXTURES / name, "old"))


def summary(folder):
    return json.loads((folder / "summary.json").read_text())


def contents(folder):
    return {file.read_bytes() for file in folder.rglob("*") if file.is_file()}


@pytest.mark.parametrize("name", [*TRACED[1:], "plane-1"])
def test_the_report_is_drawn_again(command, old, name):
    folder = old(name)
    (folder / "report.html").unlink()
    assert command("report", folder).returncode == 0
    page = (folder / "report.html").read_text("utf-8")
    assert summary(folder)["digest"] in page
    assert "cannot be read" not in page
    assert ('id="sequence"' in page) == (name in TRACED)


@pytest.mark.parametrize("name", TRACED[1:])
def test_the_trace_is_whole(command, old, name):
    folder = old(name)
    lines = command("trace", folder, "--json").stdout.splitlines()
    seen, messages = (
        Counter(json.loads(line)["what"] for line in lines),
        summary(folder)["messages"],
    )
    assert (seen["send"], seen["drop"]) == (messages["sent"], messages["dropped"])
    assert bool(seen["fault"]) == bool(summary(folder)["faults"])


@pytest.mark.parametrize("name", TRACED)
def test_replay_says_same(command, old, name):
    done = command("replay", old(name))
    assert (done.returncode, done.stdout[:4]) == (0, "same"), done.stdout


@pytest.mark.slow
def test_the_plane_still_converges(command, old):
    """Its digest depends on the processor, so `same` is not owed here."""
    assert command("run", old("plane-1"), "--out", "new").stdout.startswith("converged")


@pytest.mark.parametrize("name", ["custom-1", pytest.param("plane-1", marks=pytest.mark.slow)])
@pytest.mark.parametrize("killed", [False, True])
def test_force_replaces_the_result_and_keeps_what_may_be_the_users(command, old, name, killed):
    folder = old(name)
    doubtful = contents(folder / "inputs") | {(folder / "scenario.toml").read_bytes()}
    for file in folder.glob("*.*") if killed else ():
        if file.suffix not in (".toml", ".msgpack"):
            file.unlink()
    for seed in (8, 9):
        done = command("run", "line", *SMALL, "--seed", seed, "--out", folder, "--force")
        assert (done.returncode, summary(folder)["seed"]) == (0, seed), done.stderr
    assert doubtful <= contents(folder)
    assert not (folder / "trace.msgpack").exists()


def test_force_takes_a_changed_protocol_and_keeps_the_old_copy(command, old):
    folder = old("custom-1")
    before = (folder / "inputs/gossip.py").read_text()
    Path("gossip.py").write_text(before + "# changed\n")
    changed = ("--set", "protocol=gossip.py:count")
    assert command("run", folder, *changed, "--out", "new").returncode == 0
    assert command("run", "new", "--out", folder, "--force").returncode == 0
    assert (folder / "inputs/gossip.py").read_text().endswith("# changed\n")
    assert (folder / "inputs/gossip.kept-1.py").read_text() == before


@pytest.mark.parametrize("out", [pytest.param("new", marks=pytest.mark.slow), "old"])
def test_a_stored_minimal_case_is_hunted_again(command, old, out):
    done = command("hunt", old("hunt-1") / "minimal.toml", "--out", out, "--force")
    assert (done.returncode, "3 agents and 1 fault (reorder)" in done.stdout) == (1, True)
    assert command("run", f"{out}/minimal.toml").stdout.startswith("violated")


@pytest.mark.slow
def test_a_forced_hunt_that_finds_nothing_leaves_no_stale_case(command, old):
    folder = old("hunt-1")
    assert command("hunt", "line", "--examples", 1, "--out", folder, "--force").returncode == 0
    assert not (folder / "minimal.toml").exists()
    assert not (folder / "run/summary.json").exists()
    assert (folder / "inputs/baton.py").exists()


def test_a_limit_is_drawn_again(command, old):
    folder = old("limit-1")
    (folder / "report.html").unlink()
    assert command("report", folder).returncode == 0
    assert "network.loss" in (folder / "report.html").read_text("utf-8")
    assert len((folder / "results.csv").read_text("utf-8").splitlines()) == 1 + 6


@pytest.mark.slow
@pytest.mark.parametrize("name", ["sweep-1", "limit-1"])
def test_force_replaces_an_experiment(command, old, name):
    folder = old(name)
    grid = ("--vary", "network.loss=0,0.1", "--seeds", 1, "--jobs", 1)
    assert command("sweep", "line", *SMALL, *grid, "--out", folder, "--force").returncode == 0
    assert len((folder / "results.csv").read_text("utf-8").splitlines()) == 1 + 2
