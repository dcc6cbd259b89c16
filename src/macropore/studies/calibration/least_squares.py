"""Local least squares by scipy's trust-region method, from several starts."""

from typing import NamedTuple

import numpy as np
from scipy import optimize, stats

from macropore.notes import warn
from macropore.studies.calibration.search import Inference, Step
from macropore.studies.uncertainty.sampling import latin_hypercube

EDGE = 1e-6  # A range may end at a value that is itself not allowed.
SCOUTS_A_PARAMETER = 6
TOLERANCE = 1e-4
REWEIGHTINGS = 3
# A start that ends this near an earlier one, in shares of the ranges, found the same minimum.
SAME_PLACE = 0.03
# The variance, in squared ranges, that is left where the measurements say nothing.
UNKNOWN = 100.0


class Minimum(NamedTuple):
    place: np.ndarray
    misfit: float
    settled: bool


class _Descent:
    """Works in fractions of the ranges, with weights that make the sum of squares the goal."""

    def __init__(self, step: Step, most_rounds: int):
        self.step, self.most_rounds = step, most_rounds
        self.measured = np.hstack([group.measured for group in step.fitted])
        self.counts = np.array([len(group.measured) for group in step.fitted])
        self.shares = np.array([group.first.settings.weight for group in step.fitted]) / self.counts
        self.weights = self._by_sample([x.measured.var() or x.size**2 for x in step.fitted])
        self.moves = np.full(len(step.factors), step.study.least_squares.difference_pct / 100)
        for n, (factor, each) in enumerate(zip(step.factors, step.ranges, strict=True)):
            if factor.whole:  # It must move by at least one.
                low, high = each.bounds
                self.moves[n] = np.clip(
                    1 - each.fraction(max(high - 1.01, low)), self.moves[n], 0.45
                )

    def _by_sample(self, scales: list[float] | np.ndarray) -> np.ndarray:
        return np.repeat(self.shares / scales, self.counts)

    def apart(self, values: np.ndarray) -> list[np.ndarray]:
        return np.split(values, np.cumsum(self.counts)[:-1])

    def simulate(self, places: np.ndarray) -> np.ndarray:
        """By [place, sample]; NaN for a run that failed."""
        runs = map(self.step.pooled, self.step.runs_at(places, self.most_rounds))
        return np.array([np.hstack(x) if x else np.nan * self.measured for x in runs])

    def residuals(self, place: np.ndarray) -> np.ndarray:
        return np.sqrt(self.weights) * (self.simulate(place[None])[0] - self.measured)

    def slopes(self, place: np.ndarray, both_ways: bool = False) -> np.ndarray:
        """By [sample, parameter], from runs that are made together."""
        moves = np.diag(np.where(place + self.moves < 1 - EDGE, self.moves, -self.moves))
        ahead, behind = place + moves, (place - moves * both_ways).clip(EDGE, 1 - EDGE)
        values = self.simulate(np.vstack([ahead, behind]))
        failed = np.isnan(values[:, 0]).reshape(2, -1)
        if failed.any():  # Then the other side must do.
            ahead[failed[0]], behind[failed[1]] = place, place
            behind[failed[0] & ~failed[1]] = (place - moves).clip(EDGE, 1 - EDGE)[
                failed[0] & ~failed[1]
            ]
            values = self.simulate(np.vstack([ahead, behind]))
        rise, run = values[: len(place)] - values[len(place) :], np.diag(ahead - behind)
        return np.nan_to_num(rise.T / np.where(run, run, np.inf))

    def _rmses(self, place: np.ndarray) -> np.ndarray:
        errors = self.apart(self.simulate(place[None])[0] - self.measured)
        return np.array([np.sqrt(np.mean(x**2)) for x in errors]).clip(min=1e-100)

    def misfit(self, place: np.ndarray) -> float:
        if self.step.study.goal == "efficiency":
            return float(np.sum(self.residuals(place) ** 2))
        terms = self._rmses(place)
        added = self.step.study.goal == "rmse_added"
        return float(self.shares * self.counts @ (terms if added else np.log(terms)))

    def reweigh(self, place: np.ndarray) -> None:
        """A sum or a product of RMSEs falls when the squares do, weighted as they stand here."""
        if (goal := self.step.study.goal) != "efficiency":
            self.weights = self._by_sample(self._rmses(place) ** (1 if goal == "rmse_added" else 2))

    def descend(self, place: np.ndarray, known: list[Minimum]) -> Minimum:
        def weighted_slopes(place: np.ndarray) -> np.ndarray:
            near = any(
                np.abs(place - x.place).max() < SAME_PLACE and self.misfit(place) >= x.misfit
                for x in known
            )
            if near:  # No slope ends a descent that would only repeat an earlier one.
                return np.zeros((len(self.measured), len(place)))
            return np.sqrt(self.weights)[:, None] * self.slopes(place)

        fixed = self.step.study.goal == "efficiency" or len(self.counts) == 1
        for _ in range(1 if fixed else REWEIGHTINGS):
            self.reweigh(place)
            found = optimize.least_squares(
                self.residuals,
                place,
                weighted_slopes,
                bounds=(EDGE, 1 - EDGE),
                ftol=TOLERANCE,
                xtol=TOLERANCE,
                x_scale=1.0,
                max_nfev=self.step.study.least_squares.iterations + 1,
            )
            place = found.x
        return Minimum(place, self.misfit(place), found.success)


