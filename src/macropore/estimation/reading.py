"""Reading a table of horizons, or of MACRO-DB's classes, from a file or from memory."""

import itertools
import re
from dataclasses import replace
from typing import Any, TypeAlias

from macropore.errors import InputError, Place, Problem, Problems, quoted
from macropore.estimation import columns, macrodb
from macropore.estimation.choosing import check_columns, soil_columns
from macropore.estimation.flow_classes import NUMERALS
from macropore.estimation.macro5 import parse_structure
from macropore.estimation.options import Options
from macropore.estimation.supplying import Supplied, with_supplied
from macropore.estimation.survey import Profile, SurveyHorizon, as_headed, surveyed
from macropore.estimation.values import Values
from macropore.formats.tables.columns import ColumnMap, Columns, recogniser
from macropore.formats.tables.table import Row, Table, TableLike, as_table
from macropore.notes import collecting, ordered, warn

SoilTable: TypeAlias = TableLike

MOST_ROWS = 200_000
MOST_HORIZONS = 100
THINNEST_CM = 0.1

_YES_OR_NO = {
    **dict.fromkeys(("yes", "y", "true", "1", "ja", "sant"), True),
    **dict.fromkeys(("no", "n", "false", "0", "nej", "falskt"), False),
}


def read_profiles(
    table: SoilTable | Table,
    mapping: ColumnMap = None,
    sheet: str | None = None,
    supplied: Supplied | None = None,
) -> list[Profile]:
    """The profiles in the order of the table. Every problem is refused at once."""
    problems = Problems()
    with collecting() as notes:
        known = recogniser(columns.COLUMNS, mapping)
        cells = table if isinstance(table, Table) else as_table(table, known, sheet, MOST_ROWS)
        if supplied:
            cells, mapping = with_supplied(cells, mapping, supplied)
        found = soil_columns(cells, mapping)
        check_columns(found)
        if not cells.rows:
            raise InputError.at(cells.source, "the table has no soils")
        rows = [_Row(found, row, problems) for row in cells.rows]
        by_class = "parent_material" in found
        profiles = _of_classes(rows) if by_class else _of_horizons(rows, "profile" in found)
        _refuse(problems, headings := _headings(found))
        found.warn_of_blanks(["bulk_density", "ph", "stones_pct", "flow_class", *columns.OWN])
        _warn_of_carbon_against_matter(rows)
    return [replace(profile, notes=ordered(notes), headings=headings) for profile in profiles]


def standard_records(table: Table, mapping: ColumnMap = None) -> list[dict[str, str]]:
    """The cells of each row under our names and in our units, to fill a form with."""
    check_columns(found := soil_columns(table, mapping))
    problems, records = Problems(), []
    for row in (_Row(found, each, problems) for each in table.rows):
        numbers = row.numbers | {x: y for x, y in row.options().items() if isinstance(y, float)}
        record = row.cells | {name: f"{value:.13g}" for name, value in numbers.items()}
        record.pop("depth_cm", None)
        records.append(record | ({"profile": row.profile} if row.profile else {}))
    _refuse(problems, _headings(found))
    return records


def _headings(found: Columns) -> dict[str, str]:
    """The heading that gives each of our columns."""
    headings = {name: reading.heading.text for name, reading in found.readings.items()}
    sources = {"oc_pct": "om_pct", "top_cm": "depth_cm", "bottom_cm": "depth_cm"}
    return {name: headings.get(source, "") for name, source in sources.items()} | headings


def _refuse(problems: Problems, headings: dict[str, str]) -> None:
    Problems(Problem(x.cause, as_headed(x.place, headings)) for x in problems).refuse()


def _warn_of_carbon_against_matter(rows: list["_Row"]) -> None:
    for row in rows:
        carbon, matter = row.numbers.get("oc_pct", 0), row.numbers.get("om_pct", 0)
        if min(carbon, matter) > 0.2 and not 1.2 < matter / carbon < 3:
            warn(
                row.found.where(row.row, "oc_pct", row.place.item),
                f"{carbon:g} % carbon is used, but does not go with {matter:g} % organic matter",
            )
            return


