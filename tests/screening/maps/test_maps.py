import json
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from pytest import approx

import macropore
from macropore import InputError, SimulationError
from macropore.estimation import estimate
from macropore.report.screening import write_screening
from macropore.screening import screen
from macropore.studies import Runner

gpd = pytest.importorskip("geopandas")
pytest.importorskip("pyogrio")
rioxarray = pytest.importorskip("rioxarray")
shapely = pytest.importorskip("shapely")
pytestmark = pytest.mark.filterwarnings("ignore::macropore.InputWarning")

SOILS = """profile,horizon,top_cm,bottom_cm,clay_pct,silt_pct,oc_pct,hydrologic_class
007,Ap,0,25,4,9,1.0,L
007,C,25,200,3,5,0.2,
2,Ap,0,25,48,35,2.0,U
2,B,25,200,52,35,0.5,
3,Ap,0,25,4,9,1.0,L
3,C,25,200,3,5,0.2,
4,Ap,0,200,20,30,1,L
"""
MOBILE = {"name": "A/<b>", "koc_l_per_kg": 5, "dt50_days": 200}
MOBILE["applications"] = [{"day": 100, "dose_g_per_ha": 1000}]
HAMBURG, SEVILLA = (10.0, 53.5), (-6.0, 37.4)


def study_in(folder, file, **more):
    (folder / "soils.csv").write_text(SOILS, "utf-8")
    study = {"map": str(folder / file), "soils": str(folder / "soils.csv"), "substances": [MOBILE]}
    return study | {"years": 2, "warm_up_years": 1, "options": {"layers": 16}} | more


def squares(positions, sides_km=1, **columns):
    centres = gpd.GeoSeries(shapely.points(positions), crs=4326).to_crs(3035)
    shapes = centres.buffer(500 * np.ones(len(centres)) * sides_km, cap_style="square")
    return gpd.GeoDataFrame(columns, geometry=shapes)


def by_place(result):
    return result.map.combinations.iloc[result.map.of_place].reset_index(drop=True)


def ascii_raster(path, rows, west=9.0, south=53.0, size=1.0):
    head = f"ncols {len(rows[0].split())}\nnrows {len(rows)}\nxllcorner {west}\nyllcorner {south}\n"
    path.write_text(f"{head}cellsize {size}\nNODATA_value -1\n" + "\n".join(rows) + "\n", "utf-8")


@pytest.fixture(scope="module")
def polygons(tmp_path_factory):
    folder = tmp_path_factory.mktemp("polygons")
    ids = ["007", "3", "007", "2", "99", None]
    positions = [HAMBURG, HAMBURG, SEVILLA, HAMBURG, HAMBURG, HAMBURG]
    squares(positions, [1, 1, 1, 2, 3, 1], profile=ids, Rank=range(6)).to_file(folder / "a.gpkg")
    told = []
    with Runner(folder / "ledger.sqlite") as runner:
        result = screen(study_in(folder, "a.gpkg"), runner, told.append)
    write_screening(result, folder / "out")
    return folder, result, (told[0].runs, runner.made)


def test_each_combination_is_run_once_and_found_again(polygons):
    folder, _, runs = polygons
    assert runs == (3, 3)
    with Runner(folder / "ledger.sqlite") as runner:
        screen(study_in(folder, "a.gpkg"), runner)
    assert (runner.made, runner.reused) == (0, 3)


def test_features_keep_their_own_and_gain_the_results(polygons):
    folder, result, _ = polygons
    written, given = (gpd.read_file(folder / name) for name in ("out/map.gpkg", "a.gpkg"))
    assert written.crs == given.crs and written.geometry.geom_equals(given.geometry).all()
    assert set(result.by_soil) <= set(written) and list(written["Rank_input"]) == [*range(6)]
    assert list(written.weather[:3]) == ["Hamburg", "Hamburg", "Sevilla"]
    assert list(written.status) == ["ok"] * 4 + ["no soil"] * 2
    assert list(written.route[[0, 3]]) == ["groundwater", "drains"]
    loss = written["A_b_loss_g_per_ha"]
    assert loss[0] == loss[1] != loss[2] and loss[4:].isna().all()


def test_the_report_counts_by_area_and_names_what_is_missing(polygons):
    folder, result, _ = polygons
    assert result.map.share_over_limit("A/<b>", "drains") == approx(4 / 7, rel=1e-3)
    assert result.map.coverage().loc["no soil", "share"] == approx(10 / 17, rel=1e-3)
    page = (folder / "out" / "report.html").read_text("utf-8")
    for words in ("No result for 2 of 6 polygons", "ids with no soil", "soils with no place"):
        assert words in page
    assert "A/<b>" not in page and 'src="http' not in page


