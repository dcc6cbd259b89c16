"""The fields in which a soil and its site are described, for estimation."""

from dataclasses import replace

from macropore.app.forms.fields import Field, fields_of, title_of
from macropore.app.forms.sheets import Rows, Sheet
from macropore.app.forms.texts import Texts
from macropore.estimation import Options, columns, crops, hydrology, macrodb
from macropore.estimation.flow_classes import NUMERALS
from macropore.estimation.reading import column_names
from macropore.scenario import Horizon
from macropore.scenario.declaration import Parameter

USUAL_OPTIONS = ("crop", "land_use", "hydrologic_class", "climate_zone")
_TITLES = {"oc_pct": "Organic carbon", "om_pct": "Organic matter"} | {
    declared.macro: title_of(name, declared.unit) for name, declared in Horizon.parameters().items()
}
_BOTTOMS = {
    "gradient": "drains freely",
    "no_flow": "closed below",
    "water_table": "slowly permeable below",
}
_DRAINS = {None: "", "lateral": ", lateral flow", "field": ", field drains"}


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
    ("horizon", *columns.DEPTHS, *(name for name in columns.PROPERTIES if name != "om_pct")),
    columns.column_called,
    lambda table: column_names(table)[0],
    _below,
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
    classes = hydrology.MACRO_DB_CLASSES if swedish else hydrology.FOOTPRINT_CLASSES
    swedish_zones = {code: f"{code}: {name}" for code, (_, name) in macrodb.ZONES.items()}
    zones = {
        code: f"{code}: {rain} mm/day of excess rain" if rain else code
        for code, rain in hydrology.EXCESS_RAIN.items()
    }
    choices = {
        "crop": {crop.name: crop.name.capitalize() for crop in crops.CROPS},
        "climate_zone": swedish_zones if swedish else zones,
        "hydrologic_class": {
            name: f"{name}: {_BOTTOMS[each.bottom]}"
            + _DRAINS.get(each.drains_cm, f", drained at {each.drains_cm} cm")  # type: ignore[arg-type]
            for name, each in classes.items()
        },
    }
    fields = fields_of(Options)
    return fields | {name: replace(fields[name], choices=each) for name, each in choices.items()}
