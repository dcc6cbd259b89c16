"""macropore weather"""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import Annotated, Any, Literal

from cyclopts import App, Parameter

from macropore.cli import console
from macropore.errors import InputError, Problems
from macropore.notes import Note, collecting

MOST_YEARS = 2000

Mapped = Annotated[list[str] | None, Parameter(negative=())]
Order = Literal["day_first", "month_first"] | None

command = App(help="Check a weather file, make synthetic daily weather, or hourly rain from daily.")


@command.command
def check(
    weather: Path,
    /,
    *,
    out: Path | None = None,
    column: Mapped = None,
    sheet: str | None = None,
    site: str | None = None,
    date_order: Order = None,
    latitude: float | None = None,
) -> None:
    """Show what is understood of a weather file: columns, units, period, gaps and yearly totals.

    Parameters
    ----------
    weather
        A weather file, or a folder of yearly files.
    out
        The page with the plot (.html), or the plot alone (.png, .svg or .pdf).
        Left out, NAME-check.html in the working folder.
    column
        What a column holds, such as "rain=RR [0.1 mm]". May be repeated.
    sheet
        The sheet of a workbook.
    site
        The site or station, if there are several.
    date_order
        How to read 01/02/2024.
    latitude
        In °N, for an estimate of evaporation. Left out, the file's.
    """
    from macropore.formats.files import atomic_path
    from macropore.report import weather as report
    from macropore.weather.checking import check_weather

    out = out or Path(f"{weather.absolute().stem}-check.html")
    if out.suffix.lower() not in (".html", ".png", ".svg", ".pdf"):
        raise InputError.at(out, "the name must end in .html, .png, .svg or .pdf")
    _check_out(weather, out)
    found = check_weather(
        weather,
        columns=column,
        sheet=sheet,
        site=site,
        date_order=date_order,
        latitude_deg=latitude,
    )
    console.say(f"{report.period_text(found)}.")
    for rows in (report.column_rows(found), report.gap_rows(found), report.yearly_rows(found)):
        if len(rows) > 1:
            console.say()
            console.say_table([[console.printable(cell) for cell in row] for row in rows])
    console.say()
    if found.unused:
        console.say(f"Not used: {console.printable(', '.join(found.unused))[:500]}")
    if not found.gaps:
        console.say("There are no gaps.")
    console.say_notes(found.notes)
    if found.lacks:
        console.say("A run over the whole period would be refused:")
        for problem in found.lacks[:10]:
            console.say(f"  {console.printable(str(problem))}")
    if out.suffix.lower() == ".html":
        report.write_check(found, out)
    else:
        with atomic_path(out) as temporary:
            report.weather_figure(found).savefig(temporary, dpi=150)
    console.say(f"Wrote {out}")


@command.command
def generate(
    source: Annotated[Path | None, Parameter(name="CLIMATE")] = None,
    /,
    *,
    out: Path,
    climate: Path | None = None,
    first_year: int = 1901,
    years: int = 26,
    seed: int | None = None,
) -> None:
    """Draw daily weather from monthly statistics.

    Parameters
    ----------
    source
        A FOCUS site (Châteaudun, Hamburg, Jokioinen, Kremsmünster, Okehampton, Piacenza, Porto,
        Sevilla or Thiva), a .toml with a [weather.climate] table, or measured weather to take the
        statistics from. Left out, the climate of Châteaudun, without wet and dry years.
    out
        The table to write: .csv, .txt or .xlsx.
    climate
        The same as CLIMATE.
    first_year
        The weather starts on 1 January of this year.
    years
        How many years it lasts.
    seed
        The same seed gives the same weather. Left out, that of the .toml, or 1.
    """
    from macropore import weather
    from macropore.weather.climates import find_location
    from macropore.weather.files import write_daily

    problems = Problems()
    if not 1 <= years <= MOST_YEARS:
        problems.add(None, f"--years is {years} but must be from 1 to {MOST_YEARS}")
    elif not 1000 <= first_year < 9999 - years:
        problems.add(None, f"--first-year is {first_year}, but every year must have four digits")
    if source and climate:
        problems.add(None, "the climate is given twice")
    problems.refuse()
    source = source or climate
    with _writing(source, out):
        name, statistics = "Châteaudun", weather.CHATEAUDUN
        if source and (source.suffix or source.exists() or len(source.parts) > 1):
            name, statistics = str(source), weather.read_climate(source)
        elif source:
            location = find_location(source.name)
            name, statistics = location.name, location.climate
        if seed is not None:
            statistics = statistics.updated(seed=seed)
        period = date(first_year, 1, 1), date(first_year + years, 1, 1)
        write_daily(daily := weather.generate(statistics, *period), out)
    console.say(
        f"Wrote {out}: synthetic weather for {first_year} to {first_year + years - 1}, from the "
        f"climate of {name} with seed {statistics.seed}.\n"
        f"A year has {daily.rain_mm.sum() / years:.0f} mm of rain and "
        f"{daily.evaporation_mm.sum() / years:.0f} mm of potential evaporation."
    )


