import shutil

import swarmwire
from swarmwire.report.kit.text import number
from swarmwire.results.store import open_run
from tests.swarmwire.report.pages import draw

GOSSIP = """
import swarmwire

def heard(swarm):
    return sum(swarm.published("heard").values())

def nobody_hears_too_much(swarm):
    assert max(swarm.published("heard").values()) < 9, "someone heard <nine>"

@swarmwire.protocol(metrics=[heard], always=[nobody_hears_too_much])
async def agent(node):
    count = 0
    while True:
        node.broadcast("hello", {"count": count})
        await node.sleep(1)
        count += len(node.drain())
        node.publish("heard", count)
"""


def run(out, scenario, overrides=None, **options):
    swarmwire.run(scenario, overrides, out=out, **options)
    return open_run(out)


def run_own(tmp_path, source):
    (tmp_path / "gossip.py").write_text(source)
    (tmp_path / "gossip.toml").write_text('protocol = "gossip.py:agent"\n[swarm]\nagents = 4\n')
    return run(tmp_path / "out", tmp_path / "gossip.toml")


def test_a_converged_run_shows_its_own_numbers_and_draws_the_same_when_moved(tmp_path):
    folder = run(tmp_path / "a", "line", {"swarm.agents": 10}, trace=True)
    first = (folder.path / "report.html").read_text(encoding="utf-8")
    page, summary = draw(open_run(shutil.move(folder.path, tmp_path / "b"))), folder.summary
    assert page.source == first
    assert f"Final W₁{number(summary['metrics']['w1'])}within tolerance" in page.text
    for words in (summary["verdict"], summary["method"], summary["digest"], folder.scenario_text):
        assert words in page.text
    assert {"The run", "Error over time", "Message sequence"} <= set(page.figures)


def test_a_stalled_run_says_who_waits(tmp_path):
    folder = run(tmp_path, "line", {"swarm.agents": 10, "network.loss": 1.0, "run.patience": 20})
    page = draw(folder)
    assert folder.summary["waiting"][0]["waits_for"] in page.text
    assert "none of which moved" in page.text


def test_a_users_violation_opens_with_its_diagram(tmp_path):
    page = draw(run_own(tmp_path, GOSSIP))
    assert "someone heard <nine>" in page.text
    assert next(iter(page.figures)) == "Message sequence"
    assert any(row[4] == "hello" and "count=" in row[6] for row in page.data["events"]["events"])


def test_a_failure_has_one_time(tmp_path):
    folder = run_own(tmp_path, GOSSIP.replace("node.sleep(1)", "node.sleep(7.1)"))
    page, time = draw(folder), folder.summary["violations"][0]["time"]
    written = f"{time:.4f}".rstrip("0")
    assert f"at {written} s:" in folder.summary["verdict"]
    assert page.text.count(f"{written} s") == 3  # the verdict, the key figure and the callout
    assert page.data["events"]["failure"]["time"] == time
    assert written in page.data["run"]["news"]["marks"][0]["words"]


def test_a_users_exception_shows_their_line(tmp_path):
    page = draw(run_own(tmp_path, GOSSIP.replace("count = 0", "count = 1 / 0")))
    assert "count = 1 / 0" in page.text
    assert "ZeroDivisionError" in page.text
