"""What the user is told about a profile: notes on what was assumed, and warnings."""

import re
from collections.abc import Iterator, Sequence
from itertools import accumulate

from macropore.errors import Place
from macropore.estimation.crops import BARRIER
from macropore.estimation.options import Options
from macropore.estimation.survey import DEFAULT_PH, Profile, SurveyHorizon, as_headed, bulk_density
from macropore.estimation.values import Values
from macropore.notes import Note
from macropore.scenario import Soil

# Roots and burrows reach well below this, so a survey that ends above it leaves too much open.
SHALLOW_CM = 60
SHALLOW_DRAINS_M = 0.3
# Real horizons are within about 0.3 g/cm³ of the density that their carbon gives.
MOST_EXTRA_DENSITY = 0.4
LEAST_CARBON_OF_PEAT_PCT = 8

_IF_MISSING = {
    "clay_pct": "Clay is missing for {} and was taken as the rest of 100 %.",
    "silt_pct": "Silt is missing for {} and was taken as the rest of 100 %.",
    "sand_pct": "Sand is missing for {} and was taken as the rest of 100 %.",
    "bulk_density": "Bulk density is missing for {} and was estimated from carbon, clay and depth.",
    "ph": f"The pH is missing for {{}}; its default, {DEFAULT_PH}, limits neither roots nor worms.",
    "stones_pct": "Stones are not given for {}, and were taken as none.",
}


def remarks_on(
    profile: Profile, layers: Sequence[SurveyHorizon], options: Options, values: Values, soil: Soil
) -> list[Note]:
    """`layers` are the profile's horizons with those that tillage adds."""
    assumed = [
        *_on_the_survey(profile, options, soil.depth_cm),
        *_on_the_layers(profile, layers, options, soil),
        *_on_the_roots(values),
    ]
    doubts = _doubts_of_site(profile, options, values, soil.depth_cm)
    return [*remarks_on_values(profile), *map(Note, assumed), *_warnings(doubts, profile)]


def remarks_on_values(profile: Profile) -> list[Note]:
    """On what the survey leaves out, and on values that do not go together."""
    missing = () if profile.macro_db_number else _missing(profile)
    return [*map(Note, missing), *_warnings(_doubts_of_values(profile), profile)]


def _warnings(doubts: Iterator[tuple[Place, str]], profile: Profile) -> list[Note]:
    return [
        Note(text, "caution", "warning", as_headed(at, profile.headings)) for at, text in doubts
    ]


def _on_the_layers(
    profile: Profile, layers: Sequence[SurveyHorizon], options: Options, soil: Soil
) -> Iterator[str]:
    top = profile.horizons[0]
    if options.harrowed_cm is None and options.tilled and options.scheme != "macro5":
        if layers[0].kind != top.kind:
            yield (
                f"The top {layers[0].bottom_cm:g} cm are taken as harrowed (At), as on all tilled "
                "land; harrowed_cm = 0 leaves that out."
            )
        elif top.kind != "At":
            yield f"{top.name} is taken as it is given, with no harrowed layer; see harrowed_cm."
    if soil.layers != options.layers:
        yield f"The horizons need {soil.layers} numerical layers, not {options.layers}."
    if len(soil.horizons) > len(layers):
        depths = [0, *accumulate(each.thickness_cm for each in soil.horizons)]
        listed = ", ".join(
            f"{n} {each.name} to {depths[n]:g}" for n, each in enumerate(soil.horizons, start=1)
        )
        yield f"So that degradation follows depth, the scenario's horizons are: {listed} cm."


def _on_the_roots(values: Values) -> Iterator[str]:
    roots = values.get("ROOTMAX") or values.get("ROOTDEP")
    if roots and roots.rule.startswith(BARRIER):
        yield f"Roots reach {100 * roots.value:g} cm, {roots.rule}."


def _on_the_survey(profile: Profile, options: Options, depth_cm: float) -> Iterator[str]:
    horizons, last = profile.horizons, profile.horizons[-1]
    if profile.macro_db_number:
        yield f"This is MACRO-DB's profile {profile.macro_db_number}."
    if peats := [each.name for each in horizons if each.organic and each.kind != "O"]:
        yield f"Treated as organic for their carbon content: {', '.join(peats)}."
    if not (options.hydrologic_class or options.lysimeter):
        yield "No hydrologic class was given, so the profile drains freely and has no drains."
    if last.bottom_cm < depth_cm:
        yield f"The scenario continues {last.name} from {last.bottom_cm:g} to {depth_cm:g} cm."
    elif last.bottom_cm > depth_cm:
        why = "profile_depth_cm" if options.profile_depth_cm else "its hydrologic class"
        yield f"The scenario ends at {depth_cm:g} cm, as {why} has it."
    if options.scheme != "macro5":
        if any(each["stones_pct"] for each in horizons if each.kind != "R"):
            yield "Stones reduce the water contents and KSM, but not sorption, as in FOOTPRINT."
        if any(each.structure or each.structure_fault for each in horizons):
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


