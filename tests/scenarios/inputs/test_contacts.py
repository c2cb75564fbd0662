"""Contact traces."""

import pytest

from scenarios.inputs.errors import InputError
from scenarios.inputs.files import InputFile
from scenarios.inputs.links import read_links
from scenarios.inputs.topology import topology

FORMS = {
    "t i j": "100\t7\t8\tMED\tADM\n120\t8\t7\tADM\tMED\n140\t8\t9\tADM\tPAT\n180\t7\t8\tMED\tADM\n",
    "t i j with a title": "Ward 3\n180;7;8\n100;7;8\n\n120;7;8\n140;8;9\n",
    "t i j with a header": "Time,Source,Target\n100,7,8\n120,7,8\n140,8,9\n180,7,8\n",
    "the ONE": "80 CONN 7 8 up\n90 C M1 7 9 500\n120,0 conn 8 7 DOWN\n120 CONN 8 9 up\n"
    "140 CONN 8 9 down\n150 CONN 8 9 down\n160 CONN 7 8 up\n180 CONN 7 8 down\n",
    "events with a header": "time,from,to,state\n80,7,8,up\n120,7,8,down\n120,8,9,up\n"
    "140,8,9,down\n160,7,8,up\n180,7,8,down\n",
    "a plan": "1 7 ''\na contact +80 +120 7 8 9600\nA CONTACT +120 +140 8 9 9600\n"
    "a contact +160 +180 7 8 9600\n",
    "start and end": "src,dst,start,end\n7,8,80,110\n8,7,100,120\n8,9,120,140\n7,8,160,180\n",
    "a duration": "u v start (ms) duration\n7 8 80000 40\n8 9 120000 20\n7 8 160000 20\n",
}


def links(text):
    file = read_links(InputFile("c.txt", text.encode()))
    return topology(file, None, directed=file.directed)


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_links(form):
    found = links(FORMS[form])
    assert (found.names, found.seconds, found.loss) == (["7", "8", "9"], 180, {})
    first, second = [80, 120, 160, 180], [120, 140]
    assert found.switches == {(0, 1): first, (1, 0): first, (1, 2): second, (2, 1): second}


def test_units_may_have_a_row_of_their_own():
    found = links("from,to,start,end,delay,loss\n[-],,[min],[min],(ms),(%)\na,b,1,2,10,1\n")
    assert (found.switches[0, 1], found.delay[0, 1], found.loss[0, 1]) == ([60, 120], 0.01, 0.01)


def test_directed_events_open_and_close_each_direction_by_itself():
    text = b"0 CONN a b up\n1 CONN b a up\n4 CONN a b down\n8 CONN b a down\n"
    file = read_links(InputFile("c.txt", text))
    assert topology(file, None, directed=True).switches == {(0, 1): [0, 4], (1, 0): [1, 8]}
    assert topology(file, None, directed=False).switches == {(0, 1): [0, 4], (1, 0): [0, 4]}


@pytest.mark.parametrize(
    ("start", "end"),
    [
        ("2024-03-30 23:59:30", "2024-03-31T00:00:00Z"),
        ("30.03.2024 23:59:30", "31.03.2024 00:00"),
        ("3/30/24 11:59:30 PM", "3/31/24 12:00 AM"),
        ("01/01/2024 10:00", "01/01/2024 10:00:30"),
        ("30 March 2024 23:59:30", "31-Mar-24"),
        ("1711843170", "1711843200"),
    ],
)
def test_dates_and_unix_times_count_from_the_earliest(start, end):
    found = links(f"from,to,Start time,End time\na,b,{start},{end}\nb,c,{end},-1\n")
    assert (found.switches[0, 1], found.switches[1, 2]) == ([0, 30], [30])


def test_a_second_day_may_begin_at_an_odd_second_and_a_badge_may_see_itself():
    times = [*range(20, 400, 20), *range(86_407, 86_807, 20)]
    found = links("0 2 2\n" + "".join(f"{time} 1 2\n" for time in times))
    assert found.switches[0, 1] == [20, 400, 86_407, 86_807]


def test_another_sampling_period_is_found():
    found = links("t i j\n0 a b\n5 a b\n15 a b\n")
    assert found.switches[0, 1] == [0, 10, 15, 20]
    assert "the 5 s before" in found.notes[0]


