"""Choosing a table's columns on evidence, or as the user says, and reading them in our units."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeAlias

from macropore.errors import InputError, Place, Problems, quoted
from macropore.formats.tables.headings import Heading, parse_heading, plain_name
from macropore.formats.tables.remedies import how_to_map
from macropore.formats.tables.table import Row, Table, TableLike, as_table, is_blank
from macropore.formats.tables.units import Conversion, conversion, converts, parse_unit
from macropore.notes import tell, warn

# The user's word on columns: ["rain=RR [0.1 mm]"], or {"rain": "RR [0.1 mm]"}.
ColumnMap: TypeAlias = Mapping[str, str] | Sequence[str] | None

# By position, the column (None to ignore it) and any unit.
_Mapped: TypeAlias = dict[int, tuple["Column | None", str]]

IGNORE = "ignore"
# Words that make a column something about the quantity, and not the quantity.
_ABOUT = re.compile(
    r"flags?|attributes?|quality|qc|qual|kvalitet|sd|std|stdev|se|cv|error|uncertainty|source"
    r"|method|units?|count|anomaly"
)


def _bare(name: str) -> str:
    return plain_name(name).replace("_", "")


@dataclass(frozen=True)
class Column:
    """What a kind of table may hold. Letter case, spaces and punctuation in names are free."""

    name: str
    unit: str = ""  # ours; "-" for a share or a pure number, and empty for text
    names: tuple[str, ...] = ()  # what else people call it
    qualifiers: str = ""  # a pattern for each further word that a heading may have
    unless: str = ""  # a pattern for a word that shows it to be something else
    other_units: tuple[str, ...] = ()  # of another dimension, which the caller deals with
    evidence: Callable[[Heading], bool] | None = None  # for what a list of names cannot say
    repeats: bool = False  # several columns may be this one, as with comments

    @cached_property
    def _spellings(self) -> frozenset[str]:
        return frozenset(map(_bare, (self.name, *self.names)))

    def fit(self, heading: Heading) -> int:
        """2 if the heading is one of its names, 1 if it has further words too, otherwise 0."""
        if {_bare(heading.text), _bare(heading.name)} & self._spellings - {""}:
            others = plain_name(" ".join((*heading.qualifiers, heading.unknown))).split("_")
            return 0 if self._excludes(others) else 2
        words = heading.words[:12]
        if self._excludes(words) or (heading.firm and self.target(heading.unit) is None):
            return 0
        if self.evidence and self.evidence(heading):
            return 1
        words = plain_name(heading.name).split("_")[:12]
        return any(
            "".join(words[first:stop]) in self._spellings
            and all(re.fullmatch(self.qualifiers, word) for word in words[:first] + words[stop:])
            for first in range(len(words) if self.qualifiers else 0)
            for stop in range(first + 1, len(words) + 1)
        )

    def _excludes(self, words: Iterable[str]) -> bool:
        return any(_ABOUT.fullmatch(x) or (x and re.fullmatch(self.unless, x)) for x in words)

    def target(self, unit: str) -> str | None:
        """Which of its units a stated one converts to."""
        if not self.unit:
            return ""
        return next((x for x in (self.unit, *self.other_units) if converts(unit, x)), None)


class Reading(NamedTuple):
    """How one column is read."""

    name: str
    position: int
    heading: Heading
    unit: str  # as the file or the user states it; empty if neither does
    target: str  # the column's unit, or one of its other units
    convert: Conversion

    def __str__(self) -> str:
        read = f"{quoted(self.heading.text)} is read as {self.name}"
        if self.convert != Conversion() and self.unit:
            return f"{read}, converted from {self.unit} to {self.target.strip('-') or 'a fraction'}"
        return f"{read}, in {self.target}" if self.target.strip("-") else read


def column_called(heading: str, columns: Iterable[Column]) -> Column | None:
    """The column that a heading fits best. The earlier one wins a tie."""
    parts = parse_heading(heading)
    fit, best = max(((x.fit(parts), x) for x in columns), key=lambda x: x[0], default=(0, None))
    return best if fit else None


def map_entries(mapping: ColumnMap) -> tuple[str, ...]:
    """A user's mapping as texts of the form NAME=HEADING [UNIT], which is how it is stored."""
    if isinstance(mapping, Mapping):
        return tuple(f"{name}={heading}" for name, heading in mapping.items())
    return (mapping,) if isinstance(mapping, str) else tuple(map(str, mapping or ()))


