"""A soil profile, drawn with its horizons and their flow classes."""

from macropore.app.views import verdicts
from macropore.app.views.layout import box, text
from macropore.estimation import Estimate
from macropore.report.numbers import number

PIXELS_A_CM = 1.9
LEAST_PIXELS = 44  # for two lines of text
# What each class means, and the pixels between the cracks that stand for it.
FLOW_CLASSES = {
    "I": ("no macropore flow", 0),
    "II": ("weak macropore flow", 40),
    "III": ("medium macropore flow", 22),
    "IV": ("strong macropore flow", 11),
}


def draw(soil: Estimate) -> None:
    with box("profile"):
        for horizon in soil.horizons:
            height = max(LEAST_PIXELS, PIXELS_A_CM * min(horizon.bottom_cm - horizon.top_cm, 100))
            meaning, spacing = FLOW_CLASSES.get(horizon.flow_class or "", ("", 0))
            darkness = min(horizon.values.number("ORGC") / 3, 1) ** 0.7
            colour = f"hsl(30 32% {74 - 46 * darkness:.0f}%)"
            with box("horizon").style(f"min-height: {height:.0f}px") as row:
                text(f"{horizon.top_cm:g}", "depth")
                earth = box("earth cracked" if spacing else "earth")
                earth.style(f"--apart: {spacing}px; background-color: {colour}")
                if horizon.texture_class == "rock":
                    earth.style("background-color: #aab3b8")
                with box("about"):
                    text(f"{horizon.name}: {horizon.texture_class}", "strong")
                    pathlength = f"Pathlength {horizon.values.number('ASCALE'):g} mm"
                    text(
                        f"Class {horizon.flow_class}: {meaning}" if meaning else pathlength, "muted"
                    )
            row.props["title"] = horizon.flow_class_rule
        with box("horizon"):
            text(f"{soil.horizons[-1].bottom_cm:g} cm", "depth")
    text(f"Crop: {soil.options.crop}. Land use: {soil.options.land_use}.", "strong")
    if "DRAINDEP" in soil.values:
        depth, spacing_m = soil.values.number("DRAINDEP"), soil.values.number("SPACE")
        text(f"Drains at {depth:g} m, {number(spacing_m)} m apart.", "strong")
    verdicts.other_notes(soil.notes)
