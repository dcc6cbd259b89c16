"""Weather files of every kind: MACRO's .bin, any table, and each provider's own."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from macropore.errors import InputError, Place, Problems, quoted
from macropore.formats.files import PathLike, reading
from macropore.formats.macro.bin import read_bin
from macropore.formats.tables.columns import (
    IGNORE,
    ColumnMap,
    Reading,
    choose,
    map_entries,
    recogniser,
)
from macropore.formats.tables.headings import parse_heading, plain_name
from macropore.formats.tables.remedies import how_to_map
from macropore.formats.tables.series import numbers_in, stated_times, with_units
from macropore.formats.tables.splitting import ManyRows
from macropore.formats.tables.table import (
    MOST_SERIES_ROWS,
    Table,
    is_workbook,
    parse_table,
    read_table,
)
from macropore.formats.tables.times import TIME_PARTS, read_times, time_columns, time_part
from macropore.formats.tables.units import Conversion
from macropore.formats.tables.values import DateOrder
from macropore.formats.text import read_text
from macropore.formats.weather import providers
from macropore.formats.weather.columns import (
    COLUMNS,
    EVAPORATION,
    QUANTITIES,
    RADIATION,
    RAIN,
    STAND_INS,
    SUNSHINE,
    SYNTHETIC,
    VAPOUR,
    WIND,
    quantity_of,
    second_best,
)
from macropore.formats.weather.kept_notes import read_notes
from macropore.formats.weather.providers.grids import era5_netcdf_text
from macropore.formats.weather.providers.pelmo import holds_pelmo, pelmo_record
from macropore.formats.weather.providers.provider import Provider
from macropore.formats.weather.record import MOST_YEARS, Record
from macropore.formats.weather.steps import to_record
from macropore.formats.weather.suspicions import warn_of_units_elsewhere
from macropore.notes import collecting, ordered, pass_on, tell, warn
from macropore.scenario import Weather

_YEARLY_FILE = re.compile(r"[^.].*\.(\d{3}|wth)", re.IGNORECASE)  # of CABO, SWAP and DSSAT


def read_weather(path: PathLike) -> pd.DataFrame:
    """Every day in a weather file, checked, with the columns of `Drivers.daily` that it has."""
    record = read_record(path)
    gappy = [x for x in record.frame.filter([RADIATION, VAPOUR, WIND]) if record.frame[x].hasnans]
    gappy += [x for x in record.frame.filter([EVAPORATION]) if record.frame[x].isna().all()]
    names = [name for name in record.frame if name not in (*gappy, SUNSHINE)]
    daily = record.daily(names or list(record.frame), *record.period)
    daily.attrs[SYNTHETIC] = record.synthetic
    return daily


def met_record(weather: Weather, path: PathLike | None = None) -> Record:
    """A scenario's `met_file`, or `path` in its place, read as the scenario says."""
    file = path or str(weather.met_file)
    return read_record(file, weather.columns, weather.date_order, weather.sheet, weather.site)


def read_record(
    path: PathLike,
    columns: ColumnMap = (),
    order: DateOrder | None = None,
    sheet: str | None = None,
    site: str | None = None,
) -> Record:
    """What a weather file or folder holds, before the checks.

    `columns` maps its columns, or names all those after the date in place of its header. `site`
    chooses among several stations, or among the sites in a folder of PELMO's.
    """
    path, entries = Path(path), map_entries(columns)
    with collecting() as notes:
        if holds_pelmo(path):
            record = pelmo_record(path, site)
        elif path.is_dir():
            record = _joined([read_record(x, entries, order) for x in _yearly_files(path)], path)
        else:
            record = _file_record(path, entries, order, sheet, site)
            record.files = [path]
            pass_on(kept := read_notes(path))
            record.synthetic |= any(note.kind == "screening" for note in kept)
    record.notes = list(ordered(notes))
    return record


def _yearly_files(folder: Path) -> list[Path]:
    files = sorted(file for file in folder.iterdir() if _YEARLY_FILE.fullmatch(file.name))
    if not 0 < len(files) <= MOST_YEARS:
        raise InputError.at(
            folder,
            f"a folder of weather must hold from 1 to {MOST_YEARS} PELMO .cli files, "
            "or yearly files of CABO, SWAP or DSSAT",
        )
    stations = {x.stem[:4] if x.suffix.lower() == ".wth" else x.stem for x in files}
    if len({name.casefold() for name in stations}) > 1:
        names = ", ".join(sorted(stations)[:12])
        raise InputError.at(folder, f"the folder holds several stations ({names}); keep one")
    return files


