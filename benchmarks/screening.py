"""What each further soil adds to a screening of free-draining and drained soils.

    python -m benchmarks.screening [--copies N] [--threads N]

Prints a Markdown table. Every run is of 26 years, with a parent and its metabolite.
"""

import argparse
import tempfile
import time
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.yardstick import seconds
from macropore.report.screening import write_screening
from macropore.screening import screen
from macropore.studies import Runner

EXAMPLES = Path(__file__).parents[1] / "examples"


def soils(copies: int) -> pd.DataFrame:
    """The six example soils, three of them drained. No two copies have the same carbon."""
    table = pd.read_csv(EXAMPLES / "soils.csv", comment="#")
    return pd.concat(
        table.assign(profile=table.profile + f"-{n}", oc_pct=table.oc_pct * (1 + n / 100))
        for n in range(copies)
    )


def screening_seconds(copies: int, threads: int, **changes: int) -> np.ndarray:
    """Wall and processor time from the first input to the last file, with a new ledger."""
    study = tomllib.loads((EXAMPLES / "screening.toml").read_text("utf-8"))
    study |= {"crops": ["winter cereals"], "years": 26, "warm_up_years": 6} | changes
    with tempfile.TemporaryDirectory() as folder:
        soils(copies).to_csv(table := Path(folder) / "soils.csv", index=False)
        start = np.array([time.perf_counter(), time.process_time()])
        with Runner(Path(folder) / "ledger.sqlite", threads=threads) as runner:
            result = screen(study | {"soils": str(table)}, runner)
        if failures := set(result.ranking["error"]) - {""}:
            raise SystemExit(f"runs failed: {failures}")
        write_screening(result, folder)
        return np.array([time.perf_counter(), time.process_time()]) - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--copies", type=int, default=5, help="of the six soils; at least 2")
    parser.add_argument("--threads", type=int, default=2)
    arguments = parser.parse_args()

    screening_seconds(1, arguments.threads, years=1, warm_up_years=0)  # compiles
    yardstick = seconds()
    few, many = (screening_seconds(n, arguments.threads) for n in (1, arguments.copies))
    wall, processor = (many - few) / (6 * (arguments.copies - 1))

    print(f"One yardstick is {yardstick:.2f} s. With {arguments.threads} threads:\n")
    print("| Each further soil | Seconds | Yardsticks | Target |\n| --- | --- | --- | --- |")
    print(f"| Wall time | {wall:.2f} | {wall / yardstick:.2f} | 0.3 on two cores |")
    print(f"| Processor time | {processor:.2f} | {processor / yardstick:.2f} | |")


if __name__ == "__main__":
    main()
