"""The highest dose at which a substance and all its metabolites stay under the limit.

Freundlich sorption makes PECgw rise faster than the dose, so the dose is searched for. Each round
runs several doses of every family at once. The answer is always a dose that was run.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from macropore.focus.pec import LIMIT_UG_PER_L
from macropore.focus.runs import Run
from macropore.focus.simulating import Simulator
from macropore.focus.table.network import families
from macropore.focus.table.rows import Row
from macropore.focus.what_if.trials import try_out

# The range searched, for a family's largest single dose.
LEAST_G_PER_HA, MOST_G_PER_HA = 1e-3, 1e5
# The search ends when a dose this much higher has failed.
TOLERANCE = 0.02
MOST_ROUNDS = 30


class Search:
    """What is known about one family: the PECgw of its rows, by its largest single dose."""

    def __init__(self, family: Sequence[Row], as_given: Sequence[float]) -> None:
        self.family = family
        self.given = max(dose.g_per_ha for row in family for dose in row.doses)
        self.tried = {self.given: as_given}
        self.broken = False  # by a run that could not be completed

    def note(self, largest: float, pec: Sequence[float]) -> None:
        if any(map(math.isnan, pec)):
            self.broken = True
        else:
            self.tried[largest] = pec

    def rows_at(self, largest: float) -> list[Row]:
        """All doses scaled together, and rounded so that the dose run is the dose reported."""
        if largest == self.given:
            return list(self.family)
        factor = largest / self.given
        return [
            replace(
                row,
                doses=tuple(replace(d, g_per_ha=_rounded(d.g_per_ha * factor)) for d in row.doses),
            )
            for row in self.family
        ]

    def bracket(self) -> tuple[float | None, float | None]:
        """The lowest dose that failed, preceded by the highest below it."""
        failed = min(
            (d for d, pec in self.tried.items() if max(pec) >= LIMIT_UG_PER_L), default=None
        )
        return max((d for d in self.tried if failed is None or d < failed), default=None), failed

    def next_doses(self) -> list[float]:
        """None once the search is over."""
        passed, failed = self.bracket()
        if self.broken:
            return []
        if passed is None or failed is None:
            return self._outwards(passed or failed or self.given, up=failed is None)
        width = math.log(failed / passed)
        if width <= math.log1p(TOLERANCE):
            return []
        low, high = max(self.tried[passed]), max(self.tried[failed])
        # PECgw is close to a power of the dose. The middle is tried too, in case it is not.
        share = math.log(LIMIT_UG_PER_L / low) / math.log(high / low) if low > 0 else 0.5
        margin = max(0.03, 0.4 * TOLERANCE / width)
        shares = (share - margin, share + margin, 0.5)
        doses = {_rounded(passed * math.exp(width * x)) for x in shares}
        return sorted(dose for dose in doses if passed < dose < failed)

    def _outwards(self, dose: float, up: bool) -> list[float]:
        """Steps towards and past the dose that would reach the limit if PECgw were proportional."""
        if dose >= MOST_G_PER_HA if up else dose <= LEAST_G_PER_HA:
            return []
        ratio = LIMIT_UG_PER_L / max(*self.tried[dose], 1e-9)
        ratio = max(ratio, 1.1) if up else min(ratio, 0.9)
        doses = (dose * ratio**power for power in (0.4, 0.7, 1.1))
        return sorted({_rounded(min(max(x, LEAST_G_PER_HA), MOST_G_PER_HA)) for x in doses})

    def records(self) -> list[dict[str, Any]]:
        """A record for each application of the family."""
        passed, failed = self.bracket()
        pec = self.tried[passed or failed or self.given]
        worst = max(range(len(pec)), key=pec.__getitem__)
        outcome = "found" if passed and failed else "at least" if passed else "none"
        if self.broken:
            outcome, passed = "failed", None
        return [
            {
                "id": row.id,
                "name": row.name,
                "app_j_day": dose.day,
                "given_g_per_ha": dose.g_per_ha,
                "highest_g_per_ha": highest.g_per_ha if passed else math.nan,
                "outcome": outcome,
                "limiting_id": self.family[worst].id,
                "limiting_name": self.family[worst].name,
                "pec_ug_per_l": pec[worst] if passed else math.nan,
            }
            for row, scaled in zip(self.family, self.rows_at(passed or self.given), strict=True)
            for dose, highest in zip(row.doses, scaled.doses, strict=True)
        ]


def highest_doses(run: Run, pec: Mapping[int, float], simulator: Simulator) -> list[dict[str, Any]]:
    """Search for every family of a run. `pec` holds PECgw at the table's doses, by id."""
    searches = [Search(family, [pec[row.id] for row in family]) for family in families(run.rows)]
    for part in simulator.split([0.7**number for number in range(MOST_ROUNDS)]):
        wanted = [(search, dose) for search in searches for dose in search.next_doses()]
        if not wanted:
            break
        found = try_out(run, [search.rows_at(dose) for search, dose in wanted], part)
        for (search, dose), values in zip(wanted, found, strict=True):
            search.note(dose, values)
    return [record for search in searches for record in search.records()]


def _rounded(dose: float) -> float:
    return float(f"{dose:.3g}")
