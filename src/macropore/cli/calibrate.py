"""macropore calibrate"""

from pathlib import Path

from macropore.cli import console
from macropore.cli._studies import open_runner, say_rows, say_written


def command(
    study: Path, /, *, out: Path, threads: int | None = None, scheduler: str | None = None
) -> None:
    """Estimate parameters from measurements, by least squares, Bayes, SUFI or evolution.

    Parameters
    ----------
    study
        A .toml file that names the scenario, the parameters and the measurements.
    out
        Folder for best.toml, the tables and report.html. The same command resumes from its ledger.
    threads
        The most processor cores to use.
    scheduler
        Address of a Dask scheduler whose workers make the runs.
    """
    from macropore.report.studies import text
    from macropore.report.studies.saving import file_names, save_study
    from macropore.studies.calibration.calibrating import Calibration, calibrate

    with open_runner(out, threads, scheduler, file_names(Calibration)) as runner:
        result = calibrate(study, runner)
    written = save_study(result, out, runner.notes)
    say_rows(text.estimate_rows(result))
    say_rows(text.score_rows(result.scores))
    if result.sufi:
        say_rows(text.range_rows(result))
    if result.correlations is not None and len(result.correlations) > 1:
        say_rows(text.correlation_rows(result.correlations))
    for sentence in filter(None, [text.convergence(result), *text.coverage(result)]):
        console.say(console.printable(sentence))
    say_written(written, result.notes, result.runs)
