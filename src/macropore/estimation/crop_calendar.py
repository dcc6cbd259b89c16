"""A table of crops with their dates, in any order, on an estimated soil."""

import itertools
from datetime import datetime, timedelta
from typing import TYPE_CHECKING, NamedTuple

from macropore.errors import InputError, Place, Problems, quoted
from macropore.estimation import crops
from macropore.estimation.values import Values
from macropore.formats.tables.columns import Column, read_columns
from macropore.formats.tables.table import TableLike
from macropore.formats.tables.values import parse_date
from macropore.notes import tell, warn
from macropore.scenario import AnnualCrop, BareSoil, PerennialCrop

if TYPE_CHECKING:
    from macropore.estimation.results import Estimate

DAYS_TO_EMERGE = 14
MOST_CROPS = 500
COLUMNS = (
    Column("crop"),
    Column("sowing", names=("sown", "planting", "planted"), qualifiers="date|of"),
    Column("emergence", names=("emerged", "start", "from"), qualifiers="date|of"),
    Column("full_leaf", qualifiers="date|of"),
    Column("harvest", names=("harvested", "end", "to"), qualifiers="date|of"),
    Column("comment", names=("comments", "notes", "remarks"), repeats=True),
)
_DATES = ("sowing", "emergence", "full_leaf", "harvest")


class Entry(NamedTuple):
    emergence: datetime
    harvest: datetime
    full_leaf: datetime | None
    crop: str
    place: Place


def read_calendar(given: TableLike) -> list[Entry]:
    """The crops in the order of their dates. Every problem is refused at once."""
    found, problems = read_columns(given, COLUMNS, most_rows=MOST_CROPS), Problems()
    table = found.table
    for heading in (table.header[position] for position in found.unused):
        names = ", ".join(column.name for column in COLUMNS)
        problems.add(table.where(), f"unknown column {quoted(heading)}; a calendar has {names}")
    if not table.rows:
        problems.add(table.where(), "the calendar has no crops")
    problems.refuse()
    entries = []
    for row in table.rows:
        with problems.collect():
            cells = {name: text for name in found.readings if (text := found.text(row, name))}
            entries.append(_entry(cells, table.where(row)))
    entries.sort(key=lambda entry: entry.emergence)
    for earlier, later in itertools.pairwise(entries):
        if later.emergence < earlier.harvest:
            cause = f"{quoted(earlier.crop)} stands until {earlier.harvest:%Y-%m-%d}"
            problems.add(later.place.at(column="emergence"), cause)
    problems.refuse()
    return entries


def _entry(cells: dict[str, str], place: Place) -> Entry:
    dates, problems = {}, Problems()
    for name in ("crop", "harvest", "sowing" if "sowing" in cells else "emergence"):
        if name not in cells:
            problems.add(place.at(column=name), "it is empty")
    for name in (name for name in _DATES if name in cells):
        try:
            dates[name] = parse_date(cells[name]).replace(hour=0, minute=0, second=0)
        except ValueError as error:
            problems.add(place.at(column=name), str(error))
    problems.refuse()
    if "emergence" not in dates:
        dates["emergence"] = dates["sowing"] + timedelta(DAYS_TO_EMERGE)
        tell(None, f"Crops without a date of emergence emerge {DAYS_TO_EMERGE} days after sowing.")
    for earlier, later in itertools.pairwise(name for name in _DATES if name in dates):
        if dates[later] <= dates[earlier]:
            cause = f"{later} must be after {earlier}, {dates[earlier]:%Y-%m-%d}"
            raise InputError.at(place.at(column=later), cause)
    return Entry(dates["emergence"], dates["harvest"], dates.get("full_leaf"), cells["crop"], place)


def dated_crops(entries: list[Entry], soil: "Estimate") -> list[AnnualCrop | PerennialCrop]:
    """Each with its roots and drought stress fitted to the soil. Between them the soil is bare."""
    found, problems = [], Problems()
    for entry in entries:
        try:
            crop = _crop(entry, soil)
        except InputError as error:
            for problem in error.problems:
                column = str(next(iter(problem.place.key), "")).removesuffix("_day")
                problems.add(entry.place.at(column=column), problem.cause)
        else:
            if not isinstance(crop, BareSoil):
                found.append(crop.updated(from_date=entry.emergence, to_date=entry.harvest))
    problems.refuse()
    return found


def _crop(entry: Entry, soil: "Estimate") -> AnnualCrop | PerennialCrop | BareSoil:
    options = soil.options
    crop = crops.find_crop(options.updated(crop=entry.crop))
    given = {"ROOTMAX": options.root_depth_m, "WATEN": options.critical_tension_m}
    if crop.days and not crop.perennial:
        dates = {"IDSTART": entry.emergence, "IDMAX": entry.full_leaf, "IHARV": entry.harvest}
        if (entry.harvest - entry.emergence).days >= 364:
            raise InputError.at(Place(key=("harvest",)), f"{crop.name} cannot stand for a year")
        given |= {name: date.timetuple().tm_yday for name, date in dates.items() if date}
    elif entry.full_leaf:
        warn(entry.place.at(column="full_leaf"), f"it is not used for {crop.name}", "omission")
    values = Values(given if crop.group else {})
    return crops.build_crop(values, crop, soil.root_limit, soil.horizons[0].values)
