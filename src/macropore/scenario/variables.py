"""The output variables, each declared once under its MACRO name.

`terms` names the engine quantities that add up to a variable. A name alone is summed over the
profile, or taken layer by layer for a layered variable; `@top` and `@base` pick one face.
"""

# ruff: noqa: E501  (the table reads best with a line for each variable)

from dataclasses import dataclass
from typing import Literal

# rate: an amount per hour; total: that amount since the start; state: a store or a condition;
# ratio: the amount of the first variable in `terms` over that of the second, per m³.
Kind = Literal["rate", "total", "state", "ratio"]


@dataclass(frozen=True)
class Variable:
    name: str
    description: str
    unit: str  # as UDUNITS spells it
    kind: Kind
    terms: tuple[str, ...]
    group: str  # the section of a .par and a .sum: T, D, X, G or GP
    solute: bool = False
    layered: bool = False
    scale: float = 1.0  # from the engine's unit
    per_volume: bool = False  # the terms are divided by the layer's thickness


VARIABLES: dict[str, Variable] = {}
THROUGH_A_LAYER_BASE = ("WOUT", "WFLOWOUT", "SFLOW", "SFLOWOUT")


def _flux(rate: str, total: str, description: str, terms: str, group: str, **more: bool) -> None:
    unit = "mg m-2" if more.get("solute") else "mm"
    split = tuple(terms.split())
    if rate:
        VARIABLES[rate] = Variable(rate, description, f"{unit} h-1", "rate", split, group, **more)
    if total:
        text = f"{description}, accumulated"
        VARIABLES[total] = Variable(total, text, unit, "total", split, group, **more)


def _state(
    name: str, description: str, unit: str, terms: str, group: str, scale: float = 1, **more: bool
) -> None:
    split = tuple(terms.split())
    VARIABLES[name] = Variable(name, description, unit, "state", split, group, scale=scale, **more)


def _ratio(name: str, description: str, solute: str, water: str) -> None:
    VARIABLES[name] = Variable(
        name, description, "mg m-3", "ratio", (solute, water), "G", solute=True, scale=1000
    )


# fmt: off
_flux("TPRECIP", "TTPRECIP", "Precipitation", "precipitation", "T")
_flux("PRECIRR", "PRECIRA", "Rain, snowmelt and irrigation", "supply", "T")
_flux("RAIN", "RRNRAIN", "Water reaching the ground", "throughfall", "X")
_flux("", "ACCMELT", "Snowmelt", "melt", "X")
_flux("INFILMI", "", "Infiltration into the matrix", "matrix_infiltration", "X")
_flux("INFILMA", "", "Infiltration into macropores", "macropore_flow@top", "X")
_flux("", "CINFIL", "Infiltration", "matrix_infiltration macropore_flow@top", "X")
_flux("EPOT", "CCEPOT", "Potential evapotranspiration", "potential_transpiration potential_evaporation canopy_evaporation", "T")
_flux("CETA", "CCET", "Evapotranspiration", "matrix_uptake macropore_uptake evaporation canopy_evaporation", "T")
_flux("UPT", "CUPT", "Potential transpiration", "potential_transpiration", "T")
_flux("ETA", "CCETA", "Transpiration", "matrix_uptake macropore_uptake", "T")
_flux("PSOIL", "CPSOIL", "Potential soil evaporation", "potential_evaporation", "T")
_flux("ESOIL", "CESOIL", "Soil evaporation", "evaporation", "T")
_flux("WETACT", "CETC", "Evaporation from the canopy", "canopy_evaporation", "T")
_flux("SRUNOFF", "TRUNOFF", "Runoff", "runoff", "T")
_flux("WWW", "TFLOWOUT", "Percolation from the base", "matrix_flow@base macropore_flow@base", "T")
_flux("", "TFLOW", "Percolation from the base, in the matrix", "matrix_flow@base", "T")
_flux("SSEEP", "TSEEP", "Drain flow", "matrix_drains macropore_drains", "T")
_flux("SEEPMI", "SEEPMIAC", "Drain flow from the matrix", "matrix_drains", "T")
_flux("GSRAT", "GSTOT", "Flow to ditches", "matrix_ditches macropore_ditches", "T")
_state("TSTOREMI", "Water in the matrix", "mm", "matrix_water", "T")
_state("TSTOREMA", "Water in macropores", "mm", "macropore_water", "T")
_state("CRES", "Water on the canopy", "mm", "canopy_water", "T")
_state("WATEREQ", "Water in snow", "mm", "snow", "T")
_state("PWT", "Depth of the uppermost water table; of the base if there is none", "m", "water_table", "X", 1e-3)
_state("TMAX", "Daily maximum air temperature", "degC", "max_temperature", "G")
_state("TMIN", "Daily minimum air temperature", "degC", "min_temperature", "G")
_state("TAV", "Daily mean air temperature", "degC", "max_temperature min_temperature", "G", 0.5)
_state("GLOBAL", "Solar radiation; 0 if the weather has none", "W m-2", "radiation", "G")

