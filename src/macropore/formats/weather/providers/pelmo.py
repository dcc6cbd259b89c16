"""PELMO's weather: a .cli file for each year."""

import re
import unicodedata
from datetime import datetime
from pathlib import Path

import numpy as np
import pandas as pd

from macropore.errors import InputError, Place, Problems, quoted
from macropore.formats.files import PathLike
from macropore.formats.tables.values import is_number, parse_number
from macropore.formats.text import read_text
from macropore.formats.weather.columns import EVAPORATION, MAX_TEMPERATURE, MIN_TEMPERATURE, RAIN
from macropore.formats.weather.record import MISSING_CODES, MOST_YEARS, Record
from macropore.formats.weather.steps import drop_dew

_COLUMNS = [RAIN, EVAPORATION, MAX_TEMPERATURE, MIN_TEMPERATURE]
_TITLE = re.compile(r"\W*Ver \d+ +(?P<site>.+?) scenario(?: \((?P<north>\d\d(?:\.\d+)?) N)?", re.I)


def read_pelmo(folder: PathLike, site: str | None = None) -> tuple[pd.DataFrame, list[Path]]:
    """Checked weather like `Drivers.daily`, with reference evaporation, and the files read."""
    record = pelmo_record(Path(folder), site)
    return record.daily(_COLUMNS, *record.period), record.files


def holds_pelmo(path: Path) -> bool:
    return bool(_files(path)) if path.is_dir() else path.suffix.lower() == ".cli"


def _files(folder: Path) -> list[Path]:
    # macOS leaves a ._ file beside each one that it copies to another system's disk.
    return sorted(x for x in folder.glob("*.[cC][lL][iI]") if not x.name.startswith("._"))


def pelmo_sites(path: Path) -> dict[str, list[Path]]:
    """The files of each site in a folder. C_01.cli is of the site C, which its title names."""
    by_prefix: dict[str, list[Path]] = {}
    for file in _files(path) if path.is_dir() else [path]:
        by_prefix.setdefault(re.sub(r"[\W_]*\d+$", "", file.stem).upper(), []).append(file)
    sites: dict[str, list[Path]] = {}
    for prefix, files in by_prefix.items():
        title = _title(files[0])
        sites.setdefault(_mended(title["site"]) if title else prefix, []).extend(files)
    return sites


def _title(file: Path) -> re.Match[str] | None:
    return _TITLE.match(read_text(file, most_mb=1, has_names=False)[:200])


def _mended(name: str) -> str:
    """Copies of FOCUS's files have often lost their accented letters."""
    pattern = re.escape(name).replace("\ufffd", ".")
    return next((x for x in ("Châteaudun", "Kremsmünster") if re.fullmatch(pattern, x)), name)


def _spelling(name: str) -> str:
    plain = unicodedata.normalize("NFD", name.casefold()).replace("ue", "u")
    return re.sub("[^a-z0-9]", "", plain)


def pelmo_record(path: Path, site: str | None = None) -> Record:
    """From a folder of .cli files, or from one of them. `site` is a name, or PELMO's letter."""
    sites = pelmo_sites(path)
    chosen = [
        files
        for name, files in sites.items()
        if not site or _spelling(site) in map(_spelling, (name, files[0].stem.split("_")[0]))
    ]
    # Files without titles do not say whose they are, and are one record if their years differ.
    if sites and not any(_title(files[0]) for files in sites.values()):
        every = [file for files in sites.values() for file in files]
        years = {re.sub(r".*?(\d*)$", r"\1", file.stem) or file.stem for file in every}
        chosen = [every] if len(years) == len(every) else chosen
    if sites and len(chosen) != 1:
        cause = f"{len(sites)} sites" if chosen else f"no site {quoted(site)}, only"
        raise InputError.at(
            path,
            f"this holds the weather of {cause}: {', '.join(list(sites)[:20])}; "
            'choose with site = "NAME" under [weather], or --site',
        )
    if not chosen or len(files := chosen[0]) > MOST_YEARS:
        raise InputError.at(
            path, f"a folder of weather must hold from 1 to {MOST_YEARS} PELMO .cli files"
        )
    texts = [read_text(file, most_mb=1, has_names=False) for file in files]
    frame = _read_at_once(texts)
    if frame is None:
        problems, rows = Problems(), []
        for file, text in zip(files, texts, strict=True):
            with problems.collect():
                rows += _read_year(file, text)
        problems.refuse()
        frame = _frame(np.array(rows))
    title = _title(files[0])
    latitude = float(title["north"]) if title and title["north"] else None
    record = Record(str(path), frame, files, provider="PELMO", latitude_deg=latitude)
    drop_dew(record)
    return record


def _frame(rows: np.ndarray) -> pd.DataFrame:
    """From the first eight numbers of each line. A `ValueError` if a date does not exist."""
    day, month, year = rows[:, :3].astype(int).T
    months = (12 * (year + 1900 * (year < 100) - 1970) + month - 1).astype("M8[M]")
    days = months.astype("M8[D]") + (day - 1).astype("m8[D]")
    if ((month < 1) | (month > 12) | (days.astype("M8[M]") != months)).any():
        raise ValueError
    numbers = np.where(np.isin(rows[:, 3:], MISSING_CODES), np.nan, rows[:, 3:])
    rain_cm, evaporation_cm, _, mean, spread = numbers.T
    values = 10 * rain_cm, 10 * evaporation_cm, mean + spread / 2, mean - spread / 2
    times = pd.DatetimeIndex(days.astype("M8[us]"), name="time")
    return pd.DataFrame(dict(zip(_COLUMNS, values, strict=True)), times)


def _read_at_once(texts: list[str]) -> pd.DataFrame | None:
    """None unless each file is a title and plain numbers, as FOCUS's own are."""
    bodies = [text.partition("\n")[2] for text in texts]
    if not all(map(_TITLE.match, texts)) or not all(map(str.strip, bodies)):
        return None
    try:
        rows = np.loadtxt("\n".join(bodies).split("\n"), usecols=range(8), comments=None, ndmin=2)
        is_sound = np.isfinite(rows).all() and np.isin(rows[:, :3], range(10_000)).all()
        return _frame(rows) if is_sound else None
    except ValueError:
        return None


def _read_year(path: Path, text: str) -> list[list[float]]:
    problems = Problems()
    rows: list[list[float]] = []
    for number, line in enumerate(text.split("\n"), start=1):
        fields = line.replace(";", " ").split()
        is_title = not rows and not problems and not (fields and is_number(fields[0]))
        if fields and not is_title:
            try:
                rows.append(_read_day(fields))
            except ValueError as error:
                problems.add(Place.of(path).at(row=number), f"{error}")
    if not rows and not problems:
        problems.add(path, "there are no days of PELMO weather in this file")
    problems.refuse()
    return rows


def _read_day(fields: list[str]) -> list[float]:
    if len(fields) < 8:
        raise ValueError(
            "a line needs day, month, year, rain, evaporation, temperature at 14:00, "
            "mean temperature and daily range"
        )
    try:
        day, month, year = map(int, fields[:3])
        datetime(year + 1900 * (0 <= year < 100), month, day)
    except (ValueError, OverflowError):
        raise ValueError(f"{quoted(' '.join(fields[:3]))} is not day, month and year") from None
    return [day, month, year, *(parse_number(field, doubtful="") for field in fields[3:8])]
