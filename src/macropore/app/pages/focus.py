"""The FOCUS assessment: a table of substances in, pass or fail out."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from macropore.app import workspace
from macropore.app.forms import texts, weather
from macropore.app.forms.chosen_weather import CHECK_THE_FILE, unfilled_gaps
from macropore.app.forms.fields import Field, fields_of
from macropore.app.forms.form import Form
from macropore.app.forms.sheets import writer
from macropore.app.forms.shelf import EXAMPLE, FOCUS, NAME
from macropore.app.forms.substances import FOR_FOCUS
from macropore.app.forms.texts import Texts
from macropore.app.running import controls, jobs
from macropore.app.views import assessment, layout
from macropore.errors import Problem
from macropore.focus.assessment import LONGEST_DATE_STEP
from macropore.focus.chateaudun import Parameterisation
from macropore.focus.runs import build_runs
from macropore.focus.table.reading import read_rows
from macropore.formats.files import exists, find_file
from macropore.formats.tables.remedies import corrected_with
from macropore.notes import collecting
from macropore.scenario.declaration import Model, parameter
from macropore.studies.definition import read_study, write_study

SETTINGS = ".settings.toml"


class Settings(Model):
    """The arguments of `assess`."""

    weather: str | None = parameter("", "", "The weather, from the app's folder", None)
    parameterisation: Parameterisation = parameter(
        "", "", "As in MACRO in FOCUS 5.5.4, or in the FOCUS document on MACRO 4.2", "5.5.4"
    )
    macropore_flow: bool = parameter("", "", "No turns it off, for comparison", True)
    irrigation: bool = parameter("", "", "Of irrigated crops, under reference weather", True)
    also_without_macropores: bool = parameter("", "", "Also run without macropore flow", False)
    export: bool = parameter("", "", "Also write each run as a .toml and for MACRO", False)
    highest_dose: bool = parameter("", "", "Also find the highest dose under the limit", False)
    date_step_days: int | None = parameter(
        "",
        "days",
        "Also move the applications through the year, in steps of this length",
        None,
        least=1,
        most=LONGEST_DATE_STEP,
    )
    koc_dt50_map: bool = parameter("", "", "Also map PECgw over Kfoc and DT50", False)


def show(name: str = "") -> None:
    subtitle = "PECgw at 1 m at the FOCUS sites, against the limit of 0.1 µg/L."
    with layout.page(FOCUS.route, name or "FOCUS assessment", subtitle, "focus.md") as actions:
        draft = FOCUS.open(name, _read, {"substances": [{"id": "1"}]})
        form: Form = Form(draft, lambda: _problems(draft.texts, name, form.insisting))
        form.adapt = _with_scenarios
        with actions:
            FOCUS.menu(name)
            form.save_buttons(partial(_save, form, name), partial(FOCUS.file_draft, form, name))
            controls.run_button(draft.files[0], partial(_save, form, name, run=True))
        form.list_problems()
        if name:
            controls.outcome(form, draft.files[0], "pec.csv", assessment.show)
        with layout.card("Assessment"):
            form.fields((), [NAME])
            weather.show(form)
        with layout.card("Substances", "Type them, or paste or upload a table.") as tools:
            FOR_FOCUS.show(form, tools)
        with layout.card("Options"):
            fields = fields_of(Settings)
            fields["export"] = replace(fields["export"], title="Export the runs")
            fields["koc_dt50_map"] = replace(fields["koc_dt50_map"], title="Koc × DT50 map")
            form.fields((), [field for field in fields.values() if field.key != "weather"])
        form.refresh()


def _with_scenarios(field: Field) -> Field:
    if field.key != "parfile":
        return field
    return replace(
        field, suggest=lambda: workspace.as_named_in(FOCUS.folder, workspace.scenarios())
    )


def _read(name: str) -> Texts:
    stored = FOCUS.path(name, SETTINGS)
    settings = read_study(stored, Settings)[0] if exists(stored) else Settings()
    return texts.texts_of(settings) | {"substances": FOR_FOCUS.read(FOCUS.path(name))}


def _settings(typed: Texts) -> tuple[Settings | None, list[Problem]]:
    return texts.checked(Settings, {x: typed.get(x, "") for x in Settings.model_fields})


def _problems(typed: Texts, opened: str, fully: bool) -> list[Problem]:
    """Sites, growth stages and the weather take too long to check at every key."""
    settings, wrong = _settings(typed)
    problems = FOCUS.name_problems(typed, opened) + wrong
    with FOR_FOCUS.placing(problems, typed["substances"], {"file": ("weather",)}):
        rows = FOR_FOCUS.records(typed["substances"])
        for row in rows:  # The stored table will name its scenarios from its own folder.
            if row.get("parfile"):
                named = (FOCUS.folder / row["parfile"]).resolve()
                row["parfile"] = str(find_file(str(named), []) or row["parfile"])
        read_rows(rows)
        if fully and settings:
            chosen = settings.model_dump(include={"parameterisation", "irrigation"})
            with (
                collecting(keep=True),
                corrected_with(CHECK_THE_FILE),
            ):  # The results will hold them.
                given = workspace.inside(settings.weather) if settings.weather else None
                build_runs(rows, weather=given, **chosen)
    others = [x for x in problems if x.place.key != ("weather",)]
    if settings and others != problems and (gaps := unfilled_gaps(Path(str(settings.weather)))):
        return [*others, texts.problem_at(("weather",), gaps)]
    return problems


def _save(form: Form, opened: str, run: bool = False) -> None:
    form.require_sound()
    typed = form.draft.texts
    name, (settings, _) = typed["name"].strip(), _settings(typed)
    assert settings
    table = FOCUS.path(name)
    if settings.weather:
        workspace.inside(settings.weather)
    jobs.check_startable(table) if run else jobs.check_idle(table)
    form.draft.save(
        {
            FOCUS.path(name, SETTINGS): partial(write_study, settings),
            table: writer(FOR_FOCUS.records(typed["substances"])),
        }
    )
    if run:
        jobs.start("focus", table, layout.url(FOCUS.route, name=name), **settings.model_dump())
    FOCUS.arrive(form, opened)


def start_example(examples: Path) -> str:
    """Returns the address of its page."""
    if not exists(table := FOCUS.path(EXAMPLE)):
        workspace.save(
            table, writer(FOR_FOCUS.records(FOR_FOCUS.read(examples / "substances.csv")))
        )
        jobs.start("focus", table, layout.url(FOCUS.route, name=EXAMPLE))
    return layout.url(FOCUS.route, name=EXAMPLE)
