"""Results: one run or two, or any MACRO .bin, drawn interactively."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from nicegui import ui

from macropore.app import workspace
from macropore.app.forms import texts, uploads
from macropore.app.views import cards, layout, plots, verdicts
from macropore.app.views.layout import box, text
from macropore.errors import InputError
from macropore.focus.pec import pecgw_from_daily
from macropore.formats.files import exists
from macropore.notes import collecting
from macropore.report.charts import content
from macropore.report.numbers import moment, number
from macropore.report.run import plotting
from macropore.report.run.summary import is_run, substance_names
from macropore.report.studies.fits import fit_chart
from macropore.report.studies.text import score_rows
from macropore.studies.fit.scoring import score

Runs = dict[str, xr.Dataset]

SAMPLINGS = {
    "at": "The value at its date",
    "sum": "Sum since the last",
    "mean": "Mean since the last",
}
MEASURED = (*workspace.TABLES, ".ddf", ".bin")
LINES_AT_FIRST = 3
SHOWN_FIRST = ("SFLOW", "TSOUT", "concentration_profile")


def show(run: str = "", other: str = "", tab: str = "") -> None:
    def go(**changes: str | Path) -> None:
        chosen = {"run": run, "other": other, "tab": bar.value if bar else ""} | changes
        ui.navigate.to(layout.url("/results", **chosen))

    def uploaded(files: list[tuple[str, bytes]]) -> None:
        with workspace.Upload() as upload:
            plotting.named_runs(
                path := upload.store(workspace.UPLOADED, *files[0], may_rename=True)
            )
        go(other=path) if run else go(run=path)

    bar, subtitle = None, "A run of macropore, or any .bin of MACRO's."
    with layout.page("/results", "Results", subtitle, "outputs.md") as actions:
        with actions:
            layout.uploader(layout.button("Open a .bin", icon="upload"), uploaded, (".bin", ".nc"))
        found = list(dict.fromkeys([*_stored(), *filter(None, (run, other))]))
        with layout.card(), box("controls"):
            layout.choice("Run", found, run or None, on_change=lambda x: go(run=x.value))
            second = layout.choice("Compare with", found, other or None, clearable=True)
            second.on_value_change(lambda x: go(other=x.value or "")).set_enabled(bool(run))
        if not run:
            hint = "Choose a run." if found else "There are no results yet. Run a simulation first."
            layout.notice(hint)
            return
        paths = [workspace.inside(name) for name in (run, other) if name]
        runs = plotting.named_runs(*paths)
        bar = layout.tabs(_sections(runs, paths), tab, layout.url("/results", run=run, other=other))


def _stored() -> list[str]:
    """A run's folder stands for the files in it. The newest come first."""
    files = [x for x in workspace.files((".nc", ".bin"), results=True) if exists(x)]
    folders = {x.parent for x in files if x.name == "results.nc"}
    files.sort(key=lambda path: path.stat().st_mtime, reverse=True)
    return [
        (x.parent if x.stem == "results" and x.parent in folders else x).as_posix() for x in files
    ]


def _sections(runs: Runs, paths: list[Path]) -> dict[str, Callable[[], object]]:
    first, path = next(iter(runs.values())), paths[0]
    variables = content.drawable(first)
    layers = {
        name: len(content.recorded_layers(first, name)[1])
        for name in variables
        if content.varies_with_depth(first[name]) and first[name].notnull().any()
    }
    profiled = [name for name, count in layers.items() if count > 1]
    mapped = [name for name, count in layers.items() if count > content.MOST_LINES]
    whole = {name: results for name, results in runs.items() if is_run(results)}
    sections: list[tuple[str, object, Callable[[], object]]] = [
        ("Summary", whole or _pecgw_of_bin(first) is not None, partial(_summary, runs, paths)),
        ("Time series", True, partial(_explore, runs, variables, "depths")),
        ("Profiles", profiled, partial(_explore, runs, profiled, "dates")),
        ("Depth and time", mapped, partial(_explore, runs, mapped, "")),
        ("Balances", whole, partial(_balances, whole)),
        ("Measurements", True, partial(_measurements, runs)),
        ("Report", exists(path / "report.html"), partial(cards.report, path / "report.html")),
    ]
    return {name: draw for name, available, draw in sections if available}


def _summary(runs: Runs, paths: list[Path]) -> None:
    with box("pair" if len(runs) > 1 else "stack"):
        for (name, results), path in zip(runs.items(), paths, strict=False):
            with layout.card(name):
                if is_run(results):
                    cards.run_summary(results, path)
                elif (pec := _pecgw_of_bin(results)) is not None:
                    depth = f"at {results['layer_bottom'].item():g} cm, if its mass is in mg"
                    with box("tiles"):
                        verdicts.verdict("PECgw of this file", pec, verdicts.OF_A_BIN, depth)
                else:
                    text("A .bin has no balances. See it under the other tabs.", "muted")


def _pecgw_of_bin(results: xr.Dataset) -> float | None:
    """Where it holds the daily flows at one depth, as MACRO in FOCUS writes them."""
    flows = ("WOUT", "WFLOWOUT", "SFLOW", "SFLOWOUT")
    if any(x not in results or results[x].shape[1:] != (1,) for x in flows):
        return None
    daily = [24 * results[name].isel(layer=0).to_series().astype(float) for name in flows]
    try:
        return pecgw_from_daily(daily[0] + daily[1], daily[2] + daily[3])
    except InputError:
        return None


