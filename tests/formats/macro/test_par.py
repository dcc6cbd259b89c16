import re
import warnings

import pytest
from reference import REFERENCE, needs_reference

from macropore import api
from macropore.errors import InputError, InputWarning, Place
from macropore.formats.macro.par import read_par, write_par
from macropore.formats.tables.values import parse_date
from macropore.formats.text import read_text
from macropore.notes import Note, collecting
from macropore.scenario import Scenario


@pytest.fixture
def edit(tmp_path, scenario):
    """Reads the scenario's .par with other values: KEY=..., or KEY_2=... for one horizon."""
    path = tmp_path / "field.par"
    write_par(scenario, path)
    original = read_text(path)

    def edited(change=lambda text: text, **values):
        text = original
        for name, value in values.items():
            key = re.sub(r"_(\d+)$", "\t\\1", name)
            text, count = re.subn(rf"(?m)^{key}\t[^\t\n]*$", f"{key}\t{value}", text)
            assert count, name
        path.write_text(change(text), encoding="utf-8")
        return read_par(path)

    return edited


def changed(scenario, **parts):
    return Scenario.from_dict(scenario.model_dump() | parts)


def through_par(scenario, folder):
    write_par(scenario, folder / "field.par")
    return read_par(folder / "field.par")


def test_a_written_par_reads_back(edit, scenario):
    assert edit() == scenario


def test_what_is_written(tmp_path, scenario):
    write_par(scenario, tmp_path / "a.par")
    data = (tmp_path / "a.par").read_bytes()
    assert data.startswith(b"\xef\xbb\xbfNUMERICAL LAYERS\t5\r\nGENERAL PARAMETERS\r\n")
    lines = data.decode().replace("\t", " ").splitlines()
    # 750 g/ha is 75 mg/m², which in 0.1 mm of water is 750,000 mg/m³.
    expected = "N 2 1.2|ZKD 1 1.5|IRREND 9.3|CONCI 750000|TILEDRAIN 1|IRRYEARS 3|WOUT -1 1 X|5 1 0"
    assert set(expected.split("|")) <= set(lines)


@pytest.mark.parametrize(
    "change",
    [
        lambda text: text.replace("\t", "  "),
        lambda text: text.replace("\t", ",").replace("\n", ",,\n"),
        lambda text: re.sub(r"(\d)\.(\d)", r"\1,\2", text).replace("\t", ";"),
        lambda text: re.sub(r"(?m)^[A-Z ]+", lambda key: key[0].lower(), text).replace(
            "compound", "Compound"
        ),
        lambda text: "My field\n\n" + text.replace("\n", " \t\n\n"),
    ],
)
def test_other_spellings(edit, scenario, change):
    assert edit(change) == scenario


def test_mass_units(edit):
    scenario = edit(MASSUNITS=3, CONC=2, CONCIN=3, SOLINIT_2=4)
    substance = scenario.substances[0]
    assert scenario.outputs.mass_unit == "g"
    assert substance.applications[0].dose_g_per_ha == 750_000
    assert substance.rain_concentration_mg_per_m3 == 2000
    assert substance.groundwater_concentration_mg_per_m3 == 3000
    assert substance.initial_concentration_mg_per_m3 == (0, 4000, 0, 0, 0)
    assert scenario.unused == {}


def test_times_are_hours_and_minutes(edit):
    assert edit(IRREND=9.2).value("end_hour") == pytest.approx(9 + 1 / 3)


def test_clean_water_is_an_irrigation(edit):
    for scenario in (edit(CONCI=0), edit(SOLUTE=1)):
        assert [each.amount_mm for each in scenario.management.irrigations] == [0.1]
        assert not any(substance.applications for substance in scenario.substances)
    assert edit(IRRIGATE=0).substances[0].applications == ()


