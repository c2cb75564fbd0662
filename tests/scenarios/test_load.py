import pickle
import tomllib
from pathlib import Path

import numpy as np
import pytest

from scenarios.inputs.errors import InputError
from scenarios.load import built_in_scenarios, load_scenario
from scenarios.settings.faults import faults_of
from scenarios.settings.schema import number, or_word, table, within
from scenarios.show import commented_toml, full_toml, given_toml

CRASH = {"kind": "crash", "at": 20, "fraction": 0.05}


@pytest.mark.parametrize(
    ("overrides", "key", "words"),
    [
        ({"network.los": 0.1}, "network.los", "Did you mean network.loss?"),
        ({"loss": 0.1}, "loss", "Did you mean network.loss?"),
        ({"swarm.seed": 3}, "swarm.seed", "above the first table"),
        ({"netwrk": {"loss": 0.1}}, "netwrk", "Did you mean network?"),
        ({"network": 3}, "network", "must be a table"),
        ({"network.loss": 30}, "network.loss", "For 30%, write 0.3."),
        ({"network.loss": float("nan")}, "network.loss", "out of range"),
        ({"network.loss": "0.1"}, "network.loss", "without quotes"),
        ({"network.loss": "30%"}, "network.loss", "For 30%, write 0.3."),
        ({"network.delay": "50 ms"}, "network.delay", "without a unit"),
        ({"network.delay": [0.01, 0.05]}, "network.delay", "these keys: constant, uniform"),
        ({"swarm.interval": [1e12, 1e12 + 0.001]}, "swarm.interval", "too narrow"),
        ({"protocol": "mine.py"}, "protocol", '"mine.py:my_agent"'),
        ({"faults": [CRASH | {"kind": "restart"}]}, "faults.0.kind", "an until"),
        ({"network.loss": True}, "network.loss", "not a number"),
        ({"network.loss.burst.rate": 0.1}, "network.loss.burst", "length is missing"),
        ({"network.loss.burst": {"rate": 0.9, "length": 2}}, "network.loss.burst", "at least 9"),
        ({"network.delay": {"uniform": [2, 1]}}, "network.delay.uniform", "smaller number first"),
        ({"network.delay": {"unifrom": [1, 2]}}, "network.delay", "Did you mean uniform?"),
        ({"network.delay": -1}, "network.delay", "at least 0"),
        ({"swarm.agents": 2}, "swarm.agents", "from 3 to 200,000"),
        ({"swarm.agents": 10**30}, "swarm.agents", "from 3 to 200,000"),
        ({"swarm.agents": 10.000}, "swarm.agents", "may mark thousands"),
        ({"swarm.start": "randm"}, "swarm.start", "Did you mean random?"),
        ({"target.density": "x - 0.5"}, "target.density", "negative at x = 0"),
        ({"target.density": "0 * x"}, "target.density", "is 0 on the whole interval"),
        ({"target.density": "1 / x"}, "target.density", "not finite at x = 0"),
        ({"target.density": "__import__('os')"}, "target.density", ""),
        ({"target.interval": [1, 1]}, "target.interval", "does not rise"),
        ({"control.law": "papr"}, "control.law", "Did you mean paper?"),
        ({"control.move": False}, "control.move", 'control.law = "paper"'),
        ({"sensor.noise": 0.5}, "sensor.noise", "at most 0.33"),
        ({"protocol": "lin"}, "protocol", "not a protocol"),
        ({"format": 2}, "format", "newer swarmwire"),
        ({"faults": [CRASH | {"kind": "crush"}]}, "faults.0.kind", "Did you mean crash?"),
        ({"faults": [CRASH, CRASH | {"until": 5}]}, "faults.1", "until is not after at"),
        ({"faults": [CRASH | {"agents": [1]}]}, "faults.0", "exactly one way"),
        ({"faults": [{"kind": "pause", "agents": [200]}]}, "faults.0.agents", "0 to 199"),
        ({"faults": [{"kind": "drift", "agents": [1]}]}, "faults.0", "rate is missing"),
        ({"faults": [{"kind": "jam", "center": [0, 0], "radius": 1}]}, "faults.0.center", "one"),
        ({"faults": [CRASH], "run.max_time": 10}, "run.max_time", "before its last fault"),
        ({"faults.0.at": 1}, "faults.0.at", "has 0 entries"),
    ],
)
def test_bad_input_names_the_file_the_key_and_the_fix(overrides, key, words):
    with pytest.raises(InputError) as caught:
        load_scenario("line", overrides)
    assert str(caught.value).startswith(f"line: {key}: ")
    assert words in str(caught.value)
    assert caught.value.fix


