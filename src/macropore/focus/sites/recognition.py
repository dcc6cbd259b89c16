"""Which built-in site a scenario or its weather is, to judge by content and never by name."""

import math
from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from macropore.focus.chateaudun import Parameterisation
from macropore.focus.pec import INTERVALS, PERIODS, WARM_UP_YEARS, run_years
from macropore.focus.sites import crop_water
from macropore.focus.sites.catalogue import CHATEAUDUN, FIRST_YEAR, SITES, Site, read_data
from macropore.focus.sites.crops import IDLE_IN_ANNUALS, IDLE_IN_PERENNIALS, FocusCrop
from macropore.focus.sites.scenarios import build_scenario
from macropore.formats.weather.columns import EVAPORATION, MAX_TEMPERATURE, MIN_TEMPERATURE, RAIN
from macropore.scenario import Scenario, Soil, Substance
from macropore.scenario.substance import DECAY_RATES
from macropore.weather.climates import CLIMATES
from macropore.weather.generator import DAYS_IN_MONTH, WET_DAY_MM

WINTER_MONTHS = (1, 2, 11, 12)
# MACRO in FOCUS's files and PELMO's were made separately from the same records.
RAIN_TOLERANCE, EVAPORATION_TOLERANCE, TEMPERATURE_TOLERANCE_C = 0.01, 0.02, 0.45
# FOCUS's irrigation came from another water balance than macropore's.
IRRIGATION_TOLERANCE = 0.3
MOST_SPRAY_WATER_MM = 1.0

# A .par holds the fall of degradation with depth in its substance, and not in its soil.
_NOT_HYDRAULIC = {"name", "degradation_factor", "layers", "layer_thicknesses_mm"}
_IDLE = {"name", "half_radiation_w_per_m2", *IDLE_IN_ANNUALS, *IDLE_IN_PERENNIALS}
_ROOTS_IN_MACRO_IN_FOCUS_M = 1.89


def site_of_soil(soil: Soil) -> Site | None:
    """The site that has these horizons, with or without macropore flow."""
    given = _hydraulics(soil)
    # A .par file turns macropore flow off by making every pathlength 1 mm.
    turned_off = {"diffusion_pathlength_mm": 1.0}
    for site in SITES.values():
        # Estimating a site's soil takes time, and its carbon rules out almost every other.
        if site.origin == "macropore":
            carbon_pct = site.survey[0]["organic_carbon_pct"]
            if not _same(soil.horizons[0].organic_carbon_pct, carbon_pct):
                continue
        for known in _soils(site):
            if _same(given, known) or _same(given, [horizon | turned_off for horizon in known]):
                return site
    return None


def focus_crop(scenario: Scenario) -> FocusCrop | None:
    """Its crop, if the scenario is FOCUS's in all but its substances, outputs and weather."""
    years = scenario.end.year - scenario.start.year
    management = scenario.management
    if not (
        len(scenario.crops) == 1
        and all(x.timetuple()[1:6] == (1, 1, 0, 0, 0) for x in (scenario.start, scenario.end))
        and years in map(run_years, INTERVALS)
        and _same(scenario.outputs.leaching_depth_cm, 100.0)
        and not scenario.changes
        # In the years without a dose, MACRO in FOCUS sprays clean water.
        and sum(x.amount_mm for x in management.irrigations) <= MOST_SPRAY_WATER_MM
        and management.updated(irrigations=()) == type(management)()
    ):
        return None
    setting, vegetation = _setting(scenario), scenario.crops[0].model_dump(exclude=_IDLE)
    version: Parameterisation = "4.2" if scenario.soil.retention == "brooks_corey" else "5.5.4"
    usual = _focus_scenario("Cereals, winter", version)
    factors = [horizon.degradation_factor for horizon in usual.soil.horizons]
    if not _same(setting, _setting(usual)):
        return None
    if not all(_degrades_by(factors, each, scenario.soil) for each in scenario.substances):
        return None
    for crop in CHATEAUDUN.crops.values():
        ours = _focus_scenario(crop.name, version).crops[0].model_dump(exclude=_IDLE)
        theirs = ours | {"young_root_depth_m": _ROOTS_IN_MACRO_IN_FOCUS_M}
        if _same(vegetation, ours) or (crop.keeps_roots and _same(vegetation, theirs)):
            return crop
    return None


def site_of_weather(daily: pd.DataFrame) -> Site | None:
    """The FOCUS site that has this weather in every whole year, under any crop or none."""
    years = _by_year(daily)
    for name in _known_years() if len(years) else ():
        for known in _alignments(name, years):
            warmer = (years["temperature_c"] - known["temperature_c"]).to_numpy()
            winters = _near(years["winter_rain_mm"], known["winter_rain_mm"], RAIN_TOLERANCE)
            # Irrigation only adds to the rain. In the south it is given in winter too.
            south = name != CHATEAUDUN.name and any(x.irrigated for x in SITES[name].crops.values())
            if (
                np.abs(warmer).max() <= TEMPERATURE_TOLERANCE_C
                and (years["rain_mm"] >= (1 - RAIN_TOLERANCE) * known["rain_mm"] - 1).all()
                and (winters.all() or (south and len(years) >= PERIODS))
                and (years["evaporation_mm"] / known["evaporation_mm"]).between(0.55, 1.15).all()
            ):
                return SITES[name]
    return None


