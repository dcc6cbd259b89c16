"""Warnings about values that are possible, but more likely a slip."""

from macropore.notes import warn
from macropore.scenario import Horizon, Scenario


def warn_of_slips(scenario: Scenario, source: str) -> None:
    _warn_of_units(scenario, source)
    bottom = scenario.bottom
    for kind, name in (("water_table", "outflow_rate_per_h"), ("tension", "tension_cm")):
        if getattr(bottom, name) and bottom.kind != kind:
            warn(source, f'bottom: {name} has no effect unless kind = "{kind}"')
    for substance in scenario.substances:
        if substance.driving_file and not substance.driving_fraction:
            warn(source, f"{substance.label('driving_fraction')} is 0, so nothing is formed")


def _warn_of_units(scenario: Scenario, source: str) -> None:
    soil, initial = scenario.soil, scenario.initial
    fraction = "which looks like a fraction; it is in percent"
    for number, horizon in enumerate(soil.horizons, start=1):
        # A sand may wilt at 0.4 %, but a soil with much clay cannot.
        driest = 0.5 if horizon.boundary_water_pct <= 1 or horizon.clay_pct > 10 else 0
        for name, least in (
            ("saturated_water_pct", 1),
            ("boundary_water_pct", 1),
            ("wilting_water_pct", driest),
        ):
            if 0 < (value := getattr(horizon, name)) <= least:
                warn(source, f"horizon {number}: {Horizon.label(name)} is {value:g}, {fraction}")
    for name, least in (("clay_pct", 0.9), ("organic_carbon_pct", 0.06)):
        if 0 < (value := max(getattr(horizon, name) for horizon in soil.horizons)) < least:
            warn(source, f"{Horizon.label(name)} is at most {value:g}, {fraction}")
    if water := initial.water_pct:
        wettest = max(water) if isinstance(water, tuple) else water
        if wettest <= 1:
            warn(source, f"initial {initial.label('water_pct')} is {wettest:g}, {fraction}")
    if soil.depth_cm < 5:
        warn(
            source,
            f"the profile is {soil.depth_cm:g} cm deep, which looks like metres; "
            f"{Horizon.label('thickness_cm')} is in cm",
        )
