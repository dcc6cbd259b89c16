"""From the text of a .par to its values by section and key."""

import re
from collections import defaultdict
from typing import Any

from macropore.errors import MOST_SHOWN, InputError, Place, Problems, quoted
from macropore.formats.macro.par.document import Document, count_of, packed, tidy
from macropore.formats.macro.par.layout import (
    ALL_OUTPUTS,
    DATE_KEYS,
    EVENT_KEYS,
    GENERAL,
    INFORMATION,
    IRRIGATION,
    KEYS,
    LAYERED_OUTPUTS,
    OUTPUTS,
    SETUP,
    TEXT_KEYS,
)
from macropore.formats.tables.values import date_order, doubtful_marks, parse_date, parse_number
from macropore.scenario.declaration import did_you_mean

_KEY = re.compile(r'"?(NUMERICAL\s+LAYERS|\w+)"?(?:[\s;,=]|$)(.*)', re.IGNORECASE)
_PADDING = ' \t\xa0;,"'


class Parser:
    """Reads as much as it can. What it cannot is left out, and listed in `problems`."""

    def __init__(self, text: str, source: str) -> None:
        self.source = source
        self.problems = Problems()
        self.document: Document = {section: {} for section in KEYS}
        self.broken: set[tuple[str, str]] = set()  # keys whose problem is already listed
        # Of each title, key and item: (section, "", 0), (section, key, 0), (section, key, 1)...
        self._lines: dict[tuple[str, str, int], int] = {}
        self._lists: dict[tuple[str, str], dict[int, float]] = defaultdict(dict)
        self._dates: dict[str, tuple[int, str]] = {}
        self._year = self._event = self._events_before = 0
        self._layered = ""
        # A spreadsheet that saved the file as CSV has put commas for the tabs.
        commas = re.search(r'^"?NLAYER"?,', text, re.IGNORECASE | re.MULTILINE)
        self._field = re.compile(r'"[^"]*"|[^\s,]+' if commas else r"[^\s;]+")
        self._doubtful = doubtful_marks(field.strip('"') for field in self._field.findall(text))
        self._read_lines(text.split("\n"))
        self._read_dates()
        self._gather_lists()

    def place(self, section: str, key: str = "", item: int = 0) -> Place:
        """The line of a value, or else of its key. What the file lacks has a key but no line."""
        line = self._lines.get((section, key, item)) or self._lines.get((section, key, 0))
        return Place(self.source, row=line, key=() if line else (key or section,))

    def _read_lines(self, lines: list[str]) -> None:
        titles = [" ".join(line.strip(_PADDING).upper().split()) for line in lines]
        if GENERAL not in titles:
            raise InputError.at(self.source, f"this is not a MACRO 5.2 .par: it has no {GENERAL}")
        section: str | None = GENERAL
        expect_title = False
        for number in range(titles.index(GENERAL) + 1, len(lines)):
            line, title = lines[number].strip(_PADDING), titles[number]
            if title == INFORMATION:
                text = "\n".join(line.rstrip("\t;, ") for line in lines[number + 1 :])
                self.document[INFORMATION]["TEXT"] = text.strip()
                return
            if not line or line[0] == "#" or set(line) == {"*"}:
                expect_title = expect_title or line[:1] == "*"
                continue
            try:
                if title in KEYS:
                    section = title
                    self._lines[section, "", 0] = number + 1
                elif expect_title:
                    section = None
                    raise ValueError(f"unknown section {quoted(line)}{did_you_mean(title, KEYS)}")
                elif section:
                    self._read_line(section, line, number + 1)
            except ValueError as error:
                self.problems.add(Place.of(self.source).at(row=number + 1), f"{error}")
                if len(self.problems) > 20 * MOST_SHOWN:
                    self.problems.refuse()
            expect_title = False

    def _read_line(self, section: str, line: str, number: int) -> None:
        if not (found := _KEY.fullmatch(line)):
            raise ValueError(f"{quoted(line)} is not a key with a value")
        key, rest = " ".join(found[1].upper().split()), found[2].strip(_PADDING)
        fields = [field.strip('"') for field in self._field.findall(line)][len(key.split()) :]
        self._lines.setdefault((section, key, 0), number)
        try:
            if section == OUTPUTS and (key in ALL_OUTPUTS or key.isdecimal()):
                self._read_output(key, fields)
            elif section == IRRIGATION and key in ("IRRYEAR", "IRRIGNO"):
                self._count_irrigation(key, self._numbers(fields, 1)[0])
            elif key not in KEYS[section]:
                known = ALL_OUTPUTS if section == OUTPUTS else KEYS[section]
                raise KeyError(
                    f"unknown key {key[:40]} in {section}{did_you_mean(key[:40], known)}"
                )
            elif per := KEYS[section][key]:
                self._read_item(section, key, per, fields, number)
            else:
                self._set(section, key, self._value(key, rest, fields, number))
        except KeyError as error:
            raise ValueError(error.args[0]) from None
        except ValueError as error:
            self.broken.add((section, key))
            per = KEYS[section].get(key, "")
            which = f" of {per} {fields[0][:9]}" if per and len(fields) == 2 else ""
            raise ValueError(f"{key[:40]}{which}: {error}") from None

    def _set(self, section: str, key: str, value: Any) -> None:
        if self.document[section].setdefault(key, value) != value:
            raise ValueError("it is given twice, with different values")

    def _value(self, key: str, rest: str, fields: list[str], number: int) -> Any:
        if key in DATE_KEYS:
            self._dates[key] = number, rest
        if key in DATE_KEYS or key in TEXT_KEYS:
            return rest
        if key == "IRRSAME":
            if rest.lower() not in ("true", "false", "1", "-1", "0"):
                raise ValueError(f"{quoted(rest)} is neither True nor False")
            return rest.lower() not in ("false", "0")
        return self._numbers(fields, 1)[0]

    def _numbers(self, fields: list[str], count: int) -> list[float]:
        if len(fields) != count:
            needed = {1: "one number is", 2: "two numbers are"}[count]
            raise ValueError(f"{needed} needed, not {quoted(' '.join(fields))}")
        return [tidy(parse_number(field, self._doubtful)) for field in fields]

    def _read_item(self, section: str, key: str, per: str, fields: list[str], number: int) -> None:
        if section == IRRIGATION:
            index: float = self._events_before + self._event if key in EVENT_KEYS else self._year
            (value,) = self._numbers(fields, 1)
        else:
            index, value = self._numbers(fields, 2)
        if not isinstance(index, int) or index < 1:
            raise ValueError(f"there is no {per} {index:g}")
        self._lines[section, key, index] = number
        if self._lists[section, key].setdefault(index, value) != value:
            raise ValueError("it is given twice, with different values")

    def _count_irrigation(self, key: str, number: float) -> None:
        if key == "IRRIGNO":
            self._event += 1
        else:
            self._year += 1
            self._events_before += self._event
            self._event = 0
        expected = self._event if key == "IRRIGNO" else self._year
        if number != expected:
            raise ValueError(f"{expected} should come next, not {number:g}")
        promised = self._lists[IRRIGATION, "NIRRIGATIONS"].get(self._year, self._event)
        if self._event > promised:
            raise ValueError(f"NIRRIGATIONS of year {self._year} is only {promised:g}")

    def _read_output(self, key: str, fields: list[str]) -> None:
        values = self.document[OUTPUTS]
        if key in ALL_OUTPUTS:
            self._layered = key if key in LAYERED_OUTPUTS else ""
            if len(fields) != 3:
                raise ValueError("an output needs its availability, its selection and its group")
            available, selected = self._numbers(fields[:2], 2)
            self._set(OUTPUTS, key, f"{available} {selected} {fields[2].upper()}")
        elif not self._layered:
            raise ValueError("a layer's line must follow a layered output")
        else:
            selected, number = self._numbers(fields, 2)
            self._lists[OUTPUTS, f"{self._layered} id"][int(key[:9])] = number
            values.setdefault(f"{self._layered} layers", []).extend([int(key[:9])] * bool(selected))

    def _read_dates(self) -> None:
        order = date_order(text for _, text in self._dates.values())
        for key, (number, text) in self._dates.items():
            try:
                self.document[SETUP][key] = parse_date(text, order)
            except ValueError as error:
                self.problems.add(Place.of(self.source).at(row=number), f"{key}: {error}")
                self.broken.add((SETUP, key))
                del self.document[SETUP][key]

    def _gather_lists(self) -> None:
        # NIRRIGATIONS comes first, because the lengths of other lists follow from it.
        for section, key in sorted(self._lists, key=lambda name: name[1] != "NIRRIGATIONS"):
            items, per = self._lists[section, key], KEYS[section].get(key, "layer")
            if (section, key) in self.broken:
                continue
            try:
                wanted = set(range(1, count_of(self.document, per) + 1))
                if section != OUTPUTS and (missing := wanted - set(items)):
                    raise ValueError(f"{key} is missing for {per} {_some(missing)}")
                if extra := set(items) - wanted:
                    raise ValueError(
                        f"{key.removesuffix(' id')} is given for {per} {_some(extra)}, "
                        f"but there are {len(wanted)}"
                    )
                self.document[section][key] = packed(items.get(n, 0) for n in sorted(wanted))
            except ValueError as error:
                if not self.broken & {(IRRIGATION, "NIRRIGATIONS")} or per != "irrigation":
                    self.problems.add(self.place(section, key.removesuffix(" id")), f"{error}")
                self.broken.add((section, key))


def _some(numbers: set[int]) -> str:
    first = ", ".join(map(str, sorted(numbers)[:5]))
    return first + (f" and {len(numbers) - 5} more" if len(numbers) > 5 else "")