_flux("SSS", "TSOUT", "Leaching from the base", "matrix_flow@base macropore_flow@base", "D", solute=True)
_flux("", "TSS", "Leaching from the base, in the matrix", "matrix_flow@base", "D", solute=True)
_flux("DSOLTOSS", "DRAINLOS", "Loss to drains", "matrix_drains macropore_drains", "D", solute=True)
_flux("DSOLTMIC", "TSOLTMIC", "Loss to drains from the matrix", "matrix_drains", "D", solute=True)
_flux("SSRAT", "SSTOT", "Loss to ditches", "matrix_ditches macropore_ditches", "D", solute=True)
_flux("", "TSRUN", "Loss in runoff", "runoff", "D", solute=True)
_flux("", "GSINK", "Net loss to regional groundwater", "regional_loss", "D", solute=True)
_flux("", "TDEG", "Degradation in the soil", "matrix_degraded macropore_degraded", "D", solute=True)
_flux("", "TUPT", "Uptake by the crop", "crop_uptake", "D", solute=True)
_flux("", "CDEG", "Loss on leaves", "canopy_loss", "D", solute=True)
_flux("", "ELOSS", "Loss by evaporation", "evaporated", "D", solute=True)
_flux("", "TDEC", "Radioactive decay", "radioactive_decay", "D", solute=True)
_flux("", "SMICIN", "Solute entering the matrix at the surface", "matrix_flow@top", "G", solute=True)
_flux("", "SMACIN", "Solute entering macropores at the surface", "macropore_flow@top", "G", solute=True)
_state("TPAM", "Dissolved in the matrix", "mg m-2", "matrix_dissolved", "D", solute=True)
_state("TCAM", "Dissolved in macropores", "mg m-2", "macropore_dissolved", "D", solute=True)
_state("TADMI", "Sorbed in the matrix, kinetic sites included", "mg m-2", "matrix_sorbed kinetic_sorbed", "D", solute=True)
_state("TADMA", "Sorbed in macropores", "mg m-2", "macropore_sorbed", "D", solute=True)
_state("SAMS", "Solute on the canopy", "mg m-2", "canopy_mass", "D", solute=True)
_ratio("BOTFLOW", "Concentration in percolation from the base; 0 without flow", "SSS", "WWW")
_ratio("DRAINCON", "Concentration in drain flow; 0 without flow", "DSOLTOSS", "SSEEP")
_state("GRCON", "Concentration in regional groundwater flow; 0 without flow", "mg m-3", "regional_concentration", "G", 1000, solute=True)

_state("THETA", "Macropore water content", "m3 m-3", "macropore_water", "X", layered=True, per_volume=True)
_state("THETI", "Matrix water content", "m3 m-3", "matrix_water", "X", layered=True, per_volume=True)
_state("THETT", "Total water content", "m3 m-3", "matrix_water macropore_water", "X", layered=True, per_volume=True)
_state("THETAMA", "Macropore saturation", "1", "macropore_saturation", "X", layered=True)
_state("TMPOR", "Macroporosity", "m3 m-3", "macropore_volume", "X", layered=True, per_volume=True)
_state("CPSI", "Tension in the matrix", "m", "tension", "X", 1e-3, layered=True)
_state("TEMP", "Soil temperature", "degC", "temperature", "G", layered=True)
_flux("WOUT", "", "Matrix flow out of the layer's base", "matrix_flow", "X", layered=True)
_flux("WFLOWOUT", "", "Macropore flow out of the layer's base", "macropore_flow", "X", layered=True)
_flux("EXCHANGE", "", "Water passing from macropores to matrix", "absorption -overflow", "X", layered=True)
_flux("DRAINMI", "", "Drain flow from the matrix", "matrix_drains", "X", layered=True)
_flux("DRAINFLO", "", "Drain flow from macropores", "macropore_drains", "X", layered=True)
_flux("ZUPTAKE", "", "Water taken by roots", "matrix_uptake macropore_uptake", "X", layered=True)