class _Row:
    """Reads the cells of one row, noting each problem and going on."""

    def __init__(self, found: Columns, row: Row, problems: Problems):
        self.found, self.row, self.problems, self.sound = found, row, problems, True
        texts = {name: " ".join(found.text(row, name).split()) for name in found.readings}
        self.cells = {name: text for name, text in texts.items() if text}
        # As it is typed, so that it joins back to a map. "NA" may well be an id.
        self.profile = row.cells[found.readings["profile"].position] if "profile" in found else ""
        label = " ".join(filter(None, (self.profile, self.cells.get("horizon"))))
        self.place = found.table.where(row, item="".join(filter(str.isprintable, label[:60])))
        if "depth_cm" in self.cells:
            self._part_depths(self.cells["depth_cm"])
        self.numbers = {
            name: number
            for name in self.cells
            if name in columns.NUMBERS and (number := self.number(name)) is not None
        }

    def _part_depths(self, text: str) -> None:
        if span := re.fullmatch(r"([\d.,]+) ?(?:[-–—]|to) ?([\d.,]+)\+?( ?[a-z]+)?", text[:80]):
            unit = span[3] or ""
            self.cells |= {"top_cm": span[1] + unit, "bottom_cm": span[2] + unit}
        else:
            self.complain("depth_cm", f"it is {quoted(text)} but must be two depths, as in 0-25")

    def complain(self, column: str, cause: str) -> None:
        self.problems.add(self.place.at(column=column), cause)
        self.sound = False

    def require(self, *names: str) -> None:
        for name in names:
            if name not in self.cells:
                self.complain(name, "it is empty")

    def number(self, name: str) -> float | None:
        declared, text = columns.NUMBERS.get(name) or columns.OPTIONS[name], self.cells[name]
        try:
            value = self.found.number(name if name in self.found else "depth_cm", text)
        except ValueError as error:
            self.complain(name, str(error))
            return None
        if declared.allows(value):
            return value
        stated = f"{value:g} {declared.unit}" if f"{value:g}" != text else text
        self.complain(
            name, f"it is {stated.strip()} but must be {declared.range} {declared.unit}".strip()
        )
        return None

    def yes_or_no(self, name: str) -> bool | None:
        text = self.cells.get(name)
        if text and text.casefold() not in _YES_OR_NO:
            self.complain(name, f"it is {quoted(text)} but must be yes or no")
        return _YES_OR_NO.get((text or "").casefold())

    def options(self) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for name in (name for name in self.cells if name in columns.OPTIONS):
            if columns.OPTIONS[name].range:
                found[name] = self.number(name)
            elif Options.model_fields[name].annotation in (bool, bool | None):
                found[name] = self.yes_or_no(name)
            else:
                found[name] = self.cells[name].casefold()
        return {name: value for name, value in found.items() if value is not None}

    def horizon(self) -> SurveyHorizon | None:
        self.require("horizon", *(["depth_cm"] if "depth_cm" in self.found else columns.DEPTHS))
        more: dict[str, Any] = {}
        if text := self.cells.get("flow_class"):
            classes = {key: n for n, name in enumerate(NUMERALS, 1) for key in (name, str(n))}
            more["flow_class"] = classes.get(text.upper())
            if not more["flow_class"]:
                self.complain("flow_class", f"it is {quoted(text)} but must be I, II, III or IV")
        try:
            if text := self.cells.get("structure"):
                more["structure"] = parse_structure(text)
        except ValueError as error:
            more["structure_fault"] = str(error)  # It matters only in the scheme that uses it.
        if not self.sound:
            return None
        known = Values({name: self.numbers.get(name) for name in columns.PROPERTIES})
        own = {name: value for name, value in self.numbers.items() if name in columns.OWN}
        top, bottom = self.numbers["top_cm"], self.numbers["bottom_cm"]
        with self.problems.collect():
            return surveyed(self.place, self.cells["horizon"], top, bottom, known, own=own, **more)
        return None

    def option_places(self) -> dict[str, Place]:
        return {name: self.place.at(column=name) for name in self.cells if name in columns.OPTIONS}


