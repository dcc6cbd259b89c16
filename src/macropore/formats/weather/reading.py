"""Weather files of every kind: MACRO's .bin, tables, KNMI, Daisy and PELMO."""

import re
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import pandas as pd

from macropore.errors import InputError, Problems, quoted
from macropore.formats.files import PathLike
from macropore.formats.tables.series import Chooser, read_series, table_series, time_part
from macropore.formats.tables.table import is_workbook, parse_table, plain_name
from macropore.formats.tables.values import DateOrder, is_number, parse_number
from macropore.formats.text import read_text
from macropore.formats.weather.columns import QUANTITIES, SYNTHETIC, quantity_of
from macropore.formats.weather.providers import knmi
from macropore.formats.weather.providers.pelmo import pelmo_record
from macropore.formats.weather.record import Record
from macropore.notes import warn


def read_weather(path: PathLike) -> pd.DataFrame:
    """Every day in a weather file, checked, with the columns of `Drivers.daily` that it has."""
    record = read_record(path)
    daily = record.daily(list(record.frame), *record.period)
    daily.attrs[SYNTHETIC] = record.synthetic
    return daily


def read_record(
    path: PathLike, names: Sequence[str] = (), order: DateOrder | None = None
) -> Record:
    """What a weather file holds, before the checks. `names` take the place of its header."""
    path, source = Path(path), str(path)
    if path.is_dir() or path.suffix.lower() == ".cli":
        return pelmo_record(path)
    choose = partial(_choose, source, names)
    if path.suffix.lower() == ".bin" or is_workbook(path):
        record = Record.from_labelled(source, read_series(path, choose, quantity_of, order))
    elif (text := read_text(path, has_names=False)).lstrip(' \n"').lower().startswith("dwf-"):
        record = _daisy_record(text, source, choose)
    elif header := knmi.HEADER.search(text[:100_000]):
        record = knmi.knmi_record(text, header.end(), source)
    else:
        table = parse_table(text, source, lambda cell: time_part(cell) or quantity_of(cell))
        record = Record.from_labelled(source, table_series(table, choose, order))
    record.files = [path]
    return record


def frame_record(frame: pd.DataFrame) -> Record:
    """Weather that a caller has in memory."""
    source = "the weather table"
    if not isinstance(frame, pd.DataFrame) or not isinstance(frame.index, pd.DatetimeIndex):
        raise InputError("weather must be a pandas DataFrame with a DatetimeIndex")
    if frame.empty or frame.index.hasnans:
        raise InputError(f"{source} is empty, or has rows without a date")
    labelled = pd.DataFrame(index=frame.index.tz_localize(None))
    for position, label in _choose(source, (), [str(label) for label in frame.columns]):
        try:
            labelled[label] = frame.iloc[:, position].to_numpy(float, na_value=float("nan"))
        except (ValueError, TypeError):
            raise InputError.at(source, f"{label} must hold numbers") from None
    record = Record.from_labelled(source, labelled)
    record.synthetic |= bool(frame.attrs.get(SYNTHETIC))
    return record


def _choose(source: str, names: Sequence[str], labels: Sequence[str]) -> list[tuple[int, str]]:
    """The columns that hold weather. A lone column without a known name is the rain."""
    if names and len(names) != len(labels):
        raise InputError.at(
            source,
            f"there are {len(labels)} columns after the date, "
            f"but weather.columns names {len(names)}",
        )
    labels = names or labels
    if len(labels) == 1 and not quantity_of(labels[0]):
        if re.search(r"[^\W\d_]{3}", labels[0]):
            warn(source, f"{quoted(labels[0])} is not a known name, and is taken to be the rain")
        return [(0, f"rain {labels[0]}".strip())]
    chosen: dict[str, tuple[int, str]] = {}
    problems = Problems()
    for position, label in enumerate(labels):
        if name := quantity_of(label):
            first = chosen.setdefault(name, (position, label))
            if first[0] != position:
                problems.add(
                    source,
                    f"both {quoted(first[1])} and {quoted(label)} could be {name}; "
                    "rename or remove one",
                )
    if not chosen:
        problems.add(
            source,
            f"no column has a known name, and their order cannot be guessed. Give the "
            "file a header, or list the columns after the date in the scenario's weather.columns. "
            f"The names are {', '.join(QUANTITIES)}",
        )
    problems.refuse()
    marks = [(n, SYNTHETIC) for n, label in enumerate(labels) if plain_name(label) == SYNTHETIC]
    return [*chosen.values(), *marks[:1]]


def _daisy_record(text: str, source: str, choose: Chooser) -> Record:
    """Daisy's .dwf has keywords, a rule of dashes, and then a table with a row of units."""
    if not (rule := re.search(r"^-{3,}[ \t;,]*$", text, re.MULTILINE)):
        raise InputError.at(source, "a Daisy weather file needs a line of dashes above its table")
    head = text[: rule.end()]
    body = text[rule.end() :].replace("\t", " ")  # Daisy lets tabs and spaces mix
    table = parse_table(body, source, time_part, head.count("\n") + 1)
    record = Record.from_labelled(source, table_series(table, choose))
    height = re.search(r"^ScreenHeight:\s*(\S+)", head, re.MULTILINE | re.IGNORECASE)
    if height and is_number(height[1]):
        record.wind_height_m = parse_number(height[1], doubtful="")
    for keyword in re.findall(r"^(PrecipCorrect|\w+Scale|TempOffset):", head, re.MULTILINE):
        warn(source, f"Daisy's {keyword} is not applied")
    return record