_BY_LAYER = {"solute": True, "layered": True}
_state("SOLMIC", "Concentration in matrix water", "mg m-3", "matrix_concentration", "G", 1000, **_BY_LAYER)
_state("SOLMAC", "Concentration in macropore water", "mg m-3", "macropore_concentration", "G", 1000, **_BY_LAYER)
_flux("SFLOW", "", "Solute out of the layer's base, matrix", "matrix_flow", "G", **_BY_LAYER)
_flux("SFLOWOUT", "", "Solute out of the layer's base, macropores", "macropore_flow", "G", **_BY_LAYER)
_flux("CEXCH", "", "Solute carried by water from macropores to matrix", "absorption -overflow", "D", **_BY_LAYER)
_flux("DEGMIC", "", "Degradation in the matrix", "matrix_degraded", "G", **_BY_LAYER)
_flux("DEGMAC", "", "Degradation in macropores", "macropore_degraded", "G", **_BY_LAYER)
_flux("SFDMI", "", "Loss to drains from the matrix", "matrix_drains", "D", **_BY_LAYER)
_flux("SFDMA", "", "Loss to drains from macropores", "macropore_drains", "D", **_BY_LAYER)
_flux("SFSDMI", "", "Loss to ditches from the matrix", "matrix_ditches", "D", **_BY_LAYER)
_flux("SFSDMA", "", "Loss to ditches from macropores", "macropore_ditches", "D", **_BY_LAYER)
_state("PAM", "Dissolved in the matrix", "mg m-2", "matrix_dissolved", "D", **_BY_LAYER)
_state("CAM", "Dissolved in macropores", "mg m-2", "macropore_dissolved", "D", **_BY_LAYER)
_state("ADMI", "Sorbed on the matrix's equilibrium sites", "mg m-2", "matrix_sorbed", "D", **_BY_LAYER)
_state("ADMI_KIN", "Sorbed on kinetic sites", "mg m-2", "kinetic_sorbed", "D", **_BY_LAYER)
_state("ADMA", "Sorbed in macropores", "mg m-2", "macropore_sorbed", "D", **_BY_LAYER)
_state("PAMT", "Solute in the matrix", "mg m-2", "matrix_mass kinetic_sorbed", "D", **_BY_LAYER)
_state("CAMT", "Solute in macropores", "mg m-2", "macropore_mass", "D", **_BY_LAYER)
_state("PCAA", "Solute per volume of soil", "mg m-3", "matrix_mass kinetic_sorbed macropore_mass", "D", 1000, per_volume=True, **_BY_LAYER)
# fmt: on

# Soil parameters as tillage and dated changes leave them, with the Horizon field of each.
for _name, _description, _unit, _field in [
    ("GAMMA", "Bulk density", "g cm-3", "bulk_density_g_per_cm3"),
    ("Z", "Layer thickness", "mm", "thickness_mm"),
    ("XMPOR", "Water content of the full matrix", "%", "boundary_water_pct"),
    ("TPORV", "Water content at saturation", "%", "saturated_water_pct"),
    ("TRAP_AIR", "Trapped air", "%", "trapped_air_pct"),
    ("ALPHA", "Van Genuchten's α; 0 with Brooks-Corey", "cm-1", "alpha_per_cm"),
    ("KSM", "Conductivity of the full matrix", "mm h-1", "boundary_conductivity_mm_per_h"),
    ("KSATMIN", "Conductivity at saturation", "mm h-1", "saturated_conductivity_mm_per_h"),
    ("ZN", "Kinematic exponent", "1", "kinematic_exponent"),
    ("ASCALE", "Diffusion pathlength", "mm", "diffusion_pathlength_mm"),
]:
    _state(_name, _description, _unit, _field, "GP", layered=True)
