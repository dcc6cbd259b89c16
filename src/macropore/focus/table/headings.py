"""What people call the columns of a substance table, and the columns that stand in for others."""

import math
import re
from collections.abc import Callable
from typing import NamedTuple

from macropore.formats.tables.columns import Column
from macropore.formats.tables.headings import Heading

# Organic matter is taken to be 58 % carbon, as in FOCUS.
KOC_PER_KOM = 1.724
GAS_CONSTANT = 8.314e-3  # kJ/mol/K

# Words that leave the meaning of a heading as it is.
_ANY = "the|of|in|at|for|value|used|input|modell?ing|endpoint|final"
_MEAN = f"{_ANY}|soil|(geo|arithmetic|geometric|arith)?(mean)?|median|average|avg|worst|case"
_SORPTION = f"{_MEAN}|freundlich|sorption|adsorption|ads|coefficient|constant|eq|equilibrium"
_DECAY = f"{_MEAN}|lab|laboratory|field|norm|normali[sz]ed|sfo|aerobic|degradation|matrix|eq"
_DECAY += r"|pf\d?|\d\d?c?|c"
_USE = f"{_ANY}|a|s|i|as|ai|active|substance|ingredient|app|appl|applications?|per|single|each"
_ELSEWHERE = r"water|sediment|sed|air|plant|crop|foliar|canopy|system|anaerobic|photolysis"
_ELSEWHERE += (
    r"|hydrolysis|fast|slow|k1|k2|min|max|minimum|maximum|range|log|log10|ln|des|desorption"
)


def _column(name: str, unit: str, names: str, qualifiers: str = _ANY, unless: str = "") -> Column:
    return Column(name, unit, tuple(names.split(", ")), qualifiers, unless)


def _is_interval(heading: Heading) -> bool:
    others = r"appl?|applications?|spray|between|min|minimum|in|d|days?|y|yr|years?|"
    return [x for x in heading.words if not re.fullmatch(others, x)] == ["interval"]


def _in_years(heading: Heading) -> bool:
    return any(word.startswith("y") for word in (*heading.words, heading.unit.casefold()))


