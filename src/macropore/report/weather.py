"""What was understood of a weather file: in words and tables, as a figure, and as a page."""

from pathlib import Path
from typing import TYPE_CHECKING

from macropore.formats.text import write_text
from macropore.formats.weather.columns import (
    EVAPORATION,
    MAX_TEMPERATURE,
    MIN_TEMPERATURE,
    RADIATION,
    RAIN,
    SUNSHINE,
    VAPOUR,
    WIND,
)
from macropore.weather.checking import WeatherCheck

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_GAPS = 20
# The title, unit and decimals of each column.
SHOWN = {
    RAIN: ("Rain", "mm", 1),
    EVAPORATION: ("Evaporation", "mm", 1),
    MAX_TEMPERATURE: ("Max. temperature", "°C", 1),
    MIN_TEMPERATURE: ("Min. temperature", "°C", 1),
    RADIATION: ("Radiation", "W/m²", 0),
    VAPOUR: ("Vapour pressure", "kPa", 2),
    WIND: ("Wind", "m/s", 1),
    SUNSHINE: ("Sunshine", "h", 0),
}


def period_text(check: WeatherCheck) -> str:
    hours = check.step_hours
    step = {24.0: "Daily", 1.0: "Hourly"}.get(hours, f"{60 * hours:g}-minute")
    layout = f", in {check.provider}'s layout" if check.provider else ""
    days = f"{check.first.date()} to {check.last.date()} ({len(check.daily):,} days)"
    return f"{step} {'generated ' * check.synthetic}weather from {days}{layout}"


def column_rows(check: WeatherCheck) -> list[list[str]]:
    """The first row is the header, here and below."""
    rows = [
        [x.heading.text or "(no heading)", x.name, x.unit or f"{x.target} (assumed)"]
        for x in check.readings
    ]
    return [["Heading", "Read as", "Unit in the file"], *rows]


def gap_rows(check: WeatherCheck) -> list[list[str]]:
    rows = [[x.column, str(x.first.date()), str(x.last.date())] for x in check.gaps[:MOST_GAPS]]
    more = [[f"and {len(check.gaps) - MOST_GAPS} more", "", ""]] * (len(check.gaps) > MOST_GAPS)
    return [["Missing or impossible", "From", "To"], *rows, *more]


def yearly_rows(check: WeatherCheck) -> list[list[str]]:
    names = [name for name in SHOWN if name in check.yearly]
    rows = [
        [str(year), f"{row['days']:.0f}", *(f"{row[x]:.{SHOWN[x][2]}f}" for x in names)]
        for year, row in check.yearly.iterrows()
    ]
    header = ["Year", "Days", *(f"{SHOWN[name][0]} ({SHOWN[name][1]})" for name in names)]
    return [header, *([cell.replace("nan", "-") for cell in row] for row in rows)]


def weather_figure(check: WeatherCheck) -> "Figure":
    """A panel for each quantity, by day, with its gaps shaded."""
    from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

    from macropore.report.charts.style import LIMIT, MACROPORE, MATRIX, new_figure, styled

    daily = check.daily
    groups = [[RAIN], [MAX_TEMPERATURE, MIN_TEMPERATURE], [EVAPORATION]]
    groups += [[RADIATION], [VAPOUR], [WIND], [SUNSHINE]]
    groups = [held for group in groups if (held := [name for name in group if name in daily])]
    with styled():
        figure, panels = new_figure(len(groups), panel_height_in=1.2)
        for panel, names in zip(panels, groups, strict=True):
            for name in names:
                colour = MACROPORE if name == MAX_TEMPERATURE else MATRIX
                panel.plot(daily.index, daily[name], color=colour, lw=0.8, drawstyle="steps-mid")
            panel.fill_between(
                daily.index,
                0,
                1,
                where=daily[names].isna().any(axis=1).to_numpy(),
                color=LIMIT,
                alpha=0.2,
                transform=panel.get_xaxis_transform(),
            )
            title, unit, _ = SHOWN[names[0]]
            panel.set_title("Max. and min. temperature" if len(names) > 1 else title, loc="left")
            panel.set_ylabel(f"{unit} a day" if unit in ("mm", "h") else unit)
            panel.xaxis.set_major_locator(locator := AutoDateLocator())
            panel.xaxis.set_major_formatter(ConciseDateFormatter(locator))
    return figure


def write_check(check: WeatherCheck, path: Path) -> None:
    """A page that needs no other file."""
    from macropore.report.page import render_page

    page = render_page(
        "weather.html",
        check=check,
        name=Path(check.source).name,
        period=period_text(check),
        columns=column_rows(check),
        gaps=gap_rows(check),
        years=yearly_rows(check),
        figure=weather_figure(check),
    )
    write_text(path, page)
