"""Which substances form from which."""

import graphlib
from collections.abc import Sequence
from typing import NoReturn

from macropore.errors import InputError, Key, Place
from macropore.scenario.declaration import did_you_mean
from macropore.scenario.substance import Substance

MOST_SUBSTANCES = 5000
# A parent and all that forms from it are solved together, on one core.
MOST_IN_A_FAMILY = 200
MOST_NAMED = 8


def check_network(substances: Sequence[Substance]) -> None:
    """Refuse twins, unknown parents, cycles, and more substances than a run can carry."""
    if len(substances) > MOST_SUBSTANCES:
        _refuse((), f"there are {len(substances)}, and the limit is {MOST_SUBSTANCES} in a run")
    names: set[str] = set()
    for position, substance in enumerate(substances):
        if substance.name in names:
            _refuse((position, "name"), f"two substances are called {substance.name}")
        names.add(substance.name)
    for position, substance in enumerate(substances):
        for parent in sorted(substance.parents.keys() - names):
            cause = f"{substance.name} forms from {parent}, which is not among the substances"
            _refuse((position, "parents"), cause + did_you_mean(parent, names))
    try:
        parents_first(substances)
    except graphlib.CycleError as error:
        cycle = error.args[1]
        if len(cycle) > MOST_NAMED + 2:
            cycle[MOST_NAMED:-1] = [f"{len(cycle) - MOST_NAMED - 1} more"]
        _refuse((), "the metabolites form a cycle: " + " → ".join(cycle))
    largest = max(families(substances), key=len, default=[])
    if len(largest) > MOST_IN_A_FAMILY:
        _refuse(
            (largest[0],),
            f"{len(largest)} substances are linked to {substances[largest[0]].name} as parents "
            f"and metabolites, and the limit is {MOST_IN_A_FAMILY}",
        )


def parents_first(substances: Sequence[Substance]) -> list[str]:
    """The names, each after those it forms from."""
    parents = {substance.name: substance.parents for substance in substances}
    return list(graphlib.TopologicalSorter(parents).static_order())


def families(substances: Sequence[Substance]) -> list[list[int]]:
    """The positions of the substances, in groups that are linked by formation."""
    family = {substance.name: [position] for position, substance in enumerate(substances)}
    for substance in substances:
        for parent in substance.parents:
            smaller, larger = sorted((family[substance.name], family[parent]), key=len)
            if smaller is not larger:
                larger += smaller
                family.update((substances[position].name, larger) for position in smaller)
    return [sorted(members) for members in {id(each): each for each in family.values()}.values()]


def _refuse(key: Key, cause: str) -> NoReturn:
    raise InputError.at(Place(key=("substances", *key)), cause)
