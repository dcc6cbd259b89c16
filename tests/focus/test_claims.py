from dataclasses import replace
from datetime import datetime
from functools import cache
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from reference import REFERENCE, needs_reference

from macropore.errors import InputError, Place
from macropore.focus.claims import ESTIMATED, GENERATED, judge
from macropore.focus.sites.catalogue import SITES
from macropore.focus.sites.scenarios import build_scenario
from macropore.focus.sites.weather import WeatherSource
from macropore.formats.macro.bin import write_bin
from macropore.inputs.drivers import prepare, read_drivers
from macropore.inputs.loading import load
from macropore.notes import Note
from macropore.scenario import Substance
from macropore.simulation.drivers import Drivers
from macropore.weather import CLIMATES, generate

CHATEAUDUN, PELMO = REFERENCE / "chateaudun", REFERENCE / "focus-sites" / "pelmo"
source = cache(WeatherSource)


def scenario(site="Châteaudun", crop="Cereals, winter", **options):
    return build_scenario(SITES[site].crops[crop], **options)


def weather(path, site="Châteaudun", crop="Cereals, winter", interval=1, irrigation=True):
    rows = [SimpleNamespace(interval=interval, place=Place("table"), doses=[1])]
    return source(path).for_crop(SITES[site].crops[crop], rows, irrigation)


def measured(site="Châteaudun", first=1901, years=26):
    """Weather with the site's statistics that does not say that it is generated."""
    daily = generate(CLIMATES[site], datetime(first, 1, 1), datetime(first + years, 1, 1))
    return pd.DataFrame(daily.to_dict("series"))


def reasons(*arguments):
    return " ".join(judge(*arguments).reasons)


def test_generated_weather_and_estimated_soils_are_for_screening():
    assert judge(scenario(), weather(None)).reasons == (GENERATED,)
    own = scenario().replace(KSM_1=0.3)
    assert judge(own, Drivers(measured())).basis == "own"
    assert judge(own.updated(soil_origin="estimated"), Drivers(measured())).reasons == (ESTIMATED,)
    assert judge(own.updated(soil_origin="calibrated"), Drivers(measured())).basis == "own"
    reason = Note("It was exported from a screening.", "screening")
    assert judge(own.updated(notes=[reason]), Drivers(measured())).reasons == (reason,)


@pytest.mark.parametrize("site", ["Châteaudun", "Heia"])
def test_other_weather_under_a_built_in_soil_is_for_screening(site):
    renamed = scenario(site, first_year=1901, macropore_flow=False).updated(name="Mine", crops=())
    assert (
        reasons(renamed, Drivers(measured())) == f"The weather is not recognised as {site}'s own."
    )


@pytest.mark.parametrize("crop", ["Maize", "Vines", "Grass/alfalfa"])
def test_an_estimated_site_is_known_without_its_mark(crop):
    unmarked = scenario("Porto", crop).updated(soil_origin="given", notes=())
    assert "own parameterisation, not FOCUS's" in reasons(unmarked, weather(None, "Porto", crop))


def test_a_national_scenario_runs_its_own_years_on_its_own_files(tmp_path):
    daily = measured("Jokioinen", 1950, 32)
    write_bin(daily[["rain_mm"]], tmp_path / "KRUSENP.BIN")
    write_bin(daily.drop(columns="rain_mm"), tmp_path / "krusenet.bin")
    drivers = weather(tmp_path, "Krusenberg")
    assert drivers.daily.index.year[[0, -1]].tolist() == [1955, 1980]
    assert judge(scenario("Krusenberg"), drivers).basis == "own"
    files = {"rain_file": "krusenp.bin", "met_file": "krusenet.bin"}
    alone = scenario("Krusenberg").updated(weather=files)
    assert judge(alone, read_drivers(alone, data=tmp_path)).basis == "own"
    # Irrigated crops have their own rain, and no site runs on weather that is not its own.
    for path, site in ((tmp_path, "Krusenberg"), (None, "Krusenberg"), (tmp_path, "Heia")):
        with pytest.raises(InputError, match=r"(krusenpp|aasp).bin and (krusenet|aaset).bin"):
            weather(path, site, "Potatoes")


@needs_reference
@pytest.mark.parametrize("crop", SITES["Châteaudun"].crops)
def test_every_crop_on_pelmo_s_weather_is_a_focus_result(crop):
    assert judge(scenario(crop=crop), weather(PELMO, crop=crop)).basis == "focus"


