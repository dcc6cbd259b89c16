"""Weather, crop and irrigation as the engine takes them: by day, and in spells of steady rates."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from macropore.engine.numerics.arrays import Array
from macropore.engine.surface.daylight import daylength
from macropore.engine.surface.snow import divide_precipitation
from macropore.engine.water.heat import annual_wave
from macropore.engine.water.time_loop import Forcing
from macropore.errors import InputError
from macropore.scenario import Scenario
from macropore.scenario.management import Spraying
from macropore.simulation.clock import Clock
from macropore.simulation.drivers import Drivers
from macropore.simulation.timeline import Timeline
from macropore.simulation.vegetation import crop_by_day, evaporative_demand

NEEDED_WEATHER = {
    "given": ["evaporation_mm"],
    "penman_monteith": ["radiation_w_per_m2", "vapour_pressure_kpa", "wind_m_per_s"],
}
SHORTEST_DAY = 1.0  # hours, so that a polar night can evaporate what the weather says
# The fields of Forcing.days. Their order is fixed, because compiled code depends on it.
DAY_FIELDS = (
    "hours",
    "max_temperature",
    "min_temperature",
    "base_temperature",
    "radiation",
    "rain_intensity",
    "canopy_capacity",
    "wet_canopy_factor",
    "root_depth",
    "root_decline",
    "root_adaptability",
    "critical_tension",
    "critical_air",
    "irrigation_deficit",
)


class Pulses(NamedTuple):
    """Amounts in mm, each falling at a steady rate from its start to its end."""

    start: Array
    end: Array
    amount: Array

    def rate_in(self, edges: Array) -> Array:
        """The rate between each pair of edges, which must include every start and end."""
        rate = np.zeros(len(edges) - 1)
        first, stop = np.searchsorted(edges, [self.start, self.end])
        count = np.minimum(stop, len(rate)) - np.minimum(first, len(rate))
        spells = np.repeat(first - np.cumsum(count) + count, count) + np.arange(count.sum())
        np.add.at(rate, spells, np.repeat(self.amount / (self.end - self.start), count))
        return rate


def _pulses(start: Array, end: Array, amount: Array) -> Pulses:
    real = amount > 0
    return Pulses(start[real], end[real], amount[real])


def build_forcing(timeline: Timeline, drivers: Drivers, clock: Clock, breaks: Array) -> Forcing:
    """`breaks` are further times at which a step must end."""
    scenario = timeline.scenarios[0]
    weather = _weather_of_run(scenario, drivers, clock)
    days = _by_day(timeline, weather, clock)
    wetting = _precipitation(scenario, drivers, weather, days, clock) | _irrigation(scenario, clock)
    pulses = wetting | _evaporation(days)

    # The solutes take a step whenever rain starts or stops, but not for sunrise or sunset.
    frame_ends = np.concatenate([clock.day_ends, breaks, *_edges(wetting)])
    edges = np.append(clock.first, clock.within(np.concatenate([frame_ends, *_edges(pulses)])))
    middles = (edges[:-1] + edges[1:]) / 2
    spells = {
        "end": edges[1:],
        "day": (edges[:-1] // 24).astype(np.int64),
        "ends_frame": np.isin(edges[1:], frame_ends).astype(np.int64),
        "base_tension": _base_tension(timeline, drivers, clock, middles),
    } | {name: p.rate_in(edges) for name, p in pulses.items()}
    return Forcing(_records({name: days[name] for name in DAY_FIELDS}), _records(spells))


def _edges(pulses: dict[str, Pulses]) -> list[Array]:
    return [times for each in pulses.values() for times in (each.start, each.end)]


def _records(columns: dict[str, Array]) -> np.ndarray:
    fields = np.dtype([(name, column.dtype) for name, column in columns.items()], align=True)
    records = np.empty(len(next(iter(columns.values()))), fields)
    for name, column in columns.items():
        records[name] = column
    return records


def _require(series: pd.DataFrame | pd.Series, times: pd.Index, what: str) -> pd.DataFrame:
    """The rows of `series` at `times`, all of which must be there."""
    rows = pd.DataFrame(series).reindex(times).astype(float)
    missing = times[~np.isfinite(rows.to_numpy()).all(axis=1)]
    if len(missing):
        raise InputError(
            f"{what} does not cover the run: {len(missing)} of its times are missing, "
            f"from {missing[0]:%Y-%m-%d %H:%M} to {missing[-1]:%Y-%m-%d %H:%M}"
        )
    return rows


def _weather_of_run(scenario: Scenario, drivers: Drivers, clock: Clock) -> pd.DataFrame:
    settings = scenario.weather
    needed = ["max_temperature_c", "min_temperature_c", *NEEDED_WEATHER[settings.evaporation]]
    needed += [] if settings.hourly_rain else ["rain_mm"]
    files = " and ".join(filter(None, [settings.rain_file, settings.met_file]))
    what = f"the weather in {files}" if files else "the weather"
    if absent := [name for name in needed if name not in drivers.daily]:
        raise InputError(f"{what} has no {', '.join(absent)}")
    weather = _require(drivers.daily[needed], clock.days, what)
    optional = drivers.daily.reindex(clock.days, columns=["radiation_w_per_m2"]).fillna(0.0)
    return weather.assign(radiation_w_per_m2=optional["radiation_w_per_m2"].astype(float))


def _by_day(timeline: Timeline, weather: pd.DataFrame, clock: Clock) -> dict[str, Array]:
    """Each day follows the scenario that is in force at its noon."""
    in_force = timeline.index_at(24 * np.arange(len(weather)) + 12.0)
    pieces = []
    for index in np.unique(in_force):
        scenario, part = timeline.scenarios[index], weather[in_force == index]
        site, crop = scenario.site, crop_by_day(scenario, part.index)
        demand = evaporative_demand(scenario, part, crop)
        values = crop | {
            "max_temperature": part["max_temperature_c"].to_numpy(),
            "min_temperature": part["min_temperature_c"].to_numpy(),
            "radiation": part["radiation_w_per_m2"].to_numpy(),
            "base_temperature": annual_wave(
                site.mean_temperature_c,
                site.temperature_amplitude_c,
                site.latitude_deg,
                part.index.day_of_year.to_numpy(),
                10 * scenario.soil.depth_cm,
            ),
            "potential_transpiration": demand.transpiration,
            "potential_evaporation": demand.evaporation,
            "daylength": daylength(site.latitude_deg, part.index.day_of_year.to_numpy()),
            "rain_intensity": site.rain_intensity_mm_per_h,
            "rain_correction": site.rain_correction,
            "snow_correction": site.snow_correction,
            "melt_factor": site.snowmelt_mm_per_degree_day,
            "irrigation_deficit": scenario.management.irrigation_deficit_mm or 0.0,
        }
        pieces.append(
            {name: np.broadcast_to(x, len(part)).astype(float) for name, x in values.items()}
        )
    days = {name: np.concatenate([piece[name] for piece in pieces]) for name in pieces[0]}
    return days | {"hours": np.diff(clock.day_ends, prepend=clock.first)}


def _precipitation(
    scenario: Scenario,
    drivers: Drivers,
    weather: pd.DataFrame,
    days: dict[str, Array],
    clock: Clock,
) -> dict[str, Pulses]:
    """`rain` includes the melt, and `precipitation` the snowfall."""
    midnight = 24.0 * np.arange(len(weather))
    if scenario.weather.hourly_rain:
        hourly = _hourly_rain(scenario, drivers, clock)
        measured = hourly.sum(axis=1)
    else:
        measured = weather["rain_mm"].to_numpy()
    temperature = (days["max_temperature"] + days["min_temperature"]) / 2
    rain, snowfall, melt = divide_precipitation(
        measured, temperature, days["rain_correction"], days["snow_correction"], days["melt_factor"]
    )

    # Snow that melts on the day it falls never joins the pack.
    fleeting = np.minimum(snowfall, melt)
    settling = _pulses(np.maximum(midnight, clock.first), midnight + 24, snowfall - fleeting)
    if scenario.weather.hourly_rain:
        rain = (hourly * (rain / np.maximum(measured, 1e-300))[:, None]).ravel()
        melt, fleeting = np.repeat(melt / 24, 24), np.repeat(fleeting / 24, 24)
        start = np.arange(hourly.size, dtype=float)
        end = start + 1
    else:
        # One block from midnight, melt included; faster than the set intensity if it must be.
        start = midnight
        end = midnight + np.clip((rain + melt) / days["rain_intensity"], 1e-3, 24)
    return {
        "precipitation": Pulses(*np.hstack([_pulses(start, end, rain + fleeting), settling])),
        "rain": _pulses(start, end, rain + melt),
        "melt": _pulses(start, end, melt),
    }


def _evaporation(days: dict[str, Array]) -> dict[str, Pulses]:
    """The day's demand acts at a steady rate from sunrise to sunset."""
    noon = 24.0 * np.arange(len(days["daylength"])) + 12
    half = np.maximum(days["daylength"], SHORTEST_DAY) / 2
    names = ("potential_transpiration", "potential_evaporation")
    return {name: _pulses(noon - half, noon + half, 24 * days[name]) for name in names}


