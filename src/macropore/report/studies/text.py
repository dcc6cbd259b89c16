"""The words and tables that the reports and the console give of a study."""

import math
from contextlib import suppress
from typing import Any

import pandas as pd

from macropore.errors import InputError
from macropore.report.charts.content import readable_unit
from macropore.report.numbers import MISSING, number, percent
from macropore.scenario import Scenario
from macropore.simulation.checked import unchecked_processes
from macropore.studies.batches import Batch
from macropore.studies.calibration.calibrating import Calibration
from macropore.studies.outputs import FIGURES, Output
from macropore.studies.remarks import alike
from macropore.studies.series import parse_series
from macropore.studies.uncertainty.monte_carlo import MonteCarlo
from macropore.studies.uncertainty.sampling import Uncertain

Rows = list[list[str]]  # the first is the header

GOALS = {
    "efficiency": "Model efficiency",
    "rmse_added": "RMSE, added",
    "rmse_multiplied": "RMSE, multiplied",
}
METHODS = {
    "sufi": "SUFI",
    "evolution": "Differential evolution",
    "least_squares": "Least squares",
    "bayes": "Bayesian inference",
    "latin_hypercube": "Latin hypercube",
    "morris": "Morris screening",
    "sobol": "Sobol indices",
}
MEASURES = {
    "correlation": "Correlation",
    "partial_correlation": "Partial correlation",
    "standardised_regression": "Standardised regression",
    "rank_correlation": "Rank correlation",
    "rank_partial_correlation": "Partial, on ranks",
    "rank_standardised_regression": "Regression on ranks",
    "mu_star": "μ*",
    "mu_star_error": "±",
    "mu": "μ",
    "sigma": "σ",
    "first_order": "First order",
    "first_order_error": "±",
    "total": "Total",
    "total_error": "±",
}
MOST_REASONS = 5


def unit(udunits: str) -> str:
    """As in charts, but with concentrations in the µg/L of measurements and limits."""
    return readable_unit(udunits).replace("mg/m³", "µg/L")


def coefficient(value: float) -> str:
    """A number that lies near the range from −1 to 1."""
    if not math.isfinite(value) or abs(value) >= 100:
        return number(value)
    return f"{value:z.3f}" if 0.99 < abs(value) < 1 else f"{value:z.2f}"


def unchecked(scenario: Scenario) -> str:
    return "; ".join(unchecked_processes(scenario))


def failures(runs: pd.DataFrame) -> list[tuple[str, int]]:
    """The commonest reasons. Those that differ only in their numbers count as the first of them."""
    commonest = alike(filter(None, runs["error"]))[:MOST_REASONS]
    return [(reasons[0], len(reasons)) for reasons in commonest]


def measurement_title(name: str) -> str:
    """A name that the user gave, or plain words in place of MACRO's code."""
    with suppress(InputError):
        if (series := parse_series(name, ())).label == name:
            return series.title
    return name


def run_rows(result: Batch, most: int) -> Rows:
    table = result.runs.drop(columns="error")[:most]
    return [[_heading(x, result) for x in table.columns]] + [
        [number(x) if isinstance(x, float) else str(x) for x in row]
        for row in table.itertuples(index=False)
    ]


def _heading(column: str, result: Batch) -> str:
    """A usual figure in words, with its depth and unit. Other columns keep their names."""
    substance, _, name = column.rpartition(":")
    if column not in result.outputs or name not in FIGURES:
        return column
    depths = " or ".join(f"{x:g}" for x in result.leaching_depths_cm)
    output = Output(name, substance or None, leaching_depth=f"{depths} cm")
    return f"{output.title} ({output.unit})"


