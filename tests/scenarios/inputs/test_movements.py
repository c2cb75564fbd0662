"""Movement files, and testbeds' tables of positions."""

import gzip

import pytest

from scenarios.inputs import movements
from scenarios.inputs.errors import InputError
from scenarios.inputs.files import InputFile
from scenarios.inputs.places import read_places

PLACED = "$node_(0) set X_ 0\n$node_(0) set Y_ 0\n"


def read(text):
    return movements.read_movements(InputFile("moves", gzip.compress(text.encode())))


def test_an_ns2_order_cuts_the_last_one_short():
    found = read(
        '# setdest\n$ns_ at 6.0 "$node_(3) setdest 4 3 1.0" ;# turn\n'
        '$ns at 2 "$node_(3) setdest 100 0 1"\n$god_ set-dist 1 3 1\n'
        "$node_(3) set X_ 0\n$node_(3) set Y_ 0\n$node_(3) set Z_ 2\n"
        "$node_(1) set X_ -1,5\n$node_(1) set Y_ 2\n"
        '$ns_ at 0 "$node_(1) setdest 8.5 2 2"\n$ns_ at 1 "$node_(1) setdest 9 9 0"\n'
    )
    assert found.names == ["1", "3"]
    assert found.tracks == [
        [(0, -1.5, 2), (1, 0.5, 2)],
        [(0, 0, 0), (2, 0, 0), (6, 4, 0), (9, 4, 3)],
    ]
    assert found.notes[0] == "Z_ is ignored"


def test_a_jump_takes_a_moment():
    ns2 = read(PLACED + '$ns_ at 5 "$node_(0) set X_ 3"\n$ns_ at 5 "$node_(0) set Y_ 4"\n')
    assert ns2.tracks == read("0 0 0 5 0 0 5 3 4").tracks == [[(0, 0, 0), (5, 0, 0), (5.001, 3, 4)]]
    assert ns2.notes == ["each jump to a new place is given 0.001 s (1)"]


def test_bonnmotion_has_a_line_for_each_node():
    flat = read("10 1 2 20 3 4\r\n\r\n0.0 5 6\r\n")
    assert (flat.tracks, flat.seconds) == ([[(10, 1, 2), (20, 3, 4)], [(0, 5, 6)]], 20)
    deep = read("#3D\n10 1 2 9 20 3 4 9\n0 5 6 9\n")
    assert (deep.tracks, deep.notes) == (flat.tracks, ["z is ignored"])


def test_a_move_in_three_dimensions_takes_its_true_time():
    found = read(PLACED + '$node_(0) set Z_ 1\n$ns_ at 0 "$node_(0) setdest 3 0 5 2.5"')
    assert found.tracks == [[(0, 0, 0), (2, 3, 0)]]


@pytest.mark.parametrize("numbers", ["0 1 2 0 9 3 4 0 0 5 6 0", "0 1 2 9 3 4 0 5 6"])
def test_bonnmotion_may_have_a_line_for_each_number(numbers):
    assert read(numbers.replace(" ", "\n")).tracks == [[(0, 1, 2), (9, 3, 4)], [(0, 5, 6)]]


def test_a_vehicle_of_sumo_enters_with_an_order_to_go_where_it_is():
    assert read(PLACED + '$ns_ at 500 "$node_(0) setdest 0 0 0.00"').entries == [500]
    assert read(PLACED + '$ns_ at 500 "$node_(0) setdest 1 0 1"').entries == [0]


@pytest.mark.parametrize(
    "text",
    [
        "#node time(s) x y\n0 0.0 1 2\n1 5.0 5 6\n0 10.0 3 4.5\n",
        "0 0 1 2\n0 10 3 4,5\n1 5 5 6\n",
        "0 10 0 9 0 9\n0 0 1 2\n5 1 5 6\n10 0 3 4.5\n",
        "0 0 1 2\n5 1 5 6\n10 0 3 4.5\n",
        "Run 4\nY;X;Vehicle ID;Time [ms]\n4,5;3;0;10000\n2;1;0;0\n6;5;1;5000\n",
        "id,date,x,y\n0,2024-01-01 23:59:55,1,2\n1,2024-01-02,5,6\n0,2024-01-02 00:00:05,3,4.5\n",
    ],
)
def test_timed_places(text):
    found = read(text)
    assert (found.names, found.entries) == (["0", "1"], [0, 5])
    assert found.tracks == [[(0, 1, 2), (10, 3, 4.5)], [(5, 5, 6)]]


