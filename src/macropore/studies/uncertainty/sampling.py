"""Distributions of parameters, and Latin hypercube samples of them."""

import math
from typing import Literal, Self

import numpy as np
from pydantic import model_validator
from scipy import stats

from macropore.scenario.declaration import parameter
from macropore.studies.definition import Varied

_WAYS_TO_GIVE: dict[str, list[set[str]]] = {
    "uniform": [set()],
    "loguniform": [set()],
    "normal": [{"mean", "sd"}, {"mean", "variance"}],
    "lognormal": [{"mean", "sd"}, {"mean", "variance"}, {"median", "geometric_sd"}],
}


class Uncertain(Varied):
    """A parameter and its distribution. All values are in the parameter's unit, not its log's."""

    distribution: Literal["uniform", "loguniform", "normal", "lognormal"] = parameter(
        "", "", "Its kind", "uniform"
    )
    min: float | None = parameter("", "", "The least value; it cuts off a distribution", None)
    max: float | None = parameter("", "", "The greatest value", None)
    mean: float | None = parameter("", "", "The mean before any cutting off", None)
    sd: float | None = parameter(
        "", "", "The standard deviation, likewise", None, above=0, most=1e30
    )
    variance: float | None = parameter("", "", "In place of sd", None, above=0, most=1e60)
    median: float | None = parameter("", "", "For lognormal, in place of mean", None, above=0)
    geometric_sd: float | None = parameter("", "", "The factor that goes with it", None, above=1)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        ways = _WAYS_TO_GIVE[self.distribution]
        keys = ("mean", "sd", "variance", "median", "geometric_sd")
        given = {key for key in keys if getattr(self, key) is not None}
        uniform = self.distribution in ("uniform", "loguniform")
        if given not in ways or (uniform and None in (self.min, self.max)):
            needs = ", or ".join(" and ".join(sorted(way)) for way in ways) or "just min and max"
            self.refuse([(("distribution",), f"a {self.distribution} distribution takes {needs}")])
        if self.min is not None and self.max is not None and self.min >= self.max:
            self.refuse([(("max",), "max must be greater than min")])
        positive = {"loguniform": self.min, "lognormal": self.median or self.mean}
        if (positive.get(self.distribution, 1) or 0) < 1e-100:
            self.refuse(
                [(("distribution",), f"a {self.distribution} distribution must lie above 0")]
            )
        if not np.diff(self._kept())[0] > 1e-3:
            self.refuse([(("min",), "min and max leave almost nothing of the distribution")])
        return self

    def quantiles(self, probabilities: np.ndarray) -> np.ndarray:
        low, high = self._kept()
        return self._uncut().ppf(low + (high - low) * probabilities)

    def _kept(self) -> np.ndarray:
        """The cumulative probabilities at which min and max cut the distribution off."""
        low = -np.inf if self.min is None else self.min
        high = np.inf if self.max is None else self.max
        return self._uncut().cdf([low, high])

    def _uncut(self) -> stats.rv_continuous:
        low, high, mean = self.min or 0.0, self.max or 0.0, self.mean or 0.0
        sd = self.sd or math.sqrt(self.variance or 0.0)
        if self.distribution == "uniform":
            return stats.uniform(low, high - low)
        if self.distribution == "loguniform":
            return stats.loguniform(low, high)
        if self.distribution == "normal":
            return stats.norm(mean, sd)
        if self.median and self.geometric_sd:
            return stats.lognorm(math.log(self.geometric_sd), scale=self.median)
        spread = (sd / mean) ** 2
        return stats.lognorm(math.sqrt(math.log1p(spread)), scale=mean / math.sqrt(1 + spread))


def normal_correlations(of_ranks: np.ndarray) -> np.ndarray:
    """The correlations that normal variables need to have these rank correlations."""
    return 2 * np.sin(np.pi / 6 * of_ranks)


def latin_hypercube(runs: int, rank_correlations: np.ndarray, seed: int) -> np.ndarray:
    """Probabilities by [run, parameter], one in each of `runs` equal parts of every column.

    The columns are paired by the method of Iman and Conover (1982), which also takes out the
    correlations that chance would bring.
    """
    generator, count = np.random.default_rng(seed), len(rank_correlations)
    ordered = (np.arange(runs)[:, None] + generator.uniform(1e-9, 1, (runs, count))) / runs
    scores = generator.permuted(stats.norm.ppf(ordered), axis=0)
    by_chance = np.atleast_2d(np.corrcoef(scores.T))
    if np.linalg.eigvalsh(by_chance)[0] > 1e-6:  # not so with too few runs
        scores = np.linalg.solve(np.linalg.cholesky(by_chance), (scores / scores.std(axis=0)).T).T
    scores = scores @ np.linalg.cholesky(normal_correlations(rank_correlations)).T
    return np.take_along_axis(ordered, scores.argsort(axis=0).argsort(axis=0), axis=0)
