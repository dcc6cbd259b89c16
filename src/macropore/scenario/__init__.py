"""What a simulation is: frozen, validated models in which each parameter is declared once."""

from macropore.scenario.climate import Climate
from macropore.scenario.crop import AnnualCrop, BareSoil, PerennialCrop, Season
from macropore.scenario.management import Change, Irrigation, Management, Tillage
from macropore.scenario.outputs import Outputs
from macropore.scenario.scenario import Scenario
from macropore.scenario.site import Bottom, Ditches, Drains, Initial, Site
from macropore.scenario.soil import Horizon, Soil
from macropore.scenario.substance import Application, Substance
from macropore.scenario.weather import Weather

__all__ = [
    "AnnualCrop",
    "Application",
    "BareSoil",
    "Bottom",
    "Change",
    "Climate",
    "Ditches",
    "Drains",
    "Horizon",
    "Initial",
    "Irrigation",
    "Management",
    "Outputs",
    "PerennialCrop",
    "Scenario",
    "Season",
    "Site",
    "Soil",
    "Substance",
    "Tillage",
    "Weather",
]
