"""From a scenario to the values of a .par."""

from collections.abc import Sequence
from typing import Any

from macropore.formats.macro.par import layout
from macropore.formats.macro.par.document import Document, packed, tidy
from macropore.formats.macro.par.information import information
from macropore.formats.macro.par.irrigation import irrigation_section
from macropore.formats.macro.par.layout import (
    BOUNDARY,
    CROP,
    GENERAL,
    INFORMATION,
    IRRIGATION,
    KEYS,
    OPTIONS,
    OUTPUTS,
    PHYSICAL,
    PROPERTIES,
    SETUP,
    SITE,
    SOLUTE,
    TILLAGE,
)
from macropore.scenario import AnnualCrop, Horizon, Scenario, Season, Substance, Tillage, Weather
from macropore.scenario.crop import dates_of
from macropore.scenario.declaration import Model
from macropore.scenario.outputs import MG_PER_MASS_UNIT
from macropore.scenario.substance import BY_HORIZON
from macropore.scenario.variables import VARIABLES

NO_FILE = "(none)"


def beyond_par(scenario: Scenario) -> list[str]:
    """What the scenario has that a .par cannot hold."""
    soil, substances, tillages = scenario.soil, scenario.substances, scenario.management.tillages
    shared = [n for n, p in Tillage.parameters().items() if KEYS[TILLAGE].get(p.macro) == ""]
    found = {
        "several substances": len(substances) > 1,
        "dated changes": scenario.changes,
        "step_scale": scenario.step_scale != 1,
        "generated weather (weather.climate)": scenario.weather.climate,
        **{
            f"weather.{name}": getattr(scenario.weather, name) != Weather.model_fields[name].default
            for name, declared in Weather.parameters().items()
            if not declared.macro
        },
        "Brooks-Corey retention": soil.retention != "van_genuchten",
        "macropore_flow = false": not soil.macropore_flow,
        "layer_thicknesses_mm": any(horizon.layer_thicknesses_mm for horizon in soil.horizons),
        "ditches without the bottom kind water_table": (
            scenario.ditches and scenario.bottom.kind != "water_table"
        ),
        "a rotation of different kinds of crop": len({crop.kind for crop in scenario.crops}) > 1,
        "a crop calendar (from_date, to_date)": any(map(dates_of, scenario.crops)),
        "initial.water_table_depth_cm": scenario.initial.water_table_depth_cm is not None,
        "more than two seasons in a year": any(
            isinstance(crop, AnnualCrop) and len(crop.seasons) > 2 for crop in scenario.crops
        ),
        "MACRO 4.2's moisture_response": any(s.moisture_response != "macro5" for s in substances),
        "a dose that is incorporated (incorporation_depth_cm)": any(
            each.incorporation_depth_cm for s in substances for each in s.applications
        ),
        "tillage in some years only": any(
            t.years is not None or t.every_years > 1 for t in tillages
        ),
        "listed output times (put them in a times_file)": scenario.outputs.times,
    }
    for name in Tillage.parameters() if tillages else ():
        values = {getattr(tillage, name) for tillage in tillages}
        found[f"a tillage without {Tillage.label(name)}"] = None in values and name != "years"
        found[f"tillages that differ in {Tillage.label(name)}"] = name in shared and len(values) > 1
    return [what for what, present in found.items() if present]


def to_document(scenario: Scenario) -> Document:
    """Every key of a .par. Those that play no part in the run are 0."""
    document: Document = {section: dict.fromkeys(keys, 0) for section, keys in KEYS.items()}
    substance = scenario.substances[0] if scenario.substances else None
    mg_per_unit = MG_PER_MASS_UNIT[scenario.outputs.mass_unit]
    _put(document, [scenario.site], SITE)
    _put_soil(document, scenario)
    _put_boundaries(document, scenario)
    _put_crops(document, scenario)
    _put_substance(document, scenario, substance or Substance(name="-", kind="tracer"), mg_per_unit)
    tillages = scenario.management.tillages
    _put(document, tillages, TILLAGE)
    document[TILLAGE].update(NTILL=len(tillages), TILLDAY=packed(t.day for t in tillages))
    document[IRRIGATION] = irrigation_section(scenario, mg_per_unit)
    document[OPTIONS].update(_switches(scenario, substance))
    document[SETUP] = _setup(scenario, substance)
    document[OUTPUTS] = _outputs(scenario)
    document[INFORMATION]["TEXT"] = information(scenario)
    return document


def _put(document: Document, models: Sequence[Model | None], *sections: str) -> None:
    """Enter the fields of a model, or of one for each horizon or the like, by MACRO's names."""
    present = [model for model in models if model]
    for name, declared in present[0].parameters().items() if present else ():
        for section in sections:
            if declared.macro in KEYS[section]:
                values: list[Any] = [getattr(model, name) or 0 for model in present]
                by_depth = isinstance(values[0], tuple)
                document[section][declared.macro] = packed(values[0] if by_depth else values)


def _put_soil(document: Document, scenario: Scenario) -> None:
    horizons: Sequence[Horizon] = scenario.soil.horizons
    counts = scenario.soil.layer_counts()
    _put(document, [scenario.soil], SOLUTE)
    _put(document, horizons, PHYSICAL, PROPERTIES)
    document[PROPERTIES].update(NLAYER=packed(counts), HTICK=document[PROPERTIES]["THICKNESS"])
    document[GENERAL].update(RUNID=1, NHORIZON=len(horizons), NLAYER=sum(counts))
    document[GENERAL]["NUMERICAL LAYERS"] = sum(counts)
    for section in (PHYSICAL, PROPERTIES, SOLUTE):
        document[section]["NHORIZONS"] = len(horizons)


