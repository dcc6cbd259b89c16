"""macropore plot"""

from pathlib import Path
from typing import Literal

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
    compare: Path | None = None,
    measured: Path | None = None,
    sampling: Literal["at", "sum", "mean"] | None = None,
) -> None:
    """Draw a figure of the report, any recorded variable, or the fit to measurements.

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
    compare
        A second run, to draw beside the first.
    measured
        Measurements to draw the runs against, as `macropore score` takes them.
    sampling
        Whether a measurement is for its date, or is the sum or the mean since the sample before.
    """
    from macropore.report.run.plotting import choices, open_for_plotting, plot, save_picture

    if what is None and measured is None:
        if out or substance or depth_cm or at or compare:
            raise InputError(f"say what to draw; `macropore plot {results}` lists the choices")
        for name, description in choices(open_for_plotting(results)).items():
            console.say(console.printable(f"{name:<23} {description}".rstrip()))
        return
    if out is None:
        raise InputError("say where the picture goes, as in --out picture.png")
    if measured:
        from macropore.report.studies.fits import plot_fit

        if at or len(substance or ()) > 1:
            raise InputError("--measured takes no --at, and at most one --substance")
        options = {"variable": what, "sampling": sampling, "depth_cm": depth_cm}
        settings = options | {"substance": substance and substance[0]}
        figure = plot_fit(results, measured, compare, **{k: x for k, x in settings.items() if x})
    elif sampling:
        raise InputError("--sampling is for --measured")
    else:
        figure = plot(
            results, str(what), substance=substance, depth_cm=depth_cm, at=at, compare=compare
        )
    save_picture(figure, out)
    console.say(f"Wrote {out}")
