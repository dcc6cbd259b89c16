"""Reading a table of substances from a file or from memory."""

import os
from pathlib import Path
from typing import TypeAlias

from macropore.errors import Problems, quoted
from macropore.focus.table.columns import COLUMNS, PROPERTIES, SORPTION
from macropore.focus.table.doses import Dose
from macropore.focus.table.network import at_sites, link
from macropore.focus.table.records import MOST_APPLICATIONS, Record, read_records, standard_records
from macropore.focus.table.rows import Row
from macropore.formats.files import find_file
from macropore.formats.plausibility import warn_of_dose
from macropore.formats.tables.columns import ColumnMap
from macropore.formats.tables.table import TableLike
from macropore.formats.tables.values import is_number
from macropore.notes import warn
from macropore.scenario.declaration import did_you_mean

__all__ = ["SubstanceTable", "read_rows", "standard_records"]

SubstanceTable: TypeAlias = TableLike

_SETTING = ("soil", "crop", "parfile")
_WHOLE = ("id", "parent_id", "app_j_day", "years_interval")
_TOGETHER = (("kfoc_acid", "kfoc_base", "pka"), ("f_ne", "k_des"))
# Values that can be used but are more likely a slip, with what to suspect.
_UNUSUAL = {
    "nf": (0.5, 1.3, "it is 1/n, mostly between 0.7 and 1.1"),
    "exp_temp_resp": (0, 0.2, "0.0948 stands for a Q10 of 2.58"),
    "diff_coef": (0, 1e-8, "its unit is m²/s, in which 5e-10 is usual"),
    "k_des": (0, 0.5, "its unit is 1/day, in which 0.01 is usual"),
}


def read_rows(
    table: SubstanceTable,
    *,
    needs_crop: bool = True,
    sheet: str | None = None,
    columns: ColumnMap = None,
) -> list[Row]:
    """The rows, each metabolite linked to its parents. Every problem is refused at once.

    A caller with scenarios of its own passes `needs_crop=False`: soil, crop and parfile are then
    not read.
    """
    records = read_records(table, sheet, columns, needs_crop)
    folder = Path(table).parent if isinstance(table, str | os.PathLike) else Path()
    if not needs_crop and [x for each in records for x in _SETTING if each.cells.pop(x, "")]:
        source = records[0].place.at(row=None, item="")
        warn(source, "the crop or scenario that it names is replaced by the estimated one")

    namesakes: dict[str, list[Record]] = {}
    for record in records:
        namesakes.setdefault(record.cells.get("name", "").casefold(), []).append(record)
    rows, unread, problems = [], set(), Problems()
    for position, record in enumerate(records, start=1):
        rows.append(_RowReader(record, namesakes).read(position, folder))
        if "parent_id" not in record.cells:
            with record.problems.collect():
                rows[-1] = at_sites(rows[-1])
        problems += record.problems
        if record.problems:
            unread.add(rows[-1].id)
    with problems.collect():
        rows = link(rows, unread, needs_crop)
    problems.refuse()
    return rows


