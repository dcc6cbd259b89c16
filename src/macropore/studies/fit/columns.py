"""Which columns of a table a measurement means, and the units that their headings state."""

import re
from collections.abc import Sequence

from macropore.errors import InputError, Place
from macropore.formats.tables.columns import IGNORE
from macropore.formats.tables.headings import Heading, parse_heading, plain_name
from macropore.formats.tables.units import Conversion, conversion, converts
from macropore.notes import tell, warn
from macropore.scenario.declaration import did_you_mean
from macropore.studies.series import DEPTHS


def _heading(label: str) -> Heading:
    """A depth in cm is a qualifier, however it is written."""
    depth = DEPTHS.search(label)
    after = depth and re.match(r"(\s*cm\b)?", label[depth.end() :], re.IGNORECASE)
    if not depth or not after or not (text := depth[0] + after[0]).lower().endswith("cm"):
        return parse_heading(label)
    heading = parse_heading(label.replace(text, "", 1))
    return heading._replace(qualifiers=(text, *heading.qualifiers))


def without_unit(label: str, substances: Sequence[str] = ()) -> str:
    heading = _heading(label)
    # A substance may be spelt like a unit, as Cl is.
    word = heading.unit if not heading.firm or heading.unit in substances else ""
    return (
        " ".join(filter(None, (heading.name, word, *heading.qualifiers))) if heading.unit else label
    )


def columns_called(name: str, labels: Sequence[str]) -> dict[int, str]:
    """Exactly, or else in any spelling, or else leaving aside the unit."""
    for form in (str.strip, plain_name, lambda label: plain_name(without_unit(label))):
        if matches := {n: label for n, label in enumerate(labels) if form(label) == form(name)}:
            return matches
    return {}


def mapped(labels: Sequence[str], entries: Sequence[str]) -> dict[int, str | None]:
    """The headings that `OUTPUT=HEADING [UNIT]` gives to columns; None for `ignore=HEADING`."""
    found: dict[int, str | None] = {}
    for entry in entries:
        name, equals, wanted = map(str.strip, entry.partition("="))
        if not (name and equals):
            raise InputError(f"{entry} must be OUTPUT=HEADING [UNIT], such as SSEEP=Flow [mm/d]")
        unit = ""
        if wanted not in labels and (
            parts := re.fullmatch(r"(.*)[(\[]([^\[(]*)[)\]]", wanted[:200])
        ):
            wanted, unit = parts[1].strip(), parts[2].strip()
        if not (matches := columns_called(wanted or name, labels)):
            raise InputError(f"there is no column {wanted or name}{did_you_mean(wanted, labels)}")
        for position, label in matches.items():
            heading = _heading(label)
            stated = unit or heading.unknown or heading.unit * heading.firm
            found[position] = (
                None if name.lower() == IGNORE else name + f" ({stated})" * bool(stated)
            )
    return found


def converter(label: str, target: str, substances: Sequence[str], place: Place) -> Conversion:
    """From a column's values to the output's unit. No unit in the heading means that one."""
    heading, place = _heading(label), place.at(column=f"column {label}")
    unit = "" if heading.unit in substances else heading.unit
    if unit and not heading.firm and not (unit.islower() and converts(unit, target)):
        if converts(unit, target) and conversion(unit, target)(1.0) != 1:
            warn(place, f"{unit} is taken for a name; if it is the unit, put it in brackets")
        unit = ""
    if heading.unknown and not unit:
        raise InputError(f"the unit {heading.unknown} is not known; give the factor as scale")
    if not converts(unit, target):
        hint = "give the factor as scale"
        if target.endswith(" h-1") and converts(unit, target.removesuffix(" h-1")):
            hint = 'for amounts collected between samples, set sampling = "sum"'
        raise InputError(f"the values are in {unit}, and the simulated ones in {target}; {hint}")
    if heading.unknown:
        warn(place, f"{heading.unknown} is not understood, and the unit is taken to be {unit}")
    convert = conversion(unit, target)
    if convert(1.0) != 1:
        tell(place, f"converted from {unit} to {target}", "conversion")
    return convert
