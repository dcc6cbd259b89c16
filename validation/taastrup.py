"""Drain flow and bromide at a real field: blind, without macropores, and then calibrated.

    python -m validation.taastrup [--generations N] [--out DIR]

The field is plot 4 of the Agrovand experiment at Taastrup, Denmark, as the Daisy model's
repository has it. Its files are not distributed with macropore: set MACROPORE_REFERENCE to the
folder that holds field-taastrup. Prints Markdown tables and draws docs/images/taastrup.png.
"""

import argparse
import tempfile
from datetime import datetime
from pathlib import Path

import pandas as pd

import macropore
from macropore.estimation import estimate
from macropore.formats.tables.measurements import read_measured
from macropore.report.charts import panels, style
from macropore.report.numbers import number
from macropore.report.studies.saving import save_study
from macropore.studies import Runner, calibrate, score
from validation import REFERENCE
from validation.pages import DOCS

FIELD = REFERENCE / "field-taastrup"

SURVEY = pd.DataFrame(
    [
        ("Ap", 0, 25, 10.7, 22.2, 67.1, 3.0 / 1.724, 1.49),
        ("Bpan", 25, 33, 14.8, 21.4, 63.8, 1.6 / 1.724, 1.70),
        ("Bt", 33, 120, 22.2, 19.5, 58.3, 1.6 / 1.724, 1.65),
        ("C", 120, 200, 20.7, 23.5, 55.8, 1.0 / 1.724, 1.69),
    ],
    columns="horizon top_cm bottom_cm clay_pct silt_pct sand_pct oc_pct bulk_density".split(),  # noqa: SIM905
)
BROMIDE = {
    "name": "Bromide",
    "kind": "tracer",
    "applications": [{"day": 328, "years": [1998], "dose_g_per_ha": 34_000}],
}
# The first and last whole days on which the drain was gauged.
WINTERS = {"1998–99": ("1998-10-29", "1999-03-17"), "1999–2000": ("1999-12-10", "2000-03-16")}
SECOND_WINTER = datetime(1999, 8, 1)
SERIES = ("Daily flow", "Accumulated flow", "Bromide by sample", "Accumulated bromide")
VARIED = [
    {"name": "GWFLUX", "min": 1e-6, "max": 1e-3, "log": True},
    {"name": "KSM_1", "min": 0.05, "max": 5, "log": True},
    {"name": ["KSM_3", "KSM_4"], "min": 0.01, "max": 2, "log": True},
    {"name": ["ASCALE_1", "ASCALE_2"], "min": 1, "max": 300, "log": True},
    {"name": "ASCALE_3", "min": 1, "max": 300, "log": True},
]


def by_the_rules(excess_rain_mm_per_day: float) -> macropore.Scenario:
    """Class Y is a slowly permeable substrate with field drains. Nothing measured goes in."""
    [soil] = estimate(
        SURVEY,
        crop="winter cereals",
        hydrologic_class="Y",
        excess_rain_mm_per_day=excess_rain_mm_per_day,
        drain_depth_m=1.1,
        drain_spacing_m=16,
        layers=60,
    )
    weather = {"met_file": str(FIELD / "Rorrende.dwf"), "hourly_rain": True}
    return soil.scenario(
        name="Taastrup",
        start="1997-01-01",
        end="2000-04-01",
        weather=weather | {"evaporation": "penman_monteith"},
        site={"latitude_deg": 56, "mean_temperature_c": 7.8, "temperature_amplitude_c": 8.5},
        substances=[BROMIDE],
        outputs={
            "variables": ["SSEEP", "DSOLTOSS", "TPRECIP", "EPOT"],
            "interval_min": 60,
            "profile_snapshots": 0,
        },
    ).replace(IDSTART=282, IHARV=232)  # two weeks after sowing, and 20 August


def blind_scenario() -> macropore.Scenario:
    """FOOTPRINT's R is taken from the site's own weather, October to March."""
    results = macropore.run(by_the_rules(1))
    excess = 24 * (results["TPRECIP"] - results["EPOT"]).to_series()
    return by_the_rules(round(excess[~excess.index.month.isin(range(4, 10))].mean(), 2))


def write_measurements(folder: Path) -> list[dict]:
    # The gauge is a tipping bucket, and the file leaves out the hours in which it did not tip.
    hourly = read_measured(FIELD / "drain-flow.ddf").iloc[:, 0]
    daily = hourly.resample("D").sum()
    flow = pd.concat([daily[first:last] for first, last in WINTERS.values()])
    flow.to_csv(folder / "flow.csv", index_label="date", header=["flow (mm)"])
    loads = read_measured(FIELD / "brommass.ddf").iloc[:, 0]
    # A winter's first sample only marks when its sampling began.
    loads[[loads.index[0], loads[SECOND_WINTER:].index[0]]] = None
    loads.to_csv(folder / "bromide.csv", index_label="date", header=["bromide (kg/ha)"])

    water = {"file": folder / "flow.csv", "variable": "SSEEP", "period_hours": 24}
    solute = {"file": folder / "bromide.csv", "variable": "DSOLTOSS"}
    return [
        each | {"name": name, "sampling": "sum", "accumulate": name.startswith("Accumulated")}
        for name, each in zip(SERIES, (water, water, solute, solute), strict=True)
    ]


