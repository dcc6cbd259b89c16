"""What the user is told about a profile: notes on what was assumed, and warnings."""

from collections.abc import Iterator

from macropore.estimation.crops import BARRIER
from macropore.estimation.options import Options
from macropore.estimation.survey import DEFAULT_PH, Profile, bulk_density
from macropore.estimation.values import Values

# Roots and burrows reach well below this, so a survey that ends above it leaves too much open.
SHALLOW_CM = 60
SHALLOW_DRAINS_M = 0.3

_IF_MISSING = {
    "clay_pct": "Clay is missing for {} and was taken as the rest of 100 %.",
    "silt_pct": "Silt is missing for {} and was taken as the rest of 100 %.",
    "sand_pct": "Sand is missing for {} and was taken as the rest of 100 %.",
    "bulk_density": "Bulk density is missing for {} and was estimated from carbon, clay and depth.",
    "ph": f"The pH is missing for {{}}; its default, {DEFAULT_PH}, limits neither roots nor worms.",
}


def notes_on(profile: Profile, options: Options, values: Values, depth_cm: float) -> Iterator[str]:
    horizons, last = profile.horizons, profile.horizons[-1]
    if profile.macro_db_number:
        yield f"This is MACRO-DB's profile {profile.macro_db_number}."
    else:
        yield from _missing(profile)
    if peats := [each.name for each in horizons if each.organic and each.kind != "O"]:
        yield f"Treated as organic for their carbon content: {', '.join(peats)}."
    if not options.hydrologic_class:
        yield "No hydrologic class was given, so the profile drains freely and has no drains."
    if last.bottom_cm < depth_cm:
        yield f"The scenario continues {last.name} from {last.bottom_cm:g} to {depth_cm:g} cm."
    elif last.bottom_cm > depth_cm:
        yield f"The scenario ends at {depth_cm:g} cm, as its hydrologic class has it."
    roots = values.get("ROOTMAX") or values["ROOTDEP"]
    if roots.rule.startswith(BARRIER):
        yield f"Roots reach {100 * roots.value:g} cm, {roots.rule}."
    if options.scheme != "macro5":
        if any(each["stones_pct"] for each in horizons if each.kind != "R"):
            yield "Stones reduce the water contents and KSM, but not sorption, as in FOOTPRINT."
        if any(each.structure for each in horizons):
            yield "Only the scheme macro5 uses the column structure."
        if options.flow_tree == "2007" and not options.climate_zone:
            yield "No climate zone was given, so earthworms have a humid temperate climate."


def _missing(profile: Profile) -> Iterator[str]:
    for column, sentence in _IF_MISSING.items():
        names = [
            each.name
            for each in profile.horizons
            if not (value := each.properties[column]).given
            and each.kind != "R"
            and "peat" not in value.rule
        ]
        if names:
            yield sentence.format(", ".join(names))


def warnings_on(
    profile: Profile, options: Options, values: Values, depth_cm: float
) -> Iterator[str]:
    horizons, last, place = profile.horizons, profile.horizons[-1], profile.place
    fraction = "which looks like a fraction; it is in percent"
    for column, least in (("oc_pct", 0.06), ("stones_pct", 0.9)):
        if 0 < (most := max(each[column] for each in horizons)) < least:
            yield f"{place}: {column} is at most {most:g}, {fraction}"
    if (
        last.kind != "R"
        and last.bottom_cm < depth_cm
        and (last.topsoil or last.bottom_cm < SHALLOW_CM)
    ):
        yield (
            f"{place}: the survey ends at {last.bottom_cm:g} cm, so {last.name} has to stand for "
            f"the subsoil down to {depth_cm:g} cm; add the deeper horizons"
        )
    for each in horizons:
        usual = bulk_density(each["oc_pct"], each["clay_pct"], each.middle_cm)
        if each.kind != "R" and not each.organic and each["bulk_density"] < usual / 2:
            yield (
                f"{each.place}: bulk_density is {each['bulk_density']:g}, under half of what is "
                f"usual with {each['oc_pct']:.3g} % carbon; HYPRES does not hold for such a soil"
            )
    if (drains := values.get("DRAINDEP")) and not drains.given and drains.value < SHALLOW_DRAINS_M:
        yield f"{place}: its class has drains at only {drains.value:g} m; see drain_depth_m"
    if not options.tilled and horizons[0].kind == "At":
        yield f"{place}: the land is not tilled, yet the At horizon keeps a seedbed's structure"
    if options.harrowed_cm and not options.tilled:
        yield f"{place}: harrowed_cm has no effect, as the land is not tilled"
    if options.plough_pan_cm and not any(each.kind == "Ap" for each in horizons[:-1]):
        yield f"{place}: plough_pan_cm has no effect, as no horizon lies under an Ap"
