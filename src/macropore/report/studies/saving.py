"""The folder that a batch, a Monte Carlo study, a calibration or a score leaves."""

from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from macropore.formats.files import PathLike
from macropore.formats.macro.variation import write_sgn
from macropore.formats.tables.table import write_table
from macropore.formats.text import write_text
from macropore.formats.toml import write_toml
from macropore.report.folder import Writer, write_folder
from macropore.studies.batches import Batch
from macropore.studies.calibration import sufi
from macropore.studies.calibration.calibrating import Calibration
from macropore.studies.fit.scoring import Score
from macropore.studies.uncertainty.monte_carlo import MonteCarlo
from macropore.studies.variation import rounded

Result = Batch | Calibration | MonteCarlo | Score


def save_study(result: Result, folder: PathLike) -> list[Path]:
    """Write the tables and the report of a study, and return their paths.

    Earlier files of these names are replaced together or not at all.
    """
    return write_folder(Path(folder), _files(result), result.sources, "study")


def _files(result: Result) -> dict[str, Writer | None]:
    """Every file that this kind of study can have; None for those that this one has not."""
    if isinstance(result, Batch):
        outputs = result.runs[list(result.outputs)]
        return _tables(runs=result.runs) | {"runs.sgn": partial(write_sgn, outputs)}
    if isinstance(result, MonteCarlo):
        names, template = ["runs", "percentiles", "sensitivity", "bands"], "montecarlo.html"
        more: dict[str, Writer | None] = {}
    elif isinstance(result, Calibration):
        names, template = ["runs", "parameters", "scores", "fit", "loads"], "calibration.html"
        more = _tables(**{name: result.sufi.get(name) for name in sufi.TABLES})
        more["best.toml"] = partial(write_toml, result.best)
    else:
        names, template, more = ["scores", "fit", "loads"], "score.html", {}
    page = _page(template, result)
    tables = _tables(**{name: getattr(result, name) for name in names})
    return tables | more | {"report.html": lambda path: write_text(path, page)}


def _tables(**frames: pd.DataFrame | None) -> dict[str, Writer | None]:
    return {
        f"{name}.csv": None if frame is None or frame.empty else partial(_write, frame, name)
        for name, frame in frames.items()
    }


def _write(frame: pd.DataFrame, name: str, path: Path) -> None:
    # In runs.csv the outputs are rounded already, and the inputs must stay as they were given.
    floats: Any = () if name == "runs" else frame.select_dtypes("float")
    write_table(frame.assign(**{column: rounded(frame[column]) for column in floats}), path)


def _page(template: str, result: Result) -> str:
    from macropore.report.page import render_page
    from macropore.report.studies import figures, text

    return render_page(template, result=result, draw=figures, say=text)
