"""The web server: its routes, and how it starts and stops."""

import gc
import os
import secrets
import socket
import threading
from collections.abc import Callable
from pathlib import Path

from nicegui import app, ui
from starlette.responses import FileResponse, PlainTextResponse, Response

from macropore.app import workspace
from macropore.app.guards import LOOPBACK, Guards
from macropore.app.pages import (
    editor,
    field,
    focus,
    help,
    home,
    projects,
    results,
    screening,
    studies,
)
from macropore.app.running import jobs
from macropore.errors import InputError
from macropore.formats.files import PathLike, confine_to, reading
from macropore.simulation.simulate import compile_engine, needs_compiling

PAGES: dict[str, Callable[..., None]] = {
    "/": home.show,
    "/focus": focus.show,
    "/field": field.show,
    "/screening": screening.show,
    "/help/{name}": help.show,
    "/projects": projects.show,
    "/simulation": editor.show,
    "/results": results.show,
    "/studies": studies.show_all,
    "/study": studies.show,
}
# A page gives up on the server after this long, which reading a large file must not reach.
PATIENCE_SECONDS = 60
ICON = """<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 16 16">
<rect width="16" height="16" rx="3" fill="#2b6f8e"/>
<path d="M8 1 6 6l4 4-2 5" fill="none" stroke="#f5b567" stroke-width="2"/></svg>"""


def run_server(folder: PathLike, port: int, open_browser: bool) -> None:
    if not Path(folder).is_dir():
        raise InputError.at(folder, "there is no such folder")
    _check_free(port)
    os.chdir(Path(folder).resolve())
    confine_to(Path.cwd())

    gc.set_threshold(2000)  # The command line collects too seldom for a process that stays.
    for route, show in PAGES.items():
        ui.page(route)(show)
    app.get("/file")(_file)
    app.get("/help/images/{name}")(help.image)
    app.get("/examples/{name:path}")(help.example)
    token = secrets.token_urlsafe(24)
    app.add_middleware(Guards, port=port, token=token)
    ui.add_css(Path(__file__).with_name("app.css").read_text("utf-8"), shared=True)
    app.colors(primary="#2b6f8e", negative="#b3261e", positive="#22795c")
    address = f"http://{LOOPBACK}:{port}/?token={token}"
    greeting = f"macropore is at {address} and works in {Path.cwd()}. Ctrl-C stops it."
    app.on_startup(lambda: print(greeting, flush=True))
    app.on_startup(_compile_meanwhile)
    app.on_shutdown(jobs.cancel_all)
    ui.run(
        host=LOOPBACK,
        port=port,
        title="macropore",
        favicon=ICON,
        show=open_browser,  # Without the token: other accounts can read a command line.
        proxy_headers=False,  # With them, a request could name any connection as its own.
        show_welcome_message=False,
        reload=False,
        tailwind=False,
        gzip_middleware_factory=None,
        reconnect_timeout=PATIENCE_SECONDS,
    )


def _compile_meanwhile() -> None:
    """While the user types, so that the first run need not wait for it."""
    if needs_compiling():
        threading.Thread(target=compile_engine, daemon=True).start()


def _check_free(port: int) -> None:
    if not 0 < port < 65536:
        raise InputError(f"the port is {port} but must be from 1 to 65535")
    try:
        socket.create_server((LOOPBACK, port)).close()
    except OSError:
        raise InputError(
            f"port {port} is in use or not allowed; give another with --port"
        ) from None


def _file(name: str, download: bool = False) -> Response:
    try:
        with reading(path := workspace.inside(name)):
            shown = path.suffix == ".html" and not download
            # A sandbox, since any page might lie in the folder and must not steer the app.
            headers = {"Content-Security-Policy": "sandbox", "Cache-Control": "no-store"}
            return FileResponse(path, headers=headers, filename=None if shown else path.name)
    except InputError as error:
        return PlainTextResponse(str(error), 404)
