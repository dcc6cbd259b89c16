"""A scenario as tables, read off the declarations of its parameters."""

import itertools
from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Any, NamedTuple

from macropore.report.numbers import MISSING, moment
from macropore.scenario import Horizon, Scenario
from macropore.scenario.declaration import Model, Parameter

MOST_COLUMNS = 8
FIRST_TABLES = ("Substances", "Applications")  # what a reader looks for first


class Line(NamedTuple):
    """A parameter, with its value in each of the things that a table compares."""

    name: str
    declared: Parameter
    values: list[str]


class InputTable(NamedTuple):
    title: str
    things: list[str]  # such as the horizons; one empty name for a part that occurs once
    lines: list[Line]


def input_tables(scenario: Scenario) -> list[InputTable]:
    """A table for each part of the scenario. Parameters that have no value are left out."""
    # Many things that share every value still need a list of which they are.
    tables = [
        t for t in _tables("run", [("", scenario)]) if t.lines or len(t.things) > MOST_COLUMNS
    ]
    return sorted(tables, key=lambda table: not table.title.startswith(FIRST_TABLES))


def _tables(part: str, things: Sequence[tuple[str, Model]]) -> Iterator[InputTable]:
    title = part.replace("_", " ").capitalize()
    lines = _lines([model for _, model in things])
    labels = [label for label, _ in things]
    if len(things) > MOST_COLUMNS:
        shared = [line for line in lines if len(set(line.values)) == 1]
        lines = [line for line in lines if len(set(line.values)) > 1]
        once = [line._replace(values=line.values[:1]) for line in shared]
        yield InputTable(f"{title}: values that all {len(things)} share", [""], once)
    yield InputTable(title, labels, lines)

    children: dict[str, list[tuple[str, Model]]] = {}
    for owner, model in things:
        for field, value in model:
            if isinstance(value, Model):
                children.setdefault(field, []).append((owner, value))
            elif isinstance(value, tuple) and value and isinstance(value[0], Model):
                children.setdefault(field, []).extend(
                    zip(_labels(owner, value), value, strict=True)
                )
    for field, found in children.items():
        yield from _tables(field, found)


def _labels(owner: str, models: Sequence[Any]) -> list[str]:
    if isinstance(models[0], Horizon):
        depths = itertools.accumulate((horizon.thickness_cm for horizon in models), initial=0)
        return [f"{top:g}–{bottom:g} cm" for top, bottom in itertools.pairwise(depths)]
    if owner:
        numbers = range(1, len(models) + 1)
        return [f"{owner} ({n})" for n in numbers] if len(models) > 1 else [owner]
    return [
        getattr(model, "name", "") or f"{getattr(model, 'kind', '')} {n}".strip()
        for n, model in enumerate(models, start=1)
    ]


def _lines(models: Sequence[Model]) -> list[Line]:
    declarations: dict[str, Parameter] = {}
    for kind in dict.fromkeys(type(model) for model in models):  # A rotation may mix kinds of crop.
        declarations |= kind.parameters()
    lines = [
        Line(name, declared, [_text(getattr(model, name, None)) for model in models])
        for name, declared in declarations.items()
        # Other names head their columns, and the description heads the page.
        if name not in ("name", "description") or isinstance(models[0], Horizon)
    ]
    return [line for line in lines if set(line.values) != {MISSING}]


def _text(value: Any) -> str:
    if value is None or value in ("", (), {}):
        return MISSING
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.7g}"
    if isinstance(value, datetime):
        return moment(value)
    if isinstance(value, dict):
        return "; ".join(f"{key}: {_text(item)}" for key, item in value.items())
    if isinstance(value, tuple):
        return _list_text(value)
    return str(value)


def _list_text(values: tuple[Any, ...]) -> str:
    """Layer numbers and years as a range; a long run of one value with its count."""
    if (
        len(values) > 3
        and isinstance(values[0], int)
        and values == tuple(range(values[0], values[0] + len(values)))
    ):
        return f"{values[0]}–{values[-1]}"
    parts = []
    for text, run in itertools.groupby(map(_text, values)):
        count = len(list(run))
        parts += [f"{text} ({count} times)"] if count > 3 else [text] * count
    return ", ".join(parts)
