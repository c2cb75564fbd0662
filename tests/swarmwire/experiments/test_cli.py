import pytest
from typer.testing import CliRunner

from scenarios.inputs.errors import InputError
from swarmwire.cli import app
from tests.swarmwire.experiments.lab import TINY_FLAGS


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
