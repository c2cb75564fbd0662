"""Pictures of who is jammed, asleep or yet to enter, and of who disagrees."""

import numpy as np
import pytest

import swarmwire
from swarmwire.report.moment import Moment
from swarmwire.report.snapshot import draw
from swarmwire.report.story import Story
from swarmwire.results.store import open_run
from swarmwire.runs import recording


async def count(node, seconds=2):
    node.broadcast("HELLO")
    await node.sleep(seconds)
    node.publish("heard", len(node.drain()))


async def doze(node):
    for _ in range(5):
        node.radio(True)
        await node.sleep(1)
        node.radio(False)
        await node.sleep(3)


JAMMED_CORNER = {
    "protocol": count,
    "swarm": {"world": "graph", "agents": 40, "wake_within": 0},
    "faults": [{"kind": "jam", "center": [0.02, 0.02], "radius": 0.3}],
}
DOZING = {
    "protocol": doze,
    "swarm": {"world": "arena", "agents": 2, "wake_within": 0},
    "network": {"medium": {}},
}


def late(folder):
    (folder / "cars.csv").write_text("time,node,x,y\n0,0,10,10\n1,0,15,15\n30.3,1,20,10\n")
    swarm = {"world": "arena", "mobility": {"file": str(folder / "cars.csv")}, "range": 100}
    return {"protocol": count, "swarm": swarm, "params": {"seconds": 100}}


def snapshot(story, time):
    return draw(Moment(story, time), None, "", width=500, most_links=100)


def test_a_jam_reaches_round_a_torus():
    result = swarmwire.run(JAMMED_CORNER)
    moment = Moment(Story.of_result(result), 1)
    assert moment.under("jam").tolist() == [each["heard"] == 0 for each in result.published]
    assert (moment.places[moment.under("jam")] > 0.5).any()


def test_a_sleeping_radio_is_marked():
    story = Story.of_result(swarmwire.run(DOZING))
    assert ["Radio asleep" in snapshot(story, time) for time in (0.9, 1, 4)] == [False, True, False]


def test_radios_are_exact_for_as_long_as_they_are_recorded(monkeypatch):
    monkeypatch.setattr(recording, "_MOST_OF_RADIOS", 9)
    story = Story.of_result(swarmwire.run(DOZING))
    assert ["Radios not recorded" in snapshot(story, time) for time in (5, 9)] == [False, True]
    (track,) = story.radio_tracks
    states = [track.at(time)[0] for time in (0, 1, 4, 5, 8, 19)]
    assert states == [0, "asleep", 0, "asleep", "not recorded", "not recorded"]


def test_a_body_is_drawn_from_when_it_enters(tmp_path):
    story = Story.of_result(swarmwire.run(late(tmp_path)))
    assert np.isnan(Moment(story, 30.29).places[1]).all()
    assert Moment(story, 30.3).places[1].tolist() == [20, 10]
    assert len(Moment(story, 30.3).in_reach) == 2


def test_a_body_that_restarts_on_a_line_is_never_drawn_out_of_order():
    crash = {"kind": "crash", "agents": [3, 4, 5], "at": 0.5, "until": 9.3}
    story = Story.of_result(swarmwire.run("line", {"swarm.agents": 12, "faults": [crash]}))
    before, last, after = (Moment(story, time).places[:, 0] for time in (9, 9.299, 9.3))
    assert last[3:6] == pytest.approx(before[3:6]) != after[3:6]
    assert (np.diff(after) > 0).all()


async def keep_a_log(node):
    node.publish("log", [*range(3000), node.address])


def test_logs_that_differ_beyond_what_a_folder_keeps_have_two_colours(tmp_path):
    swarmwire.run({"protocol": keep_a_log, "swarm": {"agents": 2}}, out=tmp_path)
    (track,) = Story.of_folder(open_run(tmp_path)).tracks
    assert len({*map(track.scale.color, track.at(np.inf).values())}) == 2
