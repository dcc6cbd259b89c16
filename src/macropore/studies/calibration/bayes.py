"""The posterior of the parameters, sampled by emcee with each half of its walkers run at once."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from macropore.notes import warn
from macropore.studies.calibration.least_squares import EDGE, run_least_squares
from macropore.studies.calibration.search import Inference, Step
from macropore.studies.fit.error_model import Errors, Group
from macropore.studies.fit.goodness import Pair

STEPS_BETWEEN_CHECKS = 10
MOST_GATHERINGS = 15
BURN_IN = 1 / 3
MOST_R_HAT = 1.05
FEWEST_CORRELATION_TIMES = 20
DRAWS_FOR_BANDS = 1000


@dataclass(frozen=True)
class Posterior:
    inference: Inference
    runs: list[int]  # the position of each sample's run
    diagnostics: pd.DataFrame  # a row for each parameter
    drawn: list[int]  # the runs to which `inference.errors` belong


def run_bayes(step: Step) -> Posterior:
    """The prior is even over each range. The seed decides every run, as resuming needs."""
    import emcee

    settings, count = step.study.bayes, len(step.factors)
    walkers = settings.walkers or max(24, 8 * count)
    fit, covariance = run_least_squares(step, 2 * settings.steps)
    most_rounds = len(step.rounds) + 2 * settings.steps + 10
    most_rounds += 2 * step.study.least_squares.starts * step.study.least_squares.iterations

    def log_posterior(places: np.ndarray) -> np.ndarray:
        values = np.full(len(places), -np.inf)
        inside = np.flatnonzero(((places >= EDGE) & (places <= 1 - EDGE)).all(axis=1))
        for n, run in zip(inside, step.runs_at(places[inside], most_rounds), strict=True):
            if pooled := step.pooled(run):
                values[n] = sum(map(Group.log_likelihood, step.fitted, pooled))
        return values

    generator = np.random.default_rng(step.study.seed)
    starts, heights = _gathered(log_posterior, fit.best, covariance, walkers, generator)
    seeded = np.random.RandomState(step.study.seed).get_state()
    state = emcee.State(starts, heights, random_state=seeded)
    moves = [(emcee.moves.KDEMove(), 0.6), (emcee.moves.DEMove(sigma=0.3), 0.4)]
    sampler = emcee.EnsembleSampler(walkers, count, log_posterior, moves=moves, vectorize=True)
    for done in range(0, settings.steps, STEPS_BETWEEN_CHECKS):
        with np.errstate(invalid="ignore"):  # from one failed run to another
            state = sampler.run_mcmc(
                state,
                min(STEPS_BETWEEN_CHECKS, settings.steps - done),
                skip_initial_state_check=True,
            )
        burn_in = round(BURN_IN * sampler.iteration)
        diagnostics = diagnose(sampler.get_chain(discard=burn_in), settings.samples)
        if diagnostics["converged"].all():
            break
    else:
        warn(
            None,
            f"the posterior had not converged after {settings.steps} steps (R-hat up to "
            f"{diagnostics['r_hat'].max():.2f}, {diagnostics['effective_samples'].min():.0f} "
            "effective samples), so its intervals are not to be relied on; with more steps it "
            "goes on from where it stopped",
        )
    heights = sampler.get_log_prob(discard=burn_in, flat=True)
    places = sampler.get_chain(discard=burn_in, flat=True)[np.isfinite(heights)]
    runs = step.runs_at(places)
    drawn = generator.choice(runs, DRAWS_FOR_BANDS).tolist()
    simulated = [step.simulated(run) for run in drawn]
    tail = (100 - step.study.confidence_pct) / 2
    with np.errstate(invalid="ignore", divide="ignore"):
        correlations = np.atleast_2d(np.corrcoef(places.T))
    inference = Inference(
        best=places[heights[np.isfinite(heights)].argmax()],
        low=np.percentile(places, tail, axis=0),
        high=np.percentile(places, 100 - tail, axis=0),
        standard_error=np.std([step.rows[run] for run in runs], axis=0),
        correlations=correlations,
        errors={
            group.first.group: [group.draw_errors(group.pooled(x), generator) for x in simulated]
            for group in step.groups
        },
        converged=bool(diagnostics["converged"].all()),
    )
    return Posterior(inference, runs, diagnostics, drawn)


def _gathered(
    log_posterior: Callable[[np.ndarray], np.ndarray],
    centre: np.ndarray,
    covariance: np.ndarray,
    walkers: int,
    generator: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray]:
    """Where the walkers start, and the log posterior there.

    The posterior can be far narrower than the least-squares intervals, and would strand walkers
    outside it. So the best draws are kept and drawn round again, until none is far behind.
    """
    places, heights = np.zeros((0, len(centre))), np.zeros(0)
    for _ in range(MOST_GATHERINGS):
        drawn = _scattered(centre, covariance, 2 * walkers, generator)
        places, heights = np.vstack([places, drawn]), np.append(heights, log_posterior(drawn))
        best = np.argsort(-heights, kind="stable")[:walkers]
        places, heights = places[best], heights[best]
        if heights[-1] > heights[0] - len(centre) - 3:
            break
        centre, covariance = places[: walkers // 2].mean(axis=0), np.atleast_2d(np.cov(places.T))
    return places, heights


def _scattered(
    centre: np.ndarray, covariance: np.ndarray, count: int, generator: np.random.Generator
) -> np.ndarray:
    """More widely than the covariance says, and folded into the ranges."""
    variances, axes = np.linalg.eigh(covariance)
    spreads = np.sqrt(2 * variances.clip(1e-12, 0.1))
    places = centre + (generator.standard_normal((count, len(centre))) * spreads) @ axes.T
    return (1 - np.abs(places % 2 - 1)).clip(EDGE, 1 - EDGE)


def diagnose(chain: np.ndarray, wanted: int) -> pd.DataFrame:
    """For a chain by [step, walker, parameter]: Gelman and Rubin's split R-hat, and its length."""
    from emcee.autocorr import integrated_time

    half = len(chain) // 2
    halves = np.concatenate([chain[:half], chain[-half:]], axis=1)
    with np.errstate(invalid="ignore", divide="ignore"):
        within, between = (
            halves.var(axis=0, ddof=1).mean(axis=0),
            halves.mean(axis=0).var(axis=0, ddof=1),
        )
        r_hat = np.sqrt((half - 1) / half + between / within)
        # A walker that never moved has no correlation time, and counts as one sample.
        times = np.nan_to_num(integrated_time(chain, tol=0), nan=len(chain)).clip(min=1)
    effective = chain[:, :, 0].size / times
    long_enough = len(chain) >= FEWEST_CORRELATION_TIMES * times
    return pd.DataFrame(
        {
            "r_hat": r_hat,
            "effective_samples": effective.round(),
            "converged": (r_hat <= MOST_R_HAT) & long_enough & (effective >= wanted),
        }
    )


