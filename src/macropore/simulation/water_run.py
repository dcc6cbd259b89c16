"""The water and heat of one run: setting up the engine's arrays, and driving it."""

import math

import numpy as np

from macropore.engine.numerics import control
from macropore.engine.numerics.arrays import (
    Array,
    Record,
    empty,
    overwrite,
    with_margins,
    zeros,
)
from macropore.engine.numerics.compiler import Bound
from macropore.engine.numerics.tridiagonal import Tridiagonal
from macropore.engine.tape import new_tape
from macropore.engine.water import state
from macropore.engine.water.heat import Heat, annual_wave, thermal_properties
from macropore.engine.water.hydraulics import DRIEST, dryness_of_tension
from macropore.engine.water.time_loop import CONDITIONS, Forcing, Ledger, advance_water
from macropore.engine.water.vegetation import Roots
from macropore.engine.water.water_table import fringe_saturation
from macropore.errors import InputError, SimulationError
from macropore.scenario import Scenario
from macropore.scenario.variables import VARIABLES
from macropore.simulation.clock import Clock
from macropore.simulation.layers import Layers, build_column, dryness_of_water, water_at_tension
from macropore.simulation.plan import Plan
from macropore.simulation.sampling import build_sampler

BOUNDARIES = {
    "gradient": control.GRADIENT,
    "no_flow": control.NO_FLOW,
    "water_table": control.WATER_TABLE,
    "tension": control.FIXED_TENSION,
    "lysimeter": control.LYSIMETER,
}
# Ditches round a square drain it as parallel drains would whose 8/L² were this over its area.
SQUARE_SHAPE_FACTOR = 13.6
PARAMETER_TERMS = [v.terms[0] for v in VARIABLES.values() if v.group == "GP"]