def test_a_place_has_the_value_of_its_own_run(polygons):
    folder, result, _ = polygons
    soil = estimate(folder / "soils.csv", layers=16)[0]
    scenario = soil.scenario(
        climate="Hamburg", end="2003-01-01", start="2001-01-01", substances=[MOBILE]
    )
    leached = macropore.run(scenario).solute_balance.sel(year=2002, solute_term="leached").item()
    assert by_place(result).groundwater_g_per_ha[1] == approx(10 * leached) and leached > 0


@pytest.mark.skipif(not shutil.which("ogrinfo"), reason="needs GDAL's own tools")
def test_gdal_opens_the_geopackage(polygons):
    command = ["ogrinfo", "-so", polygons[0] / "out" / "map.gpkg", "map"]
    said = subprocess.run(command, capture_output=True, encoding="utf-8", check=True)
    assert 'ID["EPSG",3035]' in said.stdout and not said.stderr


def test_a_raster_gives_geotiffs_in_which_a_failed_run_is_no_zero(tmp_path, monkeypatch):
    from macropore.simulation import simulate as module

    def simulate(scenario, drivers, real=module.simulate, **more):
        if scenario.drains:
            raise SimulationError("it went wrong")
        return real(scenario, drivers, **more)

    monkeypatch.setattr(module, "simulate", simulate)
    ascii_raster(tmp_path / "a.asc", ["7 -1 2", "99 7 7"])
    with pytest.raises(InputError, match=r"map_crs: a\.asc has no coordinate system"):
        screen(study_in(tmp_path, "a.asc"))
    result = screen(study_in(tmp_path, "a.asc", map_crs="EPSG:4326"))
    write_screening(result, tmp_path / "out")
    assert result.map.layer.weights()[[0, 2]] == approx([7210, 7385], rel=0.002)
    with rioxarray.open_rasterio(tmp_path / "out" / "A_b_loss_g_per_ha.tif", masked=True) as loss:
        assert loss.rio.crs.to_epsg() == 4326 and loss.rio.bounds() == (9, 53, 12, 55)
        assert (loss[0] > 0).values.tolist() == [[True, False, False], [False, True, True]]
        assert loss.count() == 3
    with rioxarray.open_rasterio(tmp_path / "out" / "map_status.tif") as status:
        assert status.attrs[f"class_{status[0, 0, 2].item()}"] == "failed"


def test_soils_in_a_shapefiles_own_columns(tmp_path):
    columns = {"Clay_topso": [4, 4, None], "T_SILT": [9, 9, None], "C": [12, 12, None]}
    columns |= {"clay_sub": [3, 3, None], "S_SILT": [5, 5, None], "D": [2, 2, None]}
    frame = gpd.GeoDataFrame(columns, geometry=shapely.points([HAMBURG] * 3), crs=4326)
    frame.assign(hydrologic=["M", "M", None]).to_file(tmp_path / "a.shp")
    named = ["oc_topsoil=C [g/kg]", "oc_subsoil=D [g/kg]"]
    study = study_in(tmp_path, "a.shp", soils="", columns=named, topsoil_cm=20)
    result = screen(study | {"supplied": {"ph": [6, 7.5]}})
    [case] = result.cases
    horizons = [
        (x.bottom_cm, *(x.properties[name].value for name in ("clay_pct", "oc_pct", "ph")))
        for x in case.estimate.horizons[1:]
    ]
    assert np.ravel(horizons) == approx([20, 4, 1.2, 6, 100, 3, 0.2, 7.5])
    assert case.estimate.options.hydrologic_class == "M"
    assert list(by_place(result).status) == ["ok", "ok", "no soil"]
    assert any("ph is not from this source" in note for note in result.notes)
    assert "points" in write_screening(result, tmp_path / "out")[-1].read_text("utf-8")


def test_a_crop_layer_and_the_nearest_station(tmp_path):
    squares([(9.5, 53.5), (10.5, 53.5), (11.5, 53.5), (10.5, 54.5)], soil=[7] * 4).to_crs(
        4326
    ).to_file(tmp_path / "a.geojson")
    ascii_raster(tmp_path / "crops.asc", ["2 2 2", "1 2 5"])
    weather = [
        {"climate": "Porto", "name": name, "latitude_deg": 53.5, "longitude_deg": east}
        for name, east in (("West", 9.4), ("East", 11))
    ]
    crops = {"crop_map": str(tmp_path / "crops.asc"), "crop_crs": "EPSG:4326"}
    crops["crop_codes"] = {1: "maize", 2: "grass"}
    study = study_in(tmp_path, "a.geojson", map_attribute="SOIL", weather=weather, **crops)
    places = by_place(screen(study | {"weather_within_km": 60}))
    assert places[["weather", "crop", "status"]].to_numpy().tolist() == [
        ["West", "maize", "ok"],
        ["East", "grass", "ok"],
        ["East", "", "no crop"],
        ["", "grass", "no weather"],
    ]


