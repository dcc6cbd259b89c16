"""Forms: tables of fields on a draft, checked as they are typed in."""

import copy
import re
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path

from nicegui import ui

from macropore.app.forms import drafts, texts
from macropore.app.forms.fields import Box, Field, fields_of, title_of
from macropore.app.forms.texts import Problem, Texts, first_named
from macropore.app.running import jobs
from macropore.app.views import layout
from macropore.app.views.layout import box, text
from macropore.errors import InputError, Key, key_name
from macropore.scenario.declaration import Model

NewItem = Callable[[list[Texts]], Texts]  # what one more item starts with, given the others

COLUMNS_A_PAGE = 6
MOST_LISTED = 8
_UNFILLED = re.compile(r"value is needed|(is|are) empty|has no soils|has neither")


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
        self._insisting = False

    def at(self, place: Key) -> Texts:
        found: Texts = self.draft.texts
        for step in place:
            found = found[step] if isinstance(step, int) else found.setdefault(step, {})  # type: ignore[index]
        return found

    def items_at(self, place: Key) -> list[Texts]:
        return self.at(place[:-1]).setdefault(str(place[-1]), [])

    def edited(self) -> None:
        self.draft.keep()
        self.refresh()

    def save_buttons(self, save: Callable[[], None]) -> None:
        def discard() -> None:
            with layout.dialogue("Discard your changes?", "Discard", go_back):
                text("The form goes back to what is saved.", "muted")

        def go_back() -> None:
            self.draft.discard()
            ui.navigate.reload()

        def update() -> None:
            undo.set_visibility(self.draft.changed)
            saving.set_text("Save" if self.draft.changed else "Saved")
            saving.set_enabled(self.draft.changed)

        undo = layout.button("Discard", discard, "undo")
        saving = layout.button("Save", save, "save")
        self.after_check.append(update)

    def refresh(self) -> None:
        """Check everything, and say what is wrong beside each field and in the list."""
        remarks: list[tuple[str, str]] = []
        with layout.explained(lambda *remark: remarks.append(remark)):
            self.problems = self.check()
        self._mark_boxes()
        lines = [self._worded(_sentence(*problem)) for problem in self._shown()]
        if len(lines) > MOST_LISTED:
            lines[MOST_LISTED:] = [f"and {len(lines) - MOST_LISTED} more"]
        if self._list is not None:
            self._list.clear()
            with self._list:
                for remark in [("\n".join(lines), "error")] * bool(lines) + remarks:
                    layout.notice(*remark)
        for listener in self.after_check:
            listener()

    def require_sound(self) -> None:
        self._insisting = True
        self.refresh()
        self._insisting = bool(self.problems)
        if self.problems:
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

    def _worded(self, message: str) -> str:
        """With the fields called as the page calls them, not as a file does."""
        return re.sub(
            r"\b[a-z]\w*_\w+\b(?!['.]\w)", lambda x: self._titles.get(x[0], x[0]), message
        )

    def _shown(self) -> list[Problem]:
        return [x for x in self.problems if self._insisting or not _UNFILLED.search(x.cause)]

    def _mark_boxes(self) -> None:
        self._boxes = {place: each for place, each in self._boxes.items() if each.is_shown}
        problems = self._shown()
        for place, each in self._boxes.items():
            causes = [cause for where, cause in problems if where == place]
            each.show(self._worded("; ".join(causes)), self.rule_of(place, each.field, each.text))

    def fields(self, place: Key, fields: Iterable[Field]) -> None:
        """The fields of one thing."""
        self._table(list(fields), [place], "single")

    def columns(
        self,
        place: Key,
        noun: str,
        fields: Callable[[], Iterable[Field]],
        new: NewItem = lambda items: {},
    ) -> Callable[[], None]:
        """A list of like things, with a column for each. Returns a function that redraws it."""
        frame, first = box("stack"), 0

        def draw(start: int | None = None) -> None:
            nonlocal first
            items = self.items_at(place)
            first = max(0, min(first if start is None else start, len(items) - COLUMNS_A_PAGE))
            shown = range(len(items))[first : first + COLUMNS_A_PAGE]
            frame.clear()
            with frame:
                if items:
                    head = partial(self._column_head, place, noun, draw, new)
                    self._table(list(fields()), [(*place, n) for n in shown], "", head)
                with box("actions left"):
                    layout.button(f"Add {noun.lower()}", add, "add").props("flat", remove="outline")
                    if len(items) > COLUMNS_A_PAGE:
                        back, on = first - COLUMNS_A_PAGE, first + COLUMNS_A_PAGE
                        layout.icon_button("chevron_left", "Earlier", lambda: draw(back))
                        text(f"{first + 1} to {shown[-1] + 1} of {len(items)}", "muted")
                        layout.icon_button("chevron_right", "Later", lambda: draw(on))

        def add() -> None:
            items = self.items_at(place)
            items.append(new(items))
            draw(len(items))
            self.edited()

        draw()
        return draw

    def _column_head(
        self, place: Key, noun: str, draw: Callable[[], None], new: NewItem, n: int
    ) -> None:
        def change(how: Callable[[list[Texts]], object]) -> None:
            how(self.items_at(place))
            draw()
            self.edited()

        name = f"{noun} {n + 1}"
        text(name)
        twin = partial(change, lambda items: items.append(copy.deepcopy(items[n]) | new(items)))
        layout.icon_button("content_copy", f"Copy {name.lower()}", twin)
        remove = partial(change, lambda items: items.pop(n))
        layout.icon_button("close", f"Remove {name.lower()}", partial(_confirm, name, remove))

    def _table(
        self,
        fields: Sequence[Field],
        places: Sequence[Key],
        style: str,
        head: Callable[[int], None] | None = None,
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
                if not head:
                    text(field.declared.help, "help")
        self._mark_boxes()

    def model(self, place: Key, model: type[Model]) -> None:
        """A model's own fields, and then its parts."""
        self.fields(place, fields_of(model).values())
        for name, info in model.model_fields.items():
            if texts.models_in(info.annotation):
                text(title_of(name), "part-title")
                self.part(place, model, name)

    def part(self, place: Key, owner: type[Model], name: str, noun: str = "") -> None:
        """A field that holds a model, perhaps holds one, or holds a list of them."""
        info, here = owner.model_fields[name], (*place, name)
        model, *others = texts.models_in(info.annotation)
        noun = noun or title_of(name).removesuffix("s")
        has_parts = any(texts.models_in(each.annotation) for each in model.model_fields.values())
        if not texts.is_list(info.annotation):
            self._optional(here, model) if info.default is None else self.model(here, model)
        elif others or has_parts:
            self._one_at_a_time(here, noun, info.annotation)
        else:
            self.columns(here, noun, fields_of(model).values)

    def _optional(self, place: Key, model: type[Model]) -> None:
        owner, name = self.at(place[:-1]), str(place[-1])
        aside = owner.get(name, {})  # so that switching off and on again loses nothing

        def draw() -> None:
            frame.clear()
            with frame:
                if name in owner:
                    self.model(place, model)

        def switch(on: bool) -> None:
            owner.update({name: aside}) if on else owner.pop(name)
            draw()
            self.edited()

        ui.switch(f"Use {name}", value=name in owner, on_change=lambda event: switch(event.value))
        frame = box("stack")
        draw()

    def _one_at_a_time(self, place: Key, noun: str, annotation: object) -> None:
        """A list of things that have parts of their own."""
        frame, items = box("stack"), self.items_at(place)
        models = texts.models_in(annotation)
        kinds = [each.model_fields["kind"].default for each in models] if len(models) > 1 else [""]

        chooser: ui.select | None = None

        def names() -> dict[int, str]:
            return {n: f"{n + 1}. {item.get('name') or noun}" for n, item in enumerate(items)}

        def rename() -> None:
            if chooser and not chooser.is_deleted and chooser.options != names():
                chooser.set_options(names())

        def draw(n: int = 0) -> None:
            nonlocal chooser
            frame.clear()
            with frame:
                with box("actions left"):
                    if items:
                        chooser = layout.choice(noun, names(), n, on_change=lambda x: draw(x.value))
                        layout.button("Copy", lambda: add(copy.deepcopy(items[n])), "content_copy")
                        ask = partial(_confirm, f"{noun.lower()} {n + 1}", partial(remove, n))
                        layout.button("Remove", ask, "close")
                    for kind in kinds:
                        new = partial(add_new, kind)
                        layout.button(f"Add {kind or noun.lower()}", new, "add")
                if items:
                    self.model((*place, n), texts.model_for(annotation, items[n]))

        def add_new(kind: str) -> None:
            add({"kind": kind})

        def add(item: Texts) -> None:
            items.append(item)
            show(len(items) - 1)

        def remove(n: int) -> None:
            del items[n]
            show(0)

        def show(n: int) -> None:
            draw(n)
            self.edited()

        self.after_check.append(rename)
        draw()


def _sentence(place: Key, cause: str) -> str:
    """Such as "Soil, horizon 2: n is 0.5 but must be above 1"."""
    named = place and first_named(cause, [str(place[-1])])
    where = re.sub(r"(?<!ie)s(?= \d)", "", key_name(place[:-1] if named else place))
    return f"{where.capitalize().replace('_', ' ')}: {cause}" if where else cause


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


def _confirm(what: str, remove: Callable[[], object]) -> None:
    with layout.dialogue(f"Remove {what}?", "Remove", remove):
        text("What is typed in it is removed too.", "muted")


def legend() -> None:
    with box("legend"):
        for origin, label in {"default": "Default", "estimated": "Estimated", "set": "Set"}.items():
            text(label, origin)
