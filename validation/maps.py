"""The maps of Europe and the Moselle, their cost, and the layers of estimated soils.

    python -m validation.maps PART FOLDER [--page PAGE] [--cells N]

Each part rewrites its table in the page, and a map its picture in docs/images. FOLDER keeps the
inputs, the results and the ledger. A map whose runs are all in the ledger is only drawn again.
"""

import argparse
import os
import resource
import time
import tomllib
import warnings
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
import xarray as xr

import macropore
from benchmarks import yardstick as unit
from macropore.estimation import estimate
from macropore.focus.pec import pecgw
from macropore.report.maps import map_figure
from macropore.report.screening import write_screening
from macropore.screening import screen
from macropore.screening.losses import Losses
from macropore.screening.ranking import Screening
from macropore.simulation.simulate import compile_engine
from macropore.studies import Runner
from validation.against_macro import REFERENCE
from validation.pages import DOCS, replace_block

EXAMPLES = DOCS.parent / "examples"
SUBSTANCES = tomllib.loads((EXAMPLES / "map.toml").read_text("utf-8"))["substances"]
CORES, SAMPLE = 2, 6
Rows = list[list[str]]


def layers(folder: Path, cells: int | None) -> Rows:
    """The example soils under Hamburg's climate, against layers of 1 cm."""
    rows = [["Soil", "Class", "Layers", "To groundwater", "To drains", "PECgw at 1 m"]]
    soils = (estimate(EXAMPLES / "soils.csv", climate_zone=2, layers=n) for n in (None, 200))
    for graded, even in zip(*soils, strict=True):
        values = []
        for soil in (graded, even):
            scenario = soil.scenario(climate="Hamburg", substances=SUBSTANCES)
            results = macropore.run(scenario.updated(outputs={"variables": ()}), threads=1)
            losses = Losses(6)(results, scenario)
            values.append(
                [
                    losses["groundwater_g_per_ha"],
                    losses["drains_g_per_ha"],
                    pecgw(results).to_numpy(),
                ]
            )
        differences = [
            ", ".join(
                f"{100 * (a / b - 1):+.1f} %" if b > 0.001 else "–"
                for a, b in zip(*pair, strict=True)
            )
            for pair in zip(*values, strict=True)
        ]
        count = sum(graded.soil.layer_counts())
        rows.append([graded.name, str(graded.options.hydrologic_class), str(count), *differences])
    return rows


def europe_cells(cells: int | None) -> gpd.GeoDataFrame:
    """The table has no coordinates. The grid's origin was fitted to its latitudes."""
    table = pd.read_csv(REFERENCE / "maps" / "europe-25km" / "JRC_soil_macsur_v3.csv")
    table = table.sample(cells, random_state=1) if cells else table
    x, y = 1_587_500 + 25_000 * table["Column_"], 554_200 + 25_000 * table["Row"]
    squares = shapely.box(
        *(each.to_numpy() for each in (x - 12_500, y - 12_500, x + 12_500, y + 12_500))
    )
    return gpd.GeoDataFrame(table.reset_index(drop=True), geometry=squares, crs="EPSG:3035")


def europe_study(frame: gpd.GeoDataFrame, folder: Path) -> dict[str, Any]:
    folder.mkdir(parents=True, exist_ok=True)
    frame.to_file(path := folder / "cells.gpkg")
    return {"name": "Europe in cells of 25 km", "map": str(path), "substances": SUBSTANCES}


def measured(study: dict[str, Any], folder: Path) -> tuple[Screening, int, float, float]:
    """With the runs that were made, and the wall and processor time up to the last file."""
    wall, processor = time.perf_counter(), time.process_time()

    def progress(done: float) -> None:
        print(f"{done:.1%}", end="\r", flush=True)

    with Runner(folder / "ledger.sqlite", threads=CORES, progress=progress) as runner:
        result = screen(study, runner, lambda work: print(work.sentence(CORES), flush=True))
    write_screening(result, folder / "results")
    return result, runner.made, time.perf_counter() - wall, time.process_time() - processor


