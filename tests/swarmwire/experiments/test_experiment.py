import re

import pytest

from scenarios.inputs.errors import InputError
from swarmwire.experiments.experiment import experiment_of
from swarmwire.experiments.grid import Grid

FILE = """
scenario = "base.toml"
seeds = 3

[set]
swarm.start = "start.csv"
network.delay = { constant = 0.1 }

[vary]
network.loss = [0, { trace = "link.csv" }]
"sensor.noise" = [0, 0.1]
"""


@pytest.fixture
def file(tmp_path):
    (tmp_path / "base.toml").write_text('protocol = "line"\ntarget.density = "1 + x"\n')
    (tmp_path / "start.csv").write_text("x\n0\n0.2\n1\n")
    (tmp_path / "link.csv").write_text("seq,received\n0,1\n1,0\n")
    (tmp_path / "study.toml").write_text(FILE)
    return tmp_path / "study.toml"


def test_paths_start_from_the_file_and_values_stay_as_written(file):
    experiment = experiment_of(file)
    points = Grid(experiment).all_points()
    assert (experiment.name, experiment.seeds, len(points)) == ("study", 3, 4)
    assert points[3].values == {"network.loss": {"trace": "link.csv"}, "sensor.noise": 0.1}
    assert set(points[3].scenario.files) == {"inputs/start.csv", "inputs/link.csv"}
    assert points[3].scenario["network.delay"] == {"constant": 0.1}


def test_arguments_win_over_the_file(file):
    changes = {"network.loss": 0.5, "swarm.start": "uniform"}
    experiment = experiment_of(file, {"sensor.noise": [0.2]}, changes, seeds=7)
    (point,) = Grid(experiment).all_points()
    assert [point.scenario[key] for key in (*changes, "sensor.noise")] == [0.5, "uniform", 0.2]
    assert experiment.seeds == 7


def test_a_file_saved_on_windows_reads_the_same(file):
    clean = experiment_of(file)
    file.write_text(FILE.replace("[vary]", "[Vary]"), encoding="utf-8-sig", newline="\r\n")
    assert experiment_of(file) == clean


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("seeds", "seedz", "seedz: an experiment file has no such key. Did you mean seeds?"),
        ("seeds = 3", "seeds = 0", "seeds: 0 is out of range"),
        ("seeds = 3", "format = 2", "format: format 2 is from a newer swarmwire"),
        ("scenario =", "protocol =", "scenario: an experiment file must name its scenario"),
        ('"base.toml"', '""', "scenario: an experiment file must name its scenario"),
        ("[0, 0.1]", "0.1", "sensor.noise: 0.1 is not a list"),
        ('"sensor.noise"', '"network.loss"', "network.loss: it is varied twice"),
    ],
)
def test_mistakes_name_the_file_and_the_key(file, old, new, message):
    file.write_text(FILE.replace(old, new))
    with pytest.raises(InputError, match=re.escape(f"{file}: {message}")):
        experiment_of(file)
