"""`macropore focus`."""

from pathlib import Path
from typing import TYPE_CHECKING, Literal

from macropore.cli import console
from macropore.errors import InputError

if TYPE_CHECKING:
    from macropore.focus.assessment import Assessment


def command(
    table: Path,
    /,
    *,
    out: Path,
    weather: Path | None = None,
    parameterisation: Literal["5.5.4", "4.2"] = "5.5.4",
    no_macropores: bool = False,
    no_irrigation: bool = False,
    highest_dose: bool = False,
    date_step: int | None = None,
    koc_dt50_map: bool = False,
    threads: int | None = None,
) -> None:
    """Assess a table of substances for groundwater: PECgw by the FOCUS rules.

    Parameters
    ----------
    table
        The substances, as .xlsx or .csv. `macropore new` writes a template.
    out
        The folder for pec.csv, periods.csv and report.html.
    weather
        A folder of MACRO in FOCUS .bin files or PELMO .cli files, or a table of daily weather.
        Left out, weather is generated and the results are for screening only.
    parameterisation
        Châteaudun as in MACRO in FOCUS 5.5.4, or as in the FOCUS document on MACRO 4.2.
    no_macropores
        Turn macropore flow off.
    no_irrigation
        Add no irrigation to reference weather.
    highest_dose
        Also find the highest dose that keeps a substance and its metabolites under the limit.
    date_step
        Also move the applications through the year, in steps of this many days, such as 14.
    koc_dt50_map
        Also map PECgw over Kfoc and DT50, round each substance's own values.
    threads
        The most processor cores to use.
    """
    from macropore.focus.assessment import assess
    from macropore.report.focus.saving import write_assessment

    if out.exists() and not out.is_dir():
        raise InputError.at(out, "this is a file, but --out must be a folder")
    with console.progress_bar("Simulating") as bar:

        def progress(done: float) -> None:
            if done:
                bar(done)
            else:  # The input has passed its checks.
                console.explain_compilation()

        assessment = assess(
            table,
            weather=weather,
            parameterisation=parameterisation,
            macropore_flow=not no_macropores,
            irrigation=not no_irrigation,
            highest_dose=highest_dose,
            date_step_days=date_step,
            koc_dt50_map=koc_dt50_map,
            progress=progress,
            threads=threads,
        )
    written = write_assessment(assessment, out)
    _print(assessment)
    console.say(f"Wrote {', '.join(path.name for path in written)} in {out}")


def _print(assessment: "Assessment") -> None:
    from macropore.focus.pec import LIMIT_UG_PER_L
    from macropore.report.focus.text import highest
    from macropore.report.numbers import concentration

    lines = [["Substance", "id", "PECgw, µg/L", f"Limit of {LIMIT_UG_PER_L}"]]
    for row in assessment.pec.itertuples():
        verdict = "met" if row.under_limit else "NOT MET"
        lines.append([row.name, str(row.id), concentration(row.pec_ug_per_l), verdict])
    console.say_table(lines)
    if assessment.highest_dose is not None:
        lines = [["Substance", "id", "Day", "Highest dose, g/ha"]]
        for row in assessment.highest_dose.itertuples():
            lines.append([row.name, str(row.id), str(row.app_j_day), highest(row)])
        console.say()
        console.say_table(lines)
    if assessment.pec["screening_only"].any():
        console.say(
            "Screening only: the weather was generated. Give the FOCUS weather with --weather."
        )
