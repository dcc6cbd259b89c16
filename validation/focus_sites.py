"""The built-in sites beside MACRO and PELMO, and generated weather beside real.

python -m validation.focus_sites [PAGE]

It rewrites its tables in docs/validation.md, or in PAGE.
"""

import re
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import macropore
from macropore.focus import Assessment, assess, build_runs
from macropore.focus.pec import LIMIT_UG_PER_L, pecgw_from_daily
from macropore.focus.sites.catalogue import CHATEAUDUN, FOCUS_SITES
from macropore.formats.macro.bin_dataset import bin_dataset
from macropore.simulation.simulate import simulate
from validation import REFERENCE
from validation.__main__ import table
from validation.against_macro import PECGW, Figure, within
from validation.pages import DOCS, replace_block

SITES = REFERENCE / "focus-sites"
PELMO = SITES / "pelmo"
LEAST_UG_PER_L = 0.001
Rows = list[dict[str, Any]]

# FOCUS's test substance D, with MACRO in FOCUS's responses to temperature and moisture.
SUBSTANCE_D = {"id": 1, "name": "D", "kfoc": 60, "nf": 0.9, "dt50": 20, "g_per_mol": 300}
SUBSTANCE_D |= {"exp_temp_resp": 0.079, "crop_upt_f": 0.5, "g_as_per_ha": 1000}


def _assess(rows: Rows, weather: Path | None = PELMO, **options: Any) -> Assessment:
    return assess(rows, weather=weather, threads=1, **options)


def irrigation() -> list[Figure]:
    """That of potatoes at Châteaudun, against the schedule recovered from MACRO's output."""
    rows = [SUBSTANCE_D | {"crop": "potatoes", "app_j_day": 119, "years_interval": 2}]
    wet, dry = (build_runs(rows, weather=PELMO, irrigation=x)[0].drivers for x in (True, False))
    ours = wet.daily["rain_mm"] - dry.daily["rain_mm"]
    file = REFERENCE / "chateaudun" / "potatoes" / "irrigation_recovered.csv"
    theirs = pd.read_csv(file, index_col="date", parse_dates=True)["irrigation_mm"]
    theirs = theirs.reindex(ours.index, fill_value=0)
    turns = ours.index.day_of_year.isin((ours + theirs).loc[lambda x: x > 0].index.day_of_year)
    efficiency = 1 - ((ours - theirs)[turns] ** 2).mean() / theirs[turns].var(ddof=0)
    return [
        within("Potatoes: irrigation (mm a year)", ours.sum() / 46, theirs.sum() / 46, 5),
        Figure("Its weekly model efficiency", efficiency, None, "at least 0.75", efficiency > 0.75),
    ]


def crops() -> list[Figure]:
    """Substance D on potatoes every other year, and on winter cereals."""
    potatoes = SUBSTANCE_D | {"crop": "potatoes", "app_j_day": 119, "years_interval": 2}
    cereals = SUBSTANCE_D | {"id": 2, "crop": "winter cereals", "app_j_day": 298}
    found = _assess([potatoes, cereals])
    pec, ours = found.pec["pec_ug_per_l"], found.results[0]
    theirs = bin_dataset(REFERENCE / "chateaudun" / "potatoes" / "GW-D_biennial_macro.bin")
    water, solute = (
        24 * x.squeeze().to_series()
        for x in (theirs.WOUT + theirs.WFLOWOUT, theirs.SFLOW + theirs.SFLOWOUT)
    )
    passed = (ours.matrix_water_flow + ours.macropore_water_flow).sum().item()
    return [
        within("Potatoes: water passing 1 m (mm a year)", passed / 46, water.sum() / 46, 2),
        within("Potatoes: PECgw of D (µg/L)", pec[0], pecgw_from_daily(water, solute), 10),
        within("Winter cereals: PECgw of D (µg/L)", pec[1], PECGW["GW-D"], 3),
    ]


def pelmo_substances() -> pd.DataFrame:
    return pd.read_csv(SITES / "pelmo_pec.csv")


def _rows(site: str, substances: pd.DataFrame, **columns: Any) -> Rows:
    use = {"crop": "winter cereals", "g_as_per_ha": "250|250", "f_int": 0.8}
    use |= {"soil": site, "app_j_day": "BBCH 31|BBCH 31+14", **columns}
    records = substances[["kfoc", "nf", "dt50"]].to_dict("records")
    return [use | {"name": f"S{number}", **each} for number, each in enumerate(records)]


def _pec(rows: Rows, weather: Path | None = PELMO, **options: Any) -> np.ndarray:
    return _assess(rows, weather, **options).pec["pec_ug_per_l"].to_numpy()


def against_pelmo(site: str, substances: pd.DataFrame, **columns: Any) -> dict[str, float]:
    """Without macropores, for those of the substances that leach in PELMO."""
    leaching = substances[substances[site] > LEAST_UG_PER_L]
    ours, theirs = _pec(_rows(site, leaching, **columns), macropore_flow=False), leaching[site]
    return {
        "count": len(leaching),
        "median": (ours / theirs).median(),
        "near": 100 * (ours / theirs).between(0.5, 2).mean(),
        "same_side": 100 * ((ours >= LIMIT_UG_PER_L) == (theirs >= LIMIT_UG_PER_L)).mean(),
    }


