"""Assess a field: from a survey's horizons, or MACRO-DB's classes, to a run."""

import warnings
from functools import partial
from pathlib import Path

from nicegui import ui

from macropore.api.loading import read_scenario, with_files
from macropore.app import jobs, layout, running, soil_picture, texts, views, workspace
from macropore.app.drafts import Draft
from macropore.app.forms import Form
from macropore.app.layout import box
from macropore.app.sheets import Rows, writer
from macropore.app.shelf import FIELDS, NAME, choose_weather
from macropore.app.soil_fields import CLASSES, HORIZONS, USUAL_OPTIONS, options
from macropore.app.substances import FOR_A_FIELD
from macropore.app.texts import Problem, Texts
from macropore.estimation import Estimate, Options, estimate, parameter_table
from macropore.formats.files import exists
from macropore.formats.tables import write_table
from macropore.formats.toml import write_toml
from macropore.studies.screening_substances import read_substances

SOURCES = {"horizons": "Horizons", "classes": "MACRO-DB soil"}


def show(name: str = "") -> None:
    subtitle = "From a soil survey to a leaching estimate, by the FOOTPRINT or MACRO-DB rules."
    with layout.page(FIELDS.route, name or "Assess a field", subtitle) as actions:
        new = {"source": "horizons", "horizons": [{"top_cm": "0"}], "substances": [{"id": "1"}]}
        FieldPage(FIELDS.open(name, _read, new), name, actions)


