"""A table of substances, for use on soils and crops other than those of FOCUS."""

import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from macropore.focus.table.columns import DEFAULTS
from macropore.focus.table.doses import place_in_year
from macropore.focus.table.reading import SubstanceTable, read_rows
from macropore.formats.tables.columns import ColumnMap
from macropore.formats.toml import FORMAT_VERSION, read_versioned
from macropore.scenario import Scenario, Substance
from macropore.scenario.declaration import Model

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
