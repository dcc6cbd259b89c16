"""What GDAL would read without complaint, though it should not."""

import json
import re
from pathlib import Path
from typing import Any

from macropore.errors import InputError, Place, quoted

_HEADING = re.compile(rb"(?i)n(cols|rows)|[xy]ll(corner|center)|cellsize|d[xy]|nodata_value")
_NUMBER = re.compile(rb"(?i)[-+]?((\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?|nan)")


def check_ascii_raster(path: Path, cells: int) -> None:
    """GDAL takes a word for 0, and drops the values that the header has no room for."""
    count = 0
    with path.open("rb") as file:
        for number, line in enumerate(file, start=1):
            words = line.split()
            if not count and words and _HEADING.fullmatch(words[0]):
                continue
            count += len(words)
            for word in (each for each in set(words) if not _NUMBER.fullmatch(each)):
                cause = f"{quoted(word.decode(errors='replace'))} is not a number"
                raise InputError.at(Place(str(path), row=number), cause)
    if count != cells:
        raise InputError.at(path, f"it has {count:,} values, but its header says {cells:,}")


def as_geojson(path: Path) -> str:
    """The name under which GDAL reads the file as GeoJSON, and nothing else."""

    def check(members: list[tuple[str, Any]]) -> None:
        said = {(key.lower(), str(x).lower()) for key, x in members if not isinstance(x, list)}
        if said & {("type", "link"), ("type", "url")} and ("properties", "none") in said:
            raise InputError.at(path, "its coordinate system is a link; save it with an EPSG code")

    # Every object becomes None, so that the features take no memory.
    json.loads(path.read_text("utf-8-sig", "replace"), object_pairs_hook=check, strict=False)
    return f"GeoJSON:{path}"
