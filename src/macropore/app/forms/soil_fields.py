"""The fields in which a soil and its site are described, for estimation."""

from dataclasses import replace

from macropore.app.forms.fields import Field, fields_of, title_of
from macropore.app.forms.sheets import Rows, Sheet
from macropore.app.forms.texts import Texts
from macropore.estimation import Options, columns, crops, hydrology, macrodb
from macropore.estimation.choosing import soil_columns
from macropore.estimation.flow_classes import NUMERALS
from macropore.estimation.reading import standard_records
from macropore.scenario import Horizon
from macropore.scenario.declaration import Parameter

USUAL_OPTIONS = ("crop", "land_use", "hydrologic_class", "climate_zone")
_TITLES = {"oc_pct": "Organic carbon", "om_pct": "Organic matter"} | {
    declared.macro: title_of(name, declared.unit) for name, declared in Horizon.parameters().items()
}
# In an adviser's words, where the declarations speak to a modeller.
_PLAIN = {
    "crop": ("Crop", "The same every year; left out, winter cereals"),
    "land_use": ("Tillage", "Left out, ploughed, or untilled under a perennial crop"),
    "hydrologic_class": ("Drainage", "What lies under the soil; left out, it drains freely"),
    "climate_zone": ("Climate zone", "How wet the winters are, which sizes any drains"),
}


def _words(key: str, help: str, choices: dict[str, str] | None = None) -> Field:
    return Field(key, title_of(key), Parameter("", "", help), choices=choices or {})


def _below(rows: Rows) -> Texts:
    return {"top_cm": rows[-1].get("bottom_cm", "") if rows else "0"}


HORIZONS = Sheet(
    "horizons",
    "Horizon",
    {
        "horizon": _words("horizon", "FAO designation: Ap, Bt, C, R"),
        **{
            name: Field(name, _TITLES.get(name) or title_of(name, x.unit), x, numeric=True)
            for name, x in columns.NUMBERS.items()
        },
        "flow_class": _words("flow_class", "In place of the tree's", {x: x for x in NUMERALS}),
        "structure": _words("structure", "For the scheme macro5: strong coarse prismatic"),
        "comment": _words("comment", "Free text"),
    },
    ("horizon", *columns.DEPTHS, "clay_pct", "silt_pct", "sand_pct", "oc_pct"),
    columns.COLUMNS,
    standard_records,
    _below,
    soil_columns,
)

CLASSES = [
    _words(
        "parent_material",
        "As on the map of Quaternary deposits",
        {name: name.capitalize() for name in macrodb.SUBSOILS},
    ),
    _words(
        "texture_class",
        "Of the topsoil",
        {
            name: f"{name}: {clay} % clay, {silt} % silt, {sand} % sand"
            for name, (clay, silt, sand) in sorted(macrodb.TEXTURES.items())
        },
    ),
    _words(
        "humus_class",
        "Of the topsoil",
        {
            word: f"{word.capitalize()}: {macrodb.TOPSOIL_CARBON_PCT[code]} % carbon"
            for code, word in zip("unh", ("low", "medium", "high"), strict=True)
        },
    ),
    _words(
        "drained", "Whether the field has drains; it matters on till", {"yes": "yes", "no": "no"}
    ),
]


def options(swedish: bool) -> dict[str, Field]:
    """With the choices of MACRO-DB, or of FOOTPRINT."""
    classes, zones = hydrology.class_labels(swedish), hydrology.zone_labels(swedish)
    choices = {
        "crop": {crop.name: crop.name.capitalize() for crop in crops.CROPS},
        "climate_zone": {code: f"{code}: {label}" for code, label in zones.items()},
        "hydrologic_class": {code: f"{label} ({code})" for code, label in classes.items()},
    }
    fields = fields_of(Options)
    for name, (title, help) in _PLAIN.items():
        field = fields[name]
        declared, offered = replace(field.declared, help=help), choices.get(name, field.choices)
        fields[name] = replace(field, title=title, declared=declared, choices=offered)
    return fields
