"""Which soil and which crop each place of a map has."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from macropore.errors import InputError, Place, Problems, quoted
from macropore.estimation import columns
from macropore.estimation.reading import read_profiles
from macropore.estimation.survey import Profile
from macropore.formats.tables.headings import parse_heading, plain_name
from macropore.formats.tables.table import Row, Table
from macropore.notes import tell, warn
from macropore.screening.maps import layers
from macropore.screening.maps.layers import Layer, Raster
from macropore.screening.plan import Inputs
from macropore.screening.study import ScreenedCrop
from macropore.studies.definition import source_of

TOPSOIL_CM, SUBSOIL_CM = 30.0, 100.0
MOST_NAMED = 8
# A shapefile cuts names after ten letters. T_ and S_ are the Harmonized World Soil Database's.
_PARTS = (r"t|top(s(o(il?)?)?)?", r"s|sub(s(o(il?)?)?)?")
_OF_A_HORIZON = (*columns.PROPERTIES, "bottom_cm", "horizon", "flow_class", "structure")
_SHORT_NAME = 10


@dataclass(frozen=True)
class Soils:
    profiles: list[Profile]
    of_place: np.ndarray  # a position among `ids`
    ids: list[str]  # a profile's name, or else what the map has


def soils_of(layer: Layer, inputs: Inputs) -> Soils:
    study, origin = inputs.study, inputs.origin
    if not study.soils:
        return _in_attributes(layer, inputs)
    inputs.sources.append(source_of("soils", path := origin.find(study.soils)))
    profiles = read_profiles(path, study.columns, study.sheet, study.supplied)
    values = layers.attribute(layer, study.map_attribute or "profile", origin.at("map_attribute"))
    of_place, ids = layers.coded(values)
    names = [each.name for each in profiles]
    if pd.api.types.is_numeric_dtype(values):
        ids = _as_in_table(ids, names, path)
    on_map, known = set(ids), set(names)
    if not on_map & known - {""}:
        cause = f"none of its ids ({listed(ids)}) is a profile of {path.name} ({listed(names)})"
        raise InputError.at(layer.path, cause)
    if lacking := [each for each in ids if each and each not in known]:
        text = f"ids with no soil in {path.name}: {len(lacking):,} ({listed(lacking)})"
        warn(layer.path.name, text, "omission")
    if unplaced := [each for each in names if each not in on_map]:
        text = f"soils with no place on the map: {len(unplaced):,} ({listed(unplaced)})"
        warn(path.name, text, "omission")
    return Soils(profiles, of_place, ids)


def listed(names: Sequence[str]) -> str:
    return ", ".join(map(quoted, names[:MOST_NAMED])) + ", …" * (len(names) > MOST_NAMED)


def _as_in_table(numbers: list[str], names: list[str], table: object) -> list[str]:
    """A map that holds numbers has 7 for the table's 007."""
    spellings: dict[str, list[str]] = {}
    for name in names:
        if re.fullmatch(r"\d{1,18}(\.0*)?", name):
            spellings.setdefault(str(int(name.partition(".")[0])), []).append(name)
    for number in numbers:
        if len(found := spellings.get(number, ())) > 1:
            raise InputError.at(str(table), f"the map's id {number} could be {listed(found)}")
    return [spellings.get(number, [number])[0] for number in numbers]


