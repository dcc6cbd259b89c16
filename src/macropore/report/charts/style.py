"""The look that all figures share.

Figures are made without pyplot, so they touch no global state and need no screen, and with fixed
margins, because measuring them would double the time to draw.
"""

import io
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

INK = "#1f2a30"
MUTED = "#5d6b73"
GRID = "#e3e8ea"
MATRIX = "#2b6f8e"
MACROPORE = "#e08a2e"
LIMIT = "#b3261e"
PALE = "#b9c6cc"
# Told apart with the common kinds of colour blindness too.
SERIES = (MATRIX, MACROPORE, "#3a9d7c", "#a4508b", "#6db6dd", "#8a6d3b", "#c9b51c", INK)

WIDTH_IN = 9.0
LEFT_IN, RIGHT_IN, TOP_IN, BOTTOM_IN = 0.8, 0.2, 0.35, 0.45
LONGEST_LABEL = 28

_SETTINGS: dict[Any, Any] = {
    "font.family": "DejaVu Sans",
    "font.size": 9,
    "text.color": INK,
    "text.usetex": False,
    "text.parse_math": True,  # `plain` relies on it
    "axes.edgecolor": PALE,
    "axes.labelcolor": MUTED,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.spines.left": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10,
    "axes.titleweight": "bold",
    "axes.titley": 1.0,
    "axes.titlepad": 9,
    "axes.grid": True,
    "axes.grid.axis": "y",
    "axes.axisbelow": True,
    "axes.prop_cycle": f"cycler(color={list(SERIES)})",
    "grid.color": GRID,
    "lines.linewidth": 1.4,
    "xtick.color": PALE,
    "xtick.labelcolor": MUTED,
    "ytick.labelcolor": MUTED,
    "ytick.left": False,
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
    "legend.frameon": False,
    "svg.fonttype": "none",
    "svg.image_inline": True,
    "svg.hashsalt": "macropore",  # The same results give the same page.
}


class _Figure(Figure):
    def _repr_png_(self) -> bytes:
        """A notebook shows the figure through this, since pyplot does not know of it."""
        picture = io.BytesIO()
        self.savefig(picture, format="png")
        return picture.getvalue()


@contextmanager
def styled() -> Iterator[None]:
    """Make figures inside this, as a `with` block or as the decorator `@styled()`."""
    with matplotlib.rc_context(_SETTINGS):
        yield


def plain(text: str, longest: int = LONGEST_LABEL) -> str:
    """A user's text as a label: on one line, not too long, and never read as mathematics."""
    text = "".join(letter if letter.isprintable() else " " for letter in text)
    if len(text) > longest:
        text = f"{text[: longest - 9]}…{text[-8:]}"
    # Legends drop labels that start with an underscore.
    return (" " if text.startswith("_") else "") + text.replace("$", r"\$")


def new_figure(
    rows: int = 1,
    columns: int = 1,
    *,
    panel_height_in: float = 2.0,
    left_in: float = LEFT_IN,
    right_in: float = RIGHT_IN,
    bottom_in: float = BOTTOM_IN,
) -> tuple[Figure, list[Axes]]:
    """A page-wide figure and its panels, row by row. Each has room for a title above it."""
    row_in = TOP_IN + panel_height_in + bottom_in
    column_in = WIDTH_IN / columns
    figure = _Figure(figsize=(WIDTH_IN, rows * row_in), facecolor="white")
    panels = []
    for row in reversed(range(rows)):
        for column in range(columns):
            left = (column * column_in + left_in) / WIDTH_IN
            width = (column_in - left_in - right_in) / WIDTH_IN
            bottom, height = (row + bottom_in / row_in) / rows, panel_height_in / row_in / rows
            panel = figure.add_axes((left, bottom, width, height))
            panel.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 2.5, 5, 10]))
            panel.yaxis.set_major_formatter(tick_formatter())
            # Fixed places for the labels spare matplotlib from measuring every tick.
            panel.yaxis.set_label_coords((0.2 - left_in) / (width * WIDTH_IN), 0.5)
            panel.xaxis.set_label_coords(0.5, -0.3 / panel_height_in)
            panels.append(panel)
    return figure, panels


def tick_formatter() -> FuncFormatter:
    """Whole values at each tick, with no offset or factor in a corner to overlook."""

    def text(value: float, _: int) -> str:
        if not 0 < abs(value) < 9.99e-4:
            return f"{value:.6g}".replace("-", "−")
        mantissa, exponent = f"{value:.5e}".split("e")
        return f"{float(mantissa):g}e{int(exponent)}".replace("-", "−")

    return FuncFormatter(text)


def legend(panel: Axes, handles: Sequence[Artist], labels: Sequence[str]) -> None:
    """A legend in one row, above the panel's right end and level with its title."""
    panel.legend(
        handles,
        [plain(label) for label in labels],
        loc="lower right",
        bbox_to_anchor=(1, 1),
        ncols=len(labels),
        borderaxespad=0.2,
        handlelength=1.2,
        handletextpad=0.5,
        columnspacing=1.2,
    )
