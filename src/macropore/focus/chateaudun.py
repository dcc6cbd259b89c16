"""The FOCUS groundwater scenario Châteaudun, the one that FOCUS defines for MACRO."""

from datetime import datetime
from typing import Any, Literal, get_args

from macropore.errors import InputError
from macropore.focus.pec import INTERVALS, run_years
from macropore.focus.sites.catalogue import FIRST_YEAR, by_horizon
from macropore.focus.sites.names import find_crop
from macropore.scenario import Scenario

Parameterisation = Literal["5.5.4", "4.2"]

_HORIZONS: dict[str, tuple[Any, ...]] = {
    "thickness_cm": (25, 25, 10, 40, 20, 70),
    "clay_pct": (30, 31, 25, 26, 24, 31),
    "bulk_density_g_per_cm3": (1.3, 1.41, 1.41, 1.37, 1.37, 1.41),
    "saturated_water_pct": (43, 44, 44, 44, 44, 49),
    "boundary_water_pct": (41, 43, 43, 43, 43, 47),
    "wilting_water_pct": (25.8, 23.7, 23.7, 18.8, 18.8, 15),
    "boundary_tension_cm": (20, 20, 20, 40, 40, 30),
    "tortuosity": (-0.5, -0.5, 1.5, -4, -4, -3.5),
    "boundary_conductivity_mm_per_h": (0.25, 0.5, 1, 1, 1, 3.25),
    "kinematic_exponent": (3, 3, 3, 2, 2, 2),
    "diffusion_pathlength_mm": (10, 75, 75, 1, 1, 4),
    "degradation_factor": (1, 0.5, 0.5, 0.3, 0, 0),
}
_BY_VERSION: dict[str, dict[str, tuple[Any, ...]]] = {
    "5.5.4": {
        "layers": (26, 26, 10, 42, 21, 75),
        "organic_carbon_pct": (1.39, 0.93, 0.7, 0.3, 0.3, 0.27),
        "alpha_per_cm": (0.05, 0.05, 0.05, 0.015, 0.015, 0.0107),
        "n": (1.07, 1.09, 1.09, 1.14, 1.14, 1.19),
        "saturated_conductivity_mm_per_h": (72, 108, 180, 43, 43, 33),
    },
    "4.2": {
        "layer_thicknesses_mm": (
            (20, 60, 80, 90),
            (80, 90, 80),
            (100,),
            (100, 100, 100, 100),
            (200,),
            (300, 400),
        ),
        # The FOCUS document gives no carbon contents: these are its Table 6's Kd over Koc.
        "organic_carbon_pct": (1.37, 0.92, 0.7, 0.3, 0.3, 0.27),
        "pore_size_index": (0.07, 0.09, 0.09, 0.14, 0.14, 0.19),
        "saturated_conductivity_mm_per_h": (72, 108, 180, 43.2, 43.2, 32.616),
    },
}
# Where the FOCUS document on MACRO 4.2 has other crop parameters.
_DEEP_ROOTS = {"young_root_depth_m": 1.89, "max_root_depth_m": 1.9}
_OLD_CROPS: dict[str, dict[str, float]] = {
    "Cereals, winter": {"young_leaf_area": 1.0},
    "Oil seed rape, winter": {"young_leaf_area": 1.0},
    "Pome/stone fruit": {"canopy_capacity_mm": 4.0, **_DEEP_ROOTS},
    "Vines": _DEEP_ROOTS,
}


def chateaudun(
    crop: str = "Cereals, winter",
    *,
    years_interval: int = 1,
    parameterisation: Parameterisation = "5.5.4",
    macropore_flow: bool = True,
) -> Scenario:
    """The scenario with one of its 14 crops, as yet without weather or substances.

    It runs from 1901 for 26, 46 or 66 years, for an application every 1, 2 or 3 years. The
    parameterisation is that of MACRO in FOCUS 5.5.4, or of the FOCUS document on MACRO 4.2.
    """
    check_parameterisation(parameterisation)
    check_interval(years_interval)
    old = parameterisation == "4.2"
    chosen = find_crop(crop)
    vegetation = chosen.parameters.updated(**_OLD_CROPS.get(chosen.name, {}) if old else {})
    columns = _HORIZONS | _BY_VERSION[parameterisation]
    return Scenario.from_dict(
        {
            "name": f"{chosen.site}: {chosen.name}",
            "description": f"FOCUS groundwater scenario for MACRO {parameterisation}",
            "start": datetime(FIRST_YEAR, 1, 1),
            "end": datetime(FIRST_YEAR + run_years(years_interval), 1, 1),
            "site": {
                "latitude_deg": 48.1,
                "mean_temperature_c": 11.9,
                "temperature_amplitude_c": 7.7,
                "rain_intensity_mm_per_h": 2,
                "snowmelt_mm_per_degree_day": 4.5,
                "wind_height_m": 10,
            },
            "soil": {
                "retention": "brooks_corey" if old else "van_genuchten",
                "macropore_flow": macropore_flow,
                "dispersivity_cm": 5,
                "mixing_depth_mm": 1,
                "macropore_sorption_fraction": 0.02,
                "horizons": by_horizon(columns),
            },
            # Groundwater stands at 12 m, 10.1 m below the base of the profile.
            "bottom": {"kind": "tension", "tension_cm": 1010},
            "initial": {"temperature_c": 10},
            "crops": [vegetation],
        }
    )


def check_parameterisation(name: str) -> None:
    if name not in get_args(Parameterisation):
        raise InputError(f"the parameterisation is {name!r} but must be '5.5.4' or '4.2'")


def check_interval(years_interval: int) -> None:
    if years_interval not in INTERVALS:
        raise InputError(f"years_interval is {years_interval} but must be 1, 2 or 3")
