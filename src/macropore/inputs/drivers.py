"""Reading everything that a scenario names, and checking it against the run."""

import hashlib
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import pandas as pd

from macropore.errors import InputError, Place, Problems
from macropore.formats.files import PathLike, base_name, checksum, exists, permitted
from macropore.formats.macro.driving import read_driving_file
from macropore.formats.macro.results_bin import check_driving_output
from macropore.formats.plausibility import warn_of_slips
from macropore.formats.tables.series import iso, read_series, read_values
from macropore.formats.weather import columns as columns
from macropore.formats.weather.reading import frame_record, read_record
from macropore.formats.weather.record import MOST_YEARS, Record
from macropore.inputs.loading import load, locate_files
from macropore.notes import collecting, ordered, tell, warn
from macropore.scenario import Bottom, Change, Scenario, Site
from macropore.simulation.drivers import Drivers, Source
from macropore.weather.evaporation import TEMPERATURES, with_evaporation


def read_drivers(
    scenario: Scenario | PathLike,
    weather: pd.DataFrame | None = None,
    *,
    data: PathLike | None = None,
) -> Drivers:
    """Read and check the weather and the other series for a run. The arguments are `run`'s."""
    inputs, drivers = _read(scenario, weather, data)
    # The caller keeps its own scenario, which `simulate` completes from these.
    return replace(drivers, wind_height_m=inputs.wind_height_m)


def prepare(
    scenario: Scenario | PathLike, weather: pd.DataFrame | None, data: PathLike | None
) -> tuple[Scenario, Drivers]:
    """The scenario with its files found and the wind's height from its weather, and its series."""
    inputs, drivers = _read(scenario, weather, data)
    located = inputs.scenario
    if inputs.wind_height_m:
        site = located.site.updated(wind_height_m=inputs.wind_height_m)
        located = located.model_copy(update={"site": site})
    return located, drivers


def _read(
    scenario: Scenario | PathLike, weather: pd.DataFrame | None, data: PathLike | None
) -> tuple["_Inputs", Drivers]:
    folders = [] if data is None else [Path(data)]
    with collecting() as notes:
        if isinstance(scenario, Scenario):
            located = locate_files(scenario, data, None) if folders else scenario
            with collecting(keep=True) as slips:  # `load` has warned of them already.
                warn_of_slips(located, "")
            notes += slips
            inputs = _Inputs(located, folders)
        else:
            path = Path(scenario)
            located = load(path, data)
            inputs = _Inputs(located, [*folders, path.parent], named_in=path)
            inputs.record_source("scenario", path)
        drivers = inputs.read(weather)
    return inputs, replace(drivers, notes=ordered(notes))


def _own(site: Site, name: str, in_file: float | None) -> float | None:
    """The scenario's value, unless that is only the default."""
    value = getattr(site, name)
    is_stated = name in site.model_fields_set and in_file is None
    return value if is_stated or value != Site.model_fields[name].default else None


