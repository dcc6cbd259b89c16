"""From soil survey data to parameters and scenarios: FOOTPRINT, MACRO 5.0/5.1 and MACRO-DB."""

from macropore.estimation.estimating import estimate
from macropore.estimation.options import Options
from macropore.estimation.results import Estimate, HorizonEstimate, parameter_table
from macropore.estimation.transfer import estimate_into
from macropore.estimation.values import Value

__all__ = [
    "Estimate",
    "HorizonEstimate",
    "Options",
    "Value",
    "estimate",
    "estimate_into",
    "parameter_table",
]
