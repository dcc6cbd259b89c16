"""The scenario as TOML, under the names of its own fields."""

import re
import textwrap
import tomllib
from collections.abc import Iterator, Mapping
from datetime import datetime, time
from typing import Any, Literal, get_args, get_origin

import tomli_w

from macropore.errors import InputError, Place, quoted
from macropore.formats.files import PathLike
from macropore.formats.plausibility import warn_of_slips
from macropore.formats.tables.values import parse_date
from macropore.formats.text import read_text, write_text
from macropore.notes import Note
from macropore.scenario import AnnualCrop, BareSoil, PerennialCrop, Scenario
from macropore.scenario.declaration import Model
from macropore.scenario.variables import VARIABLES

FORMAT_VERSION = 1
MOST_TOML_MB = 20
MOST_LEVELS = 12
# A key of a hundred parts. The parser's time and memory grow with the square of their number.
_ENDLESS_KEY = re.compile(
    r"""(?:\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+){100}"""
)
# Tables whose keys are not the names of fields.
_OWN_KEYS = ("parents", "layers", "unused", "limits", "columns")
_DATE_KEYS = ("start", "end", "date", "times", "since", "test_from")
_UNUSED_NOTE = "# The rest plays no part in the run. It is kept for writing the .par back."


def read_toml(path: PathLike) -> Scenario:
    """The scenario in a TOML file, with its file names as they are written there."""
    values = read_versioned(path, FORMAT_VERSION)
    if (command := command_for(values)) not in ("run", None):
        raise InputError.at(path, f"this is a study, not a scenario; use `macropore {command}`")
    scenario = Scenario.from_dict(values, str(path))
    warn_of_slips(scenario, str(path))
    return scenario


def command_for(values: Mapping[str, Any]) -> str | None:
    """The command that takes a TOML file with these values, to judge by its keys."""
    values = {key.lower(): value for key, value in values.items()}
    if "soil" in values:
        return "run"
    if "scenario" in values:
        return "calibrate" if _is_calibration(values) else "montecarlo"
    if isinstance(values.get("soils"), str):
        return "screen"
    return "batch" if "scenarios" in values else None


def _is_calibration(study: Mapping[str, Any]) -> bool:
    """A Monte Carlo study may have measurements too, to draw its bands against."""
    if "method" in study:
        return study["method"] in ("sufi", "evolution", "least_squares", "bayes")
    varied = study["vary"] if isinstance(study.get("vary"), list) else []
    sampled = any(isinstance(each, dict) and "distribution" in each for each in varied)
    own_keys = {"runs", "posterior", "outputs", "bands", "percentiles", "limits"}
    return "measurements" in study and not sampled and not own_keys & study.keys()


def read_versioned(path: PathLike, known: int) -> dict[str, Any]:
    """A scenario's or a study's values, unless its `format_version` is not the known one."""
    values = _regular(read_toml_values(path), Place.of(path))
    version = values.pop("format_version", known)
    if isinstance(version, int) and version > known:
        raise InputError.at(path, f"format_version {version} needs a newer macropore")
    if version != known:
        raise InputError.at(path, f"format_version must be {known}, not {quoted(version)}")
    return values


def _regular(value: Any, place: Place, key: str = "") -> Any:
    """With keys and keywords in their usual letter case, and dates read as in any other file."""

    def within(step: str | int) -> Place:
        return place.at(key=(*place.key, step))

    if isinstance(value, list):
        return [_regular(each, within(n), key) for n, each in enumerate(value)]
    if isinstance(value, dict) and key not in _OWN_KEYS:
        if len({name.lower() for name in value}) < len(value):
            raise InputError.at(place, "two keys differ only in letter case")
        return {k.lower(): _regular(v, within(k.lower()), k.lower()) for k, v in value.items()}
    if key in _DATE_KEYS and isinstance(value, str | int):
        try:
            return parse_date(str(value))
        except ValueError as error:
            raise InputError.at(place, str(error)) from None
    if isinstance(value, dict) and key == "layers":
        return {name.upper(): layers for name, layers in value.items()}
    if isinstance(value, str):
        words = VARIABLES if key == "variables" else _keywords(Model, key)
        return next((word for word in words if word.lower() == value.lower()), value)
    return value


def _keywords(model: type[Model], key: str) -> Iterator[str]:
    """The words that any kind of model declares as the choices for a key."""
    if field := model.model_fields.get(key):
        for option in (field.annotation, *get_args(field.annotation)):
            if get_origin(option) is Literal:
                yield from (word for word in get_args(option) if isinstance(word, str))
    for kind in model.__subclasses__():
        yield from _keywords(kind, key)


