"""macropore score"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from cyclopts import Parameter

from macropore.cli import console
from macropore.cli._studies import say_rows, say_written
from macropore.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from macropore.studies.fit.scoring import Score


def command(
    results: Path,
    measured: Path,
    /,
    *more: Path,
    out: Path | None = None,
    variable: str | None = None,
    column: list[str] | None = None,
    sheet: str | None = None,
    sampling: Literal["at", "sum", "mean"] | None = None,
    missing: Annotated[list[float] | None, Parameter(allow_leading_hyphen=True)] = None,
    detection_limit: float | None = None,
    date_order: Literal["day_first", "month_first"] | None = None,
    contributing_area_pct: float | None = None,
) -> None:
    """Compare a run with measurements: RMSE, model efficiency and concordance.

    Parameters
    ----------
    results
        A run's folder or results.nc, or any MACRO .bin.
    measured
        A table, .bin or .ddf with columns named for outputs, such as SSEEP or THETT 0-25 cm.
        Or a .toml study with [[measurements]], which has more options.
    more
        Further pairs of results and measurements, to compare loads across soils.
    out
        Folder for scores.csv, fit.csv and report.html.
    variable
        The output to compare with, if the column is not named for it.
    column
        What a column holds, as OUTPUT=HEADING [UNIT] or ignore=HEADING. Repeat it for more.
    sheet
        The sheet of a workbook.
    sampling
        Whether a value is for its date, or is the sum or the mean since the sample before.
    missing
        A code for missing values, in place of -99, -999 and -9999. Repeat it for more.
    detection_limit
        Values below this count as 0.
    date_order
        How to read 01/02/2024, where the other dates do not show it.
    contributing_area_pct
        The share of the measured area that feeds the drains.
    """
    from macropore.report.folder import check_writable
    from macropore.report.studies.saving import file_names, save_study
    from macropore.studies.fit.scoring import Score, score

    if len(more) % 2:
        raise InputError.at(more[-1], "results and measurements must come in pairs")
    options = {
        "variable": variable,
        "columns": column,
        "sheet": sheet,
        "contributing_area_pct": contributing_area_pct,
        "sampling": sampling,
        "missing": missing,
        "detection_limit": detection_limit,
        "date_order": date_order,
    }
    settings = {name: value for name, value in options.items() if value is not None}
    pairs = [(results, measured), *zip(more[::2], more[1::2], strict=True)]
    if out:
        check_writable(out, file_names(Score))
    scores = [score(run, values, **settings) for run, values in pairs]
    for number, (pair, result) in enumerate(zip(pairs, scores, strict=True), start=1):
        if more:
            console.say(console.printable(f"{pair[0]} against {pair[1]}"))
        _say_score(result)
        if out:
            say_written(save_study(result, out / str(number) if more else out), result.notes)
        else:
            console.say_notes(result.notes)
    if len(loads := [result.loads for result in scores if result.loads is not None]) > 1:
        _say_across_soils(loads, out)


def _say_score(result: "Score") -> None:
    from macropore.report.studies import text

    say_rows(text.score_rows(result.scores))
    if result.loads is not None:
        say_rows(text.load_rows(result.loads))


def _say_across_soils(loads: list["pd.DataFrame"], out: Path | None) -> None:
    from macropore.formats.tables.table import write_table
    from macropore.report.studies.text import coefficient
    from macropore.studies.fit.loads import compare_loads

    table = compare_loads(loads)
    rows = [
        [f"{x:g}", str(soils), *map(coefficient, both)]
        for x, soils, *both in table.itertuples(index=False)
    ]
    say_rows([["Pore volumes drained", "Soils", "Concordance of loads", "On ranks"], *rows])
    if out:
        write_table(table, out / "concordance.csv")
