import json
from pathlib import Path

import pytest

import swarmwire
from tests.swarmwire.runs.test_goal import run as run_job


def test_the_summary_the_terminal_and_the_report_list_the_senses(command):
    done = command("run", "line", "--set", "swarm.agents=3", "--out", "a")
    summary = json.loads(Path("a/summary.json").read_text())
    assert summary["senses"]
    for text in (done.stdout, Path("a/report.html").read_text("utf-8").replace("&#x27;", "'")):
        assert all(sense in text for sense in summary["senses"])
    assert {"Pillow", "arithmetic"} <= summary["versions"].keys()


def test_a_check_of_messages_can_be_a_class_and_its_violation_names_the_message():
    (violation,) = run_job("counted").summary["violations"]
    assert (violation["invariant"], violation["event"]["agent"]) == ("TwoSends", 1)
    with pytest.raises(swarmwire.InputError, match="__call__"):
        run_job("mute")
