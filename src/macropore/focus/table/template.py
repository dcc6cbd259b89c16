"""A substance table to start from, with help in it."""

import csv
import io
from pathlib import Path
from typing import Any

from macropore.errors import InputError
from macropore.focus.sites.catalogue import CROP_NAMES, SITES
from macropore.focus.sites.crops import FocusCrop
from macropore.focus.table.columns import COLUMNS, DEFAULTS, NEEDED
from macropore.formats.files import PathLike, atomic_path
from macropore.formats.text import write_text

_INTRODUCTION = (
    "One row for each substance and use. Replace the two made-up rows with your own.",
    "Then run: macropore focus THIS_FILE --weather FOLDER --out FOLDER",
)
_COMMON = {"soil": "Châteaudun", "crop": "Cereals, winter", "years_interval": 1}
_EXAMPLES: tuple[dict[str, Any], ...] = (
    {"id": 1, "name": "Parent", "kfoc": 140, "nf": 0.9, "dt50": 25, "g_per_mol": 320}
    | {"g_as_per_ha": "250|125", "app_j_day": "emergence+10|110", "f_int": "0|0.2"}
    | _COMMON,
    {"id": 2, "name": "Metabolite", "kfoc": 70, "nf": 0.95, "dt50": 30, "g_per_mol": 210}
    | {"parent_id": 1, "transf_f": 0.3, "g_as_per_ha": 0}
    | _COMMON,
)
_IF_EMPTY = {
    "soil": "Châteaudun",
    "f_int": "0",
    "incorporation_cm": "0",
    "years_interval": "1",
    **{column: f"{value:g}" for column, value in DEFAULTS["5.5.4"].items()},
    **dict.fromkeys(("id", *NEEDED), "needed"),
    **dict.fromkeys(("crop", "g_as_per_ha", "app_j_day"), "needed, except for a metabolite"),
}


def write_template(path: PathLike) -> None:
    """Write the template as .xlsx or .csv. A file that exists is never replaced."""
    path = Path(path)
    writers = {".xlsx": _write_workbook, ".csv": _write_csv}
    if path.suffix.lower() not in writers:
        raise InputError.at(path, "the name of a substance table must end in .xlsx or .csv")
    if path.exists():
        raise InputError.at(path, "the file exists already; choose another name")
    writers[path.suffix.lower()](path)


def _help(name: str) -> str:
    column, empty = COLUMNS[name], _IF_EMPTY.get(name, "")
    unit = f" [{column.unit}]" if column.unit else ""
    remark = f" {empty.capitalize()}." if "needed" in empty else f" If empty: {empty}."
    return f"{column.help}{unit}.{remark if empty else ''}"


def _table() -> list[list[Any]]:
    return [list(COLUMNS), *([row.get(name) for name in COLUMNS] for row in _EXAMPLES)]


def _write_csv(path: Path) -> None:
    comments = [
        *_INTRODUCTION,
        *(f"{name}: {_help(name)}" for name in COLUMNS),
        "The crops: " + " - ".join(CROP_NAMES),
        "The sites: " + " - ".join(SITES),
    ]
    text = io.StringIO()
    text.writelines(f"# {comment}\n" for comment in comments)
    csv.writer(text, lineterminator="\n").writerows(_table())
    write_text(path, text.getvalue(), "utf-8-sig")


def _write_workbook(path: Path) -> None:
    from openpyxl import Workbook
    from openpyxl.utils import get_column_letter
    from openpyxl.worksheet.datavalidation import DataValidation

    book = Workbook()
    table = book.active
    table.title = "substances"
    _fill(table, _table())
    table.freeze_panes = "C2"
    for number, name in enumerate(COLUMNS, start=1):
        # Excel shows the prompt beside whichever cell of the column is selected.
        hint = DataValidation(promptTitle=name, prompt=_help(name), showInputMessage=True)
        if name == "crop":
            hint.type, hint.formula1 = "list", f"crops!$A$2:$A${len(CROP_NAMES) + 1}"
        letter = get_column_letter(number)
        hint.add(f"{letter}1:{letter}1001")
        table.add_data_validation(hint)

    columns = [[name, c.unit, _IF_EMPTY.get(name), c.help] for name, c in COLUMNS.items()]
    introduction = [[None, None, None, line] for line in ("", *_INTRODUCTION)]
    _fill(
        book.create_sheet("help"),
        [["Column", "Unit", "If empty", "Meaning"], *columns, *introduction],
    )
    _fill(book.create_sheet("crops"), [["Crops", "Also called", "Sites"], *map(_crop, CROP_NAMES)])
    seasons = [
        [site.name, name, *_seasons(crop)]
        for site in SITES.values()
        for name, crop in site.crops.items()
    ]
    heading = ["Grown at", "Plant", "Day of emergence", "Day of harvest"]
    _fill(book.create_sheet("seasons"), [heading, *seasons])
    with atomic_path(path) as temporary:
        book.save(temporary)


def _crop(name: str) -> list[str]:
    grown = {site.name: site.crops[name] for site in SITES.values() if name in site.crops}
    others = dict.fromkeys(other for crop in grown.values() for other in crop.other_names)
    return [name, "; ".join(others), ", ".join(grown)]


def _seasons(crop: FocusCrop) -> list[str]:
    return [
        " and ".join(str(getattr(season, stage)) for season in crop.seasons)
        for stage in ("emergence_day", "harvest_day")
    ]


def _fill(sheet: Any, rows: list[list[Any]]) -> None:
    from openpyxl.styles import Font, PatternFill

    for row in rows:
        sheet.append(row)
    for cells in sheet.columns:
        cells[0].font = Font(bold=True, color="FFFFFF")
        cells[0].fill = PatternFill("solid", fgColor="2B6F8E")
        longest = max(len(str(cell.value or "")) for cell in cells)
        sheet.column_dimensions[cells[0].column_letter].width = max(longest + 3, 7)
