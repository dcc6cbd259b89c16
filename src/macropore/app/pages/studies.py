"""Studies: set up, run, resume and read a batch, a calibration or a Monte Carlo analysis."""

import warnings
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from nicegui import ui

from macropore.app import workspace
from macropore.app.forms import drafts, texts
from macropore.app.forms.fields import Field, fields_of, title_of
from macropore.app.forms.form import Form
from macropore.app.forms.texts import Problem, Texts
from macropore.app.running import controls, jobs
from macropore.app.views import cards, layout
from macropore.app.views.layout import box, text, url
from macropore.errors import InputError, Key
from macropore.formats.files import exists
from macropore.formats.macro.variation import read_variation
from macropore.formats.tables.values import is_number, parse_number
from macropore.formats.text import read_text, write_text
from macropore.formats.toml import write_toml
from macropore.inputs.loading import load, read_scenario, with_files
from macropore.report.numbers import number
from macropore.report.studies.text import failures
from macropore.scenario import Horizon, Soil
from macropore.scenario.declaration import Model
from macropore.scenario.variables import VARIABLES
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
}
# The title of each part of a study, and what one of its items is called.
PARTS = {
    "vary": ("Parameters to vary", "Parameter"),
    "measurements": ("Measurements", "Series"),
    "correlations": ("Correlations", "Pair"),
    "sufi": ("SUFI", ""),
    "evolution": ("Differential evolution", ""),
    "loads": ("Loads at given pore volumes", ""),
}
COMMON_PARAMETERS = [
    "KOC",
    "dt50_days",
    "FREUND_all",
    *(each.macro for each in Soil.parameters().values() if each.macro),
    *(f"{each.macro}_1" for each in Horizon.parameters().values() if each.macro),
]
MOST_ROWS_SHOWN = 1000


def show_all() -> None:
    with layout.page("/studies", "Studies", "Many runs on all cores. A stopped study resumes."):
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
                    text(f"{KINDS[kind][1]} · {_state(path)}", "muted")


def _state(path: Path) -> str:
    if jobs.is_busy(path):
        return "running"
    ledger, table = (workspace.results_of(path) / name for name in (LEDGER_NAME, "runs.csv"))
    if exists(ledger) and not (exists(table) and table.stat().st_mtime >= ledger.stat().st_mtime):
        return "stopped"
    return "finished" if exists(table) else "not run"


