"""From a table of substances to scenarios: one for all rows that share soil, crop and weather."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

from macropore.errors import Problems
from macropore.focus.chateaudun import Parameterisation, chateaudun, check_parameterisation
from macropore.focus.pec import run_years
from macropore.focus.sites.crops import CROPS
from macropore.focus.sites.own_scenario import own_scenario
from macropore.focus.sites.weather import WeatherSource
from macropore.focus.table.columns import DEFAULTS
from macropore.focus.table.doses import place_in_year
from macropore.focus.table.reading import SubstanceTable, read_rows
from macropore.focus.table.rows import Row
from macropore.formats.files import PathLike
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


def build_runs(
    table: SubstanceTable,
    *,
    weather: PathLike | None = None,
    parameterisation: Parameterisation = "5.5.4",
    macropore_flow: bool = True,
    irrigation: bool = True,
) -> list[Run]:
    """Check the table and the weather, without simulating. The arguments are as for `assess`."""
    check_parameterisation(parameterisation)
    by_setting: dict[str | Path | None, list[Row]] = {}
    for row in read_rows(table):
        by_setting.setdefault(row.setting, []).append(row)

    source = WeatherSource(weather)
    runs, problems = [], Problems()
    for setting, rows in by_setting.items():
        with problems.collect():
            if isinstance(setting, Path):
                scenario, drivers = own_scenario(setting, rows, source.folder)
                version = "5.5.4"
            else:
                drivers = source.for_crop(CROPS[str(setting)], rows, irrigation)
                first, last = drivers.daily.index[[0, -1]].year.tolist()
                scenario = chateaudun(str(setting), parameterisation=parameterisation)
                scenario = scenario.updated(
                    start=datetime(first, 1, 1), end=datetime(last + 1, 1, 1)
                )
                version = parameterisation
            if not macropore_flow:
                scenario = scenario.updated(soil=scenario.soil.updated(macropore_flow=False))
            completed = _completed(rows, scenario, version)
            runs.append(Run(carrying(scenario, completed), drivers, completed))
    problems.refuse()
    return runs


def carrying(scenario: Scenario, rows: Sequence[Row]) -> Scenario:
    """The scenario with these rows for substances, as long as they need, recording no more."""
    years = run_years(max(row.interval for row in rows))
    depth_cm = scenario.outputs.leaching_depth_cm
    bare = scenario.updated(
        end=datetime(scenario.start.year + years, 1, 1),
        outputs=Outputs(variables=(), profile_snapshots=0, leaching_depth_cm=depth_cm),
    )
    return bare.updated(substances=[row.substance(bare) for row in rows])


def _completed(rows: Sequence[Row], scenario: Scenario, version: str) -> tuple[Row, ...]:
    """The rows with defaults for what they leave out, and with a day for each relative date."""
    completed, problems = [], Problems()
    for row in rows:
        with problems.collect():
            completed.append(
                replace(
                    row,
                    properties=DEFAULTS[version] | row.properties,
                    defaulted=frozenset(DEFAULTS[version].keys() - row.properties.keys()),
                    doses=place_in_year(row.doses, scenario, row.place),
                    macro4_moisture=version == "4.2",
                )
            )
    problems.refuse()
    return tuple(completed)
