"""MACRO 5.2's parameter file, .par.

Whatever a file holds that writing its scenario would not bring back is kept in `Scenario.unused`.
On writing, such a value is restored only if it leaves the run as it is, so that it can never
override a change made to the scenario since.
"""

from pathlib import Path
from typing import Any

from macropore.errors import InputError, Place, Problem, Problems
from macropore.formats.files import PathLike
from macropore.formats.macro.par.document import Document, format_document
from macropore.formats.macro.par.layout import ALL_OUTPUTS, KEYS, OUTPUTS, SOLUTE
from macropore.formats.macro.par.parsing import Parser
from macropore.formats.macro.par.reading import Reader
from macropore.formats.macro.par.writing import beyond_par, to_document
from macropore.formats.plausibility import warn_of_slips
from macropore.formats.text import read_text, write_text
from macropore.notes import Note, pass_on, warn
from macropore.scenario import Outputs, Scenario

__all__ = ["read_par", "write_par"]

MOST_PAR_MB = 20
SPRAY_WATER_MM = 0.1


def read_par(path: PathLike) -> Scenario:
    """The scenario in a .par, with its file names as they are written there."""
    reader = Reader(Parser(read_text(path, MOST_PAR_MB), str(path)))
    scenario = reader.scenario(Path(path).stem)
    for place, remark in reader.remarks:
        warn(place, remark)
    warn_of_slips(scenario, str(path))
    written = to_document(scenario)
    unused = {
        section: {key: value for key, value in values.items() if value != written[section].get(key)}
        for section, values in reader.document.items()
    }
    return scenario.model_copy(update={"unused": {s: v for s, v in unused.items() if v}})


def write_par(scenario: Scenario, path: PathLike) -> None:
    """Write a .par. A scenario that it cannot hold is refused."""
    problems = Problems()
    problems.add_each(path, (f"a .par cannot hold {what}" for what in beyond_par(scenario)))
    problems.refuse()
    scenario = _with_spray_water(scenario)
    document = to_document(scenario)
    run = _run_of(document, scenario, str(path))
    unused = _unused_values(scenario, str(path))

    def restored(values: list[tuple[str, str, Any]]) -> Document | None:
        trial = {section: dict(keys) for section, keys in document.items()}
        for section, key, value in values:
            trial[section][key] = value
        try:
            return trial if _run_of(trial, scenario, str(path)) == run else None
        except InputError:
            return None

    if whole := restored(unused):
        document = whole
    else:
        # Values may need each other, as the irrigation list needs its counts: sections go first.
        for section in KEYS:
            values = [each for each in unused if each[0] == section]
            if values and (whole := restored(values)):
                document = whole
                continue
            for value in values:
                document = restored([value]) or document
    _warn_of_losses(scenario, str(path))
    write_text(path, format_document(document), "utf-8-sig", "\r\n")


def _with_spray_water(scenario: Scenario) -> Scenario:
    """MACRO knows a dose only as a concentration in irrigation water."""
    doses = [each for substance in scenario.substances for each in substance.applications]
    dry = [each for each in doses if each.dose_g_per_ha and not each.water_mm]
    if not dry:
        return scenario
    wet = [each.updated(water_mm=SPRAY_WATER_MM) if each in dry else each for each in doses]
    note = Note(
        f"A .par gives a dose in water, so each dose that had none got {SPRAY_WATER_MM} mm, "
        "as in MACRO in FOCUS."
    )
    pass_on([note])
    [substance] = scenario.substances
    return scenario.updated(
        substances=[substance.updated(applications=wet)], notes=(*scenario.notes, note)
    )


def _run_of(document: Document, scenario: Scenario, source: str) -> Scenario:
    return Reader(Parser(format_document(document), source)).scenario(scenario.name or "substance")


def _unused_values(scenario: Scenario, source: str) -> list[tuple[str, str, Any]]:
    values = [(s, key, value) for s, keys in scenario.unused.items() for key, value in keys.items()]
    Problems(
        Problem(f"a .par has no {key} there", Place(source, key=("unused", section)))
        for section, key, _ in values
        if key not in KEYS.get(section, ())
        and not (section == OUTPUTS and key.partition(" ")[0] in ALL_OUTPUTS)
    ).refuse()
    has_koc = any(substance.koc_l_per_kg is not None for substance in scenario.substances)
    return [each for each in values if not (has_koc and each[:2] == (SOLUTE, "KOC"))]


def _warn_of_losses(scenario: Scenario, source: str) -> None:
    for name in ("leaching_depth_cm", "profile_snapshots"):
        if getattr(scenario.outputs, name) != Outputs.model_fields[name].default:
            warn(source, f"{name} is left out: it concerns macropore's report only")
    files = (scenario.weather.rain_file, scenario.weather.met_file)
    if not all(name and name.lower().endswith(".bin") for name in files):
        warn(source, "MACRO itself needs the rain and the other weather as two .bin files")