def _joined(records: list[Record], folder: Path) -> Record:
    frame = pd.concat([record.frame for record in records])
    files = [file for record in records for file in record.files]
    return replace(records[0], source=str(folder), frame=frame, files=files)


def _file_record(
    path: Path, entries: Sequence[str], order: DateOrder | None, sheet: str | None, site: str | None
) -> Record:
    if path.suffix.lower() == ".bin":
        return _labelled_record(str(path), read_bin(path), entries)
    is_weather = recogniser(COLUMNS, entries)

    def known(cell: str) -> bool:
        is_word = any(map(str.isalpha, cell[:200]))
        return is_word and bool(time_part(cell) or cell.casefold() in codes or is_weather(cell))

    if sheet or is_workbook(path):
        codes = providers.CODES
        table = read_table(path, known, sheet, MOST_SERIES_ROWS)
        text = "\n".join(map(",".join, [table.header, *(row.cells for row in table.rows[:3])]))
        provider, start = providers.recognise(text)[0], 0
    else:
        with reading(path), path.open("rb") as file:
            is_netcdf = file.read(4) in (b"\x89HDF", b"CDF\1", b"CDF\2")
        text = era5_netcdf_text(path) if is_netcdf else read_text(path, has_names=False)
        provider, start = providers.recognise(text)
        codes, body = {code.casefold() for code in provider.codes}, text[start:]
        if provider.comment:
            body = re.sub(rf"(?m)^[ \t]*{re.escape(provider.comment)}.*", "", body)
        if provider.tidy:
            body = provider.tidy(text[:start], body, Place.of(path))
        elif re.match(r'[\s"]*dwf-', text[:200], re.IGNORECASE):
            raise InputError.at(path, "a Daisy weather file needs a line of dashes above its table")
        table = parse_table(body, path, known, text.count("\n", 0, start) + 1, MOST_SERIES_ROWS)
    table = _one_station(with_units(table), provider, site)
    record = _table_record(table, provider, provider.declared(text[:start], table), entries, order)
    warn_of_units_elsewhere(record.readings, table)
    facts = providers.facts(provider, text, start, table)
    heights = [x.heading.height_m for x in record.readings if x.name == WIND]
    facts["wind_height_m"] = next(
        filter(None, (*heights, facts.get("wind_height_m"), provider.wind_height_m)), 0.0
    )
    record.provider, record.wind_height_m = provider.name, facts["wind_height_m"] or None
    record.latitude_deg, record.elevation_m = facts.get("latitude_deg"), facts.get("elevation_m")
    return record


def _one_station(table: Table, provider: Provider, site: str | None) -> Table:
    wanted = set(map(plain_name, provider.station))
    columns = [table.column(n) for n, x in enumerate(table.header) if plain_name(x) in wanted]
    if not columns or (not site and provider is providers.PLAIN):
        return table  # A station that was moved may go on under another name.
    key = np.ravel_multi_index([x.codes for x in columns], [len(x.texts) for x in columns])
    keys, firsts = np.unique(key, return_index=True)
    names = [[x.texts[x.codes[first]].strip("'") for x in columns] for first in firsts[:10_000]]
    chosen = [
        each
        for each, parts in zip(keys, names, strict=False)
        if not site or plain_name(site) in map(plain_name, (*parts, " ".join(parts)))
    ]
    if len(keys) == 1:
        if not chosen:  # A scenario's two files may well be from different stations.
            warn(table.source, f"the only station is {quoted(' '.join(names[0]))}, not {site}")
        return table
    if len(chosen) != 1:
        held = ", ".join(quoted(" ".join(parts)) for parts in names[:12]) + "…" * (len(keys) > 12)
        cause = "several stations" if chosen else f"no station {quoted(site)}, only these"
        raise InputError.at(
            table.source,
            f'the file holds {cause}: {held}; choose with site = "NAME" under [weather], or --site',
        )
    kept = np.flatnonzero(key == chosen[0])
    if not isinstance(table.rows, ManyRows):
        return replace(table, rows=[table.rows[n] for n in kept.tolist()])
    cells = [column.part(kept) for column in table.rows.columns]
    return replace(table, rows=ManyRows(table.rows.numbers[kept], cells))


