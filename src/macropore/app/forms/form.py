"""Forms: fields on a draft, checked as they are typed in."""

import json
import re
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

from nicegui import ui

from macropore.app.forms import drafts, texts
from macropore.app.forms.fields import Box, Field
from macropore.app.forms.texts import Texts
from macropore.app.running import jobs
from macropore.app.views import layout
from macropore.app.views.layout import box, text
from macropore.errors import InputError, Key, Problem, key_name
from macropore.formats.files import exists

MOST_LISTED = 8
KEPT_AS_DRAFT = "Saved as a draft. It can be run once what is marked in red is mended."


class Form:
    """A page sets `check`, and may replace `adapt`, `rule_of` and `after_check`."""

    def __init__(self, draft: drafts.Draft, check: Callable[[], list[Problem]]) -> None:
        self.draft, self.check = draft, check
        self.adapt: Callable[[Field], Field] = lambda field: field
        self.rule_of: Callable[[Key, Field, str], str] = lambda place, field, text: ""
        self.after_check: list[Callable[[], object]] = []
        self.problems: list[Problem] = []
        self._boxes: dict[Key, Box] = {}
        self._list: ui.element | None = None
        self._titles: dict[str, str] = {}  # of the fields shown so far, by key
        # An empty field is no mistake until the user tries to go on.
        self.insisting = False

    def at(self, place: Key) -> Texts:
        found: Texts = self.draft.texts
        for step in place:
            found = found[step] if isinstance(step, int) else found.setdefault(step, {})  # type: ignore[index]
        return found

    def items_at(self, place: Key) -> list[Texts]:
        return self.at(place[:-1]).setdefault(str(place[-1]), [])

    def edited(self) -> None:
        with layout.explained(layout.toast):
            self.draft.keep()
        self.refresh()

    def save_buttons(
        self, save: Callable[[], None], file_draft: Callable[[], None] = lambda: None
    ) -> None:
        """Saving always works: what `save` could not write to its files is kept as a draft."""

        def discard() -> None:
            with layout.dialogue("Discard your changes?", "Discard", go_back):
                text("The form goes back to what is saved.", "muted")

        def go_back() -> None:
            self.draft.discard()
            if exists(self.draft.files[0]):
                ui.navigate.reload()
            else:
                ui.navigate.to(ui.context.client.request.url.path)

        def save_somehow() -> None:
            running = any(map(jobs.is_busy, self.draft.files))
            if self._insist() and not running:
                save()
                return
            self.draft.keep()
            waiting = "Saved as a draft. Save again when the run has ended."
            layout.toast(KEPT_AS_DRAFT if self.problems else waiting, "warning")
            file_draft()

        def update() -> None:
            undo.set_visibility(self.draft.changed)
            saving.set_text("Save" if self.draft.changed else "Saved")
            saving.set_enabled(self.draft.changed)

        undo = layout.button("Discard", discard, "undo")
        saving = layout.button("Save", save_somehow, "save")
        self.after_check.append(update)

    def refresh(self) -> None:
        """Check everything, and say what is wrong beside each field and in the list."""
        remarks: list[tuple[str, str]] = []
        with layout.explained(lambda *remark: remarks.append(remark)):
            self.problems = self.check()
        if errors := [message for message, kind in remarks if kind == "error"]:
            self.problems = [Problem(message) for message in errors]
        self._mark_boxes()
        if self._list is not None:
            self._list.clear()
            with self._list:
                self._list_mistakes([x for x in self.problems if self._is_mistake(x)])
                for message in [message for message, kind in remarks if kind != "error"]:
                    layout.notice(message, "warning")
                if self.draft.changed and not self.draft.is_current:
                    stale = "The saved files have been changed elsewhere since this draft began."
                    layout.notice(f"{stale} Discard shows them; Save replaces them.", "warning")
        for listener in self.after_check:
            listener()

    def _insist(self) -> bool:
        self.insisting = True
        self.refresh()
        self.insisting = bool(self.problems)
        return not self.problems

    def require_sound(self) -> None:
        if not self._insist():
            layout.scroll_to_top()
            raise InputError("Mend what is marked in red first. What you typed is kept.")

    def save_file(self, write: Callable[[Path], object]) -> None:
        """Save a draft that stands for one file. `write` is called once the form is sound."""
        self.require_sound()
        if self.draft.changed:
            (path,) = self.draft.files
            jobs.check_idle(path)
            self.draft.save({path: write})
            self.refresh()

    def list_problems(self) -> None:
        """Here goes the list of all problems, those of fields that are out of sight too."""
        self._list = box("stack problems")

    def _list_mistakes(self, mistakes: Sequence[Problem]) -> None:
        if not mistakes:
            return
        with box("notice error").props("role=alert"):
            ui.icon("error")
            with box():
                for problem in mistakes[:MOST_LISTED]:
                    line = text(self._sentence(problem))
                    if (key := problem.place.key) in self._boxes:
                        _leads_to(line, key)
                if len(mistakes) > MOST_LISTED:
                    text(f"and {len(mistakes) - MOST_LISTED} more")

    def _sentence(self, problem: Problem) -> str:
        """Such as "Soil, horizon 2, n: N is 0.5 but must be above 1"."""
        where, cause = self._name(problem.place.key), problem.cause
        return f"{where[0].upper()}{where[1:]}: {cause}" if where else cause

    def _name(self, key: Key) -> str:
        titled = tuple(self._titles.get(x, x) if x == key[-1] else x for x in key)  # type: ignore[arg-type]
        return re.sub(r"(?<!ie)s(?= \d)", "", key_name(titled)).replace("_", " ")

    def _is_mistake(self, problem: Problem) -> bool:
        """As opposed to something that the user has not yet come to."""
        typed: Any = self.draft.texts
        try:
            for step in problem.place.key:
                typed = typed[step]
        except (LookupError, TypeError):
            typed = ""
        return self.insisting or not problem.place.key or not texts.is_empty(typed)

    def _mark_boxes(self) -> None:
        self._boxes = {place: each for place, each in self._boxes.items() if each.is_shown}
        for place, each in self._boxes.items():
            here = [x for x in self.problems if x.place.key == place]
            causes = "; ".join(dict.fromkeys(x.cause for x in here))
            wrong = any(map(self._is_mistake, here))
            each.show(causes, wrong, self.rule_of(place, each.field, each.text))

    def folded(self, title: str, place: Key, fields: Iterable[Field]) -> None:
        """Fields for experts. They open when one has a value or a problem."""
        fields = list(fields)
        keys = [(*place, field.key) for field in fields]

        def open_for_problems() -> None:
            if not fold.is_deleted and any(x.place.key in keys for x in self.problems):
                fold.open()

        with layout.fold(title, any(self.at(place).get(x.key) for x in fields)) as fold:
            self.fields(place, fields)
        self.after_check.append(open_for_problems)

    def fields(self, place: Key, fields: Iterable[Field]) -> None:
        """The fields of one thing."""
        self.table(list(fields), [place], "single")

    def table(
        self,
        fields: Sequence[Field],
        places: Sequence[Key],
        style: str,
        head: Callable[[int], None] | None = None,
        noun: str = "",
    ) -> None:
        with box("wide"), box(f"form {style}").style(f"--columns: {len(places)}"):
            if head:
                box()
                for place in places:
                    with box("column-head"):
                        head(int(place[-1]))
            for field in map(self.adapt, fields):
                self._titles[field.key] = field.title
                _label(field, with_help=bool(head))
                for place in places:
                    here = (*place, field.key)
                    label = ", ".join(filter(None, (field.title, key_name(place))))
                    self._boxes[here] = Box(field, self.at(place), here, label, self.edited)
                    if len(places) > 1:  # for a screen too narrow for columns
                        self._boxes[here].caption(f"{noun} {int(place[-1]) + 1}")
                if not head:
                    text(field.declared.help, "help")
        self._mark_boxes()


def _leads_to(line: ui.element, key: Key) -> None:
    place = json.dumps(".".join(map(str, key)))
    frame = f"[...document.querySelectorAll('.box')].find(x => x.dataset.place == {place})"
    focus = f"() => {frame}?.querySelector('input, textarea')?.focus()"
    line.classes("jump").props("role=link tabindex=0")
    line.on("click", js_handler=focus).on("keydown.enter", js_handler=focus)


def _label(field: Field, with_help: bool) -> None:
    declared = field.declared
    with box("label") as label:
        with box("name"):
            text(field.title)
            if field.title.lower().split()[-1] != declared.unit:
                text(declared.unit, "unit")
            text(declared.macro, "macro")
        if with_help and declared.help != field.title:
            text(declared.help, "help")
    label.props["title"] = ", ".join(filter(None, (field.key, declared.range)))


def legend() -> None:
    with box("legend"):
        for origin, label in {"default": "Default", "estimated": "Estimated", "set": "Set"}.items():
            text(label, origin)
