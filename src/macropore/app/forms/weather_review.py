"""Dialogues on a weather file: what was understood of it, and spreading its rain over the hours.

`settings` are the texts of a scenario's `Weather`.
"""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from macropore.app import workspace
from macropore.app.forms import texts
from macropore.app.forms.review import Found, Review, samples_of
from macropore.app.forms.texts import SEPARATOR, Texts
from macropore.app.views import layout, weather_picture
from macropore.app.views.layout import box, text
from macropore.errors import InputError, Place, Problem
from macropore.formats.tables.columns import IGNORE, column_called
from macropore.formats.tables.table import MOST_SERIES_ROWS, Table, read_table
from macropore.formats.tables.times import time_part
from macropore.formats.weather import columns as known
from macropore.formats.weather.kept_notes import write_notes
from macropore.formats.weather.reading import met_record
from macropore.notes import collecting, pass_on, tell, warn
from macropore.scenario import Weather
from macropore.weather import disaggregate
from macropore.weather.checking import WeatherCheck, check_weather
from macropore.weather.evaporation import TEMPERATURES, has_evaporation
from macropore.weather.files import write_daily, write_hourly_rain

WEATHER = Path("weather")
PLOT_HEIGHT = 190
NEEDED = (known.RAIN, *TEMPERATURES, known.EVAPORATION)
TIMES = {"date": "Date", "year": "Year", "month": "Month", "day": "Day"}
ORDERS = {"": "As the dates show", "day_first": "Day first", "month_first": "Month first"}
REGIONS = {"sweden": "Sweden", "england": "England", "brazil": "Brazil"}
READING = ("columns", "sheet", "site", "date_order", "fill_gaps_days")
_TITLES = {name: each.title for name, each in known.QUANTITIES.items()} | {
    known.HUMIDITY: "Relative humidity",
    known.DEW_POINT: "Dew point",
}


def reading_of(settings: Texts) -> Weather:
    weather, problems = texts.checked(Weather, {key: settings.get(key, "") for key in READING})
    if not weather:
        raise InputError(*problems)
    return weather


def checked(path: Path, weather: Weather) -> WeatherCheck:
    how = {key: getattr(weather, key) for key in ("columns", "sheet", "site", "date_order")}
    return check_weather(path, **how)


def gaps_in(check: WeatherCheck) -> tuple[str, int]:
    """In words, and the days of the longest."""
    spans = sorted({(gap.first, gap.last) for gap in check.gaps if gap.column in NEEDED})
    if not spans:
        return "", 0
    longest = max((last - first).days + 1 for first, last in spans)
    dates = [f"{a:%Y-%m-%d}" + f" to {b:%Y-%m-%d}" * (a != b) for a, b in spans[:3]]
    more = f" and {len(spans) - 3} more" * (len(spans) > 3)
    days = f"{longest} day{'s' * (longest > 1)}"
    return f"Values are missing on {', '.join(dates)}{more}. The longest gap is {days}", longest


