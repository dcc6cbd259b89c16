"""Which processes of a run have not been checked against the original's output."""

from macropore.scenario import AnnualCrop, PerennialCrop, Scenario


def unchecked_processes(scenario: Scenario) -> list[str]:
    """Those in use that no available run of MACRO exercises. docs/model.md marks the same ones."""
    horizons, substances, bottom = scenario.soil.horizons, scenario.substances, scenario.bottom
    management, crops = scenario.management, scenario.crops
    sprayings = [*management.irrigations, *(a for each in substances for a in each.applications)]
    in_use = {
        "Brooks-Corey hydraulics": scenario.soil.retention == "brooks_corey",
        "Stones": any(h.stones_pct for h in horizons),
        "Trapped air": any(h.trapped_air_pct for h in horizons),
        "Shrinkage": any(h.shrinkage_slope for h in horizons),
        "Tillage": management.tillages,
        "Parameters that change during the run": scenario.changes,
        "Free drainage at the base": bottom.kind == "gradient" and bottom.gradient > 0,
        "Outflow from a water table (boundary 3)": bottom.kind == "water_table",
        "Lysimeter base": bottom.kind == "lysimeter",
        "Bottom tension from a file": bottom.tension_file,
        "Ditches (the second drainage system)": scenario.ditches,
        "Regional groundwater flow": scenario.site.groundwater_residence_days,
        "Hourly rain": scenario.weather.hourly_rain,
        "Perennial crops": any(isinstance(crop, PerennialCrop) for crop in crops),
        "Several seasons or a rotation": len(crops) > 1
        or any(isinstance(crop, AnnualCrop) and len(crop.seasons) > 1 for crop in crops),
        "Automatic irrigation": management.irrigation_deficit_mm,
        "Interception of doses and irrigation": any(s.canopy_fraction for s in sprayings),
        "Incorporation of doses": any(
            dose.incorporation_depth_cm for each in substances for dose in each.applications
        ),
        "Kinetic sorption": any(s.kinetic_fraction for s in substances),
        "Anion exclusion": any(
            any(s.by_horizon("excluded_water_pct", scenario.soil)) for s in substances
        ),
        "Solute in rain or groundwater": any(
            s.rain_concentration_mg_per_m3 or s.groundwater_concentration_mg_per_m3
            for s in substances
        ),
        "Tritium": any(s.kind == "tritium" for s in substances),
        "MACRO 4.2's moisture response": any(s.moisture_response == "macro4" for s in substances),
    }
    return [process for process, used in in_use.items() if used]
