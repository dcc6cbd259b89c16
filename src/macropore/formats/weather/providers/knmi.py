"""Daily station records of the Royal Netherlands Meteorological Institute."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from macropore.errors import InputError
from macropore.formats.tables.series import table_series
from macropore.formats.tables.table import parse_table
from macropore.formats.weather import columns as columns
from macropore.formats.weather.record import Record

HEADER = re.compile(r'^[#" \t\xa0]*(?=STN\W+YYYYMMDD)', re.MULTILINE | re.IGNORECASE)
# KNMI's code, with our name and the factor from its unit.
_CODES = {
    "RH": (columns.RAIN, 0.1),
    "TX": (columns.MAX_TEMPERATURE, 0.1),
    "TN": (columns.MIN_TEMPERATURE, 0.1),
    "EV24": (columns.EVAPORATION, 0.1),
    "Q": (columns.RADIATION, 1e4 / 86400),
    "FG": (columns.WIND, 0.1),
}


def knmi_record(text: str, header_at: int, source: str) -> Record:
    table = parse_table(text[header_at:], source, first_line=text.count("\n", 0, header_at) + 1)
    if "HH" in map(str.upper, table.header):
        raise InputError.at(source, "KNMI's hourly records are not supported, only its daily ones")
    values = table_series(table, _choose)
    if values["STN"].nunique() > 1:
        raise InputError.at(source, "the file holds several stations; keep one")
    if "RH" in values:
        values["RH"] = values["RH"].replace(-1, 0)  # less than 0.05 mm
    frame = pd.DataFrame(
        {name: factor * values[code] for code, (name, factor) in _CODES.items() if code in values},
        values.index,
    )
    if "UG" in values and "TG" in values:
        mean = (values["TG"] / 10).clip(-90, 60)
        saturation_kpa = 0.6108 * np.exp(17.27 * mean / (mean + 237.3))
        frame[columns.VAPOUR] = (values["UG"] / 100 * saturation_kpa).to_numpy()
    record = Record(source, frame, wind_height_m=10.0)
    record.note(
        "in KNMI's data, evaporation is Makkink's for grass, and vapour pressure comes from "
        "mean humidity and temperature."
    )
    return record


def _choose(labels: Sequence[str]) -> list[tuple[int, str]]:
    positions = {label.upper().strip('"'): n for n, label in enumerate(labels)}
    return [(n, code) for code, n in positions.items() if code in (*_CODES, "STN", "UG", "TG")]
