"""macropore convert"""

from pathlib import Path
from typing import Annotated, Literal

from cyclopts import Parameter

from macropore.cli import console
from macropore.notes import collecting


def command(
    source: Path,
    target: Path,
    /,
    *,
    columns: Annotated[list[str] | None, Parameter(consume_multiple=True)] = None,
    date_order: Literal["day_first", "month_first"] | None = None,
    substance: str | None = None,
) -> None:
    """Convert a scenario, a .bin, a table or results to another format.

    The extensions say what to do:
    .par to .toml, and back
    .bin to .txt, .csv or .xlsx, and back
    results.nc, or its folder, to .csv, .txt, .xlsx, .m2t, .bin or .sum

    Parameters
    ----------
    source
        The file to read.
    target
        The file to write.
    columns
        For a table without a header: a label for each column after the date.
    date_order
        For a table: how to read a date such as 01/02/2024.
    substance
        For .m2t: which substance, if the run has several.
    """
    from macropore import api

    with collecting() as notes:
        api.convert(
            source, target, columns=columns or (), date_order=date_order, substance=substance
        )
    console.say_notes(notes)
    console.say(f"Wrote {target}")
