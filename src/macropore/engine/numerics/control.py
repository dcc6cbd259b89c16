"""The single numbers that the kernels are given, and those they remember from step to step."""

import math

from macropore.engine.numerics.arrays import Record, record

GRADIENT, NO_FLOW, WATER_TABLE, FIXED_TENSION, LYSIMETER = range(1, 6)
# In place of the number of a layer in which the water flow did not converge.
CONVERGED = -1


def new_control(step_scale: float) -> Record:
    """For the water."""
    return record(
        is_new=1,  # the soil or its boundaries were set since the last step
        shrinks=0,
        # The lower boundary.
        boundary=0,
        gradient=0.0,
        macropore_gradient=0.0,  # 0 where macropores end at the base, 1 where they drain freely
        outflow_rate=0.0,
        base_is_open=0,  # the matrix is in touch with a tension below it
        base_tension=math.nan,
        base_conductivity=0.0,
        base_distance=1.0,
        # Drainage. A depth of 0 means that there is no such system.
        drains=0,  # saturated zones can lose water
        drain_depth=0.0,
        drain_spacing=1.0,
        ditch_depth=0.0,
        ditch_spacing=1.0,
        under_pressure=1,  # some layer's spill tension may differ from its boundary tension
        water_table_lag=0.0,
        # Where the run has got to.
        spell=0,
        day=-1,
        irrigation_end=0.0,
        rooted_layers=0,
        root_depth=0.0,  # these three as the roots were last worked out
        root_decline=0.0,
        critical_tension=0.0,
        # Steps.
        step_scale=float(step_scale),
        next_step=0.1 * step_scale,
        wetting=0.0,  # mm/h reaching the ground
        macropore_rate=0.0,  # mm/h, the fastest in the last step
        frame_macropore_flow=0.0,
        frame_surface_flow=0.0,
        steps=0,
        flooded_hours=0.0,  # with a water table at the surface
        failures_today=0,
        failed_layer=CONVERGED,
    )


def new_batch(width: int) -> Record:
    """For a batch of substances."""
    return record(
        width=width,
        dispersivity=0.0,
        base_closeness=0.0,  # 1/mm, to where the concentration is fixed; 0 if it is not
        mixing_depth=0.0,
        groundwater_turnover=0.0,  # 1/h
        next_dose=0,
        day=-1,  # of the temperatures that `warmth` is for
        # These spare the kernels what the batch does not need.
        degrading_layers=0,  # none below them degrades
        reached_layers=0,  # none below them has solute in its macropores
        drains=0,
        is_nonlinear=0,
        is_kinetic=0,
        has_tritium=0,
        has_bare_macropores=0,
        needs_partition=0,
    )
