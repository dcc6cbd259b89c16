"""A simulation as files for MACRO."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import pandas as pd

from macropore.app import workspace
from macropore.focus.claims import GENERATED
from macropore.formats.macro.bin import write_bin
from macropore.formats.macro.par import write_par
from macropore.formats.weather.columns import QUANTITIES, RAIN
from macropore.inputs.drivers import prepare
from macropore.inputs.loading import read_scenario
from macropore.notes import collecting, ordered, warn
from macropore.scenario import Weather

EXPORTED = "exported"


def export_par(path: Path) -> Path:
    """Weather that MACRO could not read or make, it gets as .bin files beside the .par."""
    scenario, par = read_scenario(path), path.parent / EXPORTED / f"{path.stem}.par"
    weather = scenario.weather
    as_in_macro = {x: getattr(weather, x) for x, each in Weather.parameters().items() if each.macro}
    is_table = not (weather.met_file or ".bin").lower().endswith(".bin")
    files: dict[Path, Callable[[Path], object]] = {}
    if is_table or weather != Weather.from_dict(as_in_macro):
        with collecting(keep=True):
            prepared, drivers = prepare(path, None, None)
        daily = drivers.daily.set_axis(drivers.daily.index + pd.Timedelta(hours=12))
        rain = daily[RAIN] if drivers.hourly_rain_mm is None else drivers.hourly_rain_mm
        met = daily.drop(columns=RAIN, errors="ignore").rename(
            columns=lambda x: QUANTITIES[x].title
        )
        names = {"rain_file": f"{path.stem}_rain.bin", "met_file": f"{path.stem}_met.bin"}
        for name, frame in zip(names.values(), (rain.to_frame("Rainfall"), met), strict=True):
            files[par.with_name(name)] = partial(write_bin, frame)
        # The files cannot say that their weather was generated or mended, so the .par does.
        notes = ordered([GENERATED] * drivers.synthetic_weather, scenario.notes, drivers.notes)
        scenario = scenario.updated(weather=as_in_macro | names, site=prepared.site, notes=notes)
    workspace.save_together({par: partial(write_par, scenario)} | files)
    if files:
        warn(par.parent, f"the .par needs {' and '.join(x.name for x in files)} from this folder")
    return par
