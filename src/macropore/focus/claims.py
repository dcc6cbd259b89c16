"""The one rule for what a result may claim to be."""

import json
from dataclasses import dataclass
from typing import Any, Literal

import xarray as xr

from macropore.focus.pec import LIMIT_UG_PER_L, caveats
from macropore.notes import Note, ordered
from macropore.scenario import Scenario
from macropore.simulation.dataset import note_attributes
from macropore.simulation.drivers import Drivers

Basis = Literal["focus", "own", "screening"]

TITLES: dict[Basis, str] = {
    "focus": "FOCUS scenario on its own weather",
    "own": "Own or national scenario, not a FOCUS result",
    "screening": "For screening only",
}
GENERATED = Note("The weather was generated, and never occurred.", "screening")
ESTIMATED = Note("The soil's parameters are estimated, and not calibrated.", "screening")


@dataclass(frozen=True)
class Claim:
    """What a result is, with the `reasons` if it is for screening only."""

    basis: Basis
    reasons: tuple[Note, ...] = ()

    @property
    def screening_only(self) -> bool:
        return self.basis == "screening"

    @property
    def title(self) -> str:
        return TITLES[self.basis]

    def tone(self, ug_per_l: float) -> Literal["good", "bad", ""]:
        """How a concentration is coloured. Nothing is green in a screening."""
        if ug_per_l >= LIMIT_UG_PER_L:
            return "bad"
        return "good" if ug_per_l < LIMIT_UG_PER_L and not self.screening_only else ""

    def record(self) -> dict[str, Any]:
        """As summary.json holds it."""
        return {"basis": self.basis, "title": self.title, "reasons": list(map(str, self.reasons))}


def judge(scenario: Scenario, drivers: Drivers) -> Claim:
    """What the results of this scenario under this weather may claim."""
    reasons = []
    if drivers.synthetic_weather:
        reasons.append(GENERATED)
    if scenario.soil_origin == "estimated":
        reasons.append(ESTIMATED)
    return Claim("screening", tuple(reasons)) if reasons else Claim("own")


def with_claim(results: xr.Dataset, scenario: Scenario, drivers: Drivers) -> xr.Dataset:
    """The results of a run, holding their claim, and its reasons among their notes."""
    claim = judge(scenario, drivers)
    notes = ordered(claim.reasons, notes_of(results), caveats(scenario))
    return results.assign_attrs(
        note_attributes(notes), claim=claim.basis, screening_only=int(claim.screening_only)
    )


def claim_of(results: xr.Dataset) -> Claim:
    """What the results of a run may claim."""
    if "claim" not in results.attrs:  # Early results.nc say only whether the weather was generated.
        synthetic = results.attrs["synthetic_weather"]
        return Claim("screening", (GENERATED,)) if synthetic else Claim("own")
    reasons = tuple(note for note in notes_of(results) if note.kind == "screening")
    return Claim(results.attrs["claim"], reasons)


def notes_of(results: xr.Dataset) -> tuple[Note, ...]:
    """All that was assumed, converted, left out or doubted in a run, cautions first."""
    stored = results.attrs.get("note_records") or results.attrs.get("notes", "[]")
    return ordered(json.loads(stored))