@needs_reference
def test_macro_in_focus_s_own_files_give_a_focus_result():
    assert judge(*prepare(CHATEAUDUN / "GW-D.par", None, None)).basis == "focus"
    old = scenario(parameterisation="4.2", years_interval=3)
    assert judge(old, weather(CHATEAUDUN, interval=3)).basis == "focus"
    apples = scenario(crop="Pome/stone fruit").replace(ROOTINIT=1.89)
    assert judge(apples, weather(PELMO, crop="Pome/stone fruit")).basis == "focus"

    potatoes = CHATEAUDUN / "potatoes"
    dry = weather(PELMO, crop="Potatoes", interval=2, irrigation=False)
    given = pd.read_csv(potatoes / "irrigation_recovered.csv", index_col=0, parse_dates=True)
    rain = dry.daily["rain_mm"] + given["irrigation_mm"].reindex(dry.daily.index, fill_value=0)
    watered = replace(dry, daily=dry.daily.assign(rain_mm=rain))
    par = load(potatoes / "GW-D_biennial.par")
    assert judge(par, watered).basis == "focus"
    assert "irrigation are not those" in reasons(par, dry)


@needs_reference
def test_the_original_files_may_differ_a_little_from_pelmo_s():
    daily = weather(CHATEAUDUN).daily
    noise = np.random.default_rng(1).normal(0, 0.3, len(daily))
    near = daily.round(1).assign(max_temperature_c=daily["max_temperature_c"] + 0.4 + noise)
    assert judge(scenario(), Drivers(near)).basis == "focus"


@needs_reference
@pytest.mark.parametrize(
    "change",
    [
        lambda x: x.assign(rain_mm=1.03 * x.rain_mm),
        lambda x: x.assign(rain_mm=0.97 * x.rain_mm),
        lambda x: x.assign(evaporation_mm=1.04 * x.evaporation_mm),
        lambda x: x.assign(max_temperature_c=x.max_temperature_c + 1.5),
        lambda x: x.assign(rain_mm=x.rain_mm.where(x.index.year != 1914, 0.8 * x.rain_mm)),
        lambda x: x.assign(rain_mm=np.roll(x.rain_mm, 365)),
        lambda x: x.assign(rain_mm=x.rain_mm.resample("MS").transform("mean")),
        lambda x: weather(PELMO, crop="Potatoes").daily,
        lambda x: weather(PELMO, crop="Cereals, spring").daily,
        lambda x: weather(PELMO, crop="Grass/alfalfa", irrigation=False).daily,
    ],
)
def test_altered_weather_or_another_crop_s_is_for_screening(change):
    assert judge(scenario(), Drivers(change(weather(CHATEAUDUN).daily))).screening_only


@needs_reference
@pytest.mark.parametrize(
    "change",
    [
        lambda x: x.replace(ASCALE_2=70),
        lambda x: x.replace(DV=3.4),
        lambda x: x.replace(RAINCO=1.1),
        lambda x: x.replace(LAIMAX=5),
        lambda x: x.replace(degradation_factor_all=1),
        lambda x: x.replace(end="1920-01-01"),
        lambda x: x.replace(start="1903-01-01"),
        lambda x: x.replace(leaching_depth_cm=150),
        lambda x: x.updated(soil=x.soil.updated(macropore_flow=False)),
        lambda x: x.updated(management={"irrigations": [{"day": 150, "amount_mm": 30}]}),
    ],
)
def test_a_changed_scenario_on_its_own_weather_is_the_user_s_own(change):
    usual = scenario().updated(substances=[Substance(name="P", koc_l_per_kg=60, dt50_days=20)])
    assert judge(usual, weather(CHATEAUDUN)).basis == "focus"
    assert judge(change(usual), weather(CHATEAUDUN)).basis == "own"


@needs_reference
@pytest.mark.parametrize("site", [SITES["Hamburg"], SITES["Sevilla"]], ids=lambda site: site.name)
def test_another_site_s_weather_is_named(site):
    assert f"that of {site.name}, and not" in reasons(scenario(), weather(PELMO, site.name))
    for crop in site.crops:
        claim = judge(scenario(site.name, crop), weather(PELMO, site.name, crop))
        assert ["own parameterisation" in reason for reason in claim.reasons] == [True], crop
