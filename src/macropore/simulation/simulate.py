"""Running a scenario: the water goes first, and batches of substances follow its steps."""

from collections.abc import Callable, Iterable

import numpy as np
import pandas as pd
import xarray as xr

from macropore.engine.numerics.arrays import Array
from macropore.engine.numerics.compiler import is_compiled
from macropore.engine.numerics.compiling import compile_side_by_side
from macropore.engine.solute.time_loop import advance_solutes
from macropore.engine.water.time_loop import advance_water
from macropore.errors import SimulationError
from macropore.notes import ordered
from macropore.scenario import Scenario
from macropore.simulation.balances import SOLUTE_TERMS, WATER_TERMS, read_totals, upper_balance
from macropore.simulation.clock import Clock
from macropore.simulation.cores import usable_cores
from macropore.simulation.dataset import Records, build_dataset, note_attributes
from macropore.simulation.drivers import Drivers
from macropore.simulation.extremes import step_cautions
from macropore.simulation.followers import Followers
from macropore.simulation.forcing import build_forcing
from macropore.simulation.layers import Layers, layer_parameters
from macropore.simulation.plan import build_plan
from macropore.simulation.sampling import Sampler, start_sampling
from macropore.simulation.solute_run import SoluteRun, divide_into_batches
from macropore.simulation.tillage import schedule_tillage
from macropore.simulation.timeline import build_timeline
from macropore.simulation.water_run import WaterRun

# A run whose balances are further out than this has gone wrong, and gives no result.
WATER_ERROR_LIMIT_MM = 0.01
SOLUTE_ERROR_LIMIT = 1e-6


def needs_compiling() -> bool:
    """Whether the next run will begin by compiling the engine, which it does only once."""
    return not (is_compiled(advance_water) and is_compiled(advance_solutes))


def compile_engine() -> None:
    """Have the engine ready, by running a day of a small soil."""
    horizon = {"thickness_cm": 10, "organic_carbon_pct": 1, "bulk_density_g_per_cm3": 1.5}
    horizon |= {"saturated_water_pct": 44, "boundary_water_pct": 40, "wilting_water_pct": 12}
    horizon |= {"alpha_per_cm": 0.02, "n": 1.3, "boundary_conductivity_mm_per_h": 2}
    soil = {"horizons": [horizon | {"saturated_conductivity_mm_per_h": 50}]}
    day = {"start": "2001-01-01", "end": "2001-01-02"}
    scenario = Scenario.from_dict(
        day | {"soil": soil, "substances": [{"name": "T", "kind": "tracer"}]}
    )
    columns = ["rain_mm", "evaporation_mm", "max_temperature_c", "min_temperature_c"]
    simulate(scenario, Drivers(pd.DataFrame(0.0, pd.DatetimeIndex([scenario.start]), columns)))


def simulate(
    scenario: Scenario,
    drivers: Drivers,
    *,
    progress: Callable[[float], None] | None = None,
    threads: int | None = None,
    upper_balances: bool = False,
) -> xr.Dataset:
    """Run a scenario. `progress` is told the fraction done; `threads` defaults to every core.

    `upper_balances` adds `upper_water_balance` and `upper_solute_balance`, to the leaching depth.
    """
    if drivers.wind_height_m and "wind_height_m" not in scenario.site.model_fields_set:
        site = scenario.site.updated(wind_height_m=drivers.wind_height_m)
        scenario = scenario.model_copy(update={"site": site})
    run = _Run(scenario, drivers, upper_balances)
    clock = run.clock
    workers = min(threads or usable_cores(), len(run.batches))
    with Followers([batch.follow for batch in run.batches], workers) as followers:
        for stop in run.stops():
            while run.water.time < stop:
                followers.send(run.water.advance(stop))
                if progress:
                    progress((run.water.time - clock.first) / (clock.last - clock.first))
            followers.catch_up()
            run.pause(stop)
    results = build_dataset(scenario, drivers, clock, run.plan, run.finish())
    _check_balances(results)
    flooded_share = run.water.control.flooded_hours / (clock.last - clock.first)
    cautions = step_cautions(scenario, results, flooded_share)
    results.attrs |= note_attributes(ordered(scenario.notes, drivers.notes, cautions))
    if upper_balances:
        water = upper_balance(WATER_TERMS, np.array(run.upper_water), "water", "mm")
        results["upper_water_balance"] = water.isel(substance=0)
        results["upper_solute_balance"] = upper_balance(
            SOLUTE_TERMS, np.array(run.upper_solute), "solute", "mg m-2"
        )
    return results


