"""The tables of a calibration, and what in them the reader should doubt."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from macropore.notes import Note
from macropore.studies.calibration.search import Inference, Step
from macropore.studies.calibration.study import CalibrationStudy
from macropore.studies.fit.error_model import Errors
from macropore.studies.fit.goodness import Pair, score_table
from macropore.studies.fit.scoring import fit_table
from macropore.studies.variation import Base

if TYPE_CHECKING:
    from macropore.studies.calibration.bayes import Posterior

# A parameter is determined if its interval is at most this share of what its range alone gives.
WIDEST_INTERVAL = 0.6
STRONG_CORRELATION = 0.95


def joined(tables: Sequence[pd.DataFrame], *leading: str) -> pd.DataFrame:
    table = pd.concat(tables, ignore_index=True)
    return table[[*leading, *table.columns.drop(list(leading))]]


def estimates(
    steps: Sequence[Step],
    base: Base,
    inferences: Sequence[Inference],
    posterior: "Posterior | None",
) -> pd.DataFrame:
    rows = []
    for step in steps:
        good = np.vstack(step.rounds)[step.good]
        columns = step.factors, step.ranges, good.T, step.values_before(base)
        for factor, each, values, before in zip(*columns, strict=True):
            margin = 0.02 if step.study.method != "sufi" else 0.501 / each.strata
            inner = each.bounds if each.values else each.at(np.array([margin, 1 - margin]))
            rows.append(
                {
                    "parameter": factor.label,
                    "unit": factor.declared.unit,
                    "step": step.number,
                    "min": each.bounds[0],
                    "max": each.bounds[1],
                    "before": before,
                    "best": values[0],
                    "good_min": values.min(),
                    "good_max": values.max(),
                    "at_edge": not inner[0] < values[0] < inner[1],
                }
            )
    parts = [pd.DataFrame(rows).astype({"before": float})]
    if inferences:
        parts.append(joined(list(map(_intervals, steps, inferences))))
    if posterior:
        median = np.median([steps[0].rows[run] for run in posterior.runs], axis=0)
        parts.append(posterior.diagnostics.assign(median=median))
    return pd.concat(parts, axis=1)


def _intervals(step: Step, found: Inference) -> pd.DataFrame:
    low, high = step.values_at(np.clip([found.low, found.high], 0, 1))
    determined = found.high - found.low <= WIDEST_INTERVAL * step.study.confidence_pct / 100
    return pd.DataFrame(
        {"low": low, "high": high, "standard_error": found.standard_error, "determined": determined}
    )


def correlations(steps: Sequence[Step], inferences: Sequence[Inference]) -> pd.DataFrame | None:
    """A row and a column for each parameter. Those of different steps have none."""
    tables = []
    for step, found in zip(steps, inferences, strict=False):
        labels = [factor.label for factor in step.factors]
        tables.append(
            pd.DataFrame(found.correlations.round(10), columns=labels).assign(parameter=labels)
        )
    return joined(tables, "parameter") if tables else None


def errors(steps: Sequence[Step], inferences: Sequence[Inference]) -> pd.DataFrame | None:
    rows = []
    for step, found in zip(steps, inferences, strict=False):
        tail = (100 - step.study.confidence_pct) / 2
        for group in step.groups:
            if draws := found.errors.get(group.first.group):
                row = {
                    "step": step.number,
                    "group": group.first.group,
                    "unit": group.first.compared_unit,
                }
                row |= dict(zip(Errors._fields, np.median(draws, axis=0), strict=True))
                if len(draws) > 1:
                    row["sd_low"], row["sd_high"] = np.percentile(
                        [x.sd for x in draws], [tail, 100 - tail]
                    )
                rows.append(row)
    return pd.DataFrame(rows) if rows else None


def assess(
    last: Step, before: list[Pair], posterior: "Posterior | None"
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The scores and the fit. A running total starts anew with the test."""
    test_from = last.study.test_from
    periods = {"calibration": (None, test_from), "test": (test_from, None)}
    if not test_from:
        del periods["test"]
    good = [last.pairs(run) for run in last.good]
    scores, fits = [], []
    for period, dates in periods.items():
        chosen = [each.between(*dates) for each in last.samples]
        start, *others = (list(map(Pair.only, pairs, chosen)) for pairs in (before, *good))
        spread = np.array([np.hstack([pair.shown()[1] for pair in pairs]) for pairs in others])
        fit = fit_table(others[0]).assign(period=period, before=fit_table(start)["simulated"])
        fit = fit.assign(good_min=spread.min(axis=0), good_max=spread.max(axis=0))
        best = score_table(others[0]).assign(period=period, parameters="best")
        if posterior:
            from macropore.studies.calibration.bayes import prediction_bands

            fit = fit.join(prediction_bands(last, posterior, chosen))
            inside = fit["measured"].between(fit["prediction_low"], fit["prediction_high"])
            groups = fit["measurement"].map({each.name: each.group for each in last.samples})
            covered = inside.where(fit["prediction_low"].notna()).astype(float).groupby(groups)
            best["covered"] = best["group"].map(covered.sum(min_count=1))
        scores += [score_table(start).assign(period=period, parameters="before"), best]
        fits.append(fit)
    return joined(scores, "period", "parameters"), joined(fits, "period")


def doubts(
    parameters: pd.DataFrame,
    correlations: pd.DataFrame | None,
    scores: pd.DataFrame,
    study: CalibrationStudy,
) -> Iterator[Note]:
    def caution(text: str) -> Note:
        return Note(text, "caution", "warning")

    names = parameters["parameter"]
    if at_edge := ", ".join(names[parameters["at_edge"]]):
        yield caution(
            f"The best value lies at an end of the range searched for {at_edge}. "
            "A better one may lie beyond."
        )
    if correlations is None:
        return
    if loose := ", ".join(names[~parameters["determined"]]):
        yield caution(
            f"The measurements cannot determine {loose}: the interval spans much of the range."
        )
    matrix = correlations.drop(columns="parameter").to_numpy()
    for row, column in np.argwhere(np.triu(np.abs(matrix) >= STRONG_CORRELATION, 1)):
        yield Note(
            f"{names[row]} and {names[column]} make up for each other (correlation "
            f"{matrix[row, column]:.2f}); use their values together.",
            "caution",
        )
    for test in scores[scores["period"] == "test"].to_dict("records"):
        # Twice as many outside as should be, and more than chance gives among a few.
        allowed = 2 * (1 - study.confidence_pct / 100) * test["samples"] + 2
        if test["samples"] - test.get("covered", np.nan) > allowed:
            yield caution(
                f"The {study.confidence_pct:g} % band holds only {test['covered']:.0f} of the "
                f"{test['samples']} test samples of {test['group']}, "
                "so the uncertainty is understated."
            )
