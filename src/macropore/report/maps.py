"""A leaching map's pictures, and its part of the screening's report."""

from itertools import pairwise
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from macropore.errors import InputError, quoted
from macropore.report.numbers import percent

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from macropore.screening.maps.results import LeachingMap
    from macropore.screening.ranking import Screening

MOST_DRAWN = 6  # substances
MOST_PIXELS = 1200  # along a side of a raster
# ColorBrewer's schemes by Cynthia Brewer, which the colour-blind can read: RdYlBu and Purples.
_ROUND_THE_LIMIT = ("#2c7bb6", "#74add1", "#c6e3f0", "#fdd081", "#f46d43", "#a50026")
_LOSSES = ("#dadaeb", "#bcbddc", "#9e9ac8", "#756bb1", "#3f007d")
_NO_RESULT, _NO_FLOW = "#4d4d4d", "#ece7d8"


class _Classes(NamedTuple):
    title: str
    of_combination: np.ndarray  # a position among the colours
    colours: dict[str, str]  # by label


def map_parts(screening: "Screening") -> dict[str, Any]:
    """What the template shows of the map."""
    result = screening.map
    assert result
    substances: list[dict[str, Any]] = []
    for name in result.prefixes:
        closed = result.values(name, "groundwater_ug_per_l").isna()
        has_drains = result.values(name, "drains_ug_per_l").notna().any()
        substances.append(
            {
                "name": name,
                "figure": map_figure(screening, name) if len(substances) < MOST_DRAWN else None,
                "groundwater": result.share_over_limit(name),
                "drains": result.share_over_limit(name, "drains") if has_drains else None,
                "closed": result.share(closed),
                "closed_over": result.share(closed & result.over_limit(name, "base")),
            }
        )
    is_raster = result.place_word == "cells"
    return {
        "substances": substances,
        "measure": "points" if result.layer.are_points else "area",
        "several_crops": len({x.crop for x in screening.cases})
        > result.combinations["crop"].nunique(),
        "files": "The GeoTIFFs hold the numbers" if is_raster else "map.gpkg holds the numbers",
        "coverage": [
            [status, f"{int(row['places']):,}", percent(row["share"])]
            for status, row in result.coverage().iterrows()
        ],
    }


def map_figure(screening: "Screening", substance: str | None = None) -> "Figure":
    """The concentration to groundwater and, if anything drains, the loss to drains and the route.

    Without a `substance`, it is of the first.
    """
    from matplotlib.figure import Figure
    from matplotlib.patches import Patch

    from macropore.report.charts import style

    if not (result := screening.map):
        raise InputError("this screening has no map")
    substance = substance or next(iter(result.prefixes))
    if substance not in result.prefixes:
        raise InputError(f"there is no {quoted(substance)} among {', '.join(result.prefixes)}")
    depths = screening.ranking["base_depth_cm"][screening.ranking["groundwater_ug_per_l"].notna()]
    where = f"{depths.iloc[0]:g} cm" if depths.nunique() == 1 else "the profile's base"
    panels = _classes(result, substance, where)
    with style.styled():
        alone = len(panels) == 1
        figure = Figure((style.WIDTH_IN, 6.2 if alone else 9.0), facecolor="white")
        boxes = (
            [(0.0, 0.02, 0.74, 0.91)]
            if alone
            else [(0, 0.42, 0.74, 0.54), (0, 0.01, 0.29, 0.34), (0.5, 0.01, 0.29, 0.34)]
        )
        for classes, (left, bottom, width, height) in zip(panels, boxes, strict=True):
            panel = figure.add_axes((left + 0.01, bottom, width - 0.01, height))
            _draw(panel, result, classes)
            shares = np.bincount(classes.of_combination, result.weights, len(classes.colours))
            shares = shares / (shares.sum() or 1)
            keys = [
                Patch(facecolor=colour, label=f"{label}: {percent(share)}")
                for n, ((label, colour), share) in enumerate(
                    zip(classes.colours.items(), shares, strict=True)
                )
                if n in classes.of_combination or colour not in (_NO_FLOW, _NO_RESULT)
            ]
            figure.text(left + 0.01, bottom + height + 0.012, classes.title, size=10, weight="bold")
            figure.legend(
                handles=keys,
                loc="center left",
                bbox_to_anchor=(left + width, bottom + height / 2),
                handlelength=1.2,
            )
        figure.text(0.99, 0.975, "For screening only", color=style.MUTED, ha="right", va="center")
    return figure