def _mapped(
    header: Sequence[str],
    columns: Sequence[Column],
    mapping: ColumnMap,
    where: Place,
    declared: _Mapped,
) -> _Mapped:
    problems = Problems()
    found: _Mapped = {}
    for entry in map_entries(mapping):
        name, equals, wanted = map(str.strip, entry.partition("="))
        column = column_called(name, columns)
        if not equals or not (column or name.lower() == IGNORE):
            names = ", ".join(each.name for each in columns)
            problems.add(
                where, f"{quoted(entry)} must be NAME=HEADING [UNIT], with NAME {IGNORE} or {names}"
            )
            continue
        unit, positions = "", positions_of(header, wanted, whole=True)
        if not positions and (parts := re.fullmatch(r"(.*)[(\[]([^\[]*)[)\]]", wanted[:200])):
            wanted, unit = parts[1].strip(), parts[2].strip()
        if not wanted and unit:  # only the unit is given
            positions = [n for n, each in declared.items() if each[0] is column][:1] or [
                n for n, text in enumerate(header) if column_called(text, columns) is column
            ]
        positions = positions or positions_of(header, wanted, True) or positions_of(header, wanted)
        if len(positions) != 1 and (column or not positions):
            many = "more than one column, so give its number," if positions else "no column"
            have = ", ".join(map(quoted, header[:30]))
            problems.add(where, f"{quoted(entry)} names {many} among {have}")
        elif column and unit and column.target(unit) is None:
            problems.add(where, f"{quoted(entry)}: {_mismatch(unit, column)}")
        elif column and positions[0] in found:
            problems.add(where, f"{quoted(entry)} names a column that is named already")
        else:
            found |= dict.fromkeys(positions, (column, unit))
    problems.refuse()
    return found


def positions_of(header: Sequence[str], wanted: str, whole: bool = False) -> list[int]:
    if whole:
        return [n for n, text in enumerate(header) if text and text.casefold() == wanted.casefold()]
    if re.fullmatch(r"[0-9]{1,5}", wanted):
        return [int(wanted) - 1] if 0 < int(wanted) <= len(header) else []
    bare = _bare(wanted)
    return [
        n for n, x in enumerate(header) if bare and bare in map(_bare, (x, parse_heading(x).name))
    ]


def _mismatch(unit: str, column: Column) -> str:
    if not parse_unit(unit):
        return f"the unit {quoted(unit)} is not known"
    return f"{column.name} is in {column.unit.strip('-') or 'no unit'}, which {unit} cannot become"


def choose(
    header: Sequence[str],
    columns: Sequence[Column],
    mapping: ColumnMap,
    where: Place,
    declared: Mapping[int, str] | None = None,
) -> tuple[dict[str, Reading], list[int]]:
    """How to read each column that is there, and the positions of those that nothing explains.

    Two candidates for one column are refused. What was renamed or converted is noted. `declared`
    is what a known layout has at some positions, the best first: `rain [0.1 mm]` or `ignore`.
    """
    usual: _Mapped = {}
    for position, meaning in (declared or {}).items():
        name, _, unit = meaning.rstrip("]").partition(" [")
        own = parse_heading(header[position])
        usual[position] = (
            column_called(name, columns),
            "" if own.unit.strip("-") and own.firm else unit,
        )
    mapped = _mapped(header, columns, mapping, where, usual)
    taken = {column.name for column, _ in mapped.values() if column}
    for position, (column, unit) in usual.items():
        if position in mapped and mapped[position] == (column, ""):
            mapped[position] = column, unit
        elif position not in mapped:
            is_free = column and column.name not in taken
            mapped[position] = (column, unit) if is_free else (None, "")
            taken.update([column.name] if column else [])
    problems, readings, unused = Problems(), dict[str, Reading](), []
    for position, text in enumerate(header):
        heading, place = parse_heading(text), where.at(column=text[:60])
        column, unit = mapped.get(position) or (column_called(text, columns), "")
        if position not in mapped and not column:
            unused.append(position)
        elif not column or (position not in mapped and column.name in taken):
            tell(where, f"{quoted(text)} is left out", "omission")
        elif first := readings.get(column.name):
            if not column.repeats:
                how = how_to_map(f"{column.name}={first.heading.text[:60]}")
                problems.add(
                    where,
                    f"there is more than one column for {column.name}: both "
                    f"{quoted(first.heading.text)} and {quoted(text)} could be it. "
                    f"Remove one, or choose with {how}",
                )
        else:
            with problems.collect():
                readings[column.name] = _reading(column, position, heading, unit, place)
    problems.refuse()
    for reading in readings.values():
        if reading.convert != Conversion():
            tell(where, str(reading), "conversion")
        elif reading.heading.text and _bare(reading.heading.text) != _bare(reading.name):
            tell(where, str(reading))
    return readings, unused


