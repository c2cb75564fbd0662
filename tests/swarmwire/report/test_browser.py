import shutil
from pathlib import Path
from xml.etree import ElementTree

import pytest
from playwright.sync_api import expect, sync_playwright

import swarmwire
from swarmwire.report.run import write_run_report
from swarmwire.results.store import open_run
from tests.swarmwire.report import folders

pytestmark = pytest.mark.slow

FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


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


@pytest.mark.parametrize("build", [folders.line, folders.plane])
def test_the_slider_and_the_play_button_move_the_swarm(visit, tmp_path, build):
    page = visit(build(tmp_path, frames=11))
    clock, slider, end = page.locator(".clock"), page.get_by_role("slider"), picture(page)
    expect(clock).to_have_text("t = 100 s")
    slider.press("Home")
    slider.press("ArrowRight")
    expect(clock).to_have_text("t = 10 s")
    assert picture(page) != end
    slider.click()
    expect(clock).to_have_text("t = 50 s")
    page.get_by_role("button", name="Play").click()
    expect(clock).to_have_text("t = 100 s")
    expect(page.get_by_role("button", name="Play")).to_be_visible()
    assert picture(page) == end


def test_a_real_run_plays_and_shows_its_messages(visit, tmp_path):
    swarmwire.run("line", {"swarm.agents": 12}, out=tmp_path, trace=True)
    page = visit(open_run(tmp_path))
    expect(page.locator(".badge")).to_contain_text("Converged")
    expect(page.locator(".message").first).to_be_attached()
    page.get_by_role("slider").press("Home")
    start = picture(page)
    page.get_by_role("slider").press("Space")
    expect(page.locator(".clock")).not_to_have_text("t = 0 s")
    page.get_by_role("button", name="Pause").click()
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


def test_broadcasts_share_a_row_and_duplicates_get_two_arrows(visit, tmp_path):
    events = [
        [0.0, "send", 1, 0, "hello", 0, {}],
        [0.0, "send", 1, 2, "hello", 0, {}],
        [0.1, "deliver", 0, 1, "hello", 0, {}],
        [0.2, "deliver", 0, 1, "hello", 0, {}],
        [0.3, "fault", 2, None, "crash", None, None],
    ]
    page = visit(folders.with_trace(folders.still(tmp_path), events))
    expect(page.locator(".send")).to_contain_text(["1 sends to 0, 2"])
    expect(page.locator(".message")).to_have_count(3)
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


def test_a_phone_does_not_scroll_sideways(visit, tmp_path):
    for folder in (folders.plane(tmp_path / "a"), folders.awkward(tmp_path / "b")):
        page = visit(folder)
        page.set_viewport_size({"width": 360, "height": 700})
        assert page.evaluate("document.documentElement.scrollWidth") == 360