def read_toml_values(path: PathLike) -> dict[str, Any]:
    """Any TOML file as nested dictionaries. A syntax error is explained where that is possible."""
    text = read_text(path, MOST_TOML_MB)
    too_deep = f"the lists or tables are nested too deeply; the limit is {MOST_LEVELS} levels"
    if found := _ENDLESS_KEY.search(text):
        raise InputError.at(Place.of(path).at(row=text.count("\n", 0, found.start()) + 1), too_deep)
    try:
        values = tomllib.loads(text)
    except RecursionError:
        raise InputError.at(path, too_deep) from None
    except ValueError as error:
        where = re.fullmatch(r"(.*) \(at line (\d+), column \d+\)", str(error))
        if not where:
            raise InputError.at(path, f"{error}") from None
        line = text.split("\n")[int(where[2]) - 1].strip()
        cause = where[1][0].lower() + where[1][1:]
        raise InputError.at(
            Place.of(path).at(row=where[2]), f"{cause} in {quoted(line)}{_hint(line)}"
        ) from None
    for key, value in values.items():
        if _is_deeper(value, MOST_LEVELS - 1):
            raise InputError.at(Place.of(path).at(key=(key[:40],)), too_deep)
    return values


def _is_deeper(value: Any, levels: int) -> bool:
    inner = value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
    return levels < 0 or any(_is_deeper(each, levels - 1) for each in inner)


def _hint(line: str) -> str:
    hints = {
        "\xa0": "replace the no-break space with a plain one",
        r"=\s*[-+]?\d+,\d": "TOML needs a decimal point",
        r'=\s*"[^"]*\\': "put a Windows path in single quotes, or use /",
        r"[“”„‘’]": "use straight quotation marks",
        r"=\s*\d+[./]\d+[./]\d": "write dates as YYYY-MM-DD",
        r"(?i)=\s*(true|false)$": "write true or false in lower case",
        r"=\s*[^\W\d]": "text needs quotation marks",
    }
    return next((f"; {hint}" for form, hint in hints.items() if re.search(form, line[:500])), "")


def write_toml(scenario: Scenario, path: PathLike) -> None:
    """Write a scenario, leaving out what has its default value."""
    write_toml_values({"format_version": FORMAT_VERSION} | stated(scenario), path)


def write_toml_values(values: Mapping[str, Any], path: PathLike) -> None:
    values = dict(values)
    unused = values.pop("unused", None)
    lines = list(_table_lines(values, ()))
    if unused:
        lines += ["", _UNUSED_NOTE, *_table_lines(unused, ("unused",))]
    write_text(path, "\n".join(lines) + "\n")


def stated(model: Model) -> dict[str, Any]:
    """The fields that differ from their defaults, as nested dictionaries."""
    is_crop = isinstance(model, AnnualCrop | PerennialCrop | BareSoil)
    values = {"kind": dict(model)["kind"]} if is_crop else {}
    for name, field in type(model).model_fields.items():
        value = getattr(model, name)
        if isinstance(value, Model):
            if part := stated(value):
                values[name] = part
        elif value != field.default:
            first = value[0] if isinstance(value, tuple) and value else None
            if isinstance(first, Model | Note):
                value = [x.record() if isinstance(x, Note) else stated(x) for x in value]
            values[name] = value
    return values


def _table_lines(values: Mapping[str, Any], path: tuple[str, ...]) -> Iterator[str]:
    tables = {key: value for key, value in values.items() if _holds_tables(value)}
    for key, value in values.items():
        if key not in tables:
            yield f"{_key(key)} = {_value(value)}"
    for key, value in tables.items():
        title = ".".join(map(_key, (*path, key)))
        for table in value if isinstance(value, list) else [value]:
            if isinstance(value, list):
                yield f"\n[[{title}]]"
            elif not table or not all(map(_holds_tables, table.values())):
                yield f"\n[{title}]"
            yield from _table_lines(table, (*path, key))


def _holds_tables(value: Any) -> bool:
    if isinstance(value, list):
        return bool(value) and all(isinstance(each, dict) for each in value)
    return isinstance(value, dict)


def _key(key: str) -> str:
    return tomli_w.dumps({key: 0}).removesuffix(" = 0\n")


def _value(value: Any) -> str:
    """As tomli-w spells it, but with lists across the page and without needless zeros."""
    if isinstance(value, list | tuple):
        items = ", ".join(map(_value, value))
        if len(items) < 70 or any(" " in _value(each) for each in value):
            return f"[{items}]"
        return (
            "[\n"
            + textwrap.indent(
                textwrap.fill(items, 90, break_on_hyphens=False, break_long_words=False), "    "
            )
            + ",\n]"
        )
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_key(k)} = {_value(v)}" for k, v in value.items()) + "}"
    if isinstance(value, datetime) and value.time() == time():
        value = value.date()
    elif isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        value = int(value)
    elif isinstance(value, str) and "\\" in value and "'" not in value and value.isprintable():
        return f"'{value}'"
    multiline = isinstance(value, str) and "\r" not in value
    return tomli_w.dumps({"x": value}, multiline_strings=multiline)[len("x = ") : -1]