def test_another_form_replaces_the_one_that_was_set():
    scenario = load_scenario("line", {"network.delay.exponential": 0.1})
    assert scenario["network.delay"] == {"exponential": {"mean": 0.1}}
    scenario = load_scenario(scenario, {"network.delay.exponential.min": 0.01})
    assert scenario["network.delay"] == {"exponential": {"mean": 0.1, "min": 0.01}}


def test_numpy_values_ranges_and_paths_read_like_toml(tmp_path):
    (link := tmp_path / "link.csv").write_text("seq,received\n0,1\n1,0\n")
    given = {
        "swarm.agents": np.int64(5),
        "target.interval": np.array([0, 2]),
        "network.loss": link,
        "faults": [{"kind": "crash", "agents": range(2)}],
    }
    assert [load_scenario("line", given)[key] for key in given] == [
        5,
        [0.0, 2.0],
        {"trace": "inputs/link.csv"},
        [{"kind": "crash", "at": 0.0, "agents": [0, 1]}],
    ]


@pytest.mark.parametrize("key", ["network.delay", "swarm.wake_within"])
def test_a_very_slow_first_answer_earns_a_warning(key):
    assert load_scenario("line", {key: 60}).warnings == []
    assert "until their first answer" in load_scenario("line", {key: 1e6}).warnings[0]


def test_twin_faults_choose_apart_and_a_later_one_changes_no_earlier_one():
    twins = [{"kind": "drift", "fraction": 0.5, "rate": rate} for rate in (0.1, -0.1)]
    fast, slow = faults_of(load_scenario("line", {"faults": twins}))
    assert 30 < len(fast.agents & slow.agents) < 70
    assert faults_of(load_scenario("line", {"faults": twins[:1]})) == [fast]


def test_noise_earns_a_warning_where_nothing_is_sensed():
    scenario = load_scenario("paper-law-1d", {"control.move": False, "sensor.noise": 0.1})
    assert scenario.warnings == ["sensor.noise has no effect, because control.move is false."]


def test_only_the_protocol_and_the_target_are_required():
    assert load_scenario({"protocol": "line", "target": {"density": "x"}})["swarm.agents"] == 200
    for raw, key in (({}, "protocol"), ({"protocol": "line"}, "target.density")):
        with pytest.raises(InputError, match=f"{key}: it is missing"):
            load_scenario(raw)


def test_a_scenario_as_people_save_it_reads_like_a_clean_one(tmp_path):
    path = tmp_path / "saved.toml"
    path.write_bytes(
        b'\xef\xbb\xbfMy experiment\r\n\r\nProtocol = "LINE"\r\n[Target]\r\nDensity = "x"\r\n'
        b"[NETWORK]\r\nloss = 0,25;\r\nDelay = { Uniform = [0.1, 0.2] }\r\n"
        b'[control]\r\nlaw = "Fast"'
    )
    clean = {"protocol": "line", "target.density": "x", "network.loss": 0.25}
    clean["network.delay"] = {"uniform": [0.1, 0.2]}
    assert load_scenario(path).values == load_scenario(clean).values


def test_a_key_in_two_letter_cases_is_refused():
    with pytest.raises(InputError, match="set twice"):
        load_scenario({"protocol": "line", "target": {"density": "x", "Density": "1"}})


@pytest.mark.parametrize(
    "setting",
    [
        {"sensor.gradient": True},
        {"sensor.kernel_width": 0.1},
        {"sensor.detect_delay": 5},
        {"control.averaging_rounds": 10},
        {"control.boundary_value": "static"},
        {"network.queue": 3},
        {"network.reorder_delay": 3},
    ],
)
def test_a_setting_without_effect_earns_a_warning(setting):
    (warning,) = load_scenario("line", setting).warnings
    assert warning.startswith(f"{next(iter(setting))} has no effect, because ")


def test_overrides_reach_inside_values_and_leave_the_original_alone():
    base = load_scenario(
        "line", {"faults": [CRASH], "network.loss.burst": {"rate": 0.1, "length": 2}}
    )
    changed = load_scenario(base, {"faults.0.at": 5, "network.loss.burst.length": 9})
    assert (changed["faults"][0]["at"], base["faults"][0]["at"]) == (5, 20)
    assert changed["network.loss"] == {"burst": {"rate": 0.1, "length": 9}}


def test_derived_defaults_follow_an_override():
    small = load_scenario("paper-law-1d")
    large = load_scenario(small, {"swarm.agents": 50})
    assert (small["control.sweeps"], large["control.sweeps"]) == (5400, 15_000)
    assert large["run.max_time"] > 3 * small["run.max_time"]


