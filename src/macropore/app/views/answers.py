"""A field's results, as answers to an adviser's three questions."""

from datetime import date, timedelta
from pathlib import Path
from typing import Any

import xarray as xr

from macropore.app.running import alternatives
from macropore.app.running.alternatives import Trial
from macropore.app.views import cards, layout, verdicts
from macropore.app.views.layout import box, text
from macropore.focus.pec import LIMIT_UG_PER_L
from macropore.report.numbers import concentration, number, percent
from macropore.report.run.summary import assessed, most_leached, share, share_of_downward
from macropore.simulation.leachate import UG_PER_L

Summary = dict[str, Any]

LEAST_SHARE = 1e-6  # of what entered the soil; less is no route to speak of


def show(results: xr.Dataset, folder: Path) -> None:
    summary, claim, notes = cards.judged(results, folder)
    with layout.card("Results") as actions:
        with actions:
            cards.run_buttons(folder)
        verdicts.cautions(notes)
        _question("Does this use stay under the limit here?", limit_answer(summary))
        with box("tiles"):
            cards.substance_tiles(summary, claim)
        _question("By which route is the substance lost?", route_answer(summary))
        layout.table(routes(summary)).classes("slim")
        with box("tiles"):
            cards.water_tiles(summary)
        _alternatives(summary, alternatives.read(results, folder))
        cards.small_print(summary, notes)


def _question(question: str, answer: str) -> None:
    text(question, "part-title").props("role=heading aria-level=3")
    text(answer, "answer")


def limit_answer(summary: Summary) -> str:
    values = {each["name"]: assessed(each)[1] for each in summary["substances"]}
    where = f"{verdicts.LIMIT} at {cards.depth_of(summary)}"
    if None in values.values():
        return "The run is too short to tell: it has no whole calendar year."
    if over := [name for name, x in values.items() if x is not None and not x < LIMIT_UG_PER_L]:
        return f"No: the limit of {where} is exceeded by {', '.join(over)}."
    drains = " That limit is for groundwater, and does not judge the drain water."
    return f"In this screening, yes: all is under {where}." + drains * (
        cards.drain_flow_mm(summary) is not None
    )


def _losses(summary: Summary, substance: Summary) -> dict[str, float]:
    """The ways out with water. Nothing is counted twice, as what passes 1 m and is drained."""
    balance, base = substance["balance_mg_per_m2"], f"{summary['profile_depth_cm']:.4g} cm"
    return {
        f"to groundwater, from the base at {base}": balance["leached"] + balance["regional_flow"],
        "to the drains": substance["to_drains_mg_per_m2"],
        "in surface runoff": balance["runoff"],
    }


def _share(substance: Summary, mg_per_m2: float) -> float | None:
    balance = substance["balance_mg_per_m2"]
    return share(mg_per_m2, sum(balance[term] for term in ("applied", "formed", "in_rain")))


def route_answer(summary: Summary) -> str:
    lines = []
    for each in most_leached(summary["substances"], cards.MOST_TILES):
        route, lost = max(_losses(summary, each).items(), key=lambda x: x[1])
        line = f"{each['name']}: less than a millionth leaves the soil with water."
        if (part := _share(each, lost) or 0) >= LEAST_SHARE:
            line = f"{each['name']}: water takes it mainly {route} ({percent(part)})."
        passed = each["past_leaching_depth_mg_per_m2"]
        if (part := _share(each, passed) or 0) >= LEAST_SHARE:
            fast = share_of_downward(each["past_leaching_depth_in_macropores_mg_per_m2"], passed)
            line += (
                f" {percent(part)} passes {cards.depth_of(summary)}, "
                f"and {percent(fast)} of that does so in macropores."
            )
        lines.append(line)
    return "\n".join(lines)


