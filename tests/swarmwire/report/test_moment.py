"""Whatever is drawn at a time is what held at that time."""

from unittest.mock import patch

import numpy as np
import pytest
from scipy.spatial.distance import pdist

import swarmwire
from emulator.medium import propagation
from scenarios.load import load_scenario
from swarmwire.report.frames import Floor, Frames
from swarmwire.report.kit.axis import Axis
from swarmwire.report.kit.plot import Plot
from swarmwire.report.moment import Moment
from swarmwire.report.motion import would_overlap
from swarmwire.report.progress import time_plot
from swarmwire.report.story import Story
from swarmwire.runs import scenery
from swarmwire.runs.virtual import run_scenario
from tests.swarmwire.report import pictures


def test_a_turn_of_the_placement_is_no_motion_and_solid_bodies_never_overlap(tmp_path):
    story = Story.of_folder(pictures.turning(tmp_path))
    assert Moment(story, 17).places == pytest.approx(Moment(story, 50).places, abs=1e-9)
    least = min(pdist(Moment(story, time).places).min() for time in range(101))
    assert least >= 2 * pictures.RADIUS


def test_the_messages_of_fast_agents_cross_the_links_that_are_drawn():
    events = []
    result = run_scenario(load_scenario(pictures.WANDERERS), on_event=events.append)
    story, sends = Story.of_result(result), [each for each in events if each.what == "send"][::3]
    missed = sum([e.agent, e.peer] not in Moment(story, e.time).in_reach.tolist() for e in sends)
    assert len(sends) > 500 and missed < 0.01 * len(sends)


@pytest.mark.parametrize("name", pictures.UNEVEN)
def test_the_links_of_the_positions_are_those_that_the_run_had(name):
    story = Story.of_result(result := swarmwire.run(pictures.UNEVEN[name] | {"run.max_time": 8}))
    times = result.history["time"][1::4]
    had = {(time, *link) for time in times for link in story.frames.links_at(time).tolist()}
    drawn = {(time, *link) for time in times for link in Moment(story, time).in_reach.tolist()}
    assert story.frames.floor.reach is not None and len(had) > 400 and had <= drawn
    assert len(drawn - had) <= 4 * ("walls" in name)  # a line may graze the wall that it starts on


def test_links_are_drawn_truly_although_the_run_stops_recording_them(monkeypatch):
    scenario = pictures.UNEVEN["walls"] | {"run.max_time": 8}
    whole = Story.of_result(result := swarmwire.run(scenario))
    monkeypatch.setattr(scenery, "_FREE_WORK", 0)
    story, time = Story.of_result(swarmwire.run(scenario)), result.history["time"][-2]
    had = sorted(whole.frames.links_at(time).tolist())
    assert sorted(story.frames.links_at(time).tolist()) != had
    assert sorted(Moment(story, time).in_reach.tolist()) == had


def test_no_links_are_drawn_where_the_ranges_are_too_many_to_keep(monkeypatch):
    monkeypatch.setattr(propagation, "_MOST_PAIRED", 11)
    story = Story.of_result(swarmwire.run(pictures.UNEVEN["two factors"] | {"run.max_time": 2}))
    assert len(story.frames.links) and not story.frames.has_links
    assert not len(Moment(story, 1).in_reach)


def test_contacts_and_lives_have_their_own_times(tmp_path):
    story = Story.of_result(swarmwire.run(pictures.brief(tmp_path)))
    links = [len(Moment(story, time).in_reach) for time in (49.99, 50.005, 50.02)]
    assert links == [0, 2, 0]
    assert [Moment(story, time).dead[2] for time in (69.99, 70.005, 70.02)] == [True, False, True]


def test_the_outages_of_a_trace_have_their_own_times(tmp_path):
    shares = {"00": 0, "05": 1, "06": 0.5, "07": 0, "08": 1}
    rows = (f"2020-01-01 00:00:{second},0,1,,{share}\n" for second, share in shares.items())
    (tmp_path / "trace.k7").write_text("{}\ndatetime,src,dst,channel,pdr\n" + "".join(rows))
    swarm = {"world": "graph", "links": str(tmp_path / "trace.k7")}
    frames = swarmwire.run({"protocol": pictures.beacon, "swarm": swarm, "run.samples": 2}).frames
    assert frames["links"].tolist() == [[0, 1], [0, 1]]
    assert frames["link_times"].tolist() == [[5, 7], [8, np.inf]]


@pytest.mark.parametrize(
    ("radius", "after", "cuts"),
    [
        (0, (0.5, -0.1), True),
        (0, (0, 0.5), False),
        (0.1, (-0.1, -0.1), False),
        (0.1, (0.1, -0.1), True),
    ],
)
def test_no_body_is_drawn_on_a_path_through_an_obstacle(radius, after, cuts):
    floor = Floor(radius, obstacles=[np.array([(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)])])
    resting, nowhere = (3, 3), (np.nan, np.nan)
    before, after = (np.array([each, resting, nowhere]) for each in ((-0.1, 0.5), after))
    assert would_overlap(before, after, floor) == cuts
    assert not would_overlap(before, before, floor)


def test_charts_mark_the_stages_at_the_players_times():
    result = swarmwire.run("plane", {"swarm.agents": 24, "run.max_time": 15, "run.samples": 2})
    story = Story.of_result(result)
    with patch.object(Plot, "period") as period:
        time_plot(story, Axis("", 0, 1))
    _, second, *_ = (call.args[0] for call in period.call_args_list)
    assert second == story.stages[1].time and second not in result.history["time"]


@pytest.mark.slow
def test_stages_have_their_own_times_and_their_names():
    seen = []

    def follow(emulation):
        def look(time):
            seen.append(
                (time, sorted(emulation.swarm.published("stage").values()) or [0]),
            )

        for time in np.arange(0.05, 30, 0.1):
            emulation.at(time, lambda time=time: look(time), background=True)

    scenario = load_scenario("live-plane", {"swarm.agents": 30, "run.samples": 4})
    story = Story.of_result(run_scenario(scenario, on_start=follow))
    names = [stage.name for stage in story.summary.stages]
    for time, stages in seen[20:]:
        drawn = [stage.name for stage in story.stages if stage.time <= time][-1]
        assert drawn == names[stages[(len(stages) - 1) // 2]]
    assert len(story.stages) > 2
    assert {track.name: track for track in story.tracks}["stage"].scale.listed.keys() <= {*names}


@pytest.mark.slow
def test_robots_never_overlap_and_have_no_ring_before_its_election():
    story = Story.of_result(swarmwire.run("robots"))
    frames, (elected,) = story.frames, (row[0] for row in story.published if "elected" in row[2])
    for time in np.linspace(0, frames.time[-1], 600):
        assert pdist(Moment(story, time).places).min() >= 2 * frames.floor.radius
    rings = np.array([frames.boundary_at(frame).any() for frame in range(len(frames.time))])
    assert not rings[frames.time < elected].any() and rings[-1]


def test_each_target_keeps_the_turn_of_its_own_last_frame():
    turns = [0.0, 0.3, 0.0, 1.0]
    arrays = {
        "time": np.arange(4.0),
        "agents": np.arange(2),
        "positions": np.zeros((4, 2, 2)),
        "alive": np.ones((4, 2)),
        "boundary": np.zeros(2),
        "placement": np.array([[0, 0, turn] for turn in turns]),
        "target_changes": np.array([2.0]),
    }
    assert Frames.of(arrays).placement[:, 2] == pytest.approx([0.3, 0.3, 1, 1])
