"""The share of a field that feeds its drains. It scales simulated drain flows and loads."""

from collections.abc import Iterable, Sequence
from typing import Any

from macropore.scenario.declaration import Parameter, parameter
from macropore.studies.variation import Factor

NAME = "contributing_area_pct"
_HELP = "The share of the measured area that feeds the drains"


class _Area(Factor):
    """It sets nothing in the scenario, so runs that differ only in it are one run."""

    @property
    def declared(self) -> Parameter:
        return Parameter("", "%", _HELP, above=0, most=1000)


AREA = _Area(NAME, (), None, ())


def area_parameter() -> Any:
    return parameter("", "%", _HELP, 100.0, above=0, most=1000)


def area_pct(factors: Sequence[Factor], values: Iterable[float], otherwise: float) -> float:
    return next((x for factor, x in zip(factors, values, strict=True) if factor is AREA), otherwise)
