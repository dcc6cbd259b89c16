"""One call for any figure of a run."""

import os
from collections.abc import Callable, Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import NamedTuple

import xarray as xr
from matplotlib.figure import Figure

from macropore.api import open_results
from macropore.errors import InputError, Place, Problem
from macropore.formats.files import PathLike, atomic_path
from macropore.formats.macro.bin_dataset import bin_dataset
from macropore.notes import warn
from macropore.report.charts.content import BALANCES, Chart, drawable, side_by_side, variable_chart
from macropore.report.charts.drawing import draw_chart
from macropore.report.charts.style import SERIES
from macropore.report.numbers import moment
from macropore.report.run import figures
from macropore.report.run.summary import (
    is_run,
    most_leached,
    scenario_of,
    substance_names,
    summarise,
)
from macropore.scenario.declaration import did_you_mean

MOST_SUBSTANCES = len(SERIES)
LEACHED = ("SSS", "TSOUT", "TSS", "BOTFLOW")
PICTURE_TYPES = (".png", ".svg", ".pdf")


class Named(NamedTuple):
    draw: Callable[[xr.Dataset, Sequence[str]], Figure]
    variable: str  # that the results must have
    needs: str = ""  # the same, in words


FIGURES = {
    "leaching": Named(figures.leaching, "matrix_solute_flow", "a substance"),
    "percolation": Named(figures.percolation, "matrix_water_flow"),
    "drains": Named(figures.drains, "drain_water", "drains or ditches"),
    "concentration": Named(
        figures.concentration, "concentration_profile", "a substance and profile_snapshots above 0"
    ),
    "moisture": Named(figures.moisture, "water_profile", "profile_snapshots above 0"),
    "macropores": Named(figures.macropores, "macropore_infiltration"),
    "water": Named(figures.water, "water_balance"),
}
WATER_FIGURES = (figures.percolation, figures.moisture, figures.water)


Results = xr.Dataset | PathLike


def plot(
    results: Results,
    what: str,
    *,
    substance: str | Sequence[str] | None = None,
    depth_cm: float | Sequence[float] | None = None,
    at: str | date | Sequence[str | date] | None = None,
    compare: Results | None = None,
) -> Figure:
    """A figure of results, or of a results.nc or a MACRO .bin.

    `what` is a recorded variable, such as "TSOUT" or "water_balance", or a figure of the report:
    "leaching", "percolation", "drains", "concentration", "moisture", "macropores" or "water".

    What varies with depth is drawn as a map of depth and time; with `depth_cm`, over time at those
    depths; with `at`, as profiles on those dates. `substance` chooses up to eight substances; left
    out, it is all of them, or the eight that leach most. `compare` adds a second run.
    """
    runs = named_runs(results, compare)
    first = next(iter(runs.values()))
    what = _resolve(first, what)
    substances, depths, dates = _listed(substance), _listed(depth_cm), _listed(at)
    if what in FIGURES:
        named = FIGURES[what]
        if not (depths or dates or len(runs) > 1):
            by_substance = named.draw not in WATER_FIGURES
            return named.draw(first, _substances(first, what, substances, by_substance))
        if "depth" not in first[named.variable].dims:
            raise InputError(
                f"the figure {what} takes neither a depth nor a date nor a second run; "
                f"name a variable, such as {named.variable}"
            )
        what = named.variable
    return draw_chart(chart(runs, what, substances, depths, dates))


def chart(
    runs: Mapping[str, xr.Dataset],
    variable: str,
    substances: Sequence[str] = (),
    depths_cm: Sequence[float] = (),
    dates: Sequence[str | date] = (),
) -> Chart:
    """A variable of one run, or of several side by side. The first must have the substances."""
    if depths_cm and dates:
        raise InputError("give depths or dates, not both")
    charts: dict[str, Chart] = {}
    # Runs share a panel by its title, so where their depths differ, their names hold the depth.
    bases = {name: scenario_of(x).soil.depth_cm for name, x in runs.items() if is_run(x)}
    base_cm = next(iter(bases.values())) if len(set(bases.values())) == 1 else None
    for name, results in runs.items():
        own = [each for each in substances if not charts or each in substance_names(results)]
        try:
            found = _resolve(results, variable)
            names = _substances(results, found, own, "substance" in results[found].dims)
            charts[name] = variable_chart(results, found, names, depths_cm, dates, base_cm)
        except InputError as error:
            run = Place(item=name if len(runs) > 1 else "")
            raise InputError(*(Problem(x.cause, run) for x in error.problems)) from None
    if len(charts) == 1:
        return charts[name]
    if found in LEACHED and not all(map(is_run, runs.values())) and any(map(_fixed, runs.values())):
        warn(
            None,
            f"with a fixed tension at the base, MACRO's own {found} can be nearly twice what left "
            "its profile; compare SFLOW and SFLOWOUT",
        )
    if bases and not base_cm:
        charts = {f"{name} (base at {bases[name]:.4g} cm)": charts[name] for name in runs}
        runs = dict(zip(charts, runs.values(), strict=True))
    if found in BALANCES:
        # Totals over different periods would otherwise pass for a difference between the runs.
        periods = {name: _period(results) for name, results in runs.items()}
        if len(set(periods.values())) > 1:
            charts = {f"{name} ({periods[name]})": each for name, each in charts.items()}
    return side_by_side(charts)