def score_rows(scores: pd.DataFrame) -> Rows:
    words = [column for column in ("period", "parameters") if column in scores]
    words = [column for column in words if scores[column].nunique() > 1]
    header = ["Group", *map(str.capitalize, words), "Unit", "Samples", "RMSE", "Bias"]
    first_seen = {group: n for n, group in enumerate(scores["group"].unique())}
    return [[*header, "Efficiency", "Concordance", "On ranks"]] + [
        [
            *(row[column] for column in ("group", *words)),
            unit(row["unit"]),
            str(row["samples"]),
            *(number(row[column]) for column in ("rmse", "bias")),
            *(coefficient(row[x]) for x in ("efficiency", "concordance", "rank_concordance")),
        ]
        for row in sorted(_records(scores), key=lambda row: first_seen[row["group"]])
    ]


def load_rows(loads: pd.DataFrame) -> Rows:
    return [["Pore volumes drained", "Measured, of the dose", "Simulated, of the dose"]] + [
        [f"{row['pore_volumes']:g}", percent(row["measured"]), percent(row["simulated"])]
        for row in _records(loads)
    ]


def estimate_rows(result: Calibration) -> Rows:
    table, has_interval = result.parameters, "low" in result.parameters
    spread = (
        f"{result.study.confidence_pct:g} % interval" if has_interval else "Best tenth of the runs"
    )
    low, high = ("low", "high") if has_interval else ("good_min", "good_max")
    values = [name for name in ("before", "best", "median") if name in table]
    header = ["Parameter", "Unit", "Range searched", *map(str.capitalize, values), spread]
    return [header + ["Determined"] * has_interval] + [
        [
            row["parameter"],
            row["unit"],
            f"{row['min']:g} to {row['max']:g}",
            *(number(row[name]) for name in values),
            f"{number(row[low])} to {number(row[high])}",
            *(["yes" if row["determined"] else "no"] if has_interval else []),
        ]
        for row in _records(table)
    ]


def correlation_rows(correlations: pd.DataFrame) -> Rows:
    return [["Correlation", *correlations.columns[1:]]] + [
        [name, *map(coefficient, values)] for name, *values in correlations.itertuples(index=False)
    ]


def error_rows(errors: pd.DataFrame) -> Rows:
    return [["Group", "Unit", "Error (sd)", "In proportion", "Autocorrelation"]] + [
        [
            row["group"],
            unit(row["unit"]),
            number(row["sd"], 2)
            + (
                f" ({number(row['sd_low'], 2)} to {number(row['sd_high'], 2)})"
                if "sd_low" in row
                else ""
            ),
            f"{100 * row['proportional']:.0f} %",
            coefficient(row["autocorrelation"]),
        ]
        for row in _records(errors)
    ]


def convergence(result: Calibration) -> str:
    table = result.parameters
    if result.posterior is None:
        return "The search has settled." if result.converged else ""
    return (
        f"The posterior has {'' if result.converged else 'not '}converged: {len(result.posterior)} "
        f"samples, worth {table['effective_samples'].min():.0f} independent ones, and R-hat at "
        f"most {number(table['r_hat'].max())}."
    )


def coverage(result: Calibration) -> list[str]:
    rows = _records(result.scores.dropna(subset="covered")) if "covered" in result.scores else []
    return [
        f"{row['group']}: the {result.study.confidence_pct:g} % prediction band covers "
        f"{row['covered']:.0f} of {row['samples']} {row['period']} samples "
        f"({percent(row['covered'] / row['samples'])})."
        for row in rows
    ]


def fit_bands(result: Calibration) -> dict[tuple[str, str], tuple[str, float]]:
    if result.posterior is None:
        return (
            {} if "low" in result.parameters else {("good_min", "good_max"): ("best tenth", 0.22)}
        )
    return {
        ("prediction_low", "prediction_high"): (f"{result.study.confidence_pct:g} % band", 0.16),
        ("posterior_low", "posterior_high"): ("parameters", 0.3),
    }


def within_band(result: MonteCarlo) -> list[str]:
    fit = result.fit
    inside = fit["measured"].between(fit["p5"], fit["p95"]).groupby(fit["measurement"], sort=False)
    return [f"{name}: {x.sum()} of {len(x)} samples lie between 5 and 95 %." for name, x in inside]


