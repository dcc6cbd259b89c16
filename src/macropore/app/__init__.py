"""The app: a front on the library, in a browser on this computer."""

import importlib.util
import os

from macropore.errors import InputError

__all__ = ["serve"]

USUAL_PORT = 8642


def serve(
    folder: str | os.PathLike[str] = ".", *, port: int = USUAL_PORT, open_browser: bool = True
) -> None:
    """Serve the app on 127.0.0.1 until Ctrl-C. It works on the files under `folder`.

    The folder becomes the working folder of the process, which can use no files outside it.
    Other accounts on the computer need the token in the address that is printed.
    """
    if not all(map(importlib.util.find_spec, ("nicegui", "psutil"))):
        raise InputError('the app needs NiceGUI and psutil: pip install "macropore[app]"')
    from macropore.app.server import run_server

    run_server(folder, port, open_browser)
