"""A table of substances, for use on soils and crops other than those of FOCUS."""

import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from macropore.errors import InputError, Place
from macropore.focus.table.columns import DEFAULTS
from macropore.focus.table.doses import place_in_year
from macropore.focus.table.reading import SubstanceTable, read_rows
from macropore.formats.tables.columns import ColumnMap
from macropore.formats.toml import FORMAT_VERSION, read_versioned
from macropore.scenario import Scenario, Substance
from macropore.scenario.declaration import Model
from macropore.scenario.substance import DECAY_RATES
from macropore.screening.study import LookUp

# The estimation scheme has its own values for these.
_LEFT_TO_THE_SCHEME = ("crop_upt_f", "diff_coef")


class _Listed(Model):
    """A TOML file of nothing but [[substances]], as a scenario has them."""

    substances: tuple[Substance, ...]


def read_substances(
    table: SubstanceTable, columns: ColumnMap = None, sheet: str | None = None
) -> Callable[[Scenario], list[Substance]]:
    """A function that gives the table's substances, with their dates set by a scenario's crop."""
    if isinstance(table, str | os.PathLike) and Path(table).suffix.lower() == ".toml":
        listed = _Listed.from_dict(read_versioned(table, FORMAT_VERSION), table).substances
        return lambda scenario: list(listed)
    rows = read_rows(table, needs_crop=False, sheet=sheet, columns=columns)
    defaults = {key: x for key, x in DEFAULTS["5.5.4"].items() if key not in _LEFT_TO_THE_SCHEME}

    def on(scenario: Scenario) -> list[Substance]:
        return [
            replace(
                row,
                properties=defaults | row.properties,
                doses=place_in_year(row.doses, scenario, row.place),
            ).substance(scenario)
            for row in rows
        ]

    return on


def looked_up(lookup: LookUp, substances: Sequence[Substance], place: Place) -> list[Substance]:
    """Copies of one substance, with each pair of Koc and DT50."""
    applied = [x for x in substances if x.applications and x.kind == "pesticide"]
    model = next((x for x in applied if lookup.substance in (None, x.name)), None)
    if not model:
        names = ", ".join(each.name for each in applied) or "there is none"
        raise InputError.at(place, f"substance must be a pesticide that is applied: {names}")
    kept = model.model_fields_set - {"kd_l_per_kg", "parents", *DECAY_RATES}
    values = {name: getattr(model, name) for name in kept}
    # The substance itself brings the water that it is sprayed in.
    values["applications"] = [dose.updated(water_mm=0) for dose in model.applications]
    return [
        Substance.from_dict(
            values | {"name": f"Look-up {n}", "koc_l_per_kg": koc, "dt50_days": dt50}, place
        )
        for n, (koc, dt50) in enumerate(lookup.pairs, start=1)
    ]
