"""What every page is made of: its frame, cards, notices, buttons and dialogues.

Users' text reaches the browser only as the text of an element or the value of a property.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

from nicegui import events, ui

from macropore._version import __version__
from macropore.app import workspace
from macropore.app.guards import MOST_UPLOAD_MB
from macropore.app.running import jobs
from macropore.errors import MacroporeError
from macropore.notes import collecting

SECTIONS = {
    "/focus": "FOCUS",
    "/field": "Field",
    "/screening": "Screening",
    "/projects": "Projects",
    "/results": "Results",
    "/studies": "Studies",
}
ICONS = {"error": "error", "warning": "warning", "note": "info", "good": "check_circle"}
ROWS_A_PAGE = 15
TOAST_LINES = 4


def url(route: str, **query: Path | str | int) -> str:
    texts = {key: x.as_posix() if isinstance(x, Path) else x for key, x in query.items() if x}
    return f"{route}?{urlencode(texts)}" if texts else route


def box(classes: str = "", tag: str = "div") -> ui.element:
    return ui.element(tag).classes(classes)


def text(content: str, classes: str = "") -> ui.label:
    return ui.label(workspace.shorten(content)).classes(classes)


@contextmanager
def page(section: str, title: str, subtitle: str = "", help: str = "") -> Iterator[ui.element]:
    """Yields the place for the page's buttons. `help` is a page of the manual."""
    ui.page_title(f"{title} · macropore")
    with box("top", "header"), box("top-row", "nav"):
        ui.link("macropore", "/").classes("brand")
        for route, name in SECTIONS.items():
            ui.link(name, route).classes("current" * (route == section))
        ui.link("Help", f"/help/{help or 'app.md'}").classes("current" * (section == "/help"))
        running = ui.link("", "/").classes("running")

    def count_running() -> None:
        busy = jobs.busy_count()
        running.set_text(f"{busy} running" if busy else "")

    ui.timer(1, count_running)
    with box("sheet") as main:
        # Until the page has reached the server, what is typed or clicked goes nowhere.
        main.props("aria-busy=true")
        ui.context.client.on_connect(lambda: main.props("aria-busy=false"))
        with box("heading"):
            with box("titles"):
                text(title, "title").props("role=heading aria-level=1")
                if subtitle:
                    text(subtitle, "muted")
            actions = box("actions")
        with explained():
            yield actions
    with box("bottom", "footer"):
        text(f"macropore {__version__} is independent of SLU and is not an approved FOCUS model.")


@contextmanager
def card(title: str = "", remark: str = "") -> Iterator[ui.element]:
    """Yields the place for the card's buttons."""
    with box("card", "section"):
        with box("heading") as heading:
            with box("titles"):
                text(title, "subtitle").props("role=heading aria-level=2")
                if remark:
                    text(remark, "muted")
            actions = box("actions")
        heading.set_visibility(bool(title))
        yield actions


def notice(message: str, kind: str = "note") -> None:
    with box(f"notice {kind}").props("role=alert" if kind == "error" else ""):
        ui.icon(ICONS[kind])
        text(message)


def help_link(label: str, page: str) -> None:
    ui.link(label, f"/help/{page}", new_tab=True).classes("small")


def fold(title: str, opened: bool = False) -> ui.expansion:
    return ui.expansion(title, value=opened).props("dense switch-toggle-side").classes("fold")


def scroll_to_top() -> None:
    ui.run_javascript("window.scrollTo({top: 0})")


def toast(message: str, kind: str = "good") -> None:
    colour = {"good": "positive", "error": "negative", "warning": "orange-10"}[kind]
    lines = workspace.shorten(message).splitlines()
    if len(lines) > TOAST_LINES + 1:
        lines[TOAST_LINES:] = ["and more"]
    ui.notify(
        "\n".join(lines),
        color=colour,
        icon=ICONS[kind],
        multi_line=len(message) > 60,
        timeout=3000 if kind == "good" else 20_000,
        actions=[{"icon": "close", "color": "white", "aria-label": "Dismiss"}],
        classes="toast",
    )


@contextmanager
def explained(show: Callable[[str, str], object] = notice) -> Iterator[None]:
    """Show the library's warnings and errors, where the command line would print them."""
    problem = ""
    with collecting(keep=True) as notes:
        try:
            yield
        except MacroporeError as error:
            problem = str(error)
        except OSError as error:
            problem = f"{error.filename}: {error.strerror}" if error.filename else str(error)
    for message in dict.fromkeys(x for x in notes if x.weight == "warning"):
        show(message, "warning")
    if problem:
        show(problem, "error")


@contextmanager
def _acting(cause: ui.element) -> Iterator[None]:
    """What a user's action has to say replaces what the one before said."""
    # The action may remove its button, and a toast needs a place that is still there.
    with cause.client.content, explained(toast):
        ui.run_javascript("document.querySelectorAll('.toast button').forEach(x => x.click())")
        yield


def button(
    label: str, action: Callable[[], object] | None = None, icon: str = "", *, main: bool = False
) -> ui.button:
    def act() -> None:
        with _acting(made):
            action and action()

    made = ui.button(label, icon=icon or None, on_click=act if action else None)
    return made.props("no-caps unelevated" if main else "no-caps outline")


