"""The time loop for water and heat. It writes each step on a tape for the solutes to follow."""

from typing import NamedTuple

from macropore.engine.numerics.arrays import Array, Record
from macropore.engine.numerics.compiler import entry_point, kernel
from macropore.engine.numerics.control import CONVERGED
from macropore.engine.numerics.lanes import lanes
from macropore.engine.numerics.recorder import Recorder, is_due, sample
from macropore.engine.tape import Tape, add_flows, add_to_frame, close_frame
from macropore.engine.water.boundaries import set_base_tension
from macropore.engine.water.drainage import drain
from macropore.engine.water.heat import Heat, conduct
from macropore.engine.water.hydraulics import TENSION, look_up
from macropore.engine.water.macropores import route, shrink, update_saturation
from macropore.engine.water.richards import solve_matrix
from macropore.engine.water.state import Column, Macropores, Matrix, Step
from macropore.engine.water.stepping import (
    choose_step,
    frame_is_full,
    plan_next_step,
    shorten_after_failure,
)
from macropore.engine.water.vegetation import (
    Roots,
    grow_roots,
    intercept,
    root_zone_deficit,
    take_up,
)
from macropore.engine.water.water_table import follow_water_tables, hold_fringe

FLOODED_DEPTH = 50.0  # mm
CONDITIONS = (
    "canopy_water",
    "snow",
    "water_table",
    "max_temperature",
    "min_temperature",
    "radiation",
)


class Forcing(NamedTuple):
    days: Record  # an array of records: the weather and the crop of each day
    spells: Record  # an array of records: times within which all rates are constant


class Ledger(NamedTuple):
    """What the recorders can sample."""

    values: Array  # the block that the rest lies in, and the step too
    totals: Array  # the flows since the start, in the places that they have in a step's values
    conditions: Record  # with the fields of CONDITIONS
    matrix_flow: Array
    tension: Array
    macropore_volume: Array
    outputs: Recorder
    daily: Recorder
    control: Record


@entry_point
def advance_water(
    column: Column,
    matrix: Matrix,
    macropores: Macropores,
    roots: Roots,
    heat: Heat,
    forcing: Forcing,
    step: Step,
    ledger: Ledger,
    tape: Tape,
    until: float,
) -> int:
    """Take steps until the time `until` or the end of the tape. Returns the frames written.

    If a step cannot be made to converge, `control.failed_layer` says where.
    """
    control = ledger.control
    conditions, surface = ledger.conditions, step.flows.surface
    if control.is_new:
        control.is_new = 0
        set_base_tension(column, macropores, step, control, forcing.spells[control.spell])
        shrink(column, macropores, step)
        hold_fringe(column, macropores, control)
        step.when.first_wet, step.when.stop_wet = 0, len(column.thickness)
        update_saturation(macropores, step)
        conditions.water_table = follow_water_tables(column, matrix, macropores, step, control)
        if control.day >= 0:
            grow_roots(column, roots, forcing.days[control.day], control)

    frames = 0
    while frames < len(tape.frames) and step.when.end < until:
        while forcing.spells[control.spell].end <= step.when.end:
            control.spell += 1
        spell = forcing.spells[control.spell]
        day = forcing.days[spell.day]
        if spell.day != control.day:
            control.day = spell.day
            conduct(column, heat, matrix.system, step, day, conditions.snow)
            grow_roots(column, roots, day, control)
            _start_day(column, step, day, conditions, control)
        if set_base_tension(column, macropores, step, control, spell) or control.shrinks:
            shrink(column, macropores, step)
            hold_fringe(column, macropores, control)

        start = step.when.end
        automatic = day.rain_intensity if start < control.irrigation_end else 0.0
        falling = spell.rain + spell.canopy_irrigation + automatic
        choose_step(step, control, spell, day, falling, conditions.canopy_water, until)
        while True:
            hours = step.when.length
            canopy_water = intercept(
                conditions.canopy_water,
                hours * falling,
                hours * spell.potential_transpiration,
                day,
                step,
            )
            surface.throughfall = surface.drip + hours * spell.ground_irrigation
            surface.potential_evaporation = hours * spell.potential_evaporation
            take_up(column, macropores, roots, day, step, control.rooted_layers)
            control.failed_layer = solve_matrix(column, matrix, step, control)
            if control.failed_layer == CONVERGED:
                break
            if not shorten_after_failure(step, control, start):
                return frames

        route(column, matrix, macropores, step, control)
        if control.drains:
            drain(column, macropores, step, control)
        if update_saturation(macropores, step) or control.under_pressure:
            conditions.water_table = follow_water_tables(column, matrix, macropores, step, control)
        plan_next_step(matrix, step, control)

        surface.precipitation = hours * spell.precipitation
        surface.melt = hours * spell.melt
        surface.rain = hours * spell.rain
        surface.supply = hours * (falling + spell.ground_irrigation)
        surface.irrigation = hours * (spell.canopy_irrigation + spell.ground_irrigation + automatic)
        conditions.canopy_water = canopy_water
        conditions.snow = max(conditions.snow + surface.precipitation - surface.rain, 0.0)
        control.steps += 1
        control.flooded_hours += hours if conditions.water_table < FLOODED_DEPTH else 0.0
        add_flows(step, tape.layout, ledger.totals)
        ledger.matrix_flow[-1] += surface.base_seepage
        add_to_frame(step, tape, tape.frames[frames])

        if is_due(ledger.outputs, step.when.end):
            _take_stock(column, matrix, macropores, ledger)
            sample(ledger.outputs, ledger.values, step.when.end, hours)
        if is_due(ledger.daily, step.when.end):
            sample(ledger.daily, ledger.values, step.when.end, hours)
        if frame_is_full(step, control, spell, tape.when.length, until):
            close_frame(step, tape, tape.frames[frames])
            frames += 1
    _take_stock(column, matrix, macropores, ledger)
    return frames


@kernel
def _start_day(
    column: Column, step: Step, day: Record, conditions: Record, control: Record
) -> None:
    conditions.max_temperature = day.max_temperature
    conditions.min_temperature = day.min_temperature
    conditions.radiation = day.radiation
    control.failures_today = 0
    if day.irrigation_deficit > 0 and step.when.end >= control.irrigation_end:
        deficit = root_zone_deficit(column, step, control.rooted_layers)
        if deficit >= day.irrigation_deficit:
            control.irrigation_end = step.when.end + deficit / day.rain_intensity


@kernel
def _take_stock(column: Column, matrix: Matrix, macropores: Macropores, ledger: Ledger) -> None:
    for i in lanes(0, len(ledger.tension)):
        dryness = matrix.dryness[i]
        relative = look_up(column, i, TENSION, dryness)[0]
        ledger.tension[i] = column.boundary_tension[i] * (relative + min(dryness, 0.0))
        ledger.macropore_volume[i] = macropores.volume[i]
