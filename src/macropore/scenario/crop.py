"""Crops. A scenario lists one for each year of its rotation, or gives each its dates."""

import itertools
from datetime import datetime
from typing import Annotated, Literal, Self

from pydantic import Field, NaiveDatetime, model_validator

from macropore.scenario.declaration import Model, parameter


class Season(Model):
    """One growing season, in days of the year. An autumn crop runs on into the next year."""

    emergence_day: int = parameter("IDSTART", "day", "Emergence", least=1, most=366)
    growth_day: int | None = parameter(
        "ZDATEMIN",
        "day",
        "Start of fast growth; left out, the day after emergence",
        None,
        least=1,
        most=366,
    )
    full_leaf_day: int = parameter("IDMAX", "day", "Greatest leaf area", least=1, most=366)
    harvest_day: int = parameter("IHARV", "day", "Harvest", least=1, most=366)

    def stages(self) -> tuple[int, int, int, int]:
        """Emergence, growth, full leaf and harvest; over 365 for a day in the following year."""
        days = (self.growth_day or self.emergence_day + 1, self.full_leaf_day, self.harvest_day)
        growth, full_leaf, harvest = (day + 365 * (day < self.emergence_day) for day in days)
        return self.emergence_day, growth, full_leaf, harvest

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        emergence, growth, full_leaf, harvest = self.stages()
        if not (growth <= full_leaf <= harvest and emergence < harvest):
            raise ValueError(
                "the days must follow each other within a year: emergence (IDSTART), "
                "growth (ZDATEMIN), full leaf (IDMAX), harvest (IHARV)"
            )
        return self


class BareSoil(Model):
    """A fallow year in a rotation."""

    kind: Literal["bare"] = "bare"
    name: str = parameter("", "", "Name for reports", "")


class Vegetation(Model):
    """What annual and perennial crops have in common."""

    name: str = parameter("", "", "Name for reports", "")
    canopy_capacity_mm: float = parameter(
        "CANCAP", "mm", "Water that the full canopy holds", 2.0, least=0, most=50
    )
    wet_canopy_factor: float = parameter(
        "ZALP", "", "Evaporation from wet leaves over transpiration", 1.0, above=0, most=20
    )
    light_attenuation: float = parameter(
        "ATTEN", "", "Extinction of radiation per unit of leaf area", 0.6, least=0, most=5
    )
    shallow_roots_pct: float = parameter(
        "RPIN", "%", "Roots in the top quarter of the root depth", 60.0, least=1, most=99.9
    )
    root_adaptability: float = parameter(
        "BETA",
        "",
        "Mean stress factor down to which wet layers make up for dry ones",
        0.2,
        least=0,
        most=1,
    )
    critical_tension_m: float = parameter(
        "WATEN", "m", "Tension at which drought stress begins", 10.0, above=0, most=1000
    )
    critical_air_pct: float = parameter(
        "CRITAIR", "%", "Air content below which roots suffer", 5.0, least=0, most=100
    )
    from_date: NaiveDatetime | None = parameter(
        "", "", "In a calendar, in place of a rotation: the crop's first day", None
    )
    to_date: NaiveDatetime | None = parameter("", "", "In a calendar: its last day", None)

    @model_validator(mode="after")
    def _both_dates(self) -> Self:
        if (self.from_date is None) != (self.to_date is None):
            missing = "to_date" if self.from_date else "from_date"
            self.refuse([((missing,), "a crop in a calendar needs from_date and to_date")])
        if self.from_date and self.to_date and self.to_date <= self.from_date:
            self.refuse([(("to_date",), "it must be after from_date")])
        return self


