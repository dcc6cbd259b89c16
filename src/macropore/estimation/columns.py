"""The columns of a horizons table, and of a table of MACRO-DB's classes."""

from dataclasses import replace
from functools import lru_cache

from macropore.estimation.macrodb import Classes
from macropore.estimation.options import Options
from macropore.formats.tables import columns as shared
from macropore.formats.tables.columns import Column
from macropore.scenario import Horizon
from macropore.scenario.declaration import Parameter

_HORIZON = Horizon.parameters()


def _percent(help: str) -> Parameter:
    return Parameter("", "%", help, least=0, most=100)


DEPTHS = {
    "top_cm": Parameter("", "cm", "Depth of the horizon's top", least=0, most=1e4),
    "bottom_cm": Parameter("", "cm", "Depth of its base", above=0, most=1e4),
}
PROPERTIES = {
    "clay_pct": _percent("Clay, under 2 µm"),
    "silt_pct": _percent("Silt, from 2 to 50 µm"),
    "sand_pct": _percent("Sand, from 50 to 2000 µm"),
    "oc_pct": replace(_HORIZON["organic_carbon_pct"], most=70),
    "om_pct": _percent("Organic matter, in place of oc_pct"),
    "bulk_density": _HORIZON["bulk_density_g_per_cm3"],
    "ph": Parameter("", "", "pH in water", least=2, most=12),
    "stones_pct": _HORIZON["stones_pct"],
}
_FROM_THE_SURVEY = ("THICKNESS", "CLAY", "ORGC", "GAMMA", "STONE")
# Parameters that a row may set, by MACRO name where there is one. Brooks and Corey's λ is of no
# use on a van Genuchten curve.
OWN = {
    declared.macro or name: declared
    for name, declared in _HORIZON.items()
    if declared.macro not in ("", "ZLAMB", *_FROM_THE_SURVEY) or name == "degradation_factor"
}
NUMBERS = DEPTHS | PROPERTIES | OWN
OPTIONS = Options.parameters()
HORIZON_COLUMNS = ("profile", "horizon", *NUMBERS, "flow_class", "structure", *OPTIONS, "comment")
CLASS_COLUMNS = ("profile", *Classes._fields, *OPTIONS, "comment")

_OTHER_NAMES = {
    "profile": ("profile_id", "profil"),
    "horizon": ("designation", "horisont"),
    "top_cm": ("top",),
    "bottom_cm": ("bottom",),
    "clay_pct": ("clay",),
    "silt_pct": ("silt",),
    "sand_pct": ("sand",),
    "oc_pct": ("oc", "ORGC", "organic_carbon", "organic_carbon_pct"),
    "om_pct": ("om", "organic_matter", "organic_matter_pct"),
    "bulk_density": ("GAMMA", "density", "bulk_density_g_per_cm3", "bulk_density_g_cm3"),
    "ph": ("ph_h2o",),
    "stones_pct": ("stones", "STONE"),
    "parent_material": ("modermaterial",),
    "texture_class": ("texturklass", "texture"),
    "humus_class": ("mullhaltsklass", "mullhalt", "humus"),
    "drained": ("drainage", "dränering", "artificiell dränering", "dränerad"),
    "climate_zone": ("klimatzon",),
    "hydrologic_class": ("hydrologisk klass",),
    "comment": ("comments", "notes", "remarks"),
    **{d.macro: (name,) for name, d in _HORIZON.items() if d.macro in OWN},
    # In a survey, phi is the porosity.
    **{name: (d.macro,) for name, d in OPTIONS.items() if d.macro not in ("", "PHI")},
}
# What surveys and soil databases call them. These count only where the names above are absent.
_IN_SURVEYS = {
    "profile": "profile name, profile no, pedon, pedon id, soil id, soil, site id, pit, cokey",
    "horizon": "hzname, hzn desgn, horizon name, horizon designation, hor, horizont",
    "top_cm": "upper, from, upper boundary, upper limit, hzdept r, hzn top, ztop, ud, ober, otief",
    "bottom_cm": "lower, to, lower boundary, lower limit, hzdepb r, hzn bot, zbottom, ld, utief",
    "depth_cm": "depth, depths, depth range, depth interval, djup, tiefe, profondeur",
    "clay_pct": "claytotal r, ler, lera, ton, argile, lutum",
    "silt_pct": "silttotal r, schluff, limon",
    "sand_pct": "sandtotal r, sable",
    "oc_pct": "soc, toc, corg, org c, organic c, org carbon",
    "om_pct": "som, om r, org matter, humus, mullhalt",
    "bulk_density": "bd, bulk dens, dbthirdbar r, rho b, skrymdensitet",
    "ph": "ph1to1h2o r, phaq",
    "stones_pct": "coarse fragments, rock fragments, cfvo",
}
_DEPTH_WORDS = "depth|horizon|layer|of"
_AMOUNT_WORDS = (
    r"content|total|soil|dry|mean|measured|usda|fraction|in|water|h2o|vol(ume)?|\d+|[uµμ]m"
)
_SOMETHING_ELSE = "fine|coarse|medium|particle|kcl|cacl2?|stock|inorganic|wet|ratio"


def _column(name: str) -> Column:
    declared = NUMBERS.get(name) or OPTIONS.get(name)
    unit = (declared.unit or "-") if declared and declared.range else ""
    return Column(
        name,
        unit,
        _OTHER_NAMES.get(name, ()),
        unless=_SOMETHING_ELSE * (name in PROPERTIES and name != "stones_pct"),
        repeats=name == "comment",
    )


def _as_in_surveys(column: Column) -> Column:
    names = (*column.names, *filter(None, _IN_SURVEYS.get(column.name, "").split(", ")))
    words = _DEPTH_WORDS * (column.name in DEPTHS) + _AMOUNT_WORDS * (column.name in PROPERTIES)
    return replace(column, names=names, qualifiers=words)


DEPTH_RANGE = _as_in_surveys(Column("depth_cm", "cm"))  # such as 0-25, in place of top and bottom
_PLAIN = [_column(name) for name in HORIZON_COLUMNS]
_OF_CLASSES = [_column(name) for name in CLASS_COLUMNS]
_WIDE = [_as_in_surveys(column) for column in _PLAIN]
COLUMNS = [*(x for x in _OF_CLASSES if x.name in Classes._fields), *_WIDE, DEPTH_RANGE]


def columns_for(header: list[str], mapped: set[str]) -> list[Column]:
    """Those to look for under this header. `mapped` are the ones that the user has named."""
    present = {*map(column_called, header), *mapped}
    if "parent_material" in present and not present & {"top_cm", "depth_cm"}:
        return _OF_CLASSES
    plain = {x.name for heading in header if (x := shared.column_called(heading, _PLAIN))}
    plain |= {"oc_pct", "om_pct"} if plain & {"oc_pct", "om_pct"} else set()
    found = [x if x.name in plain else wide for x, wide in zip(_PLAIN, _WIDE, strict=True)]
    return found if "top_cm" in present else [*found, DEPTH_RANGE]


@lru_cache(maxsize=1024)
def column_called(heading: str) -> str | None:
    """The column that a heading may mean."""
    found = shared.column_called(heading, COLUMNS)
    return found.name if found else None