def _put_boundaries(document: Document, scenario: Scenario) -> None:
    _put(document, [scenario.bottom], BOUNDARY)
    for kind, key in layout.BOTTOM_KEYS.items():
        if kind != scenario.bottom.kind:
            document[BOUNDARY][key] = 0
    for part in (scenario.drains, scenario.ditches, scenario.initial):
        _put(document, [part], SITE, BOUNDARY)


def _put_crops(document: Document, scenario: Scenario) -> None:
    _put(document, scenario.crops, CROP)
    document[CROP].update(NCROPS=max(len(scenario.crops), 1), NCROP=1)
    if annuals := [crop for crop in scenario.crops if isinstance(crop, AnnualCrop)]:
        document[CROP]["NCROP"] = packed(len(crop.seasons) for crop in annuals)
        for n, suffix in enumerate(("", "2")):
            for name, declared in Season.parameters().items():
                document[CROP][declared.macro + suffix] = packed(
                    _day(crop.seasons[n], name) if n < len(crop.seasons) else 0 for crop in annuals
                )


def _day(season: Season, name: str) -> int:
    return getattr(season, name) or season.emergence_day % 366 + 1


def _put_substance(
    document: Document, scenario: Scenario, substance: Substance, mg_per_unit: float
) -> None:
    _put(document, [substance], SOLUTE, BOUNDARY)
    for name, declared in substance.parameters().items():
        if name in BY_HORIZON:
            values = substance.by_horizon(name, scenario.soil)
            document[SOLUTE][declared.macro] = packed(map(tidy, values))
        elif declared.macro in layout.MASS_KEYS:
            value = getattr(substance, name)
            section = SOLUTE if declared.macro in KEYS[SOLUTE] else BOUNDARY
            document[section][declared.macro] = packed(
                tidy(each / mg_per_unit)
                for each in (value if isinstance(value, tuple) else [value])
            )


def _switches(scenario: Scenario, substance: Substance | None) -> dict[str, int]:
    management = scenario.management
    sprays = management.irrigations or (substance and substance.applications)
    states = {
        "AVERAGEX": scenario.outputs.averaging,
        "BOUNDARY": scenario.bottom.kind,
        "CROP": scenario.crops[0].kind if scenario.crops else "bare",
        "DEGKIN": bool(substance and substance.kinetic_sites_degrade),
        "DRIVING": bool(substance and substance.driving_file),
        "EVAPORATE": scenario.weather.evaporation,
        "INITIAL": scenario.initial.water_pct is not None,
        "IRRIGATE": bool(sprays or management.irrigation_deficit_mm),
        "KINETIC": bool(substance and substance.kinetic_fraction),
        "MASSUNITS": scenario.outputs.mass_unit,
        "METABOLITE": bool(scenario.outputs.metabolite_file),
        "RAINFALL": scenario.weather.hourly_rain,
        "SOLUTE": substance and substance.kind,
        "TEMPINI": scenario.initial.temperature_c is None,
        "TILEDRAIN": scenario.drains is not None,
        "VARTENSION": bool(scenario.bottom.tension_file),
    }
    return {"AVERAGET": 1} | {
        key: number
        for key, state in states.items()
        for number, meaning in layout.SWITCHES.get(key, layout.ON_OFF).items()
        if meaning == state
    }


def _setup(scenario: Scenario, substance: Substance | None) -> dict[str, Any]:
    days, minutes = divmod(scenario.outputs.interval_min, 1440)
    period = "-".join(time.isoformat(" ", "minutes") for time in (scenario.start, scenario.end))
    layers = sum(scenario.soil.layer_counts())
    return {
        "DATEFILE": scenario.outputs.times_file or "",
        "DRIVINGFILE": (substance and substance.driving_file) or NO_FILE,
        "DRIVINGPERIOD": period,
        "ENDDATE": scenario.end,
        "OUTPUTFILE": scenario.outputs.metabolite_file or "macro001.bin",
        "METFILE": scenario.weather.met_file or NO_FILE,
        "METPERIOD": period,
        "NUMLAYERS": layers,
        "OUTINTD": days,
        "OUTINTM": minutes,
        "PERIODFILE10": NO_FILE,
        "STARTDATE": scenario.start,
        "RAINFALLFILE": scenario.weather.rain_file or NO_FILE,
        "TENSIONFILE": scenario.bottom.tension_file or NO_FILE,
        "TOTPHYSLAYER": layers,
    }


def _outputs(scenario: Scenario) -> dict[str, Any]:
    # MACRO's own files count one more layered output than they list.
    values: dict[str, Any] = {
        "NSINGLE": len(layout.SINGLE_OUTPUTS),
        "NLAYERED": len(layout.LAYERED_OUTPUTS) + 1,
    }
    every_layer = range(1, sum(scenario.soil.layer_counts()) + 1)
    for name in layout.ALL_OUTPUTS:
        selected = name in scenario.outputs.variables
        available = selected or name in layout.LAYERED_OUTPUTS or _available(scenario, name)
        values[name] = f"{-int(available)} {int(selected)} {layout.group_of(name)}"
        if selected and name in layout.LAYERED_OUTPUTS:
            values[f"{name} layers"] = sorted(scenario.outputs.layers.get(name, every_layer))
            values[f"{name} id"] = 0
    return values


def _available(scenario: Scenario, name: str) -> bool:
    """Whether MACRO's shell would offer a single output with these options."""
    if not (variable := VARIABLES.get(name)):
        return False
    if variable.kind == "ratio":
        return _available(scenario, variable.terms[0])
    if variable.solute and not scenario.substances:
        return False
    if variable.terms[0] in ("evaporated", "radioactive_decay"):
        return scenario.substances[0].kind == "tritium"
    if variable.terms[0] in ("matrix_drains", "matrix_ditches"):
        return bool(scenario.drains or scenario.ditches)
    return True
