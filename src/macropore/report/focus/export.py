"""Each run of an assessment as files that give its PECgw when run alone."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from macropore.focus.assessment import Assessment
from macropore.focus.runs import Run, carrying
from macropore.focus.simulating import by_interval
from macropore.focus.table.network import ancestors
from macropore.focus.table.rows import Row
from macropore.formats.macro.bin import write_bin
from macropore.formats.macro.driving import DRIVING_VARIABLES
from macropore.formats.macro.par import write_par
from macropore.formats.macro.par.writing import beyond_par
from macropore.formats.macro.results_bin import write_driving_file
from macropore.formats.tables.table import write_table
from macropore.formats.toml import write_toml
from macropore.notes import ordered, tell, warn
from macropore.report.folder import Writer
from macropore.scenario import Outputs, Scenario, Weather
from macropore.scenario.variables import THROUGH_A_LAYER_BASE
from macropore.simulation.plan import AT_LEACHING_DEPTH
from macropore.simulation.simulate import simulate

FOLDER = "runs"
DAILY_TOTALS = ("PRECIRA", "CCET", "TFLOWOUT", "TSOUT", "TDEG", "TUPT")
# As MACRO labels the columns of its weather files.
_LABELS = {
    "evaporation_mm": "Potential evaporation",
    "max_temperature_c": "Max. air temperature",
    "min_temperature_c": "Min. air temperature",
    "radiation_w_per_m2": "Solar radiation",
    "vapour_pressure_kpa": "Vapour pressure",
    "wind_m_per_s": "Wind speed",
}


def export_writers(assessment: Assessment, folder: Path, daily: bool) -> dict[str, Writer]:
    """The files of the folder `runs`, by name. Warns of each that cannot be made."""
    files: dict[str, Writer] = {}
    for run, results in zip(assessment.runs, assessment.results, strict=True):
        for rows, own in by_interval(run, results):
            # A row is in one run at each site, so the first one's id tells the runs apart.
            setting = rows[0].setting
            title = setting.stem if isinstance(setting, Path) else f"{run.site} {setting}"
            stem = f"{_plain(title)}_{rows[0].id}"
            part = replace(run, scenario=_standing_alone(run, rows, stem, daily), rows=tuple(rows))
            files[f"{stem}.toml"] = partial(write_toml, part.scenario)
            files |= _weather(part)
            for row in rows:
                files |= _par(part, row, f"{_plain(title)}_{row.id}_{_plain(row.name)}")
            if daily:
                files[f"{stem}_daily.csv"] = partial(_write_daily, part, own)
    earlier = sorted(x.name for x in (folder / FOLDER).glob("*") if x.name not in files)
    if earlier:
        more = f" and {len(earlier) - 1} more" * (len(earlier) > 1)
        warn(folder / FOLDER, f"these files are no part of this assessment: {earlier[0]}{more}")
    return files


def _plain(name: str) -> str:
    """For a file's name that MACRO too can open."""
    letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    return "-".join(re.findall(r"[A-Za-z0-9]+", letters))[:40] or "x"


def _standing_alone(run: Run, rows: Sequence[Row], stem: str, daily: bool) -> Scenario:
    scenario = carrying(run.scenario, rows)
    depth_cm = scenario.outputs.leaching_depth_cm
    outputs = Outputs(variables=(), leaching_depth_cm=depth_cm)
    if daily:
        bases_cm = np.cumsum(scenario.soil.layer_thicknesses_mm()) / 10
        layer = int(np.abs(bases_cm - depth_cm).argmin()) + 1
        outputs = outputs.updated(
            variables=DAILY_TOTALS + THROUGH_A_LAYER_BASE,
            layers=dict.fromkeys(THROUGH_A_LAYER_BASE, (layer,)),
        )
    weather = Weather(
        rain_file=f"{stem}_rain.bin",
        met_file=f"{stem}_met.bin",
        hourly_rain=run.drivers.hourly_rain_mm is not None,
        evaporation="given" if "evaporation_mm" in run.drivers.daily else "penman_monteith",
    )
    # The weather's files cannot say where they came from, so the scenario does.
    notes = ordered(run.claim.reasons, scenario.notes, run.drivers.notes)
    return scenario.updated(weather=weather, outputs=outputs, notes=notes)


