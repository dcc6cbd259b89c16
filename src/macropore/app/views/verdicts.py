"""Numbers against the limit, as their claim allows, and the notes that a result holds."""

import json
from collections.abc import Iterable
from pathlib import Path

from macropore.app.views import layout
from macropore.app.views.layout import box, text
from macropore.errors import InputError
from macropore.focus.claims import Claim
from macropore.focus.pec import LIMIT_UG_PER_L
from macropore.formats.files import exists
from macropore.formats.text import read_text
from macropore.notes import Note, ordered
from macropore.report.folder import NOTES_FILE
from macropore.report.numbers import concentration

MOST_CAUTIONS, MOST_NOTES = 8, 100
LIMIT = f"{LIMIT_UG_PER_L} µg/L"
OF_A_BIN = Claim(
    "screening", (Note("A .bin names neither its soil nor its weather.", "screening"),)
)


def tile(label: str, value: str, unit: str = "", remark: str = "", style: str = "") -> None:
    with box(f"tile {style}"):
        text(label, "muted")
        with box("amount"):
            text(value, "value")
            text(unit, "muted")
        text(remark, "remark")


def in_words(ug_per_l: float, claim: Claim) -> str:
    """Only a FOCUS result passes or fails."""
    under = ug_per_l < LIMIT_UG_PER_L
    if claim.basis == "focus":
        return "Pass: under the limit" if under else "Fail: not under the limit"
    return "Under the limit" if under else "Not under the limit"


def basis(claim: Claim) -> str:
    return " ".join([f"{claim.title}.", *(reason.text for reason in claim.reasons)])


def verdict(label: str, ug_per_l: float, claim: Claim, remark: str = "") -> None:
    lines = (f"{in_words(ug_per_l, claim)} of {LIMIT}", remark, basis(claim))
    style = f"verdict {claim.tone(ug_per_l)}"
    tile(label, concentration(ug_per_l), "µg/L", "\n".join(filter(None, lines)), style)


def stored_notes(folder: Path) -> tuple[Note, ...]:
    """Those of an assessment or a study. The first release stored none."""
    if not exists(path := folder / NOTES_FILE):
        return ()
    try:
        return ordered(json.loads(read_text(path)))
    except (ValueError, TypeError):
        raise InputError.at(path, "this is not as macropore wrote it; run again") from None


def cautions(notes: Iterable[Note]) -> None:
    """They go above the numbers."""
    notes = list(notes)
    if reasons := tuple(note for note in notes if note.kind == "screening"):
        layout.notice(basis(Claim("screening", reasons)), "warning")
    warnings = [note for note in notes if note.weight == "warning" and note not in reasons]
    if warnings:
        layout.notice(_listed(warnings, MOST_CAUTIONS), "warning")


def other_notes(notes: Iterable[Note]) -> None:
    if others := [note for note in notes if note.weight == "note" and note.kind != "screening"]:
        with layout.fold(f"What was assumed, converted or left out ({len(others)})"):
            text(_listed(others, MOST_NOTES), "muted small")


def _listed(notes: list[Note], most: int) -> str:
    rest = len(notes) - most
    return "\n".join([*notes[:most], *[f"The report has {rest} more."] * (rest > 0)])
