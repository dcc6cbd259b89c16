"""From the horizons of a survey to those that are simulated."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from macropore.estimation.designation import Kind
from macropore.estimation.options import Options
from macropore.estimation.results import HorizonEstimate
from macropore.estimation.survey import SurveyHorizon
from macropore.estimation.values import rounded
from macropore.scenario import Horizon, Soil
from macropore.scenario.soil import SURFACE_LAYERS_MM

HARROWED_CM = 6.0  # DL21 gives no depth; this is MACRO-DB's
# FOCUS's factors on degradation: from, to (cm), factor. Below these there is none.
DEGRADATION_BY_DEPTH = ((0, 30, 1.0), (30, 60, 0.5), (60, 100, 0.3))
THINNEST_CUT_CM = 0.5
# The scenario lengthens or drops what would be a thinner horizon than this at its base.
THINNEST_BASE_CM = 2
# A numerical layer is about this thick at the surface, and thickens by this share of its depth.
# Both were chosen by comparison with layers of 1 cm, in validation/maps.py.
TOP_LAYER_CM, THICKENING = 1.5, 0.04
# Where a water table leaks, solute reaches the base in full macropores, and thick layers hasten it.
THICKENING_OVER_A_LEAK = 0.003
LAYERS_AT_ONCE = 8  # in the engine, so that fewer than a multiple of it save nothing


def with_tillage_layers(horizons: Sequence[SurveyHorizon], options: Options) -> list[SurveyHorizon]:
    """With the harrowed layer of tilled land (DL21 Table 2, note a), and a plough pan if asked."""
    layers, harrowed_cm = list(horizons), options.harrowed_cm
    if harrowed_cm is None and options.scheme != "macro5":
        top = layers[0]
        structure_is_given = top.flow_class or "ASCALE" in top.own
        harrowed_cm = HARROWED_CM if top.topsoil and not structure_is_given else 0
    if harrowed_cm and options.tilled:
        layers[:1] = _parted(layers[0], harrowed_cm, "At")
    ploughed = [n for n, each in enumerate(layers[:-1], start=1) if each.kind == "Ap"]
    if options.plough_pan_cm and ploughed:
        under = ploughed[-1]
        layers[under : under + 1] = _parted(layers[under], options.plough_pan_cm, "Bpan")
    return layers


def _parted(horizon: SurveyHorizon, thickness_cm: float, kind: Kind) -> list[SurveyHorizon]:
    """The horizon with its upper part, or all of it if it is thin, made another kind."""
    cut = horizon.top_cm + thickness_cm
    if horizon.kind in ("O", "R", kind):
        return [horizon]
    if cut > horizon.bottom_cm - 1:
        return [replace(horizon, name=kind, kind=kind)]
    parts = [replace(horizon, name=kind, kind=kind, bottom_cm=cut), replace(horizon, top_cm=cut)]
    if count := horizon.own.get("NLAYER"):
        shares = _shared(count, [horizon.top_cm, cut, horizon.bottom_cm])
        return [replace(x, own={**x.own, "NLAYER": n}) for x, n in zip(parts, shares, strict=True)]
    return parts


def _shared(layers: float, depths: Sequence[float]) -> list[int]:
    """A horizon's numerical layers, shared among its parts between these depths."""
    above = [round(layers * (depth - depths[0]) / (depths[-1] - depths[0])) for depth in depths]
    return [max(lower - upper, 1) for upper, lower in itertools.pairwise(above)]


def degradation_factor(top_cm: float, bottom_cm: float) -> float:
    """The mean between two depths."""
    total = sum(
        factor * max(min(bottom_cm, lower) - max(top_cm, upper), 0)
        for upper, lower, factor in DEGRADATION_BY_DEPTH
    )
    return total / (bottom_cm - top_cm)


def simulated_horizons(horizons: Sequence[HorizonEstimate], depth_cm: float) -> list[Horizon]:
    """Ended at the profile's depth or continued to it, and cut wherever degradation changes."""
    kept = [each for each in horizons if each.top_cm <= depth_cm - THINNEST_BASE_CM]
    parts = []
    for each in kept:
        top, bottom = each.top_cm, depth_cm if each is kept[-1] else each.bottom_cm
        steps = [] if each.values["degradation_factor"].given else DEGRADATION_BY_DEPTH
        cuts = [x for _, x, _ in steps if top + THINNEST_CUT_CM <= x <= bottom - THINNEST_CUT_CM]
        depths = [top, *cuts, bottom]
        pieces = [part_of(each, *span) for span in itertools.pairwise(depths)]
        if count := pieces[0].layers:
            shares = _shared(count * max((bottom - top) / (each.bottom_cm - top), 1), depths)
            pieces = [x.updated(layers=n) for x, n in zip(pieces, shares, strict=True)]
        parts += pieces
    return parts


def part_of(horizon: HorizonEstimate, top_cm: float, bottom_cm: float) -> Horizon:
    own = horizon.values["degradation_factor"]
    factor = own.value if own.given else rounded(degradation_factor(top_cm, bottom_cm))
    fields = {
        "name": horizon.name,
        "thickness_cm": round(bottom_cm - top_cm, 9),
        "degradation_factor": factor,
    }
    return Horizon.from_dict(horizon.values.for_model(Horizon) | fields)


def soil_of(fields: dict[str, Any], layers: int | None, leaks: bool = False) -> Soil:
    """With this many numerical layers, or the few more that give each horizon one.

    If no number is given, for the profile or for any horizon, the layers thicken with depth.
    """
    soil = Soil.from_dict(fields)
    if any(horizon.layers for horizon in soil.horizons):
        return soil.updated(layers=layers) if layers else soil
    if not layers:
        thickening = THICKENING_OVER_A_LEAK if leaks else THICKENING
        counts = _graded([horizon.thickness_cm for horizon in soil.horizons], thickening)
        pairs = zip(soil.horizons, counts, strict=True)
        return soil.updated(horizons=[horizon.updated(layers=n) for horizon, n in pairs])
    while sum(soil.model_copy(update={"layers": layers}).layer_counts()) > layers:
        layers += 1
    return soil.updated(layers=layers)


def _graded(thicknesses_cm: Sequence[float], thickening: float) -> list[int]:
    """Numerical layers for each horizon: thin near the surface, where the gradients are steep."""
    faces = [0, *itertools.accumulate(thicknesses_cm)]
    above = [math.log1p(thickening * depth / TOP_LAYER_CM) / thickening for depth in faces]
    wanted = [lower - upper for upper, lower in itertools.pairwise(above)]
    counts = [max(round(each), 1) for each in wanted]
    thin = len(SURFACE_LAYERS_MM)
    for _ in range(-(sum(counts) + thin) % LAYERS_AT_ONCE):
        counts[max(range(len(counts)), key=lambda n: wanted[n] / counts[n])] += 1
    counts[0] += thin
    return counts
