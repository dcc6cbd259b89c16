"""A field's use at other dates and doses, all carried on one water solution."""

import hashlib
import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

import xarray as xr

import macropore
from macropore.formats.files import exists
from macropore.formats.text import read_text, write_text
from macropore.report.run.summary import assessed, summarise
from macropore.scenario import Application, Outputs, Scenario, Substance

Trial = dict[str, Any]

FILE, FORMAT_VERSION = "alternatives.json", 1
SHIFTS_DAYS = (-168, -140, -112, -84, -56, -28, -14, 14, 28, 56, 84, 112, 140, 168)
DOSE_SHARES = (0.75, 0.5, 0.25, 0.1)
MOST_SUBSTANCES = 10


def try_out(scenario: Scenario, progress: Callable[[float], None] | None = None) -> list[Trial]:
    """For each change, and for none, what each substance gives at the depth and in the drains."""
    given = scenario.substances
    if len(given) > MOST_SUBSTANCES or not any(each.applications for each in given):
        return []
    changes = [(0, 1.0), *((x, 1.0) for x in SHIFTS_DAYS), *((0, x) for x in DOSE_SHARES)]
    cases = [(shift, share, each) for shift, share in changes for each in given]
    depth_cm = scenario.outputs.leaching_depth_cm
    together = scenario.updated(
        substances=[changed(each, shift, share, scenario) for shift, share, each in cases],
        outputs=Outputs(variables=(), profile_snapshots=0, leaching_depth_cm=depth_cm),
    )
    found = summarise(macropore.run(together, progress=progress))["substances"]
    return [
        {
            "substance": each.name,
            "shift_days": shift,
            "dose_share": share,
            "ug_per_l": assessed(result)[1],
            "to_drains_mg_per_m2": result["to_drains_mg_per_m2"],
        }
        for (shift, share, each), result in zip(cases, found, strict=True)
    ]


def changed(substance: Substance, shift_days: int, share: float, scenario: Scenario) -> Substance:
    tag = f", {shift_days:+} days, dose {share:g}"
    return substance.updated(
        name=substance.name + tag,
        parents={name + tag: x for name, x in substance.parents.items()},
        applications=[
            _moved(each, shift_days, scenario).updated(dose_g_per_ha=each.dose_g_per_ha * share)
            for each in substance.applications
        ],
    )


def _moved(dose: Application, shift_days: int, scenario: Scenario) -> Application:
    years_later, days = divmod(dose.day - 1 + shift_days, 365)
    if not shift_days or not years_later or (dose.every_years == 1 and dose.years is None):
        return dose.updated(day=days + 1) if shift_days else dose
    # Over New Year, a dose that is not given every year must keep its distance from the others.
    first, last = scenario.start.year, scenario.end.year
    years = [x.year + years_later for x in dose.dates(first - dose.every_years, last + 1)]
    return dose.updated(day=days + 1, every_years=1, years=years)


def write(trials: list[Trial], results: xr.Dataset, folder: Path) -> None:
    stored = {"format_version": FORMAT_VERSION, "run": _identity(results), "trials": trials}
    write_text(folder / FILE, json.dumps(stored, indent=1) + "\n")


def read(results: xr.Dataset, folder: Path) -> list[Trial] | None:
    """None unless they were tried with the inputs of these results."""
    try:
        stored = json.loads(read_text(folder / FILE)) if exists(folder / FILE) else {}
        fits = (stored["format_version"], stored["run"]) == (FORMAT_VERSION, _identity(results))
        return stored["trials"] if fits else None
    except (ValueError, KeyError, TypeError):
        return None


def _identity(results: xr.Dataset) -> str:
    inputs = (results.attrs[key] for key in ("macropore_version", "scenario", "sources"))
    return hashlib.sha256("".join(inputs).encode()).hexdigest()
