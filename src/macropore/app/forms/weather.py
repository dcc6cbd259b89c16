"""The choice of weather on the FOCUS, field and screening pages."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

from macropore.app import workspace
from macropore.app.forms import weather_review
from macropore.app.forms.chosen_weather import CLIMATE, GAPS, LATITUDE, OF_RAIN
from macropore.app.forms.fields import Field, fields_of
from macropore.app.forms.form import Form
from macropore.app.forms.shelf import FIELDS, FOCUS, SCREENINGS
from macropore.app.forms.texts import Texts
from macropore.app.forms.weather_review import WEATHER, WeatherReview
from macropore.app.views import layout
from macropore.errors import InputError
from macropore.estimation import Options
from macropore.formats.weather.columns import RAIN
from macropore.formats.weather.reading import read_record
from macropore.notes import collecting
from macropore.scenario import Weather
from macropore.scenario.declaration import Parameter
from macropore.weather.climates import CLIMATES
from macropore.weather.evaporation import TEMPERATURES

SMALL_BYTES = 20_000
_PLAIN = {
    GAPS: (
        "Fill gaps of up to",
        "Missing days get no rain, and temperatures from their neighbours",
    ),
    "evaporation_estimate": ("Estimate evaporation by", "Left out, only if the file has none"),
    "rain_file": ("Rain from", "A second file, daily or hourly; left out, the weather file"),
    LATITUDE: ("Latitude", "North is positive. Needed where the file has no evaporation"),
}


def _field(key: str) -> Field:
    field = fields_of(Options if key == LATITUDE else Weather)[key]
    title, help = _PLAIN.get(key, (field.title, field.declared.help))
    unit = "" if key == "rain_file" else field.declared.unit
    return replace(field, title=title, declared=replace(field.declared, help=help, unit=unit))


def _candidates(in_folders: tuple[str, ...]) -> list[str]:
    others = (FOCUS.folder, FIELDS.folder, SCREENINGS.folder, workspace.UPLOADED)
    found = (
        path.parent if path.suffix.lower() in in_folders else path
        for path in workspace.files((*workspace.WEATHER, *in_folders))
        if path.parent not in others
        and (path.suffix.lower() in in_folders or _may_be_weather(workspace.stamp(path)))
    )
    return [path.as_posix() for path in dict.fromkeys(found)]


@lru_cache(maxsize=1000)
def _may_be_weather(file: workspace.Stamp) -> bool:
    """Small tables are looked into. A large one would take too long, and most likely is."""
    try:
        with collecting(keep=True):
            return file.path.stat().st_size > SMALL_BYTES or bool(read_record(file.path))
    except (InputError, OSError):
        return False


def show(
    form: Form, site: Callable[[], str] | None = None, otherwise: Callable[[], str] = str
) -> Callable[[], None]:
    """Without a `site`, as on the FOCUS page, there are no settings. Returns what redraws it.

    `otherwise` names the weather of a form that chooses none, where that is worth offering.
    """
    typed, frame = form.draft.texts, layout.box("stack")
    in_folders = (".cli",) if site else (".bin", ".cli")
    drawn_for = ""

    def draw() -> None:
        nonlocal drawn_for
        drawn_for = source = typed.get("weather", "")
        climates = {CLIMATE + x: f"Generated, as at {x}" for x in CLIMATES if site}
        choices = {"": "Generated, for screening only"} if not (site and source) else {}
        choices |= {"": otherwise()} if otherwise() else {}
        choices |= climates | {name: name for name in _candidates(in_folders)}
        help = "Your station's file is best" if site else "MACRO in FOCUS's or PELMO's, or a table"
        field = Field("weather", "Weather", Parameter("", "", help), choices=choices, needed=True)
        is_file = bool(source) and not source.startswith(CLIMATE)
        frame.clear()
        with frame:
            form.fields((), [field])
            with layout.box("actions left"):
                opener = layout.button("Upload weather", icon="upload")
                layout.uploader(
                    opener, uploaded, (*workspace.WEATHER, ".nc", *in_folders), multiple=True
                )
                if is_file and (site or Path(source).is_file()):
                    layout.button(
                        "Check the file", lambda: review(workspace.inside(source)), "cloud"
                    )
                if is_file and site:
                    layout.button("Spread rain over the hours", spread, "grain")
            if is_file and site:
                form.fields(("station",), [_field(GAPS)])
                form.fields((site(),), [_field(LATITUDE)])
                rain = replace(_field("rain_file"), suggest=lambda: _candidates(()))
                form.folded(
                    "More on the weather", ("station",), [rain, _field("evaporation_estimate")]
                )

    def follow_choice() -> None:
        """How one file is read says nothing about another."""
        if typed.get("weather", "") != drawn_for:
            typed.pop("station", None)
            draw()
            form.edited()

    def choose(path: Path, reading: Texts) -> None:
        typed.update(weather=path.as_posix(), station=reading)
        draw()
        form.edited()

    def choose_rain(path: Path, reading: Texts) -> None:
        of_rain = {own: reading.get(key, "") for key, own in OF_RAIN.items()}
        gaps = {GAPS: reading[GAPS]} if reading.get(GAPS) else {}
        form.at(("station",)).update(of_rain | gaps, rain_file=path.as_posix())
        draw()
        form.edited()

    def review(path: Path, abandon: Callable[[], object] = lambda: None) -> None:
        def use() -> None:
            with collecting(keep=True):  # The dialogue has shown them.
                columns = set(found.check().daily)
            if site and RAIN in columns and not columns & set(TEMPERATURES):
                if not drawn_for or drawn_for.startswith(CLIMATE):
                    raise InputError("This file has only rain. First upload the temperatures.")
                choose_rain(path, found.settings)
            elif site:
                choose(path, before | found.settings)
            else:
                corrected = any(found.settings.values())
                choose(
                    weather_review.corrected_copy(path, found.settings) if corrected else path, {}
                )

        before = typed.get("station", {}) if path.as_posix() == drawn_for else {}
        (found := WeatherReview(path, before)).ask(use, abandon)

    def spread() -> None:
        path = workspace.inside(drawn_for)
        weather_review.ask_to_spread(path, form.at(("station",)), lambda x: choose_rain(x, {}))

    def uploaded(files: list[tuple[str, bytes]]) -> None:
        with workspace.Upload() as upload:
            if all(name.lower().endswith(in_folders) for name, _ in files):
                folder = _folder_for(files, Path(drawn_for))
                for name, data in files:
                    upload.store(folder, name, data)
                review(folder, upload.refuse) if site else choose(folder, {})
            elif len(files) == 1:
                review(upload.store(WEATHER, *files[0], may_rename=True), upload.refuse)
            else:
                raise InputError(
                    f"choose one table, or files that end in {' or '.join(in_folders)}"
                )

    draw()
    form.after_check.append(follow_choice)
    return draw


def _folder_for(files: list[tuple[str, bytes]], chosen: Path) -> Path:
    """MACRO in FOCUS has a pair of files for each crop, which may come one by one."""
    joins = chosen.parent == WEATHER and any(chosen.glob("*.[bB][iI][nN]"))
    if joins and not any((chosen / x).exists() or x[-4:].lower() != ".bin" for x, _ in files):
        return chosen
    return workspace.free_path(WEATHER / workspace.checked_name(Path(files[0][0]).stem))
