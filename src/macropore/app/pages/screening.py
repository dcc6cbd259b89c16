"""Screening: the soils of a survey, ranked by what they lose."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from nicegui import ui

from macropore.app import workspace
from macropore.app.forms import described_screening, maps, weather
from macropore.app.forms.chosen_weather import LATITUDE, USUAL
from macropore.app.forms.described_screening import LENGTHS, STUDY, SUBSTANCES, DescribedScreening
from macropore.app.forms.fields import Field, fields_of
from macropore.app.forms.form import Form
from macropore.app.forms.sheets import writer
from macropore.app.forms.shelf import EXAMPLE, NAME, SCREENINGS
from macropore.app.forms.soil_fields import HORIZONS, options
from macropore.app.forms.substances import EXAMPLE_USE, FOR_A_FIELD
from macropore.app.forms.texts import Texts
from macropore.app.running import controls, jobs
from macropore.app.views import layout, study_results
from macropore.app.views.layout import box
from macropore.errors import InputError, Problem
from macropore.formats.files import exists
from macropore.notes import collecting
from macropore.scenario.declaration import Parameter
from macropore.screening.study import ScreeningStudy

SOILS = Path("soils")
USUAL_OPTIONS = ("land_use", "hydrologic_class", "climate_zone")
NEAREST = "Generated, nearest FOCUS site"
EDITED = "This screening has settings from All options, which saving here would drop."


def show(name: str = "") -> None:
    subtitle = "Which soils lose most, to groundwater and to drains?"
    page = layout.page(SCREENINGS.route, name or "Screen many soils", subtitle, "screening.md")
    with page as actions, box("stack plain"):
        ScreeningPage(name, actions)


def start_example(examples: Path) -> str:
    """Returns the address of its page."""
    return _start(EXAMPLE, {"soils": (examples / "soils.csv").as_posix()})


def start_map_example(examples: Path) -> str:
    files = {"soils": examples / "soils.csv", "map": examples / "fields.geojson"}
    return _start(f"{EXAMPLE} map", {x: y.as_posix() for x, y in files.items()} | {"weather": ""})


def _start(name: str, own: Texts) -> str:
    address = layout.url(SCREENINGS.route, name=name)
    if not exists(path := SCREENINGS.path(name, STUDY)):
        typed = described_screening.blank() | {"name": name, "years": "10", "warm_up_years": "3"}
        typed |= {"site": {"climate_zone": "2"}, "substances": [EXAMPLE_USE]}
        described = DescribedScreening(typed | own)
        if described.problems:
            raise InputError(*described.problems)
        workspace.save_together(described.files())
        jobs.start("study", path, address, kind="screen")
    return address


class ScreeningPage:
    described: DescribedScreening

    def __init__(self, opened: str, actions: ui.element) -> None:
        draft = SCREENINGS.open(opened, described_screening.read, described_screening.blank())
        self.typed, self.opened = draft.texts, opened
        self.form = form = Form(draft, self._check)
        path = SCREENINGS.path(opened, STUDY) if opened else None
        with actions:
            SCREENINGS.menu(opened)
            if path:
                link = layout.link_button("All options", layout.url("/study", file=path), "tune")
                form.after_check.append(lambda: link.set_visibility(exists(path)))
            form.save_buttons(self._save, partial(SCREENINGS.file_draft, form, opened))
            controls.run_button(path, partial(self._save, run=True))
        form.list_problems()
        if path:
            results = partial(study_results.show, first=study_results.RANKING)
            controls.outcome(form, path, study_results.RANKING, results, self._inputs)
        with layout.card():
            form.fields((), [NAME])
        with layout.card("1. Soils", "A row for each horizon, or MACRO-DB's classes.") as tools:
            with tools:
                opener = layout.button("Upload soils", icon="upload")
                layout.uploader(opener, self._uploaded, workspace.TABLES)
                check = layout.button("Check the file", self._check_soils, "fact_check")
            form.after_check.append(lambda: check.set_visibility(bool(self.typed.get("soils"))))
            self._soils = box("stack")
        with layout.card(
            "2. Map", "If you have one: it places the soils, and the losses are mapped."
        ):
            maps.show(form, lambda: self.described.map, self._map_changed)
        with layout.card(
            "3. Sites and crops", "The soil table's columns and the map's crops go first."
        ):
            self._options()
        with layout.card("4. Weather"):
            self._draw_weather = weather.show(
                form, lambda: "site", lambda: NEAREST * bool(self.typed.get("map", "").strip())
            )
            form.fields((), [fields_of(ScreeningStudy)[key] for key in LENGTHS])
        with layout.card("5. Substances and use") as tools:
            FOR_A_FIELD.show(form, tools)
        self._draw_soils()
        form.refresh()

    def _inputs(self) -> list[Path]:
        named = [
            Path(self.typed[key]) for key in ("soils", "map", "weather") if self.typed.get(key)
        ]
        return [SCREENINGS.path(self.opened, SUBSTANCES), *named]

    def _map_changed(self, has_map: bool) -> None:
        """The weather follows, unless the user has chosen another."""
        before, after = (USUAL, "") if has_map else ("", USUAL)
        if self.typed.get("weather", "") == before:
            self.typed["weather"] = after
        self._draw_weather()
        self.form.edited()

    def _options(self) -> None:
        fields, swedish = options(swedish=False), options(swedish=True)
        for key in ("hydrologic_class", "climate_zone"):  # The table decides which system holds.
            own = fields[key].choices
            more = {x: f"MACRO-DB {y}" for x, y in swedish[key].choices.items() if x not in own}
            fields[key] = replace(fields[key], choices={**own, **more})
        crop = fields.pop("crop")
        declared = replace(
            crop.declared, help="Each is run on every soil; left out, winter cereals"
        )
        self.form.fields(
            (), [replace(crop, key="crops", title="Crops", declared=declared, several=True)]
        )
        zone = fields["climate_zone"]
        declared = replace(zone.declared, help="It sizes any drains; left out, the weather does")
        fields["climate_zone"] = replace(zone, declared=declared)
        self.form.fields(("site",), [fields.pop(key) for key in USUAL_OPTIONS])
        del fields[LATITUDE]
        self.form.folded("For experts", ("site",), fields.values())

    def _draw_soils(self) -> None:
        def found() -> list[str]:
            return [x.as_posix() for x in workspace.files(workspace.TABLES)]

        declared = Parameter("", "", "A table in your folder")
        self._soils.clear()
        with self._soils:
            self.form.fields((), [Field("soils", "Table", declared, suggest=found)])

    def _uploaded(self, files: list[tuple[str, bytes]]) -> None:
        with workspace.Upload() as upload:
            self._review(upload.store(SOILS, *files[0], may_rename=True), upload.refuse)

    def _check_soils(self) -> None:
        self._review(workspace.inside(self.typed["soils"].strip()), lambda: None)

    def _review(self, path: Path, abandon: Callable[[], object]) -> None:
        def use() -> None:
            with collecting(keep=True):
                rows = HORIZONS.rows_of(review.table, review.mapping)
            chosen = path
            if review.is_corrected:
                chosen = workspace.free_path(path.with_name(f"{path.stem} corrected.csv"))
                workspace.save(chosen, writer(rows))
            self.typed["soils"] = chosen.as_posix()
            self._draw_soils()
            self.form.edited()

        (review := HORIZONS.review_of(path)).ask(use, abandon)

    def _check(self) -> list[Problem]:
        self.described = DescribedScreening(self.typed)
        return SCREENINGS.name_problems(self.typed, self.opened) + self.described.problems

    def _save(self, run: bool = False) -> None:
        def save() -> None:
            path = SCREENINGS.path(name, STUDY)
            jobs.check_startable(path) if run else jobs.check_idle(path)
            self.form.draft.save(self.described.files())
            if run:
                jobs.start("study", path, layout.url(SCREENINGS.route, name=name), kind="screen")
            SCREENINGS.arrive(self.form, self.opened)

        self.form.require_sound()
        name = self.described.name
        if name == self.opened and described_screening.is_edited(name):
            with layout.dialogue("Replace the screening?", "Replace", save):
                layout.text(f"{EDITED} The file as it is stays in {workspace.HISTORY}.", "muted")
        else:
            save()
