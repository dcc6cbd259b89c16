"""The table of substances, as the FOCUS page and the field page show it."""

import re
from dataclasses import replace
from datetime import date, timedelta

from macropore.app.forms.fields import Field
from macropore.app.forms.sheets import Rows, Sheet
from macropore.app.forms.texts import Texts, as_text
from macropore.focus.sites.catalogue import CROP_NAMES, SITES
from macropore.focus.table.columns import COLUMNS, DEFAULTS, WORDS
from macropore.focus.table.headings import HEADINGS
from macropore.focus.table.records import standard_records

TITLES = {
    "id": "Id",
    "name": "Name",
    "crop": "Crop",
    "kfoc": "Kfoc",
    "nf": "Freundlich 1/n",
    "dt50": "DT50",
    "g_as_per_ha": "Dose",
    "app_j_day": "Date",
    "f_int": "Interception",
    "years_interval": "Applied every",
    "parent_id": "Formed from",
    "transf_f": "Formation fraction",
    "g_per_mol": "Molar mass",
    "dt50_ref_temp": "Reference temperature",
    "dt50_pf": "Reference pF",
    "exp_temp_resp": "Temperature response",
    "exp_moist_resp": "Moisture response",
    "crop_upt_f": "Crop uptake",
    "diff_coef": "Diffusion",
    "soil": "Sites",
    "incorporation_cm": "Incorporation depth",
    "kfoc_acid": "Kfoc, acid",
    "kfoc_base": "Kfoc, base",
    "pka": "pKa",
    "soil_ph": "Soil pH",
    "f_ne": "Aged sorption, fNE",
    "k_des": "Aged sorption, kdes",
    "parfile": "Own scenario",
    "comment": "Comment",
}
TITLES |= {name: name.replace("_", " ").capitalize() for name in COLUMNS if name not in TITLES}
# Shorter than the template's help, for what everyone fills in.
_HELP = {
    "id": "By which a metabolite names its parent",
    "kfoc": "Sorption per unit of organic carbon",
    "nf": "Freundlich exponent",
    "dt50": "Half-life in soil, at 20 °C and pF 2",
    "g_as_per_ha": "Of the active substance; several as 250 | 125",
    "app_j_day": "15 May, emergence+10, BBCH 31 or a day of the year; one for each dose",
    "f_int": "Share that the crop catches, from 0 to 1, or auto with a growth stage",
    "soil": "One or several, or all; left out, Châteaudun",
}
_NEEDED = ("id", "name", "kfoc", "nf", "dt50", "g_as_per_ha", "app_j_day", "f_int")
_METABOLITE = ("parent_id", "transf_f", "g_per_mol")
# Only those that hold whatever the parameterisation and the scheme.
_DEFAULTS = {"f_int": "0", "years_interval": "1"} | {
    name: as_text(value) for name, value in DEFAULTS["5.5.4"].items() & DEFAULTS["4.2"].items()
}
del _DEFAULTS["diff_coef"]


def _as_dates(typed: str) -> str:
    """A stored table has days of the year."""
    days = [part.strip() for part in re.split("[|;]", typed)]
    if not all(re.fullmatch("[0-9]{1,3}", day) and 1 <= int(day) <= 365 for day in days):
        return ""
    dates = (date(2001, 1, 1) + timedelta(int(day) - 1) for day in days)
    return ", ".join(f"{each.day} {each:%B}" for each in dates)


_FIELDS = {
    name: Field(
        name,
        title,
        replace(COLUMNS[name], help=_HELP.get(name, COLUMNS[name].help)),
        default=_DEFAULTS.get(name, ""),
        choices={crop: crop for crop in CROP_NAMES} if name == "crop" else {},
        numeric=name not in WORDS,
        suggest=(lambda: ["all", *SITES]) if name == "soil" else None,
        several=name == "soil",
    )
    for name, title in TITLES.items()
}
_FIELDS["app_j_day"] = replace(_FIELDS["app_j_day"], in_words=_as_dates)


EXAMPLE_USE = {"id": "1", "name": "Herbicide", "kfoc": "60", "dt50": "20"}  # made up
EXAMPLE_USE |= {"g_as_per_ha": "250", "app_j_day": "25 April"}


def _helped(name: str, help: str) -> Field:
    return replace(_FIELDS[name], declared=replace(_FIELDS[name].declared, help=help))


def _next(rows: Rows) -> Texts:
    ids = [int(row["id"]) for row in rows if row.get("id", "").isdecimal()]
    return {"id": str(max(ids, default=0) + 1)}


FOR_FOCUS = Sheet(
    "substances",
    "Substance",
    _FIELDS,
    (*_NEEDED, "crop", "soil", "years_interval", *_METABOLITE),
    HEADINGS,
    lambda table, mapping: standard_records(table, columns=mapping),
    _next,
)
_WITHOUT_STAGES = {
    "app_j_day": "15 May, emergence+10 or a day of the year; one for each dose",
    "f_int": "Share that the crop catches, from 0 to 1",
}
_SETTING = ("crop", "soil", "parfile")
FOR_A_FIELD = replace(
    FOR_FOCUS,
    fields={name: field for name, field in _FIELDS.items() if name not in _SETTING}
    | {name: _helped(name, help) for name, help in _WITHOUT_STAGES.items()},
    usual=_NEEDED,
    not_taken=_SETTING,
)
