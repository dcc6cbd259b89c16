"""A real app on a folder of its own, and a real browser."""

import os
import re
import shutil
import socket
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

import pytest
from browsing import User

import macropore

EXAMPLES = Path(__file__).parents[2] / "examples"


class App(NamedTuple):
    pid: int
    port: int
    folder: Path
    token: str


def listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@pytest.fixture(scope="module")
def app(tmp_path_factory):
    folder = tmp_path_factory.mktemp("app") / "Mes données"
    shutil.copytree(EXAMPLES / "studies", folder / "lysimeters")
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    # NiceGUI would take this variable to mean its own test harness.
    environment = {x: y for x, y in os.environ.items() if x != "PYTEST_CURRENT_TEST"}
    command = ["-m", "macropore", "app", folder, "--port", str(port), "--no-browser"]
    log = folder.parent / "log"
    with (
        log.open("w") as errors,
        subprocess.Popen(
            [sys.executable, *command], env=environment, stdout=subprocess.PIPE, stderr=errors
        ) as server,
    ):
        try:
            greeting = server.stdout.readline().decode(errors="replace")
            address = re.search(rf"http://127.0.0.1:{port}/\?token=(\S+)", greeting)
            assert address, log.read_text()
            while server.poll() is None and not listens(port):
                time.sleep(0.05)
            yield App(server.pid, port, folder, address[1])
        finally:
            server.terminate()
    assert "Traceback" not in log.read_text()


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    # Where MACROPORE_BROWSER names one, these tests cannot be skipped.
    names = ("chromium", "chromium-browser", "google-chrome", "msedge")
    program = os.environ.get("MACROPORE_BROWSER") or next(filter(shutil.which, names), None)
    if not program:
        pytest.skip("needs Chromium on the PATH, or in MACROPORE_BROWSER")
    macropore.run(EXAMPLES / "studies" / "lysimeter.toml")  # so that the app need not compile
    with sync_playwright() as playwright:
        started = playwright.chromium.launch(executable_path=shutil.which(program) or program)
        yield started
        started.close()


@pytest.fixture
def user(browser, app):
    address = f"http://127.0.0.1:{app.port}"
    page = browser.new_page(base_url=address, viewport={"width": 1366, "height": 768})
    faults, requests = [], []
    page.on("pageerror", lambda error: faults.append(error))
    page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda request: requests.append(request.url))
    yield User(page)
    page.context.close()
    # Plotly resizes after a delay, and complains if the page has replaced the plot meanwhile.
    late_resize = "Resize must be passed a displayed plot div element."
    assert [x for x in faults if str(x) != late_resize] == []
    assert [x for x in requests if not x.startswith((address, "data:", "blob:"))] == []
