"""From a table as its author wrote it to records in the standard columns and units."""

import math
import re
from dataclasses import dataclass, field, replace

from macropore.errors import InputError, Place, Problems, quoted
from macropore.focus.table.columns import COLUMNS, DEFAULTS, NEEDED, WORDS
from macropore.focus.table.dates import as_heading_says, calendar_day, relative_date
from macropore.focus.table.headings import HEADINGS, STAND_INS
from macropore.focus.table.rows import Reading
from macropore.formats.plausibility import LEAST_USUAL_DOSE
from macropore.formats.tables.columns import (
    ColumnMap,
    Columns,
    choose_columns,
    recogniser,
)
from macropore.formats.tables.remedies import how_to_map
from macropore.formats.tables.table import Row as Line
from macropore.formats.tables.table import Table, TableLike, as_table, is_blank
from macropore.formats.tables.values import is_number
from macropore.notes import tell, warn
from macropore.scenario.declaration import did_you_mean

MOST_ROWS = 1000
MOST_APPLICATIONS = 366

# The standard column that each of the others goes into.
_INTO = {name: each.column for name, each in STAND_INS.items()} | {"growth_stage": "app_j_day"}
_REPEATING = {"applications": "How often the dose is given", "days_between": "Days between doses"}
_CONTROL_CHARACTER = re.compile(r"[\x00-\x1f\x7f-\x9f]")
_FOOTNOTE = re.compile(r"[*†‡¹²³]|\(?[a-z\d]\) |(notes?|sources?|references?) ?:", re.IGNORECASE)
# A half-life's conditions may stand in its heading: DT50 (d, 25 °C, pF 2.5).
_CONDITIONS = {
    "dt50_ref_temp": r"(?<![\d.,])(\d\d?(?:[.,]\d)?) ?[°º]? ?c\b",
    "dt50_pf": r"pf ?(\d(?:[.,]\d+)?)",
}


@dataclass
class Record:
    """A row's filled cells by standard column. One that cannot be read stays as it was typed."""

    place: Place
    readings: tuple[Reading, ...]
    cells: dict[str, str] = field(default_factory=dict)
    problems: Problems = field(default_factory=Problems)
    unread: set[str] = field(default_factory=set)  # columns with a problem

    def at(self, column: str) -> Place:
        return Reading.place(self.readings, self.place, column)

    def complain(self, column: str, cause: str) -> None:
        self.problems.add(self.at(column), cause)
        self.unread.add(column)

    def parts(self, column: str) -> list[str]:
        return [x.strip() for x in self.cells[column].split("|")] if column in self.cells else []


def standard_records(
    table: TableLike | Table, sheet: str | None = None, columns: ColumnMap = None
) -> list[dict[str, str]]:
    """The table's text under the standard columns and in their units, as for filling in a form."""
    records = read_records(table, sheet, columns, needs_crop=False)
    # Read again without its heading's unit, a cell that was left could pass for another value.
    Problems(x for record in records for x in record.problems).refuse()
    return [record.cells for record in records]


def read_records(
    table: TableLike | Table, sheet: str | None, mapping: ColumnMap, needs_crop: bool
) -> list[Record]:
    """A problem with the columns is refused. Those of cells are left in the records."""
    if not isinstance(table, Table):
        # Titles, comments and empty lines count towards the reader's limit.
        table = as_table(table, recogniser(HEADINGS, mapping), sheet, most_rows=200 * MOST_ROWS)
    # A row of dashes under the headings says that they have no units.
    table = replace(table, rows=[x for x in table.rows if not all(map(is_blank, x.cells))])
    table = _without_footnotes(table)
    found = choose_columns(table, HEADINGS, mapping)
    _check_columns(found, needs_crop)
    if not table.rows:
        raise InputError.at(table.source, "the table has no substances")
    if len(table.rows) > MOST_ROWS:
        cause = f"there are {len(table.rows):,} rows, and the limit is {MOST_ROWS} substances"
        raise InputError.at(table.source, cause)
    readings, conditions = _readings(found), _conditions(found)
    records = [_record(found, line, readings) for line in table.rows]
    for position, record in enumerate(records, start=1):
        numbered = {} if "id" in found else {"id": str(position)}
        record.cells = numbered | conditions | record.cells
    _warn_of_doubts(found, records)
    return records


def _without_footnotes(table: Table) -> Table:
    rows = list(table.rows)
    while rows and not any(rows[-1].cells[1:]) and _FOOTNOTE.match(rows[-1].cells[0]):
        line = rows.pop()
        tell(table.where(line), f"the footnote {quoted(line.cells[0])} is left out", "omission")
    return replace(table, rows=rows)