def mapped(study: dict[str, Any], folder: Path, name: str) -> tuple[Screening, Rows]:
    """The rows are none if runs were taken from the ledger, since the times are then too short."""
    yardstick = yardstick_seconds()
    result, made, wall, processor = measured(study, folder)
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    map_figure(result).savefig(DOCS / "images" / f"{name}.png", dpi=90)
    places, coverage = result.map, result.map.coverage()["places"]
    a_core, load = processor / yardstick / CORES, os.getloadavg()[1]
    rows = [
        ["", "Measured"],
        ["Cells", ", ".join(f"{n:,} {status}" for status, n in coverage.items())],
        [
            "Soils, weathers and runs",
            f"{len(result.by_soil):,}, {len(result.weathers)} and {len(result.runs):,}",
        ],
        ["Processor time", f"{processor:.0f} s, or {a_core:.0f} yardsticks for each of two cores"],
        ["Wall time", f"{wall:.0f} s, or {wall / yardstick:.0f} yardsticks, at load {load:.0f}"],
        ["Peak memory", f"{peak_mb:.0f} MB"],
        ["Worst water balance error", f"{result.ranking['water_balance_error_mm'].max():.0e} mm"],
        *(
            [
                f"{x}: area over 0.1 µg/L at 2 m",
                f"{places.share_over_limit(x):.0%}".replace("%", " %"),
            ]
            for x in places.prefixes
        ),
    ]
    print(*rows, sep="\n", flush=True)
    return result, rows if made == len(result.runs) else []


def yardstick_seconds() -> float:
    """In processor time, so that other work on the machine does not flatter the result."""
    unit.seconds()  # compiles
    start = time.process_time()
    unit.seconds()  # three times over
    return (time.process_time() - start) / 3


def alone(horizons: list[dict[str, Any]], warm_up: int, **parts: Any) -> np.ndarray:
    """g/ha a year and µg/L at the base, for each substance, by `estimate` and `run`."""
    outputs = {"leaching_depth_cm": 200}
    scenario = estimate(horizons)[0].scenario(substances=SUBSTANCES, outputs=outputs, **parts)
    results, first = macropore.run(scenario, threads=1), scenario.start.year + warm_up
    leached = results.solute_balance.sel(solute_term="leached", year=slice(first, None))
    days = results.sel(day=slice(str(first), None))
    water = days.matrix_water_flow + days.macropore_water_flow
    solute = (days.matrix_solute_flow + days.macropore_solute_flow).where(water > 0)
    return np.append(10 * leached.mean("year"), 1000 * solute.sum("day") / water.clip(0).sum())


def agreement(on_map: pd.DataFrame, by_themselves: list[np.ndarray]) -> list[str]:
    names = [
        f"{x['name']}_groundwater_{end}" for end in ("g_per_ha", "ug_per_l") for x in SUBSTANCES
    ]
    worst = np.max(
        np.abs(on_map[names].to_numpy(float) - by_themselves) / np.maximum(by_themselves, 0.001)
    )
    return [
        f"{len(on_map)} cells by `estimate` and `run`: greatest relative difference",
        f"{worst:.0e}",
    ]


def europe(folder: Path, cells: int | None) -> Rows:
    _, rows = mapped(europe_study(europe_cells(cells), folder), folder, "europe")
    sample = gpd.read_file(folder / "results" / "map.gpkg").sample(SAMPLE, random_state=1)
    columns = {"clay_pct": "Clay", "silt_pct": "Silt", "sand_pct": "Sand", "oc_pct": "OC"}
    columns["bulk_density"] = "BD"
    depths = {"topsoil": ("Ap", 0, 30), "subsoil": ("B", 30, 100)}
    values = []
    for cell in sample.to_dict("records"):
        horizons = [
            dict(zip(("horizon", "top_cm", "bottom_cm"), horizon, strict=True))
            | {name: cell[f"{column}_{part}"] for name, column in columns.items()}
            for part, horizon in depths.items()
        ]
        values.append(alone(horizons, 6, climate=cell["weather"]))
    print(last := agreement(sample, values))
    return rows and [*rows, last]


