"""What the files of all studies have in common."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import BeforeValidator

from macropore.errors import InputError, Problems
from macropore.formats.files import PathLike, checksum, find_file
from macropore.formats.toml import read_versioned, stated, write_toml_values
from macropore.inputs.drivers import prepare
from macropore.scenario import Scenario
from macropore.scenario.declaration import Model, parameter
from macropore.simulation.drivers import Source
from macropore.studies.variation import Base, Factor, check_overlap, find_factor

FORMAT_VERSION = 1

# A TOML file, or what one would hold. In a dictionary, `scenario` may be a Scenario.
StudyLike = PathLike | Mapping[str, Any]
Settings = TypeVar("Settings", bound=Model)


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


# One value needs no brackets.
Names = Annotated[tuple[str, ...], BeforeValidator(_as_list)]
FileName = Annotated[str, BeforeValidator(lambda x: str(x) if isinstance(x, Path) else x)]
Numbers = Annotated[tuple[float, ...], BeforeValidator(_as_list)]


class Study(Model):
    name: str = parameter("", "", "Name for the report; left out, the scenario's", "")
    scenario: FileName = parameter("", "", "The base scenario, a .toml or a .par")
    data: FileName | None = parameter(
        "", "", "A folder to search first for the files it names", None
    )
    seed: int = parameter("", "", "The same seed gives the same study", 1, least=0, most=2**31)


class Varied(Model):
    """A parameter that a study varies."""

    name: Names = parameter("", "", "Such as KSM_2, or a list of those that take the same value")
    substance: str | None = parameter("", "", "Whose parameter, if there are several", None)


@dataclass(frozen=True)
class Origin:
    """Where a study came from, for finding its files and for naming it in messages."""

    name: str
    folder: Path
    sources: tuple[Source, ...] = ()
    scenario: Scenario | None = None  # one that was given in memory

    def find(self, name: str) -> Path:
        # A full path that exists comes before a namesake beside the study.
        exact = find_file(name, []) if name.strip() else None
        if found := exact or find_file(name, [self.folder]):
            return found
        raise InputError.at(self.name, f"{name} was not found in {self.folder.absolute()}")

    def base(self, study: Study) -> Base:
        data = None if study.data is None else self.find(study.data)
        return Base(*prepare(self.scenario or self.find(study.scenario), None, data))

    def factors(
        self, scenario: Scenario, parameters: Sequence[Varied], steps: Sequence[int] = ()
    ) -> list[Factor]:
        """A factor for each parameter. They are set in their order, or in that of their `steps`."""
        problems, factors = Problems(), []
        for number, each in enumerate(parameters, start=1):
            try:
                if not each.name:
                    raise InputError("the name is missing")
                factors.append(find_factor(scenario, each.name, each.substance))
            except InputError as error:
                problems.add(self.name, f"vary {number}: {error}")
        if not parameters:
            problems.add(self.name, "the study has no [[vary]]")
        problems.refuse()
        order = sorted(range(len(factors)), key=lambda n: steps[n] if steps else n)
        check_overlap(scenario, [factors[n] for n in order], self.name)
        return factors


def read_study(
    study: StudyLike, kind: type[Settings], passing_over: Collection[str] = ()
) -> tuple[Settings, Origin]:
    if isinstance(study, Mapping):
        given = study.get("scenario")
        origin = Origin("the study", Path(), (), given if isinstance(given, Scenario) else None)
        values = dict(study, scenario="") if origin.scenario else dict(study)
    else:
        path = Path(study)
        values = read_versioned(path, FORMAT_VERSION)
        origin = Origin(str(path), path.parent, (source_of("study", path),))
    read = {key: value for key, value in values.items() if key not in passing_over}
    return kind.from_dict(read, origin.name), origin


def write_study(study: Model, path: PathLike) -> None:
    """Defaults are left out, except for the method, which tells what kind of study it is."""
    method = {key: value for key, value in study if key == "method"}
    write_toml_values({"format_version": FORMAT_VERSION} | method | stated(study), path)


def source_of(role: str, path: Path) -> Source:
    return Source(role, str(path.absolute()), checksum(path))
