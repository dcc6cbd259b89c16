"""The folder that a batch, a Monte Carlo study, a calibration or a score leaves."""

import json
from collections.abc import Iterable
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from macropore.formats.files import PathLike
from macropore.formats.macro.variation import write_fam, write_sgn
from macropore.formats.tables.table import write_table
from macropore.formats.text import write_text
from macropore.formats.toml import write_toml
from macropore.notes import Note, ordered
from macropore.report.folder import NOTES_FILE, REPORT_FILE, Writer, write_folder
from macropore.studies.batches import Batch
from macropore.studies.calibration import sufi
from macropore.studies.calibration.calibrating import Calibration
from macropore.studies.fit.scoring import Score
from macropore.studies.uncertainty.monte_carlo import MonteCarlo
from macropore.studies.uncertainty.study import Sample
from macropore.studies.variation import rounded

Result = Batch | Calibration | MonteCarlo | Sample | Score
CLAIM_FILE = "claim.json"

# For each kind of result: its report, the attributes that are tables, and its other files.
_LAYOUTS: dict[type, tuple[str, tuple[str, ...], tuple[str, ...]]] = {
    Batch: ("batch.html", ("runs",), ("runs.sgn",)),
    MonteCarlo: ("montecarlo.html", ("runs", "percentiles", "sensitivity", "bands", "fit"), ()),
    Calibration: (
        "calibration.html",
        ("runs", "parameters", "scores", "fit", "loads", "correlations", "errors", "posterior"),
        (*(f"{name}.csv" for name in sufi.TABLES), "best.toml"),
    ),
    Score: ("score.html", ("scores", "fit", "loads"), ()),
}


def file_names(kind: type) -> list[str]:
    """Every file that this kind of result can have."""
    _, tables, others = _LAYOUTS[kind]
    return [*(f"{name}.csv" for name in tables), *others, CLAIM_FILE, NOTES_FILE, REPORT_FILE]


def save_study(result: Result, folder: PathLike, notes: Iterable[Note] = ()) -> list[Path]:
    """Write the tables, the notes and the report of a study, and return their paths.

    `notes` are kept with the result's own; pass those of its `Runner`. Earlier files of these
    names are replaced together or not at all.
    """
    told = ordered(result.notes, notes)
    if isinstance(result, Sample):
        return write_folder(Path(folder), _sample_files(result), result.sources, "study", told)
    template, tables, _ = _LAYOUTS[type(result)]
    files = _tables(**{name: getattr(result, name) for name in tables})
    if isinstance(result, Batch):
        files["runs.sgn"] = partial(write_sgn, result.runs[list(result.outputs)])
    elif isinstance(result, Calibration):
        files |= _tables(**{name: result.sufi.get(name) for name in sufi.TABLES})
        files["best.toml"] = partial(write_toml, result.best)
    claim = result.claim.record() | {"screening_only": result.claim.screening_only}
    files[CLAIM_FILE] = lambda path: write_text(path, json.dumps(claim, indent=2) + "\n")
    page = partial(_page, template, result)
    return write_folder(Path(folder), files, result.sources, "study", told, page)


def _sample_files(sample: Sample) -> dict[str, Writer | None]:
    """As variation files, in which parameters that covary have a column each, as MACRO needs."""
    runs = pd.DataFrame(
        {
            f"{factor.substance}:{address}" if factor.substance else address: sample.values[
                factor.label
            ]
            for factor in sample.factors
            for address in factor.addresses
        }
    )
    title = sample.study.name or sample.base.scenario.name
    return {
        "sample.fam": partial(write_fam, runs, title=title, seed=sample.study.seed),
        "sample.csv": partial(write_table, runs),
    }


def _tables(**frames: pd.DataFrame | None) -> dict[str, Writer | None]:
    return {
        f"{name}.csv": None if frame is None or frame.empty else partial(_write, frame, name)
        for name, frame in frames.items()
    }


def _write(frame: pd.DataFrame, name: str, path: Path) -> None:
    # In runs.csv the outputs are rounded already, and the inputs must stay as they were given.
    floats: Any = () if name == "runs" else frame.select_dtypes("float")
    write_table(frame.assign(**{column: rounded(frame[column]) for column in floats}), path)


def _page(template: str, result: Result, notes: tuple[Note, ...]) -> str:
    from macropore.report.page import render_page
    from macropore.report.studies import figures, fit_figures, text

    return render_page(
        template, result=result, notes=notes, draw=figures, draw_fit=fit_figures.fit, say=text
    )
