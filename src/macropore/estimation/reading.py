"""Reading a table of horizons, or of MACRO-DB's classes, from a file or from memory."""

import difflib
import itertools
from dataclasses import replace
from typing import Any, TypeAlias

from macropore.errors import InputError, Place, Problems, quoted
from macropore.estimation import columns, macrodb
from macropore.estimation.flow_classes import NUMERALS
from macropore.estimation.macro5 import parse_structure
from macropore.estimation.options import Options
from macropore.estimation.survey import Profile, SurveyHorizon, surveyed
from macropore.estimation.values import Values
from macropore.formats.tables.table import Row, Table, TableLike, as_table, is_blank, plain_name
from macropore.notes import collecting, ordered, warn

SoilTable: TypeAlias = TableLike

MOST_ROWS = 200_000
MOST_HORIZONS = 100
THINNEST_CM = 0.1

_YES_OR_NO = {
    **dict.fromkeys(("yes", "y", "true", "1", "ja", "sant"), True),
    **dict.fromkeys(("no", "n", "false", "0", "nej", "falskt"), False),
}


def read_profiles(table: SoilTable) -> list[Profile]:
    """The profiles in the order of the table. Every problem is refused at once."""
    with collecting() as notes:
        cells = as_table(table, columns.column_called)
        names, by_class = column_names(cells)
    if not 0 < len(cells.rows) <= MOST_ROWS:
        limit = f"the limit is {MOST_ROWS:,} rows" if cells.rows else "the table has no soils"
        raise InputError.at(cells.source, f"{limit}")
    problems = Problems()
    rows = [_Row(cells, row, names, problems) for row in cells.rows]
    profiles = _of_classes(rows) if by_class else _of_horizons(rows, "profile" in names)
    problems.refuse()
    return [replace(profile, notes=ordered(notes)) for profile in profiles]


def column_names(table: Table) -> tuple[list[str], bool]:
    """The name of each column, empty if it is not used, and whether they are MACRO-DB's."""
    names = [columns.column_called(heading) or "" for heading in table.header]
    by_class = "parent_material" in names and "top_cm" not in names
    known = columns.CLASS_COLUMNS if by_class else columns.HORIZON_COLUMNS
    names = [name if name in known else "" for name in names]
    if not any(names):
        raise InputError.at(
            table.source,
            "no row of column names such as horizon, top_cm, bottom_cm, "
            "clay_pct, silt_pct and oc_pct was found",
        )
    problems, unused = Problems(), []
    # One letter cannot be misspelt: a survey's "N (%)" is nitrogen.
    absent = {name.lower(): name for name in known if name not in names and len(name) > 1}
    for heading, name in zip(table.header, names, strict=True):
        if name not in ("", "comment") and names.count(name) > 1:
            problems.add(table.source, f"there is more than one column for {name}")
        elif heading and not name:
            # A survey has columns of its own, but a misspelt one must not pass for such.
            near = difflib.get_close_matches(plain_name(heading), absent, 1, cutoff=0.75)
            hints = (f"unknown column {quoted(heading)} (did you mean {absent[x]}?)" for x in near)
            problems.add_each(table.source, hints)
            unused.append(quoted(heading))
    needed = ["horizon", *columns.DEPTHS, "om_pct" if "om_pct" in names else "oc_pct"]
    for name in ("texture_class", "humus_class") if by_class else needed:
        if name not in names:
            problems.add(table.source, f"the column {name} is missing")
    problems.refuse()
    if unused:
        warn(table.source, f"columns that are not used: {', '.join(unused)}")
    return names, by_class


class _Row:
    """Reads the cells of one row, noting each problem and going on."""

    def __init__(self, table: Table, row: Row, names: list[str], problems: Problems):
        cells = {name: " ".join(text.split()) for name, text in zip(names, row.cells, strict=True)}
        self.cells = {name: text for name, text in cells.items() if not is_blank(text)}
        # As it is typed, so that it joins back to a map. "NA" may well be an id.
        self.profile = row.cells[names.index("profile")] if "profile" in names else ""
        self.table, self.problems, self.sound = table, problems, True
        label = " ".join(filter(None, (self.profile, cells.get("horizon"))))
        printable = "".join(filter(str.isprintable, label[:60]))
        self.place = table.where(row, item=printable)
        self.numbers = {
            name: number
            for name in self.cells
            if name in columns.NUMBERS and (number := self.number(name)) is not None
        }

    def complain(self, column: str, cause: str) -> None:
        self.problems.add(self.place.at(column=column), cause)
        self.sound = False

    def require(self, *names: str) -> None:
        for name in names:
            if name not in self.cells:
                self.complain(name, f"{name} is empty")

    def number(self, name: str) -> float | None:
        declared, text = columns.NUMBERS.get(name) or columns.OPTIONS[name], self.cells[name]
        try:
            value = self.table.number(text.removesuffix("%") if declared.unit == "%" else text)
        except ValueError as error:
            self.complain(name, str(error))
            return None
        if declared.allows(value):
            return value
        self.complain(
            name, f"{name} is {text} but must be {declared.range} {declared.unit}".strip()
        )
        return None

    def yes_or_no(self, name: str) -> bool | None:
        text = self.cells.get(name)
        if text and text.casefold() not in _YES_OR_NO:
            self.complain(name, f"{name} is {quoted(text)} but must be yes or no")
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
        self.require("horizon", *columns.DEPTHS)
        more: dict[str, Any] = {}
        if text := self.cells.get("flow_class"):
            classes = {key: n for n, name in enumerate(NUMERALS, 1) for key in (name, str(n))}
            more["flow_class"] = classes.get(text.upper())
            if not more["flow_class"]:
                self.complain(
                    "flow_class", f"flow_class is {quoted(text)} but must be I, II, III or IV"
                )
        try:
            if text := self.cells.get("structure"):
                more["structure"] = parse_structure(text)
        except ValueError as error:
            self.complain("structure", str(error))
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
            row.complain("profile", "profile is empty")
        else:
            name = row.profile or name
            by_name.setdefault(name, []).append(row)
    if "" in by_name and len(by_name) > 1:
        by_name[""][0].complain("profile", "profile is empty")
    return [_profile(name, members) for name, members in by_name.items()]


def _profile(name: str, rows: list[_Row]) -> Profile:
    options: dict[str, Any] = {}
    for row in rows:
        for key, value in row.options().items():
            if options.setdefault(key, value) != value:
                row.complain(key, f"{key} differs from that of the profile's earlier rows")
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
            "bottom_cm", f"the profile ends at {deepest:g} cm, which looks like metres"
        )
        return
    if top := rows[0].numbers["top_cm"]:
        rows[0].complain(
            "top_cm", f"the first horizon starts at {top:g} cm, which leaves a gap from 0"
        )
    for row in rows:
        top, bottom = row.numbers["top_cm"], row.numbers["bottom_cm"]
        if round(bottom - top, 6) < THINNEST_CM:
            row.complain("bottom_cm", f"bottom_cm is {bottom:g} but must be below top_cm, {top:g}")
    for upper, lower in itertools.pairwise(rows):
        end, start = upper.numbers["bottom_cm"], lower.numbers["top_cm"]
        if abs(start - end) > 1e-6:
            what = "a gap" if start > end else "an overlap"
            starts_anew = start == 0 and not lower.profile
            hint = "; several profiles need a column called profile" if starts_anew else ""
            lower.complain(
                "top_cm",
                f"{what}: top_cm is {start:g}, but the horizon above ends at {end:g}{hint}",
            )
