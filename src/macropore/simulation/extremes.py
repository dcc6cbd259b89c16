"""Whether a run is in territory where its results depend on the length of the steps."""

import numpy as np
import xarray as xr

from macropore.notes import Note
from macropore.scenario import Scenario

FINE_STEP_SCALE = 0.25
# These were chosen on random scenarios; docs/model.md says how well they do.
MOST_RUNOFF_SHARE = 0.005
MOST_FLOODED_SHARE = 0.01
FEW_MACROPORES_PCT, MANY_MACROPORES_PCT = 0.1, 1.0


def step_cautions(scenario: Scenario, results: xr.Dataset, flooded_share: float) -> list[Note]:
    """`flooded_share` is that of the time with a water table in the top 5 cm."""
    if scenario.step_scale <= FINE_STEP_SCALE:
        return []
    water = results["water_balance"].to_numpy().sum(axis=0)
    totals = dict(zip(results["water_term"].to_numpy(), water, strict=True))
    supply = totals["precipitation"] + totals["irrigation"]
    macropores = np.array(
        [
            each.saturated_water_pct - each.boundary_water_pct - each.trapped_air_pct
            for each in scenario.soil.horizons
        ]
    )
    above = np.maximum.accumulate(macropores)
    signs = {
        "water runs off the surface": totals["runoff"] > MOST_RUNOFF_SHARE * supply > 0,
        "a water table reaches the surface": flooded_share > MOST_FLOODED_SHARE,
        "a horizon with almost no macropores lies under one with many": any(
            (macropores < FEW_MACROPORES_PCT) & (above > MANY_MACROPORES_PCT)
        ),
    }
    found = " and ".join(sign for sign, seen in signs.items() if seen)
    text = (
        f"In this run {found}. Results may then depend on the length of the time steps: "
        f"check them by running its scenario with step_scale = {FINE_STEP_SCALE}."
    )
    return [Note(text, "caution", "warning")] if found else []
