"""The same twelve invented days, as each provider and each kind of slip would have them."""

import random
import warnings

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from openpyxl import Workbook
from reference import REFERENCE, needs_reference

from macropore.errors import InputError, InputWarning
from macropore.formats.weather.reading import read_record, read_weather
from macropore.notes import collecting

pytestmark = pytest.mark.filterwarnings("error::macropore.errors.InputWarning")

DAYS = pd.date_range("2001-01-25", periods=12)
RAIN = [0, 4.2, 0, 12.5, 1.1, 0, 0, 7.3, 0.4, 0, 9.0, 2.5]


def text_of(head, row, rain=RAIN):
    days = zip(DAYS, rain, strict=True)
    rows = (
        row.format(d=d, iso=d.date(), n=d.day_of_year, r=r, t=round(10 * r), i=r / 25.4)
        for d, r in days
    )
    return "\n".join([head, *rows, ""])


def dly_line(month, element, values):
    cells = (values.get(pd.Timestamp(2001, month, 1) + pd.Timedelta(days=n)) for n in range(31))
    return f"XXE001000012001{month:02}{element}" + "".join(
        f"{-9999 if cell is None else cell:5}  E" for cell in cells
    )


POWER = """-BEGIN HEADER-
Location: Latitude  52.5   Longitude 5.0
ALLSKY_SFC_SW_DWN  Shortwave Downward Irradiance (kW-hr/m^2/day)
PRECTOTCORR  precipitation (mm/day)
-END HEADER-
"""
METEO = "latitude,longitude,elevation,utc_offset_seconds,timezone\n52.5,5.0,10.0,0,GMT\n\n"
SMHI = """Stationsnamn;Stationsnummer;Stationsnät;Mäthöjd (meter över marken)
Påhitt;99999;Eget nät;2.0

Tidsperiod (fr.o.m);Tidsperiod (t.o.m);Höjd (meter över havet);Latitud (decimalgrader)
2001-01-01 00:00:00;2001-12-31 23:59:59;10.0;52.5

Från Datum Tid (UTC);Till Datum Tid (UTC);Representativt dygn;Nederbördsmängd;Kvalitet;;Tid:"""
WARM = {"max_temperature_c": 8, "min_temperature_c": 2}
SUNNY = WARM | {"radiation_w_per_m2": 100}
FULL = SUNNY | {"vapour_pressure_kpa": 0.7, "wind_m_per_s": 3}
GIVEN = WARM | {"evaporation_mm": 0.5}
# The provider, the text, and what every day has beside its rain.
FILES = [
    ("DWD", text_of("STATIONS_ID;MESS_DATUM;QN_3;  FX;  FM; RSK;RSKF; VPM; TMK; TXK; TNK; TGK;eor",
     "  44999;{d:%Y%m%d};  10;  9.0;  3.0;  {r};  6;  7.0;  5.0;  8.0;  2.0;  0.5;eor"),
     WARM | {"vapour_pressure_kpa": 0.7, "wind_m_per_s": 3}),
    ("SMHI", text_of(SMHI, "2000-01-01 06:00:01;2000-01-02 06:00:00;{iso};{r};G;;Obs"), {}),
    ("Météo-France", text_of("NUM_POSTE;NOM_USUEL;LAT;AAAAMMJJ;RR;QRR;TN;TX;ETPMON;ETPGRILLE;GLOT",
     "20010101;NULLE PART;52.5;{d:%Y%m%d};{r};1;2.0;8.0;;0.5;864"), GIVEN | SUNNY),
    ("Met Éireann", text_of("Station Name: X\nLatitude:52.5  ,Longitude: -6\n\n"
     "date,ind,maxtp,ind,mintp,gmin,ind,rain,wdsp,g_rad,pe,evap",
     "{d:%d-%b-%Y},0,8.0,0,2.0,0.1,0,{r},5.8315,864,0.5,0.9"), GIVEN | SUNNY | {"wind_m_per_s": 3}),
    ("NOAA GHCN", text_of('"STATION","DATE","PRCP","PRCP_ATTRIBUTES"',
     '"XX0001","{iso}","{r}",",,E"'), {}),
    ("NOAA GHCN", text_of("STATION,DATE,PRCP,TMAX,TMIN", "USW00094728,{iso},{t},80,20"), WARM),
    ("NOAA GHCN", text_of("STATION,DATE,PRCP,TMAX,TMIN", "USW00094728,{iso},{i:.4f},46.4,35.6"),
     WARM),
    ("NOAA GHCN", text_of("", "XXE00100001,{d:%Y%m%d},PRCP,{t},,,E,\n"
     "XXE00100001,{d:%Y%m%d},SNWD,9,,,E,").lstrip(), {}),
    ("NOAA GHCN", "\n".join(
     dly_line(month, "PRCP", {d: round(10 * r) for d, r in zip(DAYS, RAIN, strict=True)
                              if d.month == month}) for month in (1, 2)), {}),
    ("NOAA GSOD", text_of("STATION,DATE,TEMP,MAX,MIN,PRCP,PRCP_ATTRIBUTES,FRSHTT",
     "06260099999,{iso},41.0,46.4,35.6,{i:.4f},G,010000"), WARM),
    ("NASA POWER", text_of(POWER + "YEAR,DOY,T2M_MAX,T2M_MIN,PRECTOTCORR,ALLSKY_SFC_SW_DWN",
     "2001,{n},8.0,2.0,{r},2.4"), SUNNY),
    ("NASA POWER", text_of(POWER + "YEAR,MO,DY,T2M_MAX,T2M_MIN,PRECTOTCORR",
     "2001,{d.month},{d.day},8.0,2.0,{r}"), WARM),
    ("Open-Meteo", text_of(METEO + "time,temperature_2m_max (°C),temperature_2m_min (°C),"
     "precipitation_sum (mm),rain_sum (mm),precipitation_hours (h),wind_speed_10m_mean (km/h),"
     "wind_gusts_10m (km/h)", "{iso},8.0,2.0,{r},0,3,10.8,30"), WARM | {"wind_m_per_s": 3}),
    ("JRC MARS", text_of("GRID_NO;LATITUDE;DAY;TEMPERATURE_MAX;TEMPERATURE_MIN;TEMPERATURE_AVG;"
     "WINDSPEED;VAPOURPRESSURE;PRECIPITATION;E0;ET0;RADIATION",
     "52087;52.5;{d:%Y%m%d};8;2;5;3;7;{r};0.9;0.5;8640"), FULL | GIVEN),
    ("ERA5", text_of("valid_time,mx2t,mn2t,tp,ssrd,u10,v10,latitude,longitude",
     "{iso},281.15,275.15,{r}e-3,8640000,-1.8,2.4,52.5,5.0"), SUNNY | {"wind_m_per_s": 3}),
    ("SWAP", text_of("* Latitude : 52.5\nStation,DD,MM,YYYY,Rad,Tmin,Tmax,Hum,Wind,Rain,ETref,Wet",
     "'001',{d:%d,%m,%Y},8640.0,2.0,8.0,0.7,3.0,{r},0.5,0.0"), FULL | GIVEN),
    ("APSIM", text_of("[weather.met.weather]\nlatitude = 52.5 (DECIMAL DEGREES)\n"
     "year day radn maxt mint rain evap\n() () (MJ/m^2) (oC) (oC) (mm) (mm)",
     "2001 {n} 8.64 8.0 2.0 {r} 0.9 ! seen"), SUNNY),
    ("DSSAT", text_of("*WEATHER : X\n@ INSI      LAT     LONG\n  XXXX   52.500    5.000\n"
     "@DATE  SRAD  TMAX  TMIN  RAIN  DEWP  WIND",
     "01{n:03}  8.64   8.0   2.0{r:6}       259.2"), SUNNY | {"wind_m_per_s": 3}),
    ("CABO", text_of("* made up\n   5.00  52.50    10.  -0.18 -0.55",
     "   1 2001  {n}  8640   2.0   8.0   0.700   3.0   {r}"), FULL),
    ("Daisy", text_of("dwf-0.0\nLatitude: 52.5 dgNorth\n-----\nYear Month Day T_max T_min Precip\n"
     "year month mday dgC dgC mm/d", "2001 {d.month} {d.day} 8 2 {r}\n# gauge read here"), WARM),
    ("Daymet", text_of("year,yday,dayl (s),prcp (mm/day),srad (W/m^2),tmax (deg c),tmin (deg c)",
     "2001,{n},28800,{r},300,8,2"), SUNNY),
    ("ERA5", text_of("date,temperature_2m_max,temperature_2m_min,total_precipitation_sum,"
     "total_evaporation_sum", "{iso},281.15,275.15,{r}e-3,-0.0002"), WARM),
    ("Open-Meteo", text_of(METEO + "time,precipitation_sum (mm),wind_speed_10m_mean (mp/h)",
     "{iso},{r},6.7108"), {"wind_m_per_s": 3}),
    ("", text_of("Date;Pluie en dixièmes de mm;Température maximale;Température minimale;"
     "Évapotranspiration réelle", "{iso};{t};8;2;0,2"), WARM),
    ("", text_of("Datum;NS (mm);Maxtemperatur;Mintemperatur;Globalstrahlung [J/cm²]",
     "{iso};{r};8;2;864"), SUNNY),
    ("", text_of("Year,Julian,PrecipitationIn,Max TemperatureF,Min TemperatureF",
     "2001,{n},{i:.5f},46.4,35.6"), WARM),
    ("", text_of("time,Rain,Rain rate (mm/h),Accumulated rain,Rain normal,P (mm)",
     "{iso}T00:00:00+01:00,{r},9,9,9,9"), {}),
    ("", text_of("date,rain,Temp 10cm,Tmin 5 cm,Temperatur Boden,Soil evaporation",
     "{iso},{r},4,1,4,0.2"), {}),
    ("", text_of("date,rain,wind_kmh\n,-,-", "{iso},{r},10.8"), {"wind_m_per_s": 3}),
    ("", text_of(",cm,°F,°F\nDate,Rain,Tmax,Tmin", "{iso},{r}e-1,46.4,35.6"), WARM),
    ("", text_of("Date,Rain,Temperature (°C),\n,mm,Max,Min", "{iso},{r},8,2"), WARM),
    ("", text_of("Year-DOY,Tmax,Tmin,Rain,ETref", "2001-{n:03},8.0,2.0,{r},0.5"), GIVEN),
    ("", text_of("date,HR,Rain 24 hours", "{d:%d %b %Y},85,{r}"), {}),
    ("", text_of("Year,Month,Day,Rain\nyear,month,day,mm", "2001.0,{d.month}.0,{d.day},{r}"), {}),
    ("DWD", text_of("RSK;Mess Datum", "{r};{d:%Y%m%d}"), {}),
    ("", text_of("DD;MM;YYYY;Rain", "{d:%d;%m;%Y};{r}"), {}),
    ("", text_of("station,when,rain", "20010101,{d:%Y%m%d},{r}"), {}),
    ("", text_of("date,Rain (mm*10)", "{d:%Y%m%d},{t}"), {}),
    ("", text_of("date,Rain (in) gauge A,Tmax (F) screen,Tmin (F) screen",
     "{iso},{i:.5f},46.4,35.6"), WARM),
    ("", text_of("date,tmin,tmax,precip,et0,relhumid_tmin\n-,°C,°C,mm,mm,%",
     "{iso},2.0,8.0,{r},0.5,95"), GIVEN),
    ("", text_of("date,rain,rain_flag,precipitation_hours,wind,wind_gust", "{iso},{r},A,2,3,9"),
     {"wind_m_per_s": 3}),
]  # fmt: skip


