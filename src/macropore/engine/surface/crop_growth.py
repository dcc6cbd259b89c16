"""Leaf area, roots and height of an annual crop through a season."""

from typing import NamedTuple

import numpy as np

from macropore.engine.numerics.arrays import Array

Stages = tuple[float, float, float, float]  # emergence, fast growth, full leaf, harvest


class LeafArea(NamedTuple):
    green: Array
    total: Array


def _progress(day: Array, start: float, end: float) -> Array:
    return np.clip((day - start) / (end - start), 0, 1) if end > start else 1.0 * (day >= end)


def size(day: Array, stages: Stages, young: float, full: float, form: float = 1.0) -> Array:
    """Linear growth to `young`, then growth as progress^form to `full`. For days in the season."""
    emergence, growth, full_leaf, _ = stages
    early = young * _progress(day, emergence, growth)
    return early + (full - young) * _progress(day, growth, full_leaf) ** form


def leaf_area(
    day: Array,
    stages: Stages,
    young: float,
    full: float,
    at_harvest: float,
    growth_form: float,
    senescence_form: float,
) -> LeafArea:
    """After full leaf the green area declines, while dead leaves keep the total as it is."""
    _, _, full_leaf, harvest = stages
    total = size(day, stages, young, full, growth_form)
    green = (
        at_harvest
        + (full - at_harvest) * (1 - _progress(day, full_leaf, harvest)) ** senescence_form
    )
    return LeafArea(np.where(day > full_leaf, green, total), total)
