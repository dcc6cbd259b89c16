"""What many runs cost: a thousand substances at Châteaudun, and the machinery round soil runs.

    python -m benchmarks.studies [--substance-runs N] [--soil-runs N]

Prints a Markdown table. Every run is of 26 years and 200 layers, under generated weather.
"""

import argparse
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from distributed import LocalCluster

import macropore
from benchmarks.yardstick import seconds
from macropore.api import read_drivers
from macropore.report.studies.saving import save_study
from macropore.scenario import Outputs
from macropore.simulation.simulate import simulate
from macropore.studies import Runner, batch, montecarlo

CORES = 2
REPEATS = 3
EXAMPLE = Path(__file__).parents[1] / "examples" / "chateaudun.toml"
SUBSTANCE_RANGES = [
    {"name": "KOC", "distribution": "loguniform", "min": 10, "max": 300},
    {"name": "dt50_days", "distribution": "loguniform", "min": 5, "max": 100},
]


def timed(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def whole_study(study: Callable[[Runner], object], scheduler: str | None = None) -> float:
    """From the first input to the last file, with a new ledger."""

    def work() -> None:
        with tempfile.TemporaryDirectory() as folder:
            threads = None if scheduler else CORES
            with Runner(
                Path(folder, "ledger.sqlite"), threads=threads, scheduler=scheduler
            ) as runner:
                result = study(runner)
            if failures := set(result.runs["error"]) - {""}:
                raise SystemExit(f"runs failed: {failures}")
            save_study(result, folder)

    return timed(work)


def bare_runs(scenarios: list[macropore.Scenario]) -> float:
    """The simulations alone, on as many threads, with their inputs ready."""
    drivers = read_drivers(scenarios[0])
    with ThreadPoolExecutor(CORES) as pool:
        return timed(lambda: list(pool.map(lambda x: simulate(x, drivers, threads=1), scenarios)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--substance-runs", type=int, default=1000)
    parser.add_argument("--soil-runs", type=int, default=24)
    arguments = parser.parse_args()

    example = macropore.load(EXAMPLE)
    scenario = example.updated(
        substances=example.substances[:1], outputs=Outputs(variables=(), profile_snapshots=0)
    )
    macropore.run(scenario.updated(end=datetime(scenario.start.year, 2, 1)))  # compiles
    yardstick = seconds()

    study = {"scenario": scenario, "runs": arguments.substance_runs, "vary": SUBSTANCE_RANGES}
    substances = whole_study(lambda runner: montecarlo(study, runner))

    table = pd.DataFrame({"KSM_1": np.linspace(0.2, 0.4, arguments.soil_runs)})
    soils = [scenario.replace(**row) for row in table.to_dict("records")]
    # In turns, and the fastest of each, since the difference is smaller than a machine's noise.
    turns = [
        (bare_runs(soils), whole_study(lambda runner: batch(scenario, table, runner=runner)))
        for _ in range(REPEATS)
    ]
    bare, managed = np.min(turns, axis=0)

    with LocalCluster(n_workers=CORES, threads_per_worker=1, dashboard_address=None) as cluster:
        # The first time, the workers load the engine.
        study_of_soils = partial(whole_study, lambda runner: batch(scenario, table, runner=runner))
        on_dask = min(study_of_soils(cluster.scheduler_address) for _ in range(REPEATS))

    print(f"One yardstick is {yardstick:.2f} s. On {CORES} cores:\n")
    print("| Study | Seconds | Result | Target |\n| --- | --- | --- | --- |")
    print(
        f"| {arguments.substance_runs:,} Châteaudun runs that vary Koc and DT50, with the report "
        f"| {substances:.1f} | {substances / yardstick:.1f} yardsticks | 120 for 1,000 |"
    )
    print(
        f"| {arguments.soil_runs} runs that vary the soil | {managed:.1f} "
        f"| {100 * (managed / bare - 1):+.1f} % over the bare simulations | under 10 % |"
    )
    print(
        f"| The same on a local Dask cluster of {CORES} processes | {on_dask:.1f} "
        f"| {on_dask / managed:.2f} times the time of {CORES} threads | |"
    )


if __name__ == "__main__":
    main()
