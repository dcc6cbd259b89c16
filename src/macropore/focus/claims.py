"""The one rule for what a result may claim to be."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import pandas as pd
import xarray as xr

from macropore.focus.pec import LIMIT_UG_PER_L, caveats, qualifies
from macropore.focus.sites.catalogue import Site
from macropore.notes import Note, ordered
from macropore.scenario import Scenario
from macropore.simulation import leachate
from macropore.simulation.dataset import note_attributes
from macropore.simulation.drivers import Drivers

Basis = Literal["focus", "own", "screening"]

TITLES: dict[Basis, str] = {
    "focus": "FOCUS scenario on its own weather",
    "own": "Own or national scenario, not a FOCUS result",
    "screening": "For screening only",
}
GENERATED = Note(
    "The weather was generated, and real weather can leach several times more.", "screening"
)
ESTIMATED = Note("The soil's parameters are estimated, and not calibrated.", "screening")
RISING_WATER = Note(
    "Most of the water that passes the leaching depth comes up again, so PECgw, a ratio of net "
    "flows, can be far too high or 0. Check it against the mean concentration in downward water.",
    "caution",
    "warning",
)
_OWN_PARAMETERS = (
    "The soil of {} is in macropore's own parameterisation, not FOCUS's, and is not calibrated."
)
_OTHER_CROP = (
    "The weather is {}'s, but its years, evaporation or irrigation are not those that FOCUS has "
    "for {}."
)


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
    # Imported here, so that the reports of stored results do not wait for the sites.
    from macropore.focus.sites import recognition

    site = recognition.site_of_soil(scenario.soil)
    reasons = [GENERATED] * drivers.synthetic_weather
    if site and site.origin == "macropore" and scenario.soil_origin != "calibrated":
        reasons.append(_screening(_OWN_PARAMETERS.format(site.name)))
    elif scenario.soil_origin == "estimated":
        reasons.append(ESTIMATED)
    reasons += [note for note in scenario.notes if note.kind == "screening"]

    crop = None
    if site and not drivers.synthetic_weather:
        days = drivers.daily.index
        daily = drivers.daily[
            (days >= pd.Timestamp(scenario.start).floor("D")) & (days < scenario.end)
        ]
        measured_at = recognition.site_of_weather(daily)
        if measured_at and measured_at is not site:
            reasons.append(
                _screening(f"The weather is that of {measured_at.name}, and not {site.name}'s own.")
            )
        elif not measured_at and not _has_national_weather(site, scenario, drivers):
            reasons.append(_screening(f"The weather is not recognised as {site.name}'s own."))
        elif site.origin == "focus":
            crop = recognition.focus_crop(scenario)
            if crop and not recognition.suits_crop(daily, crop):
                reasons.append(_screening(_OTHER_CROP.format(site.name, crop.name)))
    if reasons:
        return Claim("screening", tuple(dict.fromkeys(reasons)))
    return Claim("focus" if crop else "own")


def _screening(text: str) -> Note:
    return Note(text, "screening")


def _has_national_weather(site: Site, scenario: Scenario, drivers: Drivers) -> bool:
    """No figures of it are at hand, so it is known by its files' names and its first year."""
    stem = site.weather_stem
    read = [Path(x.path).name.lower() for x in drivers.sources if x.role in ("rain", "weather")]
    named = all(name.startswith(stem) and name.endswith(".bin") for name in read)
    return bool(stem and read) and named and scenario.start.year == site.first_year


def with_claim(results: xr.Dataset, scenario: Scenario, drivers: Drivers) -> xr.Dataset:
    """The results of a run, holding their claim, and its reasons among their notes."""
    claim = judge(scenario, drivers)
    rises = qualifies(scenario) and leachate.net_share(results) < leachate.LEAST_NET_SHARE
    notes = ordered(claim.reasons, notes_of(results), caveats(scenario), [RISING_WATER] * rises)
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
