import csv
import re
from collections import Counter

import numpy as np
import pytest
from scipy.stats import ttest_rel

import swarmwire
from scenarios.inputs.errors import InputError
from swarmwire.experiments.experiment import experiment_of
from swarmwire.experiments.fairness import differences, unequal_conditions
from swarmwire.experiments.grid import Grid
from swarmwire.experiments.report.measures import chief_measures
from swarmwire.experiments.report.page import redraw
from swarmwire.experiments.statistics import Band, PointSummary, mean_of, paired_shares
from tests import browsers
from tests.swarmwire.experiments.lab import TINY, TINY_FLAGS
from tests.swarmwire.report.pages import Page

PROTOCOL = """
from swarmwire import protocol

def score(swarm):
    return swarm.published("score")[0]

def correct(swarm):
    return score(swarm) > 0.4

@protocol(metrics=[score, correct])
async def guess(node, skill=1.0, spare=0):
    assert skill > 0.45
    node.publish("score", skill * node.random.random())
"""
VARY = ["--vary", "params.skill=1,2", "--vary", "params.spare=0,1", "--seeds", "10", "--jobs", "1"]


@pytest.fixture
def source(tmp_path):
    (tmp_path / "guess.py").write_text(PROTOCOL)
    (tmp_path / "guess.toml").write_text('protocol = "guess.py:guess"\nswarm.agents = 2\n')
    return tmp_path / "guess.toml"


def read(file):
    return list(csv.DictReader(file.read_text().splitlines()))


def coverage(bands, truth):
    return np.mean([low <= truth <= high for _, low, high in bands])


@pytest.mark.parametrize("pairs", [3, 10, 100])
def test_the_paired_interval_covers_the_truth(pairs):
    random = np.random.default_rng(pairs)
    luck = random.exponential(5, (3000, pairs))  # what a seed does to both runs
    one, other = (luck + random.normal(mean, 1, luck.shape) for mean in (0.7, 0))
    assert 0.94 <= coverage(map(mean_of, one - other), 0.7) <= 0.96


@pytest.mark.parametrize(
    ("pairs", "chances"), [(10, (0.8, 0.5)), (30, (0.6, 0.5)), (100, (0.9, 0.7))]
)
def test_the_interval_of_paired_shares_covers_the_truth(pairs, chances):
    luck, *own = np.random.default_rng(pairs).random((4, 1500, pairs))
    one, other = (1.0 * (np.where(own[2] < 0.5, luck, own[n]) < chances[n]) for n in (0, 1))
    assert 0.93 <= coverage(map(paired_shares, one, other), chances[0] - chances[1]) <= 0.97


def test_pairs_that_all_agree_do_not_prove_that_two_shares_are_equal():
    assert paired_shares(np.ones(10), np.ones(10)) == pytest.approx((0, -0.2775, 0.2775), abs=1e-4)


def test_a_sweep_shows_shares_means_and_differences_from_its_baseline(source, command):
    out = source.parent / "out"
    done = command("sweep", source, *VARY, "--baseline", "params.skill=1.0", "--out", out)
    runs, rows = read(out / "results.csv"), read(out / "comparison.csv")
    base, _, better, _ = np.reshape([float(run["score"]) for run in runs], (4, 10))
    right = int((base > 0.4).sum())
    assert 5 < right < 10 and f" {right}0% (" in done.stdout
    assert f"({base.mean():.3g} ± " in done.stdout
    scores = [row for row in rows if row["metric"] == "score"]
    assert [(row["params.skill"], row["params.spare"]) for row in scores] == [
        ("2", "0"),
        ("2", "1"),
    ]
    expected = [np.mean(better - base), *ttest_rel(better, base).confidence_interval()]
    assert [float(scores[0][n]) for n in ("difference", "low", "high")] == pytest.approx(expected)
    for text in (done.stdout, Page(redraw(out).read_text("utf-8")).text):
        assert "Differences from params.skill = 1" in text and f"+{expected[0]:.3g}" in text
    vary = {"params.skill": [1, 2], "params.spare": [0, 1]}
    result = swarmwire.sweep(source, vary, baseline={"params.skill": 2}, out=out, jobs=1)
    assert result.comparison[1]["difference"] == pytest.approx(-expected[0])
    assert not swarmwire.sweep(source, vary, out=out, jobs=1).comparison
    assert not (out / "comparison.csv").exists()


