"""TOXSWA's .m2t: hourly drain flow, and the solute that it carries."""

import re
from collections.abc import Callable
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from macropore.errors import InputError, Place, Problems, Where
from macropore.formats.files import PathLike
from macropore.formats.macro.output_columns import scenario_of
from macropore.formats.macro.par.layout import GENERAL, INFORMATION
from macropore.formats.tables.series import macro_stamps
from macropore.formats.text import write_text
from macropore.scenario import Scenario, Substance

if TYPE_CHECKING:
    import xarray as xr

_MONTHS = "JanFebMarAprMayJunJulAugSepOctNovDec"  # strftime would follow the user's language
_VARIABLES = ("SSEEP", "DSOLTOSS")
_WARM_UP_YEARS = 6


def recording_m2t(scenario: Scenario, where: Where = None) -> Scenario:
    """The scenario, also recording what an .m2t holds. Refuses one that can give none."""
    variables = tuple(dict.fromkeys((*scenario.outputs.variables, *_VARIABLES)))
    scenario = scenario.updated(outputs=scenario.outputs.updated(variables=variables))
    outputs = scenario.outputs
    whole_hours = not (scenario.end - scenario.start) % timedelta(hours=1)
    listed = outputs.times or outputs.times_file
    _check(scenario, outputs.interval_min == 60 and whole_hours and not listed, where)
    return scenario


def m2t_names(scenario: Scenario, stem: str = "results") -> list[str]:
    """The name of each substance's file."""
    if len(scenario.substances) == 1:
        return [f"{stem}.m2t"]
    names = (re.sub(r"[^\w-]+", "_", each.name)[:40] for each in scenario.substances)
    return [f"{stem}_{number}_{name}.m2t" for number, name in enumerate(names, start=1)]


def m2t_writers(results: "xr.Dataset", stem: str = "results") -> dict[str, Callable[[Path], None]]:
    """For each substance of a run, the name of its file and the function that writes it."""
    scenario = scenario_of(results)
    return {
        name: partial(write_m2t, results, substance=substance.name)
        for name, substance in zip(m2t_names(scenario, stem), scenario.substances, strict=True)
    }


def write_m2t(results: "xr.Dataset", path: PathLike, substance: str | None = None) -> None:
    """One substance's losses. `substance` says which, if the run has several.

    A run of six years and 16 months, as FOCUS's drainage scenarios are, gives those 16 months.
    """
    scenario = scenario_of(results)
    hours = np.diff(results["time_bounds"].to_numpy()) / np.timedelta64(1, "h")
    _check(scenario, bool((hours == 1).all()), path, set(_VARIABLES) <= set(results))
    by_name = {each.name: each for each in scenario.substances}
    chosen = scenario.substances[0] if len(by_name) == 1 and not substance else None
    if not (chosen := chosen or by_name.get(substance or "")):
        raise InputError.at(path, f"choose a substance with --substance: {', '.join(by_name)}")

    first = _first_output(scenario)
    doses = _doses(scenario, chosen, first)
    lines = _heading(results, scenario, chosen, Path(path).name)
    lines += ["*   Number of applications (-) ", f"#    {len(doses)} "]
    lines.append("*   Application (-)     Date (-)       Mass (g ai/ha)")
    for number, (date, dose) in enumerate(doses, start=1):
        day = f"{date.day}-{_MONTHS[3 * date.month - 3 : 3 * date.month]}-{date.year:04}"
        lines.append(f"#    {number:<19}{day:<16}{dose:.10g} ")
    lines += ["*", "*Time (YYYYMMDDHHMM)    Drainage_mm/h  Pest._flux_to_drains_mg/m2/h"]
    shown = results[list(_VARIABLES)].sel(time=slice(first, None), substance=chosen.name)
    water, solute = (
        np.where(abs(shown[name].values) < 1e-99, 0, shown[name].values).tolist()  # no E-100
        for name in _VARIABLES
    )
    stamps = macro_stamps(shown["time"].to_numpy())
    lines += map(" {}{:23.6E}{:15.6E}".format, stamps, water, solute)
    write_text(path, "\n".join(lines) + "\n", "cp1252", "\r\n")


