"""The soil profile and its division into numerical layers."""

import math
from collections.abc import Iterator
from typing import Literal, Self

from pydantic import model_validator

from macropore.errors import Key
from macropore.scenario.declaration import Model, parameter

# MACRO's four uppermost layers, thin so as to resolve infiltration and evaporation.
SURFACE_LAYERS_MM = (3.0, 4.0, 6.0, 7.0)
# MACRO allows 200. The time of a run grows in step with the layers.
MOST_LAYERS = 5000


def sorption_with_minerals(koc: float, carbon_pct: float) -> float:
    """Kd in L/kg by MACRO-DB's eq. 11 and 12: minerals add to weak sorption where carbon is low."""
    if carbon_pct == 0:
        return 0.0
    carbon, exponent = carbon_pct / 100, min(1, 0.7 + 0.002 * koc)
    return carbon * koc * 0.015 ** (1 - exponent) * min(carbon, 0.02) ** (exponent - 1)


class Horizon(Model):
    """A soil horizon. The boundary is the state in which the matrix is just full."""

    name: str = parameter("", "", "Designation, such as Ap", "")
    thickness_cm: float = parameter("THICKNESS", "cm", "Thickness", least=0.1, most=1e4)
    layers: int | None = parameter(
        "NLAYER",
        "",
        "Numerical layers; left out, a share of the profile's",
        None,
        least=1,
        most=MOST_LAYERS,
    )
    layer_thicknesses_mm: tuple[float, ...] | None = parameter(
        "", "mm", "Thickness of each numerical layer, in place of their number", None, least=0.1
    )
    clay_pct: float = parameter("CLAY", "%", "Clay, for heat conduction", 20.0, least=0, most=100)
    organic_carbon_pct: float = parameter("ORGC", "%", "Organic carbon", least=0, most=100)
    bulk_density_g_per_cm3: float = parameter(
        "GAMMA", "g/cm³", "Dry bulk density", least=0.01, most=2.9
    )
    saturated_water_pct: float = parameter(
        "TPORV", "%", "Water content at saturation", above=0, most=100
    )
    boundary_water_pct: float = parameter(
        "XMPOR", "%", "Water content of the full matrix", above=0, most=100
    )
    wilting_water_pct: float = parameter(
        "WILT", "%", "Water content at which roots stop taking water", least=0, most=100
    )
    residual_water_pct: float = parameter(
        "RESID", "%", "Residual water content", 0.0, least=0, most=100
    )
    boundary_tension_cm: float = parameter(
        "CTEN", "cm", "Tension at which the matrix is full", 10.0, least=0.1, most=1000
    )
    alpha_per_cm: float | None = parameter(
        "ALPHA", "1/cm", "Van Genuchten's α", None, least=1e-5, most=10
    )
    n: float | None = parameter("N", "", "Van Genuchten's n", None, above=1, most=10)
    pore_size_index: float | None = parameter(
        "ZLAMB", "", "Brooks and Corey's λ", None, least=0.01, most=5
    )
    tortuosity: float = parameter("ZM", "", "Mualem's l in the matrix", 0.5, least=-20, most=20)
    boundary_conductivity_mm_per_h: float = parameter(
        "KSM", "mm/h", "Conductivity of the full matrix", above=0, most=1e5
    )
    saturated_conductivity_mm_per_h: float = parameter(
        "KSATMIN", "mm/h", "Conductivity at saturation, macropores included", above=0, most=1e6
    )
    kinematic_exponent: float = parameter(
        "ZN", "", "Exponent of macropore conductivity", 3.0, least=1, most=20
    )
    diffusion_pathlength_mm: float = parameter(
        "ASCALE",
        "mm",
        "Half the aggregate width: long means slow exchange",
        10.0,
        least=0.01,
        most=1e6,
    )
    trapped_air_pct: float = parameter(
        "TRAPAIR", "%", "Air that stays in the macropores", 0.0, least=0, most=100
    )
    stones_pct: float = parameter(
        "STONE",
        "%",
        "Volume of stones; the other values describe the fine earth",
        0.0,
        least=0,
        most=99,
    )
    shrinkage_slope: float = parameter(
        "ZP", "", "Macroporosity gained per unit of matrix water lost", 0.0, least=0, most=1
    )
    shrinkage_exponent: float = parameter(
        "ZA", "", "Exponent from macroporosity to conductivity on shrinking", 1.0, least=0, most=10
    )
    degradation_factor: float = parameter(
        "", "", "Degradation relative to that of a substance's dt50_days", 1.0, least=0, most=100
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self.refuse(((name,), cause) for name, cause in self._conflicts())
        return self

    def _conflicts(self) -> Iterator[tuple[str, str]]:
        ordered = [
            ("boundary_water_pct", "saturated_water_pct", True),
            ("wilting_water_pct", "boundary_water_pct", False),
            ("residual_water_pct", "boundary_water_pct", False),
            ("boundary_conductivity_mm_per_h", "saturated_conductivity_mm_per_h", True),
        ]
        for low, high, may_equal in ordered:
            a, b = getattr(self, low), getattr(self, high)
            if a > b or (a == b and not may_equal):
                macro = self.parameters()[low].macro
                yield low, f"{macro} is {a:g} but must be below {self.label(high)}, {b:g}"
        if self.trapped_air_pct > max(self.saturated_water_pct - self.boundary_water_pct, 0):
            yield "trapped_air_pct", "TRAPAIR exceeds the macroporosity"
        if given := self.layer_thicknesses_mm:
            if not math.isclose(sum(given), 10 * self.thickness_cm):
                yield "layer_thicknesses_mm", f"they add up to {sum(given):g} mm, not thickness_cm"
            if self.layers not in (None, len(given)):
                yield "layer_thicknesses_mm", f"it has {len(given)} values for {self.layers} layers"


class Soil(Model):
    """The profile, from the surface down."""

    layers: int | None = parameter(
        "",
        "",
        "Numerical layers in the profile; left out, about one a centimetre",
        None,
        least=2,
        most=MOST_LAYERS,
    )
    retention: Literal["van_genuchten", "brooks_corey"] = parameter(
        "", "", "Matrix hydraulic functions: MACRO 5's, or MACRO 4.2's", "van_genuchten"
    )
    macropore_flow: bool = parameter(
        "", "", "Off, every diffusion pathlength is 1 mm, for comparison", True
    )
    dispersivity_cm: float = parameter("DV", "cm", "Matrix dispersivity", 5.0, least=0, most=1000)
    mixing_depth_mm: float = parameter(
        "ZMIX", "mm", "Depth of soil that rain mixes with at the surface", 1.0, least=0, most=1000
    )
    macropore_sorption_fraction: float = parameter(
        "FRACMAC", "", "Share of the sorption sites that line macropores", 0.02, least=0, most=1
    )
    sorption_rule: Literal["carbon", "macro-db"] = parameter(
        "", "", "How Koc gives Kd: in proportion to carbon, or with MACRO-DB's minerals", "carbon"
    )
    horizons: tuple[Horizon, ...]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not self.horizons:
            raise ValueError("a soil needs at least one horizon")
        self.refuse(self._hydraulic_problems())
        self.refuse((("layers",), cause) for cause in self._layer_problems())
        return self

    def _hydraulic_problems(self) -> Iterator[tuple[Key, str]]:
        needed = ["pore_size_index"] if self.retention == "brooks_corey" else ["alpha_per_cm", "n"]
        for position, horizon in enumerate(self.horizons):
            for name in needed:
                if getattr(horizon, name) is None:
                    macro = Horizon.parameters()[name].macro
                    yield ("horizons", position, name), f"{macro} is needed"
            if self._conductivity_slope(horizon) <= 0:
                cause = f"with ZM {horizon.tortuosity:g}, conductivity would rise as the soil dries"
                yield ("horizons", position, "tortuosity"), cause

    def _layer_problems(self) -> Iterator[str]:
        count = sum(self.layer_counts())
        if self.layers not in (None, count):
            yield f"layers is {self.layers} but the horizons have {count}"
        elif count < 2:
            yield "the profile needs at least two layers"
        elif count > MOST_LAYERS:
            yield f"the profile has {count} layers, and the limit is {MOST_LAYERS}; give fewer"

    def _conductivity_slope(self, horizon: Horizon) -> float:
        """The power of saturation that conductivity follows in dry soil."""
        if self.retention == "brooks_corey":
            return horizon.tortuosity + 2 + 2 / (horizon.pore_size_index or math.nan)
        return horizon.tortuosity + 2 / (1 - 1 / (horizon.n or math.nan))

    @property
    def depth_cm(self) -> float:
        return sum(horizon.thickness_cm for horizon in self.horizons)

    def freundlich_coefficients(self, koc: float) -> tuple[float, ...]:
        """Kd in L/kg for each horizon, by the soil's `sorption_rule`."""
        carbons = [horizon.organic_carbon_pct for horizon in self.horizons]
        if self.sorption_rule == "macro-db":
            return tuple(sorption_with_minerals(koc, each) for each in carbons)
        return tuple(koc * each / 100 for each in carbons)

    def layer_counts(self) -> list[int]:
        """Layers in each horizon. Those that give no number share what is left, by thickness."""
        given = [h.layers or len(h.layer_thicknesses_mm or ()) for h in self.horizons]
        depth_left = sum(h.thickness_cm for h, n in zip(self.horizons, given, strict=True) if not n)
        layers_left = self.layers - sum(given) if self.layers else max(round(depth_left), 10)
        counts = []
        for horizon, count in zip(self.horizons, given, strict=True):
            if not count:
                count = max(1, math.floor(layers_left * horizon.thickness_cm / depth_left + 1e-6))
                layers_left -= count
                depth_left -= horizon.thickness_cm
            counts.append(count)
        return counts

    def layer_thicknesses_mm(self) -> list[float]:
        """Thickness of every numerical layer, from the surface down."""
        thicknesses: list[float] = []
        for horizon, count in zip(self.horizons, self.layer_counts(), strict=True):
            left = 10 * horizon.thickness_cm
            thin = len(SURFACE_LAYERS_MM)
            if horizon.layer_thicknesses_mm:
                thicknesses += horizon.layer_thicknesses_mm
                continue
            if not thicknesses and count > thin and left - sum(SURFACE_LAYERS_MM) >= count - thin:
                thicknesses += SURFACE_LAYERS_MM
                left -= sum(SURFACE_LAYERS_MM)
                count -= thin
            thicknesses += [left / count] * count
        return thicknesses