def gridded(times, dims, coords, **variables):
    """Each variable is a unit, and values that are spread over time and the cells."""
    shape = (len(times), *(len(coords[each]) for each in dims[1:]))
    data = {
        name: (dims, np.broadcast_to(values, shape).astype("f4"), {"units": unit})
        for name, (unit, values) in variables.items()
    }
    return xr.Dataset(data, {dims[0]: times, **coords})


DAYS = pd.date_range("2001-01-01", "2002-12-31")


def test_e_obs_has_a_file_for_each_variable_and_nothing_at_sea(tmp_path, monkeypatch):
    monkeypatch.setattr("macropore.screening.maps.grids.MOST_VALUES", 1000)
    coords = {"latitude": [53.5, 54.5], "longitude": [9.5, 10.5]}
    values = {"rr": ("mm", [[1, 2], [3, np.nan]]), "tx": ("Celsius", 15), "tn": ("Celsius", 5)}
    data = gridded(DAYS, ("time", *coords), coords, **values)
    data["tn"][3] = 16
    for name in values:
        for year in ("2001", "2002"):
            data[[name]].sel(time=year).to_netcdf(tmp_path / f"{name}{year}.nc", engine="scipy")
    ascii_raster(tmp_path / "a.asc", ["7 7 7", "7 7 -1"])
    weather = {"grid": str(tmp_path / "*.nc")}
    result = screen(study_in(tmp_path, "a.asc", map_crs="EPSG:4326", weather=weather))
    places = by_place(result)
    assert list(places.status) == ["ok", "no weather", "no weather", "ok", "ok"]
    rain = result.weathers.set_index("weather").rain_mm[places.weather[[0, 3, 4]]]
    assert list(rain / 365.25) == approx([3, 1, 2])
    assert any("latitude 54.5°" in note for note in result.notes)


def test_a_cell_gives_its_own_excess_rain_or_fails_alone(tmp_path):
    coords = {"lat": [53.5], "lon": [9.5, 10.5]}
    values = {"rr": ("mm", [3, 0.2]), "tg": ("Celsius", 9), "pet": ("mm", 1)}
    gridded(DAYS, ("time", *coords), coords, **values).to_netcdf(tmp_path / "a.nc", engine="scipy")
    ascii_raster(tmp_path / "a.asc", ["2 2"])
    study = study_in(
        tmp_path, "a.asc", map_crs="EPSG:4326", weather={"grid": str(tmp_path / "a.nc")}
    )
    (tmp_path / "soils.csv").write_text(SOILS.replace(",U", ",Y"), "utf-8")
    result = screen(study | {"lookup": {"koc_l_per_kg": 10, "dt50_days": 20}})
    wet, dry = by_place(result).itertuples()
    assert (wet.status, dry.status) == ("ok", "failed") and "too dry" in dry.error
    assert result.cases[0].estimate.options.excess_rain_mm_per_day == approx(2, abs=0.3)
    assert "1 run failed" in write_screening(result, tmp_path / "out")[-1].read_text("utf-8")


def test_era5_is_hourly_in_kelvin_and_metres_and_counts_east_to_360(tmp_path):
    hours = pd.date_range("2001-01-01", "2002-12-31 23:00", freq="h")
    coords = {"latitude": [38.0, 37.5], "longitude": [353.5, 354.0]}
    warmth = 283.15 + 5 * np.sin(hours.hour.to_numpy() / 12 * np.pi)[:, None, None]
    values = {"tp": ("m", [[0, 0], [0, 1e-4]]), "t2m": ("K", warmth), "d2m": ("K", 277)}
    values |= {"ssrd": ("J m**-2", 5e5), "u10": ("m s**-1", -3), "v10": ("m s**-1", 4)}
    data = gridded(hours, ("valid_time", *coords), coords, pev=("m", -1e-4), **values)
    data.to_netcdf(tmp_path / "era5.nc", engine="h5netcdf")
    squares([SEVILLA], profile=["007"]).to_file(tmp_path / "a.gpkg")
    result = screen(study_in(tmp_path, "a.gpkg", weather={"grid": str(tmp_path / "era5.nc")}))
    [weather] = result.weathers.itertuples()
    assert weather.weather == "37.500N 6.000W" and result.cases[0].scenario.weather.hourly_rain
    assert (weather.rain_mm / 365.25, weather.mean_temperature_c) == approx((2.4, 10), rel=1e-3)
    assert any("FAO-56" in note for note in result.notes)


