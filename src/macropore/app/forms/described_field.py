"""From what is typed on the field page to an estimate, a scenario and their files."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from macropore.app import workspace
from macropore.app.forms import texts
from macropore.app.forms.chosen_weather import USUAL, Chosen, typed_from
from macropore.app.forms.sheets import Rows, writer
from macropore.app.forms.shelf import FIELDS
from macropore.app.forms.soil_fields import CLASSES, HORIZONS
from macropore.app.forms.substances import FOR_A_FIELD
from macropore.app.forms.texts import Texts, problem_at
from macropore.app.views import cards
from macropore.errors import InputError
from macropore.estimation import Estimate, Options, parameter_table
from macropore.estimation.estimating import estimate_in_weather
from macropore.estimation.reading import read_profiles
from macropore.formats.files import exists
from macropore.formats.tables.table import write_table
from macropore.formats.toml import write_toml
from macropore.inputs.loading import read_scenario, with_files
from macropore.notes import collecting, ordered, pass_on
from macropore.scenario import Scenario
from macropore.screening.substances import read_substances

SCENARIO, SUBSTANCES = ".toml", ".substances.csv"
# The two systems have different zones and classes, so each keeps its own options.
SITES = {"horizons": "site", "classes": "swedish site"}


def blank() -> Texts:
    rows = {"horizons": [{"top_cm": "0"}], "substances": [{"id": "1"}]}
    return {"source": "horizons", "weather": USUAL, **rows}


def put_profile(typed: Texts, rows: Rows) -> None:
    """One profile's rows of a table. Options in its columns go over those that were chosen."""
    if "parent_material" in rows[0]:
        typed |= {"source": "classes", "classes": {x.key: rows[0].get(x.key, "") for x in CLASSES}}
    else:
        typed |= {"source": "horizons", "horizons": rows}
    site = {key: text for row in rows for key, text in row.items() if key in Options.model_fields}
    typed.setdefault(SITES[typed["source"]], {}).update(site)


def read(name: str) -> Texts:
    typed = blank() | {"name": name, "substances": FOR_A_FIELD.read(FIELDS.path(name, SUBSTANCES))}
    put_profile(typed, HORIZONS.read(FIELDS.path(name)))
    path = FIELDS.path(name, SCENARIO)
    return typed | (typed_from(read_scenario(path).weather, FIELDS.folder) if exists(path) else {})


def is_edited(name: str) -> bool:
    """Whether the stored scenario would run otherwise than the stored description."""
    if not exists(path := FIELDS.path(name, SCENARIO)):
        return False
    try:
        with collecting(keep=True):
            described, stored = Described(read(name)), read_scenario(path)
            remarks = {key: getattr(stored, key) for key in ("description", "notes", "soil_origin")}
            return bool(described.problems) or stored != described.scenario().updated(**remarks)
    except InputError:
        return True


class Described:
    """Checks the texts. The methods are for a description without `problems`."""

    def __init__(self, typed: Texts) -> None:
        self.typed, self.name = typed, typed.get("name", "").strip()
        self.soil: Estimate | None = None
        self.substances = FOR_A_FIELD.records(typed["substances"])
        site, by_horizon = SITES[typed["source"]], typed["source"] == "horizons"
        if by_horizon:
            self.rows = HORIZONS.records(typed["horizons"], profile=self.name)
        else:
            classes = {field.key: typed.get("classes", {}).get(field.key, "") for field in CLASSES}
            self.rows = [{"profile": self.name} | classes]

        self.options, wrong = texts.checked(Options, typed.get(site, {}))
        self.problems = [problem_at((site, *x.place.key), x.cause) for x in wrong]
        self.weather = Chosen(typed, site, self.problems)
        named = {name: (site, name) for name in Options.model_fields}
        named |= {field.key: ("classes", field.key) for field in CLASSES}
        with HORIZONS.placing(self.problems, typed["horizons"] if by_horizon else None, named):
            if self.options:
                (profile,), given = (
                    read_profiles(self.rows),
                    self.options.model_dump(exclude_unset=True),
                )
                self.soil = estimate_in_weather(profile, given, self.weather.parts())
                pass_on(self.soil.notes)
        with FOR_A_FIELD.placing(self.problems, typed["substances"]):
            on_crop = read_substances(self.substances)
            if self.soil:
                with collecting(keep=True):
                    any_weather = self.soil.scenario()
                on_crop(any_weather)

    def scenario(self) -> Scenario:
        assert self.soil
        with collecting(keep=True) as found:  # They follow the scenario into its results.
            scenario = self.soil.scenario(**self.weather.parts())
            scenario = self.soil.with_substances(
                scenario, read_substances(self.substances)(scenario)
            )
        scenario = scenario.updated(notes=ordered(scenario.notes, found))
        return with_files(scenario, lambda _, file: workspace.relative(file, FIELDS.folder))

    def files(self) -> dict[Path, Callable[[Path], object]]:
        assert self.soil and self.options
        site = {key: text for key, text in texts.texts_of(self.options).items() if text}
        scenario = FIELDS.path(self.name, SCENARIO)
        return {
            FIELDS.path(self.name, SUBSTANCES): writer(self.substances),
            cards.estimate_of(scenario): partial(write_table, parameter_table([self.soil])),
            scenario: partial(write_toml, self.scenario()),
            FIELDS.path(self.name): writer([x | site for x in self.rows if any(x.values())]),
        }
