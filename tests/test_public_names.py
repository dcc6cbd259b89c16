"""What a release's manual showed goes on working. Names are added here, and never taken away."""

import inspect
from importlib import import_module

import pytest

from macropore import cli

# By module: each name, and for a function the arguments that it took, in their order.
RELEASED = {
    "macropore": {
        "InputError": "",
        "InputWarning": "",
        "MacroporeError": "",
        "Scenario": "",
        "SimulationError": "",
        "__version__": "",
        "convert": "source target * columns date_order substance",
        "load": "path data",
        "open_results": "path",
        "pecgw": "results",
        "plot": "results what * substance depth_cm at compare",
        "run": "scenario * data weather progress threads",
        "save": "results folder",
    },
    "macropore.scenario": {
        "AnnualCrop": "",
        "Application": "",
        "BareSoil": "",
        "Bottom": "",
        "Change": "",
        "Climate": "",
        "Ditches": "",
        "Drains": "",
        "Horizon": "",
        "Initial": "",
        "Irrigation": "",
        "Management": "",
        "Outputs": "",
        "PerennialCrop": "",
        "Scenario": "",
        "Season": "",
        "Site": "",
        "Soil": "",
        "Substance": "",
        "Tillage": "",
        "Weather": "",
    },
    "macropore.estimation": {
        "Estimate": "",
        "HorizonEstimate": "",
        "Options": "",
        "Value": "",
        "estimate": "soils",
        "parameter_table": "estimates",
    },
    "macropore.focus": {
        "Assessment": "",
        "Run": "",
        "assess": (
            "table * weather parameterisation macropore_flow irrigation highest_dose "
            "date_step_days koc_dt50_map progress threads"
        ),
        "build_runs": "table * weather parameterisation macropore_flow irrigation",
    },
    "macropore.studies": {
        "Cancelled": "",
        "Runner": "ledger * threads scheduler progress",
        "batch": "scenarios variation * outputs data keep runner",
        "calibrate": "study runner",
        "compare_loads": "tables",
        "montecarlo": "study runner",
        "score": "results measured",
    },
    "macropore.weather": {
        "CHATEAUDUN": "",
        "disaggregate": "rain_mm region * seed",
        "fit_climate": "daily * seed",
        "generate": "climate start end",
        "read_climate": "path",
    },
    "macropore.app": {
        "serve": "folder * port open_browser",
    },
    "macropore.errors": {
        "InputError": "",
        "InputWarning": "",
        "MacroporeError": "",
        "SimulationError": "",
    },
    "macropore.focus.chateaudun": {
        "chateaudun": "crop * years_interval parameterisation macropore_flow",
    },
    "macropore.focus.pec": {
        "pecgw": "results",
        "periods": "results",
        "qualifies": "run",
        "pecgw_from_daily": "water_mm solute_mg_per_m2",
    },
    "macropore.report.focus": {
        "write_assessment": "assessment folder",
    },
    "macropore.report.screening": {
        "write_screening": "screening folder",
    },
    "macropore.report.studies": {
        "save_study": "result folder",
    },
    "macropore.studies.screening": {
        "screen": "study runner",
    },
}
FLAGS = {
    "app": "no-browser port",
    "batch": "data keep-results out output scheduler threads variation",
    "calibrate": "out scheduler threads",
    "convert": "columns date-order substance",
    "estimate": (
        "climate-zone crop excess-rain-mm-per-day hydrologic-class land-use option out "
        "profile scheme substances weather"
    ),
    "focus": (
        "date-step highest-dose koc-dt50-map no-irrigation no-macropores out "
        "parameterisation threads weather"
    ),
    "montecarlo": "out scheduler threads",
    "new": "",
    "plot": "at compare depth-cm measured out sampling substance",
    "run": "data out threads",
    "score": "date-order detection-limit missing out sampling variable",
    "screen": "out scheduler threads",
    "weather generate": "first-year out seed years",
    "weather fit": "out",
    "weather disaggregate": "out region seed",
}


@pytest.mark.parametrize("module", RELEASED)
def test_released_names_can_be_imported_and_called(module):
    for name, arguments in RELEASED[module].items():
        found = getattr(import_module(module), name)
        if not arguments:
            continue
        now = inspect.signature(found).parameters
        positional, _, keywords = (part.split() for part in arguments.partition("*"))
        assert list(now)[: len(positional)] == positional, name
        assert set(keywords) <= set(now), name
        added = [now[each] for each in now.keys() - {*positional, *keywords}]
        optional = (x.default is not x.empty or x.kind is x.VAR_KEYWORD for x in added)
        assert all(optional), name


@pytest.mark.parametrize("command", FLAGS)
def test_released_flags_are_still_taken(command, capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "200")
    assert cli.main([*command.split(), "--help"]) == 0
    shown = capsys.readouterr().out
    assert [flag for flag in FLAGS[command].split() if f"--{flag}" not in shown] == []
