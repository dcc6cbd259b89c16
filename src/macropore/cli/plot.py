"""macropore plot"""

from pathlib import Path

from macropore.cli import console
from macropore.errors import InputError


def command(
    results: Path,
    what: str | None = None,
    /,
    *,
    out: Path | None = None,
    substance: list[str] | None = None,
    depth_cm: list[float] | None = None,
    at: list[str] | None = None,
) -> None:
    """Draw a figure of the report, or any recorded variable.

    Parameters
    ----------
    results
        A run's folder or its results.nc, or any MACRO .bin.
    what
        A figure, such as leaching, or a variable, such as TSOUT. Left out, the choices are listed.
    out
        The picture to write: .png, .svg or .pdf.
    substance
        A substance to show. Repeat it for several.
    depth_cm
        Draw a layered variable over time at this depth. Repeat it for several.
    at
        Draw a layered variable as a profile on this date, YYYY-MM-DD. Repeat it for several.
    """
    from macropore.report.plotting import choices, open_for_plotting, plot, save_picture

    opened = open_for_plotting(results)
    if what is None:
        if out or substance or depth_cm or at:
            raise InputError(f"say what to draw; `macropore plot {results}` lists the choices")
        for name, description in choices(opened).items():
            console.say(console.printable(f"{name:<23} {description}".rstrip()))
        return
    if out is None:
        raise InputError("say where the picture goes, as in --out picture.png")
    save_picture(plot(opened, what, substance=substance, depth_cm=depth_cm, at=at), out)
    console.say(f"Wrote {out}")