def _in_attributes(layer: Layer, inputs: Inputs) -> Soils:
    """Topsoil and subsoil in one row. Features with the same values are one soil."""
    study, table = inputs.study, layer.attributes
    top, sub, options = _soil_attributes(table, study.columns, inputs.origin.at("columns"))
    if isinstance(layer, Raster) or not top:
        cause = "name a table of soils, or give the map columns such as clay_topsoil, clay_subsoil"
        raise InputError.at(inputs.origin.at("soils"), cause)
    if study.map_attribute:
        id_name = str(
            layers.attribute(layer, study.map_attribute, inputs.origin.at("map_attribute")).name
        )
    else:
        id_name = layers.attribute_called(table, "profile") or ""
    described = [name for part in (top, sub) for name, _ in part.values()]
    used = list(dict.fromkeys([*described, *options.values(), *filter(None, [id_name])]))
    if unused := [str(name) for name in table if name not in used]:
        tell(
            layer.path.name,
            f"attributes that are no part of the soil: {listed(unused)}.",
            "omission",
        )
    of_place = table.groupby(used, sort=False, dropna=False).ngroup().to_numpy()
    firsts = np.unique(of_place, return_index=True)[1]

    depths = (0, study.topsoil_cm or TOPSOIL_CM, max(SUBSOIL_CM, 2 * (study.topsoil_cm or 0)))
    names = list(dict.fromkeys([*top, *sub]))
    units = {name: _unit(name, top, sub, layer) for name in names}
    fixed = [x for x in ("horizon", "bottom_cm") if x not in names and x not in study.supplied]
    if "bottom_cm" not in top:
        tell(layer.path.name, f"the topsoil is taken to end at {depths[1]:g} cm; see topsoil_cm.")
    if "horizon" in fixed:
        tell(layer.path.name, "the topsoil is taken as an Ap horizon, and the subsoil as a B.")
    rows, ids, seen = [], list[str](), set()
    for first, record in zip(firsts, table[used].iloc[firsts].to_dict("records"), strict=True):
        cells = {str(name): layers.as_text(value) for name, value in record.items()}
        name = cells.get(id_name) or f"soil {len(ids) + 1}"
        if not any(cells[each] for each in described):
            ids.append("")
            continue
        if name in seen:
            place = Place(str(layer.path), row=int(first) + 1, column=id_name, row_word="feature")
            raise InputError.at(
                place, f"an earlier feature is {quoted(name)} too, with other values"
            )
        ids.append(name)
        seen.add(name)
        upper = "0"
        for part, horizon, depth in zip((top, sub), ("Ap", "B"), depths[1:], strict=True):
            own = {"horizon": horizon, "bottom_cm": f"{depth:g} cm"}
            given = {key: cells[column] for key, (column, _) in part.items() if cells[column]}
            if given or part is top:
                own = {key: x for key, x in own.items() if key not in study.supplied} | given
                values = [own.get(key, "") for key in (*names, *fixed)]
                values += [cells[column] for column in options.values()]
                rows.append(Row(int(first) + 1, [name, upper, *values]))
                upper = own["bottom_cm"]
    header = ["profile", "top_cm" + units.get("bottom_cm", "")]
    header += [*(name + units[name] for name in names), *fixed, *options]
    source = Place(str(layer.path), row_word="feature")
    return Soils(read_profiles(Table(source, header, rows), supplied=study.supplied), of_place, ids)


_Part = dict[str, tuple[str, str]]  # by our name: the attribute, and its unit if it states one


def _unit(name: str, top: _Part, sub: _Part, layer: Layer) -> str:
    if len(units := {part[name][1] for part in (top, sub) if name in part}) > 1:
        raise InputError.at(layer.path, f"give {name} in the same unit for topsoil and subsoil")
    unit = units.pop()
    return f" [{unit}]" if unit else ""


