"""Weather as each source gives it out, recognised by its content."""

import re

from macropore.formats.tables.table import Table
from macropore.formats.tables.values import is_number, parse_number
from macropore.formats.weather.providers import grids, models, noaa, services
from macropore.formats.weather.providers.provider import Provider, stated_number

PLAIN = Provider("", "", station=("station", "stn", "station_id"))
PROVIDERS = (
    models.DAISY,
    services.KNMI,
    services.DWD,
    services.SMHI,
    services.METEO_FRANCE,
    services.MET_EIREANN,
    noaa.GSOD,
    noaa.GHCN,
    noaa.GHCN_BY_ELEMENT,
    grids.NASA_POWER,
    grids.OPEN_METEO,
    grids.DAYMET,
    grids.MARS,
    grids.ERA5,
    models.SWAP,
    models.APSIM,
    models.DSSAT,
    models.CABO,
)
CODES = {code.casefold() for provider in PROVIDERS for code in provider.codes if len(code) > 2}

_FACTS = {
    "latitude_deg": ("latitude?|lat", -90, 90),
    "elevation_m": ("elevation|altitude|alti|elev|station height|höjd", -90, 6000),
    "wind_height_m": ("screenheight|wndht", 0.5, 200),
}


def recognise(text: str) -> tuple[Provider, int]:
    """The provider, and where in the text its table starts."""
    lines = text[:100_000].split("\n")[:300]
    top = "\n".join(line[:2000].ljust(len(line)) for line in lines)
    for provider in PROVIDERS:
        if (start := provider.find_header(top)) is not None:
            return provider, start
    return PLAIN, 0


def facts(provider: Provider, text: str, start: int, table: Table) -> dict[str, float]:
    """What a file says of its place: after a keyword, or under a heading."""
    lines = [line[:2000] for line in text[:start].split("\n")]
    small = [re.split(r"[,;]" if re.search("[,;]", x) else r"\s+", x.strip("@ ")) for x in lines]
    under = [pair for n in range(len(small) - 1) for pair in zip(*small[n : n + 2], strict=False)]
    under += zip(table.header, table.rows[0].cells, strict=True)
    if provider is models.CABO:
        under += zip(("lon", "lat", "elev"), text[start : start + 200].split(), strict=False)
    above = "\n".join(line for line in lines if not line.startswith("Note:"))
    found = {}
    for fact, (names, least, most) in _FACTS.items():
        numbers = [stated_number(names, above)] + [
            parse_number(cell, "")
            for name, cell in under
            if re.fullmatch(rf"({names})( \(.*\))?", name, re.IGNORECASE) and is_number(cell)
        ]
        if sound := [x for x in numbers if x is not None and least <= x <= most]:
            found[fact] = sound[0]
    return found