def moselle(folder: Path, cells: int | None) -> Rows:
    source, carbon = REFERENCE / "maps" / "moselle", [1.5, 0.4]
    names = ("pre", "pet", "tmax", "tmin")
    study = {
        "name": "The Moselle basin",
        "map": str(source / "soil_class.asc"),
        "map_crs": "EPSG:3035",
        "soils": str(source / "soil_classdefinition.txt"),
        "columns": ["profile=MU_GLOBAL", "ignore=HORIZON"],
        "supplied": {"horizon": ["Ap", "B"], "oc_pct": carbon},
        "weather": {"grid": [str(source / f"{name}.nc") for name in names]}
        | {"grid_header": str(source / "header.txt"), "crs": "EPSG:3035"},
        "warm_up_years": 2,
        "substances": SUBSTANCES,
    }
    result, rows = mapped(study, folder, "moselle")

    # The two grids share a corner, and 48 cells of soil span one of weather.
    places = result.map.combinations.iloc[result.map.of_place].reset_index(drop=True)
    sample = places[places["status"] == "ok"].sample(SAMPLE, random_state=1)
    row, column = (each[sample.index] // 48 for each in np.nonzero(result.map.layer.filled))
    soils = pd.read_csv(source / "soil_classdefinition.txt", sep=r"\s+", skiprows=1, index_col=0)
    grids = {name: xr.load_dataset(source / f"{name}.nc")[name] for name in names}
    values = []
    for n, profile in enumerate(sample["profile"]):
        series = {name: grid[:, row[n], column[n]].to_numpy() for name, grid in grids.items()}
        daily = pd.DataFrame(series, grids["pre"].indexes["time"]).rename(columns={"pre": "rain"})
        daily.rename_axis("date").to_csv(file := folder / "cell.csv")
        horizons = [
            {"horizon": name, "top_cm": top / 10, "bottom_cm": bottom / 10, "oc_pct": own}
            | {"clay_pct": clay, "sand_pct": sand, "bulk_density": density}
            for name, own, (_, top, bottom, clay, sand, density) in zip(
                ("Ap", "B"), carbon, soils.loc[int(profile)].to_numpy(), strict=True
            )
        ]
        latitude = float(sample["weather"].iloc[n].partition("N")[0])
        values.append(alone(horizons, 2, weather=file, site={"latitude_deg": latitude}))
    print(last := agreement(sample, values))
    return rows and [*rows, last]


def example(folder: Path, cells: int | None) -> Rows:
    map_figure(screen(EXAMPLES / "map.toml")).savefig(DOCS / "images" / "map_example.png", dpi=90)
    return []


def scaling(folder: Path, cells: int | None) -> Rows:
    """A few of Europe's soils and climates, each on ten cells and then on a hundred."""
    few, rows = europe_cells(cells or 100), [["Cells", "Runs", "Processor time"]]
    for copies in (10, 100):
        own = folder / f"{copies}"
        (own / "ledger.sqlite").unlink(missing_ok=True)
        frame = pd.concat([few] * copies, ignore_index=True)
        _, made, _, processor = measured(europe_study(frame, own), own)
        rows.append([f"{len(frame):,}", str(made), f"{processor:.1f} s"])
    return rows


def main() -> None:
    parts = {each.__name__: each for each in (layers, example, europe, moselle, scaling)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--page", type=Path, default=DOCS / "validation.md")
    parser.add_argument("--cells", type=int, help="only so many of Europe's, for a trial")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", macropore.InputWarning)  # The reports have them.
    compile_engine()
    if rows := parts[arguments.part](arguments.folder, arguments.cells):
        lines = ["| " + " | ".join(row) + " |" for row in rows]
        lines.insert(1, "|---" * len(rows[0]) + "|")
        print(table := "\n".join(lines))
        replace_block(arguments.page, f"maps-{arguments.part}", table)


if __name__ == "__main__":
    main()