class FieldPage:
    def __init__(self, draft: Draft, opened: str, actions: ui.element) -> None:
        self.typed, self.opened = draft.texts, opened
        self.soil: Estimate | None = None
        self.form = form = Form(draft, self._check)
        with actions:
            FIELDS.menu()
            if opened:
                scenario = FIELDS.path(opened, ".toml")
                layout.link_button(
                    "All parameters", layout.url("/simulation", file=scenario), "tune"
                )
            layout.button("Run", self._run, "play_arrow", main=True)
        form.list_problems()
        if opened:
            running.outcome(form, scenario, "results.nc", views.run_card)
        with layout.card("Field"):
            form.fields((), [NAME])
            choose_weather(form, "A daily table, or a folder of PELMO .cli files", (".cli",))
        with box("with-side"):
            self._described = box("stack")
            with layout.card("Profile"):
                self._picture = box("stack")
        with layout.card("Substances", "Dates may follow the crop: emergence+10.") as tools:
            FOR_A_FIELD.show(form, tools)
        self._draw_description()
        form.after_check.append(self._draw_picture)
        form.refresh()

    @property
    def swedish(self) -> bool:
        return self.typed["source"] == "classes"

    @property
    def options_key(self) -> str:
        """The two systems have different zones and classes, so each keeps its own options."""
        return "swedish site" if self.swedish else "site"

    def _draw_description(self) -> None:
        def switch(source: str) -> None:
            self.typed["source"] = source
            self._draw_description()
            self.form.edited()

        self._described.clear()
        with self._described:
            with layout.card("Soil") as tools:
                source = ui.toggle(SOURCES, value=self.typed["source"])
                source.props("no-caps unelevated").on_value_change(lambda x: switch(x.value))
                if self.swedish:
                    self.form.fields(("classes",), CLASSES)
                else:
                    HORIZONS.show(self.form, tools, self._choose_profile)
            with layout.card("Site and crop"):
                fields, place = options(self.swedish), (self.options_key,)
                self.form.fields(place, [fields.pop(name) for name in USUAL_OPTIONS])
                used = any(self.form.at(place).get(name) for name in fields)
                with ui.expansion("More options", value=used).props("dense"):
                    self.form.fields(place, fields.values())

    def _draw_picture(self) -> None:
        self._picture.clear()
        with self._picture:
            if self.soil:
                soil_picture.draw(self.soil)
            else:
                layout.text("The profile is drawn here once the soil is described.", "muted")

    def _choose_profile(self, rows: Rows) -> None:
        """A survey's table may hold many profiles, and options in its columns."""
        profiles: dict[str, Rows] = {}
        name = ""
        for row in rows:
            name = row.get("profile") or name
            profiles.setdefault(name, []).append(row)

        def use(name: str) -> None:
            self.typed |= _described(profiles[name])
            self._draw_description()
            self.form.edited()

        if len(profiles) > 1:
            with layout.dialogue("Which profile?", "Use it", lambda: use(chosen.value)):
                chosen = layout.choice("Profile", list(profiles), next(iter(profiles)))
        elif profiles:
            use(name)

    def _soil_table(self) -> Rows:
        common = {"profile": self.typed.get("name", "").strip()}
        if self.swedish:
            classes = self.form.at(("classes",))
            return [common | {field.key: classes.get(field.key, "") for field in CLASSES}]
        return HORIZONS.records(self.typed["horizons"], **common)

    def _options(self) -> tuple[Options | None, list[Problem]]:
        found, problems = texts.checked(Options, self.form.at((self.options_key,)))
        return found, [Problem((self.options_key, *place), cause) for place, cause in problems]

    def _check(self) -> list[Problem]:
        chosen, problems = self._options()
        problems = FIELDS.name_problems(self.typed, self.opened) + problems
        named = {name: (self.options_key, name) for name in Options.model_fields}
        named |= {field.key: ("classes", field.key) for field in CLASSES}
        self.soil = None
        with HORIZONS.placing(problems, named, by_row=not self.swedish):
            if chosen:
                (self.soil,) = estimate(self._soil_table(), **chosen.model_dump(exclude_unset=True))
        with FOR_A_FIELD.placing(problems):
            on_crop = read_substances(FOR_A_FIELD.records(self.typed["substances"]))
            if self.soil:
                on_crop(self.soil.scenario())
        return problems

    def _run(self) -> None:
        self.form.require_sound()
        name, soil, (chosen, _) = self.typed["name"].strip(), self.soil, self._options()
        assert soil and chosen
        path, page = FIELDS.path(name, ".toml"), layout.url(FIELDS.route, name=name)
        jobs.check_startable(path)
        weather = workspace.inside(self.typed["weather"]) if self.typed.get("weather") else None
        table = FOR_A_FIELD.records(self.typed["substances"])
        with warnings.catch_warnings(action="ignore"):  # They are on the page already.
            on_crop = read_substances(table)
        scenario = soil.scenario(
            weather=weather, substances=on_crop(soil.scenario(weather=weather))
        )
        portable = with_files(scenario, lambda _, file: workspace.relative(file, FIELDS.folder))

        site = {key: text for key, text in texts.texts_of(chosen).items() if text}
        rows = [row | site for row in self._soil_table() if any(row.values())]
        workspace.save(FIELDS.path(name, ".substances.csv"), writer(table))
        workspace.save(views.estimate_of(path), partial(write_table, parameter_table([soil])))
        workspace.save(path, partial(write_toml, portable))
        self.form.draft.save(writer(rows), FIELDS.path(name))
        jobs.start("simulation", path, page)
        ui.navigate.to(page) if name != self.opened else layout.scroll_to_top()


def _described(rows: Rows) -> Texts:
    """The part of a draft that one profile's rows give."""
    site = {key: text for row in rows for key, text in row.items() if key in Options.model_fields}
    if "parent_material" in rows[0]:
        classes = {field.key: rows[0].get(field.key, "") for field in CLASSES}
        return {"source": "classes", "classes": classes, "swedish site": site}
    return {"source": "horizons", "horizons": rows, "site": site}


def _read(name: str) -> Texts:
    typed = {"horizons": [{"top_cm": "0"}]} | _described(HORIZONS.read(FIELDS.path(name)))
    typed["substances"] = FOR_A_FIELD.read(FIELDS.path(name, ".substances.csv"))
    if exists(path := FIELDS.path(name, ".toml")) and (met := read_scenario(path).weather.met_file):
        typed["weather"] = workspace.relative(FIELDS.folder / met, Path())
    return typed
