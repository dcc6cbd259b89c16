"""The words and tables that the reports and the console give of a study."""

import math
import re
from typing import Any

import pandas as pd

from macropore.report.charts.content import readable_unit
from macropore.report.numbers import MISSING, number, percent
from macropore.scenario import Scenario
from macropore.simulation.checked import unchecked_processes
from macropore.studies.calibration.calibrating import Calibration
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
    alike: dict[str, list[str]] = {}
    for reason in filter(None, runs["error"]):
        alike.setdefault(re.sub(r"-?\d[\d.e+-]*", "", reason), []).append(reason)
    commonest = sorted(alike.values(), key=len, reverse=True)[:MOST_REASONS]
    return [(reasons[0], len(reasons)) for reasons in commonest]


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
    return [["Parameter", "Unit", "Range searched", "Before", "Best", "Best tenth of the runs"]] + [
        [
            row["parameter"],
            row["unit"],
            f"{row['min']:g} to {row['max']:g}",
            number(row["before"]),
            number(row["best"]),
            f"{number(row['good_min'])} to {number(row['good_max'])}",
        ]
        for row in _records(result.parameters)
    ]


def at_edge(result: Calibration) -> str:
    """A sentence on the estimates that their ranges may have held back, if there are any."""
    names = ", ".join(result.parameters["parameter"][result.parameters["at_edge"]])
    return names and f"The best value lies at an end of the range searched for {names}."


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


def distribution_rows(result: MonteCarlo) -> Rows:
    def given(each: Uncertain) -> str:
        values = each.model_dump(exclude={"name", "substance", "distribution"}, exclude_none=True)
        return ", ".join(f"{key.replace('_', ' ')} {x:g}" for key, x in values.items()) or MISSING

    return [["Parameter", "Distribution", "Given by", "Least drawn", "Greatest drawn"]] + [
        [
            label,
            each.distribution,
            given(each),
            *map(number, result.runs[label].agg(["min", "max"])),
        ]
        for label, each in zip(result.parameters, result.study.vary, strict=True)
    ]


def _records(table: pd.DataFrame) -> list[dict[Any, Any]]:
    return table.to_dict("records")
