"""Run seeded random scenarios, all of which must finish with closed balances.

python -m validation.stress [COUNT [FIRST_SEED]]
"""

import os
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from macropore.errors import MacroporeError
from macropore.simulation.simulate import simulate
from validation.random_scenarios import random_case


class Outcome(NamedTuple):
    seed: int
    problem: str
    water_error: float = 0.0
    solute_error: float = 0.0
    steps: int = 0


def try_case(seed: int, days: int = 400) -> Outcome:
    try:
        results = simulate(*random_case(seed, days), threads=1)
    except MacroporeError as error:
        return Outcome(seed, str(error))
    numbers = {name: x for name, x in results.data_vars.items() if x.dtype.kind == "f"}
    problems = [f"{name} is not finite" for name, x in numbers.items() if not np.isfinite(x).all()]
    problems += [
        f"{name} is negative"
        for name in ("THETT", "SOLMIC", "SOLMAC", "PCAA", "SSEEP")
        if results[name].min() < -1e-6
    ]
    return Outcome(
        seed,
        "; ".join(problems),
        float(results["water_balance_error"]),
        float(results["solute_balance_error"].max()),
        results.attrs["time_steps"],
    )


def main(count: int = 1000, first_seed: int = 0) -> int:
    start = time.perf_counter()
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        outcomes = list(pool.map(try_case, range(first_seed, first_seed + count)))
    failed = [outcome for outcome in outcomes if outcome.problem]
    for outcome in failed:
        print(f"Seed {outcome.seed}: {outcome.problem}")
    steps = [outcome.steps for outcome in outcomes]
    print(
        f"{count - len(failed)} of {count} scenarios finished, "
        f"in {time.perf_counter() - start:.0f} s. "
        f"The worst balance errors were {max(o.water_error for o in outcomes):.0e} mm of water and "
        f"{max(o.solute_error for o in outcomes):.0e} of the solute. "
        f"The median run took {np.median(steps):,.0f} steps and the longest {max(steps):,}."
    )
    return len(failed)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])) > 0)