@command.command
def fit(
    weather: Path,
    /,
    *,
    out: Path,
    column: Mapped = None,
    sheet: str | None = None,
    site: str | None = None,
    date_order: Order = None,
    latitude: float | None = None,
) -> None:
    """Take monthly statistics from measured weather.

    Parameters
    ----------
    weather
        A weather file with rain and temperatures.
    out
        The .toml to write. It holds a [weather.climate] table to paste into a scenario.
    column
        What a column holds, such as "rain=RR [0.1 mm]". May be repeated.
    sheet
        The sheet of a workbook.
    site
        The site or station, if there are several.
    date_order
        How to read 01/02/2024.
    latitude
        In °N, for an estimate of evaporation. Left out, the file's.
    """
    from macropore.formats.toml import read_toml_values
    from macropore.weather.files import read_climate, write_climate

    if out.suffix.lower() == ".toml" and out.is_file() and set(read_toml_values(out)) - {"weather"}:
        raise InputError.at(out, "this file holds more than a climate, and would be overwritten")
    how: dict[str, Any] = {"columns": column, "sheet": sheet, "site": site}
    with _writing(None, out) as notes:
        climate = read_climate(weather, **how, date_order=date_order, latitude_deg=latitude)
        write_climate(climate, out, notes)
    console.say(f"Wrote {out}")


@command.command
def disaggregate(
    rain: Path,
    /,
    *,
    out: Path,
    region: Literal["sweden", "england", "brazil"] | None = None,
    chances: Path | None = None,
    seed: int = 1,
    column: Mapped = None,
    sheet: str | None = None,
    site: str | None = None,
    date_order: Order = None,
) -> None:
    """Spread daily rain over the hours at random, keeping each day's total.

    Parameters
    ----------
    rain
        A weather file with daily rain.
    out
        The hourly rain to write: .csv, .txt, .xlsx or .bin.
    region
        Whose pattern of rainfall to imitate.
    chances
        In place of a region, a table of your own probabilities, with the columns position,
        amount, wet/dry, dry/wet and wet/wet.
    seed
        The same seed gives the same hours.
    column
        What a column holds, such as "rain=RR [0.1 mm]". May be repeated.
    sheet
        The sheet of a workbook.
    site
        The site or station, if there are several.
    date_order
        How to read 01/02/2024.
    """
    from macropore import weather
    from macropore.formats.weather.reading import read_record
    from macropore.notes import tell
    from macropore.weather.files import daily_rain, read_chances, write_hourly_rain

    if bool(region) == bool(chances):
        raise InputError("give either --region (sweden, england or brazil) or --chances")
    _check_out(chances, out)
    with _writing(rain, out):
        daily = daily_rain(read_record(rain, column, date_order, sheet, site))
        hourly = weather.disaggregate(daily, region or read_chances(str(chances)), seed=seed)
        write_hourly_rain(hourly, out)
        pattern = region or Path(str(chances)).name
        tell(out.name, f"the hours are drawn at random from daily rain ({pattern}, seed {seed}).")
    console.say(
        f"Wrote {out}: {hourly.sum():.1f} mm in {(hourly > 0).sum()} wet hours, "
        f"at most {hourly.max():.1f} mm in one."
    )


@contextmanager
def _writing(source: Path | None, out: Path) -> Iterator[list[Note]]:
    """For a block that writes `out`. Its notes are shown, and kept beside the file."""
    from macropore.formats.weather.kept_notes import write_notes

    _check_out(source, out)
    with collecting() as notes:
        yield notes
    write_notes(notes, out)
    console.say_notes(notes)


def _check_out(source: Path | None, out: Path) -> None:
    from macropore.formats.files import check_replaceable

    if source and source.exists() and out.exists() and out.samefile(source):
        raise InputError.at(out, "this is the input; give --out another name")
    check_replaceable(out)
