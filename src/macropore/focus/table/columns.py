"""The columns of a substance table. They are named as macrounchained names them."""

from dataclasses import replace

from macropore.focus.table.headings import HEADINGS
from macropore.formats.tables import columns
from macropore.scenario import Substance
from macropore.scenario.declaration import Parameter

# The columns that are parameters of a Substance.
PROPERTIES = {
    "kfoc": "koc_l_per_kg",
    "nf": "freundlich_exponent",
    "dt50": "dt50_days",
    "dt50_ref_temp": "reference_temperature_c",
    "dt50_pf": "reference_pf",
    "exp_temp_resp": "temperature_response_per_c",
    "exp_moist_resp": "moisture_exponent",
    "crop_upt_f": "crop_uptake_factor",
    "diff_coef": "diffusion_m2_per_s",
}

_TODAY = {
    "nf": 0.9,
    "dt50_ref_temp": 20.0,
    "dt50_pf": 2.0,
    "exp_temp_resp": 0.0948,
    "exp_moist_resp": 0.49,
    "crop_upt_f": 0.0,
    "diff_coef": 5e-10,
}
DEFAULTS = {
    "5.5.4": _TODAY,
    "4.2": _TODAY | {"exp_temp_resp": 0.079, "exp_moist_resp": 0.7, "crop_upt_f": 0.5},
}


def _column(unit: str, help: str, **limits: float) -> Parameter:
    return Parameter("", unit, help, **limits)


COLUMNS = {
    "id": _column("", "A whole number, different for each row", least=0, most=1e9),
    "name": _column("", "Name of the substance"),
    "soil": _column(
        "", "Site: one, several as in Hamburg|Porto, or all for the FOCUS sites with the crop"
    ),
    "crop": _column("", "Crop; a metabolite may leave it to its parents"),
    **{
        column: replace(declared, help=declared.help.removesuffix(", by horizon"))
        for column, field in PROPERTIES.items()
        for declared in [Substance.parameters()[field]]
    },
    "parent_id": _column(
        "", "For a metabolite, the id or name of each parent: 1|2", least=0, most=1e9
    ),
    "g_per_mol": _column("g/mol", "Molar mass of a metabolite or a parent", least=1, most=1e5),
    "transf_f": _column(
        "mol/mol", "Formation fraction from each parent: 0.8|0.6", least=0, most=10
    ),
    "g_as_per_ha": _column(
        "g/ha", "Dose of each application: 1000|900; 0 for a metabolite", least=0, most=1e7
    ),
    "app_j_day": _column(
        "day",
        "Date of each application: days of the year as in 298|305, or 15 May, emergence-1, "
        "harvest+14 or BBCH 31+14",
        least=1,
        most=366,
    ),
    "f_int": _column(
        "",
        "Share of the dose that the crop intercepts, for all or each: 0.25|0.8, or auto",
        least=0,
        most=1,
    ),
    "years_interval": _column("years", "Apply every 1, 2 or 3 years", least=1, most=3),
    "incorporation_cm": _column(
        "cm", "Depth to which the dose is mixed into the soil, for all or each", least=0, most=100
    ),
    "kfoc_acid": _column(
        "L/kg", "Kfoc at a pH well below pKa, in place of kfoc", least=0, most=1e7
    ),
    "kfoc_base": _column("L/kg", "Kfoc at a pH well above pKa", least=0, most=1e7),
    "pka": _column("", "pKa, for sorption that depends on pH", least=-5, most=19),
    "soil_ph": _column(
        "", "pH of the soil, for all horizons or each, in place of the site's", least=2, most=11
    ),
    "f_ne": _column(
        "", "For aged sorption, the slow sites' Kf over the equilibrium sites'", least=0, most=50
    ),
    "k_des": _column("1/day", "For aged sorption, the rate of desorption", least=0, most=100),
    "parfile": _column("", "Your own scenario, .toml or .par, in place of soil and crop"),
    "comment": _column("", "Free text, which is not used"),
}
NEEDED = ("name", "kfoc", "dt50", "g_as_per_ha", "app_j_day")
SORPTION = ("kfoc_acid", "kfoc_base", "pka", "f_ne", "k_des")
WORDS = ("name", "soil", "crop", "parent_id", "parfile", "comment")


def column_called(heading: str) -> str | None:
    """The standard column that a heading means, whatever its unit."""
    found = columns.column_called(heading, HEADINGS)
    return found.name if found and found.name in COLUMNS else None