class AnnualCrop(Vegetation):
    """A crop with one or more seasons in the year of its harvest."""

    kind: Literal["annual"] = "annual"
    young_leaf_area: float = parameter(
        "LAIMIN", "m²/m²", "Leaf area when fast growth starts", 0.01, least=0, most=20
    )
    max_leaf_area: float = parameter("LAIMAX", "m²/m²", "Greatest leaf area", above=0, most=20)
    harvest_leaf_area: float = parameter(
        "LAIHAR", "m²/m²", "Green leaf area at harvest", least=0, most=20
    )
    growth_form: float = parameter("CFORM", "", "Exponent of leaf growth", 2.0, above=0, most=20)
    senescence_form: float = parameter(
        "DFORM", "", "Exponent of leaf senescence", 0.7, above=0, most=20
    )
    young_root_depth_m: float = parameter(
        "ROOTINIT", "m", "Root depth when fast growth starts", 0.01, least=0, most=100
    )
    max_root_depth_m: float = parameter("ROOTMAX", "m", "Greatest root depth", above=0, most=100)
    young_height_m: float = parameter(
        "ZHMIN", "m", "Height when fast growth starts", 0.01, least=0, most=100
    )
    max_height_m: float = parameter("HMAX", "m", "Greatest height", 0.8, least=0, most=100)
    stomatal_resistance_s_per_m: float = parameter(
        "RSMIN", "s/m", "Least stomatal resistance", 50.0, least=0, most=1e4
    )
    half_radiation_w_per_m2: float = parameter(
        "RI50", "W/m²", "Radiation that half opens the stomata", 50.0, least=0, most=1e4
    )
    half_vapour_deficit_pa: float = parameter(
        "VPD50", "Pa", "Vapour pressure deficit that half closes the stomata", 100.0, above=0
    )
    seasons: tuple[Season, ...]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not self.seasons:
            raise ValueError("an annual crop needs a season")
        self.refuse(
            ((name,), f"{self.parameters()[name].macro} exceeds {self.label('max_leaf_area')}")
            for name in ("young_leaf_area", "harvest_leaf_area")
            if getattr(self, name) > self.max_leaf_area
        )
        return self


class PerennialCrop(Vegetation):
    """A crop that stays the same all year."""

    kind: Literal["perennial"] = "perennial"
    leaf_area: float = parameter("LAIC", "m²/m²", "Leaf area", above=0, most=20)
    root_depth_m: float = parameter("ROOTDEP", "m", "Root depth", above=0, most=100)
    height_m: float = parameter("HCROP", "m", "Height", 0.2, least=0, most=100)
    surface_resistance_s_per_m: float = parameter(
        "RSURF", "s/m", "Surface resistance", 60.0, least=0, most=1e4
    )


Crop = Annotated[AnnualCrop | PerennialCrop | BareSoil, Field(discriminator="kind")]


def dates_of(crop: Crop) -> tuple[datetime, datetime] | None:
    """Its first and last day, if it is in a calendar."""
    if isinstance(crop, Vegetation) and crop.from_date and crop.to_date:
        return crop.from_date, crop.to_date
    return None


def check_rotation(crops: tuple[Crop, ...]) -> None:
    """Refuse two crops in the field at once. A perennial gives way to a crop sown in autumn."""
    if any(map(dates_of, crops)):
        _check_calendar(crops)
        return
    spans = []
    for year, crop in enumerate(crops + crops):
        number = year % len(crops) + 1
        if isinstance(crop, PerennialCrop):
            spans.append((365 * year + 1, 365 * year + 1, number))
        for season in crop.seasons if isinstance(crop, AnnualCrop) else ():
            emergence, _, _, harvest = season.stages()
            offset = 365 * (year - (harvest > 366 or season.harvest_day < emergence))
            spans.append((offset + emergence, offset + harvest, number))
    spans.sort()
    for (_, harvest, first), (emergence, _, second) in itertools.pairwise(spans):
        if emergence < harvest:
            cause = f"crop {second} emerges before crop {first} is harvested"
            Model.refuse([(("crops", second - 1), cause)])


def _check_calendar(crops: tuple[Crop, ...]) -> None:
    Model.refuse(
        (("crops", position), "beside crops with dates, it needs from_date and to_date too")
        for position, crop in enumerate(crops)
        if not dates_of(crop)
    )
    spans = sorted((*dates, n) for n, crop in enumerate(crops) if (dates := dates_of(crop)))
    Model.refuse(
        (("crops", later, "from_date"), f"crop {earlier + 1} stands until {end:%Y-%m-%d}")
        for (_, end, earlier), (start, _, later) in itertools.pairwise(spans)
        if start < end
    )
