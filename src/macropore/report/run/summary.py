"""The figures of a whole run, as summary.json, the report and the console give them."""

import json
import math
from typing import Any

import numpy as np
import xarray as xr

from macropore.errors import InputError
from macropore.focus import pec
from macropore.focus.claims import claim_of, notes_of
from macropore.notes import ordered
from macropore.scenario import Scenario
from macropore.simulation import leachate

FORMAT_VERSION = 1


def scenario_of(results: xr.Dataset) -> Scenario:
    """The scenario that was run. Refuses anything but the whole results of a run."""
    if not isinstance(results, xr.Dataset) or not is_run(results):
        raise InputError("this needs the whole results of a macropore run, as in results.nc")
    return Scenario.model_validate_json(results.attrs["scenario"])


def is_run(results: xr.Dataset) -> bool:
    """Whether the results have balances and daily flows, which a .bin does not."""
    return "scenario" in results.attrs and {"water_balance", "matrix_water_flow"} <= set(results)


def substance_names(results: xr.Dataset) -> list[str]:
    if "substance" not in results.coords:
        return []
    return [str(name) for name in np.atleast_1d(results["substance"].to_numpy())]


def focus_periods(results: xr.Dataset) -> xr.Dataset | None:
    return pec.periods(results) if pec.qualifies(results) else None


def summarise(results: xr.Dataset, periods: xr.Dataset | None = None) -> dict[str, Any]:
    """What summary.json holds. A caller that has the `focus_periods` may hand them in."""
    scenario = scenario_of(results)
    water = _water(results)
    substances = _substances(
        results, water["past_leaching_depth_mm"], periods or focus_periods(results)
    )
    claim = claim_of(results)
    caveats = pec.caveats(scenario)
    notes = ordered(claim.reasons, notes_of(results), caveats)
    errors = [substance["balance_error_fraction"] for substance in substances]
    return {
        "format_version": FORMAT_VERSION,
        "macropore_version": results.attrs["macropore_version"],
        "name": scenario.name,
        "start": scenario.start.isoformat(),
        "end": scenario.end.isoformat(),
        "synthetic_weather": bool(results.attrs["synthetic_weather"]),
        "screening_only": claim.screening_only,
        "claim": claim.record(),
        "profile_depth_cm": scenario.soil.depth_cm,
        "leaching_depth_cm": float(results.attrs["leaching_depth_cm"]),
        "time_steps": int(results.attrs["time_steps"]),
        "water_balance_error_mm": abs(float(results["water_balance_error"])),
        "solute_balance_error_fraction": float(np.max(errors, initial=0)),
        "water": water,
        "substances": substances,
        "pecgw_caveats": list(map(str, caveats)),
        "note_records": [note.record() for note in notes],
        **{key: json.loads(results.attrs[key]) for key in ("notes", "unchecked_processes")},
        "sources": json.loads(results.attrs["sources"]),
        "scenario": json.loads(results.attrs["scenario"]),
    }


def most_leached(substances: list[dict[str, Any]], count: int) -> list[dict[str, Any]]:
    """All the substances if they are few; otherwise those of highest concentration, in order."""
    if len(substances) <= count:
        return substances

    def concentration(substance: dict[str, Any]) -> tuple[float, ...]:
        keys = (
            "pecgw_ug_per_l",
            "yearly_p80_ug_per_l",
            "leachate_concentration_ug_per_l",
            "to_drains_mg_per_m2",
        )
        return tuple(substance[key] or 0 for key in keys)

    return sorted(substances, key=concentration, reverse=True)[:count]


def assessed(substance: dict[str, Any]) -> tuple[str, float | None]:
    """The name and the value of what is compared with the limit, from a substance's summary."""
    if (value := substance.get("yearly_p80_ug_per_l")) is None:
        return "PECgw", substance["pecgw_ug_per_l"]
    first, last = substance["yearly_p80_years"]
    return f"Mean of {first}" if first == last else f"80th percentile of {first}–{last}", value


