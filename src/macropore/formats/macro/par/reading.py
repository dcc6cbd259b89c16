"""From the values of a .par to a scenario."""

import itertools
from collections.abc import Collection
from typing import Any

from macropore.errors import InputError, Place
from macropore.formats.files import base_name
from macropore.formats.macro.par import layout
from macropore.formats.macro.par.document import count_of, tidy, unpacked
from macropore.formats.macro.par.information import carried_fields, compound_name
from macropore.formats.macro.par.irrigation import (
    G_PER_HA,
    Event,
    decimal_hours,
    run_years,
    schedules,
)
from macropore.formats.macro.par.layout import (
    BOUNDARY,
    CROP,
    GENERAL,
    IRRIGATION,
    KEYS,
    OPTIONS,
    OUTPUTS,
    PHYSICAL,
    PROPERTIES,
    SETUP,
    SITE,
    SOLUTE,
    TILLAGE,
)
from macropore.formats.macro.par.parsing import Parser
from macropore.formats.macro.par.places import with_line
from macropore.scenario import (
    AnnualCrop,
    Bottom,
    Ditches,
    Drains,
    Horizon,
    PerennialCrop,
    Scenario,
    Season,
    Site,
    Soil,
    Substance,
    Tillage,
)
from macropore.scenario.declaration import Model
from macropore.scenario.outputs import MG_PER_MASS_UNIT
from macropore.scenario.variables import VARIABLES

Fields = dict[str, Any]

_PENMAN_MONTEITH = {"ALBEDO", "ZMET", "HMAX", "ZHMIN", "HCROP", "RSMIN", "RSURF", "RI50", "VPD50"}
_PESTICIDE = {"ZKD", "FREUND", "DEGMIL", "DEGMIS", "DEGMAL", "DEGMAS"}
_PESTICIDE |= {"TREF", "TRESP", "PF1", "EXPB", "FRACEQ", "SORPRATE"}
_REFUSED = {("CRUST", 1): "the surface seal", ("DRIVING", 2): "particle transport"}


