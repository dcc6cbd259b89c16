"""The parts of a form that repeat or nest: lists of like things, and models within models."""

import copy
from collections.abc import Callable, Iterable
from functools import partial

from nicegui import ui

from macropore.app.forms import texts
from macropore.app.forms.fields import Field, fields_of, title_of
from macropore.app.forms.form import Form
from macropore.app.forms.texts import Texts
from macropore.app.views import layout
from macropore.app.views.layout import box, text
from macropore.errors import Key
from macropore.scenario.declaration import Model

NewItem = Callable[[list[Texts]], Texts]  # what one more item starts with, given the others

COLUMNS_A_PAGE = 6


def columns(
    form: Form,
    place: Key,
    noun: str,
    fields: Callable[[], Iterable[Field]],
    new: NewItem = lambda items: {},
) -> Callable[[], None]:
    """A list of like things, with a column for each. Returns a function that redraws it."""
    frame, first = box("stack"), 0

    def draw(start: int | None = None) -> None:
        nonlocal first
        items = form.items_at(place)
        first = max(0, min(first if start is None else start, len(items) - COLUMNS_A_PAGE))
        shown = range(len(items))[first : first + COLUMNS_A_PAGE]
        frame.clear()
        with frame:
            if items:
                head = partial(_column_head, form, place, noun, draw, new)
                form.table(list(fields()), [(*place, n) for n in shown], "", head, noun)
            with box("actions left"):
                layout.button(f"Add {noun.lower()}", add, "add").props("flat", remove="outline")
                if len(items) > COLUMNS_A_PAGE:
                    back, on = first - COLUMNS_A_PAGE, first + COLUMNS_A_PAGE
                    layout.icon_button("chevron_left", "Earlier", lambda: draw(back))
                    text(f"{first + 1} to {shown[-1] + 1} of {len(items)}", "muted")
                    layout.icon_button("chevron_right", "Later", lambda: draw(on))

    def add() -> None:
        items = form.items_at(place)
        items.append(new(items))
        draw(len(items))
        form.edited()

    draw()
    return draw


def _column_head(
    form: Form, place: Key, noun: str, draw: Callable[[], None], new: NewItem, n: int
) -> None:
    def change(how: Callable[[list[Texts]], object]) -> None:
        how(form.items_at(place))
        draw()
        form.edited()

    name = f"{noun} {n + 1}"
    text(name)
    twin = partial(change, lambda items: items.append(copy.deepcopy(items[n]) | new(items)))
    layout.icon_button("content_copy", f"Copy {name.lower()}", twin)
    remove = partial(change, lambda items: items.pop(n))
    layout.icon_button("close", f"Remove {name.lower()}", partial(_confirm, name, remove))


def whole(form: Form, place: Key, model: type[Model]) -> None:
    """A model's own fields, and then its parts."""
    form.fields(place, fields_of(model).values())
    for name, info in model.model_fields.items():
        if texts.models_in(info.annotation):
            text(title_of(name), "part-title")
            part(form, place, model, name)


def part(form: Form, place: Key, owner: type[Model], name: str, noun: str = "") -> None:
    """A field that holds a model, perhaps holds one, or holds a list of them."""
    info, here = owner.model_fields[name], (*place, name)
    model, *others = texts.models_in(info.annotation)
    noun = noun or title_of(name).removesuffix("s")
    has_parts = any(texts.models_in(each.annotation) for each in model.model_fields.values())
    if not texts.is_list(info.annotation):
        _optional(form, here, model) if info.default is None else whole(form, here, model)
    elif others or has_parts:
        _one_at_a_time(form, here, noun, info.annotation)
    else:
        columns(form, here, noun, fields_of(model).values)


def _optional(form: Form, place: Key, model: type[Model]) -> None:
    owner, name = form.at(place[:-1]), str(place[-1])
    aside = owner.get(name, {})  # so that switching off and on again loses nothing

    def draw() -> None:
        frame.clear()
        with frame:
            if name in owner:
                whole(form, place, model)

    def switch(on: bool) -> None:
        owner.update({name: aside}) if on else owner.pop(name)
        draw()
        form.edited()

    ui.switch(f"Use {name}", value=name in owner, on_change=lambda event: switch(event.value))
    frame = box("stack")
    draw()


def _one_at_a_time(form: Form, place: Key, noun: str, annotation: object) -> None:
    """A list of things that have parts of their own."""
    frame, items = box("stack"), form.items_at(place)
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
                whole(form, (*place, n), texts.model_for(annotation, items[n]))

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
        form.edited()

    form.after_check.append(rename)
    draw()


def _confirm(what: str, remove: Callable[[], object]) -> None:
    with layout.dialogue(f"Remove {what}?", "Remove", remove):
        text("What is typed in it is removed too.", "muted")
