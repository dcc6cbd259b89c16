"""Loading, running and converting: the functions behind the commands."""

from macropore.api.converting import convert, open_results
from macropore.api.running import run
from macropore.inputs.drivers import read_drivers
from macropore.inputs.loading import load

__all__ = ["convert", "load", "open_results", "read_drivers", "run"]
