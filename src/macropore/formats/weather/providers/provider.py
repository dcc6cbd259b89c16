"""What must be known of a source of weather to read its files."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import pandas as pd

from macropore.errors import Place
from macropore.formats.tables.headings import parse_heading, plain_name
from macropore.formats.tables.table import Table


@dataclass(frozen=True)
class Provider:
    """Patterns are in any letter case. Columns that are not listed go by their headings."""

    name: str
    header: str  # a pattern that matches at the start of its row of headings
    # By heading, the best first: what the column is, with its unit, or "ignore".
    codes: Mapping[str, str] = field(default_factory=dict)
    sign: str = ""  # a pattern that the top of the file must have too
    station: tuple[str, ...] = ()  # headings that tell one place from another
    wind_height_m: float | None = None
    stamps_ends: bool = False  # within a day, an amount has the time at which its step ends
    remark: str = ""
    comment: str = ""  # the sign that starts a comment line
    # The text above the headings and that from them on, to a plain table with the same lines.
    tidy: Callable[[str, str, Place], str] | None = None
    # More codes, where the units depend on the text above the table or on its values.
    units: Callable[[str, Table], Mapping[str, str]] | None = None
    # Changes the file's numbers, which are under our names, before they are converted.
    adjust: Callable[[pd.DataFrame, Table], None] | None = None

    def find_header(self, top: str) -> int | None:
        flags = re.MULTILINE | re.IGNORECASE
        if self.sign and not re.search(self.sign, top, flags):
            return None
        found = re.search(rf"^[#\" \t\xa0]{{0,20}}(?={self.header})", top, flags)
        return found and found.start() + len(found[0].rstrip('"'))

    def declared(self, above: str, table: Table) -> dict[int, str]:
        """By position, the best first."""
        codes = {**self.codes, **(self.units(above, table) if self.units else {})}
        names = [(plain_name(x), plain_name(parse_heading(x).name)) for x in table.header]
        return {
            position: meaning
            for code, meaning in codes.items()
            for position, spellings in enumerate(names)
            if plain_name(code) in spellings
        }


def headings(*patterns: str) -> str:
    """A pattern for a line that has all of these, in any order. An underscore may be a space."""
    return "".join(rf"(?=.*\b({pattern.replace('_', '[_ ]')})\b)" for pattern in patterns)


def stated_number(names: str, text: str) -> float | None:
    """The number after a keyword, as in `Latitude: 52.1` or `latitude = 52.1`."""
    pattern = (
        rf"\b(?:{names})[ \t:=;,\"]{{1,30}}(-?\d{{1,4}}(?:[.,]\d+)?)(?!\d)( ?(?:dg)?S(?:outh)?\b)?"
    )
    found = re.search(pattern, text, re.IGNORECASE)
    return float(found[1].replace(",", ".")) * (-1 if found[2] else 1) if found else None