@pytest.mark.parametrize("when", [{"every_years": 2}, {"years": (2002,)}, {"years": (2001, 2002)}])
def test_years_collapse(tmp_path, scenario, when):
    varied = scenario.replace(**{f"application.{key}": value for key, value in when.items()})
    assert through_par(varied, tmp_path) == varied


def test_a_list_shorter_than_the_run(edit):
    with pytest.warns(InputWarning, match="ends in 2003"):
        assert edit(ENDDATE="2006-01-01").value("application.years") == (2001, 2002, 2003)

    def first_year(text):
        return re.sub(r"(?s)IRRYEAR\t2.*?(?=\*)", "", text)

    assert edit(first_year, IRRYEARS=1).value("application.years") is None
    with pytest.warns(InputWarning, match="ends in 2001"):
        assert edit(first_year, IRRYEARS=1, IRRSAME=False).value("application.years") == (2001,)


def test_switches(edit):
    assert edit(TILEDRAIN=2).drains is None
    assert edit(CROP=1).crops == ()
    assert edit(FRACEQ=0.4).substances[0].kinetic_fraction == 0
    assert edit(FRACEQ=0.4, KINETIC=1).substances[0].kinetic_fraction == 0.4
    assert edit(SOLUTE=4).substances[0].kd_l_per_kg is None
    assert edit(KOC=999).substances[0].kd_l_per_kg == (1.5, 0.4)
    assert edit(AREA=4, LAYERD=1).ditches is None
    assert edit(AREA=4, LAYERD=1, BOUNDARY=3).ditches.area_ha == 4
    assert edit(BOUNDARY=4, VARTENSION=1, TENSIONFILE="t.bin").bottom.tension_file == "t.bin"
    assert edit(METABOLITE=1, OUTPUTFILE="C:/x/m2.bin").outputs.metabolite_file == "m2.bin"
    assert edit(NLAYER_1=0, NLAYER_2=0).soil.layer_counts() == [1, 4]
    assert edit(VPD50_1=0, FRACK=0.1, PF2=3, DWRL=4, CHAPAR=1).unused["OPTIONS"] == {"CHAPAR": 1}
    with pytest.warns(InputWarning, match="listed irrigations still apply"):
        assert edit(CRITDEF=30).management.irrigation_deficit_mm == 30


def test_every_option_survives(tmp_path, scenario):
    crop = scenario.crops[0].model_dump()
    late = {"emergence_day": 240, "growth_day": 250, "full_leaf_day": 280, "harvest_day": 300}
    tillage = {
        "layers": 2,
        "bulk_density_g_per_cm3": 1.1,
        "boundary_water_pct": 40,
        "kinematic_exponent": 5,
        "boundary_conductivity_mm_per_h": 2,
        "diffusion_pathlength_mm": 3,
    }
    substance = scenario.substances[0].updated(
        kinetic_fraction=0.3, kinetic_sites_degrade=True, driving_file="p.bin", driving_fraction=0.5
    )
    varied = changed(
        scenario,
        crops=[crop, crop | {"max_leaf_area": 5, "seasons": [*crop["seasons"], late]}],
        bottom={"kind": "water_table", "outflow_rate_per_h": 1e-5},
        ditches={"depth_m": 1, "area_ha": 2},
        initial={"water_pct": [30, 31, 32, 33, 34], "temperature_c": 0},
        management={
            "irrigations": [{"day": 150, "amount_mm": 20}] * 2,
            "tillages": [tillage | {"day": 60}, tillage | {"day": 310, "intensity": 0.5}],
        },
        substances=[substance],
        outputs={
            "variables": ["THETA"],
            "averaging": "end",
            "interval_min": 1500,
            "mass_unit": "ug",
        },
    )
    assert through_par(varied, tmp_path) == varied
    grass = changed(scenario, crops=[{"kind": "perennial", "leaf_area": 5, "root_depth_m": 0.5}])
    assert through_par(grass, tmp_path) == grass


