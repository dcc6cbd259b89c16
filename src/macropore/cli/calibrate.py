"""macropore calibrate"""

from pathlib import Path

from macropore.cli import console
from macropore.cli._studies import open_runner, say_rows, say_written


def command(
    study: Path, /, *, out: Path, threads: int | None = None, scheduler: str | None = None
) -> None:
    """Estimate parameters from measurements, by SUFI or differential evolution.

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
    from macropore.report.studies.saving import save_study
    from macropore.studies.calibration.calibrating import calibrate

    with open_runner(out, threads, scheduler) as runner:
        result = calibrate(study, runner)
    written = save_study(result, out)
    say_rows(text.estimate_rows(result))
    say_rows(text.score_rows(result.scores))
    if result.sufi:
        say_rows(text.range_rows(result))
    if sentence := text.at_edge(result):
        console.say(console.printable(sentence))
    say_written(written, result.runs)