def _check_columns(found: Columns, needs_crop: bool) -> None:
    table, problems = found.table, Problems()
    if not found.readings.keys() - {"comment"}:
        raise InputError.at(
            table.source,
            f"no row of column names such as {', '.join(NEEDED)} was found; "
            "`macropore new` writes a template",
        )
    for position in found.unused:
        if heading := table.header[position]:
            how = how_to_map(f"ignore={heading[:60]}")
            hint = did_you_mean(heading, COLUMNS)
            cause = f"unknown column{hint}; say what it is, or leave it out with {how}"
            problems.add(table.where(column=heading), cause)
        elif position:  # R and pandas put row numbers first, without a name.
            problems.add(table.source, f"column {position + 1} has values but no name")
    for name, read in found.readings.items():
        if name in ("dt50_pf", "pka", "soil_ph", "q10") and read.convert(1.0) != 1:
            problems.add(found.where(None, name), f"{name} cannot be given in {read.unit}")
        if name == "kfoc" and re.search(r"g ?om\b", read.heading.text.casefold()):
            problems.add(found.where(None, name), "this is per organic matter, so call it Kom")
    given = {_INTO.get(name, name).removesuffix("_acid") for name in found.readings}
    needed = [*NEEDED, *["crop"] * (needs_crop and "parfile" not in given)]
    problems.add_each(
        table.source, (f"the column {x} is missing" for x in needed if x not in given)
    )
    problems.refuse()


def _readings(found: Columns) -> tuple[Reading, ...]:
    by_position = {each.position: each for each in found.readings.values()}
    readings = []
    for position, heading in enumerate(found.table.header):
        if not (read := by_position.get(position)) or read.name == "comment":
            readings.append(Reading(heading, "comment", "Not used"))
            continue
        column = _INTO.get(read.name, read.name)
        meaning = _REPEATING.get(column) or COLUMNS[column].help.partition(":")[0]
        if (unit := read.target.strip("-")) and read.name not in STAND_INS:
            meaning += f", in {unit}"
        if read.convert(1.0) != 1:
            meaning += f"; converted from {read.unit}"
        if read.name in STAND_INS:
            how = STAND_INS[read.name].how
            meaning += f"; from {read.name}, {how}"
            tell(found.where(None, read.name), f"it gives {column}, {how}", "conversion")
        readings.append(Reading(heading, column, meaning))
    return tuple(readings)


def _conditions(found: Columns) -> dict[str, str]:
    heading = found.readings["dt50"].heading.text.casefold()
    stated = {x: re.search(pattern, heading) for x, pattern in _CONDITIONS.items()}
    conditions = {x: value[1].replace(",", ".") for x, value in stated.items() if value}
    if suction := re.search(r"(?<![\d.,])([1-9]\d{0,3}) ?kpa", heading):
        conditions.setdefault("dt50_pf", f"{math.log10(10 * int(suction[1])):.3g}")
    for column, value in conditions.items():
        tell(found.where(None, "dt50"), f"the heading gives {column} as {value}")
    return conditions


def _record(found: Columns, line: Line, readings: tuple[Reading, ...]) -> Record:
    typed = line.cells[found.readings["name"].position]  # A substance may be called NA.
    name = " ".join(_CONTROL_CHARACTER.sub(" ", typed).split())
    record = Record(found.table.where(line, item=name), readings)
    applied = found.text(line, "g_as_per_ha").strip("0.,| ")
    for own in found.readings:
        column, text = _INTO.get(own, own), name if own == "name" else found.text(line, own)
        if own == "parent_id" and text.casefold() == "none":
            continue
        if not text or (own == "growth_stage" and found.text(line, "app_j_day")):
            if text:
                tell(found.where(line, own, name), "the date is used, not the stage", "omission")
            continue
        if column in record.cells:
            record.complain(column, f"two columns give {column}; fill in only one of them")
        try:
            if column not in WORDS or column == "parent_id":
                parts = [part.strip() for part in text.split("|")]
                text = "|".join(_part(found, own, part, record) for part in parts)
        except ValueError as error:
            if column in ("app_j_day", "f_int") and not applied:
                continue
            record.problems.add(found.where(line, own, name), str(error))
            record.unread.add(column)
        record.cells[column] = text
    _repeat(record)
    file = record.cells.get("parfile", "")
    if file and "soil" not in record.cells and "crop" in record.cells and "." not in file:
        record.cells["soil"] = record.cells.pop("parfile")  # Dossiers call a site a scenario.
    return record


def _part(found: Columns, name: str, text: str, record: Record) -> str:
    """One value in the standard spelling. A `ValueError` gives the cause."""
    if name in ("app_j_day", "growth_stage"):
        return _date(found, name, text, record)
    if name == "parent_id" and not ("id" in found and is_number(text)):
        return text
    if name == "f_int" and text.casefold() == "auto":
        return "auto"
    value = found.number(name, text)
    if name in STAND_INS:
        if name == "q10" and value <= 0:
            raise ValueError(f"it is {text} but must be above 0")
        value = float(f"{STAND_INS[name].convert(value):.13g}")
    return repr(value).removesuffix(".0")


