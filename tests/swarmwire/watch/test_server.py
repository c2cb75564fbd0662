import json
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest

from scenarios.inputs.errors import InputError
from swarmwire.watch import server
from swarmwire.watch.desk import Desk
from swarmwire.watch.server import listening, serving
from tests.swarmwire.watch.watching import Client

ROUTES = [("/", None), ("/news", None), ("/report", None), ("/command", '{"do": "pause"}')]


@pytest.fixture
def served():
    desk = Desk()
    desk.tell(phase="starting")
    with listening(0) as listener, serving(listener, desk, "the page") as address:
        assert listener.getsockname()[0] == "127.0.0.1"
        yield Client(address), desk


def test_strangers_are_refused_on_every_route(served):
    client, desk = served
    port = client.url.port
    strangers = [
        ("Wrong token", {"query": query})
        for query in ("", "token=", "token=%ff", client.url.query[:-1], client.url.query + "x")
    ]
    for host in (f"site.example:{port}", f"localhost.site.example:{port}", "127.0.0.1"):
        strangers.append(("Unknown host", {"headers": {"Host": host, "Origin": f"http://{host}"}}))
    for origin in ("http://site.example", "null", f"http://127.0.0.1:{port + 1}"):
        strangers.append(("Another origin", {"headers": {"Origin": origin}}))
    for path, body in ROUTES:
        for why, how in strangers:
            status, text = client.request(path, body, **how)
            assert (status, text.partition(".")[0]) == (403, why), (path, how)
    assert desk.commands.empty()
    assert not desk.visited


@pytest.mark.parametrize("name", ["127.0.0.1", "localhost"])
def test_its_own_page_is_served(served, name):
    client, desk = served
    host = f"{name}:{client.url.port}"
    headers = {"Host": host, "Origin": f"http://{host}"}
    assert client.request("/", headers=headers) == (200, "the page")
    assert desk.visited
    assert client.request("/report")[0] == 404


@pytest.mark.parametrize(
    "body", [b"", b"\xff", b"[" * 9999, b'{"do": "fly"}', b'{"do": "step", "seconds": -1}']
)
def test_what_is_no_command_never_reaches_the_run(served, body):
    client, desk = served
    status, text = client.request("/command", body)
    assert (status, text.partition(":")[0]) == (400, "That is no command")
    assert desk.commands.empty()


def test_a_request_waits_for_news_and_a_command_for_its_answer(served):
    client, desk = served
    with ThreadPoolExecutor() as pool:
        news = pool.submit(client.news, desk.serial)
        answer = pool.submit(client.request, "/command", json.dumps({"do": "play"}))
        desk.commands.get(timeout=30)[1].set_exception(InputError("not now", "Wait."))
        assert answer.result() == (400, "Not now. Wait.")
        desk.tell(phase="live")
        assert news.result()["state"] == {"phase": "live"}


def test_a_long_silence_is_answered_before_a_browser_would_give_up(served, monkeypatch):
    monkeypatch.setattr(server, "_LONGEST_WAIT", timedelta(milliseconds=1))
    client, desk = served
    assert client.news(desk.serial)["news"] == []


def test_a_port_in_use_is_bad_input_and_leaves_no_folder(command, tmp_path):
    with listening(0) as listener:
        ended = command("run", "line", "--watch", "--port", listener.getsockname()[1])
    assert ended.returncode == 2
    assert "--port: cannot listen on port" in ended.stderr
    assert not list(tmp_path.iterdir())
    assert "Add --watch" in command("run", "line", "--port", 8000).stderr
