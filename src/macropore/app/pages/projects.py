"""Projects, which are folders, and the simulations and data in them."""

import shutil
from contextlib import suppress
from functools import partial
from pathlib import Path

import pandas as pd
from nicegui import ui

from macropore.app import workspace
from macropore.app.exporting import EXPORTED, export_par
from macropore.app.forms import drafts, uploads
from macropore.app.views import cards, layout, weather_picture
from macropore.app.views.layout import box, text, url
from macropore.app.workspace import DESCRIPTION
from macropore.errors import InputError
from macropore.focus.sites.catalogue import SITES
from macropore.focus.sites.scenarios import build_scenario
from macropore.formats.files import exists, read_bytes
from macropore.formats.text import read_text, write_text
from macropore.formats.toml import MOST_TOML_MB, read_toml_values, write_toml
from macropore.inputs.loading import read_scenario
from macropore.weather.checking import check_weather
from macropore.weather.climates import CLIMATES

MOST_FILES = 100


def show(folder: str = "") -> None:
    subtitle = "A project is a folder. Each simulation in it is a file that the command line runs."
    with layout.page(
        "/projects", "Projects and simulations", subtitle, "moving-from-macro.md"
    ) as actions:
        with actions:
            new = partial(layout.ask_name, "New project", "Create", _create)
            layout.button("New project", new, "create_new_folder", main=True)
        project, contents = workspace.inside(folder), dict(workspace.folders())
        if project not in contents:
            raise InputError(f"there is no project {folder}")
        with box("with-menu"):
            with box("card menu", "nav"):
                for each, files in contents.items():
                    if each in (Path(), project) or _is_project(each, files):
                        link = ui.link(_title(each), url("/projects", folder=each))
                        link.classes("current" * (each == project))
            with box("stack"):
                _about(project)
                _simulations(project, contents[project])
                _data(project, contents[project])


def _title(project: Path) -> str:
    return project.as_posix() if project.parts else "Main folder"


def _is_project(folder: Path, files: list[Path]) -> bool:
    return folder.name != EXPORTED and any(
        x.name == DESCRIPTION
        or x.suffix.lower() == ".par"
        or (x.suffix.lower() == ".toml" and workspace.kind_of(x))
        for x in files
    )


def _open(project: Path) -> None:
    ui.navigate.to(url("/projects", folder=project))


def _create(name: str) -> None:
    project = workspace.new_path(Path(), name)
    write_text(project / DESCRIPTION, "")
    _open(project)


def _about(project: Path) -> None:
    def copy(name: str) -> None:
        for path in project.glob("*.toml"):
            drafts.check_saved(path)
        twin = workspace.new_path(project.parent, name)
        unfinished = workspace.free_path(twin.with_name(f".{twin.name}"))
        without = shutil.ignore_patterns(workspace.RESULTS, ".*")
        shutil.copytree(project, unfinished, symlinks=True, ignore=without).rename(twin)
        _open(twin)

    def describe() -> None:
        def save() -> None:
            workspace.save(path, partial(write_text, text=area.value))
            ui.navigate.reload()

        with layout.dialogue("Describe the project", "Save", save):
            area = ui.textarea("Description", value=description).props("outlined autofocus")

    path = project / DESCRIPTION
    description = read_text(path, 1) if exists(path) else ""
    with layout.card(_title(project), description or "No description yet.") as actions, actions:
        layout.button("Describe", describe, "edit")
        if project.parts:
            asked = partial(
                layout.ask_name, "Copy the project", "Copy", copy, f"{project.name} copy"
            )
            layout.button("Copy project", asked, "content_copy")


def _simulations(project: Path, files: list[Path]) -> None:
    def uploaded(files: list[tuple[str, bytes]]) -> None:
        with workspace.Upload() as upload:
            stored = [upload.store(project, name, data) for name, data in files]
            read = {x: read_scenario(x) for x in stored if x.suffix.lower() == ".par"}
            if not read:
                raise InputError("none of these files is a .par; Add files takes other data")
        imported = [_import(par) for par in read]
        _edit(imported[0])

    with layout.card("Simulations") as actions:
        with actions:
            opener = layout.button("Import .par", icon="upload")
            opener.props["title"] = "Choose the .par together with its weather files"
            layout.uploader(opener, uploaded, (".par", *workspace.DATA), multiple=True)
            layout.button("New simulation", partial(_ask_new, project), "add", main=True)
        with box("listing") as listing:
            for path in files:
                if path.suffix.lower() == ".toml" and workspace.kind_of(path) == "run":
                    _simulation(path)
                elif path.suffix.lower() == ".par":
                    with box("item"):
                        text(path.name)
                        layout.button("Import", partial(_import_and_edit, path), "input")
        if not list(listing):
            text("None yet. Make one, or import a .par together with its weather files.", "muted")


