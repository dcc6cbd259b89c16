"""report.html for one run."""

from typing import Any, NamedTuple

import xarray as xr

from macropore.focus import pec
from macropore.focus.claims import Claim, claim_of
from macropore.notes import Note
from macropore.report.charts.content import term_label
from macropore.report.charts.grids import NEGLIGIBLE
from macropore.report.input_tables import MOST_COLUMNS, input_tables
from macropore.report.numbers import concentration, number
from macropore.report.page import render_page
from macropore.report.run import figures
from macropore.report.run.summary import (
    assessed,
    most_leached,
    scenario_of,
    share,
    share_of_downward,
    term_roles,
)

MOST_FIGURED = 4  # Every substance is in the tables, but only so many get figures.
LEAST_YEARS_FOR_BARS = 3


class Term(NamedTuple):
    """A line of a balance."""

    label: str
    role: str
    amount: float
    share: float | None  # of the inputs


def render_report(results: xr.Dataset, summary: dict[str, Any], periods: xr.Dataset | None) -> str:
    scenario = scenario_of(results)
    claim, base_cm = claim_of(results), scenario.soil.depth_cm
    kinds = {substance.name: substance.kind for substance in scenario.substances}
    water = summary["water"] | _water_details(results, summary["water"], base_cm)
    roles = term_roles(results, "solute_term") if kinds else {}
    substances = [
        each | _substance_details(each, roles, kinds[each["name"]], claim, base_cm)
        for each in summary["substances"]
    ]
    featured = most_leached(substances, MOST_FIGURED)
    names = [each["name"] for each in featured]
    return render_page(
        "run.html",
        summary=summary,
        claim=claim,
        notes=[Note.of(record) for record in summary["note_records"]],
        scenario=scenario,
        title=scenario.name or "Simulation",
        years=(scenario.end - scenario.start).total_seconds() / (365.25 * 86400),
        layers=sum(scenario.soil.layer_counts()),
        depth=f"{summary['leaching_depth_cm']:.4g} cm",
        water=water,
        substances=substances,
        featured=featured,
        solute_terms=_used_terms(substances),
        limit=pec.LIMIT_UG_PER_L,
        has_pec=bool(periods),
        periods=_period_rows(periods, names) if periods else [],
        period_name=figures.Periods.of(results).name,
        least_drain_flow=figures.LEAST_DRAIN_FLOW_MM,
        water_years=_water_years(results, base_cm),
        figures=_figures(results, names, periods),
        inputs=input_tables(scenario),
        most_columns=MOST_COLUMNS,
    )


def _figures(results: xr.Dataset, names: list[str], periods: xr.Dataset | None) -> dict[str, Any]:
    """The figures that would show something."""
    drawn = {}
    if leaching := [name for name in names if _reaches_leaching_depth(results, name)]:
        drawn["leaching"] = figures.leaching(results, leaching, periods)
    if not names:
        drawn["percolation"] = figures.percolation(results)
    if "drain_water" in results:
        drawn["drains"] = figures.drains(results, names)
    if "concentration_profile" in results:
        drawn["concentration"] = figures.concentration(results, names)
    elif "water_profile" in results:
        drawn["moisture"] = figures.moisture(results)
    if results.sizes["year"] >= LEAST_YEARS_FOR_BARS:
        drawn["water"] = figures.water(results)
        if results["macropore_infiltration"].to_numpy().any():
            drawn["macropores"] = figures.macropores(results, names)
    return drawn


def _reaches_leaching_depth(results: xr.Dataset, substance: str) -> bool:
    flows = (results[f"{domain}_solute_flow"] for domain in ("matrix", "macropore"))
    return any(abs(flow.sel(substance=substance).to_numpy()).max() > NEGLIGIBLE for flow in flows)


def _balance(amounts: dict[str, float], roles: dict[str, str], base_cm: float) -> dict[str, Any]:
    entered = sum(amount for term, amount in amounts.items() if roles[term] == "input")
    terms = [
        Term(term_label(term, base_cm), roles[term], amount, share(amount, entered))
        for term, amount in amounts.items()
    ]
    return {"entered": entered, "terms": terms}


def _water_details(results: xr.Dataset, water: dict[str, Any], base_cm: float) -> dict[str, Any]:
    return _balance(water["balance_mm"], term_roles(results, "water_term"), base_cm) | {
        "drained": water["balance_mm"]["drains"] + water["balance_mm"]["ditches"],
        "surface_share": share(water["infiltration_into_macropores_mm"], water["infiltration_mm"]),
        "depth_share": share_of_downward(
            water["past_leaching_depth_in_macropores_mm"], water["past_leaching_depth_mm"]
        ),
    }


def _substance_details(
    each: dict[str, Any], roles: dict[str, str], kind: str, claim: Claim, base_cm: float
) -> dict[str, Any]:
    balance = _balance(each["balance_mg_per_m2"], roles, base_cm)
    entered, leached = balance["entered"], each["past_leaching_depth_mg_per_m2"]
    figure_name, figure = assessed(each)
    judged = figure if kind == "pesticide" else None
    return balance | {
        "figure_name": figure_name,
        "figure": figure,
        "above_limit": None if judged is None else judged >= pec.LIMIT_UG_PER_L,
        "tone": "" if judged is None else claim.tone(judged),
        "leached_share": share(leached, entered),
        "drained_share": share(each["to_drains_mg_per_m2"], entered),
        "surface_share": share(each["infiltration_into_macropores_mg_per_m2"], entered),
        "depth_share": share_of_downward(
            each["past_leaching_depth_in_macropores_mg_per_m2"], leached
        ),
    }


def _used_terms(substances: list[dict[str, Any]]) -> list[int]:
    """The positions of the balance's terms that are not zero for every substance."""
    by_term = zip(*(each["terms"] for each in substances), strict=True)
    return [n for n, terms in enumerate(by_term) if any(term.amount for term in terms)]


def _period_rows(periods: xr.Dataset, names: list[str]) -> list[list[str]]:
    periods = periods.sel(substance=names).transpose("period", ...)
    columns = ("first_year", "last_year", "water_mm", "concentration_ug_per_l")
    return [
        [
            f"{first}" if first == last else f"{first}–{last}",
            number(mm),
            *map(concentration, values),
        ]
        for first, last, mm, values in zip(*(periods[c].to_numpy() for c in columns), strict=True)
    ]


def _water_years(results: xr.Dataset, base_cm: float) -> tuple[list[str], list[list[str]]]:
    balance = results["water_balance"].transpose("year", ...).to_pandas().drop(columns="error")
    balance = balance.loc[:, balance.any()]
    rows = [[str(year), *(f"{mm:z.1f}" for mm in row)] for year, *row in balance.itertuples()]
    return ["Year", *(term_label(term, base_cm) for term in balance.columns)], rows
