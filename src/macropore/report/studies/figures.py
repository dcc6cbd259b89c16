"""The figures of calibrations and Monte Carlo studies."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator, LogLocator, MaxNLocator, NullLocator

from macropore.report.charts.panels import from_zero, time_axis
from macropore.report.charts.style import (
    INK,
    LIMIT,
    MACROPORE,
    MATRIX,
    PALE,
    legend,
    new_figure,
    plain,
    styled,
    tick_formatter,
)
from macropore.report.studies.text import GOALS, distributions, unit
from macropore.studies.calibration.calibrating import Calibration
from macropore.studies.outputs import Output
from macropore.studies.uncertainty.monte_carlo import MonteCarlo

ABREAST = 3
MOST_DOTS_AS_SHAPES = 600  # more are drawn as a picture, which keeps the page small
DECADES_SHOWN = 7


@styled()
def goal_dots(result: Calibration, step: int) -> Figure:
    """The goal of every run against each parameter."""
    study = result.study
    runs = result.runs[result.runs["step"] == step].dropna(subset=study.goal)
    estimates = result.parameters[result.parameters["step"] == step]
    ranges = [each for each in study.vary if each.step == step]
    goal, sign = runs[study.goal].to_numpy(), 1 if study.goal == "efficiency" else -1
    best = sign * np.max(sign * goal)
    # A few hopeless runs would squeeze all the others against the edge.
    worst = sign * np.percentile(sign * goal, 15, method="lower")
    margin = 0.06 * (abs(best - worst) or 1)
    figure, panels = _grid(len(estimates))
    for panel, row, each in zip(panels, estimates.itertuples(), ranges, strict=True):
        _dots(panel, runs[row.parameter], goal)
        panel.plot(row.best, best, "o", color=MACROPORE, ms=7, mec="white", zorder=3)
        _value_axis(panel, *each.bounds, each.log)
        panel.set_ylim(min(best, worst) - margin, max(best, worst) + margin)
        panel.set(title=plain(row.parameter, 24), xlabel=row.unit)
    for panel in panels[::ABREAST]:
        panel.set_ylabel(GOALS[study.goal])
    return figure


@styled()
def posterior_histograms(result: Calibration) -> Figure:
    """Each over the whole of its range, so that a parameter that is not determined looks flat."""
    figure, panels = _grid(len(result.parameters), 1.2)
    estimates = result.parameters.to_dict("records")
    for panel, row, each in zip(panels, estimates, result.study.vary, strict=True):
        values = result.posterior[row["parameter"]]  # type: ignore[index]
        colour = MATRIX if row["determined"] else MACROPORE
        panel.hist(values, each.at(np.linspace(0, 1, 61)).tolist(), color=colour)
        _value_axis(panel, *each.bounds, each.log)
        panel.set(title=plain(row["parameter"], 24), xlabel=row["unit"], yticks=[])
    return figure


@styled()
def strata_hits(result: Calibration, step: int) -> Figure:
    """The last iteration's hits in each stratum, at the level that sets the next ranges."""
    scores = result.sufi["strata_scores"]
    scores = scores[scores["step"] == step]
    scores = scores[scores["iteration"] == scores["iteration"].max()]
    by_parameter = list(scores.groupby("parameter", sort=False))
    figure, panels = _grid(len(by_parameter), 1.1)
    for panel, (name, strata) in zip(panels, by_parameter, strict=True):
        panel.bar(strata["stratum"], strata[f"hits_{result.study.sufi.narrow_at}"], color=MATRIX)
        named = strata[:: math.ceil(len(strata) / 5)]
        panel.set_xticks(named["stratum"], [f"{x:.3g}" for x in named["value"]])
        panel.yaxis.set_major_locator(MaxNLocator(3, integer=True))
        panel.set_title(plain(str(name), 24))
    for panel in panels[::ABREAST]:
        panel.set_ylabel("Hits")
    return figure


@styled()
def distribution(result: MonteCarlo, output: Output) -> Figure:
    """How often each value comes up, and the chance of reaching it."""
    values = np.sort(result.runs[output.label][result.fair].dropna().to_numpy())
    limit = result.percentiles.set_index("output")["limit"][output.label]
    low, high, log = _span(values, limit)
    figure, (counts, chance) = new_figure(1, 2, panel_height_in=1.7, bottom_in=0.55)
    bins = (np.geomspace if log else np.linspace)(
        low, high, int(np.clip(len(values) ** 0.5, 8, 40)) + 1
    )
    counts.hist(values.clip(low, high), bins.tolist(), color=MATRIX, rwidth=0.9)
    counts.yaxis.set_major_locator(MaxNLocator(4, integer=True))
    counts.set(title="Distribution", ylabel="Runs")
    reaching = np.linspace(100, 0, len(values) + 1)
    chance.step(np.append(low, values.clip(low, high)), reaching, where="post", color=MATRIX)
    chance.set(title="Chance of reaching a value", ylabel="%", ylim=(0, 103))
    for panel in counts, chance:
        _value_axis(panel, low, high, log)
        panel.set_xlabel(unit(output.unit) + _floor_note(values, low))
        if math.isfinite(limit):
            line = panel.axvline(limit, color=LIMIT, lw=1, ls="--")
    if math.isfinite(limit):
        legend(chance, [line], ["limit"])
    return figure


