"""The site, its drainage, and the boundary and initial conditions."""

from typing import Literal, Self

from pydantic import model_validator

from macropore.scenario.declaration import ByDepth, Model, parameter


class Site(Model):
    """Climate constants of the place."""

    latitude_deg: float = parameter("PHI", "°N", "Latitude", 50.0, least=-90, most=90)
    mean_temperature_c: float = parameter(
        "ANNTAV", "°C", "Mean annual air temperature", 10.0, least=-30, most=40
    )
    temperature_amplitude_c: float = parameter(
        "ANNAMP", "°C", "Amplitude of the annual temperature wave", 8.0, least=0, most=40
    )
    rain_intensity_mm_per_h: float = parameter(
        "RINTEN", "mm/h", "Rate at which daily rain falls", 2.0, above=0, most=1000
    )
    rain_correction: float = parameter(
        "RAINCO", "", "Factor on measured rain", 1.0, least=0, most=10
    )
    snow_correction: float = parameter(
        "SNOWCO", "", "Factor on measured snowfall", 1.0, least=0, most=10
    )
    snowmelt_mm_per_degree_day: float = parameter(
        "SNOWMF", "mm/°C/day", "Snowmelt factor", 4.5, least=0, most=100
    )
    albedo: float = parameter("ALBEDO", "", "Share of sunlight reflected", 0.25, least=0, most=1)
    wind_height_m: float = parameter(
        "ZMET", "m", "Height at which wind was measured", 2.0, above=0, most=200
    )
    groundwater_residence_days: float = parameter(
        "RGWFLOW",
        "days",
        "Residence time of regional groundwater; 0 for no regional flow",
        0.0,
        least=0,
    )


class Bottom(Model):
    """The lower boundary. MACRO numbers the five kinds 1 to 5, in this order."""

    kind: Literal["gradient", "no_flow", "water_table", "tension", "lysimeter"] = parameter(
        "BOUNDARY", "", "What governs flow through the base", "gradient"
    )
    gradient: float = parameter(
        "BGRAD", "", "For gradient: 1 is free drainage, 0 no flow", 1.0, least=0, most=10
    )
    outflow_rate_per_h: float = parameter(
        "GWFLUX", "1/h", "For water_table: outflow per height of water table", 0.0, least=0, most=10
    )
    tension_cm: float = parameter(
        "BOTEN",
        "cm",
        "For tension: tension at the base; negative under a water table",
        0.0,
        least=-1e4,
        most=1e5,
    )
    tension_file: str | None = parameter(
        "TENSIONFILE", "cm", "For tension: a time series in place of tension_cm", None
    )


class Drains(Model):
    """Parallel field drains."""

    depth_m: float = parameter("DRAINDEP", "m", "Drain depth", above=0, most=100)
    spacing_m: float = parameter("SPACE", "m", "Drain spacing", least=0.1, most=1e4)


class Ditches(Model):
    """A second drainage system: ditches round a square field."""

    depth_m: float = parameter("LAYERD", "m", "Ditch depth", above=0, most=100)
    area_ha: float = parameter("AREA", "ha", "Area of the field", least=1e-4)


class Initial(Model):
    """The state at the start: one value for the profile, or one for each numerical layer."""

    water_pct: ByDepth | None = parameter(
        "THETAINI", "%", "Water content; left out, at rest with the base", None, above=0, most=100
    )
    temperature_c: ByDepth | None = parameter(
        "TEMPINI", "°C", "Temperature; left out, from the annual wave", None, least=-50, most=60
    )
    water_table_depth_cm: float | None = parameter(
        "",
        "cm",
        "In place of water_pct: at rest with a water table this deep",
        None,
        least=0,
        most=1e4,
    )

    @model_validator(mode="after")
    def _one_wetness(self) -> Self:
        if self.water_pct is not None and self.water_table_depth_cm is not None:
            self.refuse([(("water_table_depth_cm",), "give it or water_pct, not both")])
        return self
