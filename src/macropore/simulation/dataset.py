"""What a run recorded, as a CF-style xarray Dataset."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import xarray as xr

from macropore._version import RESULTS_VERSION, __version__
from macropore.engine.numerics.arrays import Array
from macropore.notes import Note
from macropore.scenario import Scenario
from macropore.scenario.variables import Variable
from macropore.simulation import balances
from macropore.simulation.checked import unchecked_processes
from macropore.simulation.clock import Clock
from macropore.simulation.drivers import Drivers
from macropore.simulation.plan import Plan

_TIME = {"standard_name": "time"}
_AXES = {
    "time": _TIME | {"long_name": "Time"},
    "day": _TIME | {"long_name": "Start of the day"},
    "snapshot": _TIME | {"long_name": "Time of the profile"},
    "year": {"long_name": "Calendar year"},
    "depth": {"standard_name": "depth", "positive": "down", "bounds": "depth_bounds"},
    "layer": {"standard_name": "model_level_number", "units": "1", "positive": "down", "axis": "Z"},
    "substance": {"long_name": "Substance"},
    **{f"{x}_term": {"long_name": f"Term of the {x} balance"} for x in ("water", "solute")},
    **{f"{x}_term_role": {"long_name": "Role of the term"} for x in ("water", "solute")},
}


@dataclass
class Records:
    """Arrays end in an axis of substances, which for water has length 1."""

    outputs: dict[str, Array] = field(default_factory=dict)  # [interval, layer, substance]
    initial: dict[str, float] = field(default_factory=dict)
    daily: dict[str, Array] = field(default_factory=dict)  # mean rates, likewise
    water_totals: list[Array] = field(default_factory=list)  # at the start and each year's end
    solute_totals: list[Array] = field(default_factory=list)
    water_profiles: list[Array] = field(default_factory=list)
    concentration_profiles: list[Array] = field(default_factory=list)
    time_steps: int = 0


def build_dataset(
    scenario: Scenario, drivers: Drivers, clock: Clock, plan: Plan, records: Records
) -> xr.Dataset:
    faces = np.append(0, np.cumsum(scenario.soil.layer_thicknesses_mm())) / 10
    parts = [
        _outputs(clock, plan, records, faces),
        _daily(clock, plan, records),
        *_balances(scenario, clock, records),
    ]
    if len(plan.snapshots):
        parts.append(_profiles(scenario, clock, plan, records, faces))
    results = xr.merge(parts, join="exact", compat="no_conflicts", combine_attrs="override")
    if scenario.substances:
        results = results.assign_coords(substance=[s.name for s in scenario.substances])
    for name in _AXES.keys() & results.coords.keys():
        results[name].attrs.update(_AXES[name])
    results.attrs = {
        "Conventions": "CF-1.10",
        "title": scenario.name,
        "history": f"Simulated with macropore {__version__}",
        "macropore_version": __version__,
        "format_version": RESULTS_VERSION,
        "scenario": scenario.model_dump_json(),
        "sources": json.dumps([source._asdict() for source in drivers.sources]),
        "unchecked_processes": json.dumps(unchecked_processes(scenario)),
        "synthetic_weather": int(drivers.synthetic_weather),
        "leaching_depth_cm": plan.leaching_depth_cm,
        "time_steps": records.time_steps,
    }
    return results


def note_attributes(notes: Sequence[Note]) -> dict[str, str]:
    """As sentences for any reader of NetCDF, and whole."""
    records = [note.record() for note in notes]
    return {"notes": json.dumps(list(notes)), "note_records": json.dumps(records)}


def _described(long_name: str, units: str) -> dict[str, Any]:
    return {"long_name": long_name, "units": units}


def _on_axes(
    first: str, values: Array, layered: bool, solute: bool
) -> tuple[tuple[str, ...], Array]:
    dimensions = (first, *(["layer"] if layered else []), *(["substance"] if solute else []))
    return dimensions, values[:, slice(None) if layered else 0, slice(None) if solute else 0]


def _value_of(variable: Variable, outputs: dict[str, Array]) -> Array:
    if variable.kind != "ratio":
        return outputs[variable.name]
    solute, water = (outputs[name] for name in variable.terms)
    flowing = np.abs(water) > 1e-9
    return variable.scale * np.divide(solute, water, out=np.zeros_like(solute), where=flowing)


def _outputs(clock: Clock, plan: Plan, records: Records, faces: Array) -> xr.Dataset:
    bounds = np.column_stack([np.append(clock.first, plan.ends[:-1]), plan.ends])
    variables = {}
    for variable in plan.variables:
        attributes = _described(variable.description, variable.unit)
        attributes["cell_methods"] = "time: mean" if plan.means else "time: point"
        if variable.name in records.initial:
            attributes["initial_value"] = records.initial[variable.name]
        values = _value_of(variable, records.outputs)
        variables[variable.name] = (
            *_on_axes("time", values, variable.layered, variable.solute),
            attributes,
        )
    coordinates: dict[str, Any] = {
        "time": (
            "time",
            clock.times(bounds.mean(axis=1) if plan.means else plan.ends),
            {"bounds": "time_bounds"},
        ),
        "time_bounds": (("time", "bound"), clock.times(bounds)),
    }
    if plan.layers:
        layers = np.array(plan.layers)
        coordinates |= {
            "layer": ("layer", layers + 1, {"long_name": "Layer number, from the surface"}),
            "layer_top": ("layer", faces[layers], _described("Depth of the layer's top", "cm")),
            "layer_bottom": (
                "layer",
                faces[layers + 1],
                _described("Depth of the layer's base", "cm"),
            ),
        }
    return xr.Dataset(variables, coordinates)


def _daily(clock: Clock, plan: Plan, records: Records) -> xr.Dataset:
    hours = np.diff(clock.day_ends, prepend=clock.first)[:, None, None]
    variables = {}
    for variable, _ in plan.daily_water + plan.daily_solute:
        if variable.name in records.daily:
            what = variable.name.replace("_", " ").capitalize()
            where = f" at {plan.leaching_depth_cm:g} cm, downward," if variable.layered else ""
            amounts = records.daily[variable.name]
            amounts *= hours
            variables[variable.name] = (
                *_on_axes("day", amounts, False, variable.solute),
                _described(f"{what}{where} in the day", variable.unit.removesuffix(" h-1")),
            )
    return xr.Dataset(variables, {"day": clock.days})


def _balances(scenario: Scenario, clock: Clock, records: Records) -> list[xr.Dataset]:
    water = balances.yearly_balance(
        balances.WATER_TERMS, np.array(records.water_totals), "water", "mm"
    )
    water = water.isel(substance=0).assign_coords(year=list(clock.years))
    error = float(water["water_balance"].sel(water_term="error").sum())
    water["water_balance_error"] = (
        (),
        abs(error),
        _described("Water balance error of the run", "mm"),
    )
    if not scenario.substances:
        return [water]
    totals = np.array(records.solute_totals)
    solute = balances.yearly_balance(balances.SOLUTE_TERMS, totals, "solute", "mg m-2")
    solute["solute_balance_error"] = (
        "substance",
        balances.solute_error_fraction(totals),
        _described("Solute balance error, relative to the mass that entered", "1"),
    )
    return [water, solute]


def _profiles(
    scenario: Scenario, clock: Clock, plan: Plan, records: Records, faces: Array
) -> xr.Dataset:
    bounds = np.column_stack([faces[:-1], faces[1:]])
    profiles = xr.Dataset(
        {
            "water_profile": (
                ("snapshot", "depth"),
                np.array(records.water_profiles),
                _described("Water content", "m3 m-3"),
            )
        },
        {
            "snapshot": clock.times(plan.snapshots),
            "depth": ("depth", bounds.mean(axis=1), _described("Depth", "cm")),
            "depth_bounds": (("depth", "bound"), bounds),
        },
    )
    if scenario.substances:
        profiles["concentration_profile"] = (
            ("snapshot", "depth", "substance"),
            np.array(records.concentration_profiles),
            _described("Concentration in matrix water", "mg m-3"),
        )
    return profiles
