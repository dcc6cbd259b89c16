"""From what is typed on the screening page to a study and its files."""

from collections.abc import Callable
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

from macropore.app import workspace
from macropore.app.forms import maps, texts
from macropore.app.forms.chosen_weather import CHECK_THE_FILE, USUAL, Chosen, typed_from
from macropore.app.forms.sheets import writer
from macropore.app.forms.shelf import SCREENINGS
from macropore.app.forms.substances import FOR_A_FIELD
from macropore.app.forms.texts import SEPARATOR, Texts, problem_at
from macropore.errors import InputError, Problem, Problems
from macropore.estimation import Options
from macropore.estimation.estimating import estimate_profile
from macropore.estimation.period import GENERATED_YEARS
from macropore.estimation.reading import read_profiles
from macropore.formats.files import exists
from macropore.formats.tables.remedies import corrected_with
from macropore.notes import collecting
from macropore.screening.study import ScreeningStudy
from macropore.screening.substances import read_substances
from macropore.studies.definition import read_study, write_study

STUDY, SUBSTANCES = ".toml", ".substances.csv"
LENGTHS = ("years", "warm_up_years")
FILES = ("soils", "map")
EXCESS_RAIN = "excess_rain_mm_per_day"
PROFILES_TRIED = 50  # as the form is typed in; the run checks all


def blank() -> Texts:
    return {"weather": USUAL, "substances": [{"id": "1"}]}


def read(name: str) -> Texts:
    study, _ = read_study(SCREENINGS.path(name, STUDY), ScreeningStudy)
    typed = {key: texts.texts_of(study)[key] for key in (*LENGTHS, *maps.KEYS, "soils")}
    for key in filter(typed.get, FILES):
        typed[key] = workspace.relative(SCREENINGS.folder / typed[key], Path())
    typed |= {
        "crops": SEPARATOR.join(each.crop for each in study.crops),
        "site": {key: texts.as_text(value) for key, value in study.options.items()},
        "substances": FOR_A_FIELD.read(SCREENINGS.path(name, SUBSTANCES)),
    }
    return typed | (typed_from(study.weather[0], SCREENINGS.folder) if study.weather else {})


def is_edited(name: str) -> bool:
    """Whether the stored study has more in it than the page can show."""
    if not exists(path := SCREENINGS.path(name, STUDY)):
        return False
    try:
        with collecting(keep=True):
            described = DescribedScreening(read(name) | {"name": name})
            return not described.problems and described.study != read_study(path, ScreeningStudy)[0]
    except InputError:
        return True


class DescribedScreening:
    """Checks the texts. `files` is for a description without `problems`."""

    def __init__(self, typed: Texts) -> None:
        self.name = typed.get("name", "").strip()
        self.substances = FOR_A_FIELD.records(typed["substances"])
        self.study: ScreeningStudy | None = None
        options, wrong = texts.checked(Options, typed.get("site", {}))
        self.problems = [problem_at(("site", *x.place.key), x.cause) for x in wrong]
        given = options.model_dump(exclude_unset=True) if options else {}
        crops = [x for x in typed.get("crops", "").split(SEPARATOR) if x not in ("", texts.NONE)]
        soils, has_map = typed.get("soils", "").strip(), bool(typed.get("map", "").strip())
        if not (soils or has_map):
            self.problems.append(problem_at(("soils",), "choose or upload a table of soils"))
        elif soils and options:
            tried = tuple((given | ({"crop": crops[0]} if crops else {})).items())
            self.problems += _soil_problems(workspace.stamp(workspace.inside(soils)), tried)
        with FOR_A_FIELD.placing(self.problems, typed["substances"]):
            read_substances(self.substances)
        chosen = Chosen(typed, "site", self.problems, years=True)
        own = {key: typed.get(key, "") for key in (*LENGTHS, *maps.KEYS * has_map)}
        study, wrong = texts.checked(ScreeningStudy, own | {"soils": soils or "-" * (not has_map)})
        self.problems += wrong
        self.map = maps.understand(study) if study and has_map else maps.Understood()
        self.problems += self.map.problems
        self.problems += _length_problems(study, chosen) if study else []
        if study and not self.problems:
            files = {key: getattr(study, key) for key in FILES if getattr(study, key)}
            self.study = study.updated(
                **{key: workspace.relative(x, SCREENINGS.folder) for key, x in files.items()},
                name=self.name,
                substance_table=self.name + SUBSTANCES,
                options=given,
                crops=crops,
                weather=chosen.entries(SCREENINGS.folder),
            )

    def files(self) -> dict[Path, Callable[[Path], object]]:
        assert self.study
        return {
            SCREENINGS.path(self.name, STUDY): partial(write_study, self.study),
            SCREENINGS.path(self.name, SUBSTANCES): writer(self.substances),
        }


def _length_problems(study: ScreeningStudy, chosen: Chosen) -> list[Problem]:
    """A station's file is often shorter than the usual warm-up."""
    if chosen.years and (study.years or 0) > chosen.years:
        return [problem_at(("years",), f"the weather has only {chosen.years} whole years")]
    if (years := study.years or chosen.years or GENERATED_YEARS) <= study.warm_up_years:
        cause = f"{study.warm_up_years} leave none of the {years} years to count; enter fewer"
        return [problem_at(("warm_up_years",), cause)]
    return []


@lru_cache(maxsize=8)
def _soil_problems(soils: workspace.Stamp, options: tuple[tuple[str, Any], ...]) -> list[Problem]:
    try:
        with collecting(keep=True), corrected_with(CHECK_THE_FILE):  # The results hold them.
            found, given = Problems(), dict(options)
            for profile in read_profiles(soils.path)[:PROFILES_TRIED]:
                # Where nothing sizes the drains, the run takes the excess rain from its weather.
                sized = {"climate_zone", EXCESS_RAIN} & {*given, *profile.options}
                with found.collect():
                    estimate_profile(profile, given | ({} if sized else {EXCESS_RAIN: 1}))
            found.refuse()
    except InputError as error:
        at_option = [x for x in error.problems if x.place.key and x.place.key != ("crop",)]
        others = [x for x in error.problems if x not in at_option]
        problems = list(
            dict.fromkeys(problem_at(("site", x.place.key[-1]), x.cause) for x in at_option)
        )
        return problems + [problem_at(("soils",), x) for x in others[:3]]
    return []
