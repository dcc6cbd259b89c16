"""The weather of a draft, checked as a run would check it.

A draft's `weather` is a file, a folder or a climate, and its `station` says how to read a file.
"""

import json
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Any

from macropore.app import workspace
from macropore.app.forms import texts, weather_review
from macropore.app.forms.texts import Texts, problem_at
from macropore.app.forms.weather_review import READING
from macropore.errors import InputError, Problem
from macropore.estimation import Options
from macropore.estimation.period import period_parts, weather_of, weather_parts
from macropore.focus.chateaudun import chateaudun
from macropore.formats.tables.remedies import corrected_with
from macropore.inputs.drivers import read_drivers
from macropore.notes import Note, collecting, pass_on
from macropore.scenario import Weather
from macropore.weather.checking import check_weather
from macropore.weather.climates import CLIMATES

CLIMATE, LATITUDE, GAPS = "climate:", "latitude_deg", "fill_gaps_days"
USUAL = f"{CLIMATE}Châteaudun"
OF_RAIN = {"columns": "rain_columns", "sheet": "rain_sheet"}
SETTINGS = (*READING, "evaporation_estimate", "rain_file", *OF_RAIN.values())
CHECK_THE_FILE = "“Check the file”"
_FILES = ("met_file", "rain_file")


def typed_from(weather: Weather, folder: Path) -> Texts:
    """The draft's part for the weather of a file in `folder`."""
    if not weather.met_file:
        named = [name for name, climate in CLIMATES.items() if climate == weather.climate]
        return {"weather": CLIMATE + named[0] if named else ""}
    typed = texts.texts_of(weather)
    typed["site"] = typed.get("station", typed.get("site"))  # as a screening calls it
    for key in filter(typed.get, _FILES):
        typed[key] = workspace.relative(folder / typed[key], Path())
    return {"weather": typed["met_file"], "station": {key: typed[key] for key in SETTINGS}}


class Chosen:
    """A draft's weather, checked as a run would. `site` is where the draft has the latitude."""

    def __init__(self, typed: Texts, site: str, problems: list[Problem], years: bool = False):
        source = typed.get("weather", "")
        self.climate = source.removeprefix(CLIMATE) if source.startswith(CLIMATE) else None
        self.weather: Weather | None = None  # of files, once they are sound
        self.years = 0  # whole ones in those files, where `years` are asked for
        self.name = self.climate or Path(source).stem
        if self.climate or not source:
            return
        reading = typed.get("station", {}) | {"met_file": source}
        given, wrong = texts.checked(Weather, reading)
        problems += [problem_at(("station", *x.place.key), x.cause) for x in wrong]
        if not given:
            return
        stated = given.model_dump(exclude_unset=True)
        try:
            files = {key: workspace.inside(stated[key]) for key in _FILES if key in stated}
        except InputError as error:
            problems.append(problem_at(("weather",), error))
            return
        stated |= {key: str(path.absolute()) for key, path in files.items()}
        options, _ = texts.checked(Options, {LATITUDE: typed.get(site, {}).get(LATITUDE, "")})
        latitude = options.latitude_deg if options else None
        stamps = tuple(map(workspace.stamp, files.values()))
        self.weather, self.years, wrong, notes = _tried(
            json.dumps(stated), stamps, latitude, site, years
        )
        problems += wrong
        pass_on(notes)

    def parts(self) -> dict[str, Any]:
        """For `Estimate.scenario`."""
        if self.weather:
            return {"weather": self.weather}
        return {"climate": self.climate} if self.climate else {}

    def entries(self, folder: Path) -> list[Any]:
        """The weathers of a screening's file in `folder`."""
        if not self.weather:
            return [self.climate] if self.climate else []
        entry = self.weather.model_dump(exclude_defaults=True) | {"name": self.name}
        if "site" in entry:
            entry["station"] = entry.pop("site")
        return [entry | {x: workspace.relative(entry[x], folder) for x in _FILES if x in entry}]


@lru_cache(maxsize=8)
def _tried(
    stated: str, files: tuple[workspace.Stamp, ...], latitude: float | None, site: str, years: bool
) -> tuple[Weather | None, int, list[Problem], list[Note]]:
    """The weather, its whole years, its problems and its warnings. Any soil will do for this."""
    problems, weather, count = [], None, 0
    with collecting(keep=True) as notes, corrected_with(CHECK_THE_FILE):
        try:
            weather = weather_of(json.loads(stated), None, None, None)
            parts = weather_parts(weather) if years else period_parts(weather, None, None)
            count = parts["end"].year - parts["start"].year
            parts["site"] |= {} if latitude is None else {LATITUDE: latitude}
            read_drivers(chateaudun("Cereals, winter").updated(**parts))
        except InputError as error:
            problems = _gap_problems(weather) if weather else []
            problems = problems or list(map(at_its_field, error.problems[:3]))
    assumed = [note for note in notes if note.place.key == ("site", LATITUDE)]
    if assumed or (weather and weather.evaporation == "penman_monteith" and latitude is None):
        cause = "the file has no evaporation; give the latitude, so that it can be estimated"
        problems.append(problem_at((site, LATITUDE), cause))
    warnings = [note for note in notes if note.weight == "warning" and note not in assumed]
    return None if problems else weather, count, problems, warnings


def at_its_field(problem: Problem) -> Problem:
    """A scenario's key gives way to the field that the page has for it."""
    key, said = problem.place.key, Problem(problem.cause, problem.place.at(key=()))
    has_field = key in [("weather", x) for x in (GAPS, "evaporation_estimate", "rain_file")]
    return problem_at(("station", key[1]) if has_field else ("weather",), said)


def unfilled_gaps(path: Path) -> str:
    """For a page without settings: what is missing in a file, and the remedy."""
    with suppress(InputError), collecting(keep=True):
        if path.is_file() and (gaps := weather_review.gaps_in(check_weather(path))[0]):
            return f"{gaps}. Use Check the file to fill them."
    return ""


def _gap_problems(weather: Weather) -> list[Problem]:
    readings = {str(weather.met_file): weather}
    if weather.rain_file:
        of_rain = {key: getattr(weather, own) for key, own in OF_RAIN.items()}
        readings[weather.rain_file] = weather.updated(**of_rain)
    try:
        found = [
            weather_review.gaps_in(weather_review.checked(Path(x), y)) for x, y in readings.items()
        ]
    except InputError:
        return []
    gaps, longest = max(found, key=lambda each: each[1])
    if longest <= weather.fill_gaps_days:
        return []
    return [problem_at(("station", GAPS), f"{gaps}: enter {longest} to fill them")]