def _ask_new(kind: str) -> None:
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
    with layout.page("/studies", Path(file).stem, file) as actions:
        path = workspace.inside(file)
        if (kind := workspace.kind_of(path)) not in KINDS:
            read_scenario(path)  # which says what is wrong, if the file is damaged
            raise InputError(f"{file} is not a batch, a calibration or a Monte Carlo study")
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
        ui.timer(0.5, lambda: run.set_text("Resume" if _state(path) == "stopped" else "Run"))
        form.list_problems()
        controls.outcome(form, path, "runs.csv", _results, lambda: self.named_files)
        with layout.card(KINDS[kind][1], KINDS[kind][2]) as tools:
            with tools:
                cards.add_files_button(path.parent)
                if kind == "batch":
                    layout.button("Type variation table", self._type_variation, "table_chart")
            form.fields((), fields_of(self.model).values())
        for name in (name for name in PARTS if name in self.model.model_fields):
            with box() as frame, layout.card(PARTS[name][0]):
                form.part((), self.model, name, PARTS[name][1])
            if name in ("sufi", "evolution"):
                form.after_check.append(partial(self._show_for_method, frame, name))
        form.refresh()

    def _read(self) -> Texts:
        typed = texts.texts_of(read_study(self.path, self.model)[0])
        return typed | {name: [{}] for name in ("vary", "measurements") if typed.get(name) == []}

    def _show_for_method(self, frame: ui.element, method: str) -> None:
        chosen = self.form.draft.texts.get("method") or "sufi"
        frame.set_visibility(chosen == method or any(self.form.at((method,)).values()))

    def _adapt(self, field: Field) -> Field:
        def named(found: list[Path]) -> list[str]:
            return workspace.as_named_in(self.path.parent, found)

        if field.key in ("scenario", "scenarios"):
            return replace(field, suggest=lambda: named(workspace.scenarios()))
        if field.key in ("file", "variation"):
            return replace(field, suggest=lambda: named(workspace.files(workspace.DATA)))
        if field.key == "name" and field.several:
            return replace(field, suggest=lambda: COMMON_PARAMETERS)
        if field.key in ("variable", "outputs", "bands"):
            return replace(
                field, suggest=lambda: [PECGW] * (field.key == "outputs") + sorted(VARIABLES)
            )
        return field

    def _check(self) -> list[Problem]:
        self.study, problems = texts.checked(self.model, self.form.draft.texts)
        self.named_files = []
        if not self.study:
            return problems
        for place, name in self._file_names():
            try:
                self.named_files.append(self.origin.find(name))
            except InputError:
                problems.append(Problem(place, f"{name} was not found"))
        return problems or list(self._parameter_problems())

    def _file_names(self) -> Iterator[tuple[Key, str]]:
        for key in ("scenario", "scenarios", "variation", "data"):
            value = getattr(self.study, key, None) or ()
            yield from (((key,), x) for x in ([value] if isinstance(value, str) else value))
        for n, each in enumerate(getattr(self.study, "measurements", ())):
            yield ("measurements", n, "file"), each.file

    def _parameter_problems(self) -> Iterator[Problem]:
        if self.kind == "batch":
            return
        try:
            with warnings.catch_warnings(action="ignore"):  # The run will show them.
                scenario = read_scenario(self.origin.find(self.study.scenario))
        except InputError as error:
            yield Problem(("scenario",), str(error))
            return
        for n, each in enumerate(self.study.vary):
            try:
                find_factor(scenario, each.name, each.substance)
            except InputError as error:
                key = "substance" if "which substance" in str(error) else "name"
                yield Problem(("vary", n, key), str(error))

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


def _results(folder: Path) -> None:
    runs, report = cards.read_output(folder / "runs.csv"), folder / "report.html"
    with layout.card(f"Results of {len(runs)} runs") as actions:
        if reasons := "error" in runs and failures(runs):
            lines = [f"{count} failed like this: {reason}" for reason, count in reasons]
            layout.notice("\n".join(lines), "warning")
        sections = {"Report": partial(cards.report, report)} if exists(report) else {}
        with actions:
            if exists(best := folder / "best.toml"):
                layout.button("Make a simulation of the best", partial(_adopt, best), "tune")
            if sections:
                layout.download_button("Report", report)
        # runs.csv is written first, so an older table is left from another kind of run.
        since = (folder / "runs.csv").stat().st_mtime
        tables = [x for x in sorted(folder.glob("*.csv")) if x.stat().st_mtime >= since]
        layout.tabs(sections | {title_of(x.stem): partial(_table, x) for x in tables})


def _adopt(best: Path) -> None:
    """A copy beside the study, since the next calibration replaces the original."""
    project = best.parents[2]
    path = workspace.free_path(project / f"{best.parent.name} best.toml")
    write_toml(with_files(load(best), lambda _, name: workspace.relative(name, project)), path)
    ui.navigate.to(url("/simulation", file=path))


def _table(path: Path) -> None:
    def rounded(cell: str) -> str:
        return number(parse_number(cell, ""), 4) if "." in cell and is_number(cell) else cell

    frame = cards.read_output(path)
    shown = frame.head(MOST_ROWS_SHOWN).map(rounded)
    layout.table([list(frame.columns), *shown.to_numpy().tolist()])
    with box("actions left"):
        layout.download_button(path.name, path)
        if len(frame) > len(shown):
            text(f"The first {len(shown)} of {len(frame)} rows are shown.", "muted")