def on_chateaudun_s_base(site: str, substances: pd.DataFrame) -> float:
    """The median ratio to PELMO, if the base of the profile is as warm as at Châteaudun."""
    leaching = substances[substances[site] > LEAST_UG_PER_L]
    [run] = build_runs(_rows(site, leaching), weather=PELMO, macropore_flow=False)
    results = simulate(run.scenario.replace(ANNTAV=11.9, ANNAMP=7.7), run.drivers, threads=1)
    return (macropore.pecgw(results).values / leaching[site]).median()


def generated_over_real(
    site: str, substances: pd.DataFrame, macropore_flow: bool = True
) -> tuple[int, float, float]:
    """How many leach under real weather, the ratio of their medians, and their median ratio."""
    rows = _rows(site, substances)
    real, generated = (_pec(rows, x, macropore_flow=macropore_flow) for x in (PELMO, None))
    real, generated = (x[real > LEAST_UG_PER_L] for x in (real, generated))
    return len(real), np.median(generated) / np.median(real), np.median(generated / real)


def substance_d() -> Iterable[Sequence[str]]:
    """D and its metabolite M1 on winter cereals, on 1 May of every other year.

    PELMO's summary gives the water of two periods for each of three substances.
    """
    name = "FOCUS_Summary_Pesticide_D_1_May_every_other_year_mets.txt"
    summary = (SITES / "substance-D" / name).read_text("latin-1")
    lines = re.findall(r"\((\w)\)\s+\((\d+)/(\d+)\)\s+\S+\s+(\S+)\s+(\S+)", summary)
    parent = SUBSTANCE_D | {"soil": "all", "crop": "winter cereals", "years_interval": 2}
    formed = {"id": 2, "name": "M1", "kfoc": 10, "nf": 0.9, "dt50": 300, "exp_temp_resp": 0.079}
    formed |= {"parent_id": 1, "transf_f": 0.8, "g_per_mol": 200}
    rows = [parent | {"app_j_day": 121}, formed]
    without, with_them = _assess(rows, macropore_flow=False), _assess(rows).pec
    for site in FOCUS_SITES:
        theirs = [line[1:] for line in lines if line[0] == site.pelmo_letter]
        periods = without.periods[(without.periods["site"] == site.name)].query("id == 1")
        chosen = [int(number) - 1 for line in theirs for number in line[:2]]
        water = periods["water_mm"].iloc[chosen].mean() / 2
        their_water = np.mean([float(line[2]) for line in theirs]) / 4
        (d, m1), (flowing, _) = (
            pec[pec["site"] == site.name]["pec_ug_per_l"] for pec in (without.pec, with_them)
        )
        yield (
            site.name,
            f"{water:.0f} / {their_water:.0f}",
            f"{d:.3f} / {theirs[0][3]}",
            f"{m1:.0f} / {float(theirs[1][3]):.0f}",
            f"{flowing:.3f}",
        )


def _markdown(header: Sequence[str], lines: Iterable[Sequence[object]]) -> str:
    rows = [header, ["---"] * len(header), *lines]
    return "\n".join(f"| {' | '.join(map(str, row))} |" for row in rows)


def _marked(text: str, holds: bool) -> str:
    return text if holds else f"{text}: **missed**"


def _pelmo_lines(substances: pd.DataFrame) -> Iterable[Sequence[object]]:
    for site in substances.columns[3:]:
        found = against_pelmo(site, substances)
        drier = against_pelmo(site, substances, exp_moist_resp=0.7)
        yield (
            site,
            found["count"],
            f"{found['median']:.2f}",
            _marked(f"{found['near']:.0f} %", found["near"] >= 85),
            _marked(f"{found['same_side']:.0f} %", round(found["same_side"], 6) >= 95),
            f"{drier['near']:.0f} %, {drier['same_side']:.0f} %",
            "" if site == CHATEAUDUN.name else f"{on_chateaudun_s_base(site, substances):.2f}",
        )


def _generated_lines(substances: pd.DataFrame) -> Iterable[Sequence[object]]:
    for site in FOCUS_SITES:
        cells: list[object] = [site.name]
        for macropore_flow in (False, True):
            count, *ratios = generated_over_real(site.name, substances[::3], macropore_flow)
            cells += [count, *(_marked(f"{x:.2f}", 1 / 1.5 <= x <= 1.5) for x in ratios)]
        yield cells


def main(page: Path) -> None:
    def write(block: str, text: str) -> None:
        print(text, flush=True)
        replace_block(page, block, text)

    substances = pelmo_substances()
    write("focus_crops", table(irrigation() + crops()))
    ratios = ["Ratio of the medians", "Median ratio"]
    header = ["Site", "Substances, without macropores", *ratios, "With macropores", *ratios]
    write("focus_generated", _markdown(header, _generated_lines(substances)))
    header = ["Site", "Substances", "Median ratio", "Within × 2", "Same side of the limit"]
    header += ["Both, with moisture exponent 0.7", "Median ratio on Châteaudun's base"]
    write("focus_pelmo", _markdown(header, _pelmo_lines(substances)))
    header = ["Site", "Water at 1 m, mm a year", "D, µg/L", "M1, µg/L", "D with macropores"]
    write("focus_substance_d", _markdown(header, substance_d()))


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else DOCS / "validation.md")
