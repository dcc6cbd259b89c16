"""What the FOCUS page and the field page share: named work in a folder, and a choice of weather."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from nicegui import ui

from macropore.app import workspace
from macropore.app.forms import drafts
from macropore.app.forms.fields import Field
from macropore.app.forms.form import Form
from macropore.app.forms.texts import Problem, Texts
from macropore.app.views import layout
from macropore.errors import InputError
from macropore.formats.files import exists
from macropore.formats.weather.reading import read_record
from macropore.scenario.declaration import Parameter

WEATHER = Path("weather")
SMALL_BYTES = 20_000
NAME = Field("name", "Name", Parameter("", "", "Its files and results are stored under this name"))


@dataclass(frozen=True)
class Shelf:
    route: str
    folder: Path
    suffixes: tuple[str, ...]  # of the files of one piece of work; the first marks it as one

    def path(self, name: str, suffix: str = "") -> Path:
        return self.folder / (workspace.checked_name(name) + (suffix or self.suffixes[0]))

    def open(self, name: str, read: Callable[[str], Texts], new: Texts) -> drafts.Draft:
        if not name:
            return drafts.draft_of([self.folder / ".new"], lambda: new)
        files = [self.path(name, suffix) for suffix in self.suffixes]
        return drafts.draft_of(files, lambda: read(name) | {"name": name})

    def arrive(self, form: Form, opened: str) -> None:
        """After saving: on to the page of the new name, or back to the top of this one."""
        if (name := form.draft.texts["name"].strip()) != opened:
            ui.navigate.to(layout.url(self.route, name=name))
        else:
            form.refresh()
            layout.scroll_to_top()

    def name_problems(self, texts: Texts, opened: str) -> list[Problem]:
        """Another name makes a copy, which must not replace anything."""
        try:
            if not (name := texts.get("name", "").strip()):
                raise InputError("this value is needed")
            for suffix in self.suffixes * (name != opened):
                workspace.new_path(self.folder, name, suffix)
        except InputError as error:
            return [Problem(("name",), str(error))]
        return []

    def menu(self, opened: str) -> None:
        stored = sorted(self.folder.glob(f"*{self.suffixes[0]}")) if exists(self.folder) else []
        if names := [path.name.removesuffix(self.suffixes[0]) for path in stored]:
            if opened:
                layout.link_button("New", self.route, "add")
            with layout.button("Open", icon="folder_open"), ui.menu():
                for name in names:
                    ui.menu_item(name).props["href"] = layout.url(self.route, name=name)


FOCUS = Shelf("/focus", Path("focus"), (".substances.csv", ".settings.toml"))
FIELDS = Shelf("/field", Path("fields"), (".soil.csv", ".substances.csv", ".estimate.csv", ".toml"))


def _may_be_weather(path: Path) -> bool:
    """Small tables are looked into. A large one would take too long, and most likely is."""
    try:
        with warnings.catch_warnings(action="ignore"):
            return path.stat().st_size > SMALL_BYTES or bool(read_record(path))
    except (InputError, OSError):
        return False


def choose_weather(form: Form, help: str, in_folders: tuple[str, ...]) -> None:
    """The draft's `weather`: a table, or a folder of files with one of these endings."""

    def draw() -> None:
        found = [
            path.parent if path.suffix.lower() in in_folders else path
            for path in workspace.files((*workspace.TABLES, ".dwf", *in_folders))
            if path.parent not in (FOCUS.folder, FIELDS.folder, workspace.UPLOADED)
            and (path.suffix.lower() in in_folders or _may_be_weather(path))
        ]
        choices = {"": "Generated: for screening only"} | {
            x.as_posix(): x.as_posix() for x in found
        }
        frame.clear()
        with frame:
            form.fields((), [Field("weather", "Weather", Parameter("", "", help), choices=choices)])

    def uploaded(files: list[tuple[str, bytes]]) -> None:
        if all(name.lower().endswith(in_folders) for name, _ in files):
            # MACRO in FOCUS has a pair of files for each crop, which may come one by one.
            chosen = Path(form.draft.texts.get("weather", ""))
            joins = chosen.parent == WEATHER and any(chosen.glob("*.[bB][iI][nN]"))
            if not joins or any(exists(chosen / x) or x[-4:].lower() != ".bin" for x, _ in files):
                chosen = workspace.free_path(
                    WEATHER / workspace.checked_name(Path(files[0][0]).stem)
                )
            for name, data in files:
                workspace.store(chosen, name, data)
        elif len(files) == 1:
            chosen = workspace.store(WEATHER, *files[0], may_rename=True)
            read_record(chosen)
        else:
            raise InputError(f"choose one table, or files that end in {' or '.join(in_folders)}")
        form.draft.texts["weather"] = chosen.as_posix()
        draw()
        form.edited()

    frame = layout.box("stack")
    draw()
    with layout.box("actions beneath"):
        opener = layout.button("Upload weather", icon="upload").props("flat", remove="outline")
        layout.uploader(opener, uploaded, workspace.DATA, multiple=True)
