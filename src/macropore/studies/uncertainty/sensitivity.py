"""Which parameters an output depends on: three designs of runs, each with its measures."""

import importlib
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from macropore.errors import InputError
from macropore.studies.uncertainty.sampling import latin_hypercube

MORRIS_LEVELS = 4
FEWEST_BLOCKS = 4


@dataclass(frozen=True)
class Design:
    """Where the runs lie in the distributions."""

    probabilities: np.ndarray  # by [run, parameter]
    # The runs that are a fair sample of the distributions, from which percentiles may be taken.
    fair: np.ndarray
    seed: int

    def measures(self, inputs: np.ndarray, output: np.ndarray) -> dict[str, np.ndarray]:
        """By name, a value for each parameter; nothing if the output is missing or constant."""
        raise NotImplementedError


class LatinHypercube(Design):
    @classmethod
    def of(cls, runs: int, rank_correlations: np.ndarray, seed: int) -> Design:
        return cls(latin_hypercube(runs, rank_correlations, seed), np.ones(runs, bool), seed)

    def measures(self, inputs: np.ndarray, output: np.ndarray) -> dict[str, np.ndarray]:
        table = np.column_stack([inputs, output])[np.isfinite(output)]
        if len(table) <= table.shape[1] or not np.ptp(table[:, -1]):
            return {}
        on_ranks = regression_measures(stats.rankdata(table, axis=0))
        return regression_measures(table) | {f"rank_{name}": x for name, x in on_ranks.items()}


def regression_measures(table: np.ndarray) -> dict[str, np.ndarray]:
    """Of the last column on the others, as UNCSAM gives them. A constant column gets NaN."""
    spread = table.std(axis=0)
    varies = np.ptp(table, axis=0) > 0
    scaled = np.divide(table - table.mean(axis=0), spread, np.zeros(table.shape), where=varies)
    inputs, output = scaled[:, :-1], scaled[:, -1]

    def unexplained(values: np.ndarray, by: np.ndarray) -> np.ndarray:
        return values - by @ np.linalg.lstsq(by, values)[0]

    partial = []
    for column in range(inputs.shape[1]):
        others = np.delete(inputs, column, axis=1)
        own, rest = unexplained(inputs[:, column], others), unexplained(output, others)
        left = min(own.std(), rest.std()) > 1e-9
        partial.append(np.mean(own * rest) / (own.std() * rest.std()) if left else np.nan)
    measures = {
        "correlation": output @ inputs / len(table),
        "partial_correlation": np.array(partial),
        "standardised_regression": np.linalg.lstsq(inputs, output)[0],
        "r2": np.full(inputs.shape[1], 1 - unexplained(output, inputs).var()),
    }
    return {name: np.where(varies[:-1], values, np.nan) for name, values in measures.items()}


class Morris(Design):
    """Paths that move one parameter at a time, among the middles of its four quartiles."""

    @classmethod
    def of(cls, runs: int, count: int, seed: int) -> Design:
        paths = _blocks(runs, count + 1, "morris")
        grid = _salib("sample.morris").sample(_problem(count), paths, MORRIS_LEVELS, seed=seed)
        probabilities = (np.round(grid * (MORRIS_LEVELS - 1)) + 0.5) / MORRIS_LEVELS
        return cls(probabilities, np.zeros(len(grid), bool), seed)

    def measures(self, inputs: np.ndarray, output: np.ndarray) -> dict[str, np.ndarray]:
        count = inputs.shape[1]
        if not (kept := _in_whole_blocks(output, count + 1)).any():
            return {}
        grid = (self.probabilities[kept] * MORRIS_LEVELS - 0.5) / (MORRIS_LEVELS - 1)
        found = _salib("analyze.morris").analyze(
            _problem(count), grid, output[kept], num_levels=MORRIS_LEVELS, seed=self.seed + 1
        )
        names = {
            "mu_star": "mu_star",
            "mu_star_error": "mu_star_conf",
            "mu": "mu",
            "sigma": "sigma",
        }
        return {ours: np.array(found[theirs], float) for ours, theirs in names.items()}


class Sobol(Design):
    """Saltelli's blocks: two independent runs, and between them a mix for each parameter."""

    @classmethod
    def of(cls, runs: int, count: int, seed: int) -> Design:
        blocks = 2 ** int(math.log2(_blocks(runs, count + 2, "sobol")))
        sample = _salib("sample.sobol").sample(
            _problem(count), blocks, calc_second_order=False, seed=seed
        )
        place = np.arange(len(sample)) % (count + 2)
        return cls(sample.clip(1e-9, 1 - 1e-9), (place == 0) | (place == count + 1), seed)

    def measures(self, inputs: np.ndarray, output: np.ndarray) -> dict[str, np.ndarray]:
        count = inputs.shape[1]
        if not (kept := _in_whole_blocks(output, count + 2)).any():
            return {}
        found = _salib("analyze.sobol").analyze(
            _problem(count), output[kept], calc_second_order=False, seed=self.seed + 1
        )
        names = {
            "first_order": "S1",
            "first_order_error": "S1_conf",
            "total": "ST",
            "total_error": "ST_conf",
        }
        return {ours: np.array(found[theirs], float) for ours, theirs in names.items()}


def _blocks(runs: int, size: int, method: str) -> int:
    if runs < FEWEST_BLOCKS * size:
        raise InputError(
            f"{method} needs at least {FEWEST_BLOCKS * size} runs for these parameters"
        )
    return runs // size


def _in_whole_blocks(output: np.ndarray, size: int) -> np.ndarray:
    """Which runs lie in blocks without a failure; none, if those are too few or all alike."""
    whole = pd.notna(output).reshape(-1, size).all(axis=1)
    kept = np.repeat(whole, size)
    if whole.sum() < FEWEST_BLOCKS or not np.ptp(output[kept]):
        return np.zeros_like(kept)
    return kept


def _problem(count: int) -> dict[str, Any]:
    return {"num_vars": count, "names": list(map(str, range(count))), "bounds": [[0, 1]] * count}


def _salib(module: str) -> Any:
    try:
        return importlib.import_module(f"SALib.{module}")
    except ImportError:
        raise InputError('this method needs SALib: pip install "macropore[sensitivity]"') from None
