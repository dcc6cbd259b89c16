"""What a study's runs together may claim, and what its reader must be told of them."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress

import numpy as np

from macropore.errors import InputError
from macropore.focus.claims import Claim, judge
from macropore.notes import Note, ordered
from macropore.studies.running.job import Outcome
from macropore.studies.variation import Base, Factor


def alike(texts: Iterable[str]) -> list[list[str]]:
    """Texts that differ only in their numbers, in groups from the largest."""
    groups: dict[str, list[str]] = {}
    for text in texts:
        groups.setdefault(re.sub(r"-?\d[\d.e+-]*", "", text), []).append(text)
    return sorted(groups.values(), key=len, reverse=True)


def failed_runs(errors: Sequence[str]) -> list[Note]:
    count = sum(map(bool, errors))
    return [Note(f"{count} of {len(errors)} runs failed", "omission", "warning")] if count else []


def notes_of_runs(outcomes: Sequence[Outcome]) -> list[Note]:
    """The notes that all runs have, and one of each kind of the others."""
    succeeded = [set(x.notes) for x in outcomes if not x.error]
    shared = set.intersection(*succeeded) if succeeded else set()
    notes = [note for x in outcomes for note in x.notes if note in shared]
    for group in alike(note for x in outcomes for note in x.notes if note not in shared):
        first = Note.of(group[0])
        text = f"{first.text} ({len(group)} like this in {len(outcomes)} runs)"
        notes.append(Note(text, first.kind, first.weight, first.place))
    return [*failed_runs([x.error for x in outcomes]), *dict.fromkeys(notes)]


def weakest(claims: Iterable[Claim]) -> Claim:
    """What holds for all of several results."""
    claims = list(claims)
    order = ("screening", "own", "focus")
    basis = min((claim.basis for claim in claims), key=order.index)
    return Claim(basis, ordered(*(claim.reasons for claim in claims)))


def extreme_runs(base: Base, factors: Sequence[Factor], rows: np.ndarray) -> list[Base]:
    """Any value that changes the scenario shows in the runs with the least or the greatest."""
    bases = [base]
    for number in sorted({*rows.argmin(axis=0), *rows.argmax(axis=0)}):
        with suppress(InputError):  # A row that makes no scenario claims nothing.
            bases.append(base.under(factors, rows[number]))
    return bases


def claim_of_runs(bases: Iterable[Base]) -> Claim:
    return weakest(judge(each.scenario, each.drivers) for each in bases)


def study_notes(claim: Claim, base: Base, *more: Iterable[Note]) -> tuple[Note, ...]:
    """Only the study's own claim gives reasons for screening."""
    notes = ordered(*more, base.scenario.notes, base.drivers.notes)
    return ordered(claim.reasons, (note for note in notes if note.kind != "screening"))
