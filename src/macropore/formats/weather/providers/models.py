"""The weather files of other crop and soil models."""

import re
from itertools import pairwise

from macropore.errors import Place
from macropore.formats.weather.providers.provider import Provider, headings
from macropore.notes import tell, warn

_LAST_SHORT_YEAR = 40  # of this century, in a DSSAT date such as 25001

SWAP = Provider(
    "SWAP",
    r"(?!\*)" + headings("Station", "DD", "MM", "YYYY", "Rad|Hum"),
    {"Rad": "radiation [kJ/m²]", "Hum": "vapour [kPa]"},
    station=("Station",),
    comment="*",
)

APSIM = Provider(
    "APSIM",
    r"(?![!\[])[^=\n]*\bmaxt\b",
    # Its evaporation is that of a pan.
    {"radn": "radiation [MJ/m²]", "vp": "vapour [hPa]", "evap": "ignore", "pan": "ignore"},
    sign=r"^\W?\[weather|\bradn\b",
    comment="!",
    tidy=lambda above, table, where: re.sub(r"!.*", "", table),
)


def _dssat(above: str, table: str, where: Place) -> str:
    """A value ends under the end of its heading, so a column may be left blank."""
    header, *lines = re.sub(r"!.*", "", table).split("\n")
    words = list(re.finditer(r"[^@\s]+", header))
    ends = [0, *(word.end() for word in words)]
    rows, is_short = [[word[0] for word in words]], False
    for line in lines:
        cells = line.split()
        if line.lstrip().startswith("@") and cells == header.split():
            cells = []
        elif cells and len(cells) < len(words):
            cells = [line[start:end].strip() for start, end in pairwise(ends)]
        cells = [re.sub(r"^[A-Z](?=.*\d)|(?<=\d)[A-Z]$", "", cell) for cell in cells]  # flags
        if cells and re.fullmatch(r"[0-9]{5}", cells[0]):
            cells[0] = ("20" if int(cells[0][:2]) <= _LAST_SHORT_YEAR else "19") + cells[0]
            is_short = True
        rows.append(cells)
    if is_short:
        tell(where, f"years of two digits are taken to be from 19{_LAST_SHORT_YEAR + 1} on")
    return "\n".join(map("\t".join, rows))


DSSAT = Provider(
    "DSSAT",
    r"@\s*DATE\b",
    {
        "SRAD": "radiation [MJ/m²]", "WIND": "wind [km/d]", "DEWP": "dew_point [°C]",
        "VAPR": "vapour [kPa]", "SUNH": "sunshine [h]", "EVAP": "ignore",
    },
    tidy=_dssat,
)  # fmt: skip

_NUMBER = r"-?\d+\.?\d*"


def _cabo(above: str, table: str, where: Place) -> str:
    """Headings take the place of the line of coordinates. Station −999 marks a line of flags."""
    place, _, body = table.partition("\n")
    # Ångström's coefficients are given as negative if the file has radiation.
    light = "sunshine" if float(place.split()[3]) > 0 else "irradiation"
    body = re.sub(r"^[ \t]*-999\s.*", "", body, flags=re.MULTILINE)
    return f"station year day {light} tmin tmax vapour wind rain\n{body}"


CABO = Provider(
    "CABO",
    rf"({_NUMBER}[ \t]+){{4}}{_NUMBER}[ \t]*\n(\*.*\n)*"
    rf"[ \t]*-?\d+[ \t]+\d{{4}}([ \t]+{_NUMBER}){{7}}",
    {"irradiation": "radiation [kJ/m²]"},
    station=("station",),
    wind_height_m=2,
    comment="*",
    tidy=_cabo,
)


def _daisy(above: str, table: str, where: Place) -> str:
    for keyword in re.findall(r"^(PrecipCorrect|\w+Scale|TempOffset):", above, re.MULTILINE):
        warn(where, f"Daisy's {keyword} is not applied", "omission")
    return "\n" + table.partition("\n")[2].replace("\t", " ")  # Daisy lets tabs and spaces mix


DAISY = Provider("Daisy", r"-{3,}[ \t;,\"]*$", sign=r'\A[\s"]*dwf-', tidy=_daisy)
