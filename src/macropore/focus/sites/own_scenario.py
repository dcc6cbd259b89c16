"""The user's own scenario file in place of a built-in site."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from macropore.errors import InputError, Place, Problem, Problems
from macropore.focus.pec import run_years
from macropore.focus.table.rows import Row
from macropore.formats.files import checksum
from macropore.inputs.drivers import prepare
from macropore.inputs.loading import load
from macropore.notes import Note, warn
from macropore.scenario import Outputs, Scenario
from macropore.simulation.drivers import Drivers, Source

MOST_SPRAY_WATER_MM = 1.0


def own_scenario(path: Path, rows: Sequence[Row], data: Path | None) -> tuple[Scenario, Drivers]:
    """Its soil, crops, management and weather as they are, without its substances."""
    loaded = load(path, data)
    _check_years(loaded, path, rows)
    depth_cm = loaded.outputs.leaching_depth_cm
    factors = _degradation_factors(loaded, path)
    horizons = [
        horizon.updated(degradation_factor=factor)
        for horizon, factor in zip(loaded.soil.horizons, factors, strict=True)
    ]
    scenario = loaded.updated(
        name=path.name if loaded.name in ("", path.stem) else loaded.name,
        end=datetime(loaded.start.year + run_years(max(row.interval for row in rows)), 1, 1),
        soil=loaded.soil.updated(horizons=horizons),
        substances=(),
        outputs=Outputs(leaching_depth_cm=depth_cm),
    )
    _check_changes(scenario, path)
    if any(a.water_mm > MOST_SPRAY_WATER_MM for s in loaded.substances for a in s.applications):
        warn(
            path,
            "its own doses are left out, and so is the irrigation water that they are in",
            "omission",
        )

    scenario, drivers = prepare(scenario, None, None)
    listed = ", ".join(f"{factor:.3g}" for factor in factors)
    notes = [
        Note(
            "The scenario's own weather and irrigation are used as they are, with no crop factors."
        ),
        Note(f"Degradation by horizon, relative to the half-life: {listed}."),
    ]
    if loaded.substances:
        replaced = "The substances in the scenario file are replaced by those of the table."
        notes.append(Note(replaced, "omission"))
    sources = (Source("scenario", str(path.absolute()), checksum(path)), *drivers.sources)
    return scenario, replace(drivers, sources=sources, notes=(*drivers.notes, *notes))


def _check_years(scenario: Scenario, path: Path, rows: Sequence[Row]) -> None:
    """A run is never lengthened, since irrigation and tillage may be listed year by year."""
    start = scenario.start
    if start != datetime(start.year, 1, 1):
        raise InputError.at(
            rows[0].place,
            f"{path} starts on {start:%Y-%m-%d %H:%M}, "
            "but PECgw needs a start at midnight on 1 January",
        )
    Problems(
        Problem(
            f"with years_interval {row.interval} the run needs {run_years(row.interval)} "
            f"years, but {path} has {scenario.end.year - start.year}",
            Place.of(row.place),
        )
        for row in rows
        if scenario.end.year - start.year < run_years(row.interval)
    ).refuse()


def _degradation_factors(scenario: Scenario, path: Path) -> list[float]:
    """The soil's own, or else those that a substance's rates show, as in every .par."""
    factors = [horizon.degradation_factor for horizon in scenario.soil.horizons]
    if set(factors) != {1}:
        return factors
    for substance in scenario.substances:
        rates = substance.by_horizon("matrix_liquid_decay_per_day", scenario.soil)
        if rates[0] > 0:
            factors = [rate / rates[0] for rate in rates]
            break
    if min(factors) >= 1:
        warn(
            path,
            "degradation is as fast in the subsoil as in the topsoil, which lowers PECgw; "
            "FOCUS has it fall with depth (degradation_factor)",
        )
    return factors


def _check_changes(scenario: Scenario, path: Path) -> None:
    for change in scenario.changes:
        try:
            scenario.value(change.name)
        except InputError:
            raise InputError.at(
                path,
                f"it changes {change.name} during the run, but the substances of a table "
                "keep their properties",
            ) from None