class Reader:
    """Takes from a .par what plays a part in the run. `remarks` are for warnings."""

    def __init__(self, parser: Parser) -> None:
        self.source, self.document, self.problems = parser.source, parser.document, parser.problems
        self.remarks: list[tuple[Place, str]] = []
        self._place = parser.place
        # By list and position in the scenario, the first irrigation in the file that gave it.
        self._origins: dict[tuple[str | int, ...], int] = {}
        self._information = self.document[layout.INFORMATION].get("TEXT", "")
        self._broken = parser.broken
        self._complete = True
        self.switch = {key: self._switch(key) for key in KEYS[OPTIONS] if key != "AVERAGET"}
        self.mg_per_unit = MG_PER_MASS_UNIT[self.switch["MASSUNITS"]]
        # The shell leaves any value in keys that these options do not use.
        self._idle = set() if self.switch["EVAPORATE"] != "given" else set(_PENMAN_MONTEITH)
        self._idle |= set() if self.switch["SOLUTE"] else {"DV", "ZMIX", "FRACMAC"}

    def scenario(self, name: str) -> Scenario:
        start, end = (self._get(SETUP, key) for key in layout.DATE_KEYS)
        years = run_years(start, end) if start and end else range(1, 2)
        irrigations, applications = self._sprayings(years)
        fields = {
            "name": name,
            "start": start,
            "end": end,
            "weather": {
                "rain_file": self._file("RAINFALLFILE"),
                "met_file": self._file("METFILE"),
                "hourly_rain": self.switch["RAINFALL"],
                "evaporation": self.switch["EVAPORATE"],
            },
            "site": self._take(Site, SITE),
            "soil": self._soil(),
            **self._boundaries(),
            "crops": self._crops(),
            "management": {
                "irrigation_deficit_mm": self._deficit(),
                "irrigations": irrigations,
                "tillages": self._tillages(),
            },
            "substances": self._substances(name, applications),
            "outputs": self._outputs(),
            **carried_fields(self._information),
        }
        if self._complete:
            try:
                scenario = Scenario.from_dict(fields, self.source)
            except InputError as error:
                self.problems += (with_line(x, self._place, self._origins) for x in error.problems)
        self.problems.refuse()
        return scenario

    def _complain(self, problem: str, section: str, key: str = "", item: int = 0) -> None:
        self.problems.add(self._place(section, key, item), problem)

    def _remark(self, text: str, section: str, key: str) -> None:
        self.remarks.append((self._place(section, key), text))

    def _get(self, section: str, key: str, index: int | None = None) -> Any:
        """A value; 0 if it is missing, in which case no scenario is made."""
        if key not in self.document[section]:
            self._complete = False
            if not self.document[section]:
                self._complain(f"the section {section} is missing or empty", section)
            elif (section, key) not in self._broken:
                self._complain(f"{key} is missing from {section}", section, key)
            return 0
        value = self.document[section][key]
        return value[index] if isinstance(value, list) and index is not None else value

    def _count(self, per: str) -> int:
        try:
            return count_of(self.document, per)
        except ValueError as error:
            self._complete = False
            section, key = layout.COUNTS[per]
            if self._get(section, key):
                self._complain(str(error), section, key)
            return 0

    def _switch(self, key: str) -> Any:
        choices = layout.SWITCHES.get(key, layout.ON_OFF)
        number = self._get(OPTIONS, key)
        if (key, number) in _REFUSED:
            self._complain(
                f"{key} {number}, {_REFUSED[key, number]}, is not supported", OPTIONS, key
            )
        elif number in choices:
            return choices[number]
        elif key in self.document[OPTIONS]:
            self._complain(
                f"{key} is {number:g} but must be one of {str(list(choices))[1:-1]}", OPTIONS, key
            )
            self._complete = False
        return next(iter(choices.values()))

    def _take(
        self, model: type[Model], *sections: str, at: int | None = None, skip: Collection[str] = ()
    ) -> Fields:
        """The fields of a model that these sections hold under their MACRO names."""
        fields = {}
        for (name, declared), section in itertools.product(model.parameters().items(), sections):
            key = declared.macro
            if key in KEYS[section] and key not in skip:
                value = self._get(section, key, at)
                if key in layout.MASS_KEYS:
                    value = self._in_mg(value)
                if key not in self._idle or declared.allows(value):
                    fields[name] = value
        return fields

    def _in_mg(self, value: Any) -> Any:
        if isinstance(value, list):
            return [self._in_mg(each) for each in value]
        return tidy(value * self.mg_per_unit)

    def _file(self, key: str, needed_by: str = "") -> str | None:
        name = self._get(SETUP, key)
        if name and base_name(name).lower() not in ("", "(none)"):
            return name
        if needed_by:
            self._complain(f"{needed_by} needs a file under {key}", SETUP, key)
        return None

    def _soil(self) -> Fields:
        count, layers = self._count("horizon"), self._count("layer")
        for section in (PHYSICAL, PROPERTIES, SOLUTE):
            if count and (stated := self.document[section].get("NHORIZONS", count)) != count:
                self._complain(
                    f"NHORIZONS is {stated:g} in {section}, but NHORIZON is {count}",
                    section,
                    "NHORIZONS",
                )
        shared_out = not self.document[PROPERTIES].get("NLAYER")
        horizons = [
            self._take(Horizon, PHYSICAL, PROPERTIES, at=n, skip=["NLAYER"] * shared_out)
            for n in range(count)
        ]
        given = sum(horizon.get("layers", 0) for horizon in horizons)
        if self._complete and given not in (0, layers):
            self._complain(
                f"NLAYER is {layers} for the profile, but {given:g} over the horizons",
                GENERAL,
                "NLAYER",
            )
        thickness = self._get(PROPERTIES, "THICKNESS")
        if thickness and self.document[PROPERTIES].get("HTICK", thickness) != thickness:
            self._complain(
                "HTICK and THICKNESS differ; both are the horizons' thickness in cm",
                PROPERTIES,
                "HTICK",
            )
        layering = {"layers": layers if shared_out else None, "horizons": horizons}
        return self._take(Soil, SOLUTE) | layering

    def _boundaries(self) -> Fields:
        kind = self.switch["BOUNDARY"]
        others = [key for each, key in layout.BOTTOM_KEYS.items() if each != kind]
        bottom = self._take(Bottom, BOUNDARY, skip=others) | {"kind": kind}
        if kind == "tension" and self.switch["VARTENSION"]:
            bottom["tension_file"] = self._file("TENSIONFILE", "VARTENSION 1")
        ditches = self._take(Ditches, SITE, BOUNDARY) if kind == "water_table" else {}
        return {
            "bottom": bottom,
            "drains": self._take(Drains, SITE) if self.switch["TILEDRAIN"] else None,
            "ditches": ditches if ditches and all(ditches.values()) else None,
            "initial": {
                "water_pct": self._get(BOUNDARY, "THETAINI") if self.switch["INITIAL"] else None,
                "temperature_c": None if self.switch["TEMPINI"] else self._get(BOUNDARY, "TEMPINI"),
            },
        }

    def _crops(self) -> list[Fields]:
        kind = self.switch["CROP"]
        if kind == "bare":
            return []
        model = AnnualCrop if kind == "annual" else PerennialCrop
        crops = [self._take(model, CROP, at=n) | {"kind": kind} for n in range(self._count("crop"))]
        if not crops and self._complete:
            self._complain("NCROPS is 0; bare soil is CROP 1", CROP, "NCROPS")
        days = {name: declared.macro for name, declared in Season.parameters().items()}
        for n, crop in enumerate(crops if kind == "annual" else ()):
            seasons = self._get(CROP, "NCROP", n)
            if seasons not in (1, 2) and self._complete:
                self._complain(
                    f"NCROP of crop {n + 1} is {seasons:g} but must be 1 or 2", CROP, "NCROP", n + 1
                )
            crop["seasons"] = [
                {name: self._get(CROP, key + suffix, n) for name, key in days.items()}
                for suffix in (("", "2") if seasons == 2 else ("",))
            ]
        return crops

    def _tillages(self) -> list[Fields]:
        return [
            self._take(Tillage, TILLAGE, at=n) | {"day": self._get(TILLAGE, "TILLDAY", n)}
            for n in range(self._count("tillage"))
        ]

    def _deficit(self) -> float | None:
        if not self.switch["IRRIGATE"] or (deficit := self._get(IRRIGATION, "CRITDEF")) <= 0:
            return None
        self._remark(
            f"CRITDEF irrigates with clean water at a deficit of {deficit:g} mm; "
            "the listed irrigations still apply as scheduled",
            IRRIGATION,
            "CRITDEF",
        )
        return deficit

    def _events(self, years: range) -> list[list[Event]]:
        listed, total = self._count("year"), self._count("irrigation")
        columns = [
            unpacked(self._get(IRRIGATION, key), total) for key in layout.EVENT_KEYS if total
        ]
        if not self._complete or not total:
            return []
        events = (Event(*values) for values in zip(*columns, strict=True))
        counts = unpacked(self._get(IRRIGATION, "NIRRIGATIONS"), listed)
        by_year = [list(itertools.islice(events, count)) for count in counts]
        if listed == 1 and self._get(IRRIGATION, "IRRSAME"):
            return by_year * len(years)
        if listed < len(years):
            self._remark(
                f"the irrigation list (IRRYEARS {listed}) ends in {years[listed - 1]}; "
                "nothing is irrigated or applied in later years",
                IRRIGATION,
                "IRRYEARS",
            )
        return by_year

    def _sprayings(self, years: range) -> tuple[list[Fields], list[Fields]]:
        irrigations: list[Fields] = []
        applications: list[Fields] = []
        by_year = self._events(years) if self.switch["IRRIGATE"] else []
        listed = list(enumerate(itertools.chain.from_iterable(by_year), start=1))
        first = {event: item for item, event in reversed(listed)}
        for event, when in schedules(by_year, years):
            item = first[event]
            fields = when | {"day": event.day, "canopy_fraction": event.canopy_fraction}
            key = "IRRSTART"
            try:
                fields["start_hour"] = decimal_hours(event.start)
                key = "IRREND"
                fields["end_hour"] = decimal_hours(event.end)
            except ValueError as error:
                self._complain(f"{key} on day {event.day:g}: {error}", IRRIGATION, key, item)
                continue
            if event.concentration < 0:
                self._complain(
                    f"CONCI on day {event.day:g} is {event.concentration:g}, below 0",
                    IRRIGATION,
                    "CONCI",
                    item,
                )
            elif event.concentration and self.switch["SOLUTE"]:
                dose = self._in_mg(G_PER_HA * event.water_mm * event.concentration)
                self._origins["applications", len(applications)] = item
                applications.append(fields | {"dose_g_per_ha": dose, "water_mm": event.water_mm})
            else:
                self._origins["irrigations", len(irrigations)] = item
                irrigations.append(fields | {"amount_mm": event.water_mm})
        return irrigations, applications

    def _substances(self, name: str, applications: list[Fields]) -> list[Fields]:
        if not (kind := self.switch["SOLUTE"]):
            return []
        kinetic = self.switch["KINETIC"] and kind == "pesticide"
        skip = {"KOC"} | (set() if kind == "pesticide" else _PESTICIDE)
        skip |= set() if kinetic else {"FRACEQ", "SORPRATE"}
        skip |= set() if self.switch["DRIVING"] else {"FCONVERT"}
        fields = self._take(Substance, SOLUTE, BOUNDARY, skip=skip) | {
            "name": compound_name(self._information) or name,
            "kind": kind,
            "kinetic_sites_degrade": kinetic and self.switch["DEGKIN"],
            "applications": applications,
        }
        if self.switch["DRIVING"]:
            fields["driving_file"] = self._file("DRIVINGFILE", "DRIVING 1")
        return [fields]

    def _outputs(self) -> Fields:
        variables, layers = self._selection()
        fields = {
            "variables": variables,
            "layers": layers,
            "averaging": self.switch["AVERAGEX"],
            "mass_unit": self.switch["MASSUNITS"],
            "times_file": self._file("DATEFILE"),
        }
        if not fields["times_file"]:
            fields["interval_min"] = 1440 * self._get(SETUP, "OUTINTD") + self._get(
                SETUP, "OUTINTM"
            )
        if self.switch["METABOLITE"] and self.switch["SOLUTE"]:
            name = self._file("OUTPUTFILE", "METABOLITE 1")
            fields["metabolite_file"] = name and base_name(name)
        if self.document[OPTIONS].get("AVERAGET") == 2 and fields["averaging"] == "end":
            self._remark(
                "AVERAGET 2 is not used: AVERAGEX 1 holds for every output", OPTIONS, "AVERAGET"
            )
        return fields

    def _selection(self) -> tuple[list[str], dict[str, list[int]]]:
        self._get(OUTPUTS, "NLAYERED")  # a file cut off among its outputs lacks this
        variables, layers = [], {}
        for name in layout.ALL_OUTPUTS:
            available, selected, _ = self.document[OUTPUTS].get(name, "0 0 -").split()
            chosen = sorted(set(self.document[OUTPUTS].get(f"{name} layers", ())))
            if selected == "0":
                continue
            if available == "0":
                self._remark(
                    f"the output {name} is marked unavailable and is left out", OUTPUTS, name
                )
            elif name not in VARIABLES:
                self._complain(f"the output {name} is not supported; deselect it", OUTPUTS, name)
            elif name in layout.LAYERED_OUTPUTS and not chosen:
                self._remark(
                    f"the output {name} has no layer selected and is left out", OUTPUTS, name
                )
            else:
                variables.append(name)
                if chosen and len(chosen) != self.document[GENERAL].get("NLAYER"):
                    layers[name] = chosen
        return variables, layers
