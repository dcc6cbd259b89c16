"""Reading a table of substances from a file or from memory."""

import os
import re
from pathlib import Path
from typing import TypeAlias

from macropore.errors import InputError, Problems, quoted
from macropore.focus.sites.names import find_crop, find_soil
from macropore.focus.table.columns import COLUMNS, NEEDED, PROPERTIES, column_called
from macropore.focus.table.doses import Dose, relative_date
from macropore.focus.table.network import link
from macropore.focus.table.rows import Row
from macropore.formats.files import find_file
from macropore.formats.tables.table import Row as Line
from macropore.formats.tables.table import Table, TableLike, as_table, is_blank
from macropore.formats.tables.values import is_number
from macropore.notes import warn
from macropore.scenario.declaration import did_you_mean

SubstanceTable: TypeAlias = TableLike

MOST_ROWS = 1000
MOST_APPLICATIONS = 366
LEAST_USUAL_DOSE = 2  # g/ha; even sulfonylureas are used at more

_SETTING = ("soil", "crop", "parfile")
_CONTROL_CHARACTER = re.compile(r"[\x00-\x1f\x7f-\x9f]")
_WHOLE = ("id", "parent_id", "app_j_day", "years_interval")
# Values that can be used but are more likely a slip, with what to suspect.
_UNUSUAL = {
    "nf": (0.5, 1.3, "it is 1/n, mostly between 0.7 and 1.1"),
    "exp_temp_resp": (0, 0.2, "0.0948 stands for a Q10 of 2.58"),
    "diff_coef": (0, 1e-8, "its unit is m²/s, in which 5e-10 is usual"),
}


def read_rows(table: SubstanceTable, *, needs_crop: bool = True) -> list[Row]:
    """The rows, each metabolite linked to its parents. Every problem is refused at once.

    A caller with scenarios of its own passes `needs_crop=False`: soil, crop and parfile are then
    not read.
    """
    cells = as_table(table, column_called)
    folder = Path(table).parent if isinstance(table, str | os.PathLike) else Path()
    columns = column_names(cells, needs_crop)
    if not cells.rows:
        raise InputError.at(cells.source, "the table has no substances")
    if len(cells.rows) > MOST_ROWS:
        raise InputError.at(cells.source, f"the limit is {MOST_ROWS} substances")
    unused = [] if needs_crop else [column for column in _SETTING if column in columns]
    if any(line.cells[columns.index(column)] for column in unused for line in cells.rows):
        warn(cells.source, "the crop or scenario that it names is replaced by the estimated one")

    rows, unread, problems = [], set(), Problems()
    for position, line in enumerate(cells.rows, start=1):
        by_column = {"id": str(position)} | dict(zip(columns, line.cells, strict=True))
        by_column |= dict.fromkeys(unused, "")
        reader = _RowReader(cells, line, by_column)
        row = reader.read(position, folder)
        problems += reader.problems
        if reader.problems:
            unread.add(row.id)
        rows.append(row)
    with problems.collect():
        rows = link(rows, unread, needs_crop)
    problems.refuse()
    return rows


def column_names(table: Table, needs_crop: bool) -> list[str]:
    columns = [column_called(heading) or "" for heading in table.header]
    if not any(columns):
        raise InputError.at(
            table.source,
            f"no row of column names such as {', '.join(NEEDED)} was found; "
            "`macropore new` writes a template",
        )
    problems = Problems()
    for number, (heading, column) in enumerate(zip(table.header, columns, strict=True), start=1):
        if not heading and number > 1:  # R and pandas put row numbers first, without a name.
            problems.add(table.source, f"column {number} has values but no name")
        elif heading and not column:
            hint = did_you_mean(heading, COLUMNS) or "; free text goes in a column called comment"
            problems.add(table.source, f"unknown column {quoted(heading)}{hint}")
        elif column != "comment" and columns.count(column) > 1:
            problems.add(table.source, f"there is more than one column for {column}")
    needed = [*NEEDED, *["id"] * ("parent_id" in columns)]
    needed += ["crop"] * (needs_crop and "parfile" not in columns)
    problems += [f"{table.source}: the column {c} is missing" for c in needed if c not in columns]
    problems.refuse()
    return columns


