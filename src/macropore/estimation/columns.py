"""The columns of a horizons table, and of a table of MACRO-DB's classes."""

import re
from dataclasses import replace

from macropore.estimation.macrodb import Classes, bare
from macropore.estimation.options import Options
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
}
_BY_SPELLING = {
    **{bare(name): d.macro for name, d in _HORIZON.items() if d.macro in OWN},
    **{bare(d.macro): name for name, d in OPTIONS.items() if d.macro},
    **{bare(name): name for name in (*HORIZON_COLUMNS, *CLASS_COLUMNS)},
    **{bare(other): name for name, others in _OTHER_NAMES.items() for other in others},
}


def column_called(heading: str) -> str | None:
    """The column that a heading means, in any letter case, and with or without its own unit."""
    if found := _BY_SPELLING.get(bare(heading)):
        # `bare` drops the signs of per cent, per mille and a fraction.
        declared = (NUMBERS | OPTIONS).get(found)
        other_unit = r"‰|[(\[]-[)\]]" if declared and declared.unit == "%" else "[%‰]"
        return None if declared and re.search(other_unit, heading) else found
    if parts := re.fullmatch(r"([^(\[]*)[(\[]([^(\[]*)[)\]]", heading):
        name = _BY_SPELLING.get(bare(parts[1]), "")
        declared = (NUMBERS | OPTIONS).get(name)
        if declared and bare(parts[2]) == bare(declared.unit):
            return name
    return None