class WaterRun:
    def __init__(
        self, scenario: Scenario, layers: Layers, forcing: Forcing, clock: Clock, plan: Plan
    ):
        count = len(layers["thickness_mm"])
        self.clock, self.forcing = clock, forcing
        by_layer = dict.fromkeys(["tension", "macropore_volume", *PARAMETER_TERMS], count)
        sampled = state.flow_sizes(count) | by_layer | dict.fromkeys(CONDITIONS, 1)
        self.step, layout, self.block = state.new_step(count, sampled)
        self.step.when.end = clock.first
        self.tape = new_tape(self.step, layout)
        self.column = with_margins(build_column(scenario.soil, layers))
        faces = ("flux", "flux_slope_above", "flux_slope_below", "previous_flux")
        self.matrix = zeros(
            state.Matrix,
            count,
            system=zeros(Tridiagonal, count),
            **{name: empty(count + 1) for name in faces},
        )
        self.macropores = zeros(state.Macropores, count)
        self.roots = zeros(Roots, count)
        self.heat = zeros(Heat, count)
        self.control = control.new_control(scenario.step_scale)
        self._open_ledger(layers, plan)
        self._set_soil(scenario, layers)
        self._set_initial_state(scenario)
        self.loop = Bound(
            advance_water,
            self.column,
            self.matrix,
            self.macropores,
            self.roots,
            self.heat,
            self.forcing,
            self.step,
            self.ledger,
            self.tape,
            rest=(0.0,),
        )

    def start(self) -> None:
        """Work out what follows from the soil, without taking a step."""
        self.loop(self.time)

    def _open_ledger(self, layers: Layers, plan: Plan) -> None:
        thickness, block = layers["thickness_mm"], self.block
        count = len(thickness)
        self.outputs = build_sampler(
            plan.water, block, thickness, 1, self.clock.first, plan.ends, plan.means
        )
        self.daily = build_sampler(
            plan.daily_water, block, thickness, 1, self.clock.first, self.clock.day_ends, True
        )
        wanted = {term for request in plan.water for term in request.variable.terms}
        self.ledger = Ledger(
            values=block.values,
            totals=block.values[len(self.step.values) - self.tape.layout.places.flows :],
            conditions=block.record(CONDITIONS),
            matrix_flow=block["matrix_flow"],
            # Left empty, these two are not worked out.
            tension=block["tension"][: count * bool(wanted & {"tension", "macropore_volume"})],
            macropore_volume=block["macropore_volume"],
            outputs=self.outputs.recorder,
            daily=self.daily.recorder,
            control=self.control,
        )

    def _set_soil(self, scenario: Scenario, layers: Layers) -> None:
        column = self.column
        self.matrix.dryness_looked_up[:] = math.nan
        self.macropores.volume[:] = column.macropore_volume
        self.macropores.conductivity[:] = column.macropore_conductivity
        fractions = layers["clay_pct"] / 100, layers["organic_carbon_pct"] / 100
        density = layers["bulk_density_g_per_cm3"]
        overwrite(self.heat, **thermal_properties(*fractions, density, column.thickness))
        for name in PARAMETER_TERMS:
            self.block[name][:] = layers[name]
        _set_boundaries(self.control, scenario)
        # The original's flow through a fixed tension fits a path of half the deepest horizon.
        fixed = scenario.bottom.kind == "tension"
        path = 10 * scenario.soil.horizons[-1].thickness_cm if fixed else column.thickness[-1]
        self.control.base_distance = path / 2
        if self.control.drains:
            self.tape.layout.places.wet_flows = len(self.tape.layout.wet_starts)
        self.control.shrinks = column.shrinkage_slope.any()

    def _set_initial_state(self, scenario: Scenario) -> None:
        column, stores, initial = self.column, self.step.stores, scenario.initial
        middle = column.bottom - column.thickness / 2
        self.matrix.spill_tension[:] = column.boundary_tension
        if initial.water_pct is None:
            tension = self.forcing.spells["base_tension"][0] + column.bottom[-1] - middle
            if initial.water_table_depth_cm is not None:
                tension = 10 * initial.water_table_depth_cm - middle
            stores.matrix_water[:] = water_at_tension(column, tension)
            at_rest = map(
                fringe_saturation, tension, column.boundary_tension, column.kinematic_exponent
            )
            stores.macropore_water[:] = column.macropore_volume * list(at_rest)
            if not self.control.base_is_open:
                tension = np.maximum(tension, column.boundary_tension)
            self.matrix.dryness[:] = dryness_of_tension(tension / column.boundary_tension)
        else:
            water = np.asarray(initial.water_pct) / 100 * column.thickness
            room = column.matrix_volume + column.macropore_volume
            self._refuse(water > room + 1e-9, "initial water_pct (THETAINI) is above saturation")
            stores.matrix_water[:] = np.minimum(water, column.matrix_volume)
            stores.macropore_water[:] = np.minimum(water, room) - stores.matrix_water
            self._find_dryness("initial water_pct (THETAINI) is")
        site = scenario.site
        stores.temperature[:] = self.heat.midnight_temperature[:] = (
            initial.temperature_c
            if initial.temperature_c is not None
            else annual_wave(
                site.mean_temperature_c,
                site.temperature_amplitude_c,
                site.latitude_deg,
                self.clock.days[0].day_of_year,
                middle,
            )
        )

    def _find_dryness(self, subject: str) -> None:
        self.matrix.dryness[:] = dryness_of_water(self.column, self.step.stores.matrix_water)
        self._refuse(
            self.matrix.dryness >= DRIEST, f"{subject} drier than the retention curve goes"
        )

    def _refuse(self, wrong: np.ndarray, message: str) -> None:
        if wrong.any():
            raise InputError(f"layer {wrong.argmax() + 1}: {message}")

    def change(self, scenario: Scenario, layers: Layers) -> None:
        """Go on with other parameters. The next step spills the water that no longer fits."""
        column = build_column(scenario.soil, layers)
        curves = ("tables", "residual_water", "matrix_volume", "boundary_tension")
        same = all(np.array_equal(getattr(column, n), getattr(self.column, n)) for n in curves)
        overwrite(self.column, **column._asdict())
        self._set_soil(scenario, layers)
        if not same:
            dryness = self.matrix.dryness.copy()
            self._find_dryness(f"with the change on {self._date()}, the water in the soil is")
            pressed = (dryness < 0) & (self.matrix.dryness == 0)
            self.matrix.dryness[pressed] = dryness[pressed]
        self.start()

    @property
    def time(self) -> float:
        return float(self.step.values[state.STEP.index("end")])  # quicker than from the record

    def advance(self, until: float) -> Array:
        """Take the next steps toward `until`, and return their tape."""
        frames = self.loop(until)
        stopped_early = frames < len(self.tape.frames) and self.time < until
        if stopped_early:
            depth = self.column.bottom[self.control.failed_layer] / 10
            raise SimulationError(
                f"the water flow did not converge on {self._date()}, at {depth:.1f} cm depth"
            )
        return self.tape.frames[:frames]

    def _date(self) -> str:
        return str(self.clock.times(np.array(self.time)).astype("datetime64[D]"))


def _set_boundaries(settings: Record, scenario: Scenario) -> None:
    bottom, drains, ditches = scenario.bottom, scenario.drains, scenario.ditches
    settings.boundary = BOUNDARIES[bottom.kind]
    settings.gradient = bottom.gradient
    settings.outflow_rate = bottom.outflow_rate_per_h
    settings.base_is_open = bottom.kind in ("tension", "lysimeter")
    settings.macropore_gradient = (
        bottom.gradient if bottom.kind == "gradient" else settings.base_is_open
    )
    settings.drains = bool(drains or ditches or bottom.kind == "water_table")
    if drains:
        settings.drain_depth, settings.drain_spacing = (
            1000 * drains.depth_m,
            1000 * drains.spacing_m,
        )
    if ditches:
        settings.ditch_depth = 1000 * ditches.depth_m
        settings.ditch_spacing = math.sqrt(8 * ditches.area_ha * 1e10 / SQUARE_SHAPE_FACTOR)
    # What the kernels derived from the old values must be derived again.
    settings.is_new, settings.base_tension, settings.critical_tension = 1, math.nan, 0.0
