"""`macropore focus`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from cyclopts import Parameter

from macropore.cli import console
from macropore.errors import InputError, SimulationError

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
    also_without_macropores: bool = False,
    highest_dose: bool = False,
    date_step: int | None = None,
    koc_dt50_map: bool = False,
    export: bool = False,
    daily: bool = False,
    sheet: str | None = None,
    column: Annotated[list[str] | None, Parameter(negative="")] = None,
    threads: int | None = None,
) -> None:
    """Assess a table of substances for groundwater: PECgw by the FOCUS rules.

    Parameters
    ----------
    table
        The substances, as .xlsx or .csv. `macropore new` writes a template.
    out
        The folder for pec.csv, periods.csv, report.html and report.docx.
    weather
        A folder of MACRO in FOCUS .bin files or PELMO .cli files, or a table of daily weather.
        Left out, weather is generated and the results are for screening only.
    parameterisation
        Châteaudun as in MACRO in FOCUS 5.5.4, or as in the FOCUS document on MACRO 4.2.
    no_macropores
        Turn macropore flow off.
    no_irrigation
        Add no irrigation to reference weather.
    also_without_macropores
        Also give each PECgw without macropore flow, beside the one with it.
    highest_dose
        Also find the highest dose that keeps a substance and its metabolites under the limit.
    date_step
        Also move the applications through the year, in steps of this many days, such as 14.
    koc_dt50_map
        Also map PECgw over Kfoc and DT50, round each substance's own values.
    export
        Also write each run as a .toml, and as .par files with their weather, in the folder runs.
    daily
        Export, with daily outputs.
    sheet
        The sheet to read, in a workbook that has several.
    column
        Which column is which, and its unit: "dose=Rate [kg/ha]", "ignore=Batch". May be repeated.
    threads
        The most processor cores to use.
    """
    from macropore.focus.assessment import assess
    from macropore.report.focus.export import FOLDER
    from macropore.report.focus.saving import TABLES, WORD_FILE, write_assessment
    from macropore.report.folder import NOTES_FILE, REPORT_FILE, check_writable, spare_inputs
    from macropore.simulation.drivers import Source

    if out.exists() and not out.is_dir():
        raise InputError.at(out, "this is a file, but --out must be a folder")
    names = [f"{name}.csv" for name in TABLES]
    unasked = {"highest_dose": highest_dose, "date_sweep": date_step, "koc_dt50_map": koc_dt50_map}
    names = [name for name in names if unasked.get(name.removesuffix(".csv"), True)]
    check_writable(out, [*names, REPORT_FILE, WORD_FILE, NOTES_FILE])
    if export or daily:
        check_writable(out / FOLDER, [path.name for path in (out / FOLDER).glob("*.*")])
    spare_inputs(out, names, [Source("substances", str(table), "")], "assessment")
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
            also_without_macropores=also_without_macropores,
            highest_dose=highest_dose,
            date_step_days=date_step,
            koc_dt50_map=koc_dt50_map,
            sheet=sheet,
            columns=column,
            progress=progress,
            threads=threads,
        )
    _print(assessment)
    written = write_assessment(assessment, out, export=export, daily=daily)
    names = [path.name for path in written if path.parent == out]
    exported = f", and {len(written) - len(names)} files in {out / FOLDER}" * (
        names != [x.name for x in written]
    )
    console.say(f"Wrote {', '.join(names)} in {out}{exported}")
    if assessment.failures:
        scenarios = dict.fromkeys(failure.run.scenario.name for failure in assessment.failures)
        raise SimulationError(
            f"the assessment is not complete: a run failed on {'; '.join(scenarios)}. "
            "The warnings name the rows, and all other results are written"
        )


def _print(assessment: "Assessment") -> None:
    from macropore.focus.assessment import WITHOUT_MACROPORES
    from macropore.focus.pec import LIMIT_UG_PER_L
    from macropore.report.focus.text import highest, verdict
    from macropore.report.numbers import concentration, number

    def known_as(record: Any) -> dict[str, str]:
        named = record.site or getattr(record, "parfile", "")
        site = {"Site": named} if assessment.pec["site"].nunique() > 1 else {}
        return {"Substance": record.name, "id": str(record.id)} | site

    lines = []
    for row in assessment.pec.itertuples():
        line = known_as(row) | {"Depth, cm": number(row.depth_cm)}
        line["PECgw, µg/L"] = concentration(row.pec_ug_per_l)
        if WITHOUT_MACROPORES in assessment.pec:
            line["Without macropores"] = concentration(getattr(row, WITHOUT_MACROPORES))
        said = verdict(row.pec_ug_per_l)
        line[f"Limit of {LIMIT_UG_PER_L}"] = said if row.under_limit else said.upper()
        lines.append(line | {"": "Screening only" * bool(row.screening_only)})
    console.say_table([list(lines[0]), *(list(line.values()) for line in lines)])
    if assessment.highest_dose is not None and len(assessment.highest_dose):
        lines = [
            known_as(row)
            | {"Day": str(row.app_j_day), "Highest dose, g/ha": highest(row)}
            | {"": "Screening only" * bool(row.screening_only)}
            for row in assessment.highest_dose.itertuples()
        ]
        console.say()
        console.say_table([list(lines[0]), *(list(line.values()) for line in lines)])
    for title, own in assessment.pec.groupby("claim", sort=False):
        where = dict.fromkeys(own["site"] + own["parfile"])
        console.say(console.printable(f"{', '.join(where)}: {title}."))
    console.say_notes(assessment.notes)
