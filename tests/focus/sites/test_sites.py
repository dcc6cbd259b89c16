"""The catalogue, its names, and the scenarios built from it."""

import pandas as pd
import pytest
from reference import REFERENCE, needs_reference

from macropore.errors import InputError
from macropore.estimation.hypres import Retention
from macropore.focus.sites import soils
from macropore.focus.sites.catalogue import FOCUS_SITES, SITES
from macropore.focus.sites.growth_stages import growth_stage, stage_on
from macropore.focus.sites.names import find_crop, find_crops, find_site
from macropore.focus.sites.scenarios import build_scenario
from macropore.formats.macro.par import read_par
from macropore.scenario import AnnualCrop, Season
from macropore.weather.climates import spellings

ESTIMATED = [site.name for site in FOCUS_SITES if site.origin == "macropore"]


@pytest.mark.parametrize(
    ("typed", "name"),
    [("KREMSMUENSTER", "Kremsmünster"), ("nasby", "Näsbygård"), ("Oennestad", "Önnestad")],
)
def test_a_site_is_found_without_its_accents(typed, name):
    assert find_site(typed).name == name


@pytest.mark.parametrize(
    ("crop", "sites", "found"),
    [
        ("maize", "", ["Châteaudun"]),
        ("Wheat, winter", "porto | Heia | por", ["Porto", "Heia"]),
        ("citrus", "ALL", ["Piacenza", "Porto", "Sevilla", "Thiva"]),
        ("linseed", "all|Okehampton", ["Okehampton"]),
    ],
)
def test_several_sites_are_found_in_order_and_once(crop, sites, found):
    assert [each.site for each in find_crops(crop, sites)] == found


@pytest.mark.parametrize(
    ("crop", "sites", "cause"),
    [
        ("maize", "Hamburg|Jokioinen", "'Maize' at Jokioinen; it is grown at Châteaudun"),
        ("maize", "P", "could be 'Piacenza' or 'Porto'"),
        ("maize", "Paris", "unknown soil 'Paris'"),
        ("oil seed rape", "all", "could be"),
        ("spring oilseed rape", "Hamburg", "'Oil seed rape, spring' at Hamburg"),
    ],
)
def test_what_is_unclear_or_not_grown_is_refused(crop, sites, cause):
    with pytest.raises(InputError, match=cause):
        find_crops(crop, sites)


def test_a_short_name_need_only_be_clear_at_its_site():
    assert find_crop("oil").name == "Oil seed rape, winter"
    assert find_crop("oil", SITES["Jokioinen"]).name == "Oil seed rape, spring"
    assert [find_crop(name).name for name in ("pea", "pears")] == ["Legumes", "Pome/stone fruit"]


@pytest.mark.parametrize("name", SITES)
def test_every_crop_has_a_scenario_whose_roots_never_shrink(name):
    for crop in SITES[name].crops.values():
        [grown] = build_scenario(crop).crops
        if isinstance(grown, AnnualCrop):
            assert grown.young_root_depth_m < grown.max_root_depth_m == crop.root_depth_m


@pytest.mark.parametrize("name", ESTIMATED)
def test_an_estimated_soil_has_focus_s_water_contents_and_degradation(name):
    site = SITES[name]
    scenario = build_scenario(site.crops["Cereals, winter"])
    assert scenario.soil_origin == "estimated"
    assert scenario.soil.depth_cm == sum(x["thickness_cm"] for x in site.survey)
    harrowed, *horizons = scenario.soil.horizons
    for ours, theirs in zip([harrowed, *horizons], [site.survey[0], *site.survey], strict=True):
        shape = Retention(1, ours.alpha_per_cm, ours.n)
        full = ours.boundary_water_pct / shape.saturation(ours.boundary_tension_cm)
        assert [full * shape.saturation(cm) for cm in (100, 16_000)] == pytest.approx(
            [theirs["field_capacity_pct"], theirs["wilting_water_pct"]], abs=0.01
        )
        assert ours.degradation_factor == theirs["degradation_factor"]


def test_the_base_of_a_profile_has_its_own_site_s_temperature():
    cold, warm = (build_scenario(SITES[x].crops["Potatoes"]).site for x in ("Jokioinen", "Sevilla"))
    assert (cold.mean_temperature_c, warm.mean_temperature_c) == pytest.approx((4.1, 17.9), abs=0.2)


def test_thiva_s_soil_is_near_that_of_focus_pearl():
    """PEARL's silt, saturated water content, α and n, none of which macropore is given."""
    pearl = {0: (42.8, 0.434, 0.0333, 1.180), 2: (38.7, 0.441, 0.0358, 1.133)}
    for number, (silt, saturated, alpha, n) in pearl.items():
        horizon = SITES["Thiva"].survey[number]
        assert soils.silt_pct(horizon) == pytest.approx(silt, abs=4)
        curve = soils.fitted_curve(horizon, saturated)
        assert curve.alpha_per_cm == pytest.approx(alpha, rel=0.1)
        assert curve.n == pytest.approx(n, abs=0.01)


