"""What a run records, and when."""

from dataclasses import dataclass, replace

import numpy as np

from macropore.engine.numerics.arrays import Array
from macropore.errors import InputError
from macropore.scenario import Scenario
from macropore.scenario.variables import VARIABLES, Variable
from macropore.simulation.clock import Clock
from macropore.simulation.drivers import Drivers
from macropore.simulation.sampling import Request

# 8 GB of recorded numbers: far above real use, and below what would bring a computer down.
MOST_VALUES = 1e9

# The daily series of every run: each is the amount of a MACRO rate in a day.
AT_LEACHING_DEPTH = {
    "matrix_water_flow": "WOUT",
    "macropore_water_flow": "WFLOWOUT",
    "matrix_solute_flow": "SFLOW",
    "macropore_solute_flow": "SFLOWOUT",
}
TO_DRAINS = {"drain_water": ("SSEEP", "GSRAT"), "drain_solute": ("DSOLTOSS", "SSRAT")}


@dataclass(frozen=True)
class Plan:
    variables: list[Variable]
    layers: list[int]  # from 0: those at which layered variables are recorded
    ends: Array  # of the output intervals
    means: bool
    water: list[Request]
    solute: list[Request]
    daily_water: list[Request]
    daily_solute: list[Request]
    leaching_depth_cm: float
    snapshots: Array


def build_plan(scenario: Scenario, drivers: Drivers, clock: Clock) -> Plan:
    outputs = scenario.outputs
    bottoms = np.cumsum(scenario.soil.layer_thicknesses_mm()) / 10
    driving = ("DEGMIC", "DEGMAC") if outputs.metabolite_file else ()
    variables = [VARIABLES[name] for name in dict.fromkeys(outputs.variables + driving)]
    variables = [v for v in variables if scenario.substances or not v.solute]
    every_layer = range(1, len(bottoms) + 1)
    chosen = [outputs.layers.get(v.name, every_layer) for v in variables if v.layered]
    layers = sorted({n - 1 for numbers in ([every_layer] if driving else chosen) for n in numbers})

    # A ratio is worked out afterwards, from its two rates.
    names = dict.fromkeys(
        name for v in variables for name in (v.terms if v.kind == "ratio" else [v.name])
    )
    requests = [
        Request(VARIABLES[name], layers if VARIABLES[name].layered else (0,)) for name in names
    ]
    ends = _interval_ends(scenario, drivers, clock)
    values = len(ends) * sum(
        len(r.layers) * (len(scenario.substances) if r.variable.solute else 1) for r in requests
    )
    snapshots = min(outputs.profile_snapshots, len(clock.day_ends))
    values += snapshots * len(bottoms) * len(scenario.substances)
    if values > MOST_VALUES:
        raise InputError(
            f"outputs: {values:.2g} values would be recorded, and the limit is {MOST_VALUES:.0g}; "
            "choose fewer variables, layers or profile_snapshots, or a longer interval"
        )

    leaching_layer = int(np.abs(bottoms - outputs.leaching_depth_cm).argmin())
    daily = [
        Request(replace(VARIABLES[rate], name=name), [leaching_layer])
        for name, rate in AT_LEACHING_DEPTH.items()
    ]
    if scenario.drains or scenario.ditches:
        for name, (drains, ditches) in TO_DRAINS.items():
            terms = VARIABLES[drains].terms + VARIABLES[ditches].terms
            daily.append(
                Request(
                    replace(
                        VARIABLES[drains],
                        name=name,
                        terms=terms,
                        description="Loss to drains and ditches",
                    )
                )
            )

    days = len(clock.day_ends)
    snapshot_days = np.ceil(np.linspace(0, days, snapshots + 1)[1:]).astype(int)
    return Plan(
        variables=variables,
        layers=layers,
        ends=ends,
        means=outputs.averaging == "mean",
        water=[r for r in requests if not r.variable.solute],
        solute=[r for r in requests if r.variable.solute],
        daily_water=[r for r in daily if not r.variable.solute],
        daily_solute=[r for r in daily if r.variable.solute],
        leaching_depth_cm=round(float(bottoms[leaching_layer]), 6),
        snapshots=clock.day_ends[snapshot_days - 1],
    )


def _interval_ends(scenario: Scenario, drivers: Drivers, clock: Clock) -> Array:
    outputs = scenario.outputs
    if times := outputs.times or drivers.output_times:
        ends = clock.within(clock.hours(times))
        if not len(ends):
            raise InputError(
                f"outputs: no time in {outputs.times_file or 'the list'} lies within the run"
            )
        return ends
    seconds = 60 * outputs.interval_min
    if (clock.last - clock.first) * 3600 / seconds > MOST_VALUES / 100:
        raise InputError("outputs: interval_min is too short for so long a run")
    # In whole seconds, so that an end meant to be midnight is exactly that.
    ends = np.arange(round(clock.first * 3600) + seconds, round(clock.last * 3600), seconds) / 3600
    return np.append(ends, clock.last)
