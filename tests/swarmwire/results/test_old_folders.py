"""tests/fixtures/run-1 was written in format 1. Never renew it: add a folder for a new format."""

import json
import shutil
from collections import Counter
from pathlib import Path

import pytest

from swarmwire.results.store import open_run
from swarmwire.runs.conclusion import versions

STORED = Path(__file__).parents[2] / "fixtures/run-1"
SUMMARY = json.loads((STORED / "summary.json").read_text())


@pytest.fixture
def folder(tmp_path):
    return Path(shutil.copytree(STORED, tmp_path / "old"))


def rewrite_summary(folder, **changes):
    (folder / "summary.json").write_text(json.dumps(SUMMARY | changes))


def test_every_file_is_read(folder):
    run = open_run(folder)
    assert run.summary == SUMMARY
    assert run.positions["alive"].tolist() == [1, 1, 0, 1, 1]
    assert run.metrics["w1"][-1] == SUMMARY["metrics"]["w1"]
    assert run.frames["positions"][-1, :, 0] == pytest.approx(run.positions["x"], abs=1e-6)


def test_the_report_has_every_part(command, folder):
    assert command("report", folder).returncode == 0
    page = (folder / "report.html").read_text("utf-8")
    parts = ("Density against the target", "Convergence", "Traffic", "Message sequence", "sweep=3")
    for words in (SUMMARY["verdict"], SUMMARY["digest"], *parts):
        assert words in page
    assert "cannot be read" not in page


def test_the_trace_is_read_to_its_end(command, folder):
    events = [json.loads(line) for line in command("trace", folder, "--json").stdout.splitlines()]
    messages = SUMMARY["messages"]
    assert Counter(event["what"] for event in events) == {
        "send": messages["sent"],
        "deliver": messages["delivered"],
        "drop": messages["dropped"],
        "fault": 1,
    }
    assert len(command("trace", folder).stdout.splitlines()) == len(events)


def test_its_scenario_still_runs_and_converges(command, folder):
    done = command("run", folder, "--out", "new")
    assert (done.returncode, done.stderr) == (0, "")
    assert open_run(Path("new")).summary["survivors"] == 4


def test_replay_always_runs_and_owes_the_digest_only_to_the_same_versions(command, folder):
    """If this fails after a deliberate change of behaviour, raise swarmwire's version."""
    done = command("replay", folder)
    assert done.returncode in ((0,) if SUMMARY["versions"] == versions() else (0, 1)), done.stdout


def test_a_difference_names_the_release_that_wrote_the_folder(command, folder):
    rewrite_summary(folder, digest="0" * 32, versions={"swarmwire": "0.0.1"})
    done = command("replay", folder)
    assert done.returncode == 1
    assert f"swarmwire was 0.0.1, and is {versions()['swarmwire']}." in done.stdout
    assert "promised only with the same versions" in done.stdout


def test_unknown_keys_are_ignored_and_a_newer_format_is_refused(command, folder):
    rewrite_summary(folder, added_later=1)
    assert command("report", folder).returncode == 0
    rewrite_summary(folder, format=99)
    for name in ("report", "replay"):
        done = command(name, folder)
        assert (done.returncode, "newer swarmwire" in done.stderr) == (2, True)
