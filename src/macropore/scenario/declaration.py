"""How a parameter is declared, and how the declarations are read back."""

import difflib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Self

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    ValidationError,
    ValidationInfo,
    field_validator,
    model_validator,
)

from macropore.errors import InputError, Key, Place, Problem, Where

# One number for the whole profile, or one for each horizon or layer.
ByDepth = float | tuple[float, ...]


@dataclass(frozen=True)
class Parameter:
    """All that is known about a parameter apart from its plain name and its value."""

    macro: str
    unit: str
    help: str
    above: float | None = None
    least: float | None = None
    most: float | None = None

    def allows(self, value: float) -> bool:
        return (
            (self.above is None or value > self.above)
            and (self.least is None or value >= self.least)
            and (self.most is None or value <= self.most)
        )

    @property
    def range(self) -> str:
        limits = {"above": self.above, "at least": self.least, "at most": self.most}
        return " and ".join(f"{word} {x:g}" for word, x in limits.items() if x is not None)


def parameter(macro: str, unit: str, help: str, default: Any = ..., **limits: float) -> Any:
    """Declare a field. `macro` is MACRO's name for it, or empty where MACRO has none."""
    field: Any = Field(default, description=help)
    field.metadata.append(Parameter(macro, unit, help, **limits))
    return field


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """A hint to append to an error message, or nothing if no known word is near."""
    by_lower_case = {name.lower(): name for name in known}
    near = difflib.get_close_matches(word.lower(), by_lower_case, n=1)
    return f" (did you mean {by_lower_case[near[0]]}?)" if near else ""


class Model(BaseModel):
    """A frozen part of a scenario whose values are checked against their declarations."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    @classmethod
    def parameters(cls) -> dict[str, Parameter]:
        """The declarations, by plain name."""
        return {
            name: item
            for name, field in cls.model_fields.items()
            for item in field.metadata
            if isinstance(item, Parameter)
        }

    @classmethod
    def label(cls, name: str) -> str:
        """The plain name followed by MACRO's, for messages."""
        declared = cls.parameters().get(name)
        return f"{name} ({declared.macro})" if declared and declared.macro else name

    @classmethod
    def from_dict(cls, values: Mapping[str, Any], source: Where = None) -> Self:
        """Validate nested values. An `InputError` lists every problem, with `source` and place."""
        try:
            return cls.model_validate(values)
        except ValidationError as error:
            raise InputError(*problems_of(error, source)) from None

    @classmethod
    def refuse(cls, problems: Iterable[tuple[Key, str]]) -> None:
        """For a validator: raise these causes, if there are any, each at its key in this model."""
        if found := [Problem(cause, Place(key=key)) for key, cause in problems]:
            raise InputError(*found)

    def updated(self, **values: Any) -> Self:
        """A validated copy with other values for some of this model's own fields."""
        return self.from_dict(dict(self) | values)

    @model_validator(mode="wrap")
    @classmethod
    def _explain_unknown_keys(cls, values: Any, validate: Any) -> Self:
        try:
            return validate(values)
        except ValidationError as error:
            problems: Any = [cls._explained(problem) for problem in error.errors()]
            raise ValidationError.from_exception_data(error.title, problems) from None

    @classmethod
    def _explained(cls, problem: Mapping[str, Any]) -> Mapping[str, Any]:
        if problem["type"] != "extra_forbidden":
            return problem
        key = str(problem["loc"][-1])
        plain = {p.macro: name for name, p in cls.parameters().items() if p.macro}
        cause = (
            f"{key} is called {plain[key.upper()]} here"
            if key.upper() in plain
            else f"unknown key {key}{did_you_mean(key, cls.model_fields)}"
        )
        return {"type": "value_error", "loc": (), "input": key, "ctx": {"error": ValueError(cause)}}

    @field_validator("*")
    @classmethod
    def _within_range(cls, value: Any, info: ValidationInfo) -> Any:
        for declared in cls.model_fields[str(info.field_name)].metadata:
            if not isinstance(declared, Parameter):
                continue
            numbers = value.values() if isinstance(value, dict) else value
            several = isinstance(value, tuple | dict)
            for position, number in enumerate(numbers if several else [value], start=1):
                if isinstance(number, int | float) and not declared.allows(number):
                    which = f"value {position} of " if several else ""
                    name = which + declared.macro if declared.macro else which + "it"
                    raise ValueError(f"{name} is {number:g} but must be {declared.range}")
        return value


def problems_of(error: ValidationError, source: Where = None) -> list[Problem]:
    """Each problem at its key, with its cause in plain words."""
    place, problems = Place.of(source), []
    for each in filter(_is_relevant, error.errors()):
        key = (*place.key, *filter(_is_key, each["loc"]))
        raised = each.get("ctx", {}).get("error")
        inner = raised.problems if isinstance(raised, InputError) else [Problem(_cause(each))]
        problems += [Problem(x.cause, place.at(key=(*key, *x.place.key))) for x in inner]
    return problems


def _is_key(part: str | int) -> bool:
    """As opposed to pydantic's name for a member of a union."""
    return isinstance(part, int) or (part.isidentifier() and part not in ("float", "int"))


def _is_relevant(problem: Mapping[str, Any]) -> bool:
    """Where one number or a list may be given, only the complaint about the one that was is."""
    other_form = "float" if isinstance(problem["input"], list | tuple) else "tuple["
    return not (problem["loc"] and str(problem["loc"][-1]).startswith(other_form))


def _cause(problem: Mapping[str, Any]) -> str:
    cause = problem["msg"].removeprefix("Value error, ")
    if problem["type"] == "missing":
        return "this value is needed"
    if problem["type"] == "value_error":
        return cause
    return f"{cause[0].lower()}{cause[1:]}, not {problem['input']!r:.60}"
