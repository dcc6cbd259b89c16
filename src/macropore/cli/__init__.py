"""The command line. A module here that has a `command` becomes `macropore MODULE`.

Every such module is imported for `--help`, so each imports the rest of macropore only inside
its functions.
"""

import atexit
import gc
import importlib
import pkgutil
from collections.abc import Sequence

from cyclopts import App, CycloptsError, Parameter

from macropore._version import __version__
from macropore.cli import console

USAGE_ERROR = 2


def _app() -> App:
    app = App(
        name="macropore",
        help="Water flow and pesticide leaching in structured soil.",
        version=__version__,
        help_format="plaintext",  # Markdown takes longer to import than the rest of --help.
        default_parameter=Parameter(negative=()),
        result_action="return_value",
        suppress_keyboard_interrupt=False,
    )
    for module in pkgutil.iter_modules(__path__):
        if not module.name.startswith("_"):
            found = importlib.import_module(f"{__name__}.{module.name}")
            if hasattr(found, "command"):
                app.command(found.command, name=module.name)
    return app


def _start_quickly() -> None:
    """For a process that is ours alone."""
    # By default the collector walks the libraries over and over as they load, and again at exit.
    gc.set_threshold(1_000_000)
    atexit.register(gc.freeze)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command, by default that of the process, and return its exit status."""
    if arguments is None:
        _start_quickly()

    def dispatch() -> int:
        try:
            status = _app()(arguments, exit_on_error=False, print_error=False)
        except CycloptsError as error:
            console.complain(f"error: {error}\nAdd --help to see what the command takes.")
            return USAGE_ERROR
        return status if isinstance(status, int) else 0

    return console.run_politely(dispatch)
