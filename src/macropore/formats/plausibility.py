"""Warnings about values that are possible, but more likely a slip."""

from macropore.errors import Place, Where
from macropore.notes import warn
from macropore.scenario import Horizon, Scenario

LEAST_USUAL_DOSE = 2  # g/ha; even sulfonylureas are used at more


def warn_of_dose(where: Where, dose_g_per_ha: float) -> None:
    """For a substance's largest dose."""
    if 0 < dose_g_per_ha < LEAST_USUAL_DOSE:
        warn(where, f"the dose is {dose_g_per_ha:g}, which looks like kg/ha; it is in g/ha")


def warn_of_slips(scenario: Scenario, source: Where) -> None:
    place = Place.of(source)
    _warn_of_units(scenario, place)
    bottom = scenario.bottom
    for kind, name in (("water_table", "outflow_rate_per_h"), ("tension", "tension_cm")):
        if getattr(bottom, name) and bottom.kind != kind:
            warn(place.at(key=("bottom",)), f'{name} has no effect unless kind = "{kind}"')
    for index, substance in enumerate(scenario.substances):
        here = place.at(key=("substances", index))
        if substance.driving_file and not substance.driving_fraction:
            warn(here, f"{substance.label('driving_fraction')} is 0, so nothing is formed")
        doses = [each.dose_g_per_ha for each in substance.applications]
        if doses and substance.kind != "tritium":  # which is not given by mass
            key = ("substances", index, "applications", doses.index(max(doses)), "dose_g_per_ha")
            warn_of_dose(place.at(key=key), max(doses))


def _warn_of_units(scenario: Scenario, place: Place) -> None:
    soil, initial = scenario.soil, scenario.initial
    fraction = "which looks like a fraction; it is in percent"
    for index, horizon in enumerate(soil.horizons):
        # A sand may wilt at 0.4 %, but a soil with much clay cannot.
        driest = 0.5 if horizon.boundary_water_pct <= 1 or horizon.clay_pct > 10 else 0
        for name, least in (
            ("saturated_water_pct", 1),
            ("boundary_water_pct", 1),
            ("wilting_water_pct", driest),
        ):
            if 0 < (value := getattr(horizon, name)) <= least:
                warn(
                    place.at(key=("soil", "horizons", index)),
                    f"{Horizon.label(name)} is {value:g}, {fraction}",
                )
    for name, least in (("clay_pct", 0.9), ("organic_carbon_pct", 0.06)):
        if 0 < (value := max(getattr(horizon, name) for horizon in soil.horizons)) < least:
            warn(place.at(key=("soil",)), f"{Horizon.label(name)} is at most {value:g}, {fraction}")
    if water := initial.water_pct:
        wettest = max(water) if isinstance(water, tuple) else water
        if wettest <= 1:
            warn(
                place.at(key=("initial",)),
                f"{initial.label('water_pct')} is {wettest:g}, {fraction}",
            )
    if soil.depth_cm < 5:
        warn(
            place.at(key=("soil",)),
            f"the profile is {soil.depth_cm:g} cm deep, which looks like metres; "
            f"{Horizon.label('thickness_cm')} is in cm",
        )