class _Inputs:
    """Reads the files in turn, so as to report the problems of all of them together."""

    def __init__(self, scenario: Scenario, folders: list[Path], named_in: Path | None = None):
        self.scenario, self.folders, self.named_in = scenario, folders, named_in
        self.wind_height_m: float | None = None  # the file's, if the scenario leaves it open
        self.problems = Problems()
        self.sources: list[Source] = []

    def read(self, weather: pd.DataFrame | None) -> Drivers:
        scenario = self.scenario
        if scenario.end.year - scenario.start.year > MOST_YEARS or scenario.end.year > 9990:
            raise InputError(f"a run may last {MOST_YEARS} years, and must end by the year 9990")
        parts: dict[str, Any] = {}
        with self.problems.collect():
            parts |= self._weather(weather)
        with self.problems.collect():
            if scenario.bottom.tension_file:
                parts["bottom_tension_cm"] = self._tension(scenario.bottom.tension_file)
        with self.problems.collect():
            if scenario.outputs.times_file:
                parts["output_times"] = self._output_times(scenario.outputs.times_file)
        with self.problems.collect():
            check_driving_output(scenario)
        parents, changes = {}, []
        for substance in scenario.substances:
            with self.problems.collect():
                if substance.driving_file:
                    parents[substance.name] = self._driving(substance.name, substance.driving_file)
        for change in scenario.changes:
            with self.problems.collect():
                changes += self._changes(change)
        self.problems.refuse()
        return Drivers(
            **parts, parent_degradation=parents, changes=tuple(changes), sources=tuple(self.sources)
        )

    def record_source(self, role: str, path: Path) -> None:
        self.sources.append(Source(role, str(path.absolute()), checksum(path)))

    def _find(self, role: str, name: str) -> Path:
        path = Path(name)
        # A name in a scenario file is never relative to the working folder.
        if (path.is_absolute() or not self.named_in) and exists(permitted(path)):
            return path
        places = " or ".join(str(folder.absolute()) for folder in self.folders)
        advice = f"put {base_name(name)} beside the scenario, or name its folder with --data"
        if role == "driving":
            advice = "run the parent first, and name the folder of its results with --data"
        raise InputError.at(
            self.named_in,
            f"the {role} file {name} was not found{places and ' in ' + places}; {advice}",
        )

    def _open(self, role: str, name: str) -> Path:
        self.record_source(role, path := self._find(role, name))
        return path

    def _record(self, role: str, name: str, mapping: tuple[str, ...], sheet: str | None) -> Record:
        settings, path = self.scenario.weather, self._find(role, name)
        record = read_record(path, mapping, settings.date_order, sheet, settings.site)
        for path in record.files:
            self.record_source(role, path)
        return record

    def _weather(self, frame: pd.DataFrame | None) -> dict[str, Any]:
        scenario, settings = self.scenario, self.scenario.weather
        if frame is None and settings.climate:
            from macropore.weather.generator import generate

            daily = generate(settings.climate, scenario.start, scenario.end)
            return {"daily": daily, "synthetic_weather": True}
        if frame is None and not settings.met_file:
            raise InputError("the scenario has no weather: it needs a met_file, or a climate")
        problems = Problems()
        period = scenario.start, scenario.end, settings.fill_gaps_days
        met = rain = hourly = None
        with problems.collect():
            if frame is not None:
                met = frame_record(frame)
                digest = hashlib.sha256(met.frame.to_csv(lineterminator="\n").encode())
                self.sources.append(Source("weather", "(a table in memory)", digest.hexdigest()))
            else:
                met = self._record(
                    "weather", str(settings.met_file), settings.columns, settings.sheet
                )
            daily = self._daily(met)
        with problems.collect():
            has_rain = (
                met and columns.RAIN in met.frame and (met.hours == 1 or not settings.hourly_rain)
            )
            same_file = frame is None and settings.rain_file == settings.met_file
            same_file &= not (settings.rain_columns or settings.rain_sheet)
            use_met = not settings.rain_file or same_file or (frame is not None and has_rain)
            how = settings.rain_columns, settings.rain_sheet
            rain = met if use_met else self._record("rain", str(settings.rain_file), *how)
            if rain and settings.hourly_rain:
                hourly = rain.hourly_rain(*period)
            elif rain:
                daily_rain = rain.daily([columns.RAIN], *period)
                if rain.hours == 1:
                    warn(rain.source, "hourly rain is summed to days, as hourly_rain is not set")
        problems.refuse()
        if hourly is None:
            daily = pd.concat([daily_rain, daily], axis=1)
        synthetic = any(record.synthetic for record in (met, rain) if record)
        return {"daily": daily, "hourly_rain_mm": hourly, "synthetic_weather": synthetic}

    def _daily(self, met: Record) -> pd.DataFrame:
        """All but the rain."""
        scenario, settings, site = self.scenario, self.scenario.weather, self.scenario.site
        period = scenario.start, scenario.end, settings.fill_gaps_days
        if settings.evaporation == "penman_monteith":
            self._take_wind_height(met)
            names = [*TEMPERATURES, columns.RADIATION, columns.VAPOUR, columns.WIND]
            return met.daily(names, *period)
        is_stated = self.named_in and "evaporation" in settings.model_fields_set
        if is_stated and not settings.evaporation_estimate and columns.EVAPORATION not in met.frame:
            raise InputError.at(
                Place(met.source, key=("weather", "evaporation")),
                "there is no column for potential evaporation; leave this setting out to have it "
                'estimated, or set it to "penman_monteith" (EVAPORATE 2)',
            )
        daily = with_evaporation(
            met,
            *period,
            settings.evaporation_estimate,
            _own(site, "latitude_deg", met.latitude_deg),
            _own(site, "wind_height_m", met.wind_height_m),
        )
        if "GLOBAL" in scenario.outputs.variables and columns.RADIATION in met.frame:
            daily = daily.join(met.daily([columns.RADIATION], *period))
        return daily

    def _take_wind_height(self, met: Record) -> None:
        site, height = self.scenario.site, met.wind_height_m
        if height in (None, site.wind_height_m):
            return
        if "wind_height_m" not in site.model_fields_set:
            self.wind_height_m = site.updated(wind_height_m=height).wind_height_m
            met.note(f"wind_height_m (ZMET) is taken from the file: {height:g} m.")
        else:
            warn(
                met.source,
                f"the wind is for {height:g} m, but wind_height_m (ZMET) is {site.wind_height_m:g}",
            )

    def _tension(self, name: str) -> pd.Series:
        scenario, path = self.scenario, self._open("tension", name)
        values = read_values(path, scenario.weather.date_order)
        declared, depth = Bottom.parameters()["tension_cm"], scenario.soil.depth_cm
        problems = Problems()
        for time, value in values.items():
            if not declared.allows(value) or -value > depth:
                problems.add(
                    Place.of(path).at(item=iso(time)),
                    f"the tension is {value:g} cm but must be from "
                    f"{-depth:g}, a water table at the surface, to {declared.most:g}",
                )
        # A daily value stands for its whole day, whatever its time stamp.
        first, last, day = values.index[0], values.index[-1], timedelta(days=1)
        if first.floor("D") > scenario.start or last.floor("D") + day < scenario.end:
            problems.add(
                path,
                f"the tensions run from {iso(first)} to {iso(last)}, "
                f"but the run from {iso(scenario.start)} to {iso(scenario.end)}",
            )
        problems.refuse()
        ends = pd.DatetimeIndex([scenario.start, scenario.end])
        outside = ends[(ends < first) | (ends > last)]
        return values.reindex(values.index.union(outside), method="nearest")

    def _output_times(self, name: str) -> tuple[datetime, ...]:
        scenario, path = self.scenario, self._open("output times", name)
        times = read_series(path, lambda labels: [], order=scenario.weather.date_order).index
        times = times.unique().sort_values()
        within = times[(times > scenario.start) & (times <= scenario.end)]
        if within.empty:
            raise InputError.at(path, "none of these times falls within the run")
        if len(within) < len(times):
            tell(path.name, f"{len(times) - len(within)} times are outside the run.", "omission")
        return tuple(within.to_pydatetime())

    def _driving(self, substance: str, name: str) -> pd.DataFrame:
        path = self._open("driving", name)
        return read_driving_file(path, self.scenario)

    def _changes(self, change: Change) -> list[Change]:
        if not change.file:
            return []
        values = read_values(self._open("change", change.file), self.scenario.weather.date_order)
        return [
            change.updated(date=time.to_pydatetime(), value=value, file=None)
            for time, value in values.items()
        ]
