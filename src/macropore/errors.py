"""The errors and warnings that macropore raises on purpose."""


class MacroporeError(Exception):
    """Base class. The message is written for the user and is shown without a traceback."""


class InputError(MacroporeError, ValueError):
    """Input that cannot be used. The message names the file, the place and the cause."""


class SimulationError(MacroporeError, RuntimeError):
    """A run that could not be completed. The message names the date and the depth."""


class InputWarning(UserWarning):
    """Input that can be used, but that the user should look at."""
