"""The first page: the users' jobs, and what is running."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from nicegui import ui

from macropore.app.forms.shelf import FIELDS, FOCUS, SCREENINGS
from macropore.app.pages import field, focus, screening, studies
from macropore.app.running import controls
from macropore.app.running.jobs import JOBS
from macropore.app.views import layout
from macropore.app.views.layout import box, text
from macropore.examples import write_examples
from macropore.formats.files import exists

OFFERS = {
    "/focus": (
        "fact_check",
        "FOCUS assessment",
        "PECgw against 0.1 µg/L for substances and their metabolites, with a report for a dossier.",
    ),
    "/field": (
        "layers",
        "Assess a field",
        "Does a use stay under the limit on this soil? Would another date or dose do?",
    ),
    "/screening": (
        "leaderboard",
        "Screen many soils",
        "Rank or map the soils of a survey by what they lose to groundwater and to drains.",
    ),
    "/projects": (
        "folder_open",
        "Projects and simulations",
        "Edit every parameter of the model, and import or export MACRO's .par files.",
    ),
    "/results": (
        "insights",
        "Results",
        "Time series, profiles, maps and balances. Compare two runs, or a run and measurements.",
    ),
    "/studies": (
        "scatter_plot",
        "Studies",
        "Many runs at once: batches, calibration and Monte Carlo analysis.",
    ),
}
EXAMPLES = Path("examples")
STARTS: dict[str, Callable[[Path], str]] = {
    "A herbicide under FOCUS": focus.start_example,
    "A drained field": field.start_example,
    "Six soils ranked": screening.start_example,
    "Forty fields mapped": screening.start_map_example,
    "A lysimeter calibrated": studies.start_example,
}


def show() -> None:
    subtitle = "Water flow and pesticide leaching in structured soil."
    with layout.page("/", "What would you like to do?", subtitle):
        if not (begun := _has_work()):
            _examples()
        with box("offers"):
            for route, (icon, title, about) in OFFERS.items():
                with ui.link(target=route).classes("card offer"):
                    ui.icon(icon)
                    text(title, "subtitle")
                    text(about, "muted")
        if begun:
            _examples()
        if JOBS:
            with layout.card("Runs since the app was started"):
                _jobs()
        ui.label(f"Your files are in {Path.cwd()}").classes("muted small")


def _has_work() -> bool:
    return any(exists(shelf.folder) for shelf in (FOCUS, FIELDS, SCREENINGS))


def _examples() -> None:
    def run(start: Callable[[Path], str]) -> None:
        write_examples(EXAMPLES)
        ui.navigate.to(start(EXAMPLES))

    about = f"One click runs it. Its files are put in your folder, under {EXAMPLES}."
    with layout.card("Try an example", about), box("actions left"):
        for label, start in STARTS.items():
            layout.button(label, partial(run, start), "play_arrow")


def _jobs() -> None:
    frame, seen = box("listing"), None

    def look() -> None:
        nonlocal seen
        if seen == (now := [(job, job.busy) for job in JOBS.values()]):
            return
        seen = now
        frame.clear()
        with frame:
            for job in reversed(JOBS.values()):
                with box("item"):
                    ui.link(job.source.as_posix(), job.page)
                    controls.progress(job) if job.busy else text(job.state.capitalize(), "muted")

    look()
    ui.timer(1, look)