def _doubts_of_values(profile: Profile) -> Iterator[tuple[Place, str]]:
    horizons = profile.horizons
    fraction = "which looks like a fraction; it is in percent"
    for column, least in (("oc_pct", 0.06), ("stones_pct", 0.9)):
        if 0 < (most := max(each[column] for each in horizons)) < least:
            yield profile.place.at(column=column), f"{column} is at most {most:g}, {fraction}"
    for each in (each for each in horizons if each.kind != "R"):
        carbon, density = each["oc_pct"], each["bulk_density"]
        usual = bulk_density(carbon, each["clay_pct"], each.middle_cm)
        in_per_mille = 'if it is in g/kg, say so in the heading, as in "OC (g/kg)"'
        if not each.organic and density < usual / 2:
            yield (
                each.place.at(column="bulk_density"),
                f"bulk_density is {density:g}, under half of what is usual with {carbon:.3g} % "
                "carbon; HYPRES does not hold for such a soil",
            )
        elif carbon > 3 and density > usual + MOST_EXTRA_DENSITY:
            yield (
                each.place.at(column="oc_pct"),
                f"{carbon:.3g} % carbon does not go with a bulk_density of {density:g}; "
                + in_per_mille,
            )
        elif each.organic and each.kind != "O" and not each.properties["bulk_density"].given:
            yield (
                each.place.at(column="oc_pct"),
                f"{carbon:.3g} % carbon makes {each.name} a peat, though its name is that of a "
                f"mineral horizon; {in_per_mille}",
            )
        elif _has_too_much_carbon_below(each, horizons[0]):
            yield (
                each.place.at(column="oc_pct"),
                f"{carbon:.3g} % carbon is unusual in a mineral subsoil; {in_per_mille}",
            )
        for name in ("TPORV", "XMPOR", "WILT"):
            if 0 < each.own.get(name, 0) < (0.5 if name == "WILT" else 1):
                yield each.place.at(column=name), f"it is {each.own[name]:g}, {fraction}"
        if each.kind == "O" and carbon < LEAST_CARBON_OF_PEAT_PCT:
            yield (
                each.place.at(column="horizon"),
                f"{each.name} means peat or litter, without macropore flow, but it has only "
                f"{carbon:.3g} % carbon; a mineral horizon needs a name such as Ap, Bt or C",
            )


def _has_too_much_carbon_below(horizon: SurveyHorizon, top: SurveyHorizon) -> bool:
    """Where no density can tell. Humus gathers in a Bh, a buried horizon and under peat."""
    plain = horizon.kind in ("B", "BC", "C") and not re.search("[hb]", horizon.name[1:])
    unchecked = not horizon.properties["bulk_density"].given and top.kind != "O"
    return plain and unchecked and horizon["oc_pct"] >= 2 and top["oc_pct"] > 5


def _doubts_of_site(
    profile: Profile, options: Options, values: Values, depth_cm: float
) -> Iterator[tuple[Place, str]]:
    horizons, last = profile.horizons, profile.horizons[-1]

    def at(option: str) -> Place:
        return profile.option_places.get(option, profile.place)

    if (
        last.kind != "R"
        and last.bottom_cm < depth_cm
        and (last.topsoil or last.bottom_cm < SHALLOW_CM)
    ):
        yield (
            last.place.at(column="bottom_cm"),
            f"the survey ends at {last.bottom_cm:g} cm, so {last.name} has to stand for "
            f"the subsoil down to {depth_cm:g} cm; add the deeper horizons",
        )
    if (drains := values.get("DRAINDEP")) and not drains.given and drains.value < SHALLOW_DRAINS_M:
        text = f"its class has drains at only {drains.value:g} m; see drain_depth_m"
        yield at("hydrologic_class"), text
    gleyed = [x for x in horizons if x.top_cm < SHALLOW_CM and re.search("[ABEC][a-z]*g", x.name)]
    if gleyed and not (options.hydrologic_class or options.lysimeter):
        yield (
            gleyed[0].place.at(column="horizon"),
            f"{gleyed[0].name} is waterlogged at times, yet without a hydrologic_class the profile "
            "drains freely; slow-drained (Y) is the usual one for a field with drains",
        )
    if not options.tilled and horizons[0].kind == "At":
        yield (
            at("land_use"),
            "the land is not tilled, yet the At horizon keeps a seedbed's structure",
        )
    if options.harrowed_cm and not options.tilled:
        yield at("harrowed_cm"), "harrowed_cm has no effect, as the land is not tilled"
    if options.plough_pan_cm and not any(each.kind == "Ap" for each in horizons[:-1]):
        yield at("plough_pan_cm"), "plough_pan_cm has no effect, as no horizon lies under an Ap"
