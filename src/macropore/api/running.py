"""From a scenario to its results."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import pandas as pd

from macropore.formats.files import PathLike
from macropore.formats.macro.m2t import recording_m2t
from macropore.inputs.drivers import prepare
from macropore.notes import pass_on
from macropore.scenario import Scenario

if TYPE_CHECKING:
    import xarray as xr


def run(
    scenario: Scenario | PathLike,
    *,
    data: PathLike | None = None,
    weather: pd.DataFrame | None = None,
    progress: Callable[[float], None] | None = None,
    threads: int | None = None,
    m2t: bool = False,
) -> "xr.Dataset":
    """Simulate a scenario.

    Args:
        scenario: A `Scenario`, or the path of a `.toml` or `.par`. Given a path, the results
            also record that file's checksum.
        data: A folder to search first for the files that the scenario names.
        weather: Daily weather to use in place of the scenario's, indexed by date, with the
            columns of a weather file. It is checked as a file would be.
        progress: Called now and then with the fraction done.
        threads: The most threads to use.
        m2t: Also record what an .m2t for TOXSWA needs.
    """
    located, drivers = prepare(scenario, weather, data)
    if m2t:
        located = recording_m2t(located, None if isinstance(scenario, Scenario) else scenario)

    from macropore.focus.claims import notes_of, with_claim
    from macropore.simulation.simulate import simulate  # numba is slow to import

    results = simulate(located, drivers, progress=progress, threads=threads)
    results = with_claim(results, located, drivers)
    pass_on(note for note in notes_of(results) if note not in drivers.notes)
    return results