@pytest.mark.parametrize(
    ("baseline", "words"),
    [({"params.skil": 1}, "Did you mean params.skill"), ({"params.skill": 3}, "Choose from 1, 2")],
)
def test_a_baseline_must_be_one_of_the_points(source, baseline, words):
    with pytest.raises(InputError, match=words):
        swarmwire.sweep(
            source, {"params.skill": [1, 2]}, baseline=baseline, out=source.parent / "o"
        )
    assert not (source.parent / "o").exists()


def test_a_comparison_of_protocols_leads_with_what_else_differs(source, command):
    mine, out = f"{source.with_suffix('.py')}:guess", source.parent / "out"
    options = ["--seeds", "1", "--jobs", "1", "--out", out]
    done = command("sweep", "line", *TINY_FLAGS, "--vary", f"protocol=line,{mine}", *options)
    assert done.stdout.startswith("These protocols did not run under equal conditions")
    vary = {"protocol": ["line", mine]}
    unequal = swarmwire.sweep("line", vary, TINY, seeds=1, jobs=1, out=out).unequal
    assert unequal["ignored keys"] == {"line": "none", mine: "control.sweeps"}
    assert {"starts", "judging"} <= unequal.keys()
    text = Page(redraw(out).read_text("utf-8")).text
    assert text.index("control.sweeps") < text.index("2 runs")


@pytest.mark.slow
def test_a_cap_that_only_one_protocol_has_is_named(source):
    mine = f"{source.with_suffix('.py')}:guess"
    settings = {"swarm.agents": 30, "swarm.world": "arena", "swarm.speed": 0.05}
    points = Grid(experiment_of("plane", {"protocol": ["plane", mine]}, settings)).all_points()
    unequal = unequal_conditions(points)
    assert unequal["caps"][mine] == "speed 0.05" != unequal["caps"]["plane"]
    assert unequal["ignored keys"]["plane"] == "swarm.world, swarm.speed"
    assert "density" in unequal["senses"]["plane"] and "density" not in unequal["senses"][mine]


@pytest.mark.slow
@pytest.mark.parametrize("browser", browsers.NAMES)
def test_a_dot_inside_a_limits_band_opens_its_runs_even_on_a_phone(source, command, browser):
    out = source.parent / "out"
    command("limit", source, "--vary", "params.skill=0.1:1", "--steps", "8", "--out", out)
    with browsers.opened(browser) as tab:
        tab.resize(360, 740)
        tab.visit((out / "report.html").as_uri())
        band = tab.box("figure polygon.band")
        dots = "[...document.querySelector('figure').querySelectorAll('circle.spot')]"
        boxes = tab.js(f"{dots}.map(e => e.getBoundingClientRect().toJSON())")
        places = [(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2) for box in boxes]
        tab.drag(next((x, y) for x, y in places if band["left"] - 1 <= x <= band["right"] + 1))
        assert len(tab.texts(".points [open]")) == 1
        assert tab.js("document.querySelector('[open] .copy').getBoundingClientRect().right") <= 360


RACE = """
import math
from swarmwire import protocol

def luck(swarm):
    return swarm.published("luck")[0]

def reach(swarm):
    return math.inf if swarm.params["risky"] and luck(swarm) > 0.5 else 1 + luck(swarm)

def rounded(swarm):
    return 0.1 + 0.2 if swarm.params["risky"] else 0.3

def never(swarm):
    return math.nan if swarm.params["risky"] else 2

@protocol(metrics=[luck, reach, rounded, never])
async def race(node, risky=False):
    node.publish("luck", luck := node.random.random())
    assert not (risky and luck > 0.8)
    for _ in range(3):
        node.broadcast("HERE")
        await node.sleep(0.5 if risky else 1)
"""


