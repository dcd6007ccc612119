"""The guard and the launcher, on a server of our own that serves a page with one upload."""

import http.client
import json
import os
import signal
import socket
import subprocess
import sys
from contextlib import contextmanager
from types import SimpleNamespace
from urllib.parse import urlsplit

import pytest
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from pooltest_bayes.app.server.guard import Guard
from pooltest_bayes.cli import main
from pooltest_bayes.data.limits import MAX_BYTES
from pooltest_bayes.reporting.pages.templates import script_digest

SERVER = """
from shiny import App, ui
from pooltest_bayes.app.server.launch import WORKERS, launch

WORKERS.warm_up = lambda: None
launch(browser=False, make_page=lambda: App(ui.page_fluid(ui.input_file("file", "File")), None))
"""


@contextmanager
def serving(folder):
    environment = os.environ | {"TMPDIR": str(folder)}
    with subprocess.Popen(
        [sys.executable, "-c", SERVER], stdout=subprocess.PIPE, text=True, env=environment
    ) as process:
        try:
            address = urlsplit(process.stdout.readline().strip())
            assert address.hostname == "127.0.0.1"
            server = SimpleNamespace(process=process, port=address.port, query=address.query, folder=folder)
            server.cookie = use_token(server).getheader("set-cookie").partition(";")[0]
            yield server
        finally:
            process.kill()


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("server")) as started:
        yield started


def ask(server, path="/", body=None, **headers):
    connection = http.client.HTTPConnection("127.0.0.1", server.port, timeout=30)
    headers = {name.replace("_", "-"): value for name, value in headers.items()}
    connection.request("GET" if body is None else "POST", path, body, headers)
    response = connection.getresponse()
    response.read()
    connection.close()
    return response


def use_token(server):
    response = ask(server, f"/?{server.query}")
    assert response.status == 200
    server.query = urlsplit(server.process.stdout.readline().strip()).query
    return response


def open_socket(server, host="127.0.0.1", **headers):
    own = socket.create_connection(("127.0.0.1", server.port))  # so that `host` is only a header
    return connect(f"ws://{host}:{server.port}/websocket/", sock=own, additional_headers=headers)


def upload_path(websocket):
    websocket.send(json.dumps({"method": "init", "data": {}}))
    websocket.send(json.dumps({"method": "uploadInit", "args": [[{"name": "a.csv", "size": 3, "type": ""}]], "tag": 1}))
    while "response" not in (message := json.loads(websocket.recv(30))):
        pass
    return "/" + message["response"]["value"]["uploadUrl"]


def test_the_token_opens_the_page_and_becomes_a_cookie(server):
    response = use_token(server)
    assert response.getheader("set-cookie") == f"{server.cookie}; Path=/; HttpOnly; SameSite=Strict"
    assert response.getheader("referrer-policy") == "no-referrer"
    for rule in ("default-src 'none'", "frame-ancestors 'none'", script_digest()):
        assert rule in response.getheader("content-security-policy")
    assert ask(server, Cookie=server.cookie, Origin=f"http://127.0.0.1:{server.port}").status == 200


def test_a_token_is_good_for_one_use_and_is_no_cookie(server):
    used = server.query
    assert ask(server, Cookie=f"pooltest_{server.port}={used.removeprefix('token=')}").status == 403
    use_token(server)
    again = ask(server, f"/?{used}")
    assert (again.status, again.getheader("set-cookie")) == (403, None)
    assert ask(server, Cookie=f"pooltest_{server.port}={used.removeprefix('token=')}").status == 403
    assert ask(server, f"/?{used}", Cookie=server.cookie).status == 200  # as when the page is reloaded


@pytest.mark.parametrize(("seconds", "statuses"), [(600, [200, 403]), (0, [403, 403])])
def test_the_browser_gets_a_token_of_its_own_that_lapses(tmp_path, seconds, statuses):
    setup = f"""
import sys, webbrowser
webbrowser.open = lambda address: print(address, flush=True)
sys.modules[launch.__module__]._BROWSER_SECONDS = {seconds}
launch(browser=True"""
    script = SERVER.replace("launch(browser=False", setup)
    environment = os.environ | {"TMPDIR": str(tmp_path)}
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE, text=True, env=environment) as app:
        try:
            printed, opened = (urlsplit(app.stdout.readline().strip()) for _ in range(2))
            assert [ask(opened, f"/?{opened.query}").status for _ in range(2)] == statuses
            assert ask(printed, f"/?{printed.query}").status == 200
        finally:
            app.kill()


