"""TOXSWA's .m2t: hourly drain flow, and the solute that it carries."""

from datetime import datetime, timedelta
from typing import TYPE_CHECKING

import numpy as np

from macropore.errors import InputError, Problems
from macropore.formats.files import PathLike
from macropore.formats.macro.output_columns import scenario_of
from macropore.formats.tables.series import macro_stamps
from macropore.formats.text import write_text
from macropore.scenario import Scenario, Substance

if TYPE_CHECKING:
    import xarray as xr

_MONTHS = "JanFebMarAprMayJunJulAugSepOctNovDec"  # strftime would follow the user's language


def write_m2t(results: "xr.Dataset", path: PathLike, substance: str | None = None) -> None:
    """One substance's losses. `substance` says which, if the run has several."""
    scenario = scenario_of(results)
    _check(results, scenario, path)
    by_name = {each.name: each for each in scenario.substances}
    chosen = scenario.substances[0] if len(by_name) == 1 and not substance else None
    if not (chosen := chosen or by_name.get(substance or "")):
        raise InputError.at(path, f"choose a substance with --substance: {', '.join(by_name)}")
    doses = _doses(scenario, chosen)
    lines = [
        f"* Drainage for TOXSWA, written by macropore {results.attrs['macropore_version']}",
        f"* Scenario: {' '.join(scenario.name.split())}",
        f"* Substance: {' '.join(chosen.name.split())}",
        "* The number of applications, then the date and the dose (g/ha) of each",
        f"# {len(doses)}",
    ]
    for number, (date, dose) in enumerate(doses, start=1):
        month = _MONTHS[3 * date.month - 3 : 3 * date.month]
        lines.append(f"# {number} {date.day:02}-{month}-{date.year:04} {dose:.10g}")
    lines.append("* Time (YYYYMMDDHHMM)  Drainage (mm/h)  Solute flux to drains (mg/m2/h)")
    water, solute = (
        np.where(abs(flux) < 1e-99, 0, flux).tolist()  # keeps the exponent to two digits
        for flux in (results["SSEEP"].values, results["DSOLTOSS"].sel(substance=chosen.name).values)
    )
    stamps = macro_stamps(results["time"].to_numpy())
    lines += map("{}  {:.6E}  {:.6E}".format, stamps, water, solute)
    write_text(path, "\n".join(lines) + "\n", "cp1252", "\r\n")


def _check(results: "xr.Dataset", scenario: Scenario, path: PathLike) -> None:
    hours = np.diff(results["time_bounds"].to_numpy()) / np.timedelta64(1, "h")
    needs = {
        "drains": scenario.drains,
        "a substance": scenario.substances,
        "SSEEP and DSOLTOSS among outputs.variables": {"SSEEP", "DSOLTOSS"} <= set(results),
        "hourly outputs (outputs.interval_min = 60)": (hours == 1).all(),
        'interval means (outputs.averaging = "mean")': scenario.outputs.averaging == "mean",
    }
    Problems(
        f"{path}: an .m2t needs a run with {what}" for what, met in needs.items() if not met
    ).refuse()


def _doses(scenario: Scenario, substance: Substance) -> list[tuple[datetime, float]]:
    return sorted(
        (date, each.dose_g_per_ha)
        for each in substance.applications
        for date in each.dates(scenario.start.year, scenario.end.year)
        if each.dose_g_per_ha
        and date + timedelta(hours=each.end_hour) > scenario.start
        and date + timedelta(hours=each.start_hour) < scenario.end
    )
