"""macropore screen"""

from dataclasses import replace
from itertools import filterfalse
from pathlib import Path

from macropore.cli import console
from macropore.cli._studies import open_runner, say_failures
from macropore.errors import MOST_SHOWN

MOST_LISTED = 10


def command(
    study: Path, /, *, out: Path, threads: int | None = None, scheduler: str | None = None
) -> int:
    """Rank soils by their loss of substances to groundwater and drains.

    Parameters
    ----------
    study
        A .toml that names the soil table or map, the weather, the crops and the substances.
    out
        Folder for ranking.csv, by_soil.csv, parameters.csv, notes.json and report.html, and for
        a map its map.gpkg or GeoTIFFs. An
        interrupted screening goes on from where it stopped.
    threads
        The most processor cores to use; left out, all of them.
    scheduler
        The address of a Dask scheduler whose workers make the runs.
    """
    from macropore.notes import ordered
    from macropore.report.numbers import number, percent
    from macropore.report.screening import FILES, write_screening
    from macropore.screening.ranking import screen
    from macropore.simulation.cores import usable_cores
    from macropore.studies.remarks import failed_runs

    with open_runner(out, threads, scheduler, FILES) as runner:
        cores = threads or (1 if scheduler else usable_cores())
        screening = screen(study, runner, lambda work: console.say(work.sentence(cores)))
    screening = replace(screening, notes=ordered(screening.notes, runner.notes))
    write_screening(screening, out)

    soils = screening.by_soil
    ranked = soils.dropna(subset="rank")
    head = ["Soil", "Rank", "Loss (g/ha)", "Highest at the base (µg/L)", "In drains (µg/L)"]
    worst = ["loss_g_per_ha", "max_groundwater_ug_per_l", "max_drains_ug_per_l"]
    rows = [
        [soil["profile"], str(soil["rank"]), *(number(soil[name]) for name in worst)]
        for soil in ranked.head(MOST_LISTED).to_dict("records")
    ]
    if rows:
        console.say("Most vulnerable first, by the yearly loss of all substances together:")
        console.say_table([head, *rows])
    if len(ranked) > len(rows):
        console.say(f"  and {len(ranked) - len(rows)} more")
    if mapped := screening.map:
        measure = "points" if mapped.layer.are_points else "area"
        console.say(f"Over 0.1 µg/L, of the {measure} with a result (for screening only):")
        shares = [
            [
                console.printable(name),
                *(percent(mapped.share_over_limit(name, x)) for x in ("groundwater", "drains")),
            ]
            for name in mapped.prefixes
        ]
        console.say_table([["Substance", "At the base", "In drains"], *shares])
    runs = screening.runs.to_frame()
    status, said = say_failures(runs), failed_runs(runs["error"].tolist())
    if unranked := len(soils) - len(ranked):
        console.complain(f"Soils with a failed run have no rank: {unranked} of {len(soils)}.")
    notes = [note for note in screening.notes if note not in said]
    if unsaid := [note for note in notes if note.weight == "warning"][MOST_SHOWN:]:
        console.say(f"The report has {len(unsaid)} more warnings.")
    console.say_notes(filterfalse(set(unsaid).__contains__, notes))
    console.say(f"Open {out / 'report.html'}")
    return status
