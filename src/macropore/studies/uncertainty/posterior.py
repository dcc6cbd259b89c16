"""A calibration's posterior, as the source of a Monte Carlo study's values."""

import json
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd

from macropore.errors import InputError, Place, Problems
from macropore.formats.macro.variation import read_variation
from macropore.formats.text import read_text
from macropore.notes import Note, tell, warn
from macropore.scenario import Scenario
from macropore.scenario.declaration import did_you_mean
from macropore.simulation.drivers import Source
from macropore.studies.definition import Origin, source_of
from macropore.studies.fit.area import AREA
from macropore.studies.variation import Factor, factor_labelled


def read_posterior(
    name: str, wanted: Sequence[str], scenario: Scenario, origin: Origin
) -> tuple[list[Factor], np.ndarray, list[Source]]:
    """The parameters, and a row of their values for each sample."""
    sources = []
    if name in origin.tables:
        place, table = origin.at("posterior"), origin.tables[name]
    else:
        path = origin.find(name, "posterior")
        path = path / "posterior.csv" if path.is_dir() else path
        place, table = Place.of(path), read_variation(path)
        sources.append(source_of("posterior", path))
        _repeat_warnings(path)
    labels = [str(label) for label in table.columns]
    problems, factors = Problems(), []
    for label in wanted:
        if label not in labels:
            cause = f"the posterior has no {label}{did_you_mean(label, labels)}"
            problems.add(origin.at("posterior_parameters"), cause)
    problems.refuse()
    for label in wanted or labels:
        try:
            factors.append(AREA if label == AREA.label else factor_labelled(scenario, label))
        except InputError as error:
            cause = f"{error}; posterior_parameters can list the columns to use"
            problems.add(place.at(column=label), cause)
    rows = table.set_axis(labels, axis=1)[list(wanted or labels)].apply(
        pd.to_numeric, errors="coerce"
    )
    if rows.empty or rows.isna().any(axis=None):
        problems.add(place, "rows of numbers are needed")
    problems.refuse()
    if left_out := [label for label in labels if wanted and label not in wanted]:
        tell(place, f"{', '.join(left_out)} of the posterior is not used", "omission")
    return factors, rows.to_numpy(float), sources


def _repeat_warnings(path: Path) -> None:
    """A posterior that had not converged must not pass for a sound one here."""
    if (beside := path.with_name("notes.json")).is_file():
        with suppress(ValueError, TypeError):
            for note in map(Note.of, json.loads(read_text(beside))):
                if note.weight == "warning" and note.kind == "caution":
                    warn(path, f"in its calibration: {note}")


def drawn_from(rows: np.ndarray, runs: int, seed: int) -> np.ndarray:
    """Whole rows, which keeps their correlations. None comes twice until all have come once."""
    return rows[np.resize(np.random.default_rng([seed, 1]).permutation(len(rows)), runs)]