class _RowReader:
    """Reads the cells of one row, noting each problem and going on."""

    def __init__(self, record: Record, namesakes: dict[str, list[Record]]) -> None:
        self.record, self.namesakes = record, namesakes
        self.cells, self.parts, self.complain = record.cells, record.parts, record.complain
        self.at = record.at

    def read(self, position: int, folder: Path) -> Row:
        by_ph = not self.cells.keys().isdisjoint(("kfoc_acid", "kfoc_base"))
        for column in ("name", "id", "dt50", *["kfoc"] * (not by_ph)):
            if column not in self.cells:
                self.complain(column, "it is empty")
        number, name = self.one("id"), self.cells.get("name", "")
        properties = {c: x for c in PROPERTIES if (x := self.one(c)) is not None}
        sorption = self.sorption(by_ph)
        setting, sites = self.setting(folder)
        return Row(
            place=self.record.place,
            position=position,
            id=-1 if number is None else int(number),
            name=name,
            label=name,
            setting=setting,
            sites=sites,
            interval=int(self.one("years_interval") or 0),
            properties=properties | ({"kfoc": sorption.get("kfoc_acid", 0.0)} if by_ph else {}),
            sorption=sorption,
            soil_ph=tuple(self.several("soil_ph")),
            molar_mass=self.one("g_per_mol"),
            formation=self.formation(),
            doses=self.doses(),
            columns=self.record.readings,
        )

    def warn(self, column: str, text: str) -> None:
        warn(self.at(column), text)

    def one(self, column: str) -> float | None:
        if len(parts := self.parts(column)) > 1 and column not in self.record.unread:
            self.complain(column, f"it is {quoted(self.cells[column])} but must be one number")
        return self.number(column, parts[0]) if parts else None

    def several(self, column: str) -> list[float]:
        return [self.number(column, part) or 0.0 for part in self.parts(column)]

    def number(self, column: str, text: str) -> float | None:
        if column in self.record.unread:
            return None
        value = float(text)
        if not COLUMNS[column].allows(value):
            hint = f"; for per cent, write {text}%" * (
                column in ("f_int", "transf_f") and 1 < value <= 100
            )
            self.complain(column, f"it is {text} but must be {COLUMNS[column].range}{hint}")
            return None
        if column in _WHOLE and not value.is_integer():
            hint = "; put | between several" * (column in ("parent_id", "app_j_day"))
            self.complain(column, f"it is {text} but must be a whole number{hint}")
            return None
        if column in _UNUSUAL:
            least, most, hint = _UNUSUAL[column]
            if not least <= value <= most:
                self.warn(column, f"it is {text}, which is unusual: {hint}")
        return value

    def sorption(self, by_ph: bool) -> dict[str, float]:
        if "pka" in self.cells and not by_ph:
            self.warn("pka", "it is not used, since sorption by pH needs kfoc_acid and kfoc_base")
            del self.cells["pka"]
        if self.cells.get("f_ne") == "0":
            self.cells.setdefault("k_des", "0")
        if by_ph and "kfoc" in self.cells:
            self.complain("kfoc", "give either kfoc, or kfoc_acid and kfoc_base")
        for group in _TOGETHER:
            given = [column for column in group if column in self.cells]
            for column in [x for x in group if given and x not in given]:
                self.complain(column, f"it is empty, but {given[0]} needs it")
        sorption = {c: x for c in SORPTION if (x := self.one(c)) is not None}
        if sorption.get("f_ne") and sorption.get("k_des") == 0:
            self.complain("k_des", "it is 0, so nothing would age; leave f_ne empty too")
        return sorption

    def setting(self, folder: Path) -> tuple[str | Path | None, tuple[str, ...]]:
        soil, crop, file = (self.cells.get(column) for column in _SETTING)
        if file:
            if soil or crop:
                self.complain("parfile", "give either soil and crop or a scenario file, not both")
            elif not (found := find_file(file, [folder])):
                self.complain(
                    "parfile", f"the scenario {file} was not found in {folder.absolute()}"
                )
            else:
                return found, ()
            return None, ()
        return crop, tuple(self.parts("soil"))

    def formation(self) -> dict[int, float]:
        parents = [self.parent(part) for part in self.parts("parent_id")]
        fractions = self.several("transf_f")
        if len(parents) != len(fractions):
            self.complain(
                "transf_f",
                f"parent_id has {len(parents)} values and transf_f has {len(fractions)}; "
                "each parent needs its formation fraction, with | between several",
            )
        elif "parent_id" not in self.record.unread and len(set(parents)) < len(parents):
            self.complain("parent_id", "it names the same parent twice")
        return dict(zip(parents, fractions, strict=False))

    def parent(self, text: str) -> int:
        """The id that is given, or that of the row with this name."""
        has_ids = any(each.column == "id" for each in self.record.readings)
        if has_ids and is_number(text):
            return int(self.number("parent_id", text) or 0)
        named = self.namesakes.get(" ".join(text.split()).casefold(), []) if text else []
        for column in ("name", *_SETTING):  # as when a parent has a row for each crop
            wanted = text if column == "name" else self.cells.get(column)
            alike = [each for each in named if wanted and each.cells.get(column) == wanted]
            named = alike or named
        if len(named) == 1:
            number = named[0].cells.get("id", "")
            return int(number) if number.isdecimal() else -1
        if named:
            cause = f"{len(named)} rows are called {quoted(text)}; give the parent's id"
        elif is_number(text):
            cause = "a parent's number needs the column id; add it, or give the parent's name"
        else:
            names = (same[0].cells.get("name", "") for same in self.namesakes.values())
            cause = f"no row is called {quoted(text)}{did_you_mean(text[:60], names)}"
        self.complain("parent_id", cause)
        return 0

    def doses(self) -> tuple[Dose, ...]:
        amounts, dates = self.several("g_as_per_ha"), self.parts("app_j_day")
        if self.record.unread & {"g_as_per_ha", "applications", "days_between"}:
            return ()
        if not any(amounts):
            if "parent_id" not in self.cells:
                self.complain("g_as_per_ha", "it has neither a dose nor a parent (parent_id)")
            return ()
        if "parent_id" in self.cells:
            self.warn("g_as_per_ha", "with a dose and a parent, it is both applied and formed")
        warn_of_dose(self.at("g_as_per_ha"), max(amounts))
        if len(amounts) > MOST_APPLICATIONS:
            self.complain("g_as_per_ha", f"the limit is {MOST_APPLICATIONS} applications a year")
            return ()
        shares, depths = (self.for_each(x, len(amounts)) for x in ("f_int", "incorporation_cm"))
        for column, each in {
            "app_j_day": dates,
            "f_int": shares,
            "incorporation_cm": depths,
        }.items():
            if len(each) != len(amounts):
                self.complain(
                    column,
                    f"g_as_per_ha has {len(amounts)} values and {column} has {len(each)}; "
                    "give one for each application, with | between them",
                )
        if set(shares) == {"1"}:
            self.warn("f_int", "it is 1, so the crop intercepts the whole dose")
        doses = map(self.dose, amounts, dates, shares, depths)
        return tuple(dose for dose in doses if dose.g_per_ha)

    def for_each(self, column: str, count: int) -> list[str]:
        """One value holds for all applications."""
        parts = self.parts(column) or ["0"]
        return parts * count if len(parts) == 1 else parts

    def dose(self, amount: float, date: str, share: str, depth: str) -> Dose:
        relative = date if date[:1].isalpha() else ""
        return Dose(
            g_per_ha=amount,
            intercepted=0.0 if share == "auto" else self.number("f_int", share) or 0.0,
            day=0 if relative else int(self.number("app_j_day", date) or 0),
            relative=relative,
            depth_cm=self.number("incorporation_cm", depth) or 0.0,
            by_stage=share == "auto",
        )
