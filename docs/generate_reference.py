"""Write parameters.md and outputs.md from the declarations: python docs/generate_reference.py"""

import inspect
import typing
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from typing import Any, Literal

from pydantic import NaiveDatetime
from pydantic.fields import FieldInfo

from macropore.report.charts.content import readable_unit
from macropore.scenario import Scenario
from macropore.scenario.declaration import Model
from macropore.scenario.variables import VARIABLES

DOCS = Path(__file__).parent
NOTICE = "<!-- Written by generate_reference.py from templates/ and the declarations. -->\n"


def table(head: list[str], rows: list[list[str]]) -> str:
    lines = [head, ["---"] * len(head), *rows]
    return "".join("| " + " | ".join(c.replace("|", "\\|") for c in row) + " |\n" for row in lines)


def models_in(annotation: Any) -> list[type[Model]]:
    if inspect.isclass(annotation) and issubclass(annotation, Model):
        return [annotation]
    return [model for inner in typing.get_args(annotation) for model in models_in(inner)]


def kind_of(annotation: Any) -> str:
    """What a value looks like, in words."""
    origin, inner = typing.get_origin(annotation), typing.get_args(annotation)
    if origin is Literal:
        return ", ".join(f'`"{choice}"`' for choice in inner)
    if origin in (tuple, dict):
        return "list" if origin is tuple else "table"
    if inner:
        return " or ".join(kind_of(each) for each in inner if each is not type(None))
    words = {float: "number", int: "whole number", bool: "true or false", str: "text"}
    return (words | {datetime: "date", NaiveDatetime: "date"})[annotation]


def spelled(value: Any) -> str:
    if isinstance(value, tuple):
        return f"[{', '.join(map(spelled, value))}]"
    if isinstance(value, str):
        return f'"{value}"'
    return str(value).lower() if isinstance(value, bool) else f"{value:g}"


def default_of(field: FieldInfo) -> str:
    if field.is_required():
        return "**needed**"
    return "" if field.default in (None, "", (), {}) else f"`{spelled(field.default)}`"


def sections(model: type[Model], path: str = "", title: str = "Top level") -> Iterator[str]:
    rows = []
    for name, declared in model.parameters().items():
        field = model.model_fields[name]
        kind = kind_of(field.annotation)
        allowed = declared.range if kind == "number" and declared.range else kind
        if declared.range and kind != "number":
            allowed += f", {declared.range}"
        rows.append(
            [f"`{name}`", declared.macro, declared.unit, default_of(field), allowed, declared.help]
        )
    head = ["Key", "MACRO", "Unit", "Default", "Allowed", "Meaning"]
    yield f"## {title}\n\n{inspect.getdoc(model)}\n\n{table(head, rows)}"

    for name, field in model.model_fields.items():
        parts = models_in(field.annotation)
        repeats = typing.get_origin(field.annotation) is tuple
        for part in parts:
            title = f"`[[{path}{name}]]`" if repeats else f"`[{path}{name}]`"
            if len(parts) > 1:
                title += f' with `kind = "{part.model_fields["kind"].default}"`'
            yield from sections(part, f"{path}{name}.", title)


def variable_tables() -> Iterator[str]:
    groups = {
        (False, False): "Water and weather",
        (False, True): "Water, heat and soil, by layer",
        (True, False): "Solute",
        (True, True): "Solute, by layer",
    }
    for group, title in groups.items():
        rows = [
            [f"`{each.name}`", readable_unit(each.unit), each.description]
            for each in VARIABLES.values()
            if (each.solute, each.layered) == group
        ]
        yield f"### {title}\n\n{table(['Name', 'Unit', 'Meaning'], rows)}"


def pages() -> dict[str, str]:
    tables = {"parameters.md": sections(Scenario), "outputs.md": variable_tables()}
    return {
        name: "\n".join([NOTICE, (DOCS / "templates" / f"{name}.in").read_text("utf-8"), *parts])
        for name, parts in tables.items()
    }


if __name__ == "__main__":
    for file_name, text in pages().items():
        (DOCS / file_name).write_text(text, encoding="utf-8", newline="\n")