def test_runs_that_fail_or_lack_a_value_do_not_flatter_their_point(tmp_path, command):
    (tmp_path / "race.py").write_text(RACE)
    source, out = tmp_path / "race.toml", tmp_path / "out"
    source.write_text('protocol = "race.py:race"\nswarm = { agents = 2, wake_within = 0 }\n')
    options = ["--vary", "params.risky=false,true", "--baseline", "params.risky=false"]
    printed = command("sweep", source, *options, "--jobs", "1", "--out", out).stdout
    risky = read(out / "results.csv")[10:]
    whole = sum(run["outcome"] == "completed" for run in risky)
    finite = sum(bool(run["reach"]) for run in risky)
    assert 1 < whole < 10 and 1 < finite < 10
    found = {
        row["metric"]: (row["difference"] and float(row["difference"]), int(row["pairs"]))
        for row in read(out / "comparison.csv")
    }
    assert found["virtual_time"] == (pytest.approx(-1.5), whole)
    assert found["transmissions"] == (0, whole)
    assert found["rounded"] == (0, 10)
    assert found["never"] == ("", 0)
    assert re.search(rf"virtual_time .* {whole} of 10 +lower in these pairs only", printed)
    assert re.search(rf" reach +0 +same in each pair +{finite} of 10\n", printed)
    assert re.search(rf"true .* 1.5 n={whole} +3 n={whole} .*\) n={finite}\n", printed)


def test_conditions_that_differ_only_at_a_later_point_are_named(source):
    mine = f"{source.with_suffix('.py')}:guess"
    vary = {"protocol": ["line", mine], "sensor.noise": [0, 0.3]}
    points = Grid(experiment_of("line", vary, {"swarm.agents": 5})).all_points()
    budgets = [point.settings["run.max_time"] for point in points]
    assert budgets[0] != budgets[1]
    unequal = unequal_conditions(points)
    assert unequal["run.max_time"]["line"] == f"{budgets[0]} (at sensor.noise = 0)"
    assert unequal["judging"][mine] == "the target"
    facts = [
        ({"protocol": name, "k": k}, {"caps": f"speed {k if name == 'a' else 1}"})
        for name in "ab"
        for k in (1, 2)
    ]
    assert differences(facts) == {"caps": {"a": "speed 2 (at k = 2)", "b": "speed 1 (at k = 2)"}}


def test_a_table_shows_a_tolerance_that_differs_between_points():
    def head(*tolerances):
        spreads = ({"error": Band(0.1), "tolerance": Band(each)} for each in tolerances)
        points = [PointSummary({}, Counter(converged=1), "w1", each) for each in spreads]
        return [measure.axis for measure in chief_measures(points)]

    assert head(0.2, 0.2) == ["W1"]
    assert head(0.2, 0.4) == ["W1", "Tolerance"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("draw", "truth", "covered"),
    [
        (lambda r, n: r.exponential(2, n).clip(0, 3) - r.exponential(1, n).clip(0, 3), 0.6035, 95),
        (lambda r, n: r.exponential(2, n) - r.exponential(1, n), 1, 93),
        (lambda r, n: r.exponential(1, n), 1, 90),
        (lambda r, n: r.lognormal(0, 1, n), np.exp(0.5), 84),
    ],
)
def test_the_manuals_coverage_of_ten_skewed_differences(draw, truth, covered):
    samples = draw(np.random.default_rng(1), (20_000, 10))
    assert 100 * coverage(map(mean_of, samples), truth) == pytest.approx(covered, abs=0.7)


@pytest.mark.parametrize(
    ("old", "new", "judging"),
    [
        ("import", "\n\nimport", None),
        ("ENOUGH = 0.9", "ENOUGH = 0.5", "the goal done with other code (goal 2)"),
        ("all(", "any(", "the goal done with other code (goal 2)"),
        ("x >", "x <", "the goal done with other code (goal 2)"),
    ],
)
def test_two_goals_of_one_name_are_told_apart_by_their_code(tmp_path, old, new, judging):
    text = """import swarmwire
ENOUGH = 0.9
def done(swarm):
    return all(x > ENOUGH for x in swarm.published("x").values())
@swarmwire.protocol(goal=done)
async def agent(node): ...
"""
    (tmp_path / "a.py").write_text(text)
    (tmp_path / "b.py").write_text(text.replace(old, new))
    one, other = (f"{tmp_path / name}.py:agent" for name in "ab")
    points = Grid(experiment_of({"protocol": one}, {"protocol": [one, other]})).all_points()
    expected = {"judging": {one: "the goal done", other: judging}} if judging else {}
    assert unequal_conditions(points) == expected
