"""Results and weather, as several pages show them."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from macropore.api import open_results
from macropore.app.views import layout, verdicts
from macropore.app.views.layout import box, text
from macropore.app.views.verdicts import tile
from macropore.errors import InputError
from macropore.focus.claims import ESTIMATED, Claim, claim_of
from macropore.formats.files import exists, reading
from macropore.notes import Note, ordered
from macropore.report.numbers import number, percent
from macropore.report.run.summary import assessed, most_leached, share, summarise
from macropore.simulation.leachate import UG_PER_L

MOST_TILES = 8

_GUARD = r"^'(?=\s*[=+\-@])"  # which keeps a spreadsheet from running a name as a formula


def judged(results: xr.Dataset, folder: Path) -> tuple[dict[str, Any], Claim, tuple[Note, ...]]:
    """A run's summary, its claim and its notes."""
    summary, claim = summarise(results), claim_of(results)
    # Early results do not say that their soil was estimated, but its table lies by the scenario.
    scenario = folder.parent.parent / f"{folder.name}.toml"
    if "claim" not in results.attrs and exists(estimate_of(scenario)):
        claim = Claim("screening", ordered(claim.reasons, [ESTIMATED]))
    return summary, claim, ordered(claim.reasons, summary["note_records"])


def run_summary(results: xr.Dataset, folder: Path) -> None:
    summary, claim, notes = judged(results, folder)
    verdicts.cautions(notes)
    with box("tiles"):
        substance_tiles(summary, claim)
        water_tiles(summary)
    small_print(summary, notes)


def drain_flow_mm(summary: dict[str, Any]) -> float | None:
    scenario, balance = summary["scenario"], summary["water"]["balance_mm"]
    drained = scenario["drains"] or scenario["ditches"]
    return balance["drains"] + balance["ditches"] if drained else None


def depth_of(summary: dict[str, Any]) -> str:
    return f"{summary['leaching_depth_cm']:.4g} cm"


def substance_tiles(summary: dict[str, Any], claim: Claim) -> None:
    depth, flow_mm = depth_of(summary), drain_flow_mm(summary)
    for substance in most_leached(summary["substances"], MOST_TILES):
        name, (figure, value) = substance["name"], assessed(substance)
        if value is not None:
            verdicts.verdict(f"{name} at {depth}: {figure}", value, claim)
        else:
            mean = number(substance["leachate_concentration_ug_per_l"])
            remark = "Mean of the run, which has no whole year to compare with the limit"
            tile(f"{name} at {depth}", mean, "µg/L", f"{remark}\n{verdicts.basis(claim)}")
        if flow_mm is not None:
            lost = substance["to_drains_mg_per_m2"]
            mean = number(share(UG_PER_L * lost, flow_mm))
            tile(f"{name} in drains", mean, "µg/L", f"mean of the run; {number(lost)} mg/m² lost")


def water_tiles(summary: dict[str, Any]) -> None:
    water, depth = summary["water"], depth_of(summary)
    bypassing = share(water["infiltration_into_macropores_mm"], water["infiltration_mm"])
    remark = f"in the whole run; {percent(bypassing)} of the infiltration entered macropores"
    tile(f"Water past {depth}", number(water["past_leaching_depth_mm"]), "mm", remark)
    if (flow_mm := drain_flow_mm(summary)) is not None:
        tile("Water to drains", number(flow_mm), "mm", "in the whole run")


def small_print(summary: dict[str, Any], notes: Sequence[Note]) -> None:
    lines = [
        f"{summary['start'][:10]} to {summary['end'][:10]}. Balance errors: "
        f"{number(summary['water_balance_error_mm'], 2)} mm of water, "
        f"{number(summary['solute_balance_error_fraction'], 2)} of the solute."
    ]
    if (others := len(summary["substances"]) - MOST_TILES) > 0:
        lines.append(f"The report has {others} more substances, with lower concentrations.")
    if unchecked := summary["unchecked_processes"]:
        lines.append(f"Not checked against MACRO: {'; '.join(unchecked)}.")
    text("\n".join(lines), "muted small")
    verdicts.other_notes(notes)


def run_buttons(folder: Path) -> None:
    layout.link_button("Explore", layout.url("/results", run=folder), "insights")
    layout.download_button("Report", folder / "report.html")


def run_card(folder: Path) -> None:
    with layout.card("Results") as actions:
        with actions:
            run_buttons(folder)
        run_summary(open_results(folder), folder)


def report(path: Path, section: str = "") -> None:
    frame = box("report", "iframe").props('sandbox="" title=Report')
    frame.props["src"] = layout.url("/file", name=path) + f"#{section}" * bool(section)


def read_output(path: Path, needed: Sequence[str] = ()) -> pd.DataFrame:
    """A table that macropore wrote, as text. It must have the `needed` columns."""
    try:
        with reading(path):
            table = pd.read_csv(path, dtype=str, keep_default_na=False, encoding="utf-8-sig")
        if not set(needed) <= set(table):
            raise KeyError(needed)
        table.columns = table.columns.str.replace(_GUARD, "", regex=True)
        return table.replace(_GUARD, "", regex=True)
    except InputError:
        raise
    except (ValueError, KeyError):
        raise InputError.at(path, "this is not as macropore wrote it; run again") from None


def estimate_of(scenario: Path) -> Path:
    """Where the table of `macropore estimate` lies, if the scenario's values came from one."""
    return scenario.with_suffix(".estimate.csv")
