"""The folder that a run leaves."""

from datetime import timedelta
from pathlib import Path
from typing import Any

import xarray as xr

from macropore.errors import InputError
from macropore.formats.files import PathLike
from macropore.formats.macro.m2t import m2t_names, m2t_writers
from macropore.formats.macro.results_bin import (
    check_driving_output,
    write_driving_file,
    write_results_bin,
)
from macropore.formats.macro.sum import write_sum
from macropore.formats.netcdf import write_netcdf
from macropore.formats.text import write_text
from macropore.report.folder import all_or_nothing, spare_inputs
from macropore.report.run.page import render_report
from macropore.report.run.summary import (
    focus_periods,
    scenario_of,
    substance_names,
    summarise,
    to_json,
)
from macropore.scenario import Scenario
from macropore.simulation.drivers import Source

FILES = ("results.nc", "results.bin", "results.sum", "summary.json", "report.html")


def save(results: xr.Dataset, folder: PathLike, *, m2t: bool = False) -> dict[str, Any]:
    """Write results.nc, results.bin, results.sum, summary.json and report.html.

    A driving file is written too if the scenario asks for one, and with `m2t` the hourly drain
    losses for TOXSWA. Earlier files of these names are
    replaced together or not at all. Returns what summary.json holds.
    """
    scenario = scenario_of(results)
    _check_whole(results, scenario)
    periods = focus_periods(results)
    summary = summarise(results, periods)
    check_driving_output(scenario)
    spare_inputs(
        Path(folder),
        file_names(scenario, m2t),
        [Source(**each) for each in summary["sources"]],
        "run",
    )
    with all_or_nothing(Path(folder)) as scratch:
        netcdf, binary, sums, json_file, page = (scratch / name for name in FILES)
        write_netcdf(results, netcdf)
        write_results_bin(results, binary)
        write_sum(results, sums)
        if scenario.outputs.metabolite_file:
            write_driving_file(results, scratch / scenario.outputs.metabolite_file)
        for name, write in (m2t_writers(results) if m2t else {}).items():
            write(scratch / name)
        write_text(json_file, to_json(summary))
        write_text(page, render_report(results, summary, periods))
    return summary


def file_names(scenario: Scenario, m2t: bool = False) -> list[str]:
    """What `save` writes."""
    drainage = m2t_names(scenario) if m2t else ()
    return list(filter(None, (*FILES, scenario.outputs.metabolite_file, *drainage)))


def _check_whole(results: xr.Dataset, scenario: Scenario) -> None:
    """A selection would be reported under the whole run's dates and inputs."""
    last = scenario.end - timedelta(microseconds=1)
    days, years = (
        (last.date() - scenario.start.date()).days + 1,
        last.year - scenario.start.year + 1,
    )
    whole = (days, years, [substance.name for substance in scenario.substances])
    if (results.sizes.get("day"), results.sizes.get("year"), substance_names(results)) != whole:
        raise InputError("save needs the whole results of a run, not a selection from them")