def test_only_chateaudun_has_the_old_parameterisation():
    with pytest.raises(InputError, match="Châteaudun only"):
        build_scenario(SITES["Porto"].crops["Maize"], parameterisation="4.2")


def test_a_growth_stage_has_a_day_and_an_interception():
    wheat = SITES["Hamburg"].crops["Cereals, winter"]
    assert growth_stage(wheat, 31) == (31, 365 + 125, 0.8)
    assert growth_stage(wheat, 38).code == 39
    assert [stage_on(wheat, day).intercepted for day in (300, 1, 125, 150)] == [0, 0.2, 0.8, 0.9]
    assert stage_on(wheat, 240) is None
    cabbage = SITES["Hamburg"].crops["Vegetables, leafy"]
    assert [growth_stage(cabbage, 9, season).day for season in (1, 2)] == [110, 212]
    assert stage_on(cabbage, 190).intercepted == 0.7
    assert stage_on(SITES["Hamburg"].crops["Vines"], 20).intercepted == 0.4


@pytest.mark.parametrize(
    ("site", "crop", "code", "season", "cause"),
    [
        ("Hamburg", "Grass/alfalfa", 31, 1, "no growth stages"),
        ("Heia", "Potatoes", 31, 1, "no growth stages"),
        ("Hamburg", "Potatoes", 31, 2, "no season 2"),
        ("Hamburg", "Potatoes", 100, 1, "0 to 99"),
    ],
)
def test_an_unknown_growth_stage_is_refused(site, crop, code, season, cause):
    with pytest.raises(InputError, match=cause):
        growth_stage(SITES[site].crops[crop], code, season)


@needs_reference
def test_every_growth_stage_is_that_of_the_table():
    table = pd.read_csv(REFERENCE / "focus-sites" / "BBCHGW.csv")
    table.columns = ["site", "crop", "asked", "code", "date", "percent"]
    dates = pd.to_datetime(table["date"], format="%d.%m.%Y")
    table["day"] = (dates - pd.Timestamp("2000-12-31")).dt.days
    renamed = {"cereals spring": "spring cereals", "soft fruits": "bush"}
    checked = 0
    for (site, label), rows in table.groupby(["site", "crop"]):
        name, season = label.rstrip(" 12"), 1 + label.endswith("2")
        try:
            crop = find_crop(renamed.get(name, name), find_site(site))
        except InputError:  # such as hops, which is no FOCUS crop
            continue
        ours = [growth_stage(crop, code, season) for code in rows["asked"]]
        assert ours == list(zip(rows["code"], rows["day"], rows["percent"] / 100, strict=True))
        checked += 1
    assert checked == sum(len(x.seasons) for site in FOCUS_SITES for x in site.crops.values())


@needs_reference
@pytest.mark.parametrize("name", [x.name for x in SITES.values() if x.origin != "macropore"])
def test_the_crops_are_those_of_macro_in_focus(name):
    table = pd.read_csv(REFERENCE / "chateaudun" / "crops_5.5.4.csv").fillna({"rname": ""})
    table = table[table["location"] == name.replace("â", "a")]
    assert sorted(table["name"]) == sorted(SITES[name].crops)
    for line in table.rename(columns=str.upper).to_dict("records"):
        assert SITES[name].crops[line["NAME"]].weather_stem == line["RNAME"]
        crop = SITES[name].crops[line["NAME"]].parameters
        assert isinstance(crop, AnnualCrop) == (line["SWITCH"] == 2)
        line["ROOTINIT"] = min(line["ROOTINIT"], line["ROOTMAX"] - 0.01)
        for field, declared in crop.parameters().items():
            if declared.macro in line.keys() - {"HMAX", "ZHMIN", "RSMIN", "ATTEN"}:
                assert getattr(crop, field) == pytest.approx(line[declared.macro], 1e-5), field
        if isinstance(crop, AnnualCrop):
            assert len(crop.seasons) == line["NCROP"]
            for season, suffix in zip(crop.seasons, ("", "2"), strict=False):
                for field, declared in Season.parameters().items():
                    assert getattr(season, field) == line[declared.macro + suffix]


@needs_reference
@pytest.mark.filterwarnings("ignore::macropore.InputWarning")
@pytest.mark.parametrize("name", [x.name for x in SITES.values() if x.origin == "national"])
def test_a_nordic_scenario_is_that_of_its_par(name):
    theirs = read_par(REFERENCE / "nordic-sites" / f"{spellings(name)[0]}.par")
    crop = "Cereals, winter" if name == "Rustad" else "Grass/alfalfa"
    ours = build_scenario(SITES[name].crops[crop])
    for part in ("start", "end", "site", "bottom", "initial", "drains", "ditches", "management"):
        assert getattr(ours, part) == getattr(theirs, part)
    idle = {"name", "height_m", "surface_resistance_s_per_m"}
    assert ours.crops[0].model_dump(exclude=idle) == theirs.crops[0].model_dump(exclude=idle)
    assert ours.replace(degradation_factor_all=1).soil == theirs.soil
    rates = theirs.substances[0].matrix_liquid_decay_per_day
    assert ours.value("degradation_factor_all") == pytest.approx([x / rates[0] for x in rates])