def scores_of(scenario: macropore.Scenario, measurements: list[dict]) -> dict:
    results = macropore.run(scenario)
    halves = {"end": SECOND_WINTER}, {"start": SECOND_WINTER}
    return {
        winter: score(results, {"measurements": [each | half for each in measurements]})
        for winter, half in zip(WINTERS, halves, strict=True)
    }


def series_of(scored, name: str) -> pd.DataFrame:
    return scored.fit[scored.fit["measurement"] == name].set_index("time")


def print_table(header: list[str], rows: list[list[str]]) -> None:
    for row in header, ["---"] * len(header), *rows:
        print("| " + " | ".join(row) + " |")
    print()


def print_scores(cases: dict) -> None:
    def totals(scored, side: str) -> list[str]:
        return [number(series_of(scored, name)[side].iloc[-1]) for name in SERIES[1::2]]

    rows = []
    for winter in WINTERS:
        rows.append([winter, "Measured", *[""] * 4, *totals(cases["Blind"][winter], "measured")])
        for case, scored in cases.items():
            efficiencies = [f"{x:.2f}" for x in scored[winter].scores["efficiency"]]
            rows.append([winter, case, *efficiencies, *totals(scored[winter], "simulated")])
    efficiencies = [f"Efficiency: {name.lower()}" for name in SERIES]
    print_table(["Winter", "Parameters", *efficiencies, "Flow, mm", "Bromide, mg/m²"], rows)


@style.styled()
def draw(cases: dict, path: Path) -> None:
    figure, axes = style.new_figure(2, 2, panel_height_in=1.9)
    looks = {"c": style.MACROPORE}, {"c": style.MUTED, "ls": ":"}, {"c": style.MATRIX}
    roles = dict(zip(WINTERS, ("used to calibrate", "used to test"), strict=True))
    rows = {SERIES[0]: "Drain flow (mm/day)", SERIES[3]: "Bromide lost (mg/m²)"}
    places = [(name, winter) for name in rows for winter in WINTERS]
    for panel, (name, winter) in zip(axes, places, strict=True):
        lines = []
        for scored, look in zip(cases.values(), looks, strict=True):
            fit = series_of(scored[winter], name)
            lines += panel.plot(fit["simulated"], lw=1.3, **look)
        lines += panel.plot(fit["measured"], "o", color=style.INK, ms=2.2, mew=0)
        panels.time_axis(panel, *fit.index.to_numpy()[[0, -1]])
        panels.from_zero(panel)
        panel.set_ylabel(rows[name])
        if name == SERIES[0]:
            panel.set_title(f"Winter {winter}, {roles[winter]}")
    style.legend(axes[-1], lines, [*cases, "Measured"])
    path.parent.mkdir(exist_ok=True)
    figure.savefig(path, dpi=130)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--generations", type=int, default=20)
    parser.add_argument("--out", type=Path, help="a folder for the calibration's ledger and report")
    arguments = parser.parse_args()
    if not FIELD.is_dir():
        parser.error(f"{FIELD} is not there; set MACROPORE_REFERENCE")

    blind = blind_scenario()
    with tempfile.TemporaryDirectory() as folder:
        measurements = write_measurements(Path(folder))
        study = {
            "scenario": blind,
            "method": "evolution",
            "evolution": {"population": 5, "generations": arguments.generations},
            "test_from": SECOND_WINTER,
            "vary": VARIED,
            "measurements": measurements,
        }
        with Runner(arguments.out and arguments.out / "ledger.sqlite") as runner:
            calibration = calibrate(study, runner)
        if arguments.out:
            save_study(calibration, arguments.out)
        scenarios = {
            "Blind": blind,
            "Blind, no macropores": blind.replace(macropore_flow=False),
            "Calibrated": calibration.best,
        }
        cases = {case: scores_of(each, measurements) for case, each in scenarios.items()}

    print_scores(cases)
    rows = [
        [
            row.parameter.replace("+", ", "),
            row.unit,
            ", ".join(number(blind.value(name), 2) for name in row.parameter.split("+")),
            number(row.best, 2),
            f"{row.min:g} to {row.max:g}",
        ]
        for row in calibration.parameters.itertuples()
    ]
    print_table(["Parameter", "Unit", "Blind", "Calibrated", "Searched"], rows)
    runs, failed = len(calibration.runs), (calibration.runs["error"] != "").sum()
    print(f"Differential evolution on the mean of the efficiencies: {runs} runs, {failed} failed.")
    draw(cases, DOCS / "images" / "taastrup.png")


if __name__ == "__main__":
    main()
