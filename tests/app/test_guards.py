"""What the running app refuses."""

import socket
from contextlib import closing, suppress
from http.client import HTTPConnection
from urllib.parse import quote

import psutil
import pytest

from macropore import cli

SOCKET = "/_nicegui_ws/socket.io/?EIO=4&transport=websocket"
UPGRADE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "AAAAAAAAAAAAAAAAAAAAAA==",
}


def ask(app, path="/", method="GET", **headers):
    with closing(HTTPConnection("127.0.0.1", app.port, timeout=60)) as connection:
        connection.request(method, path, headers=headers)
        response = connection.getresponse()
        response.text = response.read().decode() if response.status != 101 else ""
        return response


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
        names.append("link.toml")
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
