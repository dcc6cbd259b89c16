"""`macropore new`."""

from pathlib import Path

from macropore.cli import console


def command(file: Path = Path("substances.xlsx"), /) -> None:
    """Write a substance table to fill in, with help in it.

    Parameters
    ----------
    file
        The table to write: .xlsx or .csv. A file that exists is never replaced.
    """
    from macropore.focus.table.template import write_template

    write_template(file)
    console.say(f"Wrote {file}. Put your substances in it, and then run:")
    name = f'"{file}"' if " " in str(file) else file
    console.say(f"  macropore focus {name} --weather FOLDER --out FOLDER")
    console.say("Without --weather it uses generated weather, for screening only.")
