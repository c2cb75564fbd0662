"""The player as a newcomer reads it, in both browsers."""

import io
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import swarmwire
from swarmwire.report.moment import Moment
from swarmwire.report.run import write_run_report
from swarmwire.report.story import Story
from tests import browsers
from tests.swarmwire.report import folders, pictures
from tests.swarmwire.report import test_states as truths

pytestmark = pytest.mark.slow

EXAMPLES = Path(__file__).parents[3] / "examples"
PLAYER = "document.getElementById('player').player"
BLUE, ORANGE, PINK = (0, 114, 178), (217, 142, 0), (192, 100, 154)


@pytest.fixture(scope="module", params=browsers.NAMES)
def browser(request):
    with browsers.opened(request.param) as tab:
        yield tab


@pytest.fixture
def tab(browser):
    browser.resize(1200, 900)
    browser.complaints.clear()
    yield browser
    assert not browser.complaints


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    """Runs a scenario once for both browsers, and gives its result and its report's address."""
    done = {}

    def run(name, scenario, overrides=None, **options):
        if name not in done:
            out = tmp_path_factory.mktemp(name)
            result = swarmwire.run(scenario, overrides, out=out, **options)
            done[name] = result, (out / "report.html").as_uri()
        return done[name]

    return run


def pixels(tab, color):
    """How many of the canvas's pixels on the screen have this colour."""
    box = tab.box("canvas")
    shot = Image.open(io.BytesIO(tab.screenshot())).convert("RGB")
    seen = np.array(shot.crop((box["left"], box["top"], box["right"], box["bottom"])), int)
    return int((np.abs(seen - color).max(axis=2) < 6).sum())


def picture(tab):
    return tab.js("document.querySelector('canvas').toDataURL()")


def choose(tab, agent):
    tab.js(f"{PLAYER}.select(null)")
    tab.focus(".player [type=number]")
    tab.js("document.activeElement.select()")
    for digit in str(agent):
        tab.press(digit)
    terms, words = tab.texts(".inspector dt"), tab.texts(".inspector dd")
    return dict(zip(terms, words, strict=True))


def test_trickle_shows_who_was_cut_off_when_and_who_knew(tab, stored):
    result, page = stored("trickle", EXAMPLES / "trickle/partition.toml")
    side = result.summary["faults"][0]["agents"]
    side = side if 0 in side else sorted(set(range(60)) - set(side))
    tab.visit(page)
    assert tab.texts(".legend .values li") == ["version agents", "0 0", "1 60"]
    assert pixels(tab, BLUE) < 20
    tab.click(".lane .spell")
    assert tab.js(f"{PLAYER}.time") == pytest.approx(165, abs=2)
    assert tab.texts(".legend .values li")[1:] == ["0 30", "1 30"]
    assert min(pixels(tab, BLUE), pixels(tab, ORANGE)) > 3000
    assert "partition from 80 to 250 s. Nothing passes between" in tab.text(".story")
    facts = choose(tab, 0)
    cut, linked = ({*map(int, facts[how].split(", "))} for how in ("Cut off from", "Linked to"))
    assert facts["version"].startswith("1 since 100.")
    assert linked <= set(side) and not cut & set(side)
    assert linked | cut == {b for a, b in result.frames["links"].tolist() if a == 0}
    assert choose(tab, min(cut))["version"].startswith("0 since")


def test_the_baton_opens_on_its_two_holders_and_steps_back(tab, stored):
    _, page = stored("baton", EXAMPLES / "tutorial/overtaken.toml", trace=True)
    tab.visit(page)
    assert tab.text(".clock") == "t = 0.38 s"
    assert tab.texts(".legend .values li") == ["holds agents", "False 1", "True 2"]
    assert [choose(tab, agent)["holds"] for agent in (0, 1)] == [
        "True since 0.38 s",
        "True since 0.36 s",
    ]
    tab.focus(".timeline input")
    tab.press("ArrowLeft")
    assert tab.text(".clock") == "t = 0.36 s"
    assert "True 1" in tab.texts(".legend .values li")
    assert tab.texts("#sequence .remark") == ["late", "repeat"]
    assert tab.text(".pager span") == "Events 1–34 of 34"
    tab.resize(360, 740)
    tab.visit(page)
    assert tab.texts("#sequence .body")[0] == "BATON 1"
    boxes = "[...document.querySelectorAll('.scroller, .table')]"
    assert set(tab.js(f"{boxes}.map(e => e.scrollWidth - e.clientWidth)")) == {0}


