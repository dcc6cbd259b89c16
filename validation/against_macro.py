"""macropore beside the original MACRO 5.2, on the runs that docs/validation.md describes.

Each function runs one comparison at the default settings. It returns its figures, each with the
limit it must keep, and the series behind them with the columns `macropore` and `MACRO`.
"""

import math
import tempfile
import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

import macropore
from macropore.focus import assess
from macropore.focus.pec import pecgw_from_daily, periods
from macropore.formats.macro.bin_dataset import bin_dataset
from macropore.formats.macro.results_bin import write_driving_file
from macropore.scenario import Outputs
from validation import REFERENCE

CHATEAUDUN = REFERENCE / "chateaudun"
# What the original logged, where its daily output is not at hand.
PECGW = {"GW-A": 2.858, "GW-B": 7.203, "GW-C": 1.446e-5, "Met-C": 23.26, "GW-D": 0.1537}
DEFAULT_PERCOLATION, DEFAULT_CONCENTRATIONS = 575.9, {"GW-C": 2.159, "Met-C": 3.487}


class Figure(NamedTuple):
    name: str
    value: float
    against: float | None  # the value that it is compared with, if any
    limit: str
    holds: bool


class Comparison(NamedTuple):
    figures: list[Figure]
    series: dict[str, pd.DataFrame]


def within(name: str, value: float, against: float, percent: float) -> Figure:
    holds = abs(value / against - 1) <= percent / 100
    return Figure(name, float(value), float(against), f"within {percent:g} %", bool(holds))


def within_factor(name: str, value: float, against: float, factor: float) -> Figure:
    holds = 1 / factor <= value / against <= factor
    return Figure(name, float(value), float(against), f"within × {factor:g}", bool(holds))


def at_most(name: str, value: float, most: float) -> Figure:
    return Figure(name, float(value), None, f"at most {most:g}", bool(value <= most))


def efficiency(name: str, pair: pd.DataFrame, least: float) -> Figure:
    """Nash and Sutcliffe's model efficiency."""
    value = 1 - ((pair["macropore"] - pair["MACRO"]) ** 2).mean() / pair["MACRO"].var(ddof=0)
    return Figure(name, value, None, f"at least {least:g}", value >= least)


def _pair(ours: xr.DataArray, theirs: xr.DataArray) -> pd.DataFrame:
    return pd.DataFrame(
        {"macropore": ours.squeeze().to_series(), "MACRO": theirs.squeeze().to_series()}
    )


def chateaudun() -> Comparison:
    """GW-D.par against the original's daily output."""
    scenario = macropore.load(CHATEAUDUN / "GW-D.par")
    ours, theirs = macropore.run(scenario), bin_dataset(CHATEAUDUN / "GW-D_macro.bin")
    water = 24 * _pair(ours.WOUT + ours.WFLOWOUT, theirs.WOUT + theirs.WFLOWOUT)
    solute = 24 * _pair(ours.SFLOW + ours.SFLOWOUT, theirs.SFLOW + theirs.SFLOWOUT)
    pec = macropore.pecgw(ours).item()
    finer = macropore.pecgw(macropore.run(scenario.replace(step_scale=0.25))).item()
    figures = [
        within("Water passing 1 m (mm)", *water.sum(), 1),
        efficiency("Its daily model efficiency", water, 0.995),
        within("PECgw (µg/L)", pec, pecgw_from_daily(water["MACRO"], solute["MACRO"]), 15),
        within_factor("Leaching in 1914 (mg/m²)", *solute.loc["1914"].sum(), 1.5),
        within("Leaching from the base (mg/m²)", ours.TSOUT[-1].item(), _lost(theirs, 2600), 15),
        efficiency(
            "Solute dissolved in macropores: daily efficiency", _pair(ours.TCAM, theirs.TCAM), 0.9
        ),
        within("PECgw with steps four times finer, against the default", finer, pec, 3),
        at_most("Water balance error (mm)", ours.water_balance_error.item(), 0.01),
        at_most("Solute balance error (fraction)", ours.solute_balance_error.item(), 1e-6),
    ]
    stores = {name: _pair(ours[name], theirs[name]) for name in ("TSTOREMI", "TSTOREMA", "TADMA")}
    return Comparison(figures, {"water": water, "solute": solute} | stores)


def _lost(original: xr.Dataset, applied: float) -> float:
    """What its balance leaves. Its own TSOUT is overstated under a fixed tension."""
    end = original.isel(time=-1)
    return applied - sum(end[x].item() for x in ("TDEG", "TUPT", "TPAM", "TCAM", "TADMI", "TADMA"))


def focus_substances() -> Comparison:
    """The five FOCUS test substances in one run of the built-in scenario."""
    (results,) = assess(CHATEAUDUN / "substances.csv", weather=CHATEAUDUN).results
    ours = periods(results)["concentration_ug_per_l"]
    logged = pd.read_csv(CHATEAUDUN / "annual_at_1m_macro.csv").groupby("substance")
    figures, series = [], {}
    for position, (name, original) in enumerate(PECGW.items()):
        pec, title = macropore.pecgw(results)[position].item(), f"PECgw of {name} (µg/L)"
        # GW-C leaches a millionth of its dose, in the far tail of every process.
        figures.append(
            within_factor(title, pec, original, 1.5)
            if name == "GW-C"
            else within(title, pec, original, 15)
        )
        years = logged.get_group(name).set_index("year")["concentration_ug_per_l"]
        series[name] = pd.DataFrame(
            {"macropore": ours.isel(substance=position).values, "MACRO": years}
        )
    pelmo = assess(CHATEAUDUN / "substances.csv", weather=CHATEAUDUN / "pelmo").pec["pec_ug_per_l"]
    change = 100 * (pelmo / macropore.pecgw(results).values - 1).abs().max()
    figures.append(at_most("Their largest change with PELMO's weather files (%)", change, 3))
    return Comparison(figures, series)


