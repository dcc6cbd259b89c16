"""How measurements scatter round a simulation, which decides how much they say about it.

A group's errors are normal. Their spread may grow with the simulated value, and each is correlated
with the one before, as in the standardised autoregression of Evin et al. (2013). Were daily errors
taken as independent, a wet week that is missed would count as seven pieces of evidence.

The spread is integrated out exactly, and the other two numbers over a grid.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from macropore.studies.fit.measurements import Samples

# The part of the spread that is in proportion to the simulated value, at a value of mean size.
PROPORTIONAL = np.array([0, 0.2, 0.4, 0.6, 0.75, 0.85, 0.92, 0.96, 0.99])
# Of neighbouring errors. The steps shorten towards 1, and the prior is Jeffreys's.
CORRELATIONS = np.tanh(np.linspace(0, 2.7, 28))
TRACE = 0.1  # of the mean size
_LOG_PRIOR = np.log(1 - CORRELATIONS**2) / 2


class Errors(NamedTuple):
    sd: float  # at a value of mean size
    proportional: float
    autocorrelation: float


def _transformed(samples: Samples, values: np.ndarray) -> np.ndarray:
    """Values below a detection limit count as the limit, so that nothing jumps as they pass it."""
    settings, scale = samples.settings, abs(samples.scale)
    if settings.detection_limit:
        values = np.maximum(values, settings.detection_limit * scale)
    if settings.log_offset:
        return np.log10(values.clip(min=0) + settings.log_offset * scale)
    return values


def _has_floor(samples: Samples) -> bool:
    return bool(samples.settings.detection_limit or samples.values.min() >= 0)


@dataclass(frozen=True, eq=False)
class Group:
    """The pooled samples of a group, on the scale on which they are compared."""

    members: dict[int, Samples]  # by their positions among a study's measurements
    size: float  # the mean distance of the measured values from nothing

    @classmethod
    def each_of(cls, samples: Sequence[Samples]) -> list[Self]:
        members: dict[str, dict[int, Samples]] = {}
        for position, each in enumerate(samples):
            if len(each.values):
                members.setdefault(each.group, {})[position] = each
        groups = [cls(each, 1.0) for each in members.values()]
        return [cls(x.members, np.abs(x.measured - x._nothing).mean() or 1.0) for x in groups]

    @property
    def first(self) -> Samples:
        return next(iter(self.members.values()))

    def pooled(self, values: Sequence[np.ndarray]) -> np.ndarray:
        """From the values of all of a study's measurements."""
        return np.hstack([_transformed(each, values[n]) for n, each in self.members.items()])

    @cached_property
    def measured(self) -> np.ndarray:
        return np.hstack([_transformed(x, x.values) for x in self.members.values()])

    @cached_property
    def _nothing(self) -> np.ndarray:
        return np.hstack([_transformed(x, 0 * x.values) for x in self.members.values()])

    @cached_property
    def detected(self) -> np.ndarray:
        """The samples that show how large the errors are.

        A dry day, a non-detect or a trace counts against a run that has more. Where the run agrees,
        though, it would pass for a very exact measurement.
        """
        floor = np.hstack([np.full(len(x.values), _has_floor(x)) for x in self.members.values()])
        return ~floor | (self.measured - self._nothing > TRACE * self.size)

    def _lags(self, linked: np.ndarray) -> np.ndarray:
        """How far each linked sample lies from the one before, in usual spacings and at least 1."""
        lags, first = np.full(len(linked), np.inf), 0
        for each in self.members.values():
            own = np.flatnonzero(linked[first : first + len(each.dates)])
            if len(own) > 1:
                usual = np.median(np.diff(each.dates).astype(float))
                lags[first + own[1:]] = np.maximum(
                    np.diff(each.dates[own]).astype(float) / usual, 1
                )
            first += len(each.dates)
        return lags

    @cached_property
    def _before(self) -> np.ndarray:
        """The last detected sample before each. An error persists unseen through dry days."""
        positions = np.arange(len(self.detected))
        return np.roll(np.maximum.accumulate(positions * self.detected), 1)

    @cached_property
    def _carried(self) -> np.ndarray:
        """The correlation with that sample, by [sample, correlation]."""
        return CORRELATIONS ** self._lags(self.detected)[:, None]

    @cached_property
    def _precision(self) -> np.ndarray:
        return 1 / (1 - self._carried**2)

    @cached_property
    def _log_weights(self) -> np.ndarray:
        return _LOG_PRIOR + np.log(self._precision[self.detected]).sum(axis=0) / 2

    def _spreads(self, simulated: np.ndarray, proportional: np.ndarray) -> np.ndarray:
        relative = np.abs(simulated - self._nothing) / self.size
        return 1 + np.multiply.outer(proportional, relative - 1)

    def _grid(self, simulated: np.ndarray, fitted: int = 0) -> tuple[np.ndarray, np.ndarray]:
        """The log likelihood and the sum of squared innovations, by [proportional, correlation]."""
        spreads = self._spreads(simulated, PROPORTIONAL)
        errors = (self.measured - simulated) / spreads
        before, carried = errors[:, self._before], self._carried * self._precision
        squares = errors**2 @ self._precision - 2 * (errors * before) @ carried
        squares += before**2 @ (self._carried * carried)
        squares = np.maximum(squares, (1e-7 * self.size) ** 2)  # for a perfect fit
        log_spreads = np.log(spreads[:, self.detected]).sum(axis=1, keepdims=True)
        count = self.detected.sum() - fitted
        return self._log_weights - log_spreads - count / 2 * np.log(squares), squares

    def log_likelihood(self, simulated: np.ndarray) -> float:
        grid, _ = self._grid(simulated)
        return float(grid.max() + np.log(np.exp(grid - grid.max()).sum()))

    def draw_errors(self, simulated: np.ndarray, generator: np.random.Generator) -> Errors:
        """From their posterior, if this simulation is the true one."""
        grid, squares = self._grid(simulated)
        row, column = divmod(generator.choice(grid.size, p=_chances(grid).ravel()), grid.shape[1])
        variance = squares[row, column] / generator.chisquare(max(self.detected.sum(), 1))
        return Errors(float(np.sqrt(variance)), PROPORTIONAL[row], CORRELATIONS[column])

    def with_errors(
        self, simulated: np.ndarray, errors: Sequence[Errors], generator: np.random.Generator
    ) -> dict[int, np.ndarray]:
        """What might have been measured, for each member, by [draw, sample]."""
        sd, proportional, correlation = np.transpose(errors)
        noise = generator.standard_normal(simulated.shape)
        for n, lag in enumerate(self._lags(np.ones(len(self.measured), bool))):
            carried = correlation**lag
            noise[:, n] = carried * noise[:, n - 1] + np.sqrt(1 - carried**2) * noise[:, n]
        spreads = np.array(list(map(self._spreads, simulated, proportional)))
        ends = np.cumsum([len(each.values) for each in self.members.values()])[:-1]
        parts = np.split(simulated + sd[:, None] * spreads * noise, ends, axis=1)
        drawn = {}
        for (position, each), values in zip(self.members.items(), parts, strict=True):
            if offset := each.settings.log_offset:
                values = 10**values - offset * abs(each.scale)
            drawn[position] = values.clip(min=0) if _has_floor(each) else values
        return drawn

    def after_fitting(
        self, simulated: np.ndarray, slopes: np.ndarray, alone: bool
    ) -> tuple[np.ndarray, int, Errors]:
        """The covariance of slopesᵀ·errors, its degrees of freedom, and the errors expected.

        A fit takes up slow errors and leaves residuals less correlated than the errors are. The
        restricted likelihood allows for that. What other parameter values would explain leaves
        the residuals only if the group is fitted `alone`: else it is a conflict between groups.
        """
        directions, strengths, _ = np.linalg.svd(slopes, full_matrices=False)
        fitted = max(min((strengths > 1e-6 * strengths[0]).sum(), self.detected.sum() - 2), 0)
        freedom = max(int(self.detected.sum() - fitted), 1)
        grid, squares = self._grid(simulated, fitted)
        spreads = self._spreads(simulated, PROPORTIONAL)
        carried = self._carried.T[:, :, None]
        columns = np.column_stack([directions[:, :fitted], self.measured - simulated])
        for row, spread in enumerate(spreads):
            scaled = columns / spread[:, None]
            white = (scaled - carried * scaled[self._before]) / np.sqrt(1 - carried**2)
            # Each column's length, once those before it have been taken out.
            lengths = np.abs(np.diagonal(np.linalg.qr(white, mode="r"), axis1=1, axis2=2))
            grid[row] -= np.log(lengths[:, :-1]).sum(axis=1)
            if alone:
                left = np.maximum(lengths[:, -1] ** 2, 1e-14 * squares[row])
                grid[row] += freedom / 2 * np.log(squares[row] / left)
                squares[row] = left
        chances, variances = _chances(grid), squares / freedom

        # An innovation reaches all later samples, so its effect is gathered from the last one back.
        later = np.zeros((*grid.shape, slopes.shape[1]))
        covariance = np.zeros((slopes.shape[1],) * 2)
        for n in reversed(range(len(slopes))):
            effect = spreads[:, n, None, None] * slopes[n] + later * self.detected[n]
            weights = chances * variances / self._precision[n]
            covariance += np.einsum("pc,pci,pcj->ij", weights, effect, effect)
            if self.detected[n]:
                later = effect * self._carried[n, :, None]
        expected = Errors(
            float(np.sqrt(np.sum(chances * variances))),
            chances.sum(axis=1) @ PROPORTIONAL,
            chances.sum(axis=0) @ CORRELATIONS,
        )
        return covariance, freedom, expected


def _chances(log_weights: np.ndarray) -> np.ndarray:
    weights = np.exp(log_weights - log_weights.max())
    return weights / weights.sum()
