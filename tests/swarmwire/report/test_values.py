import numpy as np
import pytest

from swarmwire.report.values import OTHER, RAMP, Tally, shown, tracks_of
from swarmwire.results.summary import Fault

PLACES = np.array([[0.0, 0.0], [1.0, 1.0]])


def tracks(rows, faults=(), most_bytes=10**6):
    return tracks_of(rows, faults, {0: 0, 1: 1}, PLACES, most_bytes)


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
        ("x" * 500, "x" * 119 + "…"),
    ],
)
def test_values_survive_the_way_to_a_browser(value, expected):
    assert repr(shown(value)) == repr(expected)


@pytest.mark.parametrize(
    "values",
    [[0, 1], ["False", "True", "None"], [*range(12), "inf"], [*"abcdefg"], [0, "True", *"abcde"]],
)
def test_a_few_values_each_have_their_own_colour(values):
    scale = Tally(values).scale()
    assert len({*map(scale.color, values)} - {OTHER}) == len(values)


def test_many_numbers_lie_on_a_ramp_and_the_final_text_is_listed():
    scale = Tally(range(100)).scale()
    assert (scale.color(0), scale.color(99)) == (RAMP[0], RAMP[-1])
    scale = Tally(f"leader {n}" for n in range(100)).scale(final=["leader 99"])
    assert scale.color("leader 99") != OTHER == scale.color("leader 50")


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