def test_koc_and_half_life_are_worked_out(tmp_path, scenario):
    simple = changed(scenario, substances=[{"name": "A", "koc_l_per_kg": 50, "dt50_days": 10}])
    back = through_par(simple, tmp_path)
    assert back.value("ZKD_2") == 1
    assert back.value("DEGMAS_1") == pytest.approx(0.0693147)


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"CRUST": 1}, "CRUST 1, the surface seal, is not supported"),
        ({"DRIVING": 2}, "DRIVING 2, particle transport, is not supported"),
        ({"DRIVING": 1}, "DRIVING 1 needs a file under DRIVINGFILE"),
        ({"BOUNDARY": 6}, "BOUNDARY is 6 but must be one of 1, 2, 3, 4, 5"),
        ({"XMPOR_2": 49}, r"horizons 2.*XMPOR is 49 but must be below .*\(TPORV\)"),
        ({"KSM_2": "fast"}, r"line \d+: KSM of horizon 2: 'fast' is not a number"),
        ({"IRREND": 9.75}, "not a time in hours.minutes"),
        ({"STARTDATE": "1/2/2001"}, r"line \d+: STARTDATE: .* day first or month first"),
        ({"NLAYER_1": 4}, "NLAYER is 5 for the profile, but 6"),
        ({"NHORIZON": 10**9}, "NHORIZON must be a whole number"),
        ({"HTICK_1": 25}, "HTICK and THICKNESS differ"),
        ({"NIRRIGATIONS": 2}, "IRRDAY is missing for irrigation 4, 5, 6"),
        ({"NCROP_1": 3}, "NCROP of crop 1 is 3"),
    ],
)
def test_refusals(edit, values, cause):
    with pytest.raises(InputError, match=r"field\.par.*" + cause):
        edit(**values)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("RINTEN\t", "RINTENS\t", r"unknown key RINTENS in SITE PARAMETERS \(did you mean RINTEN"),
        ("SITE PARAMETERS", "CHANGED VALUES", "unknown section 'CHANGED VALUES'"),
        ("KSM\t2\t0.6\n", "", "KSM is missing for horizon 2"),
        ("DV\t5\n", "", "DV is missing from SOLUTE PARAMETERS"),
        ("DV\t5\n", "DV\t5\nDV\t6\n", "DV: it is given twice"),
        ("CFOUT\t0\t0", "CFOUT\t-1\t1", "the output CFOUT is not supported"),
        ("GENERAL PARAMETERS", "", "not a MACRO 5.2 .par"),
    ],
)
def test_damage(edit, old, new, cause):
    with pytest.raises(InputError, match=cause):
        edit(lambda text: text.replace(old, new, 1))


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *(("CRUST", 1), ("BOUNDARY", 6), ("RINTEN", -2), ("N_2", 0.5), ("XMPOR_2", 49)),
        *(("NCROP_1", 3), ("IDMAX_1", 400), ("IRREND", 9.75), ("ZFINT", 2), ("DV", -1)),
    ],
)
def test_a_problem_has_its_line(edit, tmp_path, name, value):
    with pytest.raises(InputError) as refusal:
        edit(**{name: value})
    lines = read_text(tmp_path / "field.par").split("\n")
    assert lines[refusal.value.problems[0].place.row - 1].split() == [*name.split("_"), str(value)]


def test_what_is_missing_has_its_key(edit):
    with pytest.raises(InputError) as refusal:
        edit(lambda text: text.replace("DV\t5\n", ""))
    assert refusal.value.problems[0].place.key == ("DV",)


def test_all_problems_at_once(edit):
    with pytest.raises(InputError) as refusal:
        edit(lambda text: text.replace("DWRL", "DRWL"), CRUST=1, XMPOR_1=60, RINTEN=-2)
    assert len(lines := str(refusal.value).splitlines()) == 4
    for key in ("DRWL", "CRUST", "XMPOR", "RINTEN"):
        assert any(key in line for line in lines)


