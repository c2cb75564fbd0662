import numpy as np
import pytest

from swarmwire.report.frames import Frames
from swarmwire.report.values import OTHER, RAMP, shown, tracks_of
from swarmwire.results.summary import Fault

ADDRESSES = 4_000_000_000 + np.arange(50)
FRAMES = Frames.of(
    {
        "time": np.array([100.0]),
        "agents": np.arange(50),
        "addresses": ADDRESSES,
        "positions": np.repeat(np.arange(50.0).clip(max=1), 2).reshape(1, 50, 2),
        "alive": np.ones((1, 50)),
        "boundary": np.zeros(50),
    }
)


def tracks(rows, faults=(), most_bytes=10**6):
    return tracks_of(rows, faults, FRAMES, (), most_bytes)


def scale_of(values):
    """One agent holds each for a second."""
    return tracks([(float(time), 0, "v", value) for time, value in enumerate(values)])[0].scale


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        (True, "True"),
        (None, "None"),
        (2.0, 2),
        (np.float32(0.5), 0.5),
        (float("nan"), "nan"),
        (2**60 + 1, str(2**60 + 1)),
        (np.array([1.5, 2]), (1.5, 2)),
        ([True, 2], "[True, 2]"),
        (1.0000001, 1),
        (1_700_000_000.5, 1_700_000_000.5),
        ("and so on...", "and so on..."),
    ],
)
def test_values_survive_the_way_to_a_browser(value, expected):
    assert repr(shown(value)) == repr(expected)


@pytest.mark.parametrize(
    "values",
    [[0, 1], ["False", "True", "None"], [*range(12), "inf"], [*"abcdefg"], [0, "True", *"abcde"]],
)
def test_a_few_values_each_have_their_own_colour(values):
    scale = scale_of(values)
    assert len({*map(scale.color, values)} - {OTHER}) == len(values)


@pytest.mark.parametrize(
    "ending_in",
    [
        lambda last: [*range(20), last],
        lambda last: "x" * 500 + str(last),
        lambda last: {"a": [[[[last]]]]},
        lambda last: dict.fromkeys([*range(20), "z"], 0) | {19: last},
        lambda last: {*range(-20, 0), last},
        lambda last: [1.7e9 + last] * 3,
    ],
)
def test_values_that_differ_only_where_they_are_cut_short_are_told_apart(ending_in):
    assert shown(ending_in(1)) == shown(ending_in(1)) != shown(ending_in(2))
    assert len(shown(ending_in(1))) <= 120


def test_the_order_of_a_long_dict_does_not_count():
    assert shown(dict.fromkeys(range(20))) == shown(dict.fromkeys(reversed(range(20))))


def test_many_numbers_lie_on_a_ramp_and_the_final_text_is_listed():
    scale = scale_of(range(100))
    assert (scale.color(0), scale.color(99)) == (RAMP[0], RAMP[-1])
    scale = scale_of(f"leader {n}" for n in range(100))
    assert scale.color("leader 99") != OTHER == scale.color("leader 50")


@pytest.mark.parametrize(
    ("names", "labels"),
    [(ADDRESSES.tolist(), {"agent 48", "agent 49"}), (range(50), {"48", "49"})],
)
def test_rival_leaders_have_colours_of_their_own_even_if_one_gives_way(names, labels):
    rows = [(0.0, agent, "leader", names[agent]) for agent in range(50)]
    rows += [(2.0, agent, "leader", names[48 + agent % 2]) for agent in range(50)]
    rows += [(60.0, agent, "leader", names[49]) for agent in range(50)]
    (track,) = tracks(rows)
    camps = {track.scale.color(value) for value in track.at(30).values()}
    assert labels <= track.scale.listed.keys()
    assert len(camps - {OTHER, *RAMP}) == 2


def test_an_address_is_shown_as_its_agent_inside_other_values():
    (track,) = tracks([(0.0, 0, "vote", [3, int(ADDRESSES[7])]), (0.0, 1, "vote", [3, 10**9])])
    assert track.at(0) == {0: "[3, agent 7]", 1: (3, 10**9)}


def test_every_colour_of_the_ramp_has_a_contrast_of_three_on_a_dark_page():
    def luminance(color):
        channels = np.array([*bytes.fromhex(color[1:])]) / 255
        return ((channels + 0.055) / 1.055) ** 2.4 @ [0.2126, 0.7152, 0.0722] + 0.05

    colors = [*RAMP, OTHER, scale_of([None, False]).color("None")]
    assert min(map(luminance, colors)) >= 3 * luminance("#12161c")
    assert (np.diff([*map(luminance, RAMP)]) > 0).all()


def test_a_crash_forgets_and_the_same_value_is_news_after_it():
    rows = [(time, 0, "v", 1) for time in (0.0, 1.0, 5.0)]
    (track,) = tracks(rows, [Fault("crash", 2.0, 5.0, [0, 1])])
    assert track.changes == [(0, 0, 1), (2, 0, None), (5, 0, 1)]
    assert (track.at(3), track.at(5)) == ({}, {0: 1})


def test_pairs_are_places_only_if_they_lie_near_their_agents():
    rows = [(0.0, 1, "place", [1.01, 1]), (0.0, 1, "velocity", [-3, 0])]
    assert [track.scale.places for track in tracks(rows)] == [True, False]


def test_what_varies_comes_first_and_bulk_goes_first():
    rows = [
        (float(time), 0, name, value)
        for time in range(2)
        for name, value in (
            ("done", time > 0),
            ("same", 1),
            ("log", "x" * 99 + str(time)),
            ("n", time),
        )
    ]
    assert [track.name for track in tracks(rows)] == ["log", "n", "same", "done"]
    assert [track.name for track in tracks(rows, most_bytes=150)] == ["n", "same", "done"]