HEADINGS = (
    _column("id", "-", "no, nr, number, row, substance id, substance no"),
    _column(
        "name",
        "",
        "substance, compound, chemical, pesticide, active substance, active ingredient, analyte, "
        "active, wirkstoff, substanz",
        f"{_ANY}|name|test|common|metabolite",
    ),
    _column("soil", "", "site, sites, location, locations, focus scenario", "focus|gw|groundwater"),
    _column("crop", "", "culture, kultur", f"{_ANY}|focus|type|name|target|treated"),
    _column("kfoc", "L/kg", "koc, kf oc", _SORPTION, f"{_ELSEWHERE}|acid|base|anion|ph"),
    _column("kfom", "L/kg", "kom", _SORPTION, f"{_ELSEWHERE}|acid|base|anion|ph"),
    _column(
        "nf", "-", "1/n, freundlich exponent, freundlich n, freundlich", f"{_SORPTION}|exponent"
    ),
    _column(
        "dt50",
        "d",
        "dt₅₀, degt50, degt₅₀, half life, t1/2, t half, halbwertszeit",
        _DECAY,
        _ELSEWHERE,
    ),
    _column(
        "dt50_ref_temp",
        "°C",
        "reference temperature, ref temp, ref temperature, reference temp, tref, temperature",
        f"{_ANY}|dt50|study",
    ),
    _column("dt50_pf", "-", "pf, reference pf, ref pf, reference moisture", f"{_ANY}|pf"),
    _column("exp_temp_resp", "-", "temperature response, tresp, temperature exponent", "exponent"),
    _column("q10", "-", "q10 factor"),
    _column("activation_energy", "kJ/mol", "ea", f"{_ANY}|arrhenius|molar"),
    _column(
        "exp_moist_resp",
        "-",
        "moisture response, moisture exponent, walker exponent, walker, expb",
        "exponent|b",
    ),
    _column(
        "crop_upt_f",
        "-",
        "uptake, puf, tscf, fstar",
        f"{_ANY}|plant|crop|root|factor|coefficient|puf|tscf",
    ),
    _column("diff_coef", "m2/s", "diffusion", f"{_ANY}|coefficient|water", "air|gas"),
    _column(
        "parent_id",
        "",
        "parent, parents, precursor, precursors, formed from, metabolite of, from",
        "name|id|substance|compound",
    ),
    _column(
        "g_per_mol",
        "g/mol",
        "molar mass, molecular weight, molecular mass, molar weight, mol weight, mol wt, mol mass, "
        "mw, mwt",
    ),
    _column(
        "transf_f",
        "-",
        "formation fraction, ff, ffm, formation, transformation fraction, fraction formed",
        f"{_MEAN}|molar|kinetic|from|parent|precursor",
        "mass|max|maximum|occurrence",
    ),
    _column(
        "g_as_per_ha",
        "g/ha",
        "dose, doses, dosage, rate, dose rate, use rate, aufwandmenge",
        f"{_USE}|max|maximum",
        "product|total|annual|yearly|seasonal|water|soil",
    ),
    _column(
        "app_j_day",
        "",
        "date, dates, day, timing, day of year, julian day, doy, application time",
        f"{_USE}|first|1st|spray|spraying|treatment|julian|year",
    ),
    _column("growth_stage", "", "bbch, stage", f"{_USE}|crop|growth|stage|code|bbch"),
    _column(
        "applications",
        "-",
        "number of applications, no of applications, no applications, n applications, "
        "applications per year, applications per season, number of treatments",
    ),
    Column(
        "days_between",
        "d",
        ("days between applications",),
        evidence=lambda heading: _is_interval(heading) and not _in_years(heading),
    ),
    _column("f_int", "-", "interception, intercepted", f"{_USE}|crop|canopy|by|fraction|factor"),
    Column(
        "years_interval",
        "year",
        ("years between applications", "applied every"),
        evidence=lambda heading: _is_interval(heading) and _in_years(heading),
    ),
    _column(
        "incorporation_cm",
        "cm",
        "incorporation, incorporation depth, depth of incorporation, application depth",
    ),
    _column("kfoc_acid", "L/kg", "koc acid, acid koc, acid kfoc", _SORPTION),
    _column("kfoc_base", "L/kg", "koc base, kfoc anion, koc anion, base koc, base kfoc", _SORPTION),
    _column("pka", "-", "dissociation constant"),
    _column("soil_ph", "-", "ph of the soil"),
    _column("f_ne", "-", "non equilibrium factor", f"{_MEAN}|pearl", "macro"),
    _column("k_des", "1/d", "desorption rate", f"{_MEAN}|coefficient|constant|pearl", "macro"),
    _column("parfile", "", "scenario, scenario file, own scenario"),
    Column(
        "comment",
        names=(
            *("comments", "note", "notes", "remark", "remarks", "source", "reference", "study"),
            *("cas", "cas no", "cas number", "smiles", "formula", "product", "substance type"),
            *("solubility", "water solubility", "vapour pressure", "vapor pressure", "log kow"),
            *("log pow", "log p", "henry constant", "henry's law constant"),
        ),
        qualifiers=r"in|at|water|\d\d?c?|c",
        repeats=True,
    ),
)


class StandIn(NamedTuple):
    """A column whose numbers become those of another."""

    column: str
    convert: Callable[[float], float]
    how: str


STAND_INS = {
    "kfom": StandIn("kfoc", lambda kom: KOC_PER_KOM * kom, f"multiplied by {KOC_PER_KOM}"),
    "q10": StandIn("exp_temp_resp", lambda q10: math.log(q10) / 10, "as ln(Q10) / 10"),
    "activation_energy": StandIn(
        "exp_temp_resp",
        lambda energy: energy / (GAS_CONSTANT * 283.15 * 293.15),
        "with the same Q10 between 10 and 20 °C",
    ),
}