def _classes(result: "LeachingMap", substance: str, depth: str) -> list[_Classes]:
    from macropore.report.charts import style

    lacking = result.values(substance, "route").to_numpy() == ""

    def binned(
        title: str, values: pd.Series, edges: list[float], shades: tuple[str, ...], dry: str
    ) -> _Classes:
        labels = [
            f"up to {edges[0]:g}",
            *(f"{a:g} to {b:g}" for a, b in pairwise(edges)),
            f"over {edges[-1]:g}",
        ]
        colours = dict(zip(labels, shades, strict=True)) | {dry: _NO_FLOW, "no result": _NO_RESULT}
        chosen = np.where(values.isna(), len(shades), np.searchsorted(edges, values))
        return _Classes(title, np.where(lacking, len(shades) + 1, chosen), colours)

    title = f"{style.plain(substance)} to groundwater at {depth} (µg/L)"
    concentration = result.values(substance, "groundwater_ug_per_l")
    panels = [
        binned(title, concentration, [0.001, 0.01, 0.1, 1, 10], _ROUND_THE_LIMIT, "no flow down")
    ]
    loss = result.values(substance, "drains_g_per_ha")
    loss = loss.where(result.values(substance, "drains_ug_per_l").notna() | (loss > 0))
    if loss.notna().any():
        panels.append(
            binned(
                "Loss to drains (g/ha a year)", loss, [0.01, 0.1, 1, 10], _LOSSES, "no drain flow"
            )
        )
        routes = {
            "groundwater": style.MATRIX,
            "drains": style.MACROPORE,
            "none": _NO_FLOW,
            "no result": _NO_RESULT,
        }
        chosen = pd.Index(routes).get_indexer(pd.Index(result.values(substance, "route")))
        panels.append(_Classes("Main route", np.where(lacking, 3, chosen), routes))
    return panels


def _draw(panel: "Axes", result: "LeachingMap", classes: _Classes) -> None:
    """As pixels, so that the size of a page does not grow with its map."""
    from matplotlib.colors import to_rgba_array
    from matplotlib.transforms import Affine2D

    from macropore.screening.maps.layers import Raster

    layer, chosen = result.layer, classes.of_combination[result.of_place]
    palette = to_rgba_array([*classes.colours.values(), "none"])
    if isinstance(layer, Raster):
        height, width = layer.filled.shape
        step = -(-max(height, width) // MOST_PIXELS)
        cells = layer.spread(chosen.astype(np.int8), -1)[::step, ::step]
        placed = Affine2D(layer.transform)
        image = panel.imshow(palette[cells], extent=(0, width, height, 0), interpolation="nearest")
        image.set_transform(placed + panel.transData)
        corners = placed.transform([(0, 0), (width, 0), (0, height), (width, height)])
        (west, south), (east, north) = corners.min(axis=0), corners.max(axis=0)
        panel.set(xlim=(west, east), ylim=(south, north))
        is_in_degrees = layer.grid.rio.crs.is_geographic
    else:
        shapes = layer.frame.geometry
        drawn = (shapes.notna() & ~shapes.is_empty).to_numpy()
        size = float(np.clip(40_000 * panel.get_position().width ** 2 / len(shapes), 2, 60))
        look = {"markersize": size} if layer.are_points else {"antialiased": len(shapes) < 500}
        edge = 0.4 if len(shapes) < 500 else 0
        colours = palette[chosen[drawn]]
        shapes[drawn].plot(
            ax=panel,
            color=colours,
            edgecolor="white",
            linewidth=edge,
            aspect=None,
            rasterized=True,
            **look,
        )
        panel.margins(0.03 if layer.are_points else 0)
        (_, south, _, north), is_in_degrees = shapes.total_bounds, shapes.crs.is_geographic
    panel.set_aspect(1 / max(np.cos(np.radians((south + north) / 2)), 0.1) if is_in_degrees else 1)
    panel.set_axis_off()