def _simulation(path: Path) -> None:
    about = ""
    with suppress(InputError):
        values = read_toml_values(path)
        about = str(values.get("description") or values.get("name") or "").partition("\n")[0]
    with box("item"):
        with box("titles"):
            ui.link(path.stem, url("/simulation", file=path)).classes("strong")
            text(about, "muted small")
        with box("actions"):
            if drafts.is_unsaved(path):
                text("Not saved", "muted")
            if exists((folder := workspace.results_of(path)) / "results.nc"):
                layout.link_button("Results", url("/results", run=folder), "insights")
            copy = partial(_copy, path)
            asked = partial(
                layout.ask_name, "Copy the simulation", "Copy", copy, f"{path.stem} copy"
            )
            layout.button("Copy", asked, "content_copy")
            layout.button("Export .par", partial(export, path), "download")


def _edit(path: Path) -> None:
    ui.navigate.to(url("/simulation", file=path))


def _ask_new(project: Path) -> None:
    def create() -> None:
        path = workspace.new_path(project, name.value, ".toml")
        scenario = build_scenario(SITES[site.value].crops[crop.value]).updated(
            name=path.stem, description="", weather={"climate": CLIMATES[site.value]}
        )
        write_toml(scenario, path)
        _edit(path)

    def offer_crops() -> None:
        crops = list(SITES[site.value].crops)
        crop.set_options(crops, value=crop.value if crop.value in crops else crops[0])

    with layout.dialogue("New simulation", "Create", create):
        text("It starts as the soil of a FOCUS site, under generated weather.", "muted")
        name = layout.entry("Name").props("autofocus")
        site = layout.choice("Site", list(CLIMATES), "Châteaudun", on_change=offer_crops)
        crop = layout.choice("Crop", list(SITES[site.value].crops), "Cereals, winter")


def _import(par: Path) -> Path:
    scenario, path = read_scenario(par), par.with_suffix(".toml")
    with suppress(InputError):
        if read_scenario(path) == scenario:  # imported before, perhaps without its weather
            return path
    write_toml(scenario, path := workspace.free_path(path))
    return path


def _import_and_edit(par: Path) -> None:
    _edit(_import(par))


def _copy(path: Path, name: str) -> None:
    drafts.check_saved(path)
    twin = workspace.new_path(path.parent, name, ".toml")
    write_toml(read_scenario(path).updated(name=twin.stem), twin)
    if exists(rules := cards.estimate_of(path)):
        data = read_bytes(rules, MOST_TOML_MB)
        workspace.save(cards.estimate_of(twin), lambda new: new.write_bytes(data))
    _edit(twin)


def export(path: Path) -> None:
    drafts.check_saved(path)
    ui.download.from_url(url("/file", name=export_par(path), download=1))


def _daily(path: Path) -> pd.DataFrame:
    return check_weather(path).daily


def _data(project: Path, files: list[Path]) -> None:
    def uploaded(files: list[tuple[str, bytes]]) -> None:
        uploads.add_data(project, files, lambda _: ui.navigate.reload())

    found = [x for x in files if x.suffix.lower() in workspace.DATA and x.name != DESCRIPTION]
    with layout.card("Data", "Weather, measurements and other files.") as actions:
        with actions:
            opener = layout.button("Add files", icon="upload")
            layout.uploader(opener, uploaded, workspace.UPLOADS, multiple=True)
        with box("listing"):
            for path in found[:MOST_FILES]:
                with box("item"):
                    text(path.name)
                    preview = partial(
                        weather_picture.preview,
                        path.name,
                        partial(_daily, path),
                    )
                    layout.button("Preview as weather", preview, "cloud").props(
                        "flat", remove="outline"
                    )
        if len(found) > MOST_FILES:
            text(f"and {len(found) - MOST_FILES} more", "muted")