def _date(found: Columns, name: str, text: str, record: Record) -> str:
    staged = f"BBCH {text}" if name == "growth_stage" and text[:1].isdecimal() else text
    heading = found.readings[name].heading
    try:
        if relative := relative_date(as_heading_says(staged, heading)):
            return relative
        day = None if name == "growth_stage" else calendar_day(text, heading.text)
    except ValueError as error:
        raise ValueError(f"{quoted(text)} {error}") from None
    if day:
        shown = text.removesuffix(" 00:00:00")
        cause = f"{shown} is taken as day {day} in each year of use"
        tell(record.at("app_j_day"), cause, "conversion")
        return str(day)
    if name == "app_j_day" and is_number(text):
        if heading.words in (["timing"], ["application", "timing"]) and len(text) == 2:
            cause = f"{text} is taken as a day of the year; for a growth stage, write BBCH {text}"
            warn(record.at("app_j_day"), cause)
        return repr(found.table.number(text)).removesuffix(".0")
    raise ValueError(
        f"{quoted(text)} must be a day of the year from 1 to 366, "
        "or a date such as 15 May, emergence-1, harvest+14 or BBCH 31"
    )


def _repeat(record: Record) -> None:
    """Spell out a use that is given as a number of applications and the days between them."""
    count, gap = (record.cells.pop(column, "") for column in _REPEATING)
    doses, dates = record.parts("g_as_per_ha"), record.parts("app_j_day")
    if record.unread or not dates or doses in ([], ["0"]) or not (count or gap):
        return
    if not count.isdecimal() or not 0 < int(count) <= MOST_APPLICATIONS:
        cause = f"the number of applications must be a whole one from 1 to {MOST_APPLICATIONS}"
        record.complain("applications" if count else "days_between", cause)
        return
    if len(dates) != int(count):
        if len(dates) > 1 or not gap.isdecimal() or not 0 < int(gap) * (int(count) - 1) < 365:
            cause = "give a date for each, or the first date and the whole days between them"
            record.complain("applications", f"{cause}, all within a year")
            return
        record.cells["app_j_day"] = "|".join(
            _later(dates[0], n * int(gap)) for n in range(int(count))
        )
    record.cells["g_as_per_ha"] = "|".join(doses * (int(count) if len(doses) == 1 else 1))


def _later(date: str, days: int) -> str:
    if date.isdecimal() and 0 < int(date) <= 366:
        return str((int(date) + days - 1) % 365 + 1) if days else date
    start, shift = re.findall(r"^(.+?)(?:([-+]\d+)d?)?$", date)[0]
    days += int(shift or 0)
    # With its unit, BBCH 10-14 is no range of stages.
    return (
        f"{start}{days:+}{'d' * (days < 0 and start.startswith('BBCH'))}"
        if days and not is_number(start)
        else start
    )


def _warn_of_doubts(found: Columns, records: list[Record]) -> None:
    lines = list(zip(found.table.rows, records, strict=True))
    found.warn_of_blanks([*DEFAULTS["5.5.4"], "q10", "activation_energy"])
    # A metabolite has no use of its own, so NA or a dash is right for it.
    applied = [line for line, record in lines if "parent_id" not in record.cells]
    found.warn_of_blanks(["f_int", "years_interval", "soil", "applications"], applied)
    _warn_of_dose_unit(found, records)
    for name in ("f_int", "transf_f"):
        if name in found and found.readings[name].convert(1.0) == 0.01:
            plain = [record for line, record in lines if "%" not in found.text(line, name)]
            shares = [
                float(x)
                for each in plain
                for x in each.parts(name)
                if is_number(x) and name not in each.unread
            ]
            if 0 < max(shares, default=0) <= 0.01:
                how = how_to_map(f"{name}=[-]")
                text = f"no value is above 1 %; if they are fractions, say so with {how}"
                warn(found.where(None, name), text)


def _warn_of_dose_unit(found: Columns, records: list[Record]) -> None:
    """Doses that would be ordinary in the other of g/ha and kg/ha."""
    read = found.readings["g_as_per_ha"]
    for line, record in zip(found.table.rows, records, strict=True):
        if read.name in record.unread or re.search("[a-z]", found.text(line, read.name)):
            continue
        dose = max(map(float, record.parts(read.name)), default=0)
        if read.heading.text != read.name and not read.unit and LEAST_USUAL_DOSE <= dose < 10:
            text = f"the dose is {dose:g} and has no unit; if it is kg/ha, say so in the heading"
            warn(record.at(read.name), text)
        elif read.convert(1.0) == 1000 and dose >= 100_000:
            warn(record.at(read.name), f"the dose is {dose / 1000:g} kg/ha, which looks like g/ha")
