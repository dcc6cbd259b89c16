"""The results of a study or a screening, from the files that it left."""

from functools import partial
from pathlib import Path

from nicegui import ui

from macropore.app import workspace
from macropore.app.forms.fields import title_of
from macropore.app.views import cards, layout, verdicts
from macropore.app.views.layout import box, text, url
from macropore.formats.files import exists
from macropore.formats.tables.values import is_number, parse_number
from macropore.formats.toml import write_toml
from macropore.inputs.loading import load, with_files
from macropore.report.numbers import number
from macropore.report.studies.text import failures

MOST_ROWS_SHOWN = 1000
RUNS, RANKING = "runs.csv", "ranking.csv"  # the first table of a study, and of a screening


def show(folder: Path, first: str = RUNS) -> None:
    runs, report = cards.read_output(folder / first), folder / "report.html"
    with layout.card(f"Results of {len(runs)} runs" if first == RUNS else "Results") as actions:
        verdicts.cautions(notes := verdicts.stored_notes(folder))
        if reasons := not notes and "error" in runs and failures(runs):
            lines = [f"{count} failed like this: {reason}" for reason, count in reasons]
            layout.notice("\n".join(lines), "warning")
        # A report that has a map opens at it. Its cautions stand above already.
        sections = {"Report": partial(cards.report, report, "map")} if exists(report) else {}
        with actions:
            if exists(best := folder / "best.toml"):
                layout.button("Make a simulation of the best", partial(_adopt, best), "tune")
            for path in (*folder.glob("map.gpkg"), *sorted(folder.glob("*.tif"))):
                layout.download_button(path.name, path)
            if sections:
                layout.download_button("Report", report)
        # A table that is older than the first is left from another kind of run.
        since = (folder / first).stat().st_mtime
        tables = [x for x in sorted(folder.glob("*.csv")) if x.stat().st_mtime >= since]
        layout.tabs(sections | {title_of(x.stem): partial(_table, x) for x in tables})
        verdicts.other_notes(notes)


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
