"""Drain flow and water tables in a cracking clay at Andelst, the Netherlands.

    python -m validation.andelst [--out DIR]

Rewrites its tables in docs/validation.md, and docs/images/andelst.png.
"""

from validation.field_study import draw, follow, read_fit, score_row, write_tables

COMMANDS = [
    "estimate soil.csv --hydrologic-class Y --option drain_depth_m=0.8 --option drain_spacing_m=10 "
    "--option layers=40 --latitude 52 --weather weather.csv --rain rain_hourly.csv "
    "--calendar crops.csv --out field.toml",
    "calibrate water.toml --out water",
]


def main() -> None:
    folder, page = follow("andelst", COMMANDS, __doc__)
    (_, flow), (_, depth) = read_fit(folder / "water").groupby("measurement")
    rows = [score_row("Daily flow, all (total, mm)", flow)]
    for period, title in {
        "calibration": "to August 1998, fitted",
        "test": "the rest, tested",
    }.items():
        rows.append(score_row(f"Daily flow, {title}", flow[flow["period"] == period]))
        rows.append(
            score_row(f"Water table, {title} (mean, m)", depth[depth["period"] == period], "mean")
        )
    write_tables(page, "andelst", rows, [folder / "water"])
    draw("andelst", {"Drain flow (mm/day)": flow, "Depth of the water table (m)": depth}, 1)


if __name__ == "__main__":
    main()
