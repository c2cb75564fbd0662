import io
import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect, sync_playwright

import swarmwire
from swarmwire.report.run import write_run_report
from swarmwire.results.store import open_run
from tests.browsers import FLAGS
from tests.swarmwire.report import folders

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"), args=FLAGS)


@pytest.fixture
def visit(browser):
    """Opens a folder's report. The test fails on any console message, error or request."""
    page = browser.new_page()
    complaints, opened = [], []
    page.on("console", lambda message: complaints.append(message.text))
    page.on("pageerror", lambda error: complaints.append(error))
    page.on("request", lambda request: request.url in opened or complaints.append(request.url))

    def open_report(folder):
        opened.append(write_run_report(folder).as_uri())
        page.goto(opened[-1])
        return page

    yield open_report
    page.close()
    assert not complaints


def picture(page):
    return page.locator("canvas").evaluate("canvas => canvas.toDataURL()")


def test_a_real_run_plays_and_shows_its_messages(visit, tmp_path):
    swarmwire.run("line", {"swarm.agents": 12}, out=tmp_path, trace=True)
    page = visit(open_run(tmp_path))
    expect(page.locator(".badge")).to_contain_text("Converged")
    expect(page.locator(".message").first).to_be_attached()
    page.get_by_role("slider").press("Home")
    start = picture(page)
    page.get_by_role("slider").press("Space")
    expect(page.locator(".clock")).not_to_have_text("t = 0 s")
    page.get_by_role("slider").press("End")
    assert picture(page) != start


def test_the_diagram_follows_its_controls(visit, tmp_path):
    page = visit(folders.with_trace(folders.still(tmp_path), folders.exchange(50)))
    status = page.get_by_role("status")
    expect(status).to_have_text("Events 1–32 of 100")
    page.get_by_role("button", name="Later").click()
    expect(status).to_have_text("Events 29–60 of 100")
    page.locator("[name=from]").fill("10")
    page.locator("[name=to]").fill("14.9")
    expect(page.locator(".message")).to_have_count(5)
    expect(page.locator(".lost")).to_have_count(1)
    expect(page.locator(".drop .body")).to_have_text("value cause: loss")
    page.get_by_label("5", exact=True).uncheck()
    expect(page.locator(".message")).to_have_count(4)
    page.get_by_label("Messages with other agents").check()
    expect(page.locator(".message")).to_have_count(5)


def test_the_diagram_keeps_its_place_and_its_size(visit, tmp_path):
    page = visit(folders.with_trace(folders.still(tmp_path), folders.exchange(200)))
    top, diagram = page.locator("#sequence g > text.end").first, page.locator("#sequence .chart")
    for _ in range(5):
        page.get_by_role("button", name="Later").click()
    expect(top).to_have_text("70.0000")
    before = diagram.bounding_box(), page.get_by_role("button", name="Later").bounding_box()
    for agent in "543":
        page.get_by_label(agent, exact=True).uncheck()
        expect(top).to_have_text("70.0000")
    assert diagram.bounding_box()["height"] == before[0]["height"]
    assert page.get_by_role("button", name="Later").bounding_box() == before[1]


def test_any_agent_can_be_chosen(visit, tmp_path):
    page = visit(folders.with_trace(folders.line(tmp_path, 100), folders.exchange(9000, 100)))
    for agent in ("90", "91"):
        page.get_by_label("Another agent").fill(agent)
        page.get_by_label("Another agent").press("Enter")
    expect(page.locator(".deliver", has_text="91 reads from 90").first).to_be_attached()


def test_the_dead_have_broken_lifelines_and_logs_have_rows(visit, tmp_path):
    crash = {"kind": "crash", "at": 2.2, "until": 6.2, "agents": [0]}
    events = [*folders.exchange(10), [10.0, "log", 1, None, "log", None, "tired"]]
    page = visit(folders.with_trace(folders.still(tmp_path, faults=[crash]), events))
    expect(page.locator(".lifeline.dead")).to_have_count(1)
    expect(page.locator(".lifeline.alive")).to_have_count(7)
    expect(page.locator(".log")).to_contain_text("1 logs")
    expect(page.locator(".message")).to_have_count(10)


