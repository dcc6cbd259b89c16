"""Reading a scenario, and finding the files that it names."""

from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from macropore.errors import InputError
from macropore.formats.files import PathLike, base_name, find_file
from macropore.formats.macro.driving import holds_degradation
from macropore.formats.macro.par import read_par
from macropore.formats.toml import read_toml
from macropore.notes import warn
from macropore.scenario import Scenario
from macropore.scenario.declaration import Model

RESULTS_BIN = "results.bin"
Part = TypeVar("Part", bound=Model)


def load(path: PathLike, data: PathLike | None = None) -> Scenario:
    """Read a scenario from a `.toml` or a MACRO `.par`.

    The files that it names are looked for by relative path or base name, in any letter case,
    first in the folder `data` and then beside the scenario. Those that are found get their
    absolute paths; the others keep their names, and are refused only when the scenario is run.
    """
    return locate_files(read_scenario(path), data, Path(path).parent)


def read_scenario(path: PathLike) -> Scenario:
    """With its file names as they are written."""
    reader = {".toml": read_toml, ".par": read_par}.get(Path(path).suffix.lower())
    if reader is None:
        raise InputError.at(path, "a scenario must be a .toml or a .par file")
    return reader(path)


def locate_files(scenario: Scenario, data: PathLike | None, home: Path | None) -> Scenario:
    if data is not None and not Path(data).is_dir():
        raise InputError.at(data, "there is no such folder")
    first, last = ([] if folder is None else [folder] for folder in (data, home))

    def located(field: str, name: str) -> str:
        # A path that exists as written comes before a namesake beside the scenario.
        found = find_file(name, first) or find_file(name, last)
        if not found and field == "driving_file" and data is not None:
            earlier = find_file(RESULTS_BIN, [data])
            if earlier and holds_degradation(earlier, scenario):
                warn(
                    None,
                    f"{base_name(name)} was not found; {earlier}, the results of an earlier "
                    "run, is used as the driving file",
                )
                found = earlier
        return str(found) if found else name

    return with_files(scenario, located)


def with_files(scenario: Scenario, rename: Callable[[str, str], str]) -> Scenario:
    """A copy in which each input file's name is `rename(field, name)`."""

    def renamed(part: Part, *fields: str) -> Part:
        names = {field: rename(field, name) for field in fields if (name := getattr(part, field))}
        return part.model_copy(update=names)

    return scenario.model_copy(
        update={
            "weather": renamed(scenario.weather, "rain_file", "met_file"),
            "bottom": renamed(scenario.bottom, "tension_file"),
            "outputs": renamed(scenario.outputs, "times_file"),
            "substances": tuple(renamed(each, "driving_file") for each in scenario.substances),
            "changes": tuple(renamed(each, "file") for each in scenario.changes),
        }
    )


def file_names(scenario: Scenario) -> list[str]:
    """Of the input files, as the scenario has them."""
    names = []

    def note(field: str, name: str) -> str:
        names.append(name)
        return name

    with_files(scenario, note)
    return names
