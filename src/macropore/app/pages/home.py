"""The first page: the users' jobs, and what is running."""

from pathlib import Path

from nicegui import ui

from macropore.app.running import controls
from macropore.app.running.jobs import JOBS
from macropore.app.views import layout
from macropore.app.views.layout import box, text

OFFERS = {
    "/focus": (
        "fact_check",
        "FOCUS assessment",
        "PECgw against 0.1 µg/L for substances and their metabolites, with a report for a dossier.",
    ),
    "/field": (
        "layers",
        "Assess a field",
        "From texture and carbon, or a MACRO-DB soil, to flow classes and a leaching estimate.",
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


def show() -> None:
    subtitle = "Water flow and pesticide leaching in structured soil."
    with layout.page("/", "What would you like to do?", subtitle):
        with box("offers"):
            for route, (icon, title, about) in OFFERS.items():
                with ui.link(target=route).classes("card offer"):
                    ui.icon(icon)
                    text(title, "subtitle")
                    text(about, "muted")
        if JOBS:
            with layout.card("Runs since the app was started"):
                _jobs()
        ui.label(f"Your files are in {Path.cwd()}").classes("muted small")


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
