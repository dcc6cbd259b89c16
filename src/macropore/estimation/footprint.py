"""A horizon's hydraulic parameters by the FOOTPRINT rules (DL21, sections 2.1 and 2.2)."""

from macropore.estimation.flow_classes import NUMERALS
from macropore.estimation.hypres import Retention
from macropore.estimation.matrix import BOUNDARY_TENSION_CM, Curve, estimate_curve, offer_matrix
from macropore.estimation.options import Options
from macropore.estimation.survey import SurveyHorizon
from macropore.estimation.values import Values

# By flow class.
PATHLENGTH_MM = {1: 1, 2: 15, 3: 50, 4: 150}
KINEMATIC_EXPONENT = {1: 6, 2: 4, 3: 3, 4: 2}
HARROWED_PATHLENGTH_MM = 3

# In fine, medium and coarse texture.
MACROPOROSITY_PCT = {
    "undisturbed topsoil": (5, 5, 5),
    "At": (5, 5, 5),
    "Ap": (3, 4, 5),
    "other topsoil": (2, 3, 4),
    "upper B or E": (1.6, 1.6, 5),
    "lower B or E": (0.8, 0.8, 5),
    "Bpan": (0.1, 0.1, 0.1),
    "BC": (0.2, 0.4, 4),
    "C": (0.2, 0.4, 3),
}
MATCHING_FACTOR_MM_PER_H = 6000

ROCK = Curve(Retention(0.1, 0.0004, 1.8), "fissured rock")
ROCK_CONDUCTIVITY_MM_PER_H = 0.04


def matrix_conductivity(retention: Retention) -> float:
    """In mm/h at 10 cm of tension. It was fitted to HYPRES's curves, not to measured ones."""
    water = retention.saturated_water * retention.saturation(BOUNDARY_TENSION_CM)
    return 0.186 * water * retention.n**10.73


def macropore_conductivity(macroporosity_pct: float, kinematic_exponent: float) -> float:
    """In mm/h at saturation."""
    return MATCHING_FACTOR_MM_PER_H * macroporosity_pct / 100 / kinematic_exponent


def macroporosity(horizon: SurveyHorizon, options: Options) -> tuple[float, str]:
    """In %, with the row of the table that gives it."""
    if horizon.kind == "R" or horizon.organic:
        return (1, "rock") if horizon.kind == "R" else (5, "organic")
    row: str = horizon.kind
    if horizon.topsoil and (not options.tilled or options.manure or horizon.kind == "A"):
        row = "undisturbed topsoil"
    elif horizon.kind == "Ax":
        row = "other topsoil"
    elif horizon.kind == "B":
        row = "upper B or E" if horizon.middle_cm <= 50 else "lower B or E"
    column = ("fine", "medium", "coarse").index(horizon.texture)
    return MACROPOROSITY_PCT[row][column], f"{row}, {horizon.texture}"


def offer_hydraulics(
    values: Values, horizon: SurveyHorizon, flow_class: int, options: Options
) -> tuple[str, ...]:
    """Fill in what the user has not set. Returns warnings."""
    if horizon.kind == "R":
        curve = ROCK
        values.offer("KSM", ROCK_CONDUCTIVITY_MM_PER_H, ROCK.rule)
        if "TPORV" not in values:
            values.offer("XMPOR", 100 * ROCK.retention.saturated_water, ROCK.rule)
    else:
        curve = _with_stones(estimate_curve(horizon), horizon["stones_pct"], options)
        values.offer("KSM", matrix_conductivity(curve.retention), "DL21 eq. 1")
    values.offer("STONE", 0, "stones are in the water contents")

    pores, row = macroporosity(horizon, options)
    if "TPORV" in values:
        offer_matrix(values, curve, (values.number("TPORV") - pores, "TPORV less macroporosity"))
    else:
        offer_matrix(values, curve)
        values.offer("TPORV", values.number("XMPOR") + pores, f"XMPOR + macroporosity ({row})")

    by_class = f"flow class {NUMERALS[flow_class - 1]}"
    if horizon.kind == "At" and horizon.flow_class is None:
        values.offer("ASCALE", HARROWED_PATHLENGTH_MM, "intensively tilled layer")
    values.offer("ASCALE", PATHLENGTH_MM[flow_class], by_class)
    exponent = values.offer("ZN", KINEMATIC_EXPONENT[flow_class], by_class)
    pores = max(values.number("TPORV") - values.number("XMPOR"), 0)
    total = values.number("KSM") + macropore_conductivity(pores, exponent)
    values.offer("KSATMIN", total, "KSM + DL21 eq. 2")
    return curve.warnings


def _with_stones(curve: Curve, stones_pct: float, options: Options) -> Curve:
    if not stones_pct:
        return curve
    porosity = options.stone_porosity
    if porosity is None:
        porosity = 0.1 if options.hydrologic_class in ("L", "M", "N") else 0
    water = curve.retention.saturated_water * (1 - stones_pct / 100 * (1 - porosity))
    retention = curve.retention._replace(saturated_water=water)
    rule = f"{curve.rule}, less stones of porosity {porosity:g}"
    return Curve(retention, rule, curve.warnings)
