"""Between models and what is typed in forms: the same nesting, with text for every value."""

import re
from datetime import datetime
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, TypeVar, Union, get_args, get_origin

from pydantic import NaiveDatetime, ValidationError

from macropore.errors import Key, Place, Problem, quoted
from macropore.formats.tables.values import parse_date, parse_number
from macropore.scenario.declaration import Model, problems_of

Texts = dict[str, Any]
Checked = TypeVar("Checked", bound=Model)

NONE = "none"  # an empty list, where an empty field would mean the default
SEPARATOR = "; "


def problem_at(key: Key, cause: object) -> Problem:
    """`key` leads to a field of a draft, or to the part that the problem concerns as a whole."""
    return Problem(str(cause), Place(key=key))


def is_empty(texts: Any) -> bool:
    """Whether nothing is typed, at any depth."""
    if isinstance(texts, dict | list):
        return all(map(is_empty, texts.values() if isinstance(texts, dict) else texts))
    return not str(texts).strip()


def alternatives(annotation: Any) -> list[Any]:
    """The types that a field may have, apart from None."""
    if get_origin(annotation) is Annotated:
        return alternatives(get_args(annotation)[0])
    if get_origin(annotation) in (Union, UnionType):
        return [each for member in get_args(annotation) for each in alternatives(member)]
    return [] if annotation is NoneType else [annotation]


def is_list(annotation: Any) -> bool:
    return any(get_origin(each) is tuple for each in alternatives(annotation))


def item_types(annotation: Any) -> list[Any]:
    """Of a list's items, or of the value itself."""
    last = alternatives(annotation)[-1]
    return alternatives(get_args(last)[0] if get_origin(last) is tuple else annotation)


def models_in(annotation: Any) -> list[type[Model]]:
    return [x for x in item_types(annotation) if isinstance(x, type) and issubclass(x, Model)]


def model_for(annotation: Any, texts: Texts) -> type[Model]:
    """Where there are several, as of crops, the one of the kind that the texts name."""
    first, *others = models_in(annotation)
    return next((x for x in others if x.model_fields["kind"].default == texts["kind"]), first)


def words_of(annotation: Any) -> list[str]:
    """The choices, if the field has a fixed few."""
    kind = alternatives(annotation)[0]
    return ["yes", "no"] if kind is bool else list(get_args(kind) * (get_origin(kind) is Literal))


def as_text(value: Any) -> str:
    match value:
        case None:
            return ""
        case bool():
            return "yes" if value else "no"
        case float():
            return repr(value).removesuffix(".0")
        case datetime():
            return re.sub(r"( 00:00)?:00$", "", value.isoformat(" "))
        case tuple():
            return SEPARATOR.join(map(as_text, value)) or NONE
        case dict():
            return "\n".join(f"{key} = {as_text(each)}" for key, each in value.items())
    return str(value)


def from_text(text: str, annotation: Any) -> Any:
    """A `ValueError` gives the cause."""
    kinds, item = alternatives(annotation), item_types(annotation)[0]
    if get_origin(kinds[0]) is dict:
        return _pairs(text, get_args(kinds[0])[1])
    if is_list(annotation):
        if text.lower() == NONE:
            return ()
        between = r"[;|\s]|,\s" if item in (int, float) else r"[;\n]"
        parts = [part.strip() for part in re.split(between, text)]
        values = tuple(from_text(part, item) for part in parts if part)
        return values[0] if len(values) == 1 and len(kinds) > 1 else values
    if item in (int, float):
        number = parse_number(text)
        if item is int and not number.is_integer():
            raise ValueError(f"{quoted(text)} is not a whole number")
        return item(number)
    if item is bool:
        return {"yes": True, "no": False}.get(text, text)
    return parse_date(text) if item is NaiveDatetime else text


def _pairs(text: str, annotation: Any) -> dict[str, Any]:
    pairs: dict[str, Any] = {}
    for line in filter(str.strip, text.splitlines()):
        name, _, value = (part.strip() for part in line.rpartition("="))
        if not name or name in pairs:
            raise ValueError("write name = value, each name once and on a line of its own")
        pairs[name] = from_text(value, annotation)
    return pairs


def texts_of(model: Model) -> Texts:
    """A value that is the default has no text."""
    texts: Texts = {}
    declared = model.parameters()
    for name, field in type(model).model_fields.items():
        value = getattr(model, name)
        if isinstance(value, Model):
            texts[name] = texts_of(value)
        elif name in declared:
            texts[name] = "" if value == field.default else as_text(value)
        elif isinstance(value, tuple) and models_in(field.annotation):
            texts[name] = [texts_of(each) for each in value]
        elif value is not None:  # what no form shows
            texts |= model.model_dump(mode="json", include={name})
    return texts


def checked(model: type[Checked], texts: Texts) -> tuple[Checked | None, list[Problem]]:
    """The model that the texts describe, or else all that is wrong with them."""
    problems: list[Problem] = []
    values = _values(model, texts, (), problems)
    try:
        made = model.model_validate(values)
    except ValidationError as error:
        unread = [problem.place for problem in problems]
        for each in problems_of(error):
            problems.append(problem_at(_field_of(model, texts, each.place.key), each.cause))
        # A text that could not be read has been left out, which is no second problem.
        later = [x for x in problems[len(unread) :] if x.place not in unread]
        return None, problems[: len(unread)] + list(dict.fromkeys(later))
    return (None if problems else made), problems


def _values(model: type[Model], texts: Texts, place: Key, problems: list[Problem]) -> Texts:
    values: Texts = {}
    declared = model.parameters()
    for name, text in texts.items():
        field, here = model.model_fields.get(name), (*place, name)
        if field is None:  # in a draft from another version; the model will name it
            values[name] = text
            continue
        if name in declared:
            try:
                if text.strip():
                    values[name] = from_text(text.strip(), field.annotation)
            except ValueError as error:
                problems.append(problem_at(here, error))
        elif not models_in(field.annotation):
            values[name] = text
        elif isinstance(text, list):
            values[name] = [
                _values(model_for(field.annotation, each), each, (*here, n), problems)
                for n, each in enumerate(text)
            ]
        else:
            part = _values(model_for(field.annotation, text), text, here, problems)
            if part or field.default is None:
                values[name] = part
    return values


def _field_of(model: type[Model], texts: Any, location: Key) -> Key:
    """The key in the form, which has one field for a whole list of values."""
    place: Key = ()
    annotation = None
    for step in location:
        if step in model.parameters() and not isinstance(texts, list):
            return (*place, step)
        if isinstance(step, int):
            if not isinstance(texts, list) or step >= len(texts):
                break
            texts = texts[step]
        elif step in model.model_fields and not isinstance(texts, list):
            if not models_in(annotation := model.model_fields[step].annotation):
                return (*place, step)
            texts = texts.get(step, {})
        else:  # the tag of a union's member
            continue
        place = (*place, step)
        if not isinstance(texts, list):
            model = model_for(annotation, texts)
    return place