def test_places_may_lie_round_a_pole():
    points = read_places(InputFile("p", b"lat,lon\n70,0\n70,120\n70,-120\n")).points
    assert (points**2).sum(axis=1) ** 0.5 == pytest.approx([2_223_902] * 3, abs=1)


def test_timed_degrees_cross_longitude_180():
    [[(_, *start), (_, *end)]] = read("name,t,lat,lng\nb,0,60,179.9\nb,9,60,-179.9\n").tracks
    assert (end[0] - start[0], end[1] - start[1]) == pytest.approx((11_119.5, 0), abs=0.1)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PLACED + '$ns_ at 1 "$node_(0) setdest 1 2"', "line 3: cannot read"),
        (PLACED + '$ns_ at 1 "$node_(0) setdest 1 nan 1"', "line 3: `nan` is not a finite"),
        (PLACED + '$ns_ at 1 "$node_(0) setdest 1 2 -1"', "line 3: a time or a speed is negative"),
        (PLACED + '$ns_ at 1 "$node_(1) setdest 1 2 1"', "line 3: node 1 has no place"),
        ("0 1 2\n0 1 2 3 4\n", "line 2: its 5 numbers"),
        ("0 1 2\n5 1 2 4 1 2\n", "line 2: its times do not rise"),
        ("0 1 1e200\n", "line 1: 1e\\+200 is over the limit"),
        ("0 0 0 " * 11, "it is over the limit of 10 waypoints"),
        (PLACED * 6, "it is over the limit of 10 waypoints"),
        ("0 0 1 2\n0 1 1 2\n1 0 3 4\n", "the rows could be Cooja's .* or the ONE's"),
        ("time,x,y\n0,1,2\n", "the table has no column for the node"),
        ("id,t,lat,lon\na,0,91,0\n", "line 2, column lat: 91 is out of range"),
        ("id,t,lat,lon\na,0,0,0\na,9,0,90\n", "its degrees reach 5,004 km"),
        ('<?xml version="1.0"?><gpx>', "this is a GPX file.*node,time,lat,lon"),
        ("<simconf>", "this is a simulation of Cooja"),
        ("nodes:\n  - id: 1\n", "this is a YAML file"),
        ("# nothing\n", "it holds no movements"),
    ],
)
def test_bad_movements_name_the_line(text, message, monkeypatch):
    monkeypatch.setattr(movements, "MAX_WAYPOINTS", 10)
    with pytest.raises(InputError, match=f"^moves: {message}"):
        read(text)


@pytest.mark.parametrize(
    ("text", "notes"),
    [
        ("mac,x,y,z\n1,-1.5,2,0\n02,-1.5,2,1\n", ["the column `z` is ignored"]),
        ("moteid x_location y_location\n1 -1.5 2\n02 -1.5 2\n", []),
    ],
)
def test_a_testbed_s_nodes_keep_their_names_and_may_share_a_place(text, notes):
    found = read_places(InputFile("places", text.encode()))
    assert (found.points.tolist(), found.names, found.notes) == (
        [[-1.5, 2]] * 2,
        ["1", "02"],
        notes,
    )


def test_a_spreadsheet_s_sum_is_no_agent():
    with pytest.raises(InputError, match="line 4, column name: this row looks like a sum"):
        read_places(InputFile("places", b"name,x,y\na,1,2\nb,3,4\nTotal,4,6\n"))


def test_timed_places_are_no_start_file():
    with pytest.raises(InputError, match=r"line 3, .* these are movements.*swarm\.mobility"):
        read_places(InputFile("places", b"node,time,x,y\n1,0,0,0\n1,5,0,1\n"))
    assert len(read_places(InputFile("places", b"node,time,x,y\n1,0,0,0\n2,5,0,1\n")).points) == 2


@pytest.mark.parametrize(
    "text",
    [
        "Name;Latitude (deg);Longitude (deg)\nwest;60;10\neast;60;10,9\n",
        """[{"type": "Feature", "id": "west",
        "geometry": {"type": "Point", "coordinates": [10, 60]}},
        {"type": "Feature", "properties": {"Name": "east"},
        "geometry": {"type": "Point", "coordinates": [10.9, 60, 5]}}]""",
    ],
)
def test_places_in_degrees(text):
    found = read_places(InputFile("places", text.encode()))
    assert found.names == ["west", "east"]
    assert found.points.ravel() == pytest.approx([-25_019, 85, 25_019, 85], abs=1)
