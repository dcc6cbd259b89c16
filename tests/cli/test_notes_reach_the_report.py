"""People file the report, not the terminal: every warning printed is also in it, and stored."""

import html
import json
import re
from pathlib import Path

import pytest

from macropore import cli

SCENARIO = """
start = 2001-01-01
end = 2002-01-01
[weather]
met_file = "weather.csv"
[outputs]
variables = ["TFLOWOUT", "TSOUT"]
[[soil.horizons]]
thickness_cm = 60
layers = 8
organic_carbon_pct = 1
bulk_density_g_per_cm3 = 1.5
saturated_water_pct = 44
boundary_water_pct = 40
wilting_water_pct = 12
alpha_per_cm = 0.02
n = 1.3
boundary_conductivity_mm_per_h = 2
saturated_conductivity_mm_per_h = 50
"""
SUBSTANCE = """
[[substances]]
name = "P"
koc_l_per_kg = 20
dt50_days = 40
applications = [{ day = 100, dose_g_per_ha = 0.75 }]
"""
FILES = {
    "field.toml": SCENARIO + SUBSTANCE,
    "substances.csv": "name,crop,kfoc,dt50,nf,g_as_per_ha,app_j_day\nP,maize,20,40,NA,0.75,100\n",
    "soils.csv": (
        "profile,horizon,top_cm,bottom_cm,clay_pct,silt_pct,OC,bulk_density\n"
        "a,Ap,0,25,18,40,13,1.4\na,Bt,25,120,26,38,4,1.5\n"
    ),
    "screening.toml": 'soils = "soils.csv"\nyears = 3\nwarm_up_years = 1\n' + SUBSTANCE,
    "samples.csv": "date,TFLOWOUT\n2001-04-01,90\n2001-08-01,99\n2001-12-01,160\n2003-01-01,300\n",
    "variation.csv": "KOC\n10\n30\n",
    "calibration.toml": (
        'scenario = "field.toml"\nmethod = "evolution"\n[evolution]\ngenerations = 1\n'
        '[[measurements]]\nfile = "samples.csv"\n'
        '[[vary]]\nname = "ALPHA_1"\nmin = 0.01\nmax = 0.1\n'
    ),
    "montecarlo.toml": (
        'scenario = "field.toml"\nruns = 4\noutputs = ["TSOUT"]\n'
        '[[vary]]\nname = "KOC"\ndistribution = "uniform"\nmin = 10\nmax = 30\n'
    ),
}
COMMANDS = {
    "run": ["run field.toml --out out"],
    "batch": ["batch field.toml --variation variation.csv --out out"],
    "resumed": ["batch field.toml --variation variation.csv --out out"] * 2,
    "calibrate": ["calibrate calibration.toml --out out"],
    "montecarlo": ["montecarlo montecarlo.toml --out out"],
    "score": ["run field.toml --out first", "score first samples.csv --out out"],
    "focus": ["focus substances.csv --parameterisation 4.2 --out out"],
    "screen": ["screen screening.toml --out out"],
    "estimate": [
        "estimate soils.csv --substances substances.csv --weather weather.csv --out estimated.toml",
        "run estimated.toml --out out",
    ],
    "weather": [
        "weather disaggregate weather.csv --region sweden --out hourly.csv",
        "run hourly.toml --out out",
    ],
}
# Commands that make no result to report on.
WITHOUT_REPORT = {"app", "convert", "examples", "new", "plot"}


@pytest.fixture(autouse=True)
def doubtful_input(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        Path(name).write_text(text, "utf-8")
    days = (f"2001,{day},{99.99 if day == 40 else day % 5},14,6,1" for day in range(1, 366))
    Path("weather.csv").write_text("\n".join(["year,doy,rain,tmax,tmin,pet", *days]), "utf-8")
    hourly = '[weather]\nhourly_rain = true\nrain_file = "hourly.csv"'
    Path("hourly.toml").write_text(SCENARIO.replace("[weather]", hourly), "utf-8")


def test_no_command_is_left_out():
    modules = Path(cli.__file__).parent.glob("[!_]*.py")
    assert {path.stem for path in modules} - {"console"} <= COMMANDS.keys() | WITHOUT_REPORT


@pytest.mark.parametrize("name", COMMANDS)
def test_every_warning_printed_is_in_the_report_and_the_stored_result(name, capsys):
    for line in COMMANDS[name]:
        assert cli.main(line.split()) == 0, capsys.readouterr().err
    printed = re.findall("^warning: (.*)", capsys.readouterr().err, re.MULTILINE)
    assert printed

    page = html.unescape(Path("out/report.html").read_text("utf-8"))
    if (summary := Path("out/summary.json")).exists():
        records = json.loads(summary.read_text("utf-8"))["note_records"]
    else:
        records = json.loads(Path("out/notes.json").read_text("utf-8"))
    for warning in printed:
        stored = [each["text"] for each in records if warning.endswith(each["text"])]
        assert stored, warning
        assert stored[0] in page
