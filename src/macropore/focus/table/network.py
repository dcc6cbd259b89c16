"""Which substances form from which."""

import graphlib
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace

from macropore.errors import InputError, Problem, Problems
from macropore.focus.sites.names import ALL, find_crops, find_site
from macropore.focus.table.rows import Row
from macropore.notes import warn
from macropore.scenario.network import MOST_IN_A_FAMILY, MOST_NAMED

# Fractions such as thirds, rounded to four places, may sum to a hair above 1.
ROUNDING = 1e-3


def link(rows: Sequence[Row], unread: Collection[int] = (), needs_crop: bool = True) -> list[Row]:
    """Give each row its own label, and each metabolite its parents' crop and mass fractions.

    Rows whose id is in `unread` have problems that are already known. They, and what forms from
    them, are passed over, so that one slip gives one message.
    """
    problems = Problems()
    by_id: dict[int, Row] = {}
    for row in _labelled(rows):
        if row.id in by_id and row.id >= 0:
            problems.add(row.at("id"), f"{row.id} is also the id of {by_id[row.id].name}")
        by_id.setdefault(row.id, row)
    problems += [
        Problem(f"no row has the id {parent}", row.at("parent_id"))
        for row in rows
        for parent in row.formation
        if parent not in by_id and row.id not in unread
    ]
    linked: dict[int, Row] = {}
    with problems.collect():
        in_order = parents_first([row for row in by_id.values() if row.id not in unread])
        _check_size(in_order)
        for row in in_order:
            if all(parent in linked for parent in row.formation):
                parents = [linked[parent] for parent in row.formation]
                with problems.collect():
                    linked[row.id] = _inherit(row, parents, needs_crop)
    problems.refuse()
    _warn_of_excess(list(linked.values()))
    return [linked[number] for number in by_id if number in linked]


def at_sites(row: Row) -> Row:
    """The row with its crop and its sites as they are built in, and "all" spelt out."""
    if not isinstance(row.setting, str):
        return replace(row, sites=())
    column = "soil"
    try:
        for site in row.sites:
            if site.casefold() != ALL:
                find_site(site)
        column = "crop"
        crops = find_crops(row.setting, "|".join(row.sites))
    except InputError as error:
        raise InputError(*(Problem(x.cause, row.at(column)) for x in error.problems)) from None
    return replace(row, setting=crops[0].name, sites=tuple(crop.site for crop in crops))


def parents_first(rows: Sequence[Row]) -> list[Row]:
    by_id = {row.id: row for row in rows}
    sorter = graphlib.TopologicalSorter({row.id: row.formation for row in rows})
    try:
        return [by_id[number] for number in sorter.static_order() if number in by_id]
    except graphlib.CycleError as error:
        cycle = [by_id[number] for number in error.args[1]]
        names = [row.label[:60] for row in cycle]
        if len(names) > MOST_NAMED + 2:
            names[MOST_NAMED:-1] = [f"{len(names) - MOST_NAMED - 1} more"]
        cause = f"the metabolites form a cycle: {' -> '.join(names)}"
        raise InputError.at(cycle[0].at("parent_id"), cause) from None


def _check_size(rows: Sequence[Row]) -> None:
    largest = max(families(rows), key=len, default=[])
    if len(largest) > MOST_IN_A_FAMILY:
        raise InputError.at(
            largest[0].place,
            f"{len(largest)} substances are linked to it as parents and metabolites, "
            f"and the limit is {MOST_IN_A_FAMILY}",
        )


def families(rows: Sequence[Row]) -> list[list[Row]]:
    """The rows in groups that formation joins, in the order of the table."""
    family = {row.id: row.id for row in rows}
    for row in rows:
        if row.formation:
            joined = {family.get(member) for member in (row.id, *row.formation)}
            family = {key: row.id if old in joined else old for key, old in family.items()}
    grouped: dict[int, list[Row]] = {}
    for row in rows:
        grouped.setdefault(family[row.id], []).append(row)
    return list(grouped.values())


def ancestors(row: Row, rows: Sequence[Row]) -> list[Row]:
    """All that a row forms from, in one step or several."""
    wanted, found = set(row.formation), []
    for other in reversed(parents_first(rows)):
        if other.id in wanted:
            wanted.update(other.formation)
            found.append(other)
    return found


def _labelled(rows: Sequence[Row]) -> list[Row]:
    """Rows of one name get their ids too. If a name already looks like that, all rows do."""
    counts = Counter(row.name for row in rows)
    with_id = [f"{row.name} ({row.id})" for row in rows]
    clash = not counts.keys().isdisjoint(with_id)
    return [
        replace(row, label=label) if clash or counts[row.name] > 1 else row
        for row, label in zip(rows, with_id, strict=True)
    ]


def _inherit(row: Row, parents: Sequence[Row], needs_crop: bool) -> Row:
    if parents:
        setting, sites = row.setting or parents[0].setting, row.sites or parents[0].sites
        row = at_sites(replace(row, setting=setting, sites=sites))
    setting, sites = row.setting, row.sites
    interval = row.interval or (parents[0].interval if parents else 1)
    if setting is None and needs_crop:
        raise InputError.at(row.at("crop"), "it needs a crop, or a scenario file (parfile)")
    problems = Problems()
    mass_fractions = {}
    for parent in parents:
        if parent.setting != setting:
            problems.add(
                row.at("crop"),
                f"it is on '{setting}', but its parent {parent.label} is on '{parent.setting}'",
            )
        elif differing := sorted(set(sites) ^ set(parent.sites)):
            cause = f"only one of it and its parent {parent.label} is at {differing[0]}"
            problems.add(row.at("soil"), cause)
        if parent.interval != interval:
            problems.add(
                row.at("years_interval"),
                f"its years_interval is {interval}, but that of its parent "
                f"{parent.label} is {parent.interval}",
            )
        if row.molar_mass and parent.molar_mass:
            mass_ratio = row.molar_mass / parent.molar_mass
            mass_fractions[parent.label] = row.formation[parent.id] * mass_ratio
        problems += [
            Problem("it is empty, but metabolites and their parents need it", each.at("g_per_mol"))
            for each in (parent, row)
            if not each.molar_mass
        ]
    problems.refuse()
    return replace(row, interval=interval, parents=mass_fractions)


def _warn_of_excess(rows: Sequence[Row]) -> None:
    for parent in rows:
        total = sum(row.formation.get(parent.id, 0) for row in rows)
        if total > 1 + ROUNDING:
            warn(
                parent.place,
                f"the formation fractions of its metabolites sum to {total:g}, "
                "so more forms than degrades; they are used as given",
            )