def test_kilobots_show_their_hops_places_and_true_size(tab, stored):
    result, page = stored("kilobots", EXAMPLES / "kilobots/kilobots.toml", {"run.max_time": 20})
    tab.visit(page)
    hops = [values.get("hops") for values in result.published]
    assert tab.texts(".legend .values li")[1:6] == [f"{n} {hops.count(n)}" for n in range(5)]
    facts = choose(tab, 20)
    believed = [float(each) for each in facts["place"].split("]")[0][1:].split(", ")]
    assert believed == pytest.approx(result.published[20]["place"], rel=1e-5)
    assert facts["At"] == "0.31, 0.22"
    tab.js(f"({PLAYER}.select(null), {PLAYER}.colorBy('place'))")
    unit = (tab.box("canvas")["height"] - 34) / (0.5 * 1.08)
    assert pixels(tab, BLUE) / 48 == pytest.approx(np.pi * (0.0165 * unit) ** 2, rel=0.25)


def test_playing_moves_the_swarm_and_nothing_else_on_a_phone(tab, tmp_path):
    faults = [{"kind": "partition", "at": 20.0, "until": 60.0, "agents": [1, 2]}]
    tab.resize(360, 740)
    tab.visit(write_run_report(folders.plane(tmp_path, frames=11, faults=faults)).as_uri())
    layout = (
        "[...document.querySelectorAll('.player > *, .play, h2')]"
        ".map(e => [e.offsetTop, e.offsetLeft, e.offsetWidth, e.offsetHeight])"
    )
    before, end = tab.js(layout), picture(tab)
    assert tab.text(".clock") == "Stage 3 · t = 100 s"
    assert tab.text(".story").startswith("Stage 3.")
    tab.focus(".timeline input")
    tab.press("Home")
    tab.press("ArrowRight")
    assert tab.text(".clock") == "Stage 1 · t = 10 s"
    assert picture(tab) != end
    assert tab.js(f"({PLAYER}.play(), [document.querySelector('.play').innerText, {layout}])") == [
        "Pause",
        before,
    ]
    tab.js(f"{PLAYER}.seek(30)")
    assert tab.js(layout)[:4] == before[:4]  # only the words below the picture may grow
    assert tab.js("(e => e.scrollHeight - e.clientHeight)(document.querySelector('aside'))") == 0
    tab.click(".play")
    tab.wait(lambda: tab.js(f"{PLAYER}.time") == 100)
    assert (tab.text(".play"), picture(tab)) == ("Play", end)
    assert tab.js("document.documentElement.scrollWidth") <= 360


async def counter(node):
    node.log(f"{folders.AWKWARD[:60]} awake")
    for count in range(10):
        node.publish(folders.AWKWARD[:60], f"<img src=x> {count // 5}")
        await node.sleep(1)


def test_each_fault_has_its_look_and_a_crash_forgets(tab, stored):
    faults = [
        {"kind": "crash", "at": 2, "until": 8, "agents": [0]},
        {"kind": "oneway", "at": 3, "until": 7, "agents": [1], "to": [2]},
        {"kind": "jam", "at": 3, "until": 7, "center": [3, 1], "radius": 0.2},
    ]
    swarm = {"world": "arena", "size": [4, 2], "range": 1.2, "wake_within": 0}
    swarm["start"] = np.array([[0.1, 1], [1, 1], [2, 1], [3, 1]])
    tab.visit(stored("faults", {"protocol": counter, "swarm": swarm, "faults": faults})[1])
    tab.js(f"{PLAYER}.seek(6)")
    assert tab.texts(".lanes > b")[:3] == ["crash", "oneway", "jam"]
    assert {"Dead 1", "One way, by oneway 1", "One way, by jam 1"} <= {*tab.texts(".legend li")}
    facts = choose(tab, 2)
    assert facts["Only hears"] == "3"
    assert (facts["Only heard by"], facts[folders.AWKWARD[:60]]) == ("1", "<img src=x> 1 since 5 s")
    assert facts["0 s"].endswith("awake")
    assert folders.AWKWARD[:60] not in choose(tab, 0)
    assert tab.js("[document.images.length, window.injected ?? 0]") == [0, 0]