def prediction_bands(step: Step, posterior: Posterior, chosen: list[np.ndarray]) -> pd.DataFrame:
    """For the chosen samples: where the simulation lies, and where a measurement should."""
    samples = [each.only(kept) for each, kept in zip(step.samples, chosen, strict=True)]
    simulated = [
        [pair.simulated[kept] for pair, kept in zip(step.pairs(run), chosen, strict=True)]
        for run in posterior.drawn
    ]
    generator = np.random.default_rng(step.study.seed)
    sizes = {group.first.group: group.size for group in step.groups}
    noisy: dict[int, np.ndarray] = {}
    for group in Group.each_of(samples):
        errors: list[Errors] = list(posterior.inference.errors.get(group.first.group, ()))
        if errors:
            group = Group(group.members, sizes[group.first.group])
            noisy |= group.with_errors(
                np.array(list(map(group.pooled, simulated))), errors, generator
            )

    tail, frames = (100 - step.study.confidence_pct) / 2, []
    for n, each in enumerate(samples):
        draws = {
            "posterior": [x[n] for x in simulated],
            "prediction": noisy.get(n, [np.nan * each.values]),
        }
        columns = {}
        for name, rows in draws.items():
            shown = [Pair(each, row).shown()[1] for row in rows]
            columns[f"{name}_low"], columns[f"{name}_high"] = np.percentile(
                shown, [tail, 100 - tail], axis=0
            )
        frames.append(pd.DataFrame(columns))
    return pd.concat(frames, ignore_index=True)
