"""A screening's map: its fields, its upload, and what was understood of it."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from macropore.app import workspace
from macropore.app.forms.fields import Field, fields_of
from macropore.app.forms.form import Form
from macropore.app.forms.texts import problem_at
from macropore.app.views import layout
from macropore.errors import InputError, Problem
from macropore.formats.files import permitted
from macropore.notes import Note, collecting, pass_on
from macropore.screening.plan import Inputs
from macropore.screening.study import ScreeningStudy
from macropore.studies.definition import Origin

FOLDER = Path("maps")
ROWS_SHOWN, COLUMNS_SHOWN = 3, 12
_PLAIN = {
    "map": ("Map", "GeoPackage, shapefile, GeoJSON, GeoTIFF or ESRI ASCII"),
    "map_attribute": ("Soil attribute", "It holds the table's profile names; left out, profile"),
    "crop_attribute": (
        "Crop attribute",
        "Left out, crop if the map has it, or else the crops below",
    ),
    "map_layer": ("Layer", "If the file has several"),
    "map_crs": ("Coordinate system", "If the file does not state it: EPSG:3035, for example"),
}
KEYS = tuple(_PLAIN)


class Understood(NamedTuple):
    summary: str = ""
    rows: tuple[list[str], ...] = ()  # the attributes' names, and their first values
    problems: tuple[Problem, ...] = ()


def understand(study: ScreeningStudy) -> Understood:
    """Read the map and find its soils as a run would. File names start from the app's folder."""
    try:
        path = workspace.inside(study.map or "")
        beside = [permitted(x) for x in path.parent.glob("*") if x.stem == path.stem]
        files = [*beside, *[workspace.inside(study.soils)] * bool(study.soils)]
    except InputError as error:
        return Understood(problems=(problem_at(("map",), error),))
    found, notes = _tried(
        study.model_dump_json(exclude_defaults=True), tuple(map(workspace.stamp, files))
    )
    pass_on(notes)
    return found


@lru_cache(maxsize=8)
def _tried(stated: str, files: tuple[workspace.Stamp, ...]) -> tuple[Understood, list[Note]]:
    study, origin = ScreeningStudy.model_validate_json(stated), Origin("", Path())
    found, inputs = Understood(), Inputs(study, origin, [])
    with collecting(keep=True) as notes:
        try:
            from macropore.screening.maps import layers, soils  # Without the extra, this says so.

            key = origin.at("map_crs")
            layer = layers.read_layer(Path(str(study.map)), study.map_layer, study.map_crs, key)
            east, north = positions = layers.checked_positions(layer, key)
            table = layer.attributes
            kind = "points" if layer.are_points else "polygons"
            kind = "cells" if isinstance(layer, layers.Raster) else kind
            first = table.head(ROWS_SHOWN).map(layers.as_text).to_numpy().tolist()
            found = Understood(
                f"{len(table):,} {kind}, around {_middle(north, 'NS')}, {_middle(east, 'EW')}",
                (list(map(str, table)), *first),
            )
            soils.soils_of(layer, inputs)
            soils.crops_of(layer, positions, inputs)
        except InputError as error:
            found = found._replace(problems=tuple(map(_at_its_field, error.problems[:3])))
    return found, [note for note in notes if note.weight == "warning"]


def _middle(degrees: np.ndarray, sides: str) -> str:
    middle = float(np.nanmean(degrees))
    return f"{abs(middle):.1f}° {sides[middle < 0]}"


def _at_its_field(problem: Problem) -> Problem:
    if (key := problem.place.key) and key[0] in (*KEYS, "soils"):
        return problem_at(key[:1], problem.cause)
    return problem_at(("map",), problem)


def show(form: Form, understood: Callable[[], Understood], changed: Callable[[bool], None]) -> None:
    """`changed` is told when the form gains or loses its map."""
    typed, frame, preview = form.draft.texts, layout.box("stack"), layout.box("stack")
    had_map, previewed = bool(typed.get("map", "").strip()), Understood()
    details = frame  # the fields that only a map needs, once they are drawn

    def field(key: str) -> Field:
        title, help = _PLAIN[key]
        own = fields_of(ScreeningStudy)[key]
        return replace(own, title=title, declared=replace(own.declared, help=help))

    def attributes() -> list[str]:
        return next(iter(understood().rows), [])

    def files() -> list[str]:
        return [x.as_posix() for x in workspace.files(workspace.MAPS)]

    def draw() -> None:
        nonlocal details
        frame.clear()
        with frame:
            form.fields((), [replace(field("map"), suggest=files)])
            with layout.box("stack") as details:
                form.fields((), [replace(field(x), suggest=attributes) for x in KEYS[1:3]])
                form.folded("More on the map", (), map(field, KEYS[3:]))

    def follow() -> None:
        nonlocal had_map, previewed
        details.set_visibility(has_map := bool(typed.get("map", "").strip()))
        if (found := understood()) != previewed:
            previewed = found
            preview.clear()
            with preview:
                if found.summary:
                    layout.text(f"Understood as {found.summary}. The first are:", "muted")
                    layout.table([row[:COLUMNS_SHOWN] for row in found.rows])
        if has_map != had_map:
            had_map = has_map
            changed(has_map)

    def uploaded(sent: list[tuple[str, bytes]]) -> None:
        path = _stored(sent)
        typed.update(dict.fromkeys(KEYS, ""), map=path.as_posix())
        draw()
        form.edited()

    with layout.box("actions left"):
        opener = layout.button("Upload map", icon="upload")
        layout.uploader(opener, uploaded, (*workspace.MAPS, *workspace.BESIDE_MAPS), multiple=True)
    draw()
    form.after_check.append(follow)


def _stored(sent: list[tuple[str, bytes]]) -> Path:
    """A file that no field could make readable is refused, and not kept."""
    maps = [name for name, _ in sent if name.lower().endswith(workspace.MAPS)]
    if len(maps) != 1:
        raise InputError("choose one map; with a .shp, choose its .dbf, .shx and .prj too")
    with workspace.Upload() as upload:
        if len(sent) == 1 and not maps[0].lower().endswith(".shp"):
            path = upload.store(FOLDER, *sent[0], may_rename=True)
        else:  # They belong together by name, so none can be renamed.
            folder = workspace.free_path(FOLDER / workspace.checked_name(Path(maps[0]).stem))
            path = {name: upload.store(folder, name, data) for name, data in sent}[maps[0]]
        with collecting(keep=True):
            found = understand(ScreeningStudy(map=path.as_posix()))
        if not found.summary and found.problems[0].place.key == ("map",):
            raise InputError(found.problems[0].cause)
    return path
