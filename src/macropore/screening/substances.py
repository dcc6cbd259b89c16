"""A table of substances, for use on soils and crops other than those of FOCUS."""

from collections.abc import Callable
from dataclasses import replace

from macropore.focus.table.columns import DEFAULTS
from macropore.focus.table.doses import place_in_year
from macropore.focus.table.reading import SubstanceTable, read_rows
from macropore.scenario import Scenario, Substance

# The estimation scheme has its own values for these.
_LEFT_TO_THE_SCHEME = ("crop_upt_f", "diff_coef")


def read_substances(table: SubstanceTable) -> Callable[[Scenario], list[Substance]]:
    """A function that gives the table's substances, with their dates set by a scenario's crop."""
    rows = read_rows(table, needs_crop=False)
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
