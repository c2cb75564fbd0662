import json
from pathlib import Path


def test_the_summary_the_terminal_and_the_report_list_the_senses(command):
    done = command("run", "line", "--set", "swarm.agents=3", "--out", "a")
    summary = json.loads(Path("a/summary.json").read_text())
    assert summary["senses"]
    for text in (done.stdout, Path("a/report.html").read_text("utf-8").replace("&#x27;", "'")):
        assert all(sense in text for sense in summary["senses"])
    assert {"Pillow", "arithmetic"} <= summary["versions"].keys()