def _period(results: xr.Dataset) -> str:
    scenario = scenario_of(results)
    return f"{moment(scenario.start)} to {moment(scenario.end)}"


def _fixed(results: xr.Dataset) -> bool:
    return is_run(results) and scenario_of(results).bottom.kind == "tension"


def named_runs(results: Results, compare: Results | None = None) -> dict[str, xr.Dataset]:
    """One run or two, opened, under short names that tell them apart."""
    names, runs = [], []
    for each in [results] if compare is None else [results, compare]:
        if isinstance(each, str | os.PathLike):
            path = Path(each).absolute()
            names.append((path.parent if path.stem == "results" else path).name)
            runs.append(open_for_plotting(each))
        elif isinstance(each, xr.Dataset):
            names.append(str(each.attrs.get("title", "")))
            runs.append(each)
        else:
            raise InputError(f"plot takes results or a path, not a {type(each).__name__}")
    if len(set(filter(None, names))) < len(runs):
        names = ["Run 1", "Run 2"]
    return dict(zip(names, runs, strict=False))


def open_for_plotting(path: PathLike) -> xr.Dataset:
    return bin_dataset(path) if Path(path).suffix.lower() == ".bin" else open_results(path)


def choices(results: xr.Dataset) -> dict[str, str]:
    """What `plot` can draw of these results, each with a description."""
    named = {
        name: each.draw.__doc__ or ""
        for name, each in FIGURES.items()
        if is_run(results) and each.variable in results
    }
    variables = [*drawable(results), *(x for x in BALANCES if is_run(results) and x in results)]
    return {name: text.rstrip(".") for name, text in named.items()} | {
        name: results[name].attrs.get("long_name", "") for name in variables
    }


def save_picture(figure: Figure, path: PathLike) -> None:
    if Path(path).suffix.lower() not in PICTURE_TYPES:
        raise InputError.at(path, f"a picture's name must end in {' or '.join(PICTURE_TYPES)}")
    with atomic_path(path) as temporary:
        figure.savefig(temporary, dpi=200)


def _resolve(results: xr.Dataset, what: str) -> str:
    known = list(choices(results))
    if what in known:
        return what
    # The labels of a weather file are long, so their start will do.
    wanted = what.casefold()
    alike = [name for name in known if name.casefold() == wanted] or [
        name for name in known if " " in name and name.casefold().startswith(wanted)
    ]
    if len(alike) == 1:
        return alike[0]
    if what in FIGURES:
        needs = FIGURES[what].needs if is_run(results) else "the whole results, as in results.nc"
        raise InputError(f"the figure {what} needs {needs}")
    listed = ", ".join(known[:40]) + " …" * (len(known) > 40)
    raise InputError(f"these results have no {what}{did_you_mean(what, known)}; they have {listed}")


def _listed(value: object) -> list:
    if value is None:
        return []
    return [value] if isinstance(value, str) or not hasattr(value, "__iter__") else list(value)


def _substances(results: xr.Dataset, what: str, chosen: list[str], by_substance: bool) -> list[str]:
    if chosen and not by_substance:
        raise InputError(f"{what} is not by substance in these results, so it takes none")
    known = substance_names(results) if by_substance else []
    for name in chosen:
        if name not in known:
            raise InputError(f"these results have no substance {name}{did_you_mean(name, known)}")
    if not chosen and len(known) > MOST_SUBSTANCES and is_run(results):
        leading = most_leached(summarise(results)["substances"], MOST_SUBSTANCES)
        return [each["name"] for each in leading]
    if len(chosen or known) > MOST_SUBSTANCES:
        raise InputError(f"a figure shows at most {MOST_SUBSTANCES} substances; choose which")
    return chosen or known
