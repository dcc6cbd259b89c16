"""The scenario of a built-in site with one of its crops."""

from datetime import datetime
from typing import Any

from macropore.errors import InputError
from macropore.focus.chateaudun import (
    Parameterisation,
    chateaudun,
    check_interval,
    check_parameterisation,
)
from macropore.focus.pec import run_years
from macropore.focus.sites import soils
from macropore.focus.sites.catalogue import SITES, Site
from macropore.focus.sites.crops import FocusCrop
from macropore.notes import Note
from macropore.scenario import Scenario
from macropore.weather.climates import LOCATIONS

ROOTS = Note(
    "The roots reach 1 m all season. MACRO in FOCUS 5.5.4 starts them at 1.89 m, a value left "
    "from the FOCUS document on MACRO 4.2, where they reach 1.9 m all season."
)


def build_scenario(
    crop: FocusCrop,
    *,
    years_interval: int = 1,
    parameterisation: Parameterisation = "5.5.4",
    macropore_flow: bool = True,
    first_year: int | None = None,
) -> Scenario:
    """The crop at its site, as yet without weather or substances.

    It runs for 26, 46 or 66 years, from the first of the site's own weather or from `first_year`.
    """
    check_parameterisation(parameterisation)
    check_interval(years_interval)
    site = SITES[crop.site]
    if site.origin == "focus":
        parts = dict(chateaudun(crop.name, parameterisation=parameterisation))
        if crop.keeps_roots and crop.seasons and parameterisation == "5.5.4":
            parts["notes"] = [ROOTS]
    elif parameterisation != "5.5.4":
        raise InputError(f"the parameterisation 4.2 exists for Châteaudun only, not {site.name}")
    elif site.origin == "national":
        description = "National groundwater scenario of MACRO in FOCUS 5.5.4"
        parts = site.parts | {"description": description, "crops": [crop.parameters]}
    else:
        parts = _own_parts(site, crop)
    first_year = first_year or site.first_year
    period = {
        "start": datetime(first_year, 1, 1),
        "end": datetime(first_year + run_years(years_interval), 1, 1),
    }
    scenario = Scenario.from_dict(parts | period | {"name": f"{site.name}: {crop.name}"})
    return scenario.updated(soil=scenario.soil.updated(macropore_flow=macropore_flow))


def _own_parts(site: Site, crop: FocusCrop) -> dict[str, Any]:
    location = LOCATIONS[site.name]
    monthly = location.climate.temperature_c
    note = Note(
        f"At {site.name} the matrix is fitted to FOCUS's two water contents of each horizon, and "
        "the macropores and the crop's water uptake follow FOOTPRINT's rules. The base drains "
        "freely, and daily rain falls at 2 mm/h, as at Châteaudun."
    )
    return {
        "description": "FOCUS groundwater site in macropore's own parameterisation, not FOCUS's",
        "soil_origin": "estimated",
        "site": {
            "latitude_deg": location.latitude_deg,
            "mean_temperature_c": round(sum(monthly) / 12, 1),
            "temperature_amplitude_c": round((max(monthly) - min(monthly)) / 2, 1),
        },
        "soil": soils.estimated_soil(site, crop),
        "crops": [soils.estimated_crop(site, crop)],
        "notes": [note],
    }
