"""macropore's own parameters for the eight FOCUS sites that have none for MACRO.

FOCUS gives each horizon's clay, carbon, density and two water contents. The matrix is fitted to
those water contents, and FOOTPRINT's rules give the rest. Nothing is calibrated.
"""

from functools import cache
from typing import Any

from macropore.estimation import Estimate, estimate
from macropore.estimation.hypres import MATTER_PER_CARBON, Retention, hypres, within_range
from macropore.estimation.matrix import BOUNDARY_TENSION_CM
from macropore.focus.sites.catalogue import Site
from macropore.focus.sites.crops import FocusCrop
from macropore.notes import collecting
from macropore.scenario import AnnualCrop, PerennialCrop, Soil

FIELD_CAPACITY_CM, WILTING_CM = 100.0, 16_000.0  # 10 and 1600 kPa, as FOCUS counts them
DISPERSIVITY_CM = 5.0  # FOCUS's at every site
# FOCUS PELMO's, for a winter crop at the start of spring.
SPRING_LEAF_AREA, SPRING_ROOTS_M = 0.1, 0.2


def estimated_soil(site: Site, crop: FocusCrop) -> Soil:
    """It is tilled, unless the crop is grass or woody."""
    return _estimate(site, crop.footprint_name).soil.updated(dispersivity_cm=DISPERSIVITY_CM)


def estimated_crop(site: Site, crop: FocusCrop) -> AnnualCrop | PerennialCrop:
    """FOCUS's dates, leaves and roots, and otherwise the crop's group in FOOTPRINT."""
    group = _estimate(site, crop.footprint_name).crop
    if not isinstance(group, AnnualCrop):
        return crop.vegetation(dict(group))
    first = crop.seasons[0]
    rests = first.growth_day != first.emergence_day + 1
    young_roots_m = SPRING_ROOTS_M if rests else 0.01
    young = {
        "young_leaf_area": SPRING_LEAF_AREA if rests else 0.01,
        "young_root_depth_m": crop.root_depth_m - 0.01 if crop.keeps_roots else young_roots_m,
        "harvest_leaf_area": round(
            crop.leaf_area * group.harvest_leaf_area / group.max_leaf_area, 3
        ),
    }
    return crop.vegetation(dict(group) | young)


@cache
def _estimate(site: Site, crop: str) -> Estimate:
    # Its remarks are about tables that users write, and the scenario has a note of its own.
    with collecting(keep=True):
        rows = _rows(site)
        [found] = estimate(rows, crop=crop, profile_depth_cm=rows[-1]["bottom_cm"])
    return found


@cache
def _rows(site: Site) -> list[dict[str, Any]]:
    rows, top_cm = [], 0.0
    for horizon in site.survey:
        silt = silt_pct(horizon)
        curve = fitted_curve(horizon, _hypres(horizon, silt).saturated_water)
        rows.append(
            {
                "horizon": horizon["name"],
                "top_cm": top_cm,
                "bottom_cm": (top_cm := top_cm + horizon["thickness_cm"]),
                "clay_pct": horizon["clay_pct"],
                "silt_pct": silt,
                "oc_pct": horizon["organic_carbon_pct"],
                "bulk_density": horizon["bulk_density_g_per_cm3"],
                "ph": horizon["ph"],
                "degradation_factor": horizon["degradation_factor"],
                "ALPHA": round(curve.alpha_per_cm, 6),
                "n": round(curve.n, 5),
                "XMPOR": round(_water_pct(curve, BOUNDARY_TENSION_CM), 3),
                "WILT": horizon["wilting_water_pct"],
            }
        )
    return rows


def silt_pct(horizon: dict[str, Any]) -> int:
    """The silt, which the rules need, with which HYPRES comes nearest to both water contents."""

    def misfit(silt: int) -> float:
        curve = _hypres(horizon, silt)
        moist = _water_pct(curve, FIELD_CAPACITY_CM) - horizon["field_capacity_pct"]
        dry = _water_pct(curve, WILTING_CM) - horizon["wilting_water_pct"]
        return moist**2 + dry**2

    return min(range(1, int(100 - horizon["clay_pct"])), key=misfit)


def fitted_curve(horizon: dict[str, Any], saturated_water: float) -> Retention:
    """Van Genuchten's curve without residual water, through both water contents."""
    moist = horizon["field_capacity_pct"] / 100 / saturated_water
    low, high = 1.01, 4.0
    for _ in range(40):  # The greater n, the drier the soil at the wilting point.
        n = (low + high) / 2
        alpha = Retention(1, 1, n).tension_cm(moist) / FIELD_CAPACITY_CM
        curve = Retention(saturated_water, alpha, n)
        too_wet = _water_pct(curve, WILTING_CM) > horizon["wilting_water_pct"]
        low, high = (n, high) if too_wet else (low, n)
    return curve


def _hypres(horizon: dict[str, Any], silt_pct: float) -> Retention:
    (clay, silt, matter, density), _ = within_range(
        horizon["clay_pct"],
        silt_pct,
        MATTER_PER_CARBON * horizon["organic_carbon_pct"],
        horizon["bulk_density_g_per_cm3"],
    )
    return hypres(clay, silt, matter, density, topsoil=horizon["name"].startswith("A"))


def _water_pct(curve: Retention, tension_cm: float) -> float:
    return 100 * curve.saturated_water * curve.saturation(tension_cm)
