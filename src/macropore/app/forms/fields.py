"""One field of a form: what is known about it, and its box in the browser."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, get_origin

from nicegui import ui
from pydantic import NaiveDatetime

from macropore.app.forms import texts
from macropore.app.forms.texts import SEPARATOR, Texts
from macropore.app.views import layout
from macropore.errors import Key
from macropore.scenario.declaration import Model, Parameter

WRAPPED_LENGTHS = range(24, 200)  # of a list; a longer one would fill the page
_UNIT_IN_NAME = r"_((g|l|mm|mg|m2|s|w)_)?per_.*|(?<!wet)_(pct|cm|mm|m|deg|c|days|min|ha|pa|hours)$"
_SPELLINGS = {
    "dt50": "DT50",
    "n": "n",
    "ph": "pH",
    "reference pf": "Reference pF",
    "sd": "SD",
    "geometric sd": "Geometric SD",
    "sufi": "SUFI",
    "van_genuchten": "van Genuchten",
    "brooks_corey": "Brooks and Corey",
    "penman_monteith": "Penman-Monteith",
    "fao56": "FAO-56 Penman-Monteith",
    "makkink": "Makkink",
    "hargreaves": "Hargreaves",
    "fao56_temperatures": "FAO-56 from temperatures",
    "evolution": "Differential evolution",
    "least_squares": "Least squares",
    "bayes": "Bayes",
    "rmse_added": "RMSE, added",
    "rmse_multiplied": "RMSE, multiplied",
}


@dataclass(frozen=True)
class Field:
    key: str
    title: str
    declared: Parameter
    default: str = ""
    choices: Mapping[str, str] = field(default_factory=dict)  # labels, by value
    suggest: Callable[[], list[str]] | None = None  # texts to offer; any other may be typed
    several: bool = False
    numeric: bool = False
    lines: bool = False
    example: str = ""
    in_words: Callable[[str], str] = lambda text: ""  # what a text means, shown beneath it
    needed: bool = False  # One of the choices must be made.


def title_of(name: str, unit: str = "") -> str:
    words = (re.sub(_UNIT_IN_NAME, "", name) if unit else name).replace("_", " ")
    return _SPELLINGS.get(words, words.capitalize())


def fields_of(model: type[Model]) -> dict[str, Field]:
    """From the declarations."""
    fields = {}
    for name, declared in model.parameters().items():
        info = model.model_fields[name]
        item = texts.item_types(info.annotation)[0]
        pairs = get_origin(item) is dict
        fields[name] = Field(
            name,
            title_of(name, declared.unit),
            declared,
            default="" if info.is_required() or info.default == () else texts.as_text(info.default),
            choices={
                x: _SPELLINGS.get(x, x.replace("_", " ")) for x in texts.words_of(info.annotation)
            },
            several=texts.is_list(info.annotation),
            numeric=item in (int, float),
            lines=pairs or name == "description",
            example="name = value" if pairs else "YYYY-MM-DD" * (item is NaiveDatetime),
        )
    return fields


class Box:
    """Shows `owner[field.key]`, and writes to it whatever is typed, right or wrong."""

    def __init__(
        self, field: Field, owner: Texts, place: Key, label: str, changed: Callable[[], None]
    ) -> None:
        self.field, self._owner, self._changed = field, owner, changed
        with layout.box("box") as self._frame:
            self._control = self._select() if field.choices else self._input()
            self._remark = layout.text("", "remark")
        self._frame.props["data-place"] = ".".join(map(str, place))
        self._control.props("outlined dense hide-bottom-space")
        self._control.props["aria-label"] = label
        self._control.on_value_change(lambda event: self._take(event.value))

    @property
    def text(self) -> str:
        return self._owner.get(self.field.key, "")

    @property
    def is_shown(self) -> bool:
        return not self._frame.is_deleted

    def caption(self, words: str) -> None:
        self._frame.props["data-caption"] = words.capitalize()

    def show(self, problem: str, wrong: bool, rule: str) -> None:
        """A problem that is not `wrong` is a hint. `rule` is the one that estimated the value."""
        origin = "estimated" if rule else "set" if self.text.strip() else "default"
        self._frame.classes(replace=f"box {origin}{' wrong' * wrong}")
        self._frame.props["title"] = f"Estimated: {rule}" if rule else ""
        self._remark.set_text(problem or self._reading())

    def _reading(self) -> str:
        """In a list, a comma might have been meant to part two numbers."""
        if self.field.several and self.field.numeric and re.search(r"\d,\d", self.text):
            return "read as " + re.sub(r"(\d),(\d)", r"\1.\2", self.text)
        return self.field.in_words(self.text)

    def _take(self, value: Any) -> None:
        if isinstance(value, list):
            value = SEPARATOR.join(value) or texts.NONE
        is_default = self.field.choices and value == self.field.default
        self._owner[self.field.key] = "" if is_default else value or ""
        self._changed()

    def _select(self) -> ui.select:
        shown = self.text or self.field.default
        if self.field.several:
            chosen = [] if shown in ("", texts.NONE) else shown.split(SEPARATOR)
            options = dict(self.field.choices)
            made = ui.select(options, value=chosen, multiple=True, with_input=True)
            return made.props("use-chips options-dense")
        options = {} if self.field.default or self.field.needed else {"": "–"}
        options |= self.field.choices
        options.setdefault(shown, shown)  # as a file spelled it
        return ui.select(options, value=shown).props("options-dense")

    def _input(self) -> ui.input:
        made = ui.input(value=self.text, placeholder=self.field.default or self.field.example)
        long = self.field.several and self.field.numeric and len(self.text) in WRAPPED_LENGTHS
        made.props("debounce=400 spellcheck=false" + " autogrow" * (self.field.lines or long))
        if suggest := self.field.suggest:

            def pick(text: str) -> None:
                before = [self.text] if self.field.several and self.text.strip() else []
                made.set_value(SEPARATOR.join([*before, text]))

            def fill() -> None:
                menu.clear()
                with menu:
                    for each in (found := suggest()):
                        ui.menu_item(each, lambda each=each: pick(each)).props("dense")
                    if not found:
                        ui.menu_item("There is nothing to choose from yet.").props("dense")

            with made.add_slot("append"), layout.icon_button("arrow_drop_down", "Choose"):
                menu = ui.menu().on("before-show", fill, [])
        return made