def two_run_metabolite() -> Comparison:
    """GW-C_driver.par and then Met-C.par, against parent and metabolite in one run."""
    parent = macropore.load(CHATEAUDUN / "GW-C_driver.par")
    with tempfile.TemporaryDirectory() as folder:
        write_driving_file(macropore.run(parent), Path(folder, "macro002.bin"))
        second = macropore.load(CHATEAUDUN / "Met-C.par", data=folder)
        two_runs = macropore.pecgw(macropore.run(second)).item()
    first, driven = parent.substances[0], second.substances[0]
    formed = driven.updated(driving_file=None, parents={first.name: driven.driving_fraction})
    together = parent.updated(substances=[first, formed], outputs=Outputs())
    one_run = macropore.pecgw(macropore.run(together))[1].item()
    return Comparison(
        [within("PECgw of Met-C by two runs, against one (µg/L)", two_runs, one_run, 2)], {}
    )


def drained_clay() -> Comparison:
    """clay.par from 1989 to 2004."""
    scenario = macropore.load(REFERENCE / "drained-clay" / "clay.par").replace(end="2005-01-01")
    ours = macropore.run(scenario)
    theirs = bin_dataset(REFERENCE / "drained-clay" / "drains_1989-2004_macro.bin")
    water, solute = (24 * _pair(ours[name], theirs[name]) for name in ("SSEEP", "DSOLTOSS"))
    figures = [
        within("Drain flow (mm)", *water.sum(), 5),
        efficiency("Its daily model efficiency", water, 0.9),
        within_factor("Solute lost to drains (mg/m²)", *solute.sum(), 1.5),
    ]
    return Comparison(figures, {"water": water, "solute": solute})


def default_example() -> Comparison:
    """MACRO's own example with GW-C, and Met-C with the properties that it has at Châteaudun."""
    scenario = macropore.load(REFERENCE / "default" / "GW-C.par")
    parent = scenario.substances[0].updated(name="GW-C")
    outputs = Outputs(variables=("WWW", "SSS", "THETT"))
    scenario = scenario.updated(
        substances=[parent, parent.updated(name="Met-C", parents={"GW-C": 0.53}, applications=())],
        outputs=outputs,
    ).replace("Met-C", KOC=52, dt50_days=100, EXPB=0.7)
    ours = macropore.run(scenario)
    concentration = 1000 * ours.SSS.sum("time") / ours.WWW.sum()
    figures = [within("Percolation (mm)", 24 * ours.WWW.sum().item(), DEFAULT_PERCOLATION, 5)]
    for name, original in DEFAULT_CONCENTRATIONS.items():
        value = concentration.sel(substance=name).item()
        figures.append(within_factor(f"Mean concentration of {name} (µg/L)", value, original, 1.3))

    theirs = bin_dataset(REFERENCE / "default" / "january_macro.bin").THETT
    january = ours.THETT.sel(time=theirs.time).values
    # That run divided its top horizon more evenly: compare by depth there, and by layer below.
    middles, their_middles = ((x.layer_top + x.layer_bottom).values / 2 for x in (ours, theirs))
    their_middles = np.where(their_middles < 30, their_middles, middles)
    january = np.array([np.interp(their_middles, middles, day) for day in january])
    worst = np.abs(january - theirs.values).max()
    figures.append(at_most("Largest difference in January's water contents", worst, 0.005))
    series = {
        f"{day + 2} January": pd.DataFrame(
            {"macropore": january[day], "MACRO": theirs.values[day]}, their_middles
        )
        for day in (0, 4, 19, 29)
    }
    return Comparison(figures, series)


def other_scenarios() -> Comparison:
    """Swedish and Norwegian files, whose own weather is not at hand, under Châteaudun's."""
    borrowed = macropore.load(CHATEAUDUN / "GW-D.par")
    figures = []
    for path in sorted((REFERENCE / "other-scenarios").glob("*.par")):
        with warnings.catch_warnings(action="ignore", category=macropore.InputWarning):
            scenario = macropore.load(path)
        scenario = scenario.updated(
            weather=borrowed.weather, start=borrowed.start, end=borrowed.end
        )
        results, site = macropore.run(scenario), path.name.split("_")[0].title()
        applied = results.solute_balance.sel(solute_term="applied").sum().item()
        error = results.solute_balance_error.item() if applied else math.inf
        figures += [
            at_most(f"{site}: water balance error (mm)", results.water_balance_error.item(), 0.01),
            at_most(f"{site}: solute balance error (fraction)", error, 1e-6),
        ]
    return Comparison(figures, {})


COMPARISONS = (
    chateaudun,
    focus_substances,
    two_run_metabolite,
    drained_clay,
    default_example,
    other_scenarios,
)
