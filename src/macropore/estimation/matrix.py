"""The matrix's retention curve, which all the schemes derive in the same way."""

from typing import NamedTuple

from macropore.estimation.hypres import MATTER_PER_CARBON, Retention, hypres, within_range
from macropore.estimation.survey import SurveyHorizon
from macropore.estimation.values import Values

BOUNDARY_TENSION_CM = 10.0
WILTING_TENSION_CM = 15_000.0


class Curve(NamedTuple):
    retention: Retention
    rule: str
    warnings: tuple[str, ...] = ()


def estimate_curve(horizon: SurveyHorizon) -> Curve:
    """From the survey data alone, for the fine earth."""
    if horizon.organic:
        return Curve(Retention(horizon.porosity - 0.05, 0.013, 1.2), "organic horizon")
    (clay, silt, matter, density), moved = within_range(
        horizon["clay_pct"],
        horizon["silt_pct"],
        MATTER_PER_CARBON * horizon["oc_pct"],
        horizon["bulk_density"],
    )
    rule = "HYPRES " + ("topsoil" if horizon.topsoil else "subsoil")
    return Curve(hypres(clay, silt, matter, density, horizon.topsoil), rule, tuple(moved))


def offer_matrix(values: Values, curve: Curve, most: tuple[float, str] | None = None) -> None:
    """ALPHA, N, CTEN, XMPOR and WILT. `most` is a ceiling for XMPOR, with its rule."""
    saturated, alpha, n = curve.retention
    shape = Retention(1, values.offer("ALPHA", alpha, curve.rule), values.offer("N", n, curve.rule))
    at_boundary = shape.saturation(values.offer("CTEN", BOUNDARY_TENSION_CM, "fixed"))
    residual = values.offer("RESID", 0, "fixed")
    values.offer("ZM", 0.5, "default")

    def water(tension_cm: float) -> float:
        return residual + (100 * saturated - residual) * shape.saturation(tension_cm)

    wilting, rule = water(WILTING_TENSION_CM), curve.rule
    if "XMPOR" in values:
        share = shape.saturation(WILTING_TENSION_CM) / at_boundary
        wilting = residual + (values.number("XMPOR") - residual) * share
        rule = "curve through XMPOR"
    boundary = water(values.number("CTEN"))
    if most and most[0] < boundary:
        values.offer("XMPOR", *most)
    else:
        values.offer("XMPOR", boundary, f"{curve.rule}, at CTEN")
    values.offer("WILT", wilting, f"{rule}, at 150 m")


def water_at(values: Values, tension_cm: float) -> float:
    """The matrix's water content in %, on the curve that the simulation uses."""
    shape, boundary, residual = _shape(values), values.number("CTEN"), values.number("RESID")
    share = min(shape.saturation(tension_cm) / shape.saturation(boundary), 1)
    return residual + (values.number("XMPOR") - residual) * share


def tension_at(values: Values, water_pct: float) -> float:
    """The inverse of `water_at`, in cm."""
    shape, residual = _shape(values), values.number("RESID")
    share = max((water_pct - residual) / (values.number("XMPOR") - residual), 1e-6)
    return shape.tension_cm(share * shape.saturation(values.number("CTEN")))


def _shape(values: Values) -> Retention:
    return Retention(1, values.number("ALPHA"), values.number("N"))
