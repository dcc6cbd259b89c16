"""Finding a parameter by an address: `KSM_2`, `KSM_Bt`, `ASCALE_all` or `application.day`."""

import math
import re
from collections.abc import Iterable, Iterator
from functools import reduce
from operator import getitem
from typing import Any, NamedTuple

from macropore.errors import InputError, Key, Place
from macropore.notes import warn
from macropore.scenario.declaration import Model, did_you_mean
from macropore.scenario.soil import Soil
from macropore.scenario.substance import BY_HORIZON, DECAY_RATES, Substance

# Where a bare name is declared twice, as bulk density is by a horizon and by a tillage.
PREFERRED_PARTS = ("horizon", "substance")


class Target(NamedTuple):
    part: str
    path: Key
    model: Model
    field: str


def _parts(
    model: Model, path: Key = (), part: str = "scenario"
) -> Iterator[tuple[str, Key, Model]]:
    yield part, path, model
    for name, value in model:
        if isinstance(value, Model):
            yield from _parts(value, (*path, name), name)
        elif isinstance(value, tuple) and value and isinstance(value[0], Model):
            for position, item in enumerate(value):
                yield from _parts(item, (*path, name, position), name.removesuffix("s"))


def _spellings(model: Model) -> dict[str, tuple[str, ...]]:
    """Every name by which a model's fields are known."""
    names: dict[str, tuple[str, ...]] = {}
    for field, declared in model.parameters().items():
        names[field] = names[declared.macro or field] = (field,)
    return names | {"DEG": DECAY_RATES} if isinstance(model, Substance) else names


def locate(scenario: Any, address: str, substance: str | None) -> tuple[list[Target], int | None]:
    """The fields that an address means, and the horizon (from 0) if they are lists by horizon."""
    part, _, rest = address.strip().lower().rpartition(".")
    parts = [found for found in _parts(scenario) if part in ("", found[0])]
    suffixed = re.fullmatch(r"(.+)_(all|\d+)", rest)
    name, index = suffixed.groups() if suffixed else (rest, None)
    if not index and part in ("", "horizon") and (named := _in_named_horizons(scenario, rest)):
        return named, None
    targets = [
        Target(*found, field)
        for found in parts
        for spelling, fields in _spellings(found[2]).items()
        if spelling.lower() == name
        for field in fields
    ]
    if not targets:
        known = {spelling for found in parts for spelling in _spellings(found[2])}
        raise InputError(f"this scenario has no parameter {address}{did_you_mean(name, known)}")
    if name not in ("name", "kind", "layers"):
        targets = [target for target in targets if target.part in PREFERRED_PARTS] or targets
    if len(owners := dict.fromkeys(target.part for target in targets)) > 1:
        raise InputError(f"{address} could be " + " or ".join(f"{p}.{rest}" for p in owners))
    if targets[0].path[:1] == ("substances",):
        targets = _of_substance(scenario, targets, address, substance)

    by_horizon = targets[0].field in BY_HORIZON
    count = len(scenario.soil.horizons) if by_horizon else len(targets)
    if index is None and count > 1 and targets[0].part == "horizon":
        raise InputError(f"{address} needs a horizon: {address}_1, or {address}_all")
    if index in (None, "all"):
        return targets, None
    position = int(index) - 1
    if not 0 <= position < count:
        raise InputError.at(Place(item=address), f"the number must be from 1 to {count}")
    return (targets, position) if by_horizon else ([targets[position]], None)


def _in_named_horizons(scenario: Any, address: str) -> list[Target]:
    """`ksm_bt` is KSM in every horizon called Bt, such as the parts of one that has been cut."""
    name, _, called = address.rpartition("_")
    horizons = scenario.soil.horizons
    fields = {spelling.lower(): field for spelling, (field,) in _spellings(horizons[0]).items()}
    return [
        Target("horizon", ("soil", "horizons", position), horizon, fields[name])
        for position, horizon in enumerate(horizons)
        if called and name in fields and horizon.name.lower() == called
    ]