class _RowReader:
    """Reads the cells of one row, noting each problem and going on."""

    def __init__(self, table: Table, line: Line, cells: dict[str, str]) -> None:
        self.table = table
        self.name = " ".join(_CONTROL_CHARACTER.sub(" ", cells["name"]).split())
        self.cells = {key: text for key, text in cells.items() if not is_blank(text)}
        self.place = table.place(line) + (f" ({self.name[:60]})" if self.name else "")
        self.problems = Problems()

    def read(self, position: int, folder: Path) -> Row:
        if not self.name:
            self.complain("name is empty")
        for column in ("id", "kfoc", "dt50"):
            if column not in self.cells:
                self.complain(f"{column} is empty")
        number = self.one("id")
        return Row(
            place=self.place,
            position=position,
            id=-1 if number is None else int(number),
            name=self.name,
            label=self.name,
            setting=self.setting(folder),
            interval=int(self.one("years_interval") or 0),
            properties={c: x for c in PROPERTIES if (x := self.one(c)) is not None},
            molar_mass=self.one("g_per_mol"),
            formation=self.formation(),
            doses=self.doses(),
        )

    def complain(self, cause: str) -> None:
        self.problems.add(self.place, f"{cause}")

    def parts(self, column: str) -> list[str]:
        return (
            [part.strip() for part in self.cells[column].split("|")] if column in self.cells else []
        )

    def one(self, column: str) -> float | None:
        return self.number(column, self.cells[column]) if column in self.cells else None

    def several(self, column: str) -> list[float]:
        return [self.number(column, part) or 0.0 for part in self.parts(column)]

    def number(self, column: str, text: str) -> float | None:
        percentage = column in ("f_int", "transf_f") and text.endswith("%")
        try:
            value = self.table.number(text[:-1]) / 100 if percentage else self.table.number(text)
        except ValueError as error:
            self.complain(f"{column}: {error}")
            return None
        if not COLUMNS[column].allows(value):
            self.complain(f"{column} is {text} but must be {COLUMNS[column].range}")
            return None
        if column in _WHOLE and not value.is_integer():
            hint = "; put | between several" * (column in ("parent_id", "app_j_day"))
            self.complain(f"{column} is {text} but must be a whole number{hint}")
            return None
        if column in _UNUSUAL:
            least, most, hint = _UNUSUAL[column]
            if not least <= value <= most:
                warn(self.place, f"{column} is {text}, which is unusual: {hint}")
        return value

    def setting(self, folder: Path) -> str | Path | None:
        soil, crop, file = (self.cells.get(column) for column in _SETTING)
        try:
            if file and (soil or crop):
                raise InputError("give either soil and crop or a scenario file (parfile), not both")
            if file:
                if found := find_file(file, [folder]):
                    return found
                raise InputError(f"the scenario {file} was not found in {folder.absolute()}")
            if soil:
                find_soil(soil)
            return find_crop(crop).name if crop else None
        except InputError as error:
            self.complain(str(error))
            return None

    def formation(self) -> dict[int, float]:
        known_problems = len(self.problems)
        parents, fractions = self.several("parent_id"), self.several("transf_f")
        if len(parents) != len(fractions):
            self.complain(
                f"parent_id has {len(parents)} values and transf_f has {len(fractions)}; "
                "each parent needs its formation fraction, with | between several"
            )
        elif len(self.problems) == known_problems and len(set(parents)) < len(parents):
            self.complain("parent_id names the same parent twice")
        return dict(zip(map(int, parents), fractions, strict=False))

    def doses(self) -> tuple[Dose, ...]:
        known_problems = len(self.problems)
        amounts, dates = self.several("g_as_per_ha"), self.parts("app_j_day")
        if len(self.problems) > known_problems:
            return ()
        if not any(amounts):
            if "parent_id" not in self.cells:
                self.complain("it has neither a dose (g_as_per_ha) nor a parent (parent_id)")
            return ()
        if "parent_id" in self.cells:
            warn(self.place, "it has a dose as well as a parent, so it is both applied and formed")
        if max(amounts) < LEAST_USUAL_DOSE:
            warn(self.place, f"g_as_per_ha is {max(amounts):g}, which looks like kg/ha")
        shares = self.several("f_int") or [0.0]
        shares *= len(amounts) if len(shares) == 1 else 1
        if len(amounts) > MOST_APPLICATIONS:
            self.complain(f"the limit is {MOST_APPLICATIONS} applications a year")
        for column, count in {"app_j_day": len(dates), "f_int": len(shares)}.items():
            if count != len(amounts):
                self.complain(
                    f"g_as_per_ha has {len(amounts)} values and {column} has {count}; "
                    "give one for each application, with | between them"
                )
        if all(share == 1 for share in shares):
            warn(self.place, "f_int is 1, so the crop intercepts the whole dose")
        doses = [
            Dose(amount, share, *self.date(date))
            for amount, share, date in zip(amounts, shares, dates, strict=False)
        ]
        return tuple(dose for dose in doses if dose.g_per_ha)

    def date(self, text: str) -> tuple[int, str]:
        if relative := relative_date(text):
            return 0, relative
        if is_number(text):
            return int(self.number("app_j_day", text) or 0), ""
        self.complain(
            f"app_j_day is {quoted(text)} but must be a day of the year from 1 to 366, "
            "or a date such as emergence-1 or harvest+14"
        )
        return 0, ""