def _of_classes(rows: list[_Row]) -> list[Profile]:
    profiles: dict[str, Profile] = {}
    for row in rows:
        names = ("parent_material", "texture_class", "humus_class")
        row.require(*names)
        drained, options = row.yes_or_no("drained"), row.options()
        if not row.sound:
            continue
        try:
            material, texture, humus = (row.cells[name] for name in names)
            classes = macrodb.find_classes(material, texture, humus, drained)
        except InputError as error:
            for problem in error.problems:
                row.complain(str(problem.place.key[0]), problem.cause)
            continue
        profile = macrodb.profile(classes, row.profile, row.place)
        if profile.name in profiles:
            row.complain("profile", f"an earlier row is also the profile {quoted(profile.name)}")
        profiles[profile.name] = replace(
            profile, options={**profile.options, **options}, option_places=row.option_places()
        )
    return list(profiles.values())


def _of_horizons(rows: list[_Row], named: bool) -> list[Profile]:
    by_name: dict[str, list[_Row]] = {}
    name = ""
    for row in rows:
        # Merged cells name a profile in its first row only.
        if named and by_name and not row.profile and name and row.numbers.get("top_cm") == 0:
            row.complain("profile", "it is empty")
        else:
            name = row.profile or name
            by_name.setdefault(name, []).append(row)
    if "" in by_name and len(by_name) > 1:
        by_name[""][0].complain("profile", "it is empty")
    return [_profile(name, members) for name, members in by_name.items()]


def _profile(name: str, rows: list[_Row]) -> Profile:
    options: dict[str, Any] = {}
    for row in rows:
        for key, value in row.options().items():
            if options.setdefault(key, value) != value:
                row.complain(key, "it differs from that of the profile's earlier rows")
    if len(rows) > MOST_HORIZONS:
        rows[0].complain("profile", f"the limit is {MOST_HORIZONS} horizons in a profile")
    horizons = sorted(filter(None, [row.horizon() for row in rows]), key=lambda each: each.top_cm)
    if all(columns.DEPTHS.keys() <= row.numbers.keys() for row in rows):
        _check_depths(sorted(rows, key=lambda row: row.numbers["top_cm"]))
    place = rows[0].place.at(row=None, item=f"profile {quoted(name)}" if name else "")
    cells = {key: cell for row in reversed(rows) for key, cell in row.option_places().items()}
    return Profile(name, place, tuple(horizons), options, option_places=cells)


def _check_depths(rows: list[_Row]) -> None:
    if (deepest := max(row.numbers["bottom_cm"] for row in rows)) < 5:
        rows[-1].complain(
            "bottom_cm",
            f"the profile ends at {deepest:g} cm, which looks like metres; "
            "if so, put (m) in the headings",
        )
        return
    if deepest >= 600 and rows[0].numbers["bottom_cm"] >= 100:
        last = rows[-1]
        text = f"the profile ends at {deepest:g} cm; if these are mm, put (mm) in the headings"
        warn(last.found.where(last.row, "bottom_cm", last.place.item), text)
    if top := rows[0].numbers["top_cm"]:
        rows[0].complain(
            "top_cm", f"the first horizon starts at {top:g} cm, which leaves a gap from 0"
        )
    for row in rows:
        top, bottom = row.numbers["top_cm"], row.numbers["bottom_cm"]
        if round(bottom - top, 6) < THINNEST_CM:
            row.complain("bottom_cm", f"it is {bottom:g} cm but must be below the top, {top:g}")
    for upper, lower in itertools.pairwise(rows):
        end, start = upper.numbers["bottom_cm"], lower.numbers["top_cm"]
        if abs(start - end) > 1e-6:
            what = "a gap" if start > end else "an overlap"
            starts_anew = start == 0 and not lower.profile
            hint = "; several profiles need a column called profile" if starts_anew else ""
            lower.complain(
                "top_cm",
                f"{what}: it starts at {start:g} cm, but the horizon above ends at {end:g}{hint}",
            )