def link_button(label: str, target: str, icon: str = "", *, main: bool = False) -> ui.button:
    made = button(label, icon=icon, main=main)
    made.props["href"] = target
    return made


def icon_button(icon: str, label: str, action: Callable[[], object] | None = None) -> ui.button:
    made = button("", action, icon).props("flat round dense size=sm", remove="outline")
    made.props["aria-label"] = made.props["title"] = label
    return made


def download_button(label: str, path: Path, *, main: bool = False) -> ui.button:
    made = link_button(label, url("/file", name=path, download=1), "download", main=main)
    return made.props("download")


def uploader(
    opener: ui.element,
    take: Callable[[list[tuple[str, bytes]]], object],
    suffixes: Sequence[str],
    *,
    multiple: bool = False,
) -> None:
    """Make a click on `opener` ask for files. `take` gets the name and contents of each."""

    async def received(event: events.MultiUploadEventArguments) -> None:
        files = [(each.name, await each.read()) for each in event.files]
        upload.reset()
        with _acting(upload):
            take(files)

    def failed() -> None:
        upload.reset()
        toast("The upload failed.", "error")

    refusal = f"The files must end in {', '.join(suffixes)}, and have at most {MOST_UPLOAD_MB} MB."
    with opener.client.content:
        upload = ui.upload(
            multiple=multiple,
            auto_upload=True,
            max_total_size=MOST_UPLOAD_MB * 10**6,
            on_multi_upload=received,
            on_rejected=lambda: toast(refusal, "error"),
        ).style("display: none")
    upload.props["accept"] = ",".join(suffixes)
    upload.on("failed", failed, [])
    # A browser opens its file chooser only straight from a click.
    chooser = f"getHtmlElement({upload.id}).querySelector('input[type=file]')"
    opener.on("click", js_handler=f"() => {chooser}.click()")


@contextmanager
def dialogue(
    title: str,
    verb: str,
    action: Callable[[], object],
    abandon: Callable[[], object] = lambda: None,
    style: str = "",
) -> Iterator[None]:
    """It stays open, with what was typed, until the action succeeds.

    `abandon` is called if it is left in any other way, as by closing the page.
    """
    settled = False

    def leave() -> None:
        nonlocal settled
        if not settled:
            settled = True
            abandon()

    def confirm() -> None:
        nonlocal settled
        if not dialog.value:  # the second of a double click
            return
        problems.clear()
        with problems, explained(lambda x, kind: (notice if kind == "error" else toast)(x, kind)):
            action()
            settled = True
            dialog.close()
        if not settled:  # The reason stands at the end, which a long dialogue hides.
            dialog.client.run_javascript(f"getHtmlElement({card.id})?.scrollTo(0, 1e6)")

    with ui.context.client.content, ui.dialog(value=True) as dialog, box("card dialogue") as card:
        dialog.props("no-backdrop-dismiss").on_value_change(leave)
        dialog.props["aria-label"] = title
        dialog.client.on_delete(leave)
        card.classes(style)
        in_a_line = "(event) => event.target.matches('.q-input input') && emit()"
        card.on("keydown.enter", confirm, js_handler=in_a_line)
        text(title, "subtitle")
        yield
        problems = box("stack")
        with box("actions answer"):
            button("Cancel", dialog.close)
            ui.button(verb, on_click=confirm).props("no-caps unelevated")


def entry(label: str, value: str = "") -> ui.input:
    return ui.input(label, value=value).props("outlined dense stack-label")


def choice(label: str, options: Any, value: Any = None, **more: Any) -> ui.select:
    made = ui.select(options, label=label, value=value, **more)
    return made.props("outlined dense stack-label options-dense")


def ask_name(title: str, verb: str, action: Callable[[str], object], value: str = "") -> None:
    with dialogue(title, verb, lambda: action(name.value)):
        name = entry("Name", value).props("autofocus")


def table(rows: Sequence[Sequence[str]]) -> ui.table:
    """The first row is the header."""
    columns = [
        {"name": str(n), "field": str(n), "label": label, "align": "right" if n else "left"}
        for n, label in enumerate(rows[0])
    ]
    records = [
        {"key": key} | {str(n): workspace.shorten(cell) for n, cell in enumerate(row)}
        for key, row in enumerate(rows[1:])
    ]
    pages = ROWS_A_PAGE if len(records) > 2 * ROWS_A_PAGE else None
    made = ui.table(columns=columns, rows=records, row_key="key", pagination=pages)
    return made.props("flat dense").classes("figures")


def tabs(sections: dict[str, Callable[[], object]], first: str = "", address: str = "") -> ui.tabs:
    """Only the section that is shown is built. The page's `address` gains it, for a reload."""

    def show() -> None:
        body.clear()
        with body, explained():
            sections[bar.value]()

    with ui.tabs().props("no-caps align=left dense active-color=primary") as bar:
        for name in sections:
            ui.tab(name)
    bar.set_value(first if first in sections else next(iter(sections)))
    body = box("stack")
    bar.on_value_change(show)
    if address:
        bar.on_value_change(
            lambda event: ui.navigate.history.replace(
                f"{address}&{urlencode({'tab': event.value})}"
            )
        )
    show()
    return bar
