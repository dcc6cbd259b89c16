"""Texture classes, from percentages of the fine earth: clay under 2 µm, silt from 2 to 50 µm."""

import math
from typing import Literal

Group = Literal["fine", "medium", "coarse"]


def usda_class(clay: float, silt: float, sand: float) -> str:
    """The class in the USDA texture triangle."""
    total = clay + silt + sand
    clay, silt, sand = (round(100 * part / total, 9) for part in (clay, silt, sand))
    if silt + 1.5 * clay < 15:
        return "sand"
    if silt + 2 * clay < 30:
        return "loamy sand"
    if clay >= 35 and sand > 45:
        return "sandy clay"
    if clay >= 40:
        return "silty clay" if silt >= 40 else "clay"
    if clay >= 20 and silt < 28 and sand > 45:
        return "sandy clay loam"
    if clay >= 27:
        return "clay loam" if sand > 20 else "silty clay loam"
    if silt >= 50:
        return "silt" if silt >= 80 and clay < 12 else "silt loam"
    return "loam" if clay >= 7 and sand <= 52 else "sandy loam"


def group_of(usda: str) -> Group:
    """The three groups that the FOOTPRINT rules tell apart."""
    if usda in ("sand", "loamy sand"):
        return "coarse"
    return "fine" if usda in ("clay", "silty clay", "silty clay loam") else "medium"


def mean_particle_size_mm(clay: float, silt: float, sand: float) -> float:
    """The geometric mean."""
    logs = clay * math.log(0.001) + silt * math.log(0.026) + sand * math.log(1.025)
    return math.exp(logs / (clay + silt + sand))
