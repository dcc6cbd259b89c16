"""Water retention by the continuous HYPRES functions (Wösten et al. 1999)."""

from math import exp, log
from typing import NamedTuple

MATTER_PER_CARBON = 1.724

# The functions hold 1/x, ln x and squares, and run wild outside the range of ordinary soils.
RANGES = {
    "clay": (1.0, 80.0),
    "silt": (1.0, 90.0),
    "organic matter": (0.1, 30.0),
    "bulk density": (0.5, 1.9),
}


class Retention(NamedTuple):
    """Van Genuchten's curve, with m = 1 − 1/n."""

    saturated_water: float  # m³/m³
    alpha_per_cm: float
    n: float

    def saturation(self, tension_cm: float) -> float:
        return (1 + (self.alpha_per_cm * tension_cm) ** self.n) ** (1 / self.n - 1)

    def tension_cm(self, saturation: float) -> float:
        return (saturation ** (self.n / (1 - self.n)) - 1) ** (1 / self.n) / self.alpha_per_cm


def hypres(clay: float, silt: float, matter: float, density: float, topsoil: bool) -> Retention:
    """From clay, silt and organic matter in %, and bulk density in g/cm³."""
    c, s, m, d, t = clay, silt, matter, density, float(topsoil)
    # fmt: off
    saturated_water = (
        0.7919 + 0.001691 * c - 0.29619 * d - 0.000001491 * s**2 + 0.0000821 * m**2
        + 0.02427 / c + 0.01113 / s + 0.01472 * log(s)
        - 0.0000733 * m * c - 0.000619 * d * c - 0.001183 * d * m - 0.0001664 * t * s
    )
    log_alpha = (
        -14.96 + 0.03135 * c + 0.0351 * s + 0.646 * m + 15.29 * d - 0.192 * t
        - 4.671 * d**2 - 0.000781 * c**2 - 0.00687 * m**2
        + 0.0449 / m + 0.0663 * log(s) + 0.1482 * log(m)
        - 0.04546 * d * s - 0.4852 * d * m + 0.00673 * t * c
    )
    log_n_less_one = (
        -25.23 - 0.02195 * c + 0.0074 * s - 0.1940 * m + 45.5 * d
        - 7.24 * d**2 + 0.0003658 * c**2 + 0.002885 * m**2
        - 12.81 / d - 0.1524 / s - 0.01958 / m
        - 0.2876 * log(s) - 0.0709 * log(m) - 44.6 * log(d)
        - 0.02264 * d * c + 0.0896 * d * m + 0.00718 * t * c
    )
    # fmt: on
    return Retention(saturated_water, exp(log_alpha), 1 + exp(log_n_less_one))


def within_range(*inputs: float) -> tuple[list[float], list[str]]:
    """The inputs of `hypres`, each moved to the nearest value in its range, and what was moved."""
    used, moved = [], []
    for value, (name, (least, most)) in zip(inputs, RANGES.items(), strict=True):
        used.append(min(max(value, least), most))
        if used[-1] != value:
            unit = "g/cm³" if name == "bulk density" else "%"
            moved.append(
                f"{name} of {value:.3g} {unit} is outside the range of HYPRES, {least:g} to "
                f"{most:g}, so {used[-1]:g} was used for water retention"
            )
    return used, moved
