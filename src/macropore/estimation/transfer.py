"""Pedotransfer for chosen horizons and parameters of a scenario that exists already."""

import itertools
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, TypeAlias

from macropore.errors import InputError, Place, Problems, quoted
from macropore.estimation.estimating import estimate_horizon, resolve
from macropore.estimation.field import SCHEME_NAMES
from macropore.estimation.flow_classes import biopores
from macropore.estimation.layering import with_tillage_layers
from macropore.estimation.options import Options, refusal
from macropore.estimation.reading import SoilTable, read_profiles
from macropore.estimation.remarks import remarks_on_values
from macropore.estimation.survey import Profile, SurveyHorizon
from macropore.estimation.values import Value
from macropore.formats.tables.columns import ColumnMap
from macropore.notes import collecting, ordered, pass_on, tell, warn
from macropore.scenario import Horizon, Scenario

# A list, or text with commas between its items.
Choice: TypeAlias = str | Iterable[str | int] | None

_RETENTION = ("TPORV", "XMPOR", "WILT", "RESID", "CTEN", "ALPHA", "N")
HYDRAULIC = (*_RETENTION, "ZM", "KSM", "KSATMIN", "ZN", "ASCALE")
SURVEYED = ("CLAY", "ORGC", "GAMMA")  # copied only on request
_FIELDS = {
    d.macro: name for name, d in Horizon.parameters().items() if d.macro in HYDRAULIC + SURVEYED
}
_OF_THE_SOIL = {
    *("scheme", "crop", "land_use", "climate_zone", "hydrologic_class", "flow_tree", "manure"),
    *("soil_climate", "trafficked", "tillage_depth_cm", "harrowed_cm", "plough_pan_cm"),
    "stone_porosity",
}


def estimate_into(
    scenario: Scenario,
    soils: SoilTable,
    *,
    horizons: Choice = None,
    parameters: Choice = None,
    columns: ColumnMap = None,
    sheet: str | None = None,
    **options: Any,
) -> Scenario:
    """A copy of a scenario with estimates in place of some of its soil's parameters.

    Args:
        scenario: It keeps its horizons, layers, site, crops and substances.
        soils: The survey of its profile, as `estimate` takes it. Horizons are matched by depth.
        horizons: Numbers from 1, or names, of the scenario's horizons. Left out, all.
        parameters: MACRO's names or plain ones. Left out, all the hydraulic ones.
        columns: As for `estimate`.
        sheet: As for `estimate`.
        options: Those of `Options` that concern the soil.
    """
    profiles = read_profiles(soils, columns, sheet)
    if len(profiles) > 1:
        raise InputError.at(profiles[1].place, "a scenario has one soil, so give one profile")
    return transfer(scenario, profiles[0], horizons, parameters, options)


def transfer(
    scenario: Scenario,
    profile: Profile,
    horizons: Choice,
    parameters: Choice,
    general: Mapping[str, Any],
) -> Scenario:
    """As `estimate_into`, for a profile that has been read."""
    soil, names = scenario.soil, _parameters(parameters)
    positions, options = _positions(scenario, horizons), _options(scenario, profile, general)
    survey = with_tillage_layers(profile.horizons, options)
    burrows = biopores(survey, options, 100 * scenario.drains.depth_m if scenario.drains else None)
    depths = [0, *itertools.accumulate(each.thickness_cm for each in soil.horizons)]
    changed, problems = list(soil.horizons), Problems()
    with collecting() as found:
        pass_on(remarks_on_values(profile))
        for position in positions:
            place = Place(key=("soil", "horizons", position))
            match = _match(survey, depths[position], depths[position + 1], place)
            with problems.collect():
                before = soil.horizons[position]
                new = estimate_horizon(
                    _keeping(survey[match], before, names), burrows[match], options
                )
                for text in new.warnings:
                    warn(survey[match].place, text)
                values = {_FIELDS[name]: new.values.number(name) for name in names}
                changed[position] = Horizon.from_dict(dict(before) | values, place)
        problems.refuse()
        which = ", ".join(str(position + 1) for position in positions)
        rules = f"the {SCHEME_NAMES[str(options.scheme)]} rules, for {options.land_use} land"
        tell(None, f"In horizon {which}, these are estimated by {rules}: {', '.join(names)}.")
    return scenario.updated(
        soil=soil.updated(horizons=changed),
        soil_origin="estimated",
        notes=ordered(scenario.notes, profile.notes, found),
    )