def run_least_squares(step: Step, more_rounds: int = 0) -> tuple[Inference, np.ndarray]:
    """Also gives the covariance of the fractions. The seed decides every run, as resuming needs."""
    settings = step.study.least_squares
    descent = _Descent(step, 1 + 2 * settings.starts * settings.iterations + more_rounds)
    minima: list[Minimum] = []
    for start in _starts(descent, settings.starts):
        minima.append(descent.descend(start, minima))
    best = min(minima, key=lambda x: x.misfit)
    descent.reweigh(best.place)
    inference, covariance = _intervals(descent, best)
    if step.study.method == "least_squares":
        _judge_minima(descent, best, minima, inference)
    return inference, covariance


def _starts(descent: _Descent, count: int) -> list[np.ndarray]:
    """The scenario's own values, and then the best of a Latin hypercube."""
    step = descent.step
    pairs = zip(step.ranges, step.values_before(step.base), strict=True)
    own = [0.5 if x is None else each.fraction(np.clip(x, *each.bounds)) for each, x in pairs]
    scouts = latin_hypercube(
        max(SCOUTS_A_PARAMETER * len(own), count), np.eye(len(own)), step.study.seed
    )
    places = np.vstack([np.clip(own, 0.02, 0.98), scouts.clip(EDGE, 1 - EDGE)])
    ran = np.isfinite(descent.simulate(places)[:, 0])
    order = sorted(np.flatnonzero(ran), key=lambda n: (n > 0, descent.misfit(places[n])))
    return list(places[order[:count]])


def _intervals(descent: _Descent, best: Minimum) -> tuple[Inference, np.ndarray]:
    """The sandwich formula, since the errors are neither independent nor equally large."""
    step, place = descent.step, best.place
    slopes = descent.slopes(place, both_ways=True)
    weighted = descent.weights[:, None] * slopes
    simulated = descent.apart(descent.simulate(place[None])[0])
    parts = [
        group.after_fitting(values, own, alone=len(step.fitted) == 1)
        for group, values, own in zip(step.fitted, simulated, descent.apart(weighted), strict=True)
    ]
    # A faint prior, so that a parameter without effect gets an endless interval and not none.
    curvature, unit = slopes.T @ weighted, np.eye(len(place))
    faint = max(np.mean(descent.residuals(place) ** 2) / UNKNOWN, 1e-12 * curvature.max(), 1e-100)
    bread = np.linalg.inv(curvature + faint * unit)
    shares = [bread @ filling @ bread for filling, _, _ in parts]
    covariance = sum(shares, UNKNOWN * (faint * bread) @ (faint * bread))
    variances = np.diag(covariance).clip(min=1e-100)
    # Welch and Satterthwaite's degrees of freedom, for a variance that several groups make up.
    doubt = sum(
        (np.diag(x) / variances) ** 2 / part[1] for x, part in zip(shares, parts, strict=True)
    )
    sd = np.sqrt(variances)
    reach = sd * stats.t.ppf(0.5 + step.study.confidence_pct / 200, 1 / np.maximum(doubt, 1e-6))
    per_fraction = [
        (x.at(at + 1e-6) - x.at(at)) / 1e-6 for x, at in zip(step.ranges, place, strict=True)
    ]
    inference = Inference(
        best=place,
        low=place - reach,
        high=place + reach,
        standard_error=sd * per_fraction,
        correlations=covariance / np.outer(sd, sd),
        errors={x.first.group: [part[2]] for x, part in zip(step.fitted, parts, strict=True)},
        converged=best.settled,
    )
    return inference, covariance


def _judge_minima(
    descent: _Descent, best: Minimum, minima: list[Minimum], found: Inference
) -> None:
    step = descent.step
    if not best.settled:
        warn(
            None,
            f"the search had not settled after {step.study.least_squares.iterations} iterations; "
            "with more it goes on from where it stopped",
        )
    least = np.sum(descent.residuals(best.place) ** 2)
    for other in minima:
        outside = (other.place < found.low - SAME_PLACE) | (other.place > found.high + SAME_PLACE)
        if outside.any() and np.sum(descent.residuals(other.place) ** 2) < 1.05 * least:
            names = ", ".join(x.label for x, out in zip(step.factors, outside, strict=True) if out)
            warn(
                None,
                f"another start ended within 5 % of the best fit, outside the interval of {names}; "
                "the intervals describe only the surroundings of the best fit",
            )
            return
