"""Synthetic weather: daily series from monthly statistics, and hourly rain from daily."""

from macropore.weather.cascade import disaggregate
from macropore.weather.checking import WeatherCheck, check_weather
from macropore.weather.climates import CHATEAUDUN, CLIMATES
from macropore.weather.files import read_climate
from macropore.weather.fitting import fit_climate
from macropore.weather.generator import generate

__all__ = [
    "CHATEAUDUN",
    "CLIMATES",
    "WeatherCheck",
    "check_weather",
    "disaggregate",
    "fit_climate",
    "generate",
    "read_climate",
]
