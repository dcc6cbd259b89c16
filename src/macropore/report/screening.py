"""The files of a screening: its tables and its report."""

from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from macropore.estimation import Estimate, parameter_table
from macropore.estimation.field import SCHEME_NAMES
from macropore.estimation.hydrology import PROFILE_DEPTH_CM
from macropore.formats.files import PathLike
from macropore.formats.tables.table import write_table
from macropore.formats.text import write_text
from macropore.notes import Note
from macropore.report.folder import NOTES_FILE, REPORT_FILE, Writer, write_folder
from macropore.report.maps import map_parts
from macropore.report.page import render_page
from macropore.screening.ranking import GROUP, Screening
from macropore.simulation.checked import unchecked_processes

# The tables hold everything; the page stays readable.
MOST_SOILS, MOST_SOILS_A_CASE, MOST_CASES, MOST_REMARKS = 50, 15, 24, 200
MOST_WEATHERS = 20
_RASTERS = ("map_*.tif", "*_g_per_ha.tif", "*_ug_per_l.tif", "*_route.tif")
_SOMETIMES = ("lookup.csv", "map.gpkg", "combinations.csv", "weather.csv")
FILES = (
    *_SOMETIMES,
    "ranking.csv",
    "by_soil.csv",
    "by_soil.csvt",
    "parameters.csv",
    NOTES_FILE,
    REPORT_FILE,
)


def write_screening(screening: Screening, folder: PathLike) -> list[Path]:
    """Write the tables, notes.json and report.html, all or none, and return their paths."""
    by_soil = screening.by_soil
    # Without these types a GIS would read the id 007 as the number 7.
    kinds = {"profile": "String", "rank": "Integer", "error": "String", "screening_only": "String"}
    types = ",".join(f'"{kinds.get(name, "Real")}"' for name in by_soil.columns)
    files: dict[str, Writer | None] = {
        "ranking.csv": partial(write_table, screening.ranking),
        "by_soil.csv": partial(write_table, by_soil),
        "by_soil.csvt": partial(write_text, text=types + "\n"),
        "parameters.csv": partial(write_table, _parameters(screening)),
    }
    others: dict[str, Writer | None] = dict.fromkeys(_SOMETIMES)
    others |= dict.fromkeys(file.name for each in _RASTERS for file in Path(folder).glob(each))
    if screening.lookup is not None:
        others["lookup.csv"] = partial(write_table, screening.lookup)
    if screening.map:
        from macropore.screening.maps.writing import map_writers

        others |= map_writers(screening.map)
        others["weather.csv"] = partial(write_table, screening.weathers)
    files |= others
    page = partial(screening_page, screening)
    return write_folder(Path(folder), files, screening.sources, "screening", screening.notes, page)


def _parameters(screening: Screening) -> pd.DataFrame:
    cases = screening.cases
    table = parameter_table(case.estimate for case in cases)
    table.insert(1, "weather", [case.weather for case in cases for _ in case.estimate.horizons])
    table.insert(2, "crop", [case.crop for case in cases for _ in case.estimate.horizons])
    return table


def screening_page(screening: Screening, notes: tuple[Note, ...] | None = None) -> str:
    """The report, as one HTML page that needs no other file."""
    ranking, cases = screening.ranking, screening.cases
    estimates = {case.estimate.name: case.estimate for case in reversed(cases)}
    # On a map a weather has few soils, and the pictures say more than their tables would.
    groups = [] if screening.map else [rows for _, rows in ranking.groupby(GROUP, sort=False)]
    soils = screening.by_soil
    soils = soils[soils["profile"].isin(estimates)].head(
        MOST_SOILS_A_CASE if screening.map else MOST_SOILS
    )
    notes = screening.notes if notes is None else notes
    assumed = [note for note in notes if note.weight == "note" and note.kind != "screening"]
    depths = sorted({case.estimate.soil.depth_cm for case in cases})
    deepest = max(depths[-1], PROFILE_DEPTH_CM)
    base = f"{depths[0]:g}" + f" to {depths[-1]:g}" * (len(depths) > 1) + " cm"
    return render_page(
        "screening.html",
        screening=screening,
        soils=_records(soils),
        mapped=map_parts(screening) if screening.map else None,
        drawings={name: _drawing(estimates[name], deepest) for name in soils["profile"]},
        estimates=estimates,
        groups=[_records(rows.head(MOST_SOILS_A_CASE)) for rows in groups[:MOST_CASES]],
        group_count=len(groups),
        substances=cases[0].substances,
        weathers=_records(screening.weathers.head(MOST_WEATHERS if screening.map else None)),
        crops=list(dict.fromkeys(case.crop or case.estimate.crop.name for case in cases)),
        schemes=sorted({SCHEME_NAMES[str(case.estimate.options.scheme)] for case in cases}),
        failed=_records(ranking[ranking["error"] != ""].drop_duplicates(["profile", *GROUP[1:]])),
        worst_water=ranking["water_balance_error_mm"].max(),
        worst_solute=ranking["solute_balance_error_fraction"].max(),
        highest={
            name: _records(ranking.dropna(subset=name).nlargest(1, name))
            for name in ("groundwater_ug_per_l", "drains_ug_per_l")
        },
        notes=notes,
        assumed=assumed,
        deepest=deepest,
        base=base,
        unchecked=list(
            dict.fromkeys(x for case in cases for x in unchecked_processes(case.scenario))
        ),
        most_remarks=MOST_REMARKS,
    )


def _records(table: pd.DataFrame) -> list[dict[Any, Any]]:
    return table.astype(object).where(table.notna(), None).to_dict("records")


def _drawing(estimate: Estimate, deepest_cm: float) -> list[dict[str, Any]]:
    """The horizons as shares of a bar that stands for the deepest profile."""
    depth = estimate.soil.depth_cm
    shown = [each for each in estimate.horizons if each.top_cm < depth]
    bottoms = [*(each.bottom_cm for each in shown[:-1]), depth]
    return [
        {"horizon": each, "width": round(100 * (bottom - each.top_cm) / deepest_cm, 2)}
        for each, bottom in zip(shown, bottoms, strict=True)
    ]
