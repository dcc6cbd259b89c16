"""The files of a FOCUS assessment: its tables and its report."""

from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import xarray as xr

from macropore.focus.assessment import Assessment
from macropore.focus.pec import LIMIT_UG_PER_L, run_years
from macropore.focus.runs import Run
from macropore.focus.table.columns import COLUMNS, PROPERTIES
from macropore.focus.table.network import families
from macropore.focus.table.rows import Row
from macropore.focus.what_if.highest_dose import LEAST_G_PER_HA, TOLERANCE
from macropore.focus.what_if.trials import years_for
from macropore.formats.files import PathLike
from macropore.formats.tables.table import write_table
from macropore.formats.text import write_text
from macropore.report.charts.content import term_label
from macropore.report.focus import figures, scheme, text
from macropore.report.folder import Writer, write_folder
from macropore.report.input_tables import MOST_COLUMNS, input_tables
from macropore.report.page import render_page
from macropore.report.run.summary import share, share_of_downward, summarise, term_roles

TABLES = ("pec", "periods", "highest_dose", "date_sweep", "koc_dt50_map")
# So that tables fit a printed page, and figures break between pages.
SUBSTANCES_A_TABLE, PANELS_A_FIGURE, LINES_A_FIGURE = 6, 4, 30


def write_assessment(assessment: Assessment, folder: PathLike) -> list[Path]:
    """Write report.html and a CSV file for each table, and return their paths.

    Earlier files are replaced only once all the new ones are written.
    """
    files: dict[str, Writer | None] = {}
    for name in TABLES:
        frame = getattr(assessment, name)
        files[f"{name}.csv"] = None if frame is None else partial(write_table, frame)
    files["report.html"] = partial(write_text, text=assessment_page(assessment))
    return write_folder(Path(folder), files, assessment.sources, "assessment")


def assessment_page(assessment: Assessment) -> str:
    """The report, as one HTML page that needs no other file."""
    rows = sorted((row for run in assessment.runs for row in run.rows), key=lambda r: r.position)
    pec = assessment.pec.set_index("id")["pec_ug_per_l"].to_dict()
    blocks = [
        block
        for run, results in zip(assessment.runs, assessment.results, strict=True)
        for block in _blocks(run, results, assessment)
    ]
    return render_page(
        "focus.html",
        assessment=assessment,
        rows=rows,
        by_id={row.id: row for row in rows},
        families=families(rows),
        pec=pec,
        worst=max(rows, key=lambda row: pec[row.id]),
        blocks=blocks,
        block_of={row.id: block for block in blocks for row in block["rows"]},
        unchecked=list(
            dict.fromkeys(x for b in blocks for x in b["summary"]["unchecked_processes"])
        ),
        limit=LIMIT_UG_PER_L,
        dose_tolerance=TOLERANCE,
        least_dose=LEAST_G_PER_HA,
        properties={name: COLUMNS[name] for name in PROPERTIES},
        scenario_tables=lambda run: input_tables(run.scenario.updated(substances=())),
        most_columns=MOST_COLUMNS,
        term_label=term_label,
        share=share,
        share_of_downward=share_of_downward,
        per_table=SUBSTANCES_A_TABLE,
        per_figure=PANELS_A_FIGURE,
        per_overview=LINES_A_FIGURE,
        draw=figures,
        scheme=scheme.scheme,
        say=text,
    )


def _blocks(run: Run, results: xr.Dataset, assessment: Assessment) -> Iterator[dict[str, Any]]:
    """The rows of a run that have the same periods, with their balances."""
    for interval in sorted({row.interval for row in run.rows}):
        rows = [row for row in run.rows if row.interval == interval]
        summary = summarise(years_for(interval, results).sel(substance=[r.label for r in rows]))
        yield {
            "title": f"{run.scenario.name}, {text.EVERY[interval]}",
            "run": run,
            "rows": rows,
            "years": run_years(interval),
            "summary": summary,
            "periods": _periods(rows, assessment),
            "solute": {
                row.id: each | {"entered": _entered(each["balance_mg_per_m2"], results)}
                for row, each in zip(rows, summary["substances"], strict=True)
            },
            "water_terms": term_roles(results, "water_term"),
            "solute_terms": term_roles(results, "solute_term"),
        }


def _periods(rows: Sequence[Row], assessment: Assessment) -> dict[int, list[dict[Any, Any]]]:
    found = {}
    for row in rows:
        own = assessment.periods[assessment.periods["id"] == row.id]
        counts = figures.in_percentile(own["concentration_ug_per_l"].to_numpy())
        found[row.id] = own.assign(counts=counts).to_dict("records")
    return found


def _entered(balance: dict[str, float], results: xr.Dataset) -> float:
    roles = term_roles(results, "solute_term")
    return sum(amount for term, amount in balance.items() if roles[term] == "input")
