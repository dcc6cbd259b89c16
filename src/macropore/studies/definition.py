"""What the files of all studies have in common."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any, TypeVar

import pandas as pd
from pydantic import BeforeValidator

from macropore.errors import InputError, Place, Problem, Problems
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
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)  # likewise, by stand-in names

    def at(self, *key: str | int) -> Place:
        return Place(self.name, key=key)

    def find(self, name: str, *key: str | int) -> Path:
        # A full path that exists comes before a namesake beside the study.
        exact = find_file(name, []) if name.strip() else None
        if found := exact or find_file(name, [self.folder]):
            return found
        raise InputError.at(self.at(*key), f"{name} was not found in {self.folder.absolute()}")

    def base(self, study: Study) -> Base:
        data = None if study.data is None else self.find(study.data, "data")
        return Base(*prepare(self.scenario or self.find(study.scenario, "scenario"), None, data))

    def factors(
        self,
        scenario: Scenario,
        parameters: Sequence[Varied],
        steps: Sequence[int] = (),
        others: Sequence[Factor] = (),
    ) -> list[Factor]:
        """A factor for each parameter. They are set in their order, or in that of their `steps`.

        `others` are those that may be varied though they are no part of the scenario.
        """
        problems, factors = Problems(), []
        known: dict[tuple[str, ...], Factor] = {(factor.label,): factor for factor in others}
        for number, each in enumerate(parameters):
            with problems.collect(), located(self.at("vary", number, "name")):
                if not each.name:
                    raise InputError("the name is missing")
                other = known.get(tuple(name.strip().lower() for name in each.name))
                factors.append(other or find_factor(scenario, each.name, each.substance))
        if not parameters:
            problems.add(self.at(), "the study has no [[vary]]")
        problems.refuse()
        order = sorted(range(len(factors)), key=lambda n: steps[n] if steps else n)
        check_overlap(scenario, [(factors[n], self.at("vary", n, "name")) for n in order])
        return factors


@contextmanager
def located(place: Place) -> Iterator[None]:
    """Put the problems of the block at this place, where the user can mend them."""
    try:
        yield
    except InputError as error:
        raise InputError(*(Problem(str(each), place) for each in error.problems)) from None


def read_study(
    study: StudyLike, kind: type[Settings], passing_over: Collection[str] = ()
) -> tuple[Settings, Origin]:
    if isinstance(study, Mapping):
        given = study.get("scenario")
        scenario = given if isinstance(given, Scenario) else None
        tables: dict[str, pd.DataFrame] = {}
        values = _without_tables(dict(study, scenario="") if scenario else study, tables)
        origin = Origin("the study", Path(), (), scenario, tables)
    else:
        path = Path(study)
        values = read_versioned(path, FORMAT_VERSION)
        origin = Origin(str(path), path.parent, (source_of("study", path),))
    read = {key: value for key, value in values.items() if key not in passing_over}
    return kind.from_dict(read, origin.name), origin


def _without_tables(value: Any, tables: dict[str, pd.DataFrame]) -> Any:
    """With a name in place of each DataFrame or Series, which goes into `tables`."""
    if isinstance(value, pd.DataFrame | pd.Series):
        tables[name := f"table {len(tables) + 1}"] = pd.DataFrame(value)
        return name
    if isinstance(value, Mapping):
        return {key: _without_tables(each, tables) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_without_tables(each, tables) for each in value]
    return value


def write_study(study: Model, path: PathLike) -> None:
    """Defaults are left out, except for the method, which tells what kind of study it is."""
    method = {key: value for key, value in study if key == "method"}
    write_toml_values({"format_version": FORMAT_VERSION} | method | stated(study), path)


def source_of(role: str, path: Path) -> Source:
    return Source(role, str(path.absolute()), checksum(path))
