"""macropore batch"""

from pathlib import Path

from macropore.cli._studies import open_runner, say_written


def command(
    *scenarios: Path,
    out: Path,
    variation: Path | None = None,
    data: Path | None = None,
    output: list[str] | None = None,
    keep_results: bool = False,
    m2t: bool = False,
    threads: int | None = None,
    scheduler: str | None = None,
) -> int:
    """Run several scenarios, or one scenario for each row of a parameter variation file.

    Parameters
    ----------
    scenarios
        .toml scenarios or MACRO .par files, or a .toml study that lists them.
    out
        Folder for runs.csv, runs.sgn and report.html. The same command resumes.
    variation
        A table with a column for each parameter, such as KSM_2, or an UNCSAM .fam.
    data
        Folder in which to look first for the files that a scenario names.
    output
        What to keep of each run, such as TSOUT or pecgw_ug_per_l. Repeat it for more.
    keep_results
        Also write each run's results.nc, results.bin and results.sum, under runs.
    m2t
        Also write each run's hourly drain losses for TOXSWA, with its other results under runs.
    threads
        The most processor cores to use.
    scheduler
        Address of a Dask scheduler whose workers make the runs.
    """
    from macropore.report.studies.saving import file_names, save_study
    from macropore.studies.batches import Batch, batch

    with open_runner(out, threads, scheduler, file_names(Batch)) as runner:
        result = batch(
            [path for pattern in scenarios for path in _expanded(pattern)],
            variation,
            outputs=output or (),
            data=data,
            keep=out / "runs" if keep_results or m2t else None,
            m2t=m2t,
            runner=runner,
        )
    return say_written(save_study(result, out, runner.notes), result.notes, result.runs)


def _expanded(pattern: Path) -> list[Path]:
    """Windows hands *.par over as it is."""
    wild = "*" in pattern.name and "**" not in pattern.name
    return (sorted(pattern.parent.glob(pattern.name)) if wild else []) or [pattern]
