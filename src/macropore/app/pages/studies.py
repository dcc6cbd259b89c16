"""Studies: set up, run, resume and read a batch, a calibration or a Monte Carlo analysis."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from nicegui import ui

from macropore.app import workspace
from macropore.app.forms import drafts, parts, texts, uploads
from macropore.app.forms.fields import Field, fields_of, title_of
from macropore.app.forms.form import Form
from macropore.app.forms.texts import Texts, problem_at
from macropore.app.running import controls, jobs
from macropore.app.views import layout, study_results
from macropore.app.views.layout import box, text, url
from macropore.errors import InputError, Key, Problem
from macropore.formats.files import exists
from macropore.formats.macro.variation import read_variation
from macropore.formats.text import read_text, write_text
from macropore.inputs.loading import read_scenario
from macropore.notes import collecting
from macropore.scenario import Horizon, Soil
from macropore.scenario.declaration import Model
from macropore.scenario.variables import VARIABLES
from macropore.screening.study import ScreeningStudy
from macropore.studies.batches import BatchStudy
from macropore.studies.calibration.study import CalibrationStudy
from macropore.studies.definition import Origin, read_study, write_study
from macropore.studies.outputs import PECGW
from macropore.studies.running.runner import LEDGER_NAME
from macropore.studies.uncertainty.monte_carlo import MonteCarloStudy
from macropore.studies.variation import find_factor

KINDS: dict[str, tuple[type[Model], str, str]] = {
    "batch": (BatchStudy, "Batch", "Several simulations, or one with a table of parameter values."),
    "calibrate": (CalibrationStudy, "Calibration", "The values that fit measurements best."),
    "montecarlo": (MonteCarloStudy, "Monte Carlo", "How uncertain a result is, and why."),
    "screen": (ScreeningStudy, "Screening", "Soils ranked under several weathers and crops."),
}
# The title of each part of a study, and what one of its items is called.
PARTS = {
    "vary": ("Parameters to vary", "Parameter"),
    "measurements": ("Measurements", "Series"),
    "correlations": ("Correlations", "Pair"),
    "sufi": ("SUFI", ""),
    "evolution": ("Differential evolution", ""),
    "weather": ("Weather", "Weather"),
    "crops": ("Crops", "Crop"),
    "substances": ("Substances", "Substance"),
    "least_squares": ("Least squares", ""),
    "bayes": ("Bayes", ""),
    "loads": ("Loads at given pore volumes", ""),
}
METHODS = ("sufi", "evolution", "least_squares", "bayes")
FILE_KEYS = (
    "scenario", "scenarios", "variation", "data", "soils", "substance_table", "map", "crop_map",
)  # fmt: skip
COMMON_PARAMETERS = [
    "KOC",
    "dt50_days",
    "FREUND_all",
    *(each.macro for each in Soil.parameters().values() if each.macro),
    *(f"{each.macro}_1" for each in Horizon.parameters().values() if each.macro),
]


def show_all() -> None:
    subtitle = "Many runs on all cores. A stopped study resumes."
    with layout.page("/studies", "Studies", subtitle, "studies.md"):
        with box("offers"):
            for kind, (_, title, about) in KINDS.items():
                with box("card offer"):
                    text(title, "subtitle")
                    text(about, "muted")
                    layout.button("Set one up", partial(_ask_new, kind), "add", main=True)
        found = [
            (x, kind) for x in workspace.files([".toml"]) if (kind := workspace.kind_of(x)) in KINDS
        ]
        with layout.card("Your studies", "" if found else "None yet."), box("listing"):
            for path, kind in found:
                with box("item"):
                    ui.link(path.as_posix(), url("/study", file=path)).classes("strong")
                    text(f"{KINDS[kind][1]} · {_state(path, kind)}", "muted")


def _first_table(kind: str) -> str:
    return study_results.RANKING if kind == "screen" else study_results.RUNS


def _state(path: Path, kind: str) -> str:
    if jobs.is_busy(path):
        return "running"
    ledger, table = (
        workspace.results_of(path) / name for name in (LEDGER_NAME, _first_table(kind))
    )
    if exists(ledger) and not (exists(table) and table.stat().st_mtime >= ledger.stat().st_mtime):
        return "stopped"
    return "finished" if exists(table) else "not run"


def _ask_new(kind: str) -> None:
    if kind == "screen":
        ui.navigate.to("/screening")
        return

    def create() -> None:
        base = workspace.inside(scenario.value)
        path = workspace.new_path(base.parent, name.value, ".toml")
        named = {"scenarios" if kind == "batch" else "scenario": base.name}
        write_study(KINDS[kind][0].from_dict(named), path)
        ui.navigate.to(url("/study", file=path))

    if not (found := [path.as_posix() for path in workspace.scenarios()]):
        raise InputError("A study needs a simulation. Make one under Projects first.")
    with layout.dialogue(KINDS[kind][1], "Create", create):
        name = layout.entry("Name").props("autofocus")
        scenario = layout.choice("Simulation", found, found[0])


def show(file: str = "") -> None:
    with layout.page("/studies", Path(file).stem, file, "studies.md") as actions:
        path = workspace.inside(file)
        if (kind := workspace.kind_of(path)) not in KINDS:
            read_scenario(path)  # which says what is wrong, if the file is damaged
            raise InputError(f"{file} is not a study")
        StudyPage(path, kind, actions)


class StudyPage:
    def __init__(self, path: Path, kind: str, actions: ui.element) -> None:
        self.path, self.kind, self.model = path, kind, KINDS[kind][0]
        self.study: Any = None
        self.origin = Origin(path.name, path.parent)
        self.named_files: list[Path] = []
        self.form = form = Form(drafts.draft_of([path], self._read), self._check)
        form.adapt = self._adapt
        with actions:
            form.save_buttons(self._save)
            run = controls.run_button(path, self._run)
        ui.timer(0.5, lambda: run.set_text("Resume" if _state(path, kind) == "stopped" else "Run"))
        form.list_problems()
        first = _first_table(kind)
        results = partial(study_results.show, first=first)
        controls.outcome(form, path, first, results, lambda: self.named_files)
        with layout.card(KINDS[kind][1], KINDS[kind][2]) as tools:
            with tools:
                uploads.add_files_button(path.parent)
                if kind == "batch":
                    layout.button("Type variation table", self._type_variation, "table_chart")
            form.fields((), fields_of(self.model).values())
        nested = [x for x, y in self.model.model_fields.items() if texts.models_in(y.annotation)]
        for name in dict.fromkeys([*(x for x in PARTS if x in nested), *nested]):
            title, noun = PARTS.get(name, (title_of(name), ""))
            with box() as frame, layout.card(title):
                parts.part(form, (), self.model, name, noun)
            if name in METHODS:
                form.after_check.append(partial(self._show_for_method, frame, name))
        form.refresh()

    def _read(self) -> Texts:
        typed = texts.texts_of(read_study(self.path, self.model)[0])
        needed = ["vary"] * (not typed.get("posterior")) + ["measurements"] * (
            self.kind == "calibrate"
        )
        return typed | {name: [{}] for name in needed if typed.get(name) == []}

    def _show_for_method(self, frame: ui.element, method: str) -> None:
        frame.set_visibility(method in self._methods())

    def _methods(self) -> set[str]:
        chosen = self.form.draft.texts.get("method") or "sufi"
        return {chosen, "least_squares"} if chosen == "bayes" else {chosen}  # its start

    def _in_effect(self) -> Texts:
        """The settings of the other methods stay in the form, so that one can try each in turn."""
        typed, methods = self.form.draft.texts, self._methods()
        if self.kind != "calibrate":
            return typed
        idle = set(METHODS) - methods
        idle |= set() if "least_squares" in methods else {"confidence_pct"}
        vary = [x if "sufi" in methods else x | {"strata": ""} for x in typed.get("vary", [])]
        return {key: x for key, x in typed.items() if key not in idle} | {"vary": vary}

    def _adapt(self, field: Field) -> Field:
        def named(found: list[Path]) -> list[str]:
            return workspace.as_named_in(self.path.parent, found)

        if field.key in ("scenario", "scenarios"):
            return replace(field, suggest=lambda: named(workspace.scenarios()))
        if field.key in ("file", "variation", "soils", "substance_table", "met_file"):
            return replace(field, suggest=lambda: named(workspace.files(workspace.DATA)))
        if field.key in ("map", "crop_map"):
            return replace(field, suggest=lambda: named(workspace.files(workspace.MAPS)))
        if field.key == "name" and field.several:
            return replace(field, suggest=lambda: COMMON_PARAMETERS)
        if field.key in ("variable", "outputs", "bands"):
            return replace(
                field, suggest=lambda: [PECGW] * (field.key == "outputs") + sorted(VARIABLES)
            )
        return field

    def _check(self) -> list[Problem]:
        self.study, problems = texts.checked(self.model, self._in_effect())
        self.named_files = []
        if not self.study:
            return problems
        for place, name in self._file_names():
            try:
                self.named_files.append(self.origin.find(name))
            except InputError:
                problems.append(problem_at(place, f"{name} was not found"))
        return problems or list(self._parameter_problems())

    def _file_names(self) -> Iterator[tuple[Key, str]]:
        for key in FILE_KEYS:
            value = getattr(self.study, key, None) or ()
            yield from (((key,), x) for x in ([value] if isinstance(value, str) else value))
        for n, each in enumerate(getattr(self.study, "measurements", ())):
            yield ("measurements", n, "file"), each.file

    def _parameter_problems(self) -> Iterator[Problem]:
        if self.kind in ("batch", "screen"):
            return
        try:
            with collecting(keep=True):  # The run will show them.
                scenario = read_scenario(self.origin.find(self.study.scenario))
        except InputError as error:
            yield problem_at(("scenario",), error)
            return
        for n, each in enumerate(self.study.vary):
            try:
                find_factor(scenario, each.name, each.substance)
            except InputError as error:
                for problem in error.problems:
                    key = "substance" if problem.place.key[-1:] == ("substance",) else "name"
                    yield problem_at(("vary", n, key), problem.cause)

    def _type_variation(self) -> None:
        def write(new: Path) -> None:
            write_text(new, area.value)
            read_variation(new)

        def use() -> None:
            jobs.check_idle(self.path)
            workspace.save(table, write)
            self.form.draft.texts["variation"] = table.name
            self.form.edited()
            ui.navigate.reload()

        table = self.path.with_suffix(".variation.txt")
        with layout.dialogue("Variation table", "Use it", use):
            text("A column for each parameter, and a row for each run. You can paste from Excel.")
            before = read_text(table) if exists(table) else ""
            area = ui.textarea(value=before, placeholder="KSM_1  ASCALE_all\n0.8  15\n0.4  50")
            area.props('outlined autofocus aria-label="Variation table"').classes("pasted")

    def _save(self) -> None:
        self.form.save_file(lambda new: write_study(self.study, new))

    def _run(self) -> None:
        self._save()
        self.form.draft.check_current()
        for path in self.named_files:
            drafts.check_saved(path)
        jobs.start("study", self.path, url("/study", file=self.path), kind=self.kind)
        layout.scroll_to_top()


def start_example(examples: Path) -> str:
    """Returns the address of its page."""
    address = url("/study", file=(path := examples / "studies" / "sufi.toml"))
    if _state(path, "calibrate") in ("not run", "stopped"):
        jobs.start("study", path, address, kind="calibrate")
    return address
