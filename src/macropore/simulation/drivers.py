"""The data that a scenario names, read into memory."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple

import pandas as pd

from macropore.notes import Note
from macropore.scenario import Change


class Source(NamedTuple):
    """An input file, as it was when it was read."""

    role: str
    path: str
    sha256: str


@dataclass(frozen=True)
class Drivers:
    """Time series for a run. They may be longer than the run."""

    # A row a day, indexed by midnight. Columns: rain_mm (unless rain is hourly),
    # max_temperature_c, min_temperature_c, and either evaporation_mm or all of
    # radiation_w_per_m2, vapour_pressure_kpa and wind_m_per_s.
    daily: pd.DataFrame
    # Indexed by the start of each hour.
    hourly_rain_mm: pd.Series | None = None
    # Indexed by time; interpolated linearly.
    bottom_tension_cm: pd.Series | None = None
    # By metabolite: its parent's mean degradation rate in mg/m²/h, in rows of 24 h indexed by
    # their middles; a column for each layer's matrix, then one for each layer's macropores.
    parent_degradation: dict[str, pd.DataFrame] = field(default_factory=dict)
    # What the scenario's times_file and the files of its changes hold.
    output_times: tuple[datetime, ...] = ()
    changes: tuple[Change, ...] = ()
    synthetic_weather: bool = False
    sources: tuple[Source, ...] = ()
    # What was assumed, doubted or done to the data.
    notes: tuple[Note, ...] = ()
    # From the weather file, for a scenario that does not state it.
    wind_height_m: float | None = None
