"""A .par as values by section and key, and the text that stands for them.

A key with a value for each horizon, layer or the like holds a list, or one number if all are
the same. An output holds "available selected group", with its chosen layers under "NAME layers"
and the number that MACRO's shell repeats on each layer's line under "NAME id".
"""

import re
from collections.abc import Iterable, Iterator
from datetime import datetime
from typing import Any

from macropore.errors import InputError
from macropore.formats.macro.par.layout import (
    COUNTS,
    EVENT_KEYS,
    GENERAL,
    INFORMATION,
    IRRIGATION,
    KEYS,
    LAYERED_OUTPUTS,
    OUTPUTS,
    SINGLE_OUTPUTS,
)

Document = dict[str, dict[str, Any]]

MOST_ITEMS = 100_000


def tidy(number: float) -> float:
    """Without the rounding noise of a change of units, and whole if it can be."""
    number = float(f"{number:.14g}")
    return int(number) if number.is_integer() and abs(number) < 1e15 else number


def packed(values: Iterable[float]) -> Any:
    values = list(values)
    return values[0] if len(set(values)) == 1 else values


def unpacked(value: Any, count: int) -> list[Any]:
    return list(value) if isinstance(value, list) else [value] * count


def count_of(document: Document, per: str) -> int:
    """How many horizons, layers or the like there are. `ValueError` if that cannot be told."""
    section, key = COUNTS[per]
    years = count_of(document, "year") if per == "irrigation" else 1
    numbers = unpacked(document[section].get(key), years)
    if None in numbers:
        raise ValueError(f"{key} is missing from {section}")
    if not all(n >= 0 and n == int(n) for n in numbers) or sum(numbers) > MOST_ITEMS:
        raise ValueError(f"{key} must be a whole number from 0 to {MOST_ITEMS:,}")
    return int(sum(numbers))


def format_document(document: Document) -> str:
    lines = [f"NUMERICAL LAYERS\t{_spell(document[GENERAL]['NUMERICAL LAYERS'])}"]
    for section in KEYS:
        if section == INFORMATION:
            if text := document[section].get("TEXT"):
                lines += ["*" * 13, section, text]
            continue
        lines += [section] if section == GENERAL else ["*" * 32, section]
        rows = {IRRIGATION: _irrigation_rows, OUTPUTS: _output_rows}.get(section, _rows)
        try:
            lines += ["\t".join(map(_spell, row)) for row in rows(document, section)]
        except (ValueError, TypeError) as error:
            raise InputError.at(section, f"the values do not fit together: {error}") from None
    return "\n".join(lines) + "\n"


def _spell(value: Any) -> str:
    if isinstance(value, datetime):
        return value.isoformat(" ", "seconds" if value.second else "minutes")
    if isinstance(value, float):
        return re.sub(r"\.0$", "", repr(value)).upper()
    return str(value)


def _rows(document: Document, section: str) -> Iterator[tuple[Any, ...]]:
    for key, per in KEYS[section].items():
        value = document[section][key]
        if not per:
            yield key, value
        elif per not in ("year", "irrigation"):
            for index, each in enumerate(unpacked(value, count_of(document, per)), start=1):
                yield key, index, each


def _irrigation_rows(document: Document, section: str) -> Iterator[tuple[Any, ...]]:
    yield from _rows(document, section)
    values, total = document[section], count_of(document, "irrigation")
    events = list(zip(*(unpacked(values[key], total) for key in EVENT_KEYS), strict=True))
    if len(events) != total:
        raise ValueError(f"{len(events)} irrigations are listed, not {total}")
    remaining = iter(events)
    for year, count in enumerate(unpacked(values["NIRRIGATIONS"], count_of(document, "year")), 1):
        yield from (("IRRYEAR", year), ("NIRRIGATIONS", count))
        for number in range(1, int(count) + 1):
            yield "IRRIGNO", number
            yield from zip(EVENT_KEYS, next(remaining), strict=True)


def _output_rows(document: Document, section: str) -> Iterator[tuple[Any, ...]]:
    values = document[section]
    for heading, names in (("NSINGLE", SINGLE_OUTPUTS), ("NLAYERED", LAYERED_OUTPUTS)):
        yield heading, values[heading]
        for name in names:
            flags = str(values[name]).split()
            yield name, *flags
            if name in LAYERED_OUTPUTS and flags[1:2] != ["0"]:
                chosen = set(values.get(f"{name} layers", ()))
                ids = unpacked(values.get(f"{name} id", 0), count_of(document, "layer"))
                for layer, number in enumerate(ids, start=1):
                    yield layer, int(layer in chosen), number
