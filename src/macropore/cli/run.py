"""macropore run"""

import time
from pathlib import Path
from typing import Any

from macropore.cli import console
from macropore.errors import InputError
from macropore.notes import Note

MOST_LISTED = 10


def command(
    scenario: Path,
    /,
    *,
    out: Path,
    data: Path | None = None,
    threads: int | None = None,
    m2t: bool = False,
) -> None:
    """Simulate a scenario, and write its results and a report.

    Parameters
    ----------
    scenario
        A .toml scenario or a MACRO .par file.
    out
        Folder for results.nc, results.bin, results.sum, summary.json and report.html.
    data
        Folder in which to look first for the files that the scenario names.
    threads
        Cores to share many substances between; left out, all of them.
    m2t
        Also write the hourly drain losses for TOXSWA, as results.m2t.
    """
    started = time.monotonic()
    from macropore import api
    from macropore.report.folder import check_writable
    from macropore.report.run.saving import file_names, save

    # Mistakes should show before the wait, not after it.
    if threads is not None and threads < 1:
        raise InputError(f"--threads is {threads} but must be at least 1")
    check_writable(out, file_names(api.load(scenario, data), m2t))
    console.explain_compilation()
    with console.progress_bar("Simulating") as progress:
        results = api.run(scenario, data=data, progress=progress, threads=threads, m2t=m2t)

    _say_summary(save(results, out, m2t=m2t))
    console.say(f"Done in {time.monotonic() - started:.1f} s. Open {out / 'report.html'}")


def _say_summary(summary: dict[str, Any]) -> None:
    from macropore.report.numbers import concentration, number
    from macropore.report.run.summary import assessed, most_leached

    depth = f"{summary['leaching_depth_cm']:.4g} cm"
    synthetic = " (synthetic weather)" * summary["synthetic_weather"]
    name = console.printable(summary["name"]) or "Simulation"
    console.say(f"{name}, {summary['start'][:10]} to {summary['end'][:10]}{synthetic}")

    substances = summary["substances"]
    if listed := most_leached(substances, MOST_LISTED):
        figure_name, figure = assessed(listed[0])
        figure_key = "pecgw_ug_per_l" if figure_name == "PECgw" else "yearly_p80_ug_per_l"
        columns = {
            figure_key: f"{figure_name} (µg/L)",
            "leachate_concentration_ug_per_l": "Mean (µg/L)",
            "past_leaching_depth_mg_per_m2": f"Past {depth} (mg/m²)",
            "to_drains_mg_per_m2": "To drains (mg/m²)",
        }
        if figure is None:
            del columns[figure_key]
        if not (summary["scenario"]["drains"] or summary["scenario"]["ditches"]):
            del columns["to_drains_mg_per_m2"]
        shown = {key: concentration if key == figure_key else number for key in columns}
        rows = [[each["name"], *(shown[key](each[key]) for key in columns)] for each in listed]
        console.say(f"{summary['claim']['title']}. Concentrations at {depth}:")
        console.say_table([["Substance", *columns.values()], *rows])
        if len(substances) > len(listed):
            console.say(f"  and {len(substances) - len(listed)} more, with lower concentrations")
    console.say_notes(map(Note.of, summary["note_records"]))

    water = summary["water"]
    drained = water["balance_mm"]["drains"] + water["balance_mm"]["ditches"]
    to_drains = f"; to drains: {number(drained)} mm" if drained else ""
    console.say(f"Water past {depth}: {number(water['past_leaching_depth_mm'])} mm{to_drains}")
    errors = f"{number(summary['water_balance_error_mm'], 2)} mm of water"
    if substances:
        errors += f", {number(summary['solute_balance_error_fraction'], 2)} of the solute"
    console.say(f"Balance errors: {errors}")