def _hourly_rain(scenario: Scenario, drivers: Drivers, clock: Clock) -> Array:
    """mm by day and hour; 0 outside the run."""
    what = f"the hourly rain in {scenario.weather.rain_file or scenario.weather.met_file}"
    if drivers.hourly_rain_mm is None:
        raise InputError(f"{what} is missing")
    hours = np.arange(int(clock.first), int(np.ceil(clock.last)))
    hourly = np.zeros(24 * len(clock.days))
    times = pd.DatetimeIndex(clock.times(1.0 * hours))
    hourly[hours] = _require(drivers.hourly_rain_mm, times, what).to_numpy().ravel()
    return hourly.reshape(-1, 24)


def spraying_times(spraying: Spraying, clock: Clock) -> Iterator[tuple[float, float]]:
    """The start and end of each occasion, in the engine's hours."""
    for midnight in clock.hours(spraying.dates(clock.years[0], clock.years[-1])):
        yield midnight + spraying.start_hour, midnight + spraying.end_hour


def _irrigation(scenario: Scenario, clock: Clock) -> dict[str, Pulses]:
    waterings: list[tuple[Spraying, float]] = [
        (i, i.amount_mm) for i in scenario.management.irrigations
    ]
    waterings += [
        (a, a.water_mm) for each in scenario.substances for a in each.applications if a.water_mm
    ]
    rows = [
        (start, end, amount, spraying.canopy_fraction)
        for spraying, amount in waterings
        for start, end in spraying_times(spraying, clock)
    ]
    start, end, amount, on_canopy = np.reshape(rows, (-1, 4)).T
    return {
        "canopy_irrigation": _pulses(start, end, amount * on_canopy),
        "ground_irrigation": _pulses(start, end, amount * (1 - on_canopy)),
    }


def _base_tension(timeline: Timeline, drivers: Drivers, clock: Clock, hours: Array) -> Array:
    scenario, series = timeline.scenarios[0], drivers.bottom_tension_cm
    if scenario.bottom.kind != "tension":
        return np.zeros_like(hours)
    if series is None:
        return (
            10
            * np.array([s.bottom.tension_cm for s in timeline.scenarios])[timeline.index_at(hours)]
        )
    known, name = clock.hours(series.index), scenario.bottom.tension_file
    # A day's grace at each end, for daily values stamped at noon.
    if known[0] > clock.first + 24 or known[-1] < clock.last - 24:
        raise InputError(
            f"the bottom tension in {name} does not cover the run: "
            f"it runs from {series.index[0]:%Y-%m-%d} to {series.index[-1]:%Y-%m-%d}"
        )
    if -series.min() > scenario.soil.depth_cm:
        raise InputError(
            f"{name}, {series.idxmin():%Y-%m-%d}: the water table is above the surface"
        )
    return 10 * np.interp(hours, known, series.to_numpy(float))