def test_fractions_for_percent_get_a_warning(edit):
    with pytest.warns(InputWarning, match="horizons 1: .* looks like a fraction") as caught:
        edit(TPORV_1=0.48, XMPOR_1=0.44, WILT_1=0.2)
    assert len(caught) == 3


def test_what_a_par_cannot_hold(tmp_path, scenario):
    beyond = changed(
        scenario.replace(macropore_flow=False, incorporation_depth_cm=5),
        changes=[{"name": "DV", "date": "2002-01-01", "value": 1}],
    )
    beyond = beyond.updated(substances=[*beyond.substances, {"name": "Br", "kind": "tracer"}])
    with pytest.raises(InputError) as refusal:
        write_par(beyond, tmp_path / "a.par")
    for what in ("several substances", "dated changes", "macropore_flow", "incorporated"):
        assert what in str(refusal.value)
    assert not (tmp_path / "a.par").exists()


def test_a_dose_without_water_gets_some_and_the_file_says_so(tmp_path, scenario):
    with collecting() as told:
        back = through_par(scenario.replace(water_mm=0), tmp_path)
    assert back.value("water_mm") == 0.1
    assert back.value("dose_g_per_ha") == pytest.approx(scenario.value("dose_g_per_ha"))
    assert "got 0.1 mm" in told[0]
    assert back.notes == (told[0],)


def test_notes_and_the_soils_origin_travel_in_the_free_text(tmp_path, scenario):
    note = Note("Två rader;\nSOLUTE 1,", "caution", "warning", Place("soils.csv", row=3))
    back = through_par(scenario.updated(soil_origin="estimated", notes=[note]), tmp_path)
    assert back.soil_origin == "estimated"
    assert [each.record() for each in back.notes] == [note.record()]
    assert through_par(back.updated(soil_origin="calibrated"), tmp_path).soil_origin == "calibrated"


def test_unused_values_never_override_a_change(tmp_path, edit):
    undrained = edit(TILEDRAIN=2, FAWC_1=0.7, RUNID=7)
    assert undrained.unused["SITE PARAMETERS"] == {"DRAINDEP": 0.9, "SPACE": 12}
    back = through_par(undrained.updated(drains={"depth_m": 0.5, "spacing_m": 12}), tmp_path)
    assert back.drains.depth_m == 0.5
    assert back.unused == {"GENERAL PARAMETERS": {"RUNID": 7}, "CROP PARAMETERS": {"FAWC": 0.7}}


def values_of(path):
    """Each line's fields, read without the parser under test."""

    def value(field):
        try:
            return float(field)
        except ValueError:
            return field.lower() if field.lower() in ("true", "false") else field

    lines = [
        line.strip().split("\t") for line in read_text(path).splitlines() if line.strip("* \t")
    ]
    return [
        [key, parse_date(rest[0])] if key.endswith("DATE") else [key, *map(value, rest)]
        for key, *rest in lines
    ]


@needs_reference
@pytest.mark.parametrize("path", sorted(REFERENCE.glob("*/*.par")), ids=lambda path: path.stem)
def test_real_files_lose_nothing_through_toml(tmp_path, path):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".* names files that lie beside")
        api.convert(path, tmp_path / "a.toml")
    api.convert(tmp_path / "a.toml", tmp_path / "a.par")
    assert values_of(tmp_path / "a.par") == values_of(path)
    assert sum(map(len, api.load(tmp_path / "a.toml").unused.values())) < 35


@needs_reference
def test_a_real_file():
    scenario = read_par(REFERENCE / "chateaudun" / "GW-D.par")
    (application,) = scenario.substances[0].applications
    assert (application.day, application.dose_g_per_ha, application.every_years) == (298, 1000, 1)
    assert scenario.value("KSM_6") == 3.25
    assert scenario.outputs.layers["SFLOW"] == (104,)
    assert read_par(REFERENCE / "chateaudun" / "Met-C.par").substances[0].name == "Met_C"
