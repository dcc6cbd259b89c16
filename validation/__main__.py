"""Compare with the original, and rewrite the tables and plots of docs/validation.md.

python -m validation
"""

import sys
from collections.abc import Callable
from pathlib import Path

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure as Picture

from macropore.report.charts import style
from validation.against_macro import COMPARISONS, REFERENCE, Figure
from validation.pages import DOCS, replace_block

Series = dict[str, pd.DataFrame]


def table(figures: list[Figure]) -> str:
    lines = ["| | macropore | Against | Difference | Limit |", "|---|---|---|---|---|"]
    for name, value, against, limit, holds in figures:
        shown = f"{value:.0e}" if "error" in name else f"{value:.4g}"
        compared = f"{against:.4g} | {100 * (value / against - 1):+.1f} %" if against else "|"
        lines.append(
            f"| {name} | {shown} | {compared} | {limit}{'' if holds else ': **missed**'} |"
        )
    return "\n".join(lines)


def overlay(panel: Axes, pair: pd.DataFrame, title: str, marker: str = "") -> None:
    panel.plot(
        pair["MACRO"], color=style.MACROPORE, linewidth=2.6, marker=marker, label="MACRO 5.2"
    )
    panel.plot(
        pair["macropore"],
        color=style.MATRIX,
        linewidth=1,
        marker=marker,
        markersize=3,
        label="macropore",
    )
    panel.set_title(title, loc="left")


def panels(rows: int, columns: int, height: float) -> tuple[Picture, list[Axes]]:
    picture = Picture((style.WIDTH_IN, height), layout="constrained")
    return picture, list(picture.subplots(rows, columns, squeeze=False).flat)


def draw_chateaudun(series: Series) -> Picture:
    picture, axes = panels(4, 1, 8.5)
    years = slice("1913-07", "1917-06")
    overlay(axes[0], series["water"][years], "Water passing 1 m (mm/day)")
    overlay(axes[1], series["TSTOREMI"][years], "Water in the matrix (mm)")
    overlay(axes[2], series["TSTOREMA"]["1913-10":"1914-03"], "Water in macropores (mm)")
    overlay(axes[3], series["solute"].cumsum(), "GW-D that has passed 1 m (mg/m²)")
    return picture


def draw_focus_substances(series: Series) -> Picture:
    picture, axes = panels(3, 2, 7.5)
    for panel, (name, pair) in zip(axes, series.items(), strict=False):
        overlay(panel, pair, f"{name} at 1 m (µg/L)", "o")
        panel.set_xticks(range(1910, 1927, 5))
    everything = pd.concat(series.values())
    both = everything[(everything > 0).all(axis=1)]
    axes[-1].loglog([1e-8, 100], [1e-8, 100], color=style.PALE)
    axes[-1].loglog(both["MACRO"], both["macropore"], ".", color=style.MATRIX)
    axes[-1].set_title("All years with leaching in both (µg/L)", loc="left")
    axes[-1].set(xlabel="MACRO 5.2", ylabel="macropore")
    return picture


def draw_drained_clay(series: Series) -> Picture:
    picture, axes = panels(3, 1, 6.5)
    overlay(axes[0], series["water"][:"1996"], "Drain flow (mm/day)")
    overlay(axes[1], series["water"]["1997":], "Drain flow (mm/day)")
    overlay(axes[2], 1000 * series["solute"].cumsum(), "Solute lost to drains (µg/m²)")
    return picture


def draw_default_example(series: Series) -> Picture:
    picture, axes = panels(2, 2, 5)
    for panel, (day, pair) in zip(axes, series.items(), strict=True):
        overlay(panel, pair, f"Water content on {day} 1987")
        panel.set_xlabel("Depth (cm)")
    return picture


DRAWINGS: dict[str, Callable[[Series], Picture]] = {
    "chateaudun": draw_chateaudun,
    "focus_substances": draw_focus_substances,
    "drained_clay": draw_drained_clay,
    "default_example": draw_default_example,
}


def main() -> int:
    if not REFERENCE.is_dir():
        sys.exit(f"MACRO's reference files are not in {REFERENCE}; set MACROPORE_REFERENCE")
    missed = 0
    for compare in COMPARISONS:
        name, (figures, series) = compare.__name__, compare()
        print(f"\n{name}\n{table(figures)}")
        replace_block(DOCS / "validation.md", name, table(figures))
        missed += sum(not figure.holds for figure in figures)
        if name in DRAWINGS:
            with style.styled():
                picture = DRAWINGS[name](series)
                picture.legend(
                    *picture.axes[0].get_legend_handles_labels(), loc="outside upper right", ncols=2
                )
                picture.savefig(Path(DOCS, "images", f"{name}.png"), dpi=100)
    return missed


if __name__ == "__main__":
    sys.exit(main() > 0)
