"""Writing a table as CSV, as text with tabs, or as a workbook."""

from pathlib import Path
from typing import Any

import pandas as pd

from macropore.errors import InputError
from macropore.formats.files import PathLike
from macropore.formats.tables.workbooks import xlsx
from macropore.formats.text import write_text


def write_table(frame: pd.DataFrame, path: PathLike) -> None:
    """Write the columns, not the index: Excel for .xlsx, tabs for .txt, otherwise CSV."""
    path = Path(path)
    header = [str(name) for name in frame.columns]
    if path.suffix.lower() == ".xlsx":
        if len(frame) >= xlsx.EXCEL_ROWS or len(header) > xlsx.EXCEL_COLUMNS:
            raise InputError.at(
                path,
                f"{len(frame):,} rows of {len(header):,} columns do not fit an Excel "
                "sheet; write a .csv",
            )
        cells = frame.astype(object).where(frame.notna(), None)
        xlsx.write_sheet(path, header, cells.itertuples(index=False, name=None))
        return
    safe = frame.set_axis(range(len(header)), axis=1)
    for column in safe.select_dtypes(exclude=["number", "bool", "datetime"]):
        safe[column] = safe[column].map(_defused)
    text = safe.to_csv(
        index=False,
        header=[_defused(name) for name in header],
        sep="\t" if path.suffix.lower() == ".txt" else ",",
        lineterminator="\n",
    )
    # Excel takes a file for UTF-8 only if it has the mark, which other programs stumble on.
    write_text(path, text, "utf-8" if text.isascii() else "utf-8-sig")


def _defused(value: Any) -> Any:
    """An apostrophe keeps a spreadsheet from running text as a formula."""
    if not isinstance(value, str):
        return value
    value = value.replace("\r", " ")
    return "'" + value if value.lstrip().startswith(("=", "+", "-", "@")) else value
