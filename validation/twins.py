"""Twin experiments: do the intervals of least squares and Bayes hold a truth that is known?

    python -m validation.twins [--twins N] [--steps N] [--methods least_squares bayes]

Each twin draws a substance, simulates its daily leaching from a small lysimeter, and adds errors
that persist for days and grow with the value. They are log-normal with an independent part, so
they are not quite those that the methods assume.
"""

import argparse
import warnings
from datetime import datetime
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import signal

import macropore
from macropore.studies import Runner, calibrate
from validation.pages import DOCS, replace_block

LYSIMETER = Path(__file__).parents[1] / "examples" / "studies" / "lysimeter.toml"
VARIED = [
    {"name": "KOC", "min": 2, "max": 100, "log": True},
    {"name": "dt50_days", "min": 3, "max": 200, "log": True},
]
TRUTHS = {"KOC": (8, 30), "dt50_days": (10, 40)}
AUTOCORRELATION, PERSISTENT_SD, INDEPENDENT_SD = 0.8, 0.2, 0.05
TITLES = {"least_squares": "Least squares", "bayes": "Bayes"}


def small_lysimeter() -> macropore.Scenario:
    whole = macropore.load(LYSIMETER)
    winter = whole.updated(
        start=datetime(2020, 10, 24),
        end=datetime(2021, 3, 1),
        substances=whole.substances[1:],
        outputs={"variables": ["SSS"], "profile_snapshots": 0},
    )
    return winter.replace(NLAYER_all=4, thickness_cm_all=20)


def twin(scenario: macropore.Scenario, seed: int) -> tuple[dict[str, float], pd.Series]:
    generator = np.random.default_rng(seed)
    truth = {name: float(np.exp(generator.uniform(*np.log(x)))) for name, x in TRUTHS.items()}
    exact = macropore.run(scenario.replace(**truth), threads=1)["SSS"].squeeze().to_series()
    shocks = generator.standard_normal(len(exact))
    shocks[1:] *= np.sqrt(1 - AUTOCORRELATION**2)
    errors = PERSISTENT_SD * signal.lfilter([1], [1, -AUTOCORRELATION], shocks)
    errors += INDEPENDENT_SD * generator.standard_normal(len(exact))
    return truth, exact * np.exp(errors - (PERSISTENT_SD**2 + INDEPENDENT_SD**2) / 2)


def experiment(
    scenario: macropore.Scenario, method: str, seed: int, steps: int
) -> dict[str, float]:
    truth, measured = twin(scenario, seed)
    study = {"scenario": scenario, "method": method, "seed": seed, "vary": VARIED}
    if method == "bayes":
        study["bayes"] = {"steps": steps}
    result = calibrate(study | {"measurements": [{"file": measured}]}, Runner(threads=1))
    found = {"runs": len(result.runs), "converged": result.converged}
    for row in result.parameters.itertuples():
        found[row.parameter] = row.low <= truth[row.parameter] <= row.high
        found[f"width of {row.parameter}"] = row.high / row.low
    print(method, seed, found, flush=True)
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--twins", type=int, default=20)
    parser.add_argument("--methods", nargs="+", choices=TITLES, default=list(TITLES))
    parser.add_argument("--steps", type=int, default=1000, help="the most for each posterior")
    parser.add_argument("--page", type=Path, default=DOCS / "validation.md")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", macropore.InputWarning)

    scenario, count = small_lysimeter(), arguments.twins
    lines = [
        "| Method | Holds Koc | Holds DT50 | Upper end over lower | Runs | Converged |",
        "|---|---|---|---|---|---|",
    ]
    for method in arguments.methods:
        table = pd.DataFrame(
            experiment(scenario, method, seed, arguments.steps) for seed in range(1, count + 1)
        )
        held = " | ".join(f"{table[name].sum()} of {count}" for name in TRUTHS)
        widths = " and ".join(f"{table[f'width of {name}'].median():.2f}" for name in TRUTHS)
        lines.append(
            f"| {TITLES[method]} | {held} | {widths} | {table['runs'].median():.0f} "
            f"| {table['converged'].sum()} |"
        )
        print(lines[-1], flush=True)
    replace_block(arguments.page, "twins", "\n".join(lines))


if __name__ == "__main__":
    main()