def routes(summary: Summary) -> list[list[str]]:
    shown, columns = most_leached(summary["substances"], cards.MOST_TILES), []
    for each in shown:
        balance = each["balance_mg_per_m2"]
        amounts = _losses(summary, each) | {
            "taken up by the crop": balance["crop_uptake"],
            "degraded": balance["degraded"],
            "still in the soil": balance["storage_change"],
        }
        columns.append({name: percent(_share(each, x)) for name, x in amounts.items()})
    rows = [[name.capitalize(), *(x[name] for x in columns)] for name in columns[0]]
    return [["Of what enters the soil", *(each["name"] for each in shown)], *rows]


def _alternatives(summary: Summary, trials: list[Trial] | None) -> None:
    question = "Would another date or dose do?"
    if trials is None:
        _question(question, "Run again to find out.")
    elif not trials:
        _question(question, f"That is tried for up to {alternatives.MOST_SUBSTANCES} substances.")
    elif any(trial["ug_per_l"] is None for trial in trials):
        _question(question, "The run is too short to tell.")
    else:
        dates, doses = _by_change(summary, trials)
        _question(question, _alternative_answer(dates, doses))
        with layout.fold("All the dates and doses that were tried"):
            figure = f"{assessed(summary['substances'][0])[0]} at {cards.depth_of(summary)}"
            text(
                f"{figure}, of the substance that is highest. All applications move together, and "
                "the share that the crop intercepts stays as given. Whether the product works, "
                "or is approved, at another date or dose is not judged. Rain soon after a date "
                "can decide its result, so trust a season more than a single day.",
                "muted small",
            )
            with box("pair"):
                for title, found in {"First application": dates, "Dose": doses}.items():
                    layout.table(_rows(title, found, cards.drain_flow_mm(summary)))


def _by_change(summary: Summary, trials: list[Trial]) -> tuple[dict[str, list[Trial]], ...]:
    given = [x for each in summary["scenario"]["substances"] for x in each["applications"]]
    dates: dict[str, list[Trial]] = {}
    doses: dict[str, list[Trial]] = {}
    for trial in sorted(trials, key=lambda x: (x["shift_days"], -x["dose_share"])):
        shift, part = trial["shift_days"], trial["dose_share"]
        as_given = " (as given)" * (not shift and part == 1)
        if part == 1:
            day = date(2001, 1, 1) + timedelta((given[0]["day"] - 1 + shift) % 365)
            dates.setdefault(f"{day.day} {day:%b}{as_given}", []).append(trial)
        if not shift:
            doses.setdefault(f"{100 * part:g} %{as_given}", []).append(trial)
    return dates, doses


def _highest(trials: list[Trial]) -> float:
    return max(trial["ug_per_l"] for trial in trials)


def _alternative_answer(dates: dict[str, list[Trial]], doses: dict[str, list[Trial]]) -> str:
    days, shares = (
        [name for name, trials in found.items() if _highest(trials) < LIMIT_UG_PER_L]
        for found in (dates, doses)
    )
    by_date = f"Under the limit with the first application on {', '.join(days)}."
    if len(days) in (0, len(dates)):
        by_date = f"{'Every' if days else 'No'} date that was tried stays under the limit."
    if not shares:
        return f"{by_date}\nNot even {list(doses)[-1]} of the dose does on the date given."
    return f"{by_date}\nOn the date given, the highest dose tried that stays under is {shares[0]}."


def _rows(title: str, found: dict[str, list[Trial]], drain_mm: float | None) -> list[list[str]]:
    rows = [[title, "µg/L", "Limit", "Mean in drains, µg/L"]]
    for name, trials in found.items():
        value, lost = _highest(trials), max(x["to_drains_mg_per_m2"] for x in trials)
        in_drains = number(share(UG_PER_L * lost, drain_mm or 0))
        verdict = "under" if value < LIMIT_UG_PER_L else "over"
        rows.append([name, concentration(value), verdict, in_drains])
    return [row[:-1] for row in rows] if drain_mm is None else rows