def _table_record(
    table: Table,
    provider: Provider,
    declared: dict[int, str],
    entries: Sequence[str],
    order: DateOrder | None,
) -> Record:
    stated, entries = stated_times(table, entries)
    parts = time_columns(table, {x: n for n, x in declared.items() if x in TIME_PARTS} | stated)
    others = [n for n in range(len(table.header)) if n not in parts.values()]
    # Of two columns that a provider has for one quantity, an empty one comes last.
    ranked = sorted(
        (n for n in declared if n in others), key=lambda n: table.column(n).texts == [""]
    )
    declared = {n: declared[n] for n in ranked}
    readings = _readings(table.header, others, entries, table.source, provider, declared)
    problems = Problems()
    times = pd.DatetimeIndex(read_times(table, parts, order, problems), name="time")
    values = {
        x.name: numbers_in(table, x.position, None if x.name in STAND_INS else problems)
        for x in readings
    }
    problems.refuse()
    frame = pd.DataFrame(values, times)
    if provider.adjust:
        provider.adjust(frame, table)
    record = to_record(table.source.file, frame, readings, table.source, provider.stamps_ends)
    used = {reading.position for reading in readings}
    record.header = table.header
    record.unused = [table.header[n] for n in others if n not in used and table.header[n]]
    return record


def frame_record(frame: pd.DataFrame) -> Record:
    """Weather that a caller has in memory."""
    source = "the weather table"
    if not isinstance(frame, pd.DataFrame) or not isinstance(frame.index, pd.DatetimeIndex):
        raise InputError("weather must be a pandas DataFrame with a DatetimeIndex")
    if frame.empty or frame.index.hasnans:
        raise InputError(f"{source} is empty, or has rows without a date")
    record = _labelled_record(source, frame.tz_localize(None), ())
    record.synthetic |= bool(frame.attrs.get(SYNTHETIC))
    return record


def _labelled_record(source: str, frame: pd.DataFrame, entries: Sequence[str]) -> Record:
    labels, values = [str(label) for label in frame.columns], {}
    readings = _readings(labels, list(range(len(labels))), entries, Place.of(source))
    for each in readings:
        try:
            values[each.name] = frame.iloc[:, each.position].to_numpy(float, na_value=np.nan)
        except (ValueError, TypeError):
            raise InputError.at(source, f"{each.heading.text} must hold numbers") from None
    record = to_record(source, pd.DataFrame(values, frame.index), readings)
    record.header = labels
    return record


def _readings(
    header: Sequence[str],
    others: list[int],
    entries: Sequence[str],
    where: Place,
    provider: Provider | None = None,
    declared: dict[int, str] | None = None,
) -> list[Reading]:
    """The columns that hold weather, among `others`. A lone one without a known name is rain."""
    labels = [label if n in others else "" for n, label in enumerate(header)]
    if entries and not any("=" in entry for entry in entries):
        if len(entries) != len(others):
            raise InputError.at(
                where,
                f"there are {len(others)} columns after the date, "
                f"but weather.columns names {len(entries)}",
            )
        for position, name in zip(others, entries, strict=True):
            labels[position] = name
        entries, declared = (), None
    lone = labels[others[0]] if len(others) == 1 and not declared else None
    if lone is not None and not quantity_of(lone) and quantity_of(f"rain {lone}") == RAIN:
        declared = {others[0]: RAIN}
        if re.search(r"[^\W\d_]{2}", parse_heading(f"* {lone}").name) and not entries:
            warn(where, f"{quoted(lone)} is not a known name, and is taken to be the rain")
    declared = dict.fromkeys(second_best(labels), IGNORE) | (declared or {})
    with collecting(keep=True) as notes:
        readings = list(choose(labels, COLUMNS, entries, where, declared)[0].values())
    pass_on(note for note in notes if note.weight == "warning" or note.kind == "omission")
    if not any(reading.name in QUANTITIES for reading in readings):
        found = ", ".join(quoted(label) for label in labels[:30] if label)
        raise InputError.at(
            where,
            (
                f"no column has a known name among {found}. "
                f"Name them with {how_to_map('rain=HEADING [mm]')}. "
                if found
                else "no column has a known name, and their order cannot be guessed. Give the file "
                "a header, or list the columns after the date in the scenario's weather.columns. "
            )
            + f"The names are {', '.join(QUANTITIES)}",
        )
    _tell_of(readings, where, provider, bool(entries))
    return readings


def _tell_of(
    readings: list[Reading], where: Place, provider: Provider | None, mapped: bool
) -> None:
    name = Path(where.file).name
    converted = [x for x in readings if x.convert != Conversion() or x.target.endswith("/h")]
    if provider and provider.name:
        how = "; ".join(map(str, readings))
        text = f"the layout is {provider.name}'s: {how}. {provider.remark}"
        tell(name, text.strip(), "conversion")
    else:
        for each in readings if mapped else converted:
            tell(name, f"{each}.", "conversion")