def range_rows(result: Calibration) -> Rows:
    """What SUFI proposes after the last iteration of each step."""
    ranges = result.sufi["next_ranges"].groupby(["step", "parameter"], sort=False).tail(1)
    return [["Parameter", "Last range", "Proposed for the next"]] + [
        [
            row["parameter"],
            f"{row['min']:.4g} to {row['max']:.4g}",
            f"{row['next_min']:.4g} to {row['next_max']:.4g}",
        ]
        for row in _records(ranges)
    ]


def iteration_rows(result: Calibration) -> Rows:
    level = f"level_{result.study.sufi.narrow_at}"
    return [["Step", "Iteration", "Combinations", "Runs", "Failed", "Best", "Tolerance used"]] + [
        [
            *(str(row[x]) for x in ("step", "iteration", "combinations", "runs", "failed")),
            number(row["best"], 4),
            number(row[level], 4),
        ]
        for row in _records(result.sufi["iteration_summary"])
    ]


def percentile_rows(result: MonteCarlo) -> Rows:
    levels = [f"{x:g}" for x in sorted(set(result.study.percentiles))]
    titles = {output.label: output.title for output in result.outputs}
    return [["Output", "Unit", "Runs", "Mean", *(f"{x} %" for x in levels)]] + [
        [
            titles[row["output"]],
            unit(row["unit"]),
            str(row["runs"]),
            *(number(row[column]) for column in ("mean", *(f"p{x}" for x in levels))),
        ]
        for row in _records(result.percentiles)
    ]


def exceedances(result: MonteCarlo) -> list[dict[str, str]]:
    """For each output with a limit: what is asked, the chance, and how sure that is."""
    titles, found = {output.label: output.title for output in result.outputs}, []
    for row in _records(result.percentiles):
        if math.isnan(row["limit"]):
            continue
        low, high = (percent(row[f"exceedance_{end}"]) for end in ("low", "high"))
        remark = f"95 % interval {low} to {high}"
        if row["runs"] < (drawn := result.fair.sum()):
            most = (row["exceedance"] * row["runs"] + drawn - row["runs"]) / drawn
            remark += f"; {percent(most)} if the runs without a value did too"
        question = f"{titles[row['output']]} at or above {row['limit']:g} {unit(row['unit'])}"
        found.append({"question": question, "chance": percent(row["exceedance"]), "remark": remark})
    return found


def sensitivity_of(result: MonteCarlo, label: str) -> pd.DataFrame:
    table = result.sensitivity
    return table if table.empty else table[table["output"] == label]


def sensitivity_rows(table: pd.DataFrame) -> Rows:
    columns = [name for name in MEASURES if name in table]
    shown = number if "mu" in table else coefficient
    return [["Parameter", *(MEASURES[name] for name in columns)]] + [
        [row["parameter"], *(shown(row[name]) for name in columns)] for row in _records(table)
    ]


def distributions(result: MonteCarlo) -> dict[str, Uncertain | None]:
    """By parameter; None for those from a posterior, which come first."""
    own = result.study.vary
    return dict(
        zip(
            result.parameters, [None] * (len(result.parameters) - len(own)) + list(own), strict=True
        )
    )


def distribution_rows(result: MonteCarlo) -> Rows:
    def given(each: Uncertain) -> str:
        values = each.model_dump(exclude={"name", "substance", "distribution"}, exclude_none=True)
        return ", ".join(f"{key.replace('_', ' ')} {x:g}" for key, x in values.items()) or MISSING

    return [["Parameter", "Distribution", "Given by", "Least drawn", "Greatest drawn"]] + [
        [
            label,
            each.distribution if each else "posterior",
            given(each) if each else str(result.study.posterior),
            *map(number, result.runs[label].agg(["min", "max"])),
        ]
        for label, each in distributions(result).items()
    ]


def _records(table: pd.DataFrame) -> list[dict[Any, Any]]:
    return table.to_dict("records")
