"""Drain flow, bromide and two pesticides at plot 4 of the Agrovand experiment, Taastrup, Denmark.

    python -m validation.taastrup [--out DIR]

Rewrites its tables in docs/validation.md, and docs/images/taastrup.png.
"""

import pandas as pd

from validation.field_study import draw, follow, read_fit, score_row, write_tables

COMMANDS = [
    "estimate soil.csv --hydrologic-class Y --option drain_depth_m=1.1 --option drain_spacing_m=16 "
    "--option layers=40 --latitude 56 --weather Rorrende.dwf --start 1997-10-01 --end 2002-04-01 "
    "--calendar crops.csv --substances substances.toml --out field.toml",
    "calibrate water.toml --out water",
    "calibrate solutes.toml --out solutes",
]


def accumulated(fit: pd.DataFrame) -> pd.DataFrame:
    return fit.assign(**fit[["measured", "before", "simulated"]].cumsum())


def main() -> None:
    folder, page = follow("taastrup", COMMANDS, __doc__)
    flow = read_fit(folder / "water")
    solutes = dict(list(read_fit(folder / "solutes").groupby("measurement")))
    winters = [x for _, x in flow.groupby((flow["time"] - pd.DateOffset(months=7)).dt.year)]
    bromide = [solutes[f"Bromide, winter {n}"] for n in (1, 2)]
    rows = [
        score_row("Daily flow, winters 1 and 2, fitted (total, mm)", pd.concat(winters[:2])),
        score_row("Daily flow, winters 3 and 4, tested", pd.concat(winters[2:])),
        *(score_row(f"Daily flow, winter {n}", x) for n, x in enumerate(winters, start=1)),
        score_row("Bromide by sample, winter 1, fitted (total, mg/m²)", bromide[0]),
        score_row("Bromide by sample, winter 2, tested", bromide[1]),
        score_row("Bromide accumulated, winter 2, tested", accumulated(bromide[1]), "max"),
        *(score_row(f"{x} (peak, µg/L)", solutes[x], "max") for x in ("Pendimethalin", "Ioxynil")),
    ]
    write_tables(page, "taastrup", rows, [folder / "water", folder / "solutes"])
    roles = "fitted", "fitted", "tested", "tested"
    parts = {f"Drain flow (mm/day), winter {n + 1}, {roles[n]}": x for n, x in enumerate(winters)}
    for n, (each, role) in enumerate(zip(bromide, roles[1:3], strict=True), start=1):
        parts[f"Bromide lost (mg/m²), winter {n}, {role}"] = accumulated(each)
    draw("taastrup", parts, 2)


if __name__ == "__main__":
    main()