@pytest.mark.parametrize("blamed", [0, 2, 3])
def test_the_copy_that_broke_a_check_is_marked(visit, tmp_path, blamed):
    events = [
        [0.0, "send", 4, 5, "hello", 0, {}],
        [0.1, "deliver", 5, 4, "hello", 0, {}],
        [0.2, "deliver", 5, 4, "hello", 0, {}],
        [0.3, "send", 5, 4, "bye", 0, {}],
    ][: blamed + 1]
    failure = folders.failure(events, invariant="just once", detail="")
    failure["event"] = failure["events"][-1] | {"time": failure["time"] + 0.001}
    page = visit(folders.still(tmp_path, violations=[failure]))
    expect(page.locator(".culprit .remark")).to_have_text("breaks just once")
    expect(page.locator(".message:not(.culprit)")).to_have_count((0, 0, 1, 2)[blamed])


def test_broadcasts_share_a_row_and_duplicates_get_two_arrows(visit, tmp_path):
    events = [
        [0.0, "send", 1, 0, "hello", 0, {}],
        [0.0, "drop", 3, 2, "hello", 0, "loss"],
        [0.0, "send", 1, 2, "hello", 0, {}],
        [0.1, "deliver", 0, 1, "hello", 0, {}],
        [0.2, "deliver", 0, 1, "hello", 0, {}],
        [0.3, "fault", 2, None, "crash", None, None],
    ]
    page = visit(folders.with_trace(folders.still(tmp_path), events))
    expect(page.locator(".send")).to_contain_text(["1 sends to 0, 2"])
    expect(page.locator(".message")).to_have_count(4)
    expect(page.locator(".remark")).to_have_text("again")
    expect(page.locator(".fault")).to_contain_text("crash")


def test_the_diagram_opens_on_the_failure(visit, tmp_path):
    events = list(folders.exchange(500))
    failure = folders.failure(events[590:600], invariant="in order", detail="")
    page = visit(folders.with_trace(folders.still(tmp_path, violations=[failure]), events))
    expect(page.locator(".failure")).to_contain_text("in order")


def test_users_text_stays_text_on_the_page_and_in_downloads(visit, tmp_path):
    page = visit(folders.awkward(tmp_path))
    page.emulate_media(color_scheme="dark")
    expect(page.locator("h1")).to_contain_text("</script>")
    expect(page.locator("img")).to_have_count(0)
    buttons = page.get_by_role("button", name="Download SVG").all()
    assert len(buttons) == page.locator("figure").count() - 1  # all but the animation
    for button in buttons:
        with page.expect_download() as download:
            button.click()
        source = Path(download.value.path()).read_text(encoding="utf-8")
        texts = ElementTree.fromstring(source).iter("{http://www.w3.org/2000/svg}text")
        assert "rgb(26, 32, 42)" in {text.get("fill") for text in texts}  # dark ink, for paper
        assert "var(" not in source


def test_exports_have_their_own_names_and_look_the_same_outside_a_browser(visit, tmp_path):
    scenario = Path(__file__).parents[3] / "examples/trickle/partition.toml"
    swarmwire.run(scenario, {"swarm.agents": 12, "swarm.degree": 5}, out=tmp_path, trace=True)
    page, names = visit(open_run(tmp_path)), []
    for figure in page.locator("figure:has(.download)").all():
        with page.expect_download() as download:
            figure.locator(".download").click()
        names.append(download.value.suggested_filename)
        png = subprocess.check_output(["rsvg-convert", download.value.path()])
        shown = figure.locator(".panels, .scroller .chart").screenshot()
        theirs, ours = (
            np.array(Image.open(io.BytesIO(each)).convert("RGB").resize((24, 12), Image.BOX), int)
            for each in (png, shown)
        )
        assert np.abs(theirs - ours).mean() < 0.4 * np.abs(255 - ours).mean(), names[-1]
    assert len(set(names)) == len(names) > 5
    assert names[1] == "partition-seed-1-figure-3-version-by-agent.svg"


def test_a_phone_does_not_scroll_sideways(visit, tmp_path):
    for folder in (folders.plane(tmp_path / "a"), folders.awkward(tmp_path / "b")):
        page = visit(folder)
        page.set_viewport_size({"width": 360, "height": 700})
        assert page.evaluate("document.documentElement.scrollWidth") == 360