@styled()
def sensitivity_bars(table: pd.DataFrame, output: Output) -> Figure:
    """The parameters from the most to the least influential."""
    kinds = {
        "rank_standardised_regression": "Standardised regression on ranks",
        "mu_star": f"Mean size of the effect, μ* ({unit(output.unit)})".removesuffix(" ()"),
        "total": "Share of the variance",
    }
    column = next(name for name in kinds if name in table)
    table = table.fillna(0).sort_values(column, key=np.abs, ascending=False, kind="stable")
    labels = [plain(name) for name in table["parameter"]]
    figure, [panel] = new_figure(
        panel_height_in=0.27 * len(table) + 0.1,
        left_in=0.35 + 0.08 * max(map(len, labels)),
        bottom_in=0.35,
    )
    places, errors = range(len(table)), table.get(f"{column}_error")
    colour = PALE if column == "total" else MATRIX
    bars = panel.barh(
        places, table[column], 0.62, color=colour, xerr=errors, ecolor=INK, error_kw={"lw": 1}
    )
    if column == "total":
        alone = panel.barh(places, table["first_order"].clip(lower=0), 0.62, color=MATRIX)
        legend(panel, [alone[0], bars[0]], ["alone", "with interactions"])
    if errors is None:
        reach = max(1, 1.05 * table[column].abs().max())
        panel.set_xlim(-reach, reach)
    panel.axvline(0, color=INK, lw=0.8)
    panel.set_yticks(places, labels, color=INK)
    panel.set(ylim=(len(table) - 0.4, -0.6), title=kinds[column])
    panel.xaxis.set_major_formatter(tick_formatter())
    panel.grid(False, axis="y")
    panel.grid(True, axis="x")
    return figure


@styled()
def output_dots(result: MonteCarlo, output: Output) -> Figure:
    """The output of every run against each parameter."""
    runs = result.runs.dropna(subset=output.label)
    values = runs[output.label].to_numpy()
    low, high, log = _span(values, math.nan)
    figure, panels = _grid(len(result.parameters))
    for panel, (name, each) in zip(panels, distributions(result).items(), strict=True):
        _dots(panel, runs[name], values.clip(low, high))
        ends = runs[name].min(), runs[name].max()
        log_scale = each.distribution.startswith("log") if each else ends[1] > 20 * ends[0]
        _value_axis(panel, *ends, log_scale and ends[0] > 0)
        if log:
            panel.set_yscale("log")
            panel.yaxis.set(major_locator=_log_ticks(low, high), minor_locator=NullLocator())
            panel.yaxis.set_major_formatter(tick_formatter())
        panel.set_title(plain(name, 24))
    for panel in panels[::ABREAST]:
        panel.set_ylabel(unit(output.unit))
    return figure


@styled()
def band(table: pd.DataFrame, title: str) -> Figure:
    figure, [panel] = new_figure(panel_height_in=2.0)
    time = table["time"].to_numpy()
    drawn = [
        panel.fill_between(time, table["p5"], table["p95"], color=MATRIX, alpha=0.16, lw=0),
        panel.fill_between(time, table["p25"], table["p75"], color=MATRIX, alpha=0.32, lw=0),
        *panel.plot(time, table["p50"], color=MATRIX),
    ]
    time_axis(panel, time[0], time[-1])
    if table["p5"].min() < 0.5 * table["p95"].max():
        from_zero(panel)
    panel.set(title=plain(title, 64), ylabel=unit(table["unit"].iloc[0]))
    legend(panel, drawn, ["5 to 95 %", "25 to 75 %", "median"])
    return figure


def _grid(count: int, height_in: float = 1.6) -> tuple[Figure, Sequence[Axes]]:
    columns = min(max(count, 2), ABREAST)
    figure, panels = new_figure(
        math.ceil(count / columns), columns, panel_height_in=height_in, bottom_in=0.55
    )
    for spare in panels[count:]:
        spare.remove()
    return figure, panels[:count]


def _dots(panel: Axes, x: pd.Series, y: np.ndarray) -> None:
    many = len(y) > MOST_DOTS_AS_SHAPES
    panel.plot(x, y, "o", color=MATRIX, ms=2.5 if many else 3.5, mew=0, alpha=0.55, rasterized=many)


def _span(values: np.ndarray, limit: float) -> tuple[float, float, bool]:
    """The ends of an axis, and whether the values spread so widely that it takes logarithms."""
    low, high = np.nanmin([values.min(), limit]), np.nanmax([values.max(), limit])
    floor = np.nanmin([values.max() / 10**DECADES_SHOWN, limit / 10])
    if (
        floor > 0
        and np.median(values) > -floor
        and values.min() > -high / 100
        and high > 30 * max(np.percentile(values, 25), floor)
    ):
        return max(low, floor), high, True
    return (low, high, False) if high > low else (low - 1, high + 1, False)


def _floor_note(values: np.ndarray, low: float) -> str:
    return " (lower values are at the left end)" if values.min() < low else ""


def _log_ticks(low: float, high: float) -> FixedLocator:
    for multiples in (1,), (1, 3), (1, 2, 5):
        ticks = np.asarray(LogLocator(subs=multiples, numticks=99).tick_values(low, high))
        if len(ticks := ticks[(ticks >= low * 0.99) & (ticks <= high * 1.01)]) >= 3:
            return FixedLocator(ticks[:: math.ceil(len(ticks) / 5)].tolist())
    return FixedLocator(list(MaxNLocator(3).tick_values(low, high)))


def _value_axis(panel: Axes, low: float, high: float, log: bool) -> None:
    if log and high > low:
        panel.set_xscale("log")
        panel.xaxis.set(major_locator=_log_ticks(low, high), minor_locator=NullLocator())
        margin = (high / low) ** 0.04
        panel.set_xlim(low / margin, high * margin)
    else:
        margin = 0.04 * (high - low) or 1
        panel.set_xlim(low - margin, high + margin)
        panel.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 2.5, 5, 10]))
    panel.xaxis.set_major_formatter(tick_formatter())
