"""Measurements, overlaid with what one or two runs give for the same samples."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from macropore.report.charts.content import Chart, Line, Panel
from macropore.report.charts.drawing import draw_chart
from macropore.report.run.plotting import Results, named_runs
from macropore.report.studies.text import coefficient, measurement_title, unit
from macropore.studies.definition import StudyLike
from macropore.studies.fit.scoring import Score, score


def plot_fit(
    results: Results, measured: StudyLike, compare: Results | None = None, **settings: Any
) -> Figure:
    """`measured` and the settings are those of `score`."""
    runs = named_runs(results, compare)
    return draw_chart(fit_chart({x: score(run, measured, **settings) for x, run in runs.items()}))


def fit_chart(scores: Mapping[str, Score]) -> Chart:
    """A panel for each measurement. Its title has each run's efficiency, unless it is pooled."""
    every = pd.concat({run: each.fit for run, each in scores.items()}, names=["run"])
    panels = []
    for name, fit in every.reset_index("run").groupby("measurement", sort=False):
        by_run = {str(run): own.sort_values("time") for run, own in fit.groupby("run", sort=False)}
        lines = [
            Line(run, own["time"].to_numpy(), own["simulated"].to_numpy(), compared=n > 0)
            for n, (run, own) in enumerate(by_run.items())
        ]
        samples = fit.drop_duplicates(["time", "measured"]).sort_values("time")
        dots = Line("Measured", samples["time"].to_numpy(), samples["measured"].to_numpy(), True)
        # A pooled group may bear the name of one of its measurements, but has more samples.
        groups = [
            group
            for run, own in by_run.items()
            for group in scores[run].scores.to_dict("records")
            if (group["group"], group["samples"]) == (name, len(own))
        ]
        title = measurement_title(str(name))
        if groups:
            of_logarithms = " of logarithms" * groups[0]["unit"].startswith("log10")
            values = " and ".join(coefficient(group["efficiency"]) for group in groups)
            title += f": efficiency{of_logarithms} {values}"
        panels.append(Panel(title, unit(fit["unit"].iloc[0]), [*lines, dots]))
    return Chart("time", panels)
