"""One way to drive a page in Chromium and in Firefox.

Playwright needs its own patched Firefox, so the stock one is driven by WebDriver BiDi.
"""

import json
import re
import shutil
import subprocess
import time
from base64 import b64decode
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory

NAMES = ("chromium", "firefox")
FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
PATIENCE = 120  # seconds
_KEYS = {"Home": "\ue011", "End": "\ue010", "ArrowLeft": "\ue012", "ArrowRight": "\ue014"}
_KEYS |= {"Space": " ", "Enter": "\ue007"}


class Tab:
    """`complaints` gathers console messages and errors.

    Each browser gives `visit(url)`, `resize(width, height)`, `js(expression)`, `drag(*points)`,
    `press(key)` and `screenshot()`.
    """

    def text(self, selector):
        found = self.js(f"document.querySelector({json.dumps(selector)})?.textContent ?? ''")
        return found.replace("\u00a0", " ")

    def texts(self, selector):
        each = f"[...document.querySelectorAll({json.dumps(selector)})]"
        found = self.js(f"{each}.map(e => (e.innerText ?? e.textContent).replace(/\\s+/g, ' '))")
        return [text.strip() for text in found]

    def box(self, selector):
        """In the viewport, after scrolling it into view."""
        element = f"document.querySelector({json.dumps(selector)})"
        self.js(f"{element}.scrollIntoView({{block: 'nearest'}})")
        return self.js(f"{element}.getBoundingClientRect().toJSON()")

    def at(self, selector, across=0.5, down=0.5):
        box = self.box(selector)
        return box["x"] + across * box["width"], box["y"] + down * box["height"]

    def click(self, selector, across=0.5, down=0.5):
        self.drag(self.at(selector, across, down))

    def focus(self, selector):
        self.js(f"document.querySelector({json.dumps(selector)}).focus()")

    def wait(self, condition):
        """Until the function returns something true."""
        deadline = time.monotonic() + PATIENCE
        while not (found := condition()):
            assert time.monotonic() < deadline, self.complaints
            time.sleep(0.1)
        return found


class _Chromium(Tab):
    def __init__(self, page):
        self.page, self.complaints = page, []
        page.set_default_timeout(1000 * PATIENCE)
        page.on("console", lambda message: self.complaints.append(message.text))
        page.on("pageerror", self.complaints.append)
        self.visit, self.js, self.press = page.goto, page.evaluate, page.keyboard.press
        self.screenshot = page.screenshot

    def resize(self, width, height):
        self.page.set_viewport_size({"width": width, "height": height})

    def drag(self, first, *rest):
        mouse = self.page.mouse
        mouse.move(*first)
        mouse.down()
        for point in rest:
            mouse.move(*point)
        mouse.up()


class _Firefox(Tab):
    def __init__(self, socket):
        self._socket, self._ids, self.complaints = socket, count(1), []
        self._call("session.new", capabilities={})
        self._call("session.subscribe", events=["log.entryAdded"])
        self._context = self._call("browsingContext.create", type="tab")["context"]

    def visit(self, url):
        self._call("browsingContext.navigate", context=self._context, url=url, wait="complete")

    def resize(self, width, height):
        size = {"width": width, "height": height}
        self._call("browsingContext.setViewport", context=self._context, viewport=size)

    def js(self, expression):
        wrapped = f"(async () => JSON.stringify((await ({expression})) ?? null))()"
        target = {"context": self._context}
        done = self._call("script.evaluate", expression=wrapped, target=target, awaitPromise=True)
        assert done["type"] == "success", done
        return json.loads(done["result"]["value"])

    def drag(self, *points):
        first, *rest = ({"type": "pointerMove", "x": round(x), "y": round(y)} for x, y in points)
        down, up = ({"type": kind, "button": 0} for kind in ("pointerDown", "pointerUp"))
        self._perform("pointer", [first, down, *rest, up])

    def press(self, key):
        value = _KEYS.get(key, key)
        self._perform("key", [{"type": kind, "value": value} for kind in ("keyDown", "keyUp")])

    def screenshot(self):
        shot = self._call("browsingContext.captureScreenshot", context=self._context)
        return b64decode(shot["data"])

    def _perform(self, device, actions):
        source = {"type": device, "id": device, "actions": actions}
        self._call("input.performActions", context=self._context, actions=[source])

    def _call(self, method, **params):
        number = next(self._ids)
        self._socket.send(json.dumps({"id": number, "method": method, "params": params}))
        while (reply := json.loads(self._socket.recv(PATIENCE))).get("id") != number:
            self.complaints.append(reply["params"]["text"])
        assert reply["type"] == "success", reply
        return reply["result"]


@contextmanager
def opened(name):
    """A `Tab` in a fresh browser."""
    with {"chromium": _chromium, "firefox": _firefox}[name]() as tab:
        tab.resize(1200, 900)
        yield tab


@contextmanager
def _chromium():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=FLAGS)
        yield _Chromium(browser.new_page())


@contextmanager
def _firefox():
    from websockets.sync.client import connect

    program = shutil.which("firefox-esr") or shutil.which("firefox")
    assert program, "These tests need Firefox: apt install firefox-esr"
    with TemporaryDirectory(ignore_cleanup_errors=True) as profile:
        log = Path(profile, "output.log")
        options = ["--headless", "--no-remote", "--profile", profile, "--remote-debugging-port=0"]
        with log.open("w") as output:
            firefox = subprocess.Popen([program, *options], stdout=output, stderr=output)
        try:
            deadline = time.monotonic() + PATIENCE
            while not (found := re.search(r"BiDi listening on (ws://\S+)\n", log.read_text())):
                assert firefox.poll() is None and time.monotonic() < deadline, log.read_text()
                time.sleep(0.1)
            address = f"{found[1]}/session"
            with connect(address, proxy=None, max_size=None, open_timeout=PATIENCE) as socket:
                yield _Firefox(socket)
        finally:
            firefox.terminate()
            firefox.wait()
