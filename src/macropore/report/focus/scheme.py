"""The metabolite scheme: parents above what forms from them."""

import itertools
import math
import statistics
from collections.abc import Hashable, Mapping, Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch, Rectangle
from matplotlib.path import Path

from macropore.focus.pec import LIMIT_UG_PER_L
from macropore.focus.table.network import parents_first
from macropore.focus.table.rows import Row
from macropore.report.charts.style import LIMIT, MATRIX, MUTED, WIDTH_IN, plain, styled
from macropore.report.numbers import concentration

BOX_WIDTH_IN, BOX_HEIGHT_IN = 1.6, 0.52
SLOT_IN, LEVEL_IN = 1.9, 1.15

Point = tuple[float, float]


@styled()
def scheme(family: Sequence[Row], pec: Mapping[int, float]) -> Figure:
    level: dict[int, int] = {}
    for row in parents_first(family):
        level[row.id] = max((level[parent] + 1 for parent in row.formation), default=0)
    # An arrow that passes a level gets a place of its own there, so that it crosses no box.
    routes: dict[tuple[int, int], list[Hashable]] = {
        (parent, row.id): [
            parent,
            *((parent, row.id, passed) for passed in range(level[parent] + 1, level[row.id])),
            row.id,
        ]
        for row in family
        for parent in row.formation
    }
    levels: list[list[Hashable]] = [[] for _ in range(max(level.values()) + 1)]
    for row in family:
        levels[level[row.id]].append(row.id)
    for (parent, _), route in routes.items():
        for depth, waypoint in enumerate(route[1:-1], start=level[parent] + 1):
            levels[depth].append(waypoint)
    places = _places(levels, list(routes.values()))

    width = max(WIDTH_IN, SLOT_IN * max(map(len, levels)))
    height = LEVEL_IN * (len(levels) - 1) + BOX_HEIGHT_IN + 0.2
    figure = Figure(figsize=(width, height), facecolor="white")
    top = BOX_HEIGHT_IN / 2 + 0.1
    panel = figure.add_axes((0, 0, 1, 1), xlim=(-width / 2, width / 2), ylim=(top - height, top))
    panel.set_axis_off()
    for row in family:
        _box(panel, places[row.id], row, pec[row.id])
        for parent, fraction in row.formation.items():
            _arrow(panel, [places[step] for step in routes[parent, row.id]], fraction)
    return figure


def _places(levels: list[list[Hashable]], routes: list[list[Hashable]]) -> dict[Hashable, Point]:
    """Each level is ordered by where its arrows come from, which avoids most crossings."""
    above: dict[Hashable, list[Hashable]] = {}
    for route in routes:
        for upper, lower in itertools.pairwise(route):
            above.setdefault(lower, []).append(upper)
    places: dict[Hashable, Point] = {}
    for depth, items in enumerate(levels):
        if depth:
            items.sort(key=lambda item: statistics.fmean(places[each][0] for each in above[item]))
        for slot, item in enumerate(items):
            places[item] = (SLOT_IN * (slot - (len(items) - 1) / 2), -LEVEL_IN * depth)
    return places


def _box(panel: Axes, place: Point, row: Row, pec: float) -> None:
    x, y = place
    corner = (x - BOX_WIDTH_IN / 2, y - BOX_HEIGHT_IN / 2)
    edge = MATRIX if row.doses else "none"
    panel.add_patch(Rectangle(corner, BOX_WIDTH_IN, BOX_HEIGHT_IN, fc="#eef3f5", ec=edge))
    panel.text(x, y + 0.1, plain(row.label, 20), ha="center", va="center", weight="bold")
    colour = MUTED if pec < LIMIT_UG_PER_L else LIMIT
    panel.text(
        x,
        y - 0.11,
        "run failed" if math.isnan(pec) else f"{concentration(pec)} µg/L",
        ha="center",
        va="center",
        color=colour,
    )


def _arrow(panel: Axes, places: list[Point], fraction: float) -> None:
    half = BOX_HEIGHT_IN / 2

    def at_edge(place: Point, towards: Point) -> Point:
        """Arrows meet a box on the side that they come from, and so stay apart."""
        lean = max(-0.65, min(0.65, 0.25 * (towards[0] - place[0])))
        return place[0] + lean, place[1] + (half if towards[1] > place[1] else -half)

    between = [(x, y + side) for x, y in places[1:-1] for side in (half, -half)]
    points = [at_edge(places[0], places[1]), *between, at_edge(places[-1], places[-2])]
    panel.add_patch(
        FancyArrowPatch(path=Path(points), arrowstyle="-|>", mutation_scale=11, color=MUTED, lw=1)
    )
    (x0, y0), (x1, y1) = points[:2]
    panel.text(
        x0 + 0.4 * (x1 - x0),
        y0 + 0.4 * (y1 - y0),
        f"{fraction:.3g}",
        ha="center",
        va="center",
        color=MUTED,
        bbox={"fc": "white", "ec": "none", "pad": 1.5},
    )
