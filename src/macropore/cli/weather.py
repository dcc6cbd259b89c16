"""macropore weather"""

from datetime import date
from pathlib import Path
from typing import Literal

from cyclopts import App

from macropore.cli import console
from macropore.errors import InputError

MOST_YEARS = 2000

command = App(help="Make synthetic daily weather, or hourly rain from daily.")


@command.command
def generate(
    climate: Path | None = None,
    /,
    *,
    out: Path,
    first_year: int = 1901,
    years: int = 26,
    seed: int | None = None,
) -> None:
    """Draw daily weather from monthly statistics.

    Parameters
    ----------
    climate
        A .toml with a [weather.climate] table, or measured weather to take the statistics from.
        Left out, the climate of Châteaudun.
    out
        The table to write: .csv, .txt or .xlsx.
    first_year
        The weather starts on 1 January of this year.
    years
        How many years it lasts.
    seed
        The same seed gives the same weather. Left out, that of the .toml, or 1.
    """
    from macropore import weather
    from macropore.weather.files import write_daily

    if not 1 <= years <= MOST_YEARS:
        raise InputError(f"--years is {years} but must be from 1 to {MOST_YEARS}")
    if not 1000 <= first_year < 9999 - years:
        raise InputError(f"--first-year is {first_year}, but every year must have four digits")
    _spare(climate, out)
    statistics = weather.read_climate(climate) if climate else weather.CHATEAUDUN
    if seed is not None:
        statistics = statistics.updated(seed=seed)
    daily = weather.generate(statistics, date(first_year, 1, 1), date(first_year + years, 1, 1))
    write_daily(daily, out)
    console.say(
        f"Wrote {out}: synthetic weather for {first_year} to {first_year + years - 1}, from the "
        f"climate of {climate or 'Châteaudun'} with seed {statistics.seed}.\n"
        f"A year has {daily.rain_mm.sum() / years:.0f} mm of rain and "
        f"{daily.evaporation_mm.sum() / years:.0f} mm of potential evaporation."
    )


@command.command
def fit(weather: Path, /, *, out: Path) -> None:
    """Take monthly statistics from measured weather.

    Parameters
    ----------
    weather
        A weather file with rain, temperatures and potential evaporation.
    out
        The .toml to write. It holds a [weather.climate] table to paste into a scenario.
    """
    from macropore.formats.toml import read_toml_values
    from macropore.weather.files import read_climate, write_climate

    if out.suffix.lower() == ".toml" and out.is_file() and set(read_toml_values(out)) - {"weather"}:
        raise InputError.at(out, "this file holds more than a climate, and would be overwritten")
    write_climate(read_climate(weather), out)
    console.say(f"Wrote {out}")


@command.command
def disaggregate(
    rain: Path, /, *, out: Path, region: Literal["sweden", "england", "brazil"], seed: int = 1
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
    seed
        The same seed gives the same hours.
    """
    from macropore import weather
    from macropore.weather.files import read_daily_rain, write_hourly_rain

    _spare(rain, out)
    hourly = weather.disaggregate(read_daily_rain(rain), region, seed=seed)
    write_hourly_rain(hourly, out)
    console.say(
        f"Wrote {out}: {hourly.sum():.1f} mm in {(hourly > 0).sum()} wet hours, "
        f"at most {hourly.max():.1f} mm in one."
    )


def _spare(source: Path | None, out: Path) -> None:
    if source and source.exists() and out.exists() and out.samefile(source):
        raise InputError.at(out, "this is the input; give --out another name")
