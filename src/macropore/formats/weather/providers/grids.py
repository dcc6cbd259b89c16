"""Gridded weather, as it is downloaded for one point."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from macropore.errors import InputError
from macropore.formats.files import reading
from macropore.formats.tables.series import numbers_in
from macropore.formats.tables.table import Table
from macropore.formats.tables.units import parse_unit
from macropore.formats.weather.columns import RADIATION, RAIN, WIND
from macropore.formats.weather.providers.provider import Provider, headings
from macropore.notes import tell, warn

_MOST_TIMES = 1_000_000
_POWER = {
    "PRECTOTCORR": "rain", "PRECTOT": "rain", "T2M_MAX": "tmax", "T2M_MIN": "tmin", "T2M": "tmean",
    "ALLSKY_SFC_SW_DWN": "radiation", "T2MDEW": "dew_point", "RH2M": "humidity", "WS2M": "wind",
    "WS10M": "wind",
}  # fmt: skip


def _listed_units(above: str, table: Table) -> dict[str, str]:
    """They differ with the community that was chosen for the download."""
    codes = {}
    for code, name in _POWER.items():
        listed = re.search(rf'^"?{code}\s.*\(([^()]*)\)[\W]*$', above, re.MULTILINE)
        if listed and parse_unit(listed[1]):
            codes[code] = f"{name} [{listed[1]}]"
        elif name != "radiation":
            codes[code] = name
    return codes


NASA_POWER = Provider(
    "NASA POWER",
    headings("YEAR", "DOY|DY", "PRECTOT(CORR)?|T2M_MAX|T2M|ALLSKY_SFC_SW_DWN"),
    station=("LAT", "LON"),
    units=_listed_units,
)


def _warn_of_snow(values: pd.DataFrame, table: Table) -> None:
    if RAIN in values and not any(re.match(r"precipitation(_sum)?\b", x) for x in table.header):
        warn(table.source, "Open-Meteo's rain leaves out snow; download precipitation instead")


OPEN_METEO = Provider(
    "Open-Meteo",
    headings("time"),
    {
        "precipitation": "rain", "precipitation_sum": "rain", "temperature_2m": "tmean",
        "et0_fao_evapotranspiration": "pet", "evapotranspiration": "ignore",
        "shortwave_radiation": "radiation", "wind_speed_10m": "wind",
    },
    sign=r"latitude\W+longitude\W+elevation\W+utc_offset",
    station=("location_id",),
    stamps_ends=True,
    adjust=_warn_of_snow,
)  # fmt: skip


def _over_the_whole_day(values: pd.DataFrame, table: Table) -> None:
    if RADIATION in values:
        lengths = [n for n, name in enumerate(table.header) if name.lower().startswith("dayl")]
        values[RADIATION] *= numbers_in(table, lengths[0]) / 86400 if lengths else np.nan


DAYMET = Provider(
    "Daymet",
    headings("year", "yday") + r"(?=.*\b(dayl \(s\)|srad \(W/m\^2\)))",
    remark="Its radiation is for the daylight hours, and is spread over the day by dayl.",
    adjust=_over_the_whole_day,
)

MARS = Provider(
    "JRC MARS",
    headings("GRID_NO|IDGRID", "DAY"),
    {
        "DAY": "date", "VAPOURPRESSURE": "vapour [hPa]", "RADIATION": "radiation [kJ/m²]",
        "ET0": "pet [mm]",
    },
    station=("GRID_NO", "IDGRID"),
    wind_height_m=10,
)  # fmt: skip


def _era5_values(values: pd.DataFrame, table: Table) -> None:
    names = [name.lower() for name in table.header]
    if "u10" in names and "v10" in names and WIND in values:
        values[WIND] = np.hypot(values[WIND], numbers_in(table, names.index("v10")))
    elif "u10" in names and WIND in values:
        values[WIND] = np.nan
    hours = values.index.hour
    for name, noise in ((RAIN, 1e-6), (RADIATION, 100)):
        if name not in values:
            continue
        # ERA5-Land sums each day from midnight, and starts again at 01:00.
        steps = values[name].diff()
        within, again = steps[hours != 1], steps[hours == 1]
        if not (within < -noise).any() and (again < -noise).any() and len(set(hours)) == 24:
            values[name] = steps.where(hours != 1, values[name]).fillna(0)
            text = f"{name} is summed from each midnight, and is made into hourly amounts"
            tell(table.source, text, "conversion")
        values[name] = values[name].mask(values[name].between(-noise, 0), 0)


ERA5 = Provider(
    "ERA5",
    r"(?=.*\b(valid_time|time|date|latitude)\b).*\b(t2m|tp|total_precipitation(_sum)?)\"?([,;\t]|$)",
    {
        "valid_time": "date", "tp": "rain [m]", "total_precipitation": "rain [m]",
        "total_precipitation_sum": "rain [m]", "mx2t": "tmax [K]", "mn2t": "tmin [K]",
        "temperature_2m_max": "tmax [K]", "temperature_2m_min": "tmin [K]", "t2m": "tmean [K]",
        "temperature_2m": "tmean [K]", "d2m": "dew_point [K]", "ssrd": "radiation [J/m²]",
        "dewpoint_temperature_2m": "dew_point [K]", "u10": "wind [m/s]",
        "surface_solar_radiation_downwards_sum": "radiation [J/m²]",
        "potential_evaporation_sum": "ignore", "potential_evaporation": "ignore",
        "total_evaporation_sum": "ignore", "total_evaporation": "ignore",
    },
    # Its names are short enough to be anyone's, but not with kelvin or its own name for the time.
    sign=r"\bvalid_time\b|[,;\t](2[3-9]|3[0-2])\d\.\d\d+\b.*\n.*[,;\t](2[3-9]|3[0-2])\d\.\d\d",
    station=("latitude", "longitude"),
    wind_height_m=10,
    stamps_ends=True,
    adjust=_era5_values,
)  # fmt: skip


def era5_netcdf_text(path: Path) -> str:
    """One point's series, as the table that the same download gives as CSV."""
    import xarray as xr

    with reading(path):
        try:
            with xr.open_dataset(path, engine="h5netcdf") as data:
                data = data.rename({"time": "valid_time"} if "valid_time" not in data else {})
                names = [x for x in (*ERA5.codes, "v10") if x in data.data_vars]
                times = data.sizes["valid_time"]
                if names and times <= _MOST_TIMES and all(data[x].size == times for x in names):
                    return data[names].to_dataframe().to_csv(lineterminator="\n")
        except (OSError, ValueError, KeyError, RuntimeError):
            pass
    raise InputError.at(
        path, "of NetCDF files, only ERA5's NetCDF-4 for a single point can be read as weather"
    )