def test_no_script_may_be_evaluated_and_the_icon_is_answered(server):
    response = ask(server, "/favicon.ico", Cookie=server.cookie)
    assert response.status == 204
    assert "unsafe-eval" not in response.getheader("content-security-policy")


@pytest.mark.parametrize(
    "path", ["/", "/favicon.ico", "/?token=", "/?token=wrong", "/?token=%C3%A9%FF", "/lib/", "/session/a/b/c"]
)
def test_nothing_is_served_without_the_token(server, path):
    response = ask(server, path, Cookie=f"pooltest_{server.port}=wrong")
    assert (response.status, response.getheader("set-cookie")) == (403, None)


@pytest.mark.parametrize(
    "headers",
    [{"Host": "example.invalid"}, {"Host": "127.0.0.1:1"}]
    + [{"Origin": origin} for origin in ("http://example.invalid", "http://127.0.0.1:1", "null")],
)
def test_a_foreign_host_or_origin_is_refused_even_with_the_token(server, headers):
    response = ask(server, f"/?{server.query}", Cookie=server.cookie, **headers)
    assert (response.status, response.getheader("set-cookie")) == (403, None)


def test_a_page_on_another_port_cannot_use_the_cookie(server):
    assert ask(server, Cookie=server.cookie, Sec_Fetch_Site="same-site").status == 403


def test_another_machine_is_refused():
    request = SimpleNamespace(client=SimpleNamespace(host="192.0.2.1"), headers=SimpleNamespace())
    request.headers.getlist = lambda name: ["127.0.0.1:8000"] * (name == "host")
    assert Guard(None, 8000)._stranger(request, in_address=True)[0] == 403


def test_the_websocket_has_the_same_guard(server):
    cookie = {"Cookie": server.cookie}
    for wrong in ({}, cookie | {"Origin": "http://example.invalid"}, cookie | {"host": "example.invalid"}):
        with pytest.raises(InvalidStatus, match="403"), open_socket(server, **wrong):
            pass
    with open_socket(server, Origin=f"http://127.0.0.1:{server.port}", **cookie) as websocket:
        assert "config" in json.loads(websocket.recv(30))


def test_an_upload_over_the_limit_is_never_stored(server):
    with open_socket(server, Cookie=server.cookie) as websocket:
        path = upload_path(websocket)
        assert ask(server, path, b"", Cookie=server.cookie, Content_Length=str(MAX_BYTES + 1)).status == 413
        assert ask(server, path, b"", Cookie=server.cookie, Transfer_Encoding="chunked").status == 411
        assert not list(server.folder.rglob("*.csv"))


@pytest.mark.skipif(os.name == "nt", reason="Windows cannot send these signals to one process")
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGHUP"])
def test_stopping_deletes_the_uploads(tmp_path, name):
    if signal.getsignal(getattr(signal, name)) == signal.SIG_IGN and name == "SIGHUP":
        pytest.skip("Under nohup, the app is meant to stay")
    with serving(tmp_path) as server, open_socket(server, Cookie=server.cookie) as websocket:
        assert ask(server, upload_path(websocket), b"a,b", Cookie=server.cookie).status == 200
        (private,) = tmp_path.iterdir()
        assert private.stat().st_mode & 0o077 == 0 and list(private.rglob("*.csv"))
        server.process.send_signal(getattr(signal, name))
        assert server.process.wait(30) == 0
    assert not list(tmp_path.iterdir())


def test_a_busy_port_is_explained(server, capsys):
    assert main(["app", "--no-browser", "--port", str(server.port)]) == 1
    assert "Choose another --port" in capsys.readouterr().err


def test_a_missing_extra_is_explained(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "shiny", None)
    assert main(["app", "--no-browser"]) == 1
    assert "pooltest-bayes[app]" in capsys.readouterr().err
