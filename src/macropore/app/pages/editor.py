"""One simulation, with every parameter in forms that come from the declarations."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import pandas as pd
from nicegui import ui

from macropore.app import workspace
from macropore.app.forms import drafts, parts, texts, uploads, weather_review
from macropore.app.forms.fields import Field, fields_of
from macropore.app.forms.form import Form, legend
from macropore.app.pages.projects import export
from macropore.app.running import controls, jobs
from macropore.app.views import cards, layout, weather_picture
from macropore.errors import InputError, Key, Problem
from macropore.estimation.hydrology import BOUNDARY_NUMBERS
from macropore.estimation.values import USER
from macropore.formats.files import exists, find_file
from macropore.formats.plausibility import warn_of_slips
from macropore.formats.tables.values import is_number, parse_number
from macropore.formats.toml import write_toml
from macropore.inputs.drivers import read_drivers
from macropore.inputs.loading import file_names, locate_files, read_scenario
from macropore.notes import warn
from macropore.scenario import Scenario
from macropore.scenario.variables import VARIABLES

# The parts of a scenario under each tab, with their titles.
TABS = {
    "Options": {"": "The run"},
    "Weather": {"weather": "Weather"},
    "Soil": {"soil": "Soil"},
    "Crops": {"crops": "Crops, one for each year of the rotation"},
    "Site": {
        "site": "Site",
        "bottom": "Lower boundary",
        "drains": "Field drains",
        "ditches": "Ditches",
        "initial": "At the start",
    },
    "Solutes": {"substances": "Substances"},
    "Management": {"management": "Irrigation and tillage", "changes": "Changes during the run"},
    "Outputs": {"outputs": "Outputs"},
}


def show(file: str = "", tab: str = "") -> None:
    with layout.page("/projects", Path(file).stem, file, "parameters.md") as actions:
        path = workspace.inside(file)
        if path.suffix.lower() != ".toml":
            raise InputError.at(file, "only a .toml is edited; import a .par in its project")
        Editor(path, actions, tab)


class Editor:
    def __init__(self, path: Path, actions: ui.element, tab: str) -> None:
        self.path = path
        self.scenario: Scenario | None = None
        self.named: dict[str, Path | None] = {}  # its input files, where they are found
        self.address = layout.url("/simulation", file=path)
        draft = drafts.draft_of([path], lambda: texts.texts_of(read_scenario(path)))
        self.form = form = Form(draft, self._check)
        form.adapt, form.rule_of = self._adapt, _rules(cards.estimate_of(path))
        with actions:
            layout.link_button("Project", layout.url("/projects", folder=path.parent), "arrow_back")
            layout.button("Export .par", self._export, "download")
            form.save_buttons(self._save)
            controls.run_button(path, self._run)
        form.list_problems()
        controls.outcome(
            form, path, "results.nc", cards.run_card, lambda: filter(None, self.named.values())
        )
        with layout.box("tabbed"):
            legend()
            layout.tabs({name: partial(self._section, name) for name in TABS}, tab, self.address)
        form.refresh()

    def _check(self) -> list[Problem]:
        self.scenario, problems = texts.checked(Scenario, self.form.draft.texts)
        if self.scenario:
            warn_of_slips(self.scenario, self.path.name)
        self.named = {}
        for name in file_names(self.scenario) if self.scenario else ():
            self.named[name] = find_file(name, [self.path.parent])
        if missing := self._missing_files():
            warn(None, missing)
        return problems

    def _missing_files(self) -> str:
        missing = [name for name, path in self.named.items() if not path]
        advice = "Use Add files under Weather, or choose another from the list in its field."
        return f"Not in the app's folder: {', '.join(missing)}. {advice}" if missing else ""

    def _checked(self) -> Scenario:
        assert self.scenario
        return self.scenario

    def _section(self, tab: str) -> None:
        for name, title in TABS[tab].items():
            with layout.card(title) as actions:
                if name:
                    parts.part(self.form, (), Scenario, name)
                else:
                    self.form.fields((), fields_of(Scenario).values())
                if name == "weather":
                    with actions:
                        uploads.add_files_button(self.path.parent)
                        layout.button("Check the file", self._review, "fact_check")
                        layout.button("Spread rain over the hours", self._spread, "grain")
                        layout.button("Preview", self._preview, "cloud")

    def _adapt(self, field: Field) -> Field:
        if field.key == "variables":
            return replace(
                field, choices={x: f"{x}: {v.description}" for x, v in VARIABLES.items()}
            )
        if field.key.endswith("file") and field.key != "metabolite_file":
            found = partial(workspace.files, workspace.DATA, results=field.key == "driving_file")
            return replace(field, suggest=lambda: workspace.as_named_in(self.path.parent, found()))
        return field

    def _weather_file(self, key: str) -> Path:
        name = self.form.at(("weather",)).get(key, "").strip()
        if not (found := name and find_file(name, [self.path.parent])):
            raise InputError("First choose a weather file, or add one.")
        return found

    def _set_weather(self, settings: texts.Texts) -> None:
        self.form.at(("weather",)).update(settings)
        self.form.edited()
        ui.navigate.reload()

    def _review(self) -> None:
        found = weather_review.WeatherReview(
            self._weather_file("met_file"), self.form.at(("weather",))
        )
        found.ask(lambda: self._set_weather(found.settings), lambda: None)

    def _spread(self) -> None:
        def use(made: Path) -> None:
            name = workspace.relative(made, self.path.parent)
            self._set_weather(
                {"rain_file": name, "hourly_rain": "yes"} | dict.fromkeys(of_rain, "")
            )

        settings, of_rain = self.form.at(("weather",)), ("rain_columns", "rain_sheet")
        own = settings.get("rain_file") not in ("", None, settings.get("met_file"))
        if own:
            settings = settings | {x.removeprefix("rain_"): settings.get(x, "") for x in of_rain}
        weather_review.ask_to_spread(
            self._weather_file("rain_file" if own else "met_file"), settings, use
        )

    def _preview(self) -> None:
        def daily() -> pd.DataFrame:
            drivers = read_drivers(locate_files(scenario, None, self.path.parent))
            if drivers.hourly_rain_mm is None:
                return drivers.daily
            return drivers.daily.assign(rain_mm=drivers.hourly_rain_mm.resample("D").sum())

        self.form.require_sound()
        scenario = self._checked()
        weather_picture.preview(
            "Generated weather" if scenario.weather.climate else "Weather", daily
        )

    def _save(self) -> None:
        self.form.save_file(lambda new: write_toml(self._checked(), new))

    def _export(self) -> None:
        self._save()
        self.form.draft.check_current()
        export(self.path)

    def _run(self) -> None:
        self._save()
        self.form.draft.check_current()
        if missing := self._missing_files():
            raise InputError(missing)
        jobs.start("simulation", self.path, self.address)
        layout.scroll_to_top()


def _rules(table: Path) -> Callable[[Key, Field, str], str]:
    """A value counts as estimated while it equals that of the table from `macropore estimate`."""
    rows = cards.read_output(table).to_dict("records") if exists(table) else []

    def rule_of(place: Key, field: Field, text: str) -> str:
        if not rows:
            return ""
        # The last horizon may be continued below the survey.
        row = rows[min(int(place[2]), len(rows) - 1) if place[:2] == ("soil", "horizons") else 0]
        name, shown = field.declared.macro or field.key, text or field.default
        value = str(BOUNDARY_NUMBERS.get(shown, "")) if name == "BOUNDARY" else shown
        if not (is_number(value) and is_number(row.get(name, ""))):
            return ""
        rule = row.get(f"{name}_rule", USER)
        return (
            rule if rule != USER and parse_number(value, "") == parse_number(row[name], "") else ""
        )

    return rule_of