def suits_crop(daily: pd.DataFrame, crop: FocusCrop) -> bool:
    """Whether the site's weather starts in its first year, with this crop's factors and water."""
    days = pd.DatetimeIndex(daily.index)
    reference = daily[EVAPORATION] / crop_water.crop_factors(crop, days)
    years = _by_year(daily.assign(**{EVAPORATION: reference}))
    known = next(iter(_alignments(crop.site, years, [0])), None)
    if known is None or len(years) < run_years(1):
        return False
    assessed = np.isin(days.year, years.index[WARM_UP_YEARS:][:PERIODS])
    by_day = {"evaporation": reference, "rain": daily[RAIN], "wet": daily[RAIN] >= WET_DAY_MM / 2}
    months = pd.DataFrame(by_day)[assessed].groupby(days.month[assessed]).mean()
    months = months.mul(DAYS_IN_MONTH, axis=0)
    climate = CLIMATES[crop.site]
    dry_land = months.index.isin(WINTER_MONTHS) | (not crop.irrigated)
    if not (
        _near(years["winter_rain_mm"], known["winter_rain_mm"], RAIN_TOLERANCE).all()
        and _near(years["evaporation_mm"], known["evaporation_mm"], EVAPORATION_TOLERANCE).all()
        and _near(months["evaporation"], climate.evaporation_mm, EVAPORATION_TOLERANCE).all()
        and _near(months["rain"], climate.rain_mm, RAIN_TOLERANCE)[dry_land].all()
        and _near(months["wet"], climate.wet_days, 0.1)[dry_land].all()
    ):
        return False
    if not crop.irrigated:
        return bool(_near(years["rain_mm"], known["rain_mm"], RAIN_TOLERANCE).all())
    given = (years["rain_mm"] - known["rain_mm"]).iloc[: run_years(1)].mean()
    return abs(given / _usual_irrigation()[crop.name] - 1) <= IRRIGATION_TOLERANCE


@cache
def _soils(site: Site) -> list[list[dict[str, Any]]]:
    """Macropores differ between tilled land and other, and Châteaudun has two versions."""
    crops = {crop.keeps_roots and crop.footprint_name: crop for crop in site.crops.values()}
    scenarios = [build_scenario(crop) for crop in crops.values()]
    if site is CHATEAUDUN:
        scenarios.append(_focus_scenario("Maize", "4.2"))
    return [_hydraulics(scenario.soil) for scenario in scenarios]


@cache
def _focus_scenario(crop: str, version: Parameterisation) -> Scenario:
    return build_scenario(CHATEAUDUN.crops[crop], parameterisation=version)


def _hydraulics(soil: Soil) -> list[dict[str, Any]]:
    return [horizon.model_dump(exclude=_NOT_HYDRAULIC) for horizon in soil.horizons]


def _setting(scenario: Scenario) -> dict[str, Any]:
    soil = scenario.soil.model_dump(exclude={"layers", "horizons"})
    soil["horizons"] = _hydraulics(scenario.soil)
    parts = scenario.model_dump(include={"site", "bottom", "drains", "ditches", "initial"})
    return parts | {"soil": soil, "layers": scenario.soil.layer_thicknesses_mm()}


def _degrades_by(factors: list[float], substance: Substance, soil: Soil) -> bool:
    """The rates of MACRO 4.2 hold a correction for moisture of a few percent."""
    if substance.kind != "pesticide":
        return True
    pools = np.array([substance.by_horizon(pool, soil) for pool in DECAY_RATES])
    tolerance = 0.06 if substance.moisture_response == "macro4" else 1e-3
    return np.allclose(pools, np.outer(pools[:, 0], factors), rtol=tolerance, atol=1e-12)


def _same(a: Any, b: Any) -> bool:
    """Equal but for the rounding of a .par file."""
    if isinstance(a, Mapping) and isinstance(b, Mapping):
        return a.keys() == b.keys() and all(_same(a[key], b[key]) for key in a)
    if isinstance(a, list | tuple) and isinstance(b, list | tuple):
        return len(a) == len(b) and all(map(_same, a, b))
    if isinstance(a, int | float) and isinstance(b, int | float):
        return math.isclose(a, b, rel_tol=1e-5)
    return bool(a == b)


def _by_year(daily: pd.DataFrame) -> pd.DataFrame:
    """The figures of weather_years.toml, for the whole calendar years."""
    if not {RAIN, EVAPORATION, MAX_TEMPERATURE, MIN_TEMPERATURE} <= set(daily):
        return pd.DataFrame()
    days = pd.DatetimeIndex(daily.index)
    by_day = {
        "rain_mm": daily[RAIN],
        "winter_rain_mm": daily[RAIN] * np.isin(days.month, WINTER_MONTHS),
        "evaporation_mm": daily[EVAPORATION],
        "temperature_c": (daily[MAX_TEMPERATURE] + daily[MIN_TEMPERATURE]) / 2,
        "days": 1,
    }
    years = pd.DataFrame(by_day).groupby(days.year).sum()
    years["temperature_c"] /= years["days"]
    return years[years["days"] >= 365]


def _alignments(site: str, years: pd.DataFrame, starts: list[int] | None = None) -> list[Any]:
    """The site's years beside these: from its first, and under their own dates."""
    known = _known_years()[site]
    return [
        known.iloc[start : start + len(years)].set_axis(years.index)
        for start in starts or {0, years.index[0] - FIRST_YEAR}
        if 0 <= start <= len(known) - len(years)
    ]


def _near(values: pd.Series, known: Any, tolerance: float) -> np.ndarray:
    """The 1 is for rounding."""
    return np.isclose(values, known, rtol=tolerance, atol=1)


@cache
def _known_years() -> dict[str, pd.DataFrame]:
    sites = read_data("weather_years")["sites"]
    return {name: pd.DataFrame(figures) for name, figures in sites.items()}


@cache
def _usual_irrigation() -> dict[str, float]:
    return read_data("weather_years")["irrigation_mm"]
