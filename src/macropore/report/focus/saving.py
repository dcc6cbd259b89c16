"""The files of a FOCUS assessment: its tables, and its report as a page and for Word."""

import unicodedata
from functools import cache, partial
from pathlib import Path

import pandas as pd

from macropore.focus.assessment import Assessment
from macropore.formats.files import PathLike
from macropore.formats.tables.table import write_table
from macropore.notes import collecting, ordered
from macropore.report.focus.content import assessment_page, report_of
from macropore.report.focus.export import FOLDER, export_writers
from macropore.report.focus.word import write_word
from macropore.report.folder import Writer, write_folder

__all__ = ["assessment_page", "write_assessment"]

TABLES = ("pec", "pec_by_site", "periods", "highest_dose", "date_sweep", "koc_dt50_map")
WORD_FILE = "report.docx"


def write_assessment(
    assessment: Assessment, folder: PathLike, *, export: bool = False, daily: bool = False
) -> list[Path]:
    """Write report.html, report.docx, notes.json and a CSV file for each table; return the paths.

    `export` adds the folder `runs`, with each run as a .toml and as .par files with their weather.
    `daily` does so too, and adds daily outputs. Earlier files are replaced only once all the new
    ones are written.
    """
    folder, sources = Path(folder), assessment.sources
    files: dict[str, Writer | None] = {}
    for name in TABLES:
        frame = getattr(assessment, name)
        files[f"{name}.csv"] = None if frame is None else partial(write_table, _for_scripts(frame))
    with collecting() as of_export:
        exported = export_writers(assessment, folder, daily) if export or daily else {}
    if not exported:
        files[FOLDER] = None

    notes = ordered(assessment.notes, of_export)
    report = cache(partial(report_of, assessment))
    files[WORD_FILE] = lambda path: write_word(*report(notes), path)
    written = write_folder(folder, files, sources, "assessment", notes, lambda x: report(x).page)
    if exported:
        with collecting(keep=True):  # What the writers have to say is in the files themselves.
            written += write_folder(folder / FOLDER, exported, sources, "assessment")
    return written


def _for_scripts(frame: pd.DataFrame) -> pd.DataFrame:
    """Our own words lose their accents, or each file would start with a byte order mark."""

    def bare(text: str) -> str:
        return "".join(
            x for x in unicodedata.normalize("NFD", text) if not unicodedata.combining(x)
        )

    return frame.assign(**{x: frame[x].map(bare) for x in ("site", "reasons") if x in frame})