@pytest.fixture
def saved(tmp_path):
    def save(text, name="w.txt"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return save


@pytest.mark.parametrize(("provider", "text", "rest"), FILES, ids=[each[0] for each in FILES])
def test_every_layout_gives_the_same_days(saved, provider, text, rest):
    record, daily = read_record(saved(text)), read_weather(saved(text))
    assert record.provider == provider
    assert record.latitude_deg == (52.5 if "52.5" in text else None)
    assert daily.index.tolist() == DAYS.tolist()
    assert daily.pop("rain_mm").tolist() == pytest.approx(RAIN, abs=2e-3)
    assert daily.mean().to_dict() == pytest.approx(rest, abs=1e-4)


def test_damage_gives_weather_or_our_own_error(saved):
    draw = random.Random(1)
    pieces = [*',;"\t\n #*-.:()[]!@', "", "0", "99999", "1e99", "NA", "é", "\n\n", "date", "13"]
    for _, text, _ in FILES * 12:
        for _ in range(draw.randint(1, 3)):
            at = draw.randrange(len(text) + 1)
            text = text[:at] + draw.choice(pieces) + text[at + draw.choice([0, 1, 5, 40, 900]) :]
        try:
            with warnings.catch_warnings(action="ignore", category=InputWarning):
                assert len(read_weather(path := saved(text)))
        except InputError as error:
            assert all(problem.place.file == str(path) for problem in error.problems), text


def test_pe_or_evap_must_be_chosen(saved):
    path = saved(text_of("date,rain,pe,evap", "{d:%d-%b-%Y},{r},1.0,1.4"))
    with pytest.raises(InputError, match=r"both 'pe' and 'evap'.*--column"):
        read_record(path)
    assert read_record(path, ["evaporation=pe"]).frame["evaporation_mm"].sum() == 12


def test_any_table_can_be_mapped(saved):
    path = saved(text_of("id,when,a,b", "7,{iso},{t},46.4"))
    record = read_record(path, {"date": "when", "rain": "a [0.1 mm]", "tmax": "4 [F]"})
    assert record.frame.sum().tolist() == pytest.approx([37, 96])


@pytest.mark.parametrize(
    ("rain", "message"),
    [
        ([round(10 * x) for x in RAIN], "looks like tenths"),
        (np.cumsum(RAIN).round(1), "running total"),
        ([*RAIN[:2], 99.99, *RAIN[3:]], "2001-01-27: rain_mm is 99.99, which looks like a code"),
        ([*RAIN[:5], 888, *RAIN[6:]], "2001-01-30: rain_mm is 888, which looks like a code"),
    ],
)
def test_suspect_rain_in_a_short_record(saved, rain, message):
    with pytest.warns(InputWarning, match=message):
        read_weather(saved(text_of("date,rain", "{iso},{r}", rain)))


def test_other_suspects(saved):
    with pytest.warns(InputWarning, match="'RR' is not a known name"):
        read_record(saved(text_of("DATE,RR", "{d:%Y%m%d},{t}")))
    text = text_of("date,tmax,tmin,rain,pet,remark", "{iso},8.0,2.0,{r},0.5")
    with pytest.warns(InputWarning, match="line 5: there are more commas than in the other rows"):
        read_record(saved(text.replace("12.5", "12,5")))
    with pytest.warns(InputWarning, match=r"01-28: min_temperature_c is -9\.9, which looks like"):
        read_weather(saved(text.replace("2.0,12.5", "-9.9,12.5")))


def test_dew_counts_as_no_evaporation(saved):
    text = text_of("date,Precip,RefEvap", "{iso},{r},0.3").replace("12.5,0.3", "12.5,-0.04")
    with collecting() as notes:
        assert read_weather(saved(text))["evaporation_mm"].sum() == pytest.approx(3.3)
    assert "counts as 0" in notes[0]


def test_a_day_without_its_month_is_refused(saved):
    with pytest.raises(InputError, match="no month"):
        read_record(saved("year,mes,day,rain\n2001,6,10,1\n2001,6,11,0\n"))


@pytest.mark.parametrize("form", ["%d/%m/%Y %H:%M", "%m/%d/%Y %I:%M %p", "%d-%b-%Y %H:%M"])
def test_long_hourly_records(saved, form):
    times = pd.date_range("2001-01-01", periods=2400, freq="h")
    text = pd.DataFrame({"rain": 0}, times).to_csv(index_label="time", date_format=form)
    assert read_record(saved(text)).frame.index.tolist() == times.tolist()


@pytest.mark.parametrize("first", ["00:00", "00:10"])
def test_ten_minute_rain(saved, first):
    times = pd.date_range(f"2001-01-01 {first}", periods=20 * 144, freq="10min")
    frame = pd.DataFrame({"Rain (mm/h)": np.arange(len(times)) % 12 // 6 * 0.6}, times)
    text = frame.to_csv(index_label="time", lineterminator="\n")
    record = read_record(saved(text))
    assert record.hourly_rain(*record.period).tolist() == pytest.approx([0, 0.6] * 240)
    record = read_record(saved(text.replace("2001-01-15 03:20:00,0.6", "# lost")))
    with pytest.raises(
        InputError, match="2001-01-15 03:00: weather, fill_gaps_days: rain_mm is blank"
    ):
        record.hourly_rain(*record.period)
    lines = text.split("\n")
    lines[2000] += "x"
    with pytest.raises(InputError, match=r"line 2001, Rain \(mm/h\): '0\..x' is not a number"):
        read_record(saved("\n".join(lines)))


@pytest.mark.parametrize("first", ["00:00", "01:00"])
def test_amounts_stamped_at_the_end_of_their_hour(saved, first):
    times = pd.date_range(f"2001-01-01 {first}", periods=48, freq="h", name="time")
    frame = pd.DataFrame({"precipitation (mm)": 0.0, "temperature_2m (°C)": 5.0}, times)
    frame.loc["2001-01-02 00:00", "precipitation (mm)"] = 4
    record = read_record(saved(METEO + frame.to_csv(lineterminator="\n")))
    rain = record.hourly_rain(*record.period)
    assert rain.tolist() == [0] * 23 + [4] + [0] * 24
    assert record.daily(["max_temperature_c"], *record.period).size == 2
    assert any("lacks the last step" in note for note in record.notes) == (first == "00:00")


def test_ten_minutes_stamped_at_their_end(saved):
    times = pd.date_range("2001-01-01", periods=144, freq="10min")
    rows = [f"44;{x:%Y%m%d%H%M};{int(f'{x:%H%M}' in ('0300', '0310'))}" for x in times]
    text = "\n".join(["STATIONS_ID;MESS_DATUM;RWS_10", *rows])
    record = read_record(saved(text))
    assert record.hourly_rain(*record.period).tolist() == [0, 0, 1, 1] + [0] * 20
    record = read_record(saved(f"{text}\n{rows[50]}"))
    with pytest.raises(InputError, match="more than once"):
        record.hourly_rain(*record.period)


@pytest.mark.parametrize(
    ("head", "row", "message"),
    [
        ("Rainfall in inches\ndate,rain", "{iso},{i:.2f}", "speaks of 'inches'"),
        ("date,rain,unit", "{iso},{i:.2f},in", "speaks of 'in'"),
        (METEO + "time,rain_sum (mm)", "{iso},{r}", "leaves out snow"),
    ],
)
def test_rain_that_is_not_what_its_heading_says(saved, head, row, message):
    with pytest.warns(InputWarning, match=message):
        read_record(saved(text_of(head, row)))


def test_a_unit_in_a_workbooks_title(tmp_path):
    book = Workbook()
    for row in (["Rainfall in inches"], ["date", "rain"], *zip(DAYS, RAIN, strict=True)):
        book.active.append(row)
    book.save(tmp_path / "w.xlsx")
    with pytest.warns(InputWarning, match="speaks of 'inches'"):
        read_record(tmp_path / "w.xlsx")


def test_era5_land_as_netcdf(tmp_path):
    times = pd.date_range("2001-01-01 01:00", periods=72, freq="h")
    summed = 1e-4 * (np.arange(72) % 24 + 1)
    data = xr.Dataset({"tp": ("valid_time", summed)}, {"valid_time": times, "latitude": 52.5})
    data.to_netcdf(tmp_path / "w.nc", engine="h5netcdf")
    record = read_record(tmp_path / "w.nc")
    assert record.frame["rain_mm"].tolist() == pytest.approx([0.1] * 72)
    assert record.latitude_deg == 52.5


def test_one_of_several_stations(saved):
    row = "1;HAUT;{d:%Y%m%d};{r}\n2;BAS;{d:%Y%m%d};1"
    path = saved(text_of("NUM_POSTE;NOM_USUEL;AAAAMMJJ;RR", row))
    with pytest.raises(InputError, match="several stations: '1 HAUT', '2 BAS'"):
        read_record(path)
    assert read_record(path, site="bas").frame["rain_mm"].sum() == 12


def test_one_site_of_pelmos_folder(tmp_path, saved):
    for letter, name, rain in (("H", "Hamburg", 0.1), ("K", "Kremsm\ufffdnster", 0.2)):
        title = f"Ver 4 {name} scenario (53.63 N, 10.00 E) Year:01"
        saved(f"{title}\n01 01 01 {rain} 0.05 9.0 6.0 4.0 50 1906 -99\n", f"{letter}_01.cli")
    (tmp_path / "._H_01.cli").write_bytes(b"\0\5\x16\7")
    with pytest.raises(InputError, match="2 sites: Hamburg, Kremsmünster; choose with site"):
        read_record(tmp_path)
    for site, rain in (("hamburg", 1), ("Kremsmuenster", 2), ("K", 2)):
        assert read_record(tmp_path, site=site).frame["rain_mm"].tolist() == [rain]


@pytest.mark.parametrize("line", ["30 02 01 0 0 9 6 4", "02 01 01 nan 0 9 6 4", "02 01 01 0 0 9"])
def test_a_damaged_line_of_pelmos(saved, line):
    text = f"Ver 4 Hamburg scenario\n01 01 01 0.1 0.05 9 6 4\n{line}\n"
    with pytest.raises(InputError, match=r"H_01\.cli, line 3"):
        read_record(saved(text, "H_01.cli"))


def test_a_folder_of_yearly_files(tmp_path, saved):
    for name, day in (("x.999", "1999 365"), ("x.000", "2000 1")):
        saved(f"5.0 52.5 10. -0.18 -0.55\n1 {day} 3000 2.0 8.0 0.7 3.0 1.5\n", name)
    assert read_weather(tmp_path)["rain_mm"].tolist() == [1.5, 1.5]


@needs_reference
@pytest.mark.parametrize(
    ("name", "provider", "latitude", "wind_height"),
    [("apsim.met", "APSIM", 42.03, None), ("cabo.983", "CABO", 51.989, 2),
     ("daisy.dwf", "Daisy", 49.64, 2), ("dssat.WTH", "DSSAT", 4.54, None),
     ("met-eireann.csv", "Met Éireann", 53.428, 10), ("open-meteo.csv", "Open-Meteo", 52.54833, 10),
     ("swap.csv", "SWAP", None, None), ("swap.met", "SWAP", 52.1, None)],
)  # fmt: skip
def test_real_files(name, provider, latitude, wind_height):
    with collecting(keep=True) as notes:
        record = read_record(REFERENCE / "weather/providers" / name)
        daily = record.daily(["rain_mm", "max_temperature_c"], *record.period)
    assert (record.provider, record.latitude_deg) == (provider, latitude)
    assert record.wind_height_m == wind_height
    assert 1 < daily["rain_mm"].mean() < 12
    warned = [note for note in notes if note.weight == "warning"]
    assert len(warned) == (provider in ("CABO", "Daisy"))  # swapped extremes; PrecipCorrect
