"""The national weather services of Europe."""

import re

import pandas as pd

from macropore.errors import Place
from macropore.formats.tables.table import Table
from macropore.formats.weather.columns import RAIN, SUNSHINE
from macropore.formats.weather.providers.provider import Provider, headings


def _traces_are_nothing(values: pd.DataFrame, table: Table) -> None:
    for name in {RAIN, SUNSHINE} & set(values):
        values[name] = values[name].replace(-1, 0)  # less than 0.05


KNMI = Provider(
    "KNMI",
    headings("STN", "YYYYMMDD"),
    {
        "RH": "rain [0.1 mm]", "RD": "rain [0.1 mm]", "TX": "tmax [0.1 °C]", "TN": "tmin [0.1 °C]",
        "TG": "tmean [0.1 °C]", "T": "tmean [0.1 °C]", "EV24": "pet [0.1 mm]",
        "Q": "radiation [J/cm²]", "FG": "wind [0.1 m/s]", "FH": "wind [0.1 m/s]",
        "UG": "humidity [%]", "U": "humidity [%]", "H": "time",
    },
    station=("STN",),
    wind_height_m=10,
    remark="Its evaporation is Makkink's, for grass.",
    adjust=_traces_are_nothing,
)  # fmt: skip

DWD = Provider(
    "DWD",
    headings("MESS_DATUM"),
    {
        "MESS_DATUM": "date", "RSK": "rain [mm]", "RS": "rain [mm]", "R1": "rain [mm]",
        "RWS_10": "rain [mm]", "TXK": "tmax [°C]", "TNK": "tmin [°C]", "TMK": "tmean [°C]",
        "TT_TU": "tmean [°C]", "TT_10": "tmean [°C]", "VPM": "vapour [hPa]",
        "UPM": "humidity [%]", "RF_TU": "humidity [%]", "RF_10": "humidity [%]",
        "FM": "wind [m/s]", "SDK": "sunshine [h]", "FG_STRAHL": "radiation [J/cm²]",
        "DAMPFDRUCK": "vapour [hPa]",
    },
    station=("STATIONS_ID",),
    stamps_ends=True,
    wind_height_m=10,
)  # fmt: skip

METEO_FRANCE = Provider(
    "Météo-France",
    headings("(NUM_)?POSTE|AAAAMMJJ(HH)?", "AAAAMMJJ(HH)?(MN)?|DATE", "RR1?|TX|T|ETPMON"),
    {
        "AAAAMMJJ": "date", "AAAAMMJJHH": "date", "AAAAMMJJHHMN": "date", "RR": "rain [mm]",
        "RR1": "rain [mm]", "TX": "tmax [°C]", "TN": "tmin [°C]", "TM": "tmean [°C]",
        "T": "tmean [°C]", "ETPMON": "pet [mm]", "ETPGRILLE": "pet [mm]",
        "GLOT": "radiation [J/cm²]", "GLO": "radiation [J/cm²]", "TSVM": "vapour [hPa]",
        "UM": "humidity [%]", "U": "humidity [%]", "FFM": "wind [m/s]", "FF": "wind [m/s]",
        "INST": "sunshine [min]",
    },
    station=("NUM_POSTE", "POSTE", "NOM_USUEL"),
    stamps_ends=True,
    wind_height_m=10,
)  # fmt: skip

MET_EIREANN = Provider(
    "Met Éireann",
    headings("date", "ind|irain", "rain"),
    {
        "rain": "rain [mm]", "maxtp": "tmax [°C]", "mintp": "tmin [°C]", "pe": "pet [mm]",
        "evap": "ignore", "g_rad": "radiation [J/cm²]", "glorad": "radiation [J/cm²]",
        "vappr": "vapour [hPa]", "wdsp": "wind [knots]", "sun": "sunshine [h]",
    },
    stamps_ends=True,
    wind_height_m=10,
)  # fmt: skip


def _without_side_remarks(above: str, table: str, where: Place) -> str:
    """SMHI puts remarks to the right of its first rows, and gives both extremes one heading."""
    header, _, body = table.partition("\n")
    names = header.split(";;")[0].split(";")[:50]
    extremes = re.findall(r"^Lufttemperatur;.*?\b(min|max)", above, re.MULTILINE | re.IGNORECASE)
    for extreme in extremes[: names.count("Lufttemperatur")]:
        names[names.index("Lufttemperatur")] = f"Lufttemperatur {extreme}"
    cells = rf"^((?:[^;\n]*;){{{len(names) - 1}}}[^;\n]*);.*"
    return ";".join(names) + "\n" + re.sub(cells, r"\1", body, flags=re.MULTILINE)


SMHI = Provider(
    "SMHI",
    r"(Fr.n Datum Tid|Datum\W+Tid \(UTC\)).*Kvalitet",
    {
        "Representativt dygn": "date", "Nederbördsmängd": "rain [mm]",
        "Vindhastighet": "wind [m/s]", "Relativ Luftfuktighet": "humidity [%]",
        "Global Irradians": "radiation [W/m²]", "Solskenstid": "sunshine [s]",
    },
    wind_height_m=10,
    stamps_ends=True,
    tidy=_without_side_remarks,
)  # fmt: skip
