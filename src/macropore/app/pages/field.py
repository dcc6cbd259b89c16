"""Assess a field: from a survey's horizons, or MACRO-DB's classes, to a run."""

from functools import partial
from pathlib import Path

from nicegui import ui

from macropore.api import open_results
from macropore.app import workspace
from macropore.app.forms import described_field, weather
from macropore.app.forms.chosen_weather import LATITUDE
from macropore.app.forms.described_field import SCENARIO, SITES, Described
from macropore.app.forms.form import Form
from macropore.app.forms.sheets import Rows
from macropore.app.forms.shelf import EXAMPLE, FIELDS, NAME
from macropore.app.forms.soil_fields import CLASSES, HORIZONS, USUAL_OPTIONS, options
from macropore.app.forms.substances import EXAMPLE_USE, FOR_A_FIELD
from macropore.app.running import controls, jobs
from macropore.app.views import answers, layout, soil_picture
from macropore.app.views.layout import box
from macropore.errors import InputError, Problem
from macropore.formats.files import exists

SOURCES = {"horizons": "Horizons", "classes": "MACRO-DB soil"}
EDITED = (
    "Its simulation is not what this page gives: it has been edited under All parameters, "
    "or was made by an earlier macropore."
)


def show(name: str = "") -> None:
    subtitle = "Four steps, from a soil survey to what leaves the field."
    page = layout.page(FIELDS.route, name or "Assess a field", subtitle, "fields.md")
    with page as actions, box("stack plain"):
        FieldPage(name, actions)


def start_example(examples: Path) -> str:
    """Returns the address of its page."""
    address = layout.url(FIELDS.route, name=EXAMPLE)
    if not exists(FIELDS.path(EXAMPLE)):
        typed = described_field.blank() | {"name": EXAMPLE, "substances": [EXAMPLE_USE]}
        typed["site"] = {"climate_zone": "2"}
        described_field.put_profile(
            typed, _profiles(HORIZONS.read(examples / "soils.csv"))["04-till"]
        )
        if problems := (described := Described(typed)).problems:
            raise InputError(*problems)
        workspace.save_together(described.files())
        jobs.start("field", FIELDS.path(EXAMPLE, SCENARIO), address)
    return address


def _profiles(rows: Rows) -> dict[str, Rows]:
    """A survey's table may hold many profiles."""
    profiles: dict[str, Rows] = {}
    name = ""
    for row in rows:
        name = row.get("profile") or name
        profiles.setdefault(name, []).append(row)
    return profiles


class FieldPage:
    described: Described

    def __init__(self, opened: str, actions: ui.element) -> None:
        draft = FIELDS.open(opened, described_field.read, described_field.blank())
        self.typed, self.opened = draft.texts, opened
        self.form = form = Form(draft, self._check)
        scenario = FIELDS.path(opened, SCENARIO) if opened else None
        with actions:
            FIELDS.menu(opened)
            if scenario:
                editor = layout.url("/simulation", file=scenario)
                link = layout.link_button("All parameters", editor, "tune")
                form.after_check.append(lambda: link.set_visibility(exists(scenario)))
            form.save_buttons(self._ask_to_save, partial(FIELDS.file_draft, form, opened))
            controls.run_button(scenario, partial(self._ask_to_save, run=True))
        form.list_problems()
        if scenario:
            controls.outcome(form, scenario, "results.nc", self._results, self._inputs)
        with layout.card():
            form.fields((), [NAME])
        with box("with-side"):
            self._description = box("stack")
            with layout.card("Profile"):
                self._picture = box("stack")
        with layout.card("3. Weather"):
            self._draw_weather = weather.show(form, lambda: SITES[self.typed["source"]])
        with layout.card(
            "4. Substance and use", "From the product's label and its dossier."
        ) as tools:
            FOR_A_FIELD.show(form, tools)
        with box("actions"):
            controls.run_button(scenario, partial(self._ask_to_save, run=True))
        self._draw_description()
        form.after_check.append(self._draw_picture)
        form.refresh()

    def _inputs(self) -> list[Path]:
        return [Path(self.typed["weather"])] if self.typed.get("weather") else []

    def _results(self, folder: Path) -> None:
        results = open_results(folder)
        if not described_field.is_edited(self.opened):
            answers.show(results, folder)
        elif "claim" in results.attrs:
            layout.notice(f"{EDITED} Its results are shown there.", "warning")
        else:  # from the first release, whose rules were others
            layout.notice(f"{EDITED} These are its results.", "warning")
            answers.show(results, folder)

    def _draw_description(self) -> None:
        def switch(source: str) -> None:
            self.typed["source"] = source
            self._draw_description()
            self.form.edited()

        source = self.typed["source"]
        self._draw_weather()  # Its latitude is one of the site's options.
        self._description.clear()
        with self._description:
            with layout.card("1. Soil", "Type, paste or upload the survey's horizons.") as tools:
                toggle = ui.toggle(SOURCES, value=source, on_change=lambda x: switch(x.value))
                toggle.props("no-caps unelevated")
                if source == "classes":
                    self.form.fields(("classes",), CLASSES)
                else:
                    HORIZONS.show(self.form, tools, self._choose_profile)
            with layout.card("2. Site and crop"):
                fields, place = options(swedish=source == "classes"), (SITES[source],)
                self.form.fields(place, [fields.pop(name) for name in USUAL_OPTIONS])
                del fields[LATITUDE]
                self.form.folded("For experts", place, fields.values())

    def _draw_picture(self) -> None:
        self._picture.clear()
        with self._picture:
            if self.described.soil:
                soil_picture.draw(self.described.soil)
            else:
                layout.text("The profile is drawn here once the soil is described.", "muted")

    def _choose_profile(self, rows: Rows) -> None:
        profiles = _profiles(rows)

        def use(name: str) -> None:
            described_field.put_profile(self.typed, profiles[name])
            self._draw_description()
            self.form.edited()

        if len(profiles) > 1:
            with layout.dialogue("Which profile?", "Use it", lambda: use(chosen.value)):
                chosen = layout.choice("Profile", list(profiles), next(iter(profiles)))
        elif profiles:
            use(*profiles)

    def _check(self) -> list[Problem]:
        self.described = Described(self.typed)
        return FIELDS.name_problems(self.typed, self.opened) + self.described.problems

    def _ask_to_save(self, run: bool = False) -> None:
        self.form.require_sound()
        if self.described.name != self.opened or not described_field.is_edited(self.opened):
            self._save(run)
            return
        with layout.dialogue("Replace the simulation?", "Replace", lambda: self._save(run)):
            kept = f"The edited file is kept in {workspace.HISTORY}. Another name keeps both."
            layout.text(f"{EDITED} {kept}", "muted")

    def _save(self, run: bool) -> None:
        name = self.described.name
        scenario = FIELDS.path(name, SCENARIO)
        jobs.check_startable(scenario) if run else jobs.check_idle(scenario)
        self.form.draft.save(self.described.files())
        if run:
            jobs.start("field", scenario, layout.url(FIELDS.route, name=name))
        FIELDS.arrive(self.form, self.opened)