def _weather(run: Run) -> Iterator[tuple[str, Writer]]:
    """With the crop factors and the irrigation in it, as MACRO in FOCUS has its own."""
    scenario, noon = run.scenario, pd.Timedelta(hours=12)
    span = slice(scenario.start, scenario.end - pd.Timedelta(minutes=1))
    daily, hourly = run.drivers.daily.loc[span], run.drivers.hourly_rain_mm
    daily = daily.set_axis(daily.index + noon)
    rain = daily["rain_mm"] if hourly is None else hourly.loc[span]
    met = daily.filter(list(_LABELS)).rename(columns=_LABELS)
    yield str(scenario.weather.rain_file), partial(write_bin, rain.to_frame("Rainfall"))
    yield str(scenario.weather.met_file), partial(write_bin, met)


def _par(run: Run, row: Row, stem: str) -> dict[str, Writer]:
    """A .par holds one substance, so a metabolite forms from a driving file."""
    substance = run.scenario.substances[run.rows.index(row)]
    files: dict[str, Writer] = {}
    if row.parents:
        driving = f"{stem}_driving.bin"
        files[driving] = partial(_write_driving, run, row)
        fraction = sum(row.parents.values())
        substance = substance.updated(parents={}, driving_file=driving, driving_fraction=fraction)
    scenario = run.scenario.updated(substances=[substance])
    if beyond := beyond_par(scenario):
        text = f"it is exported as a .toml only, since a .par cannot hold {' or '.join(beyond)}"
        warn(row.place, text, "omission")
        return {}
    if abs((depth_cm := scenario.outputs.leaching_depth_cm) - 100) > 1e-6:
        warn(row.place, f"its .par gives PECgw at 100 cm, and only its .toml at {depth_cm:g} cm")
    if substance.kinetic_fraction:
        text = "its .par has k_des as SORPRATE; check that before running it in MACRO itself, "
        warn(row.place, text + "whose kinetic sorption has not been compared with macropore's")
    if row.doses:
        tell(None, "In the exported .par files each dose has 0.1 mm of water, as MACRO needs.")
    return files | {f"{stem}.par": partial(write_par, scenario)}


def _write_driving(run: Run, row: Row, path: Path) -> None:
    """The parents' degradation in each layer, as a mean weighted by what forms from each."""
    scenario = carrying(run.scenario, ancestors(row, run.rows))
    outputs = scenario.outputs.updated(variables=DRIVING_VARIABLES)
    results = simulate(scenario.updated(outputs=outputs), run.drivers)[list(DRIVING_VARIABLES)]
    total = sum(row.parents.values()) or 1
    mean = sum(results.sel(substance=x, drop=True) * y / total for x, y in row.parents.items())
    assert isinstance(mean, xr.Dataset)
    as_one = scenario.updated(
        substances=[scenario.substances[0].updated(parents={})],
        outputs=outputs.updated(metabolite_file=path.name),
    )
    write_driving_file(mean.assign_attrs(scenario=as_one.model_dump_json()), path)


def _write_daily(run: Run, results: xr.Dataset, path: Path) -> None:
    depth = f"at {results.attrs['leaching_depth_cm']:g} cm"
    table = {"date": results.indexes["day"]}
    for name in AT_LEACHING_DEPTH:
        title, flow = name.replace("_", " "), results[name]
        if "substance" not in flow.dims:
            table[f"{title} {depth} (mm)"] = flow.to_numpy()
            continue
        for row in run.rows:
            values = flow.sel(substance=row.label).to_numpy()
            table[f"{title} of {row.label} {depth} (mg/m2)"] = values
    write_table(pd.DataFrame(table).assign(screening_only=run.claim.screening_only), path)