def test_pointing_gives_agents_and_places_of_the_world(tab, tmp_path):
    folder = folders.plane(tmp_path, agents=100, frames=2)
    folder.frames["placement"] = np.array([[5.0, 0.0, 0.0]] * 2)
    places = folder.frames["positions"][-1]
    tab.visit(write_run_report(folder).as_uri())
    tab.js("addEventListener('point', ({detail}) => window.pointed = detail, true)")

    def point(tool, *shares):
        tab.js(f"{PLAYER}.tool = '{tool}'")
        tab.drag(*(tab.at("canvas", *share) for share in shares))
        return tab.js("window.pointed")

    here = np.add(point("point", (0.5, 0.5))["point"], [5, 0])
    assert here == pytest.approx([0, 0], abs=0.1)
    away = np.hypot(*(places - here).T)
    assert point("agent", (0.5, 0.5))["agent"] in (away.argmin(), None)
    circle = point("circle", (0.5, 0.5), (0.65, 0.5))
    center = np.add(circle["center"], [5, 0])
    assert center == pytest.approx(here, abs=0.01)  # Firefox is pointed at whole pixels
    away = np.hypot(*(places - center).T)
    assert circle["agents"] == np.flatnonzero(away <= circle["radius"]).tolist() != []
    upwards = point("line", (0.5, 0.8), (0.5, 0.2))
    assert upwards["agents"] == np.flatnonzero(places[:, 0] < here[0]).tolist()


def test_solid_bodies_never_overlap_between_frames(tab, tmp_path):
    tab.visit(write_run_report(pictures.turning(tmp_path)).as_uri())
    least = tab.js(f"""Math.min(...Array.from({{length: 401}}, (_, step) => {{
        {PLAYER}.seek(step / 4);
        const [xs, ys] = [[...{PLAYER}.moment.xs], {PLAYER}.moment.ys];
        const gaps = (x, a) => xs.slice(0, a).map((u, b) => Math.hypot(x - u, ys[a] - ys[b]));
        return Math.min(...xs.flatMap(gaps));
    }}))""")
    assert least >= 2 * pictures.RADIUS


@pytest.mark.parametrize("torus", [False, True])
def test_the_links_drawn_are_those_of_the_positions_drawn(tab, stored, torus):
    scenario = pictures.WANDERERS if not torus else pictures.ON_A_TORUS
    tab.visit(stored(f"wanderers{torus}", scenario)[1])
    for time in np.random.default_rng(0).uniform(0, 60, 12):
        xs, ys, links = tab.js(
            f"({PLAYER}.seek({time}), ['xs', 'ys', 'links'].map(n => [...{PLAYER}.moment[n]]))"
        )
        offsets = np.abs([np.subtract.outer(each, each) for each in (xs, ys)])
        near = np.hypot(*(np.minimum(offsets, 1 - offsets) if torus else offsets)) <= 0.3
        drawn = sorted(map(sorted, zip(links[::3], links[1::3], strict=True)))
        assert drawn == np.argwhere(np.triu(near, 1)).tolist() != []
    assert "Trail" in tab.texts(".legend li")


@pytest.mark.parametrize("name", pictures.UNEVEN)
def test_links_follow_the_positions_among_walls_and_in_a_medium(tab, stored, name):
    result, page = stored(name.replace(" ", "-"), pictures.UNEVEN[name], {"run.max_time": 20})
    story, wrong, total = Story.of_result(result), 0, 0
    tab.visit(page)
    for time in np.random.default_rng(0).uniform(0, 20, 12):
        found = tab.js(f"({PLAYER}.seek({time}), [...{PLAYER}.moment.links])")
        rows = np.reshape(found, (-1, 3)).tolist()
        drawn = {(a, b) for a, b, _ in rows} | {(b, a) for a, b, both in rows if both}
        true = set(map(tuple, Moment(story, time).in_reach.tolist()))
        wrong, total = wrong + len(drawn ^ true), total + len(true)
    assert wrong == 0 < total


