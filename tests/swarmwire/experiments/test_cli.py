import pytest
from typer.testing import CliRunner

import swarmwire
from scenarios.inputs.errors import InputError
from swarmwire.cli import app
from tests.swarmwire.experiments.lab import TINY_FLAGS, moody, table
from tests.swarmwire.report.pages import Page


def invoke(*words):
    return CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)


def test_a_sweep_whose_runs_fail_still_exits_0(tmp_path):
    words = ["sweep", "line", *TINY_FLAGS, "--vary", "network.loss=0,1", "--seeds", 2, "--jobs", 1]
    first, again = (invoke(*words, "--out", tmp_path, *more) for more in ([], ["--quiet"]))
    assert (first.exit_code, again.exit_code) == (0, 0)
    assert "0 of 2" in first.stdout
    assert again.stdout == "4 runs (0 new, 4 already stored): 2 converged, 2 stalled.\n"
    (tmp_path / "report.html").unlink()
    assert invoke("report", tmp_path).stdout == f"{tmp_path / 'report.html'}\n"
    assert (tmp_path / "report.html").exists()
    with pytest.raises(InputError, match="no sequence diagram"):
        invoke("report", tmp_path, "--agent", 1)


def test_the_warnings_of_runs_reach_the_terminal_the_rows_and_the_report(tmp_path):
    scenario, out = moody(tmp_path), tmp_path / "out"
    protocol = tmp_path / "moody.py"
    drawing = '    if size == 2:\n        __import__("random").random()\n    node.broadcast'
    protocol.write_text(protocol.read_text().replace("    node.broadcast", drawing))
    (warning,) = swarmwire.run(scenario, {"params.size": 2}).summary["warnings"]
    words = ["sweep", scenario, "--vary", "params.size=1,2", "--seeds", 2, "--jobs", 1]
    assert f"warning: In 2 of 4 runs: {warning}" in invoke(*words, "--out", out).output
    assert [row["warnings"] for row in table(out)] == ["", "", warning, warning]
    assert f"In 2 of 4 runs: {warning}" in Page((out / "report.html").read_text("utf-8")).text


@pytest.mark.parametrize(
    ("command", "values"),
    [("sweep", "200,300"), pytest.param("limit", "200:300", marks=pytest.mark.slow)],
)
def test_when_no_run_runs_the_reason_leads_and_no_medians_follow(tmp_path, command, values):
    words = [command, moody(tmp_path), "--vary", f"params.size={values}", "--seeds", 1]
    done = invoke(*words, "--jobs", 1, "--out", tmp_path / "out")
    lead, runs = done.stdout.splitlines()[0], len(table(tmp_path / "out"))
    assert done.exit_code == 0
    assert lead.startswith(f"Every run failed to run. The commonest reason, in {runs} of {runs}")
    assert "ValueError: =no good" in lead
    page = Page((tmp_path / "out/report.html").read_text("utf-8")).text
    assert lead in page
    assert "median" not in (done.stdout + page).lower()


@pytest.mark.parametrize(
    ("command", "values", "message"),
    [
        ("sweep", ["network.loss"], "is not KEY=VALUE"),
        ("sweep", ["network.loss=0:0.5"], "A range is for swarmwire limit"),
        ("sweep", ["network.loss=0,,1"], "empty value"),
        ("sweep", ["network.loss=0", "Network.Loss=1"], "varied twice"),
        ("limit", ["network.loss=0,0.5"], "is not LOW:HIGH"),
        ("limit", ["network.loss=0:1", "sensor.noise=0:0.1"], "a limit has one key"),
    ],
)
def test_bad_vary_flags(tmp_path, command, values, message):
    with pytest.raises(InputError, match=message):
        invoke(command, "line", *(f"--vary={each}" for each in values), "--out", tmp_path)
