"""What the FOCUS page, the field page and the screening page share: named work in a folder."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from nicegui import ui

from macropore.app import workspace
from macropore.app.forms import drafts
from macropore.app.forms.fields import Field
from macropore.app.forms.form import Form
from macropore.app.forms.texts import Texts, problem_at
from macropore.app.views import layout
from macropore.errors import InputError, Problem
from macropore.formats.files import exists
from macropore.scenario.declaration import Parameter

EXAMPLE = "Example"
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
        return drafts.draft_of(self._files(name), lambda: read(name) | {"name": name})

    def _files(self, name: str) -> list[Path]:
        return [self.path(name, suffix) for suffix in self.suffixes]

    def file_draft(self, form: Form, opened: str) -> None:
        """Under its name, so that Open lists it and New is free for the next."""
        name = form.draft.texts.get("name", "").strip()
        if name != opened and not self.name_problems(form.draft.texts, opened):
            form.draft.move(self._files(name))
            self.arrive(form, opened)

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
                if drafts.is_unsaved(workspace.new_path(self.folder, name, suffix)):
                    raise InputError(f"a draft called {name} exists already; choose another name")
        except InputError as error:
            return [problem_at(("name",), error)]
        return []

    def menu(self, opened: str) -> None:
        mark = self.suffixes[0]
        stored = self.folder.glob(f"*{mark}") if exists(self.folder) else []
        every = sorted({path.name for path in (*stored, *drafts.unsaved_in(self.folder))})
        if names := [name.removesuffix(mark) for name in every if name.endswith(mark)]:
            if opened:
                layout.link_button("New", self.route, "add")
            with layout.button("Open", icon="folder_open"), ui.menu():
                for name in names:
                    ui.menu_item(name).props["href"] = layout.url(self.route, name=name)


FOCUS = Shelf("/focus", Path("focus"), (".substances.csv", ".settings.toml"))
FIELDS = Shelf("/field", Path("fields"), (".soil.csv", ".substances.csv", ".estimate.csv", ".toml"))
SCREENINGS = Shelf("/screening", Path("screenings"), (".substances.csv", ".toml"))
