"""The driving file of MACRO's two-run route: a parent's daily degradation in every layer."""

import re
from datetime import timedelta
from pathlib import Path

import numpy as np
import pandas as pd

from macropore.errors import InputError, Place, Problems
from macropore.formats.macro.bin import read_bin, stated_mass_unit
from macropore.formats.macro.output_columns import scenario_of
from macropore.formats.netcdf import read_netcdf
from macropore.formats.tables.series import iso
from macropore.notes import collecting, tell
from macropore.scenario import Scenario
from macropore.scenario.outputs import MG_PER_MASS_UNIT

DRIVING_VARIABLES = ("DEGMIC", "DEGMAC")
_DAY = timedelta(days=1)


def holds_degradation(path: Path, scenario: Scenario) -> bool:
    """Whether a .bin has what a driving file for this profile needs."""
    try:
        _degradation_columns(path, scenario)
    except InputError:
        return False
    return True


def read_driving_file(path: Path, scenario: Scenario) -> pd.DataFrame:
    """The rates in mg/m²/h, as `Drivers.parent_degradation` has them."""
    frame = _degradation_columns(path, scenario)
    times, problems = frame.index, Problems()
    daily = pd.date_range(times[0], periods=len(times), freq=_DAY, unit="us")
    # A run that ends within a day stamps its last mean a little early.
    irregular = times != daily
    irregular[-1] = not daily[-1] - _DAY / 2 <= times[-1] <= daily[-1]
    if irregular.any():
        problems.add(
            Place.of(path).at(item=iso(times[irregular][0])),
            "a driving file needs a record every 24 hours",
        )
    start, end = times[0] - _DAY / 2, times[-1] + (times[-1] - daily[-1]) + _DAY / 2
    if not problems and (start > scenario.start or end + timedelta(minutes=1) < scenario.end):
        problems.add(
            path,
            f"the parent's run lasts from {iso(start)} to {iso(end)}, "
            f"but this one from {iso(scenario.start)} to {iso(scenario.end)}",
        )
    values = frame.to_numpy()
    if (bad := ~(np.isfinite(values) & (values > -1e-20)).all(axis=1)).any():
        problems.add(
            Place.of(path).at(item=iso(times[bad][0])), "a rate is negative or not a number"
        )
    problems.refuse()
    rates = np.multiply(values, MG_PER_MASS_UNIT[_mass_unit(path, scenario)], dtype=float)
    return pd.DataFrame(rates.clip(0, out=rates), daily, copy=False)


def _mass_unit(path: Path, scenario: Scenario) -> str:
    own = scenario.outputs.mass_unit
    unit = stated_mass_unit(path) or _unit_of_run_beside(path)
    if unit not in MG_PER_MASS_UNIT:
        tell(path.name, f"the file does not state its unit of mass, which is taken to be {own}.")
        return own
    if unit != own:
        tell(path.name, f"the parent's run wrote it in {unit}, and it is read so.", "conversion")
    return unit


def _unit_of_run_beside(path: Path) -> str | None:
    """For a file without our mark, which lies among the results of the run that wrote it."""
    try:
        with collecting(keep=True):
            outputs = scenario_of(read_netcdf(path.with_name("results.nc"))).outputs
    except InputError:
        return None
    is_its_own = path.name.lower() in ("results.bin", (outputs.metabolite_file or "").lower())
    return outputs.mass_unit if is_its_own else None


def _degradation_columns(path: Path, scenario: Scenario) -> pd.DataFrame:
    frame = read_bin(path)
    bottoms_cm = np.cumsum(scenario.soil.layer_thicknesses_mm()) / 10
    positions = []
    for name in DRIVING_VARIABLES:
        found = [n for n, label in enumerate(frame.columns) if label.upper().split()[:1] == [name]]
        if len(found) != len(bottoms_cm):
            raise InputError.at(
                path,
                f"a driving file for this soil needs {name} for {len(bottoms_cm)} layers, "
                f"but this one has {len(found)}; run the parent alone with METABOLITE 1",
            )
        for layer, (position, bottom) in enumerate(zip(found, bottoms_cm, strict=True), start=1):
            depths = re.search(r"\d+- *(\d+)", frame.columns[position][24:])
            if depths and abs(int(depths[1]) - bottom) > 1:  # labels are rounded to whole cm
                raise InputError.at(
                    path,
                    f"layer {layer} ends at {depths[1]} cm in the parent's run, "
                    f"but at {bottom:.1f} cm in this one",
                )
        positions += found
    return frame.iloc[:, positions]