def test_a_short_contact_and_a_short_life_are_drawn(tab, stored, tmp_path):
    tab.visit(stored("brief", pictures.brief(tmp_path))[1])
    for time, signs in [(50.005, ["Link 1"]), (50.02, []), (69.995, ["Dead 1"]), (70.005, [])]:
        tab.js(f"{PLAYER}.seek({time})")
        assert tab.texts(".legend ul:last-child li") == signs


def test_partitions_and_flat_batteries_are_told_apart(tab, stored):
    tab.visit(stored("apart", pictures.APART)[1])
    tab.js(f"{PLAYER}.seek(8)")
    sides = {f"One side of partition {which} 1" for which in ("1", "2", "1 and 2")}
    assert sides | {"Dead 1"} <= {*tab.texts(".legend li")}
    tab.js(f"{PLAYER}.seek(100)")
    assert "Flat battery 5" in tab.texts(".legend li")
    facts = choose(tab, 0)
    assert (facts["energy"][-2:], facts["airtime"][-2:]) == (" J", " s")


def test_a_jam_reaches_round_a_torus(tab, stored):
    result, page = stored("corner", truths.JAMMED_CORNER)
    tab.visit(page)
    deaf = [int(values["heard"] == 0) for values in result.published]
    assert tab.js(f"[...{PLAYER}.moment.faults[0].agents]") == deaf


def test_a_sleeping_radio_is_marked(tab, stored):
    tab.visit(stored("dozing", truths.DOZING)[1])
    for time, signs in [(0.5, []), (1.5, ["Radio asleep 2"]), (4.5, [])]:
        tab.js(f"{PLAYER}.seek({time})")
        assert [each for each in tab.texts(".legend li") if "asleep" in each] == signs


def test_a_body_is_drawn_from_when_it_enters(tab, stored, tmp_path):
    tab.visit(stored("late", truths.late(tmp_path))[1])
    for time, place, sign in [(30.29, "no place", "Not in the picture 1"), (30.3, "20", "Link 1")]:
        tab.js(f"{PLAYER}.seek({time})")
        assert choose(tab, 1)["At"].startswith(place) and sign in tab.texts(".legend li")


def test_the_keys_work_after_a_click_on_play(tab, tmp_path):
    tab.visit(write_run_report(folders.plane(tmp_path, frames=101)).as_uri())
    tab.click(".play")
    tab.press("Space")
    assert tab.text(".play") == "Play"
    tab.press("Home")
    tab.press("ArrowRight")
    assert tab.js(f"{PLAYER}.time") == 1


def test_a_click_on_an_agent_chooses_it(tab, tmp_path):
    tab.visit(write_run_report(folders.still(tmp_path)).as_uri())
    tab.click("canvas", 0.95, 0.52)
    assert tab.text(".inspector h3") == "Agent 5"
    tab.click("canvas", 0.5, 0.1)
    assert tab.text(".inspector") == ""


def test_a_crowd_shows_its_partition(tab, tmp_path):
    faults = [{"kind": "partition", "at": 20.0, "until": 60.0, "agents": [*range(1000)]}]
    tab.visit(write_run_report(folders.plane(tmp_path, 4000, 5, faults=faults)).as_uri())
    assert pixels(tab, BLUE) > 10_000 and pixels(tab, PINK) < 20
    tab.js(f"{PLAYER}.seek(50)")
    assert pixels(tab, PINK) > 1000


def test_a_notebook_shows_the_player(tab, tmp_path):
    result = swarmwire.run(EXAMPLES / "tutorial/overtaken.toml")
    page = tmp_path / "cell.html"
    page.write_text(f"<!doctype html><meta charset=utf-8>{result._repr_html_()}", encoding="utf-8")
    tab.visit(page.as_uri())

    def holders():
        seen = np.array(Image.open(io.BytesIO(tab.screenshot())).convert("RGB"))
        return (seen == ORANGE).all(axis=2).sum() > 800

    tab.wait(holders)