def _reading(column: Column, position: int, heading: Heading, unit: str, place: Place) -> Reading:
    how = how_to_map(f"{column.name}={heading.name[:60]} [{column.unit}]")
    if not unit and column.unit:
        unit = heading.unit
        is_ours = _bare(heading.text) in column._spellings and not re.search("[%‰([]", heading.text)
        if column.target(unit) is None and (is_ours or not heading.firm):
            unit = ""
        if heading.unknown and (not unit or re.search(r"[/*]|\d", heading.unknown)):
            warn(
                place,
                f"the unit {quoted(heading.unknown)} is not known, and the values are taken to be "
                f"in {(unit or column.unit).strip('-') or 'no unit'}; state the unit with {how}",
            )
    if (target := column.target(unit)) is None:
        raise InputError.at(place, f"{_mismatch(unit, column)}; state the unit with {how}")
    convert = conversion(unit, target) if column.unit else Conversion()
    return Reading(column.name, position, heading, unit, target, convert)


@dataclass(frozen=True)
class Columns:
    """A table, with its cells found by our names and its numbers in our units."""

    table: Table
    readings: dict[str, Reading]
    unused: list[int]  # positions in the header

    def __contains__(self, name: str) -> bool:
        return name in self.readings

    def where(self, row: Row | None, name: str = "", item: str = "") -> Place:
        """A cell, under the heading that the file has."""
        heading = self.readings[name].heading.text if name in self else ""
        return self.table.where(row, heading or name, item)

    def text(self, row: Row, name: str) -> str:
        """Empty if there is no such column, or if the cell is blank, NA or a dash."""
        cell = row.cells[self.readings[name].position] if name in self else ""
        return "" if is_blank(cell) else cell

    def number(self, name: str, text: str) -> float:
        """A cell, or a part of one, in our unit. A `ValueError` gives the cause.

        A unit in the cell itself, as in `20%` or `0.5 kg/ha`, comes before the heading's.
        """
        reading = self.readings[name]
        own = re.fullmatch(r"([-+]?[\d.,]+(?:[eE][-+]?\d+)?) ?([^\d\s.,].*)", text[:80])
        if own and reading.target and parse_unit(own[2]):
            value = conversion(own[2], reading.target)(self.table.number(own[1]))
        elif reading.convert == Conversion():
            return self.table.number(text)
        else:
            value = reading.convert(self.table.number(text))
        return float(f"{value:.13g}")  # 13 g/kg is 1.3 %, not 1.3000000000000003

    def warn_of_blanks(self, names: Iterable[str], rows: Iterable[Row] | None = None) -> None:
        """For columns with a default: NA or a dash may mean unknown, and not the usual value."""
        rows = list(self.table.rows if rows is None else rows)
        for name in filter(self.__contains__, names):
            position = self.readings[name].position
            if blank := [x for x in rows if x.cells[position] and is_blank(x.cells[position])]:
                more = f" (and in {len(blank) - 1} more rows)" * (len(blank) > 1)
                warn(
                    self.where(blank[0], name),
                    f"{quoted(blank[0].cells[position])} is taken for no value, so the default "
                    f"is used{more}; give a value, or leave the cell empty",
                    "assumption",
                )


def recogniser(columns: Sequence[Column], mapping: ColumnMap = None) -> Callable[[str], bool]:
    """Tells a heading from other cells, for `read_table` to find the header and the sheet."""
    named = {_bare(parse_heading(x.partition("=")[2]).name) for x in map_entries(mapping)}
    named = {name for name in named if name and not name.isdecimal()}

    def known(cell: str) -> bool:
        if not re.search(r"[^\W\d_]", cell[:200]):
            return False
        return _bare(parse_heading(cell).name) in named or bool(column_called(cell, columns))

    return known


def choose_columns(table: Table, columns: Sequence[Column], mapping: ColumnMap = None) -> Columns:
    """As `read_columns`, for a table that is already read."""
    return Columns(table, *choose(table.header, columns, mapping, table.where()))


def read_columns(
    table: TableLike,
    columns: Sequence[Column],
    mapping: ColumnMap = None,
    sheet: str | None = None,
    most_rows: int = 200_000,
) -> Columns:
    """Read a file or rows in memory, and find the declared columns in it."""
    cells = as_table(table, recogniser(columns, mapping), sheet, most_rows)
    return choose_columns(cells, columns, mapping)