def test_a_plan_may_loop_and_has_loss_in_percent_and_delay_in_milliseconds():
    found = links("s loop 1\na fixed x y 1mbit 0 2 0\na contact +30 +60 y z 1mbit 25 7.0 0\n")
    assert (found.period, found.switches[0, 1], found.switches[2, 1]) == (60, [0], [30, 60])
    assert (found.loss[1, 2], found.delay[1, 2]) == (0.25, 0.007)


def test_a_plan_that_lists_directions_is_directed_and_its_ranges_are_delays():
    found = links(
        "a contact +0 +9 1 2 100 1.0\na contact +5 +9 2 1 100\na contact +0 +9 2 3 100\n"
        "a range +0 +9 1 2 4\n"
    )
    assert found.switches == {(0, 1): [0, 9], (1, 0): [5, 9], (1, 2): [0, 9]}
    assert (found.delay, found.loss) == ({(0, 1): 4, (1, 0): 4, (1, 2): 0}, {})


def test_each_contact_has_its_own_loss():
    found = links("src,dst,start,end,loss\na,b,1,2,0.5\na,b,2,3,0\n")
    assert found.switches[0, 1] == [1, 3]
    assert found.loss[0, 1] == ([0, 1, 2, 3], [1, 0.5, 0, 1])


@pytest.mark.parametrize(
    "text", ["1 2 5\n2 3 1\n3 4 2\n", "0 20 0.5\n20 40 1.5\n", "a b 1\nb c 2\n", "0 1 4\n0 2 5\n"]
)
def test_weighted_links_stay_an_edge_list(text):
    assert links(text).seconds is None


@pytest.mark.parametrize("text", ["h i\ni j\nj t\n", "source,target\nh,i\ni,j\nj,t\n"])
def test_nodes_may_be_called_what_columns_are(text):
    assert links(text).names == ["h", "i", "j", "t"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1 7 8\n2 7 8\n3 8 9\n", "contacts .* or weighted links .* `t i j`"),
        ("100,7,8\nn/a,7,8\n140,8,9\n160,8,9\n", "line 2, column time: `n/a`"),
        ("src,dst,start,end\na,b,45356.25,45356.5\n", "seconds, or a spreadsheet's dates"),
        ("0 20 40\n20 40 60\n", "contacts .* or weighted links"),
        ("1 2 10 20\n2 3 15 15\n", "3 and 4 could be .* start and end.*`source target start end`"),
        ("20 40 1 2\n60 80 3 2\n", "columns 1 and 2 could be a contact's start and end"),
        ("from,to,travel_time\na,b,5\nb,c,7\n", "`travel_time` could say when"),
        ("source,target,time\na,b,5\nb,c,7\n", "`timestamp` or `delay`"),
        ("a contact +0 +9 1 2 100 0.5\n", "line 1: `0.5` could be ION's confidence, or a loss"),
        ("a contact +0 +9 1\n", "line 1: .* has 3 of the"),
        ("time,from,to,state\n0,a,b,1\n10,a,b,0\n", "line 2, column state: `1` is no event"),
        ("time,from,to,event\n0,a,b,connect\n9,a,b,disconnect\n", "`connect` is no event"),
        ("a -> b\nb -> c\n", "line 1: `a -> b` is not a link"),
        ("(0, 0) (0, 1) {}\n(0, 0) (1, 0) {}\n", "is not a link"),
        ("5 CONN 1 2 upp\n", "line 1, column state: `upp` is no event"),
        ("src,dst,start,end\na,b,5,4\n", "line 2, .* ends before it starts"),
        ("src,dst,start,end\na,b,,4\n", "line 2, column start: there is no time"),
        ("src,dst,end\na,b,4\n", "a start or an end, but not both"),
        ("src,dst,start,end,loss\na,b,1,3,0\na,b,2,4,0.5\n", "line 3: .* on line 2"),
        ("t,i,j\n1711843170000,a,b\n", r"name the unit, as in `t \(ms\)`"),
        ("t,i,j\n01/02/2024,a,b\n02/02/2024,a,b\n", "line 2, .* the day or the month first"),
    ],
)
def test_a_doubt_is_named(text, message):
    with pytest.raises(InputError, match=f"^c.txt: .*{message}"):
        links(text)
