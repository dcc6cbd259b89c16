"""From a table of substances to scenarios: one for all rows that share a site and a crop."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property
from itertools import accumulate
from pathlib import Path

from macropore.errors import InputError, Problem, Problems
from macropore.focus.chateaudun import Parameterisation, check_parameterisation
from macropore.focus.claims import Claim, judge
from macropore.focus.pec import run_years
from macropore.focus.sites.catalogue import SITES
from macropore.focus.sites.crops import FocusCrop
from macropore.focus.sites.own_scenario import own_scenario
from macropore.focus.sites.scenarios import build_scenario
from macropore.focus.sites.weather import WeatherSource
from macropore.focus.table.columns import DEFAULTS
from macropore.focus.table.doses import place_in_year
from macropore.focus.table.reading import SubstanceTable, read_rows
from macropore.focus.table.rows import Row
from macropore.formats.files import PathLike
from macropore.formats.tables.columns import ColumnMap
from macropore.notes import tell
from macropore.scenario import Outputs, Scenario
from macropore.simulation.drivers import Drivers


@dataclass(frozen=True)
class Run:
    """A scenario and its weather, ready to simulate, with a substance for each of its rows.

    It lasts as long as its longest row needs. The PECgw of a row with a shorter interval between
    applications comes from the first 26 or 46 years.
    """

    scenario: Scenario
    drivers: Drivers
    rows: tuple[Row, ...]
    site: str = ""  # empty for the user's own scenario

    @cached_property
    def claim(self) -> Claim:
        """What its results may claim to be."""
        return judge(self.scenario, self.drivers)


def build_runs(
    table: SubstanceTable,
    *,
    weather: PathLike | None = None,
    parameterisation: Parameterisation = "5.5.4",
    macropore_flow: bool = True,
    irrigation: bool = True,
    sheet: str | None = None,
    columns: ColumnMap = None,
) -> list[Run]:
    """Check the table and the weather, without simulating. The arguments are as for `assess`."""
    check_parameterisation(parameterisation)
    by_setting: dict[tuple[str | Path | None, str], list[Row]] = {}
    for row in read_rows(table, sheet=sheet, columns=columns):
        for site in row.sites or ("",):
            by_setting.setdefault((row.setting, site), []).append(row)

    source = WeatherSource(weather)
    runs, problems = [], Problems()
    for (setting, site), rows in by_setting.items():
        with problems.collect():
            if isinstance(setting, Path):
                scenario, drivers = own_scenario(setting, rows, source.folder)
                crop, version = None, "5.5.4"
            else:
                crop, version = SITES[site].crops[str(setting)], parameterisation
                drivers = source.for_crop(crop, rows, irrigation)
                scenario = _built_in(crop, parameterisation, drivers, rows[0])
            if not macropore_flow:
                scenario = scenario.updated(soil=scenario.soil.updated(macropore_flow=False))
            completed = _completed(rows, scenario, crop, version)
            runs.append(Run(carrying(scenario, completed), drivers, completed, site))
    problems.refuse()
    return runs


def _built_in(crop: FocusCrop, version: Parameterisation, drivers: Drivers, row: Row) -> Scenario:
    try:
        return build_scenario(
            crop, parameterisation=version, first_year=drivers.daily.index[0].year
        )
    except InputError as error:
        raise InputError(*(Problem(x.cause, row.at("soil")) for x in error.problems)) from None


def carrying(scenario: Scenario, rows: Sequence[Row]) -> Scenario:
    """The scenario with these rows for substances, as long as they need, recording no more."""
    years = run_years(max(row.interval for row in rows))
    depth_cm = scenario.outputs.leaching_depth_cm
    bare = scenario.updated(
        end=datetime(scenario.start.year + years, 1, 1),
        outputs=Outputs(variables=(), profile_snapshots=0, leaching_depth_cm=depth_cm),
    )
    return bare.updated(substances=[row.substance(bare) for row in rows])


def _completed(
    rows: Sequence[Row], scenario: Scenario, crop: FocusCrop | None, version: str
) -> tuple[Row, ...]:
    """The rows with defaults for what they leave out, and with a day for each relative date."""
    completed, problems = [], Problems()
    for row in rows:
        with problems.collect():
            row = replace(
                row,
                properties=DEFAULTS[version] | row.properties,
                defaulted=frozenset(DEFAULTS[version].keys() - row.properties.keys()),
                doses=place_in_year(row.doses, scenario, row.at("app_j_day"), crop),
                soil_ph=row.soil_ph or _site_ph(scenario, crop),
                macro4_moisture=version == "4.2",
            )
            if row.sorption:
                _tell_of_sorption(row, scenario)
            completed.append(row)
    problems.refuse()
    return tuple(completed)


def _site_ph(scenario: Scenario, crop: FocusCrop | None) -> tuple[float, ...]:
    """At the middle of each horizon, where the site states it."""
    sizes = [horizon.thickness_cm for horizon in scenario.soil.horizons]
    middles = (base - size / 2 for base, size in zip(accumulate(sizes), sizes, strict=True))
    found = [SITES[crop.site].ph_at(depth) for depth in middles] if crop else []
    return tuple(ph for ph in found if ph is not None)


def _tell_of_sorption(row: Row, scenario: Scenario) -> None:
    substance = row.substance(scenario)
    if "pka" in row.sorption:
        values = ", ".join(f"{row.kfoc_at(ph):.4g} at pH {ph:g}" for ph in row.soil_ph)
        tell(row.place, f"on {scenario.name}, Kfoc by horizon is {values}", "conversion")
    if substance.kinetic_fraction:
        tell(
            row.place,
            "sorption ages: kfoc and dt50 are taken as those of the equilibrium domain, "
            f"{substance.kinetic_fraction:.4g} of all sites (FRACEQ) sorb slowly, "
            "and nothing degrades on those",
            "conversion",
        )
