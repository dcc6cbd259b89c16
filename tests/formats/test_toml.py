import pytest
from manual import blocks

from macropore import api
from macropore.errors import InputError, InputWarning
from macropore.formats.toml import read_toml, write_toml


@pytest.fixture
def edit(tmp_path, scenario):
    write_toml(scenario, path := tmp_path / "a.toml")
    original = path.read_text("utf-8")

    def edited(old, new, encoding="utf-8"):
        assert old in original
        path.write_text(original.replace(old, new, 1), encoding)
        return read_toml(path)

    return edited


def test_it_is_short_and_readable(tmp_path, scenario):
    write_toml(scenario, tmp_path / "a.toml")
    text = (tmp_path / "a.toml").read_text("utf-8")
    assert text.startswith('format_version = 1\nname = "field"\nstart = 2001-01-01\n')
    assert "rain_file = 'C:\\macro\\Rain.BIN'" in text
    assert "kd_l_per_kg = [1.5, 0.4]" in text
    assert "tortuosity" not in text and "[site]" not in text
    assert read_toml(tmp_path / "a.toml") == scenario


@pytest.mark.parametrize(
    ("old", "new"),
    [("format_version = 1", ""), ("[drains]\ndepth_m", "[Drains]\nDEPTH_M"),
     ("2001-01-01", '"1.1.2001"'), ("2001-01-01", "20010101")],
)  # fmt: skip
def test_other_spellings(edit, scenario, old, new):
    assert edit(old, new, "cp1252") == scenario


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("format_version = 1", "format_version = 2", "needs a newer macropore"),
        ("spacing_m", "spaceing_m", r"unknown key spaceing_m \(did you mean spacing_m"),
        ("spacing_m", "SPACE", "is called spacing_m"),
        ("= 0.9", "= 0,9", r"line \d+: .*decimal point"),
        ("'C:\\macro\\Rain.BIN'", '"C:\\macro\\Rain.BIN"', "single quotes"),
        ("2001-01-01", '"01/02/2001"', "start: .* day first or month first"),
        ("[2, 5]", "[" * 5000, "nested too deeply"),
    ],
)
def test_refusals(edit, old, new, cause):
    with pytest.raises(InputError, match=r"a\.toml.*" + cause):
        edit(old, new)


def test_a_value_without_effect_gets_a_warning(edit):
    with pytest.warns(InputWarning, match='tension_cm has no effect unless kind = "tension"'):
        edit("[drains]", "[bottom]\ntension_cm = 100\n[drains]")


def test_converting_keeps_file_names(tmp_path, folder, scenario):
    write_toml(scenario, folder / "a.toml")
    with pytest.warns(InputWarning, match="--data"):
        api.convert(folder / "a.toml", tmp_path / "field.par")
    api.convert(tmp_path / "field.par", tmp_path / "b.toml")
    assert (tmp_path / "b.toml").read_bytes() == (folder / "a.toml").read_bytes()


def test_the_manuals_scenario_is_complete(tmp_path, daily):
    (tmp_path / "a.toml").write_text(blocks("files.md", "toml")[0], "utf-8")
    daily.to_csv(tmp_path / "weather.csv", index_label="date")
    assert len(api.read_drivers(tmp_path / "a.toml").daily) == 1095


@pytest.mark.parametrize(
    ("text", "command"),
    [
        ('scenario = "a.toml"\nruns = 9', "montecarlo"),
        ('scenario = "a.toml"\n[[measurements]]', "calibrate"),
        ('soils = "soils.csv"', "screen"),
        ('scenarios = ["a.toml"]', "batch"),
    ],
)
def test_a_study_is_not_taken_for_a_scenario(tmp_path, text, command):
    (tmp_path / "study.toml").write_text(text)
    with pytest.raises(InputError, match=f"use `macropore {command}`"):
        read_toml(tmp_path / "study.toml")


@pytest.mark.parametrize(
    ("text", "place"),
    [
        ("name = 'x'\n" + "a." * 50_000 + "a = 1", "line 2"),
        ("x = {" + '"a" . ' * 50_000 + "a = 1}", "line 1"),
        ("[" + "a." * 50_000 + "a]", "line 1"),
        ("[unused]\nx = " + "{a = " * 200 + "1" + "}" * 200, "unused"),
        ("[unused" + ".a" * 50 + "]", "unused"),
        ("x = " + "[" * 50_000, "toml"),
    ],
    ids=range(6),
)
def test_endless_nesting_is_refused(tmp_path, text, place):
    (tmp_path / "a.toml").write_text(text, "utf-8")
    with pytest.raises(InputError, match=f"{place}: .* nested too deeply; the limit is 12 levels"):
        read_toml(tmp_path / "a.toml")
