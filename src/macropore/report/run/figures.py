"""The figures of the report. Each takes the results and the names of the substances to show."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from macropore.focus import pec
from macropore.report import numbers
from macropore.report.charts import panels, style
from macropore.report.charts.grids import Grid
from macropore.report.charts.style import legend, new_figure, plain, styled
from macropore.report.run.summary import focus_periods, scenario_of
from macropore.simulation import leachate
from macropore.simulation.leachate import UG_PER_L

DAY = np.timedelta64(1, "D")
LEAST_DRAIN_FLOW_MM = 0.01  # a day's; in less, a concentration means nothing
LIMIT_LINE = {"Limit": (pec.LIMIT_UG_PER_L, style.LIMIT, "-")}
# The losses that the water figure tells apart: their colour, and the terms of the balance.
WATER_LOSSES = {
    "Evaporation": (style.PALE, ["canopy_evaporation", "soil_evaporation"]),
    "Transpiration": ("#7fbfa3", ["transpiration"]),
    "Runoff": ("#a4508b", ["runoff"]),
    "Drains": ("#6db6dd", ["drains", "ditches"]),
    "Percolation": (style.MATRIX, ["percolation"]),
}


class Periods(NamedTuple):
    """The days of a run, grouped so that the groups make a readable number of bars."""

    name: str
    edges: np.ndarray

    @classmethod
    def of(cls, results: xr.Dataset) -> "Periods":
        days = _days(results)
        name, unit = ("day", "D") if len(days) <= 92 else ("month", "M")
        if len(days) > 5 * 366:
            name, unit = "year", "Y"
        firsts = np.unique(days.astype(f"datetime64[{unit}]")).astype(days.dtype)
        return cls(name, np.append(firsts.clip(min=days[0]), days[-1] + DAY))

    @property
    def bar_edges(self) -> np.ndarray:
        """Years are counted as numbers, which puts each label under the middle of its bar."""
        if self.name != "year":
            return self.edges
        return self.edges[0].item().year - 0.5 + np.arange(len(self.edges))

    @property
    def first_days(self) -> np.ndarray:
        return (self.edges[:-1] - self.edges[0]).astype(int)

    def sums(self, daily: np.ndarray) -> np.ndarray:
        return np.add.reduceat(daily, self.first_days)


def _days(results: xr.Dataset) -> np.ndarray:
    return results["day"].to_numpy().astype("datetime64[D]")


def _of(results: xr.Dataset, variable: str, substance: str) -> np.ndarray:
    return results[variable].sel(substance=substance).to_numpy()


def _depth(results: xr.Dataset) -> str:
    return f"{results.attrs['leaching_depth_cm']:.4g} cm"


def _finish(panel: Axes, title: str, unit: str, edges: np.ndarray) -> None:
    panel.set_title(title)
    panel.set_ylabel(unit)
    panels.from_zero(panel)
    if edges.dtype.kind == "M":
        panels.time_axis(panel, edges[0], edges[-1])
    else:  # calendar years
        panel.set_xlim(edges[0], edges[-1])
        panel.xaxis.set_major_locator(
            MaxNLocator(8, steps=[1, 2, 5, 10], integer=True, min_n_ticks=1)
        )
        panel.xaxis.set_major_formatter("{x:.0f}")


def _year_edges(results: xr.Dataset) -> np.ndarray:
    years = results["year"].to_numpy()
    return np.append(years, years[-1] + 1) - 0.5


def _accumulated(panel: Axes, results: xr.Dataset, daily: np.ndarray, colour: str) -> Artist:
    days = _days(results)
    return panel.plot(np.append(days, days[-1] + DAY), np.append(0, daily.cumsum()), colour)[0]


@styled()
def water(results: xr.Dataset, substances: Sequence[str] = ()) -> Figure:
    """Where each year's water went."""
    figure, (panel,) = new_figure(panel_height_in=2.2)
    balance = results["water_balance"].transpose("year", ...).to_pandas()
    losses = {
        label: (colour, amounts)
        for label, (colour, terms) in WATER_LOSSES.items()
        if (amounts := balance[terms].to_numpy().sum(axis=1)).any()
    }
    edges = _year_edges(results)
    handles = panels.stacked_bars(panel, edges, dict(losses.values()))
    supply = balance["precipitation"] + balance["irrigation"]
    handles += panel.plot(edges[:-1] + 0.5, supply.to_numpy(), "o", color=style.INK, markersize=3.5)
    base = f"Percolation at {scenario_of(results).soil.depth_cm:.4g} cm"
    legend(panel, handles, [*(base if x == "Percolation" else x for x in losses), "Water in"])
    _finish(panel, "Water by year", "mm", edges)
    return figure


