"""About how long a screening will take."""

from typing import NamedTuple

from macropore.estimation import Estimate
from macropore.screening.study import ScreeningStudy

# Seconds on one core of the machine in docs/performance.md, fitted to the example soils.
_A_RUN, _A_YEAR_WITH_DRAINS = 0.06, 0.008
_A_LAYER_AND_YEAR, _A_SUBSTANCE_LAYER_AND_YEAR = 1.7e-4, 1e-5


class Workload(NamedTuple):
    """With the runs that a ledger may hold already."""

    runs: int
    core_seconds: float

    def sentence(self, cores: int) -> str:
        seconds = self.core_seconds / min(cores, self.runs)
        units = (("hours", 3600), ("minutes", 60), ("seconds", 1))
        word, size = next((x for x in units if seconds >= 2 * x[1]), units[-1])
        about = max(round(float(f"{seconds / size:.2g}")), 2)
        runs = "There is 1 run" if self.runs == 1 else f"There are {self.runs:,} runs"
        return f"{runs}: about {about:,} {word} on {cores} core{'s' * (cores > 1)}."


def seconds_of(soil: Estimate, years: int, study: ScreeningStudy) -> float:
    substances = (len(study.substances) or 2) + (len(study.lookup.pairs) if study.lookup else 0)
    a_layer = _A_LAYER_AND_YEAR + substances * _A_SUBSTANCE_LAYER_AND_YEAR
    drains = _A_YEAR_WITH_DRAINS * ("DRAINDEP" in soil.values)
    return _A_RUN + years * (sum(soil.soil.layer_counts()) * a_layer + drains)
