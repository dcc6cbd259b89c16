"""The length of the water's steps, and of the frames in which solutes follow them.

`control.step_scale` multiplies every limit. Most are depths of water, in mm, so that they suit
drizzle and cloudbursts alike.
"""

import math

from macropore.engine.numerics.arrays import Record
from macropore.engine.numerics.compiler import kernel
from macropore.engine.numerics.lanes import highest, lanes, total, where
from macropore.engine.water.state import Matrix, Step

# What one step of water may hold.
RAIN = 1.0
FIRST_RAIN = 0.6  # after a change in the rate of rain, the change times the step
EVAPORATION = 1.0
MACROPORE_FLOW = 0.6
FLUX_CHANGE = 1.0  # the change of a matrix flux in the step, times the step
WATER_TABLE_LAG = 30.0  # how far the matrix's pressure may trail a water table
GROWTH = 4.0
LONGEST_HOURS = 24.0
SHORTEST_HOURS = 1e-7
MOST_FAILURES_A_DAY = 5000  # so that a run ends, one way or the other

# What one frame for the solutes may hold.
FRAME_MACROPORE_FLOW = 0.3
FRAME_SURFACE_FLOW = 1.5


@kernel
def choose_step(
    step: Step,
    control: Record,
    spell: Record,
    day: Record,
    falling: float,
    canopy_water: float,
    until: float,
) -> None:
    """Set the length and end of the next step. `falling` is the rate of rain on the canopy."""
    start, scale = step.when.end, control.step_scale
    limit = min(spell.end, until)
    if start < control.irrigation_end:
        limit = min(limit, control.irrigation_end)

    wetting = spell.ground_irrigation
    net = falling - day.wet_canopy_factor * spell.potential_transpiration
    if net > 0:
        filling_time = (day.canopy_capacity - canopy_water) / net
        if filling_time > 0.01:
            limit = min(limit, start + filling_time)
        else:
            wetting += net

    hours = control.next_step
    demand = spell.potential_evaporation + spell.potential_transpiration
    jump, control.wetting = abs(wetting - control.wetting), wetting
    for depth, rate in ((RAIN, wetting), (FIRST_RAIN, jump), (EVAPORATION, demand)):
        if rate > 0:
            hours = min(hours, scale * depth / rate)

    # Equal steps up to the limit, rather than a sliver at the end.
    count = max(math.ceil((limit - start) / max(hours, SHORTEST_HOURS) - 0.1), 1)
    step.when.length = (limit - start) / count
    step.when.end = limit if count == 1 else start + step.when.length


@kernel
def shorten_after_failure(step: Step, control: Record, start: float) -> bool:
    """Set up a shorter try. Returns False if it is time to give up."""
    control.failures_today += 1
    step.when.length /= 3
    step.when.end = start + step.when.length
    control.next_step = step.when.length
    patience = MOST_FAILURES_A_DAY / control.step_scale
    return step.when.length >= SHORTEST_HOURS and control.failures_today < patience


@kernel
def plan_next_step(matrix: Matrix, step: Step, control: Record) -> None:
    """Limit the next step by what happened in this one."""
    hours, flows, scale = step.when.length, step.flows, control.step_scale
    # The eighth powers count the largest change, and a little more if many layers are near it.
    powers = passed = 0.0
    for i in lanes(1, len(matrix.previous_flux)):
        flux = flows.matrix_flow[i] / hours
        square = (flux - matrix.previous_flux[i]) * (flux - matrix.previous_flux[i])
        powers += where(i.inside, (square * square) * (square * square), 0.0)
        matrix.previous_flux[i] = flux
    change = math.sqrt(math.sqrt(math.sqrt(total(powers))))
    for i in lanes(int(step.when.first_wet), int(step.when.stop_wet)):
        passed = max(passed, where(i.inside, max(flows.macropore_flow[i], flows.absorption[i]), 0))
    control.macropore_rate = highest(passed) / hours

    by_matrix = hours * math.sqrt(FLUX_CHANGE / (change * hours + 1e-12))
    by_macropores = MACROPORE_FLOW / (control.macropore_rate + 1e-12)
    by_water_table = hours * WATER_TABLE_LAG / (control.water_table_lag + 1e-12)
    # Both methods are stable at any step, so none of these need shrink it without end.
    accurate = min(max(min(by_matrix, by_macropores), 0.005), max(by_water_table, 0.25))
    grown = GROWTH * max(hours, control.next_step / 2)
    control.next_step = min(grown, scale * min(accurate, LONGEST_HOURS))


@kernel
def frame_is_full(step: Step, control: Record, spell: Record, hours: float, until: float) -> bool:
    """Add the step to the frame's tally, and say whether the solutes should now follow."""
    surface, scale = step.flows.surface, control.step_scale
    control.frame_macropore_flow += control.macropore_rate * step.when.length
    control.frame_surface_flow += max(surface.matrix_infiltration, surface.evaporation)
    expected = control.macropore_rate * min(control.next_step, step.when.length) / 2
    full = (
        step.when.end >= until
        or (step.when.end >= spell.end and spell.ends_frame != 0)
        or control.frame_macropore_flow + expected > scale * FRAME_MACROPORE_FLOW
        or control.frame_surface_flow > scale * FRAME_SURFACE_FLOW
        or hours >= scale * LONGEST_HOURS
    )
    if full:
        control.frame_macropore_flow = control.frame_surface_flow = 0.0
    return full
