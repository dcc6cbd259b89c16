"""A file's job on a page: its progress, and then its results."""

from collections.abc import Callable, Iterable
from datetime import datetime
from pathlib import Path

from nicegui import ui

from macropore.app import workspace
from macropore.app.forms.form import Form
from macropore.app.running.jobs import JOBS, Job, is_busy
from macropore.app.views import layout
from macropore.app.views.layout import box, text
from macropore.formats.files import exists

SECONDS_BETWEEN_LOOKS = 0.3


def progress(job: Job) -> None:
    def update() -> None:
        bar.set_value(job.done)
        bar.props["indeterminate"] = job.state == "saving" or not job.done
        label.set_text(_status(job))
        cancel.set_enabled(job.state == "running")

    with box("progress"):
        with box("stack"):
            label = text("")
            bar = ui.linear_progress(show_value=False, size="8px").props("rounded")
        cancel = layout.button("Cancel", job.cancel, "stop")
    update()
    ui.timer(SECONDS_BETWEEN_LOOKS, update)


def _status(job: Job) -> str:
    if job.state != "running":
        return "Writing the results" if job.state == "saving" else job.state.capitalize()
    if job.compiling:
        return "Compiling the engine. That takes up to a minute, and happens once after installing."
    return f"Running: {job.done:.0%}" if job.done else "Starting"


def run_button(source: Path | None, run: Callable[[], None]) -> ui.button:
    made = layout.button("Run", lambda: None if is_busy(source) else run(), "play_arrow", main=True)
    ui.timer(SECONDS_BETWEEN_LOOKS, lambda: made.set_enabled(not is_busy(source)))
    return made


def outcome(
    form: Form,
    source: Path,
    main_file: str,
    show: Callable[[Path], object],
    inputs: Callable[[], Iterable[Path]] = lambda: (),
) -> None:
    """The job of `source` while it runs, and `show` of its folder once `main_file` is there."""
    frame, folder = box("stack outcome"), workspace.results_of(source)
    seen: object = None
    doubts: ui.element | None = None

    def look() -> None:
        nonlocal seen, doubts
        job = JOBS.get(source)
        if seen != (now := (job, job and job.busy)):
            seen, doubts = now, None
            frame.clear()
            with frame, layout.explained():
                draw(job)
            mark()

    def draw(job: Job | None) -> None:
        nonlocal doubts
        if job and job.busy:
            with layout.card():
                progress(job)
            return
        if job:
            _ending(job)
        if exists(folder / main_file):
            doubts = box("stack")
            show(folder)

    def mark() -> None:
        if doubts is None or not exists(folder / main_file):
            return
        made = (folder / main_file).stat().st_mtime
        newer = any(exists(x) and x.stat().st_mtime > made for x in (source, *inputs()))
        doubt = ""
        if not form.draft.is_current:
            doubt = "This has been changed elsewhere, so the form may not match; reload the page."
        elif newer or form.draft.changed:
            doubt = "The inputs have changed since; run again."
        doubts.clear()
        if doubt:
            with doubts:
                when = f"{datetime.fromtimestamp(made):%Y-%m-%d %H:%M}"
                layout.notice(f"These results are from {when}. {doubt}", "warning")
        frame.classes(**{"add" if doubt else "remove": "outdated"})

    form.after_check.append(mark)
    look()
    ui.timer(SECONDS_BETWEEN_LOOKS, look)


def _ending(job: Job) -> None:
    if job.state == "failed":
        layout.notice(job.error, "error")
    elif job.state == "cancelled":
        layout.notice("Cancelled. Earlier results are unchanged.")
    elif job.remark:
        layout.notice(job.remark)