def test_a_projected_grid_whose_coordinates_disagree(tmp_path):
    """Its x and y are at the corners of the cells, and its latitudes are upside down."""
    from macropore.screening.maps.grids import Grid, Placing
    from macropore.screening.maps.layers import to_degrees

    coords = {"y": [3.02e6, 3.01e6], "x": [4e6, 4.01e6]}
    data = gridded(DAYS, ("time", *coords), coords, pre=("mm d-1", [[1, 2], [3, 4]]))
    lon, lat = to_degrees(3035, *np.meshgrid([4.005e6, 4.015e6], [3.015e6, 3.005e6]))
    inside = to_degrees(
        3035, np.array([4.009e6, 4.019e6, 4.021e6]), np.array([3.011e6, 3.001e6, 3.011e6])
    )
    ascii_raster(header := tmp_path / "header.txt", ["0 0", "0 0"], 4e6, 3e6, 1e4)

    def rain(dataset, crs=None, header=None):
        dataset.to_netcdf(path := tmp_path / "a.nc", engine="h5netcdf")
        grid = Grid([path], (), Placing(crs, header, macropore.errors.Place(key=("crs",))))
        of_place, cells = grid.locate(*inside)
        series = [each.iloc[0, 0] for each in grid.series(cells)]
        return [series[n] if n >= 0 else None for n in of_place]

    right = data.assign_coords(lon=(("y", "x"), lon), lat=(("y", "x"), lat))
    flipped = data.assign_coords(lon=(("y", "x"), lon[::-1]), lat=(("y", "x"), lat[::-1]))
    assert (
        rain(right) == rain(flipped, "EPSG:3035") == rain(data, "EPSG:3035", header) == [1, 4, None]
    )
    with pytest.raises(InputError, match="opposite directions"):
        rain(flipped)
    with pytest.raises(InputError, match="no coordinate system"):
        rain(data)


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ({"map_attribute": "kind"}, "has no attribute 'kind'; it has 'profile', 'other'"),
        ({"map_attribute": "other"}, "none of its ids"),
        ({"map_layer": "b"}, "map_layer: choose among the layers of a.gpkg: a"),
        ({"map_crs": "EPSG:4326"}, "lies off the globe"),
        ({"map_crs": "metres"}, "is no coordinate system"),
        ({"soils": ""}, "name a table of soils"),
        ({"supplied": {"oc": 1}}, "the soils have oc_pct"),
        ({"weather": ["Porto", {"name": "B", "met_file": "b.csv"}]}, "needs latitude_deg"),
        ({"weather_within_km": 1e-3}, "no place can be run"),
        ({"crop_attribute": "other"}, "crop"),
        ({"map": None, "map_crs": "EPSG:3035"}, "this needs a map"),
    ],
)
def test_bad_input_is_refused_before_any_run(tmp_path, more, words):
    squares([(11, 52)], profile=["007"], other=["x"]).to_file(tmp_path / "a.gpkg")
    with pytest.raises(InputError, match=words):
        screen(study_in(tmp_path, "a.gpkg", **more), announce=pytest.fail)


@pytest.mark.parametrize("name", ["a.gpkg", "a.shp", "a.geojson", "a.tif", "a.asc", "a.csv"])
def test_a_file_that_is_no_map_is_named(tmp_path, name):
    (tmp_path / name).write_text(json.dumps({"type": "nothing"}), "utf-8")
    with pytest.raises(InputError, match=name):
        screen(study_in(tmp_path, name))


def test_a_linked_coordinate_system_is_not_followed(tmp_path):
    crs = {"type": "link", "properties": {"href": "crs.txt"}}
    text = json.dumps({"type": "FeatureCollection", "crs": crs, "features": []})
    (tmp_path / "a.geojson").write_text(text, "utf-8")
    with pytest.raises(InputError, match="is a link"):
        screen(study_in(tmp_path, "a.geojson"))


def test_an_ascii_raster_is_read_exactly_or_refused(tmp_path):
    from macropore.screening.maps.layers import read_layer

    def read(*rows):
        ascii_raster(path := tmp_path / "a.asc", rows)
        return list(read_layer(path, None, "EPSG:4326", macropore.errors.Place()).attributes.value)

    assert read("16777217 -1", "7.0 2") == [16777217, 7, 2]
    with pytest.raises(InputError, match="line 8: 'x' is not a number"):
        read("1 2", "x 4")
    with pytest.raises(InputError, match="5 values, but its header says 4"):
        read("1 2", "3 4 5")
