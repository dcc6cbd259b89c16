"""The table of substances, as the FOCUS page and the field page show it."""

from dataclasses import replace

from macropore.app.forms.fields import Field
from macropore.app.forms.sheets import Rows, Sheet
from macropore.app.forms.texts import Texts, as_text
from macropore.focus.sites.crops import CROPS
from macropore.focus.table.columns import COLUMNS, DEFAULTS, column_called
from macropore.focus.table.reading import column_names

TITLES = {
    "id": "Id",
    "name": "Name",
    "crop": "Crop",
    "kfoc": "Kfoc",
    "nf": "Freundlich 1/n",
    "dt50": "DT50",
    "g_as_per_ha": "Dose",
    "app_j_day": "Application day",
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
    "soil": "Soil",
    "parfile": "Own scenario",
    "comment": "Comment",
}
_WORDS = ("name", "crop", "soil", "parfile", "comment")
_NEEDED = ("id", "name", "kfoc", "nf", "dt50", "g_as_per_ha", "app_j_day", "f_int")
_METABOLITE = ("parent_id", "transf_f", "g_per_mol")
# Only those that hold whatever the parameterisation and the scheme.
_DEFAULTS = {"f_int": "0", "years_interval": "1"} | {
    name: as_text(value) for name, value in DEFAULTS["5.5.4"].items() & DEFAULTS["4.2"].items()
}
del _DEFAULTS["diff_coef"]

_FIELDS = {
    name: Field(
        name,
        title,
        replace(COLUMNS[name], help=COLUMNS[name].help.replace("each row", "each substance")),
        default=_DEFAULTS.get(name, ""),
        choices={crop: crop for crop in CROPS} if name == "crop" else {},
        numeric=name not in _WORDS,
    )
    for name, title in TITLES.items()
}


def _next(rows: Rows) -> Texts:
    ids = [int(row["id"]) for row in rows if row.get("id", "").isdecimal()]
    return {"id": str(max(ids, default=0) + 1)}


FOR_FOCUS = Sheet(
    "substances",
    "Substance",
    _FIELDS,
    (*_NEEDED, "crop", "years_interval", *_METABOLITE),
    column_called,
    lambda table: column_names(table, needs_crop=False),
    _next,
)
_SETTING = ("crop", "soil", "parfile")
FOR_A_FIELD = replace(
    FOR_FOCUS,
    fields={name: field for name, field in _FIELDS.items() if name not in _SETTING},
    usual=_NEEDED,
    not_taken=_SETTING,
)
