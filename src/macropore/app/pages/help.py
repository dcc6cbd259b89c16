"""The manual, from the copy that is installed with the package."""

from pathlib import Path

from nicegui import ui
from starlette.responses import FileResponse, PlainTextResponse, Response

from macropore import shipped
from macropore.app.views import layout
from macropore.errors import InputError, quoted

EXTRAS = ["fenced-code-blocks", "tables", "header-ids", "cuddled-lists"]


def _shipped(pattern: str) -> dict[str, Path]:
    """By name. What a browser asks for is only ever looked up here."""
    return {path.name: path for path in sorted(shipped.folder("docs").glob(pattern))}


def _title_and_text(path: Path) -> tuple[str, str]:
    before, _, rest = f"\n{path.read_text('utf-8')}".partition("\n# ")
    title, _, text = rest.partition("\n")
    return title.replace("`", "") or path.stem, before + text


def show(name: str) -> None:
    pages = {name: _title_and_text(path) for name, path in _shipped("*.md").items()}
    title, text = pages.get(name, ("Help", ""))
    with layout.page("/help", title), layout.box("with-menu reading"):
        with layout.box("card menu", "nav"):
            for each, (label, _) in sorted(pages.items(), key=lambda page: page[1][0]):
                ui.link(label, f"/help/{each}").classes("current" * (each == name))
        if not text:
            raise InputError(f"the manual has no page {quoted(name)}")
        # Our own text, which is there at once for a link to one of its headings.
        ui.markdown(text, extras=EXTRAS, sanitize=False).classes("card manual")


def image(name: str) -> Response:
    path = _shipped("images/*.png").get(name)
    return FileResponse(path) if path else PlainTextResponse("There is no such picture.", 404)


def example(name: str) -> Response:
    """The manual links to these."""
    home = shipped.folder("examples")
    path = {each.relative_to(home).as_posix(): each for each in home.rglob("*.*")}.get(name)
    if not path:
        return PlainTextResponse(
            "There is no such file. `macropore examples` writes them all.", 404
        )
    return FileResponse(path, filename=path.name)