@styled()
def percolation(results: xr.Dataset, substances: Sequence[str] = ()) -> Figure:
    """Net water flow past the leaching depth."""
    figure, (panel,) = new_figure()
    periods = Periods.of(results)
    parts = {
        style.MATRIX: periods.sums(results["matrix_water_flow"].to_numpy()),
        style.MACROPORE: periods.sums(results["macropore_water_flow"].to_numpy()),
    }
    legend(panel, panels.stacked_bars(panel, periods.bar_edges, parts), ["Matrix", "Macropores"])
    title = f"Net downward flow at {_depth(results)}, by {periods.name}"
    _finish(panel, title, "mm", periods.bar_edges)
    return figure


@styled()
def leaching(
    results: xr.Dataset, substances: Sequence[str], assessed: xr.Dataset | None = None
) -> Figure:
    """For each substance, the concentration by period and the mass that has leached."""
    figure, axes = new_figure(len(substances), 2, panel_height_in=1.7)
    periods = Periods.of(results)
    in_leachate = leachate.by_period(results.sel(substance=list(substances)), periods.first_days)
    assessed = assessed or focus_periods(results)
    limited = {each.name for each in scenario_of(results).substances if each.kind == "pesticide"}
    rows = zip(substances, np.nan_to_num(in_leachate.T), axes[::2], axes[1::2], strict=True)
    for name, concentration, left, right in rows:
        in_macropores = _of(results, "macropore_solute_flow", name)
        solute = _of(results, "matrix_solute_flow", name) + in_macropores
        if assessed is None:
            panels.bars(left, periods.bar_edges, concentration, style.MATRIX)
            if name in limited and concentration.max() > pec.LIMIT_UG_PER_L / 3:
                _levels(left, periods.bar_edges, LIMIT_LINE)
        else:
            warm_up = pec.WARM_UP_YEARS
            panels.bars(left, periods.bar_edges[: warm_up + 1], concentration[:warm_up], style.PALE)
            _focus_periods(left, assessed.sel(substance=name), periods.bar_edges, name in limited)
        _finish(left, plain(name, 18), f"µg/L at {_depth(results)}", periods.bar_edges)

        lines = [
            _accumulated(right, results, solute, style.MATRIX),
            _accumulated(right, results, in_macropores, style.MACROPORE),
        ]
        legend(right, lines, ["All", "In macropores"])
        _finish(right, f"Mass past {_depth(results)}", "mg/m²", periods.edges)
    return figure


def _focus_periods(panel: Axes, periods: xr.Dataset, years: np.ndarray, limited: bool) -> None:
    concentration = periods["concentration_ug_per_l"]
    interval = (len(years) - 1 - pec.WARM_UP_YEARS) // pec.PERIODS
    edges = years[pec.WARM_UP_YEARS :: interval]
    panels.bars(panel, edges, concentration.to_numpy(), style.MATRIX)
    value = float(pec.percentile(concentration))
    levels = {f"PECgw {numbers.concentration(value)}": (value, style.INK, "--")}
    # A limit far above the bars would flatten them.
    if limited and float(concentration.max()) > pec.LIMIT_UG_PER_L / 3:
        levels |= LIMIT_LINE
    _levels(panel, edges, levels)


def _levels(panel: Axes, edges: np.ndarray, levels: dict[str, tuple[float, str, str]]) -> None:
    span = edges[[0, -1]]
    lines = [
        panel.plot(span, [level, level], color=colour, linestyle=dashes, linewidth=0.9)[0]
        for level, colour, dashes in levels.values()
    ]
    legend(panel, lines, list(levels))


