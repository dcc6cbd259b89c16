"""Assess a field: from a survey's horizons, or MACRO-DB's classes, to a run."""

from functools import partial
from pathlib import Path

from nicegui import ui

from macropore.app import workspace
from macropore.app.forms import described_field
from macropore.app.forms.described_field import SCENARIO, SITES, Described
from macropore.app.forms.form import Form
from macropore.app.forms.sheets import Rows
from macropore.app.forms.shelf import FIELDS, NAME, choose_weather
from macropore.app.forms.soil_fields import CLASSES, HORIZONS, USUAL_OPTIONS, options
from macropore.app.forms.substances import FOR_A_FIELD
from macropore.app.forms.texts import Problem
from macropore.app.running import controls, jobs
from macropore.app.views import cards, layout, soil_picture
from macropore.app.views.layout import box

SOURCES = {"horizons": "Horizons", "classes": "MACRO-DB soil"}
EDITED = (
    "Its simulation has been edited under All parameters, and is no longer what this page gives."
)


def show(name: str = "") -> None:
    subtitle = "From a soil survey to a leaching estimate, by the FOOTPRINT or MACRO-DB rules."
    with layout.page(FIELDS.route, name or "Assess a field", subtitle) as actions:
        FieldPage(name, actions)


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
                layout.link_button("All parameters", editor, "tune")
            form.save_buttons(self._ask_to_save)
            controls.run_button(scenario, partial(self._ask_to_save, run=True))
        form.list_problems()
        if scenario:
            controls.outcome(form, scenario, "results.nc", self._results)
        with layout.card("Field"):
            form.fields((), [NAME])
            choose_weather(form, "A daily table, or a folder of PELMO .cli files", (".cli",))
        with box("with-side"):
            self._description = box("stack")
            with layout.card("Profile"):
                self._picture = box("stack")
        with layout.card("Substances", "Dates may follow the crop: emergence+10.") as tools:
            FOR_A_FIELD.show(form, tools)
        self._draw_description()
        form.after_check.append(self._draw_picture)
        form.refresh()

    def _results(self, folder: Path) -> None:
        if described_field.is_edited(self.opened):
            layout.notice(f"{EDITED} Its results are shown there.", "warning")
        else:
            cards.run_card(folder)

    def _draw_description(self) -> None:
        def switch(source: str) -> None:
            self.typed["source"] = source
            self._draw_description()
            self.form.edited()

        source = self.typed["source"]
        self._description.clear()
        with self._description:
            with layout.card("Soil") as tools:
                toggle = ui.toggle(SOURCES, value=source, on_change=lambda x: switch(x.value))
                toggle.props("no-caps unelevated")
                if source == "classes":
                    self.form.fields(("classes",), CLASSES)
                else:
                    HORIZONS.show(self.form, tools, self._choose_profile)
            with layout.card("Site and crop"):
                fields, place = options(swedish=source == "classes"), (SITES[source],)
                self.form.fields(place, [fields.pop(name) for name in USUAL_OPTIONS])
                used = any(self.form.at(place).get(name) for name in fields)
                with ui.expansion("More options", value=used).props("dense"):
                    self.form.fields(place, fields.values())

    def _draw_picture(self) -> None:
        self._picture.clear()
        with self._picture:
            if self.described.soil:
                soil_picture.draw(self.described.soil)
            else:
                layout.text("The profile is drawn here once the soil is described.", "muted")

    def _choose_profile(self, rows: Rows) -> None:
        """A survey's table may hold many profiles."""
        profiles: dict[str, Rows] = {}
        name = ""
        for row in rows:
            name = row.get("profile") or name
            profiles.setdefault(name, []).append(row)

        def use(name: str) -> None:
            described_field.put_profile(self.typed, profiles[name])
            self._draw_description()
            self.form.edited()

        if len(profiles) > 1:
            with layout.dialogue("Which profile?", "Use it", lambda: use(chosen.value)):
                chosen = layout.choice("Profile", list(profiles), next(iter(profiles)))
        elif profiles:
            use(name)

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
            jobs.start("simulation", scenario, layout.url(FIELDS.route, name=name))
        FIELDS.arrive(self.form, self.opened)