def _items(choice: Choice) -> list[str]:
    items = choice.split(",") if isinstance(choice, str) else choice or ()
    return [text for item in items if (text := str(item).strip())]


def _parameters(choice: Choice) -> list[str]:
    known = {spelling.lower(): name for name in _FIELDS for spelling in (name, _FIELDS[name])}
    for text in _items(choice):
        if text.lower() not in known:
            raise refusal("parameters", f"{quoted(text)} is not one of {', '.join(_FIELDS)}")
    return list(dict.fromkeys(known[text.lower()] for text in _items(choice) or HYDRAULIC))


def _positions(scenario: Scenario, choice: Choice) -> list[int]:
    names = [(str(n), each.name.lower()) for n, each in enumerate(scenario.soil.horizons, start=1)]
    chosen = {text.lower() for text in _items(choice)}
    for text in sorted(chosen - set(itertools.chain(*names))):
        known = ", ".join(f"{n} {x.name}".strip() for n, x in enumerate(scenario.soil.horizons, 1))
        raise refusal("horizons", f"the scenario has no horizon {quoted(text)}; it has {known}")
    return [n for n, spellings in enumerate(names) if not chosen or chosen & set(spellings)]


def _options(scenario: Scenario, profile: Profile, general: Mapping[str, Any]) -> Options:
    """The scenario's crops give the land use, and its own horizons any harrowed layer."""
    if scenario.soil.retention != "van_genuchten":
        raise InputError.at(
            Place(key=("soil", "retention")), "the rules need van Genuchten's curve"
        )
    Options.from_dict(general)
    for name in sorted(general.keys() - _OF_THE_SOIL):
        raise refusal(name, "it does not concern the soil's hydraulics; set it in the scenario")
    top = scenario.soil.horizons[0]
    own: dict[str, Any] = {"harrowed_cm": min(top.thickness_cm, 30) if top.name == "At" else 0}
    perennial = scenario.crops and all(crop.kind == "perennial" for crop in scenario.crops)
    if perennial and "crop" not in {**general, **profile.options}:
        own["land_use"] = "perennial"
    return resolve(profile, own | dict(general))[0]


def _match(survey: list[SurveyHorizon], top_cm: float, bottom_cm: float, place: Place) -> int:
    """The surveyed horizon that has most of these depths. The last one goes on downwards."""
    ends = [*(each.bottom_cm for each in survey[:-1]), max(bottom_cm, survey[-1].bottom_cm)]
    shared = [
        min(end, bottom_cm) - max(x.top_cm, top_cm) for x, end in zip(survey, ends, strict=True)
    ]
    best = shared.index(max(shared))
    span = f"{top_cm:g} to {bottom_cm:g} cm"
    if shared[best] < bottom_cm - top_cm - 1:
        warn(place, f"the survey has several horizons from {span}, and {survey[best].name} is used")
    elif bottom_cm > survey[-1].bottom_cm + 1:
        tell(
            place,
            f"The survey ends at {survey[-1].bottom_cm:g} cm; its last horizon is used for {span}.",
        )
    return best


def _keeping(surveyed: SurveyHorizon, before: Horizon, names: list[str]) -> SurveyHorizon:
    """What is not chosen stays as the scenario has it, and the estimates follow it."""
    kept = {name: getattr(before, _FIELDS[name]) for name in HYDRAULIC if name not in names}
    properties = dict(surveyed.properties)
    if before.stones_pct:  # The scenario takes them off by itself.
        properties["stones_pct"] = Value(0, "STONE")
    return replace(surveyed, own={**surveyed.own, **kept}, properties=properties)