def test_paths_are_relative_to_the_file_but_overrides_to_the_current_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "study").mkdir()
    (tmp_path / "study/data.csv").write_text("x,density\n0,1\n3,1\n")
    (tmp_path / "data.csv").write_text("x\n1\n2\n3\n4\n")
    (tmp_path / "study/s.toml").write_text('protocol = "line"\ntarget.density.file = "data.csv"')
    scenario = load_scenario("study/s.toml", {"swarm.start": "data.csv"})
    assert (scenario["target.interval"], scenario["swarm.agents"]) == ([0, 3], 4)
    assert len(scenario.files) == 2

    (tmp_path / "shown.toml").write_text(commented_toml(scenario), "utf-8")
    assert load_scenario("shown.toml").values == scenario.values
    with pytest.raises(InputError, match="start file holds 4 agents"):
        load_scenario(scenario, {"swarm.agents": 5})
    with pytest.raises(InputError, match=r"target\.interval: .*covers x from 0 to 3"):
        load_scenario(scenario, {"target.interval": [0, 5]})

    (tmp_path / "data.csv").unlink()  # a scenario holds its files
    assert load_scenario(pickle.loads(pickle.dumps(scenario)), {"seed": 2}).files == scenario.files


@pytest.mark.parametrize("name", built_in_scenarios())
def test_every_built_in_shows_as_a_file_that_means_the_same(name, tmp_path):
    scenario = load_scenario(name)
    (tmp_path / "shown.toml").write_text(commented_toml(scenario), "utf-8")
    shown = load_scenario(tmp_path / "shown.toml")
    assert (shown.values, shown.warnings, scenario.warnings) == (scenario.values, [], [])


@pytest.mark.parametrize("write", [full_toml, given_toml, commented_toml])
def test_written_scenarios_read_back(write):
    jam = {"kind": "jam", "center": 0.5, "radius": 0.1, "until": 9}
    scenario = load_scenario(
        "line", {"faults": [CRASH, jam], "network.delay": {"exponential": 0.3}}
    )
    assert load_scenario(tomllib.loads(write(scenario))).values == scenario.values


def test_adding_a_fault_does_not_change_whom_the_others_hit():
    pause = {"kind": "pause", "at": 1, "until": 2, "fraction": 0.5}
    (alone,) = faults_of(load_scenario("line", {"faults": [CRASH]}))
    _, together = faults_of(load_scenario("line", {"faults": [pause, CRASH]}))
    assert len(alone.agents) == 10
    assert together == alone


def two_files(tmp_path, first, second):
    """Overrides that name a profile and a start, each in a folder of its own."""
    named = {"target.density": tmp_path / "a" / first, "swarm.start": tmp_path / "b" / second}
    for rows, path in enumerate(named.values(), 3):
        path.parent.mkdir()
        path.write_text("x,density\n" + "".join(f"{x},1\n" for x in range(rows)))
    return named


@pytest.mark.parametrize("names", [("a.csv", "A.CSV"), ("\u00e9.csv", "E\u0301.csv")])
def test_names_that_some_file_system_takes_for_one_get_two_copies(tmp_path, names):
    scenario = load_scenario({"protocol": "line"}, two_files(tmp_path, *names))
    assert sum(name.startswith("inputs/other-") for name in scenario.files) == 1
    assert load_scenario(scenario, {"seed": 2}).files == scenario.files


def test_a_scenario_knows_every_path_that_it_names(tmp_path, monkeypatch):
    profile, start = two_files(tmp_path, "p.csv", "s.csv").values()
    (file := tmp_path / "mine.toml").write_text('protocol = "line"\ntarget.density = "a/p.csv"')
    monkeypatch.chdir(tmp_path)
    scenario = load_scenario("mine.toml", {"target.density": 1, "swarm.start": "b\\s.csv"})
    assert scenario.paths == load_scenario(scenario).paths == {file, profile, start}


@pytest.mark.parametrize("name", ["line", "plane"])
def test_a_stored_scenario_warns_only_of_what_the_user_set(name, tmp_path):
    (stored := tmp_path / "scenario.toml").write_text(full_toml(load_scenario(name)))
    changed = load_scenario(stored, {"swarm.agents": 40})
    assert changed.warnings == []
    stored.write_text(full_toml(changed))
    assert load_scenario(stored).warnings == []


def test_so_does_one_that_the_first_release_stored():
    stored = Path(__file__).parents[1] / "fixtures/run-1"
    assert load_scenario(stored, {"swarm.agents": 12}).warnings == []
    chosen = load_scenario(stored, {"swarm.agents": 12, "control.averaging_rounds": 7})
    for scenario in (chosen, load_scenario(chosen, {"swarm.agents": 13})):
        assert [text.split()[0] for text in scenario.warnings] == ["control.averaging_rounds"]


def test_an_error_inside_a_value_that_could_be_a_word_keeps_its_place():
    parse = or_word("auto", table({"radius": number(0)}))
    with pytest.raises(InputError, match=r'^shape\.radius: .*Or write "auto"'):
        within("shape", parse, {"radius": -1}, str)
