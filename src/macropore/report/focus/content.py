"""What the report of a FOCUS assessment says. The page and the Word document both show this."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from macropore.focus.assessment import WITHOUT_MACROPORES, Assessment
from macropore.focus.pec import LIMIT_UG_PER_L, run_years
from macropore.focus.runs import Run
from macropore.focus.simulating import by_interval
from macropore.focus.table.columns import COLUMNS, PROPERTIES, SORPTION
from macropore.focus.table.network import families
from macropore.focus.table.rows import Row
from macropore.focus.what_if.highest_dose import LEAST_G_PER_HA, TOLERANCE
from macropore.notes import Note
from macropore.report.charts.content import term_label
from macropore.report.focus import figures, scheme, text
from macropore.report.input_tables import MOST_COLUMNS, input_tables
from macropore.report.page import render_page
from macropore.report.run.summary import share, share_of_downward, summarise, term_roles

# So that tables fit a printed page, and figures break between pages.
SUBSTANCES_A_TABLE, PANELS_A_FIGURE, LINES_A_FIGURE = 6, 4, 30


class Report(NamedTuple):
    page: str
    figures: list[Figure]  # in the order of the page's images


class Line(NamedTuple):
    """A row of the table at one site."""

    row: Row
    run: Run
    pec: float  # NaN if its run failed
    without_macropores: float | None

    @property
    def failed(self) -> bool:
        return math.isnan(self.pec)

    @property
    def tone(self) -> str:
        return "bad" if self.failed else self.run.claim.tone(self.pec)


def assessment_page(assessment: Assessment) -> str:
    """The report, as one HTML page that needs no other file."""
    return report_of(assessment, assessment.notes).page


def report_of(assessment: Assessment, notes: Sequence[Note]) -> Report:
    lines = _lines(assessment)
    lines_of: dict[int, list[Line]] = {}
    by_setting: dict[Any, dict[str, dict[int, Line]]] = {}
    for line in lines:
        lines_of.setdefault(line.row.id, []).append(line)
        by_site = by_setting.setdefault(line.row.setting, {})
        by_site.setdefault(line.run.site, {})[line.row.id] = line
    rows = [own[0].row for own in lines_of.values()]
    # A failure outranks any number, since nothing is known of that site.
    highest = {key: max(own, key=lambda x: (x.failed, x.pec)) for key, own in lines_of.items()}
    blocks = [
        block
        for run, results in zip(assessment.runs, assessment.results, strict=True)
        for block in _blocks(run, results, assessment)
    ]
    drawn: list[Figure] = []

    def kept(figure: Figure) -> Figure:
        drawn.append(figure)
        return figure

    page = render_page(
        "focus.html",
        assessment=assessment,
        notes=notes,
        rows=rows,
        by_id={row.id: row for row in rows},
        families=families,
        lines=lines,
        lines_of=lines_of,
        by_setting=by_setting,
        highest=highest,
        highest_pec={key: line.pec for key, line in highest.items()},
        worst=max((x for x in lines if not x.failed), key=lambda x: x.pec, default=None),
        runs=list({line.run.scenario.name: line.run for line in lines}.values()),
        blocks=blocks,
        block_of={(x.id, block["run"].site): block for block in blocks for x in block["rows"]},
        lines_for=_lines_for,
        unchecked=list(
            dict.fromkeys(x for b in blocks for x in b["summary"]["unchecked_processes"])
        ),
        limit=LIMIT_UG_PER_L,
        dose_tolerance=TOLERANCE,
        least_dose=LEAST_G_PER_HA,
        properties={name: COLUMNS[name] for name in PROPERTIES},
        sorption={name: COLUMNS[name] for name in SORPTION},
        scenario_tables=lambda run: input_tables(run.scenario.updated(substances=(), notes=())),
        most_columns=MOST_COLUMNS,
        term_label=term_label,
        share=share,
        share_of_downward=share_of_downward,
        per_table=SUBSTANCES_A_TABLE,
        per_figure=PANELS_A_FIGURE,
        per_overview=LINES_A_FIGURE,
        draw=figures,
        kept=kept,
        scheme=scheme.scheme,
        say=text,
    )
    return Report(page, drawn)


def _lines(assessment: Assessment) -> list[Line]:
    runs = [*assessment.runs, *(each.run for each in assessment.failures if not each.what_if)]
    found = {(row.id, run.site): (row, run) for run in runs for row in run.rows}
    return [
        Line(*found[each["id"], each["site"]], each["pec_ug_per_l"], each.get(WITHOUT_MACROPORES))
        for each in assessment.pec.to_dict("records")
    ]


def _lines_for(run: Run, table: pd.DataFrame) -> pd.DataFrame:
    return table[(table["site"] == run.site) & table["id"].isin([row.id for row in run.rows])]


def _blocks(run: Run, results: xr.Dataset, assessment: Assessment) -> Iterator[dict[str, Any]]:
    """The rows of a run that have the same periods, with their balances."""
    periods, pec = _lines_for(run, assessment.periods), _lines_for(run, assessment.pec)
    solute_terms = term_roles(results, "solute_term")
    for rows, own in by_interval(run, results):
        summary, interval = summarise(own), rows[0].interval
        for each in summary["substances"]:
            amounts = each["balance_mg_per_m2"].items()
            each["entered"] = sum(x for term, x in amounts if solute_terms[term] == "input")
        whole = {
            "water": summary["water"]["balance_mm"],
            "solute": {
                row.id: each["balance_mg_per_m2"]
                for row, each in zip(rows, summary["substances"], strict=True)
            },
        }
        yield {
            "title": f"{run.scenario.name}, {text.EVERY[interval]}",
            "run": run,
            "rows": rows,
            "years": run_years(interval),
            "summary": summary,
            "pec": dict(zip(pec["id"], pec["pec_ug_per_l"], strict=True)),
            "period_table": periods,
            "periods": {row.id: _periods(periods[periods["id"] == row.id]) for row in rows},
            "solute": {row.id: x for row, x in zip(rows, summary["substances"], strict=True)},
            "balances": {run.scenario.soil.depth_cm: whole}
            | {summary["leaching_depth_cm"]: upper_balances(rows, own)},
            "water_terms": term_roles(results, "water_term"),
            "solute_terms": solute_terms,
        }


def _periods(own: pd.DataFrame) -> list[dict[Any, Any]]:
    counts = figures.in_percentile(own["concentration_ug_per_l"].to_numpy())
    return own.assign(counts=counts).to_dict("records")


def upper_balances(rows: Sequence[Row], results: xr.Dataset) -> dict[str, Any]:
    """The balances of the soil above the leaching depth: in mm, and by id in mg/m²."""
    water = results["upper_water_balance"].sum("year").to_series().to_dict()
    solute = results["upper_solute_balance"].sum("year").to_pandas().to_dict()
    for row in rows:  # The engine books what forms for the whole profile only.
        own = solute[row.label]
        formed = sum(x * solute[parent]["degraded"] for parent, x in row.parents.items())
        own["error"] += formed - own["formed"]
        own["formed"] = formed
    return {"water": water, "solute": {row.id: solute[row.label] for row in rows}}