def term_roles(results: xr.Dataset, dimension: str) -> dict[str, str]:
    """Whether each `water_term` or `solute_term` is an input, a loss, storage or the error."""
    terms, roles = (results[name].to_numpy().tolist() for name in (dimension, f"{dimension}_role"))
    return dict(zip(terms, roles, strict=True))


def share(part: float, whole: float) -> float | None:
    return part / whole if whole > 0 else None


def share_of_downward(in_macropores: float, net: float) -> float | None:
    """Where the matrix carries more up than down, all net downward flow is the macropores'."""
    return share(in_macropores, max(net, in_macropores))


def to_json(summary: dict[str, Any]) -> str:
    return json.dumps(_finite(summary), indent=2, allow_nan=False) + "\n"


def _finite(value: Any) -> Any:
    """JSON has no NaN."""
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _total(variable: xr.DataArray) -> Any:
    """The sum over days or years, as Python numbers; by substance first, where there are any."""
    time = "day" if "day" in variable.dims else "year"
    ordered = variable.transpose(time, "substance", ..., missing_dims="ignore")
    # The layout in memory would otherwise decide the last digit.
    return np.ascontiguousarray(ordered).sum(axis=0).tolist()


def _water(results: xr.Dataset) -> dict[str, Any]:
    terms = results["water_term"].to_numpy().tolist()
    balance = _total(results["water_balance"])
    in_macropores = _total(results["macropore_water_flow"])
    into_macropores = _total(results["macropore_infiltration"])
    return {
        "balance_mm": dict(zip(terms, balance, strict=True)),
        "infiltration_mm": _total(results["matrix_infiltration"]) + into_macropores,
        "infiltration_into_macropores_mm": into_macropores,
        "past_leaching_depth_mm": _total(results["matrix_water_flow"]) + in_macropores,
        "past_leaching_depth_in_macropores_mm": in_macropores,
    }


def _substances(
    results: xr.Dataset, water_mm: float, periods: xr.Dataset | None
) -> list[dict[str, Any]]:
    names = substance_names(results)
    if not names:
        return []
    terms = results["solute_term"].to_numpy().tolist()
    balances = _total(results["solute_balance"])
    errors = np.abs(results["solute_balance_error"].to_numpy()).tolist()
    in_matrix = _total(results["matrix_solute_flow"])
    in_macropores = _total(results["macropore_solute_flow"])
    into_macropores = _total(results["macropore_solute_infiltration"])
    pecs = stand_ins = [None] * len(names)
    years = range(0)
    if periods:
        pecs = pec.percentile(periods["concentration_ug_per_l"]).to_numpy().tolist()
    else:
        years, values = leachate.yearly_percentile(results)
        stand_ins = stand_ins if values is None else values.tolist()
    in_leachate = _finite(leachate.by_period(results, np.array([0]))[0].tolist())
    mostly_stays_down = leachate.net_share(results) >= leachate.LEAST_NET_SHARE
    substances = []
    for n, name in enumerate(names):
        leached = in_matrix[n] + in_macropores[n]
        balance = dict(zip(terms, balances[n], strict=True))
        substances.append(
            {
                "name": name,
                "pecgw_ug_per_l": pecs[n],
                "yearly_p80_ug_per_l": stand_ins[n],
                "yearly_p80_years": [*years[:1], *years[-1:]],
                "leachate_concentration_ug_per_l": in_leachate[n],
                "mean_concentration_ug_per_l": (
                    max(leachate.UG_PER_L * leached / water_mm, 0.0) if mostly_stays_down else None
                ),
                "past_leaching_depth_mg_per_m2": leached,
                "past_leaching_depth_in_macropores_mg_per_m2": in_macropores[n],
                "infiltration_into_macropores_mg_per_m2": into_macropores[n],
                "to_drains_mg_per_m2": balance["drains"] + balance["ditches"],
                "balance_mg_per_m2": balance,
                "balance_error_fraction": errors[n],
            }
        )
    return substances
