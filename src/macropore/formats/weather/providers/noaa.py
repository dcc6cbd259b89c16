"""NOAA's daily station records: GHCN as a table, by element or as .dly, and GSOD."""

import calendar
import re
from collections import defaultdict

import pandas as pd

from macropore.errors import InputError, Place
from macropore.formats.tables.table import Table
from macropore.formats.weather.columns import RAIN
from macropore.formats.weather.providers.provider import Provider, headings
from macropore.notes import warn

_STATION = r"[A-Z]{2}[0-9A-Z]\w{2}\d\w{5}"
_ELEMENTS = {"PRCP": "rain", "TMAX": "tmax", "TMIN": "tmin", "TAVG": "tmean", "AWND": "wind"}
_TENTHS = ("0.1 mm", "0.1 °C", "0.1 °C", "0.1 °C", "0.1 m/s")


def _codes(*units: str) -> dict[str, str]:
    pairs = zip(_ELEMENTS.items(), units, strict=True)
    return {"EVAP": "ignore"} | {code: f"{name} [{unit}]" for (code, name), unit in pairs}


def _units(above: str, table: Table) -> dict[str, str]:
    """The table comes in tenths, in metric or in US units, and only its decimals tell which."""
    decimals = {
        name.upper(): max(len(x.replace(",", ".").partition(".")[2]) for x in table.column(n).texts)
        for n, name in enumerate(table.header)
        if name.upper() in _ELEMENTS
    }
    if decimals.get("PRCP", 0) > 1:
        return _codes("in", "°F", "°F", "°F", "mph")
    if any(decimals.values()):
        return _codes("mm", "°C", "°C", "°C", "m/s")
    if "PRCP" not in decimals:
        warn(table.source, "whole numbers are taken for tenths of °C; if they are °F, map them so")
    return _codes(*_TENTHS)


def _by_day(above: str, text: str, where: Place) -> str:
    """A row for each element of a day, or of a month, becomes a row for each day."""
    days: dict[tuple[str, str], dict[str, str]] = defaultdict(dict)
    for number, line in enumerate(text.split("\n"), start=above.count("\n") + 1):
        if re.match(rf"{_STATION}\d{{4}}(0[1-9]|1[0-2])", line):
            count = calendar.monthrange(int(line[11:15]), int(line[15:17]))[1]
            if len(line) < 18 + 8 * count:
                raise InputError.at(where.at(row=number), "the line is cut off")
            cells = (line[21 + 8 * n : 29 + 8 * n] for n in range(count))
            found = [
                (line[:11], f"{line[11:17]}{day:02}", line[17:21], cell[:5], cell[6:7])
                for day, cell in enumerate(cells, start=1)
            ]
        elif len(parts := line.split(",")) > 3:
            found = [(parts[0], parts[1], parts[2], parts[3], "".join(parts[5:6]))]
        elif line.strip():
            raise InputError.at(where.at(row=number), "this is not a line of a GHCN record")
        else:
            continue
        for station, date, element, value, failed_check in found:
            if element in _ELEMENTS and not failed_check.strip() and value != "-9999":
                days[station, date][element] = value
    present = [x for x in _ELEMENTS if any(x in values for values in days.values())]
    rows = [(*key, *(days[key].get(x, "") for x in present)) for key in sorted(days)]
    return "\n".join(map(",".join, [("STATION", "DATE", *present), *rows]))


def _no_rain_report(values: pd.DataFrame, table: Table) -> None:
    if RAIN in values:
        values[RAIN] = values[RAIN].mask(values[RAIN] == 99.99)


GSOD = Provider(
    "NOAA GSOD",
    headings("STATION", "FRSHTT"),
    {
        "PRCP": "rain [in]", "MAX": "tmax [°F]", "MIN": "tmin [°F]", "TEMP": "tmean [°F]",
        "DEWP": "dew_point [°F]", "WDSP": "wind [knots]",
    },
    station=("STATION", "NAME"),
    wind_height_m=10,
    adjust=_no_rain_report,
)  # fmt: skip
GHCN = Provider(
    "NOAA GHCN",
    headings("STATION", "DATE", "PRCP|TMAX"),
    sign=rf"_ATTRIBUTES|\b{_STATION}\b",
    station=("STATION", "NAME"),
    wind_height_m=10,
    remark="The file does not state its units; they follow from its decimals.",
    units=_units,
)
GHCN_BY_ELEMENT = Provider(
    "NOAA GHCN",
    rf"{_STATION}(\d{{6}}|,\d{{8}},)[A-Z]{{2}}\w\w",
    _codes(*_TENTHS),
    station=("STATION",),
    wind_height_m=10,
    remark="Values that failed NOAA's checks count as missing.",
    tidy=_by_day,
)