def _of_substance(
    scenario: Any, targets: list[Target], address: str, name: str | None
) -> list[Target]:
    names = [substance.name for substance in scenario.substances]
    if name is None and len(names) == 1:
        return targets
    if name not in names:
        raise InputError.at(Place(item=address), f"say which substance, one of {', '.join(names)}")
    if chosen := [target for target in targets if target.path[1] == names.index(name)]:
        return chosen
    raise InputError(f"{name} has no {address}")


def get_value(scenario: Any, address: str, substance: str | None) -> Any:
    targets, horizon = locate(scenario, address, substance)
    values = []
    for _, _, model, field in targets:
        if isinstance(model, Substance) and field in BY_HORIZON:
            profile = model.by_horizon(field, scenario.soil)
            values.append(list(profile) if horizon is None else profile[horizon])
        else:
            values.append(getattr(model, field))
    return values[0] if len(values) == 1 else values


def with_values(scenario: Any, changes: Iterable[tuple[str | None, str, Any]]) -> Any:
    """A checked copy. Each change is a substance or None, an address, and a value."""
    data = scenario.model_dump()
    # What the site does not state, a weather file may still give.
    data["site"] = scenario.site.model_dump(exclude_unset=True)
    of_substances = []
    for substance, address, value in changes:
        targets, horizon = locate(scenario, address, substance)
        for _, path, model, field in targets:
            owner = reduce(getitem, path, data)
            if isinstance(model, Substance):
                of_substances.append((owner, field, horizon, value))
            else:
                owner[field] = value
    # Substances come last, since Koc and a half-life are spread over the soil as it now is.
    if of_substances:
        soil = data["soil"] = Soil.from_dict(data["soil"], Place(key=("soil",)))
        for change in of_substances:
            _set_substance_value(soil, *change)
    return scenario.from_dict(data)


def _set_substance_value(
    soil: Soil, owner: dict[str, Any], field: str, horizon: int | None, value: Any
) -> None:
    """Sorption and degradation can each be given in two forms; keep to one of each."""
    before = Substance.from_dict(owner)
    rates = {name: before.by_horizon(name, soil) for name in DECAY_RATES}
    if field == "dt50_days" and before.matrix_liquid_decay_per_day is not None:
        # Scale the rates, so that their fall with depth is kept.
        topsoil = rates["matrix_liquid_decay_per_day"][0]
        if topsoil == 0 or not isinstance(value, int | float) or not value > 0:
            raise InputError.at(
                Place(item=before.name),
                "dt50_days must be above 0 and needs a topsoil rate (DEGMIL_1) "
                "above 0 to scale; otherwise set DEG",
            )
        factor = math.log(2) / value / topsoil
        owner.update({name: tuple(factor * k for k in rates[name]) for name in DECAY_RATES})
        return
    if field in DECAY_RATES:
        owner.update(rates, dt50_days=None)
    elif field in ("koc_l_per_kg", "kd_l_per_kg"):
        if field == "koc_l_per_kg":
            _warn_if_sorption_is_lost(before, soil)
        owner.update(koc_l_per_kg=None, kd_l_per_kg=None)
    if horizon is not None:
        profile = before.by_horizon(field, soil)
        value = (*profile[:horizon], value, *profile[horizon + 1 :])
    owner[field] = value


def _warn_if_sorption_is_lost(substance: Substance, soil: Soil) -> None:
    """A list of Kd that no Koc gives holds knowledge, which a new Koc throws away."""
    if substance.kd_l_per_kg is None or soil.sorption_rule != "carbon":
        return
    pairs = zip(substance.by_horizon("kd_l_per_kg", soil), soil.horizons, strict=False)
    kocs = [kd / each.organic_carbon_pct for kd, each in pairs if each.organic_carbon_pct]
    if kocs and max(kocs) > 1.1 * min(kocs):
        warn(
            Place(item=substance.name),
            "its Kd (ZKD) was not in proportion to carbon, and is so once KOC is set; "
            'for MACRO-DB\'s rule, give the soil sorption_rule = "macro-db"',
        )