@styled()
def drains(results: xr.Dataset, substances: Sequence[str]) -> Figure:
    """Flow to drains and ditches and, for each substance, its concentration and its loss."""
    figure, axes = new_figure(1 + len(substances), 2, panel_height_in=1.5)
    periods = Periods.of(results)
    flow = results["drain_water"].to_numpy()
    rows = [("Drain flow", "mm/day", flow, f"Drain flow by {periods.name}", "mm", flow)]
    for name in substances:
        loss = _of(results, "drain_solute", name)
        concentration = UG_PER_L * loss / np.where(flow >= LEAST_DRAIN_FLOW_MM, flow, np.inf)
        rows.append((plain(name), "µg/L", concentration, f"Loss by {periods.name}", "mg/m²", loss))
    edges = np.append(_days(results), periods.edges[-1])
    for row, left, right in zip(rows, axes[::2], axes[1::2], strict=True):
        title, unit, daily, sum_title, sum_unit, amounts = row
        steps = np.append(daily, daily[-1])
        left.plot(edges, steps, color=style.MATRIX, linewidth=0.7, drawstyle="steps-post")
        _finish(left, title, unit, periods.edges)
        panels.bars(right, periods.bar_edges, periods.sums(amounts), style.MATRIX)
        _finish(right, sum_title, sum_unit, periods.bar_edges)
    return figure


@styled()
def macropores(results: xr.Dataset, substances: Sequence[str]) -> Figure:
    """What entered the macropores at the surface, by year."""
    figure, axes = new_figure(1, 2 if substances else 1, panel_height_in=1.7)
    edges = _year_edges(results)
    panels.bars(axes[0], edges, results["macropore_infiltration"].to_numpy(), style.MACROPORE)
    _finish(axes[0], "Water entering macropores at the surface", "mm", edges)
    if substances:
        markers = [
            axes[1].plot(
                edges[:-1] + 0.5,
                _of(results, "macropore_solute_infiltration", name),
                marker="o",
                markersize=3,
                linewidth=0.8,
                clip_on=False,
            )[0]
            for name in substances
        ]
        _finish(axes[1], "Solute entering macropores at the surface", "mg/m²", edges)
        legend_rows = (len(substances) + 1) // 2
        axes[1].set_ylim(top=axes[1].get_ylim()[1] / (1 - 0.13 * legend_rows))
        labels = [plain(name, 16) for name in substances]
        axes[1].legend(markers, labels, loc="upper right", ncols=2, borderaxespad=0)
    return figure


@styled()
def concentration(results: xr.Dataset, substances: Sequence[str]) -> Figure:
    """For each substance, the concentration in matrix water by depth and time."""
    figure, axes = new_figure(len(substances), right_in=panels.MAP_RIGHT_IN)
    values = results["concentration_profile"].sel(substance=list(substances))
    grids = values.transpose("substance", "snapshot", "depth").to_numpy()
    _snapshots(axes, results, list(grids), "µg/L", logarithmic=True)
    for name, panel in zip(substances, axes, strict=True):
        panel.set_title(plain(name, 70))
    return figure


@styled()
def moisture(results: xr.Dataset, substances: Sequence[str] = ()) -> Figure:
    """The water content by depth and time."""
    figure, (panel,) = new_figure(right_in=panels.MAP_RIGHT_IN)
    grid = results["water_profile"].transpose("snapshot", "depth").to_numpy()
    _snapshots([panel], results, [grid], "m³/m³", logarithmic=False)
    panel.set_title("Water content")
    return figure


def _snapshots(
    axes: list[Axes], results: xr.Dataset, grids: list[np.ndarray], unit: str, logarithmic: bool
) -> None:
    times, bounds = results["snapshot"].to_numpy(), results["depth_bounds"].to_numpy()
    maps = [Grid.of(times, bounds, values) for values in grids]
    panels.depth_maps(axes, maps, unit, logarithmic=logarithmic)
    for panel in axes:
        panel.axhline(results.attrs["leaching_depth_cm"], color=style.INK, lw=0.7, ls=(0, (5, 4)))
