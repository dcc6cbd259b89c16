import pytest

from macropore.report.charts.content import readable_unit
from macropore.report.numbers import number, percent
from macropore.report.studies.text import unit


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (0.15374, "0.154"),
        (0.09996, "0.100"),
        (-12.345, "-12.3"),
        (17703.7, "17704"),
        (1.446e-5, "1.45e-5"),
        (3e12, "3.00e12"),
        (-0.0, "0"),
        (None, "–"),
        (float("nan"), "–"),
    ],
)
def test_number(value, text):
    assert number(value) == text


@pytest.mark.parametrize(
    ("fraction", "text"),
    [(0, "0 %"), (1e-9, "1.0e-7 %"), (0.0123, "1.2 %"), (0.4567, "45.7 %"), (1, "100 %")],
)
def test_percent(fraction, text):
    assert percent(fraction) == text


@pytest.mark.parametrize(
    ("udunits", "text"),
    [("mg m-2 h-1", "mg/m²/h"), ("m3 m-3", "m³/m³"), ("cm-1", "1/cm"), ("degC", "°C"), ("1", "")],
)
def test_readable_unit(udunits, text):
    assert readable_unit(udunits) == text


@pytest.mark.parametrize(
    ("udunits", "text"),
    [("mg m-3", "µg/L"), ("log10(mg m-3)", "log10(µg/L)"), ("g cm-3", "g/cm³"), ("mg/m²", "mg/m²")],
)
def test_units_in_studies(udunits, text):
    assert unit(udunits) == text
