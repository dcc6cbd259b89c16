"""The scenario as it stands at each time, given its dated changes."""

from dataclasses import dataclass
from itertools import groupby

import numpy as np

from macropore.engine.numerics.arrays import Array, Integers
from macropore.errors import InputError
from macropore.scenario import Change, Scenario
from macropore.scenario.addressing import locate
from macropore.simulation.clock import Clock

# Parts whose values shape the run as a whole, or that carry their own dates.
FIXED_PARTS = {"scenario", "weather", "climate", "initial", "outputs", "change"}
DATED_PARTS = {"application", "irrigation", "tillage"}
FIXED_FIELDS = {
    "thickness_cm",
    "layers",
    "layer_thicknesses_mm",
    "initial_concentration_mg_per_m3",
    "driving_fraction",
}


@dataclass(frozen=True)
class Timeline:
    starts: Array
    scenarios: list[Scenario]

    def index_at(self, hours: Array | float) -> Integers:
        return np.maximum(np.searchsorted(self.starts, hours, "right") - 1, 0)


def build_timeline(scenario: Scenario, from_files: tuple[Change, ...], clock: Clock) -> Timeline:
    changes = [change for change in (*scenario.changes, *from_files) if change.date is not None]
    for name, substance in {(change.name, change.substance) for change in changes}:
        for target in locate(scenario, name, substance)[0]:
            if target.part in FIXED_PARTS | DATED_PARTS or target.field in FIXED_FIELDS:
                raise InputError(f"changes: {name} cannot change during a run")

    starts, scenarios = [clock.first], [scenario.updated(changes=())]
    changes.sort(key=lambda change: change.date or clock.start)
    for date, together in groupby(changes, lambda change: change.date or clock.start):
        if date >= clock.end:
            break
        by_substance: dict[str | None, dict[str, float | None]] = {}
        for change in together:
            by_substance.setdefault(change.substance, {})[change.name] = change.value
        changed = scenarios[-1]
        try:
            for substance, values in by_substance.items():
                changed = changed.replace(substance, **values)
        except InputError as error:
            raise InputError(f"the change on {date:%Y-%m-%d}: {error}") from None
        if date <= clock.start:
            scenarios[0] = changed
        else:
            starts.append(float(clock.hours([date])[0]))
            scenarios.append(changed)
    return Timeline(np.array(starts), scenarios)