class WeatherReview(Review):
    """`settings` follow the user's corrections."""

    source: Path

    def __init__(self, path: Path, settings: Texts) -> None:
        super().__init__(path, known.COLUMNS, _TITLES, lambda _: self._draw())
        self.options = TIMES | self.options
        self._given = {key: settings.get(key, "") for key in READING}
        self.sheet = self._given["sheet"] or None

    @property
    def settings(self) -> Texts:
        columns = SEPARATOR.join(self.mapping) if self.is_corrected else self._given["columns"]
        return self._given | {"columns": columns, "sheet": self.sheet or ""}

    def check(self) -> WeatherCheck:
        return checked(self.source, reading_of(self.settings))

    def _plain_table(self) -> Table:
        return read_table(self.source, None, self.sheet, MOST_SERIES_ROWS)

    def sheet_read(self) -> str:
        try:
            self.check()
        except InputError as error:
            with suppress(InputError):
                if len(self._plain_table().header) > 1:  # Naming its columns may be all it needs.
                    return ""
            raise error
        return ""

    def found(self) -> list[Found]:
        table = None
        with collecting(keep=True), suppress(InputError):
            table = self._plain_table()
        try:
            with collecting(keep=True):
                check = self.check()
        except InputError:  # which the preview will tell of
            return [self._guess(table, n) for n in range(len(table.header))] if table else []
        read, found = {x.position: (x.name, x.unit) for x in check.readings}, []
        for n, heading in enumerate(check.header):
            time = time_part(heading) or "date"
            name, unit = read.get(n) or (IGNORE if heading in check.unused else time, "")
            self.options.setdefault(name, name.replace("_", " ").capitalize())
            if self._given["columns"] and (
                name not in TIMES or f"{name}=" in self._given["columns"]
            ):
                self.chosen[n] = (name, unit)  # so that a further correction keeps the earlier
            same = table and tuple(table.header) == check.header
            found.append(Found(heading, name, unit, samples_of(table, n) if table and same else ""))
        return found

    def _guess(self, table: Table, position: int) -> Found:
        heading = table.header[position]
        column, time = column_called(heading, self.columns), time_part(heading)
        name = column.name if column else time if time in TIMES else IGNORE
        name = "date" if name == IGNORE and not position else name
        return Found(heading, str(name), "", samples_of(table, position))

    def offer_remedy(self, place: Place) -> None:
        """A run reads the file itself, so its cells cannot be corrected here."""

    def show(self) -> None:
        def change(key: str, value: str | None) -> None:
            self._given[key] = value or ""
            self.update()

        with box("controls"):
            fields = {
                "fill_gaps_days": layout.entry("Fill gaps of up to so many days"),
                "date_order": layout.choice("Dates such as 01/02/2024", ORDERS, ""),
                "site": layout.entry("Station, if there are several"),
            }
        for key, field in fields.items():
            field.value = self._given[key]
            field.props("debounce=600").on_value_change(lambda x, key=key: change(key, x.value))
        super().show()

    def _draw(self) -> None:
        weather = reading_of(self.settings)
        with collecting(keep=True):
            check = checked(self.source, weather)
        # The form asks for the latitude.
        pass_on(note for note in check.notes if note.place.key != ("site", "latitude_deg"))
        gaps, longest = gaps_in(check)
        if longest > weather.fill_gaps_days:
            advice = f"Enter {longest} above to fill them, with no rain and the rest interpolated."
            layout.notice(f"{gaps}. {advice}", "warning")
        else:
            layout.notice(f"{gaps}. They are filled." if gaps else "No day is missing.")
            for lack in check.lacks[:3] * (not gaps):
                layout.notice(str(Problem(lack.cause, lack.place.at(key=()))), "warning")
        layout_of = f"{check.provider}'s layout. " * bool(check.provider)
        step = "a day" if check.step_hours == 24 else f"every {60 * check.step_hours:g} minutes"
        estimated = known.EVAPORATION in check.daily and all(
            each.name != known.EVAPORATION for each in check.readings
        )
        estimate = " It has no evaporation, which is estimated from the rest." * estimated
        text(f"{layout_of}The file has a row {step}.{estimate}", "muted")
        weather_picture.draw(check.daily, PLOT_HEIGHT)


def corrected_copy(path: Path, settings: Texts) -> Path:
    """For what takes a file but no settings. The notes of the correction lie beside it."""
    weather = reading_of(settings)
    with collecting(keep=True) as notes:
        record = met_record(weather, path)
        lacking = () if has_evaporation(record, *record.period) else (known.EVAPORATION,)
        names = [x for x in record.frame if x in NEEDED and x not in lacking]
        period = *record.period, weather.fill_gaps_days
        names += [x for x in record.frame if x not in NEEDED and record.is_complete(x, *period)]
        daily = record.daily(names, *period)
    daily.attrs[known.SYNTHETIC] = record.synthetic
    copy = workspace.free_path(WEATHER / f"{path.stem} corrected.csv")
    write_daily(daily, copy)
    write_notes(notes, copy)
    return copy


def ask_to_spread(path: Path, settings: Texts, use: Callable[[Path], object]) -> None:
    """`use` gets the file of hourly rain."""

    def spread() -> None:
        weather = reading_of(settings)
        if not seed.value.strip().isdecimal():
            raise InputError("the seed must be a whole number")
        with collecting(keep=True) as notes:
            record = met_record(weather, path)
            if record.hours == 1:
                raise InputError.at(path, "the rain is hourly already")
            daily = record.daily([known.RAIN], *record.period, weather.fill_gaps_days)[known.RAIN]
            if record.synthetic:
                warn(path.name, "the daily rain is generated, not measured.", "screening")
            hourly = disaggregate(daily, region.value, seed=int(seed.value))
            how = f"as in {REGIONS[region.value]}, with seed {int(seed.value)}"
            tell(path.name, f"the daily rain was spread over the hours at random, {how}.")
        made = workspace.free_path(path.with_name(f"{path.stem} hourly rain.csv"))
        write_hourly_rain(hourly, made)
        write_notes(notes, made)
        use(made)

    with layout.dialogue("Spread rain over the hours", "Spread", spread):
        text(
            "Macropores fill in heavy showers, which daily totals hide. This makes a file of "
            "hourly rain at random, and keeps each day's total.",
            "muted",
        )
        region = layout.choice("Showers as in", REGIONS, "sweden")
        seed = layout.entry("Seed: the same gives the same hours", "1")
