"""Data that is added to a project: what was understood of each file is shown before it is kept."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from macropore.app import workspace
from macropore.app.forms.weather_review import PLOT_HEIGHT, gaps_in
from macropore.app.views import layout, weather_picture
from macropore.app.views.layout import text
from macropore.errors import InputError
from macropore.formats.macro.bin import read_bin
from macropore.formats.tables.table import MOST_SERIES_ROWS, is_workbook, read_table
from macropore.formats.text import read_text
from macropore.notes import collecting
from macropore.weather.checking import check_weather

Files = list[tuple[str, bytes]]

MOST_SHOWN, ROWS_SHOWN = 4, 5


def add_data(
    folder: Path, files: Files, then: Callable[[Path], object], may_rename: bool = False
) -> None:
    """All or none. `then` gets the first."""
    with workspace.Upload() as upload:
        stored = [upload.store(folder, *each, may_rename=may_rename) for each in files]
        previews = [_understood(path) for path in stored]
        title = "Add this file?" if len(stored) == 1 else f"Add these {len(stored)} files?"
        with layout.dialogue(title, "Add", lambda: then(stored[0]), upload.refuse, "broad"):
            text("Columns and units are corrected where the file is used.", "muted")
            for path, draw in zip(stored[:MOST_SHOWN], previews, strict=False):
                text(path.name, "part-title")
                draw()


def _understood(path: Path) -> Callable[[], object]:
    """What draws it. A file that cannot be read at all is refused."""

    def draw_weather() -> None:
        text(
            "\n".join([*map(str, check.readings), gaps_in(check)[0] or "No day is missing"]),
            "muted",
        )
        weather_picture.draw(check.daily, PLOT_HEIGHT)

    with collecting(keep=True):
        with suppress(InputError):
            check = check_weather(path)
            if len(check.readings) > len(check.unused) or check.provider:
                return draw_weather
        if path.suffix.lower() == ".bin":
            frame = read_bin(path)
            return lambda: text(
                f"{len(frame)} times of {', '.join(map(str, frame.columns))}", "muted"
            )
        if path.suffix.lower() not in workspace.TABLES:
            return lambda: text("It is read when it is used.", "muted")
        with suppress(InputError):  # A workbook's sheet may have to be chosen first.
            table = read_table(path, None, None, MOST_SERIES_ROWS)
            rows = [table.rows[n].cells for n in range(len(table.rows))[:ROWS_SHOWN]]
            return lambda: (
                layout.table([table.header, *rows]),
                text(f"{len(table.rows)} rows", "muted"),
            )
        if not is_workbook(path):
            read_text(path)
        return lambda: text("It is not a plain table, and is read when it is used.", "muted")


def add_files_button(folder: Path) -> None:
    def added(path: Path) -> None:
        layout.toast("Added. Choose it from the list in its field.")

    opener = layout.button("Add files", icon="upload")
    layout.uploader(opener, lambda x: add_data(folder, x, added), workspace.DATA, multiple=True)
