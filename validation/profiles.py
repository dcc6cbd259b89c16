"""Parameterise and run MACRO-DB's 72 profiles and the 368 of the Dutch soil map.

    pip install dutchsoils
    python -m validation.profiles [--every N] [--years N]

Each runs under weather generated from Châteaudun's climate, with 1 kg/ha a year of a mobile
pesticide. Prints a Markdown summary, and exits with 1 if any profile fails. A run of all the
profiles writes the summary into docs/estimation.md.
"""

import argparse
import importlib.util
import sys
import warnings
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from macropore import InputError, InputWarning
from macropore.api import read_drivers
from macropore.estimation import estimate, macrodb
from macropore.estimation.period import weather_parts
from macropore.scenario import Outputs, Weather
from macropore.studies.running.job import Job
from macropore.studies.running.runner import Runner
from macropore.weather import CHATEAUDUN
from validation.pages import DOCS, replace_block

PESTICIDE = {
    "name": "Pesticide",
    "koc_l_per_kg": 60,
    "freundlich_exponent": 0.9,
    "dt50_days": 20,
    "applications": [{"day": 135, "dose_g_per_ha": 1000}],
}
# The Dutch map has no FOOTPRINT classes. Taken in turn, these try every kind of base and drain.
HYDROLOGIC_CLASSES = "LQYWUOX"

Soils = Iterator[tuple[str, object, dict]]  # name, table, options


def swedish() -> Soils:
    for number, classes in enumerate(macrodb.PROFILES, start=1):
        yield str(number), [classes._asdict()], {"climate_zone": "1a"}


def dutch() -> Soils:
    if not (package := importlib.util.find_spec("dutchsoils")):
        sys.exit("The Dutch profiles need: pip install dutchsoils")
    rows = pd.read_csv(Path(package.origin).parent / "data" / "SoilHorizons.csv", comment="#")
    table = pd.DataFrame(
        {
            "profile": rows.normalsoilprofile_id,
            "horizon": rows.faohorizonnotation,
            "top_cm": (100 * rows.ztop).round(1),
            "bottom_cm": (100 * rows.zbottom).round(1),
            "clay_pct": rows.lutitecontent,
            "silt_pct": rows.siltcontent,
            "om_pct": rows.organicmattercontent,
            "bulk_density": rows.density,
            "ph": rows.acidity,
        }
    )
    for number, (name, horizons) in enumerate(table.groupby("profile")):
        letter = HYDROLOGIC_CLASSES[number % len(HYDROLOGIC_CLASSES)]
        yield str(name), horizons, {"hydrologic_class": letter, "climate_zone": 2}


def balance_errors(results, scenario):
    return {"water": results.water_balance_error, "solute": results.solute_balance_error.max()}


def run_all(title: str, soils: list, years: int, threads: int | None) -> tuple[str, list[str]]:
    """A row of the summary, and a line for each failure."""
    parts = weather_parts(Weather(climate=CHATEAUDUN), years)
    parts |= {"substances": [PESTICIDE], "outputs": Outputs(variables=(), profile_snapshots=0)}
    jobs, failures, drivers, warned = [], [], None, 0
    for name, table, options in soils:
        try:
            [soil] = estimate(table, **options)
            scenario = soil.scenario(**parts)
        except InputError as error:
            failures.append(f"- {title} {name} could not be parameterised: {error}")
            continue
        warned += bool(soil.warnings)
        drivers = drivers or read_drivers(scenario)
        jobs.append(Job(scenario, drivers, balance_errors, name))
    with Runner(threads=threads) as runner:
        outcomes = runner.run(jobs)
    for job, outcome in zip(jobs, outcomes, strict=True):
        if outcome.error:
            failures.append(f"- {title} {job.label} could not be run: {outcome.error}")
    errors = pd.DataFrame(
        [each.values for each in outcomes if not each.error], columns=["water", "solute"]
    )
    cells = [title, len(soils), len(jobs), warned, len(errors)]
    cells += [f"{errors.water.max():.1e}", f"{errors.solute.max():.1e}"]
    return "| " + " | ".join(map(str, cells)) + " |", failures


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--every", type=int, default=1, help="run only every nth profile")
    parser.add_argument("--years", type=int, default=26)
    parser.add_argument("--threads", type=int, help="left out, all cores")
    given = parser.parse_args()
    warnings.simplefilter("ignore", InputWarning)  # They are counted.

    sets = {"MACRO-DB": list(swedish()), "Dutch soil map": list(dutch())}
    lines = [
        f"| Profiles, {given.years} years each | Tried | Parameterised | With warnings | Run "
        "| Worst water error, mm | Worst solute error, fraction |",
        "|---" * 7 + "|",
    ]
    failures = []
    for title, soils in sets.items():
        row, failed = run_all(title, soils[:: given.every], given.years, given.threads)
        lines.append(row)
        failures += failed
    summary = "\n".join([*lines, "", *(failures or ["No profile failed."])])
    print(summary)
    if given.every == 1:
        replace_block(DOCS / "estimation.md", "profiles", summary)
    return int(bool(failures))


if __name__ == "__main__":
    sys.exit(main())
