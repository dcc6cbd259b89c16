"""PECgw at other application dates, and with other sorption and half-lives."""

import itertools
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from macropore.focus.runs import Run
from macropore.focus.simulating import Simulator
from macropore.focus.table.network import ancestors, families
from macropore.focus.table.rows import Row
from macropore.focus.what_if.trials import try_out

MAP_FACTORS = (1 / 8, 1 / 4, 1 / 2, 1, 2, 4, 8)
# No factor moves a substance that does not sorb.
KFOC_FROM_ZERO = (0, 2, 4, 8, 16, 32, 64)


def sweep_dates(run: Run, step_days: int, simulator: Simulator) -> list[dict[str, Any]]:
    """Move each family's applications together through the year, by way of the table's date."""
    cases = [
        (day, _moved(family, day))
        for family in families(run.rows)
        for day in range((first_day(family) - 1) % step_days + 1, 366, step_days)
    ]
    found = try_out(run, [family for _, family in cases], simulator)
    return [
        {"id": row.id, "name": row.name, "first_app_j_day": day, "pec_ug_per_l": pec}
        for (day, family), values in zip(cases, found, strict=True)
        for row, pec in zip(family, values, strict=True)
    ]


def first_day(family: Sequence[Row]) -> int:
    """The day of the year of a family's first application."""
    return 1 + min(dose.days_into_use for row in family for dose in row.doses)


def _moved(family: Sequence[Row], day: int) -> list[Row]:
    shift = day - first_day(family)
    return [
        replace(row, doses=tuple(d.on(d.days_into_use + shift) if shift else d for d in row.doses))
        for row in family
    ]


def map_koc_dt50(run: Run, simulator: Simulator) -> list[dict[str, Any]]:
    """Vary each row on a grid round its own values. What it forms from stays as it is."""
    grids = [_grid(row) for row in run.rows]
    trials = [grid + ancestors(row, run.rows) for row, grid in zip(run.rows, grids, strict=True)]
    return [
        {
            "id": point.id,
            "name": point.name,
            "kfoc": point.properties["kfoc"],
            "dt50": point.properties["dt50"],
            "pec_ug_per_l": pec,
        }
        for grid, values in zip(grids, try_out(run, trials, simulator), strict=True)
        for point, pec in zip(grid, values, strict=False)
    ]


def _base_form(row: Row, kfoc: float) -> dict[str, float]:
    """Where sorption depends on pH, both forms change by the same factor."""
    if "pka" not in row.sorption or not row.properties["kfoc"]:
        return {}
    return {"kfoc_base": row.sorption["kfoc_base"] * kfoc / row.properties["kfoc"]}


def _grid(row: Row) -> list[Row]:
    kfoc, dt50 = row.properties["kfoc"], row.properties["dt50"]
    kfocs = [kfoc * factor for factor in MAP_FACTORS] if kfoc else KFOC_FROM_ZERO
    return [
        replace(
            row,
            label=f"{row.label}, Kfoc {x:g}, DT50 {y:g}",
            properties=row.properties | {"kfoc": x, "dt50": y},
            sorption=row.sorption | _base_form(row, x),
        )
        for x, y in itertools.product(kfocs, [dt50 * factor for factor in MAP_FACTORS])
    ]
