"""The free text that ends a .par: the compound's name, and what MACRO has no key for."""

import json
import re
from typing import Any

from macropore.notes import Note
from macropore.scenario import Scenario

_OURS = re.compile(r"^macropore (soil_origin|note) : (.*)$", re.MULTILINE)


def information(scenario: Scenario) -> str:
    names = [each.name for each in scenario.substances if each.name != scenario.name]
    lines = [f"Compound : {name}" for name in names[:1]]
    lines.append(scenario.description)
    if scenario.soil_origin != "given":
        lines.append(f"macropore soil_origin : {scenario.soil_origin}")
    lines += [f"macropore note : {json.dumps(note.record())}" for note in scenario.notes]
    return "\n".join(filter(None, lines)).strip()


def compound_name(text: str) -> str:
    found = re.search(r"^[ \t]*Compound[ \t]*:(.*)", text, re.IGNORECASE | re.MULTILINE)
    return found[1].strip() if found else ""


def carried_fields(text: str) -> dict[str, Any]:
    """The scenario's `soil_origin` and `notes`, where the text holds them."""
    found = _OURS.findall(text)
    origin = {key: value.strip() for key, value in found if key == "soil_origin"}
    return origin | {"notes": [_note(value) for key, value in found if key == "note"]}


def _note(line: str) -> Note:
    try:
        return Note.of(json.loads(line))
    except (ValueError, RecursionError):  # Someone has edited it, and it may have been a caution.
        return Note(line, "caution", "warning")
