"""The sun's course through the year (FAO-56, equations 21 to 25 and 34)."""

import numpy as np

from macropore.engine.numerics.arrays import Array

SOLAR_CONSTANT = 1367.0  # W/m²


def _sun(latitude_deg: float, day_of_year: Array) -> tuple[float, Array, Array]:
    """Latitude, the sun's declination and the hour angle of sunset, in radians."""
    latitude = float(np.radians(latitude_deg))
    declination = 0.409 * np.sin(2 * np.pi * day_of_year / 365 - 1.39)
    return latitude, declination, np.arccos(np.clip(-np.tan(latitude) * np.tan(declination), -1, 1))


def daylength(latitude_deg: float, day_of_year: Array) -> Array:
    """Hours from sunrise to sunset."""
    return 24 / np.pi * _sun(latitude_deg, day_of_year)[2]


def extraterrestrial_radiation(latitude_deg: float, day_of_year: Array) -> Array:
    """Daily mean at the top of the atmosphere, in W/m²."""
    latitude, declination, sunset = _sun(latitude_deg, day_of_year)
    height = sunset * np.sin(latitude) * np.sin(declination)
    height += np.cos(latitude) * np.cos(declination) * np.sin(sunset)
    return SOLAR_CONSTANT / np.pi * (1 + 0.033 * np.cos(2 * np.pi * day_of_year / 365)) * height
