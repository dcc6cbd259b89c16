"""macropore montecarlo"""

from pathlib import Path

from macropore.cli import console
from macropore.cli._studies import open_runner, say_rows, say_written


def command(
    study: Path,
    /,
    *,
    out: Path,
    sample_only: bool = False,
    threads: int | None = None,
    scheduler: str | None = None,
) -> None:
    """Draw parameters from distributions, to find uncertainty and sensitivity.

    Parameters
    ----------
    study
        A .toml file that names the scenario and the distributions.
    out
        Folder for runs.csv, the analysis and report.html. The same command resumes from its ledger.
    sample_only
        Run nothing, and write the values drawn as UNCSAM's sample.fam and as sample.csv.
    threads
        The most processor cores to use.
    scheduler
        Address of a Dask scheduler whose workers make the runs.
    """
    from macropore.report.studies import text
    from macropore.report.studies.saving import file_names, save_study
    from macropore.studies.uncertainty.monte_carlo import MonteCarlo, montecarlo
    from macropore.studies.uncertainty.study import sample

    if sample_only:
        drawn = sample(study)
        say_written(save_study(drawn, out), drawn.notes)
        return
    with open_runner(out, threads, scheduler, file_names(MonteCarlo)) as runner:
        result = montecarlo(study, runner)
    written = save_study(result, out, runner.notes)
    say_rows(text.percentile_rows(result))
    for each in text.exceedances(result):
        console.say(console.printable("{question}: {chance} of runs ({remark})".format(**each)))
    if result.study.method != "latin_hypercube":  # which are run for their sensitivities
        for output in result.outputs:
            if not (measures := text.sensitivity_of(result, output.label)).empty:
                console.say(console.printable(f"Sensitivity of {output.label}:"))
                say_rows(text.sensitivity_rows(measures))
    say_written(written, result.notes, result.runs)
