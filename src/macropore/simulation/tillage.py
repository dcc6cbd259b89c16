"""Tillage: a new structure in the top layers, which rain settles back day by day."""

from dataclasses import dataclass

import numpy as np

from macropore.engine.numerics.arrays import Array
from macropore.errors import InputError
from macropore.scenario import Scenario, Tillage
from macropore.simulation.clock import Clock
from macropore.simulation.layers import Layers

TILLED_FIELDS = (
    "bulk_density_g_per_cm3",
    "boundary_water_pct",
    "kinematic_exponent",
    "boundary_conductivity_mm_per_h",
    "diffusion_pathlength_mm",
)
# The soil is given new values whenever this share of the tillage's effect has worn off.
SETTLING_STEP = 0.02


@dataclass(frozen=True)
class Loosening:
    """From `time` on, the share `left` of a tillage's effect remains. 1 is the tillage itself."""

    time: float
    tillage: Tillage
    left: float

    def apply(self, layers: Layers) -> Layers:
        tilled = dict(layers)
        for name in TILLED_FIELDS:
            if (fresh := getattr(self.tillage, name)) is not None:
                tilled[name] = values = layers[name].copy()
                values[: self.tillage.layers] += self.left * (fresh - values[: self.tillage.layers])
        water = tilled["boundary_water_pct"]
        if (
            (water > layers["saturated_water_pct"])
            | (water <= layers["wilting_water_pct"])
            | (water <= layers["residual_water_pct"])
        ).any():
            raise InputError(
                f"the tillage on day {self.tillage.day}: boundary_water_pct (MACPCH) must lie "
                "between WILT and TPORV in all the tilled layers"
            )
        return tilled


def schedule_tillage(scenario: Scenario, spells: np.ndarray, clock: Clock) -> list[Loosening]:
    """The effect halves with every `half_rain_mm` of water given, until the next tillage."""
    events = [
        (max(float(time), clock.first), tillage)
        for tillage in scenario.management.tillages
        for time in clock.hours(tillage.dates(clock.years[0], clock.years[-1]))
        if 0 <= time < clock.last
    ]
    if not events:
        return []
    events.sort(key=lambda event: event[0])
    edges = np.append(clock.first, spells["end"])
    rate = spells["rain"] + spells["canopy_irrigation"] + spells["ground_irrigation"]
    fallen: Array = np.append(0, np.cumsum(rate * np.diff(edges)))

    loosenings = []
    for (time, tillage), until in zip(
        events, [*(event[0] for event in events[1:]), clock.last], strict=True
    ):
        loosenings.append(Loosening(time, tillage, 1.0))
        midnights = clock.day_ends[(clock.day_ends > time) & (clock.day_ends < until)]
        rain = np.interp(midnights, edges, fallen) - np.interp(time, edges, fallen)
        remaining = np.round(0.5 ** (rain / tillage.half_rain_mm) / SETTLING_STEP) * SETTLING_STEP
        for midnight, left in zip(midnights, remaining, strict=True):
            if left < loosenings[-1].left:
                loosenings.append(Loosening(float(midnight), tillage, float(left)))
    return loosenings