def _explore(runs: Runs, variables: list[str], cut: str) -> None:
    """`cut` says what picks lines from a variable that has layers: depths, dates or nothing."""
    if not variables:
        raise InputError("these results have no values through time")
    first = next(iter(runs.values()))
    labels = {
        x: f"{x}: {first[x].attrs.get('long_name', '')}".removesuffix(": ") for x in variables
    }
    shared = [x for x in variables if all(x in results for results in runs.values())]
    names = substance_names(first)

    def change_variable() -> None:
        layered = bool(cut) and content.varies_with_depth(first[variable.value])
        chosen.set_visibility("substance" in first[variable.value].dims)
        where.set_visibility(layered)
        before = where.value
        where.value = _first_cuts(first, variable.value, cut) if layered else ""
        if where.value == before:
            draw()

    def draw() -> None:
        frame.clear()
        with frame, layout.explained():
            kind = tuple[float, ...] if cut == "depths" else tuple[str, ...]
            try:
                cuts = texts.from_text(where.value or "", kind)
            except ValueError as error:
                raise InputError.at(cut, f"{error}") from None
            depths, dates = (cuts, ()) if cut == "depths" else ((), cuts)
            substances = chosen.value if chosen.visible else ()
            if "," in where.value and depths:
                text(f"Read as {texts.as_text(depths)} cm. Put ; between depths.", "muted")
            having = {name: results for name, results in runs.items() if variable.value in results}
            for name in runs.keys() - having.keys():
                layout.notice(f"{name} has no {variable.value}.")
            plots.show(plotting.chart(having, variable.value, substances, depths, dates))

    with layout.card():
        with box("controls"):
            usual = next((x for x in SHOWN_FIRST if x in shared), None)
            variable = layout.choice("Variable", labels, usual or (shared or variables)[0])
            chosen = layout.choice("Substances", names, names[:4], multiple=True, on_change=draw)
            where = layout.entry("Depths in cm" if cut == "depths" else "Dates")
            where.props("debounce=500")
        frame = box("stack")
    variable.on_value_change(change_variable)
    where.on_value_change(draw)
    change_variable()


def _first_cuts(results: xr.Dataset, name: str, cut: str) -> str:
    """A few depths or dates, spread over those that were recorded."""
    if cut == "depths":
        every = [f"{x:.4g}" for x in content.recorded_layers(results, name)[1].mean(axis=1)]
    else:
        every = content.times_of(results[name]).to_numpy()  # type: ignore[assignment]
    spread = ((np.arange(LINES_AT_FIRST) + 0.5) * len(every) / LINES_AT_FIRST).astype(int)
    picked = [every[n] if cut == "depths" else moment(pd.Timestamp(every[n])) for n in spread]
    return texts.SEPARATOR.join(dict.fromkeys(picked))


def _balances(runs: Runs) -> None:
    for name in content.BALANCES:
        if having := {run: results for run, results in runs.items() if name in results}:
            chart = plotting.chart(having, name)
            (panel,) = chart.panels
            with layout.card(), box("pair"):
                plots.show(chart)
                header = [f"Whole run, {panel.unit}", *(line.label for line in panel.lines)]
                rows = [
                    [term, *(number(line.values[n], 4) for line in panel.lines)]
                    for n, term in enumerate(panel.lines[0].places)
                    if any(line.values[n] for line in panel.lines)
                ]
                layout.table([header, *rows])


def _measurements(runs: Runs) -> None:
    first = next(iter(runs.values()))

    def listed() -> list[str]:
        studies = [x for x in workspace.files([".toml"]) if workspace.kind_of(x) == "calibrate"]
        return [x.as_posix() for x in (*studies, *workspace.files(MEASURED))]

    def uploaded(files: list[tuple[str, bytes]]) -> None:
        def use(path: Path) -> None:
            file.set_options(
                list(dict.fromkeys([*listed(), path.as_posix()])), value=path.as_posix()
            )

        uploads.add_data(workspace.UPLOADED, files, use, may_rename=True)

    def draw() -> None:
        frame.clear()
        with frame, layout.explained():
            if not file.value:
                text("Choose a table of dates and values, or a calibration study.", "muted")
                return
            given = {key: control.value for key, control in controls.items() if control.value}
            measured = workspace.inside(file.value)
            with collecting(keep=True):  # The scores hold them.
                scores = {name: score(x, measured, **given) for name, x in runs.items()}
            plots.show(fit_chart(scores))
            for name, each in scores.items():
                text(f"Fit of {name}", "chart-title")
                verdicts.cautions(each.notes)
                layout.table(score_rows(each.scores))
                verdicts.other_notes(each.notes)

    with layout.card():
        with box("controls"):
            file = layout.choice("Measurements", listed(), with_input=True, on_change=draw)
            layout.uploader(layout.button("Upload", icon="upload"), uploaded, MEASURED)
        with box("controls"):
            recorded = [x for x in content.drawable(first) if "time" in first[x].dims]
            optional = partial(layout.choice, clearable=True, on_change=draw)
            controls = {
                "column": layout.entry("Column, if not all").props("debounce=500"),
                "columns": layout.entry("A correction, as NAME=HEADING [UNIT]").props(
                    "debounce=500"
                ),
                "sheet": layout.entry("Sheet of a workbook").props("debounce=500"),
                "variable": optional("Variable, if not the column's", recorded),
                "substance": optional("Substance", substance_names(first)),
                "sampling": optional("Each sample is", SAMPLINGS),
            }
            for key in ("column", "columns", "sheet"):
                controls[key].on_value_change(draw)
        frame = box("stack")
    draw()