def _soil_attributes(
    table: pd.DataFrame, mapping: Sequence[str], key: Place
) -> tuple[_Part, _Part, dict[str, str]]:
    """Those of the topsoil, those of the subsoil, and those that are options."""
    meanings, problems = {str(name): str(name) for name in table}, Problems()
    for entry in mapping:
        meaning, _, wanted = map(str.strip, entry.partition("="))
        found = re.fullmatch(r"(.*?)\s*(\[.*\])?", wanted)
        if not (found and (name := layers.attribute_called(table, found[1]))):
            problems.add(key, f"{quoted(entry)} names no attribute of the map")
        elif not (_of_a_part(meaning) or meaning in (*columns.OPTIONS, "ignore")):
            problems.add(key, f"{quoted(meaning)} is not an option, nor a name like clay_topsoil")
        else:
            meanings[name] = f"{meaning} {found[2] or ''}".strip()
    parts: tuple[_Part, _Part] = ({}, {})
    options = {}
    short = {name[:_SHORT_NAME]: name for name in columns.OPTIONS}
    for name, meaning in meanings.items():
        if of_a_part := _of_a_part(meaning):
            position, column, heading = of_a_part
            if column in parts[position]:
                both = f"both {quoted(parts[position][column][0])} and {quoted(name)}"
                problems.add(key, f'{both} could be {column}; leave one out with "ignore=NAME"')
            parts[position][column] = name, parse_heading(heading).unit
        elif (option := short.get(plain := plain_name(meaning), plain)) in columns.OPTIONS:
            options[option] = name
    options.pop("crop", None)  # which is the place's, and not the soil's
    problems.refuse()
    return *parts, options


def _of_a_part(name: str) -> tuple[int, str, str] | None:
    """0 for the topsoil or 1 for the subsoil, our column, and the rest of the name."""
    for position, part in enumerate(_PARTS):
        for pattern in (rf"^({part})[_ ]", rf"[_ ]({part})(?=$|[_ ])"):
            rest, count = re.subn(pattern, "", name, count=1, flags=re.IGNORECASE)
            column = columns.column_called(rest) if count else None
            if column and (column in _OF_A_HORIZON or (column in columns.OWN and len(column) > 2)):
                return position, column, rest
    return None


def crops_of(
    layer: Layer, positions: tuple[np.ndarray, np.ndarray], inputs: Inputs
) -> tuple[np.ndarray, list[ScreenedCrop | None]] | None:
    """If the map has crops: for each place a position in the list, where None is no crop."""
    study, origin, key = inputs.study, inputs.origin, inputs.origin.at("crop_attribute")
    if study.crop_map:
        path, crs_key = origin.find(study.crop_map, "crop_map"), origin.at("crop_crs")
        inputs.sources += [source_of("crops", each) for each in layers.files_of(path)]
        crops = layers.read_layer(path, study.crop_layer, study.crop_crs, crs_key)
        codes, texts = layers.coded(layers.attribute(crops, study.crop_attribute or "crop", key))
        codes, texts = np.append(codes, len(texts))[crops.index_at(*positions)], [*texts, ""]
        if not (isinstance(layer, Raster) or layer.are_points):
            tell(path.name, "each soil polygon takes the crop at one point inside it.")
    elif study.crop_attribute and isinstance(layer, Raster):
        raise InputError.at(key, "a raster has no attributes; name a crop_map")
    elif study.crop_attribute or layers.attribute_called(layer.attributes, "crop"):
        codes, texts = layers.coded(layers.attribute(layer, study.crop_attribute or "crop", key))
    elif study.crop_codes:
        raise InputError.at(origin.at("crop_codes"), "this needs a crop_map or a crop_attribute")
    else:
        return None
    used, codes = np.unique(codes, return_inverse=True)
    texts = [texts[each] for each in used]
    if study.crop_codes:
        if unknown := [text for text in texts if text and text not in study.crop_codes]:
            warn(None, f"Not among the crop_codes, and so left out: {listed(unknown)}.", "omission")
        texts = [study.crop_codes.get(text, "") for text in texts]
    if not any(texts):
        raise InputError.at(key, "no place of the map has a crop")
    named = {(each.name or each.crop).casefold(): each for each in study.crops}
    if idle := sorted(named.keys() - set(map(str.casefold, texts))):
        warn(None, f"The map gives the crops, and has no place with {listed(idle)}.", "omission")
    return codes, [
        named.setdefault(text.casefold(), ScreenedCrop(crop=text)) if text else None
        for text in texts
    ]
