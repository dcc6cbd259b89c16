"""macropore app"""

from pathlib import Path

from macropore.app import USUAL_PORT, serve


def command(folder: Path = Path(), /, *, port: int = USUAL_PORT, no_browser: bool = False) -> None:
    """Work in a browser: assessments, projects, results and studies.

    Parameters
    ----------
    folder
        Where your files are. The app uses none outside it.
    port
        The port to listen on, on this computer only.
    no_browser
        Do not open a browser.
    """
    serve(folder, port=port, open_browser=not no_browser)
