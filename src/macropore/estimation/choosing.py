"""Choosing the columns of a survey's table, where a heading may mean something else."""

import difflib
import re
from contextlib import suppress
from dataclasses import replace

from macropore.errors import InputError, Problems, quoted
from macropore.estimation import columns
from macropore.formats.tables.columns import (
    ColumnMap,
    Columns,
    choose_columns,
    map_entries,
)
from macropore.formats.tables.headings import parse_heading, plain_name
from macropore.formats.tables.remedies import how_to_map
from macropore.formats.tables.table import Table, is_blank
from macropore.notes import warn

# MACRO's shortest names, with what else each means in a survey.
SYMBOLS = {
    "N": "nitrogen, or a count",
    "ZN": "zinc",
    "ZM": "a depth",
    "ZP": "a depth",
    "ZA": "a depth",
}
_ELEMENTS = {"al", "b", "ca", "cd", "cr", "cu", "fe", "k", "mg", "mn", "na", "ni", "p", "pb", "s"}
# Surveys have columns much like these options, and mean something else by them.
_NO_MISSPELLING = re.compile(r".{1,2}|.*_day|latitude_deg|(profile|water_table)_depth_cm")


def soil_columns(table: Table, mapping: ColumnMap = None) -> Columns:
    """How each column is read. Those that are missing are not refused."""
    entries = [entry.partition("=") for entry in map_entries(mapping)]
    mapped = {name for left, _, _ in entries if (name := columns.column_called(left.strip()))}
    named = {plain_name(parse_heading(right).name) for _, _, right in entries}
    header = list(table.header)
    for position, text in enumerate(table.header):
        symbol = parse_heading(text).name.upper()
        settled = symbol in mapped or {symbol.lower(), str(position + 1)} & named
        if symbol in SYMBOLS and not settled and not _is_parameter(symbol, position, table):
            header[position] = ""
    chosen = choose_columns(
        replace(table, header=header), columns.columns_for(header, mapped), mapping
    )
    return replace(chosen, table=table)


def _is_parameter(symbol: str, position: int, table: Table) -> bool:
    """By its unit, its values and the columns beside it. What stays in doubt is warned of."""
    heading, values = parse_heading(table.header[position]), []
    for row in table.rows:
        with suppress(ValueError):
            values.append(table.number(row.cells[position]))
    if heading.unit not in ("", "-") or heading.unknown or heading.qualifiers:
        return False
    if all(is_blank(row.cells[position]) for row in table.rows):
        return True
    others = [text for n, text in enumerate(table.header) if n != position]
    parameters = {columns.column_called(text) for text in others} & columns.OWN.keys()
    parameters -= SYMBOLS.keys()
    chemistry = _ELEMENTS & {parse_heading(text).name.lower() for text in others}
    if symbol == "N" and "ALPHA" in parameters:
        if heading.name == "N" and "n" in others:
            return False
        if heading.name == "n" or not (chemistry or _is_nitrogen(position, table)):
            return True
    if symbol != "N" and heading.name == symbol and parameters and not chemistry:
        return True
    if chemistry or heading.name == "Zn" or not all(map(columns.OWN[symbol].allows, values)):
        return False
    place, how = table.where(column=heading.text), how_to_map(f"{symbol}={position + 1}")
    ignore = f"for {SYMBOLS[symbol]}, ignore={position + 1}"
    if symbol == "N" and _is_nitrogen(position, table):
        cause = "it goes with the carbon as nitrogen in g/kg does, but may be van Genuchten's n"
        raise InputError.at(place, f"{cause}; for that, give {how}; {ignore}")
    meaning = columns.OWN[symbol].help
    warn(place, f"it is taken as MACRO's {symbol} ({meaning}); confirm with {how}; {ignore}")
    return True


def _is_nitrogen(position: int, table: Table) -> bool:
    """Whether, as g/kg, it gives a soil's usual ratio of carbon to nitrogen in every row."""
    carbon = [n for n, x in enumerate(table.header) if columns.column_called(x) == "oc_pct"]
    ratios = []
    for row in table.rows if carbon else ():
        with suppress(ValueError, ZeroDivisionError):
            ratios.append(table.number(row.cells[carbon[0]]) / table.number(row.cells[position]))
    per_mille = bool(carbon) and parse_heading(table.header[carbon[0]]).unit not in ("", "%", "pct")
    return len(ratios) > 1 and all(6 <= x * (1 if per_mille else 10) <= 25 for x in ratios)


def check_columns(found: Columns) -> None:
    """Refuse missing and misspelt columns, and warn of those that are left out or in doubt."""
    table, problems = found.table, Problems()
    if not found.readings:
        names = "horizon, top_cm, bottom_cm, clay_pct, silt_pct and oc_pct"
        raise InputError.at(table.source, f"no row of column names such as {names} was found")
    by_class = "parent_material" in found
    known = columns.CLASS_COLUMNS if by_class else columns.HORIZON_COLUMNS
    absent = {x.lower(): x for x in known if x not in found and not _NO_MISSPELLING.fullmatch(x)}
    unused = list(filter(None, (table.header[position] for position in found.unused)))
    for heading in unused:
        # A survey has columns of its own, but a misspelt one must not pass for such.
        for near in difflib.get_close_matches(plain_name(heading), absent, 1, cutoff=0.75):
            how = how_to_map(f"ignore={heading[:60]}")
            cause = f"unknown column {quoted(heading)} (did you mean {absent[near]}?)"
            problems.add(table.where(column=heading[:60]), f"{cause}; leave it out with {how}")
    needed = ["horizon", "om_pct" if "om_pct" in found else "oc_pct"]
    needed += [] if "depth_cm" in found else columns.DEPTHS
    for name in ("texture_class", "humus_class") if by_class else needed:
        if name not in found:
            how = how_to_map(f"{name}=HEADING")
            problems.add(table.source, f"the column {name} is missing; name it with {how}")
    problems.refuse()
    if unused:
        warn(
            table.source, f"columns that are not used: {', '.join(map(quoted, unused))}", "omission"
        )
    _warn_of_other_measures(found)


def _warn_of_other_measures(found: Columns) -> None:
    doubts = {
        "silt_pct": (
            r"(?<!\d)(20|6[03]|0[.,]0(2|63?))(?!\d)",
            "the rules divide silt from sand at 50 µm",
        ),
        "stones_pct": (r"(?i)w/w|wt|weight|mass|g/kg", "the rules take stones by volume"),
    }
    for name, (sign, rule) in doubts.items():
        if name in found and re.search(sign, found.readings[name].heading.text):
            warn(found.where(None, name), f"the values are used as they are, but {rule}")
