"""Results and weather, as several pages show them."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr
from nicegui import ui

from macropore.api import open_results
from macropore.app import workspace
from macropore.app.views import layout, plots
from macropore.app.views.layout import box, text
from macropore.errors import InputError
from macropore.focus.pec import LIMIT_UG_PER_L
from macropore.formats.files import reading
from macropore.formats.weather import columns as weather
from macropore.report.charts.content import Chart, Line, Panel
from macropore.report.numbers import concentration, number, percent
from macropore.report.run.summary import UG_PER_L, most_leached, share, summarise

MOST_TILES = 8
WEATHER_PANELS = {
    "Precipitation": ("mm", [weather.RAIN]),
    "Air temperature": ("°C", [weather.MAX_TEMPERATURE, weather.MIN_TEMPERATURE]),
    "Potential evaporation": ("mm", [weather.EVAPORATION]),
    "Solar radiation": ("W/m²", [weather.RADIATION]),
    "Vapour pressure": ("kPa", [weather.VAPOUR]),
    "Wind speed": ("m/s", [weather.WIND]),
}


def tile(label: str, value: str, unit: str = "", remark: str = "", style: str = "") -> None:
    with box(f"tile {style}"):
        text(label, "muted")
        with box("amount"):
            text(value, "value")
            text(unit, "muted")
        text(remark, "remark")


def pec_tile(name: str, pec: float, remark: str = "") -> None:
    passes = pec < LIMIT_UG_PER_L
    verdict = f"Pass: under {LIMIT_UG_PER_L}" if passes else f"Fail: limit {LIMIT_UG_PER_L}"
    style = "pass" if passes else "fail"
    tile(f"PECgw of {name}", concentration(pec), "µg/L", f"{verdict} µg/L\n{remark}".strip(), style)


def run_summary(results: xr.Dataset) -> None:
    summary = summarise(results)
    depth, water = f"{summary['leaching_depth_cm']:.4g} cm", summary["water"]
    scenario, balance = summary["scenario"], water["balance_mm"]
    drained = scenario["drains"] or scenario["ditches"]
    drain_flow = balance["drains"] + balance["ditches"] if drained else None
    if summary["synthetic_weather"]:
        layout.notice("The weather is synthetic, so this is for screening only.", "warning")
    for caveat in summary["pecgw_caveats"][:MOST_TILES]:
        layout.notice(caveat)
    with box("tiles"):
        for each in most_leached(summary["substances"], MOST_TILES):
            _substance_tiles(each, depth, drain_flow)
        bypassing = share(water["infiltration_into_macropores_mm"], water["infiltration_mm"])
        remark = f"{percent(bypassing)} of the infiltration entered macropores"
        tile(f"Water past {depth}", number(water["past_leaching_depth_mm"]), "mm", remark)
        if drained:
            tile("Water to drains", number(drain_flow), "mm", "in the whole run")
    lines = [
        f"{summary['start'][:10]} to {summary['end'][:10]}. Balance errors: "
        f"{number(summary['water_balance_error_mm'], 2)} mm of water, "
        f"{number(summary['solute_balance_error_fraction'], 2)} of the solute.",
        *summary["notes"],
    ]
    if (others := len(summary["substances"]) - MOST_TILES) > 0:
        lines.append(f"The report has {others} more substances, with lower concentrations.")
    if unchecked := summary["unchecked_processes"]:
        lines.append(f"Not checked against MACRO: {'; '.join(unchecked)}.")
    text("\n".join(lines), "muted small")


def _substance_tiles(substance: dict[str, Any], depth: str, drain_flow_mm: float | None) -> None:
    name = substance["name"]
    if substance["pecgw_ug_per_l"] is not None:
        pec_tile(name, substance["pecgw_ug_per_l"], f"at {depth}")
    else:
        mean = number(substance["mean_concentration_ug_per_l"])
        leached = number(substance["past_leaching_depth_mg_per_m2"])
        tile(f"{name} at {depth}", mean, "µg/L", f"mean of the run; {leached} mg/m² leached")
    if drain_flow_mm is not None:
        lost = substance["to_drains_mg_per_m2"]
        mean = number(share(UG_PER_L * lost, drain_flow_mm))
        tile(f"{name} in drains", mean, "µg/L", f"mean of the run; {number(lost)} mg/m² lost")


def run_card(folder: Path) -> None:
    with layout.card("Results") as actions:
        with actions:
            layout.link_button("Explore", layout.url("/results", run=folder), "insights", main=True)
            layout.download_button("Report", folder / "report.html")
        run_summary(open_results(folder))


def report(path: Path) -> None:
    frame = box("report", "iframe").props('sandbox="" title=Report')
    frame.props["src"] = layout.url("/file", name=path)


def read_output(path: Path, needed: Sequence[str] = ()) -> pd.DataFrame:
    """A table that macropore wrote, as text."""
    try:
        with reading(path):
            table = pd.read_csv(path, dtype=str, keep_default_na=False, encoding="utf-8-sig")
        return table[list(needed)] if needed else table
    except InputError:
        raise
    except (ValueError, KeyError):
        raise InputError.at(path, "this is not as macropore wrote it; run again") from None


def estimate_of(scenario: Path) -> Path:
    """Where the table of `macropore estimate` lies, if the scenario's values came from one."""
    return scenario.with_suffix(".estimate.csv")


def add_files_button(folder: Path) -> None:
    def uploaded(files: list[tuple[str, bytes]]) -> None:
        stored = [workspace.store(folder, name, data).name for name, data in files]
        layout.toast(f"Added {', '.join(stored)}.")

    opener = layout.button("Add files", icon="upload")
    layout.uploader(opener, uploaded, workspace.DATA, multiple=True)


def preview_weather(title: str, read: Callable[[], pd.DataFrame]) -> None:
    with ui.dialog(value=True) as dialog, box("preview"), layout.card(title) as actions:
        with actions:
            layout.button("Close", dialog.close)
        with layout.explained():
            _weather(read())


def _weather(daily: pd.DataFrame) -> None:
    days, years = daily.index.to_numpy(), len(daily) / 365.25
    with box("tiles"):
        span = f"{daily.index[0]:%Y-%m-%d} to {daily.index[-1]:%Y-%m-%d}"
        tile("Length", number(years), "years", span)
        for title, (unit, names) in WEATHER_PANELS.items():
            if set(names) <= set(daily):
                mean = daily[names].to_numpy().mean()
                yearly = unit == "mm"
                tile(
                    title,
                    number(mean * 365.25 if yearly else mean),
                    unit,
                    "a year" if yearly else "mean",
                )
    panels = [
        Panel(title, unit, lines)
        for title, (unit, names) in WEATHER_PANELS.items()
        if (
            lines := [
                Line(weather.QUANTITIES[x].title * (len(names) > 1), days, daily[x].to_numpy())
                for x in names
                if x in daily
            ]
        )
    ]
    plots.show(Chart("time", panels))
