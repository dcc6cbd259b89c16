"""The water and solute balances, year by year."""

import numpy as np
import xarray as xr

from macropore.engine.numerics.arrays import Array, Block

# Each term, with its role and the engine quantities that add up to it.
Terms = dict[str, tuple[str, str]]

WATER_TERMS: Terms = {
    "precipitation": ("input", "precipitation"),
    "irrigation": ("input", "irrigation"),
    "canopy_evaporation": ("loss", "canopy_evaporation"),
    "soil_evaporation": ("loss", "evaporation"),
    "transpiration": ("loss", "matrix_uptake macropore_uptake"),
    "runoff": ("loss", "runoff"),
    "drains": ("loss", "matrix_drains macropore_drains"),
    "ditches": ("loss", "matrix_ditches macropore_ditches"),
    "percolation": ("loss", "matrix_flow@base macropore_flow@base"),
    "storage_change": ("storage", "matrix_water macropore_water canopy_water snow"),
    "matrix_infiltration": ("", "matrix_infiltration"),
    "macropore_infiltration": ("", "macropore_flow@top"),
}
SOLUTE_TERMS: Terms = {
    "applied": ("input", "applied"),
    "in_rain": ("input", "in_rain"),
    "formed": ("input", "formed"),
    "degraded": ("loss", "matrix_degraded macropore_degraded"),
    "crop_uptake": ("loss", "crop_uptake"),
    "canopy_loss": ("loss", "canopy_loss"),
    "runoff": ("loss", "runoff"),
    "drains": ("loss", "matrix_drains macropore_drains"),
    "ditches": ("loss", "matrix_ditches macropore_ditches"),
    "leached": ("loss", "matrix_flow@base macropore_flow@base"),
    "regional_flow": ("loss", "regional_loss"),
    "evaporated": ("loss", "evaporated"),
    "radioactive_decay": ("loss", "radioactive_decay"),
    "storage_change": ("storage", "matrix_mass macropore_mass kinetic_sorbed canopy_mass"),
    "macropore_solute_infiltration": ("", "macropore_flow@top"),
}


def read_totals(terms: Terms, block: Block, width: int, layers: int | None = None) -> Array:
    """The present value of every term, by [term, substance], in the top `layers` or in all."""
    base = slice(-1, None) if layers is None else slice(layers, layers + 1)
    rows = {"": slice(layers), "top": slice(0, 1), "base": base}

    def total(quantity: str) -> Array:
        name, _, face = quantity.partition("@")
        return block[name].reshape(-1, width)[rows[face]].sum(axis=0)

    return np.array([sum(map(total, quantities.split())) for _, quantities in terms.values()])


def yearly_balance(terms: Terms, totals: Array, kind: str, unit: str) -> xr.Dataset:
    """`totals` is by [start and year ends, term, substance]. Terms with no role stand apart."""
    yearly = np.diff(totals, axis=0)
    roles = np.array([role for role, _ in terms.values()])
    booked = roles != ""
    error = np.einsum("t,yts->ys", np.where(roles == "input", 1.0, -1.0) * booked, yearly)
    balance = np.concatenate([yearly[:, booked], error[:, None]], axis=1)
    dimension = f"{kind}_term"
    variables = {
        f"{kind}_balance": (
            ("year", dimension, "substance"),
            balance,
            {"long_name": f"{kind.title()} balance", "units": unit},
        )
    }
    apart = {
        name: (
            ("year", "substance"),
            yearly[:, position],
            {"long_name": name.replace("_", " ").capitalize(), "units": unit},
        )
        for position, name in enumerate(terms)
        if not booked[position]
    }
    names = [name for name, (role, _) in terms.items() if role]
    coordinates = {
        dimension: [*names, "error"],
        f"{dimension}_role": (dimension, [*roles[booked], "error"]),
    }
    return xr.Dataset(variables | apart, coordinates)


def upper_balance(terms: Terms, totals: Array, kind: str, unit: str) -> xr.DataArray:
    """The yearly balance above the leaching depth. `formed` is that of the whole profile."""
    balance = yearly_balance(terms, totals, kind, unit)[f"{kind}_balance"]
    return balance.assign_attrs(long_name=f"{kind.title()} balance above the leaching depth")


def solute_error_fraction(totals: Array) -> Array:
    """Each substance's error over the run, relative to the mass that was there or entered."""
    roles = np.array([role for role, _ in SOLUTE_TERMS.values()])
    change = totals[-1] - totals[0]
    inputs, losses = change[roles == "input"], change[roles == "loss"]
    error = inputs.sum(axis=0) - losses.sum(axis=0) - change[roles == "storage"][0]
    # Groundwater can bring solute in, which shows as a negative loss in some year.
    gains = np.maximum(-np.diff(totals, axis=0)[:, roles == "loss"], 0).sum(axis=(0, 1))
    entered = inputs.sum(axis=0) + totals[0, roles == "storage"][0] + gains
    return np.abs(error) / np.maximum(entered, 1e-60)