class _Run:
    """The water and the batches, with what is done to them between steps."""

    def __init__(self, scenario: Scenario, drivers: Drivers, upper_balances: bool):
        self.clock = clock = Clock(scenario.start, scenario.end)
        self.plan = plan = build_plan(scenario, drivers, clock)
        self.timeline = build_timeline(scenario, drivers.changes, clock)
        forcing = build_forcing(
            self.timeline, drivers, clock, np.append(plan.ends, self.timeline.starts)
        )
        self.loosenings = schedule_tillage(scenario, forcing.spells, clock)
        self.change_times = {*self.timeline.starts[1:], *(x.time for x in self.loosenings)}
        self.snapshot_times = set(plan.snapshots)

        scenario = self.timeline.scenarios[0]
        layers = layer_parameters(scenario.soil)
        self.water = WaterRun(scenario, layers, forcing, clock, plan)
        self.batches = [
            SoluteRun(scenario, positions, layers, self.water, drivers, plan)
            for positions in divide_into_batches(scenario.substances)
        ]
        self.order = np.empty(len(scenario.substances), int)  # of each among the batches' places
        first = 0
        for batch in self.batches:
            self.order[batch.positions] = first + np.arange(len(batch.positions))
            first += batch.width
        solutes = [part for batch in self.batches[:1] for part in (batch.follow, *batch.settlers)]
        compile_side_by_side([self.water.loop], solutes)
        self.water.start()
        for batch in self.batches:
            batch.settle()
        self.records = Records()
        self.upper_layers = plan.daily_water[0].layers[0] + 1 if upper_balances else 0
        self.upper_water: list[Array] = []
        self.upper_solute: list[Array] = []
        self._start_sampling()
        self.records.initial = self.water.outputs.initial_states()
        self._book_totals()

    def stops(self) -> list[float]:
        return sorted({*self.clock.year_ends, *self.snapshot_times, *self.change_times})

    def pause(self, time: float) -> None:
        if time in self.clock.year_ends:
            self._book_totals()
        if time in self.snapshot_times:
            stores = self.water.step.stores
            water = stores.matrix_water + stores.macropore_water
            self.records.water_profiles.append(water / self.water.column.thickness)
            concentration = self._joined(batch.matrix_concentration() for batch in self.batches)
            self.records.concentration_profiles.append(concentration.astype(np.float32))
        if time in self.change_times:
            self._change(time)

    def _change(self, time: float) -> None:
        scenario = self.timeline.scenarios[self.timeline.index_at(time)]
        layers: Layers = layer_parameters(scenario.soil)
        past = [loosening for loosening in self.loosenings if loosening.time <= time]
        if past:
            layers = past[-1].apply(layers)
        self.water.change(scenario, layers)
        for batch in self.batches:
            for loosening in past:
                if loosening.time == time and loosening.left == 1:
                    batch.mix(loosening.tillage.layers, loosening.tillage.intensity)
            batch.change(scenario, layers, self.water)
        self._start_sampling()

    def _start_sampling(self) -> None:
        start_sampling(self.water.outputs.recorder, self.water.block.values)
        for batch in self.batches:
            start_sampling(batch.outputs.recorder, batch.block.values)

    def _book_totals(self) -> None:
        self.records.water_totals.append(read_totals(WATER_TERMS, self.water.block, 1))
        totals = (read_totals(SOLUTE_TERMS, batch.block, batch.width) for batch in self.batches)
        self.records.solute_totals.append(self._joined(totals))
        if layers := self.upper_layers:
            self.upper_water.append(read_totals(WATER_TERMS, self.water.block, 1, layers))
            totals = (read_totals(SOLUTE_TERMS, x.block, x.width, layers) for x in self.batches)
            self.upper_solute.append(self._joined(totals))

    def _joined(self, by_batch: Iterable[Array]) -> Array:
        """The batches' arrays side by side, with the substances in the scenario's order."""
        arrays = list(by_batch)
        return np.concatenate(arrays, axis=-1)[..., self.order] if arrays else np.zeros(0)

    def _read(self, water: Sampler, solutes: list[Sampler]) -> dict[str, Array]:
        by_batch = [sampler.read() for sampler in solutes]
        names = by_batch[0] if by_batch else ()
        return water.read() | {
            name: self._joined(read[name] for read in by_batch) for name in names
        }

    def finish(self) -> Records:
        records = self.records
        records.outputs = self._read(self.water.outputs, [batch.outputs for batch in self.batches])
        records.daily = self._read(self.water.daily, [batch.daily for batch in self.batches])
        records.time_steps = int(self.water.control.steps)
        return records


def _check_balances(results: xr.Dataset) -> None:
    water = float(results["water_balance_error"])
    if not water <= WATER_ERROR_LIMIT_MM:
        raise SimulationError(f"the water balance does not close: it is out by {water:.3g} mm")
    for error in results.get("solute_balance_error", []):
        if not error <= SOLUTE_ERROR_LIMIT:
            raise SimulationError(
                f"the balance of {error.substance.item()} does not close: "
                f"it is out by {error.item():.3g} of the mass that entered"
            )
