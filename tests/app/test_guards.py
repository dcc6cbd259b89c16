"""What the running app refuses."""

import asyncio
import os
import re
import socket
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from http.client import HTTPConnection
from urllib.parse import quote

import psutil
import pytest
from starlette.responses import PlainTextResponse

from macropore import cli
from macropore.app import accounts
from macropore.app.guards import Guards

SOCKET = "/_nicegui_ws/socket.io/?EIO=4&transport=websocket"
UPGRADE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "AAAAAAAAAAAAAAAAAAAAAA==",
}


NOBODY = 65534
needs_two_accounts = pytest.mark.skipif(
    sys.platform != "linux" or os.geteuid() != 0, reason="only root can act as another account"
)


def tells_who_listens():
    with socket.create_server(("127.0.0.1", 0)):
        return bool(psutil.Process().net_connections("tcp"))


needs_owners = pytest.mark.skipif(
    not tells_who_listens(), reason="Wine names no owner for the sockets of a server"
)


def ask(app, path="/", method="GET", account=None, **headers):
    with closing(HTTPConnection("127.0.0.1", app.port, timeout=60)) as connection:
        if account:
            os.seteuid(account)  # A socket belongs to the account that made it.
            try:
                connection.sock = socket.socket()
            finally:
                os.seteuid(0)
            connection.sock.connect(("127.0.0.1", app.port))
        connection.request(method, path, headers=headers)
        response = connection.getresponse()
        response.text = response.read().decode(errors="replace") if response.status != 101 else ""
        return response


@needs_owners
def test_it_listens_on_loopback_only(app):
    listening = [x.laddr for x in psutil.Process(app.pid).net_connections() if x.status == "LISTEN"]
    assert listening == [("127.0.0.1", app.port)]


@pytest.mark.parametrize("name", ["127.0.0.1", "localhost"])
def test_its_own_names_are_served(app, name):
    own = {"Host": f"{name}:{app.port}", "Origin": f"http://{name}:{app.port}"}
    response = ask(app, **own)
    assert response.status == 200
    assert "frame-ancestors 'self'" in response.headers["Content-Security-Policy"]
    assert ask(app, SOCKET, **own, **UPGRADE).status == 101


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "other.example:{port}"},
        {"Host": "127.0.0.1.other.example:{port}"},
        {"Origin": "http://other.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
    ],
)
def test_a_foreign_host_or_origin_is_refused(app, headers):
    foreign = {name: value.format(port=app.port) for name, value in headers.items()}
    assert ask(app, **foreign).status == 403
    assert ask(app, "/file?name=lysimeters/leachate.csv", **foreign).status == 403
    assert ask(app, SOCKET, **foreign, **UPGRADE).status == 403


@needs_two_accounts
def test_another_account_needs_the_token(app):
    static = re.search(r'src="([^"]+\.js)"', ask(app).text)[1]
    welcome = ask(app, f"/?token={app.token}", account=NOBODY)
    cookie = welcome.headers["Set-Cookie"].split(";")[0]
    assert welcome.status == 200
    for path in ("/", "/file?name=lysimeters/leachate.csv", "/favicon.ico", static, SOCKET):
        headers, served = (UPGRADE, 101) if path == SOCKET else ({}, 200)
        assert ask(app, path, **headers).status == served
        assert ask(app, path, account=NOBODY, **headers).status == 403
        assert ask(app, path, account=NOBODY, Cookie=cookie + "x", **headers).status == 403
        assert ask(app, path, account=NOBODY, Cookie=cookie, **headers).status == served
    assert ask(app, "/?token=%C3%A9", account=NOBODY).status == 403


def test_the_connection_decides_whose_a_request_is_and_no_header_does(app):
    response = ask(app, **{"X-Forwarded-For": "127.0.0.1:1"})
    assert response.status == 200
    assert "Set-Cookie" not in ask(app, f"/?token={app.token}").headers


@needs_owners
@pytest.mark.parametrize("finds", [accounts.is_own, accounts.in_own_processes])
def test_a_connection_is_known_only_while_this_account_holds_it(finds):
    with socket.create_server(("127.0.0.1", 0)) as listening:
        server = listening.getsockname()
        with socket.create_connection(server) as connection:
            client = connection.getsockname()
            assert finds(client, server)
            assert not finds(client, ("127.0.0.1", server[1] - 1))
        assert not finds(client, server)


@pytest.mark.parametrize(("query", "status"), [(b"", 403), (b"token=", 403), (b"token=key", 200)])
def test_where_the_system_cannot_tell_the_token_is_asked_for(query, status, monkeypatch):
    def refuse(*_):
        raise psutil.AccessDenied

    async def send(message):
        sent.append(message)

    for name in ("in_linux_tables", "in_own_processes"):
        monkeypatch.setattr(accounts, name, refuse)
    sent = []
    scope = {"type": "http", "client": ("127.0.0.1", 50_000), "query_string": query}
    scope["headers"] = [(b"host", b"127.0.0.1:8642")]
    with ThreadPoolExecutor() as thread:  # Playwright may have a loop running in this one.
        guarded = Guards(PlainTextResponse("inside"), 8642, "key")(scope, None, send)
        thread.submit(asyncio.run, guarded).result()
    assert sent[0]["status"] == status


def test_a_large_upload_is_refused_before_it_is_read(app):
    address = "/_nicegui/client/x/upload/1"
    assert ask(app, address, "POST", **{"Content-Length": "200000000"}).status == 413
    assert ask(app, address, "POST", **{"Transfer-Encoding": "chunked"}).status == 411


def test_only_files_in_the_folder_are_served(app):
    (outside := app.folder.parent / "outside.toml").write_text("name = 'secret'")
    (app.folder / ".hidden.toml").write_text("name = 'secret'")
    names = ["../outside.toml", "..\\outside.toml", str(outside), ".hidden.toml", "a\0.toml"]
    with suppress(OSError):  # Windows may not allow links.
        (app.folder / "link.toml").symlink_to(outside)
        names += ["link.toml"] * (app.folder / "link.toml").exists()  # Wine only pretends.
    assert "herbicide" in ask(app, "/file?name=lysimeters/leachate.csv").text
    for name in map(quote, names):
        assert ask(app, f"/file?name={name}").status == 404
        for page in ("/simulation?file=", "/study?file=", "/results?run=", "/projects?folder="):
            text = ask(app, page + name).text
            assert "secret" not in text
            assert "is not among the files" in text or "is outside the folder" in text


def test_a_page_in_the_folder_cannot_steer_the_app(app):
    (app.folder / "page.html").write_text("<script></script>")
    assert "sandbox" in ask(app, "/file?name=page.html").headers.get_all("Content-Security-Policy")


def test_a_busy_port_and_a_missing_folder_are_explained(tmp_path, capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert cli.main(["app", str(tmp_path), "--port", str(taken.getsockname()[1])]) == 1
    assert "give another with --port" in capsys.readouterr().err
    assert cli.main(["app", str(tmp_path / "nowhere")]) == 1
    assert "there is no such folder" in capsys.readouterr().err
