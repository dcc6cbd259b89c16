"""Values that know which rule gave them."""

from collections.abc import Mapping
from typing import NamedTuple

from macropore.scenario.declaration import Model

USER = "given"


class Value(NamedTuple):
    """A value in the unit of a `.par` file, and the rule that gave it."""

    value: float
    rule: str

    @property
    def given(self) -> bool:
        """Whether the user set it."""
        return self.rule == USER


class Values(dict[str, Value]):
    """Values by MACRO name. The user's come first, and no rule replaces them."""

    def __init__(self, given: Mapping[str, float | None]) -> None:
        super().__init__({name: Value(x, USER) for name, x in given.items() if x is not None})

    def offer(self, name: str, value: float, rule: str) -> float:
        """Take a rule's value unless there is one already. Returns the value that holds."""
        return self.setdefault(name, Value(rounded(value), rule)).value

    def number(self, name: str) -> float:
        return self[name].value

    def for_model(self, model: type[Model]) -> dict[str, float]:
        """Those that a part of a scenario declares, under its plain names."""
        declared = model.parameters().items()
        return {name: self.number(each.macro) for name, each in declared if each.macro in self}


def rounded(value: float) -> float:
    """To six figures, so that a table and a scenario hold the same readable numbers."""
    return float(f"{value:.6g}")
