"""Loading, running and converting: the functions behind the commands."""

from macropore.api.converting import convert, open_results
from macropore.api.inputs import read_drivers
from macropore.api.loading import load
from macropore.api.running import run

__all__ = ["convert", "load", "open_results", "read_drivers", "run"]
