"""Daily weather: its period, its means, its gaps and its plots."""

from collections.abc import Callable

import pandas as pd
from nicegui import ui

from macropore.app.views import layout, plots
from macropore.app.views.layout import box
from macropore.app.views.verdicts import tile
from macropore.formats.weather import columns as weather
from macropore.report.charts.content import Chart, Line, Panel
from macropore.report.numbers import number

WEATHER_PANELS = {
    "Precipitation": ("mm", [weather.RAIN]),
    "Air temperature": ("°C", [weather.MAX_TEMPERATURE, weather.MIN_TEMPERATURE]),
    "Potential evaporation": ("mm", [weather.EVAPORATION]),
    "Solar radiation": ("W/m²", [weather.RADIATION]),
    "Vapour pressure": ("kPa", [weather.VAPOUR]),
    "Wind speed": ("m/s", [weather.WIND]),
}


def preview(title: str, read: Callable[[], pd.DataFrame]) -> None:
    with ui.dialog(value=True) as dialog, box("preview"), layout.card(title) as actions:
        with actions:
            layout.button("Close", dialog.close)
        with layout.explained():
            draw(read())


def draw(daily: pd.DataFrame, height: int | None = None) -> None:
    days, years = daily.index.to_numpy(), len(daily) / 365.25
    with box("tiles"):
        span = f"{daily.index[0]:%Y-%m-%d} to {daily.index[-1]:%Y-%m-%d}"
        tile("Length", number(years), "years", span)
        for title, (unit, names) in WEATHER_PANELS.items():
            if set(names) <= set(daily):
                mean = daily[names].mean().mean()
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
    plots.show(Chart("time", panels), height)