def _check(scenario: Scenario, hourly: bool, where: Where, recorded: bool = True) -> None:
    needs = {
        "drains": scenario.drains,
        "a substance": scenario.substances,
        "SSEEP and DSOLTOSS among outputs.variables": recorded,
        "hourly outputs (outputs.interval_min = 60)": hourly,
        'interval means (outputs.averaging = "mean")': scenario.outputs.averaging == "mean",
    }
    problems = Problems()
    causes = (f"an .m2t needs a run with {what}" for what, met in needs.items() if not met)
    problems.add_each(Place.of(where), causes)
    problems.refuse()


def _first_output(scenario: Scenario) -> datetime:
    """MACRO in FOCUS leaves the warm-up out."""
    year = scenario.start.year
    focus_span = datetime(year, 1, 1).date(), datetime(year + _WARM_UP_YEARS + 1, 5, 1).date()
    if (scenario.start.date(), scenario.end.date()) == focus_span:
        return datetime(year + _WARM_UP_YEARS, 1, 1)
    return scenario.start


def _heading(
    results: "xr.Dataset", scenario: Scenario, substance: Substance, name: str
) -> list[str]:
    """The lines that MACRO in FOCUS writes, with what a .par from SWASH says of itself."""
    information = str(scenario.unused.get(INFORMATION, {}).get("TEXT", ""))

    def stated(key: str, otherwise: str) -> str:
        found = re.search(rf"^[ \t$]*{key}[ \t]*:(.*\S)", information, re.MULTILINE)
        return f"{key} : {found[1] if found else otherwise}"

    assert scenario.drains
    warmed_up = _first_output(scenario) > scenario.start
    years = range(scenario.start.year, max(scenario.end.year, scenario.start.year + 1))
    treated = {date.year for date, _ in _doses(scenario, substance, scenario.start)}
    formed = substance.parents or substance.driving_file
    lines = [
        f"MACRO to TOXSWA input file ({name}) created on {datetime.now():%d/%m/%Y %H:%M:%S}",
        f"macropore Version {results.attrs['macropore_version']}"
        + " (for screening only)" * bool(results.attrs.get("screening_only")),
        "Output File = results.bin",
        f"Type of compound = {'metabolite' if formed else 'parent'}",
        f"Run ID = {scenario.unused.get(GENERAL, {}).get('RUNID', 1)}",
        f"Compound : {substance.name}",
        stated("Scenario", scenario.name),
        f"Surface water (drained at {scenario.drains.depth_m:g} m depth "
        f"and {scenario.drains.spacing_m:g} m spacing)",
        "",
        f"Simulation from {scenario.start:%Y%m%d} to {scenario.end:%Y%m%d}"
        + ", application every year" * treated.issuperset(years),
        "(6 year warm-up, outputs for the last 16 months)"
        if warmed_up
        else "(no warm-up, outputs for the whole run)",
        "",
        stated("Crop", "not stated" if scenario.crops else "none"),
        "",
    ]
    incorporated = any(each.incorporation_depth_cm for each in substance.applications)
    method = stated("Application type", "Soil incorporated" if incorporated else "Ground spray")
    marked = [*(("*", line) for line in lines), ("$", method)]
    return [f"{mark}   {' '.join(line.split())}" for mark, line in marked]


def _doses(
    scenario: Scenario, substance: Substance, first: datetime
) -> list[tuple[datetime, float]]:
    return sorted(
        (date, each.dose_g_per_ha)
        for each in substance.applications
        for date in each.dates(scenario.start.year, scenario.end.year)
        if each.dose_g_per_ha
        and date + timedelta(hours=each.end_hour) > first
        and date + timedelta(hours=each.start_hour) < scenario.end
    )
