"""Screening: soils under their weathers and crops, ranked by their loss of each substance."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import pandas as pd

from macropore.errors import MOST_SHOWN, InputError
from macropore.focus.claims import Claim, judge
from macropore.notes import Note, collecting, ordered, pass_on
from macropore.screening.losses import Losses, rows_of
from macropore.screening.plan import Case, Inputs, Setting, plan_screening, read_inputs
from macropore.screening.remarks import Condensed, condensed, notes_of_soils
from macropore.screening.workload import Workload, seconds_of
from macropore.simulation.drivers import Drivers, Source
from macropore.studies.definition import StudyLike
from macropore.studies.remarks import notes_of_runs
from macropore.studies.running.job import Job, Outcome
from macropore.studies.running.runner import Runner

if TYPE_CHECKING:
    from macropore.screening.maps.results import LeachingMap

GROUP = ["substance", "weather", "crop"]
_RANKED = {
    "rank": "loss_g_per_ha",
    "groundwater_rank": "groundwater_g_per_ha",
    "drains_rank": "drains_g_per_ha",
}
_LOOKED_UP = [
    "loss_g_per_ha", "loss_pct", "groundwater_g_per_ha", "drains_g_per_ha", "groundwater_ug_per_l",
    "drains_ug_per_l", "base_ug_per_l", "base_depth_cm", "error", "screening_only",
]  # fmt: skip


@dataclass(frozen=True)
class Screening:
    """What a screening found. Rank 1 is the most vulnerable."""

    name: str
    ranking: pd.DataFrame  # a row for each substance, weather, crop and soil
    by_soil: pd.DataFrame  # a row for each soil
    warm_up_years: int
    cases: tuple[Case, ...]  # of a map, only each soil's first with each crop, without its series
    sources: tuple[Source, ...]
    notes: tuple[Note, ...]  # why it is for screening only, the warnings, and what was assumed
    weathers: pd.DataFrame  # a row for each
    runs: pd.Series  # why each run failed, or an empty text
    lookup: pd.DataFrame | None = None  # a row for each Koc, DT50, weather, crop and soil
    map: "LeachingMap | None" = None

    @property
    def claim(self) -> Claim:
        return Claim("screening", tuple(note for note in self.notes if note.kind == "screening"))

    @property
    def screening_only(self) -> bool:
        return self.claim.screening_only


def screen(
    study: StudyLike,
    runner: Runner | None = None,
    announce: Callable[[Workload], None] = lambda workload: None,
) -> Screening:
    """Run a screening, from its TOML file or from a dictionary with the same keys.

    `announce` is told how much work there is, once the input has passed its checks.
    """
    if runner is None:
        with Runner() as own:
            return screen(study, own, announce)
    with collecting() as found:
        inputs = read_inputs(study)
        plan = None if inputs.study.map else plan_screening(inputs, runner.check_cancelled)
    if plan is None:
        from macropore.screening.maps.running import screen_map

        return screen_map(inputs, runner, announce, found)
    of_soils = [note for note in notes_of_soils(plan.cases) if note not in found]
    pass_on([note for note in of_soils if note.weight == "warning"][:MOST_SHOWN])
    years = [(x.estimate, x.scenario.end.year - x.scenario.start.year) for x in plan.cases]
    announce(Workload(len(years), sum(seconds_of(*each, inputs.study) for each in years)))
    tally = Tally(inputs)
    for setting in plan.settings:
        tally.add_weather(setting)
    tally.run(plan.cases, runner)
    return tally.screening(found)


class Tally:
    """Gathers a screening's runs. For a map it holds on to no weather, and to few cases."""

    def __init__(self, inputs: Inputs):
        self._inputs = inputs
        self.cases: dict[tuple[str, ...], Case] = {}
        self._tables: list[pd.DataFrame] = []
        self._outcomes: list[Outcome] = []
        self._refused: list[dict[str, Any]] = []
        self._weathers: list[dict[str, Any]] = []
        self._reasons: dict[bool, tuple[Note, ...]] = {}  # for generated weather, and for measured
        self._of_weathers = Condensed()
        self.refusal: InputError | None = None  # the first

    def add_weather(self, setting: Setting) -> None:
        drivers, parts = setting.drivers, setting.parts
        hourly = drivers.hourly_rain_mm
        rain = drivers.daily["rain_mm"].mean() if hourly is None else 24 * hourly.mean()
        self._of_weathers.add(setting.notes)
        self._weathers.append(
            {
                "weather": setting.name,
                "synthetic_weather": drivers.synthetic_weather,
                "first_year": parts["start"].year,
                "last_year": parts["end"].year - 1,
                "rain_mm": 365.25 * rain,
                "mean_temperature_c": parts["site"].mean_temperature_c,
            }
        )

    def add_refused(self, profile: str, weather: str, crop: str, error: InputError) -> None:
        """A run that could not be set up."""
        self.refusal = self.refusal or error
        reason = "; ".join(str(error).splitlines())
        self._outcomes.append(Outcome(error=reason))
        self._refused.append(
            {"profile": profile, "weather": weather, "crop": crop, "error": reason}
        )

    def run(
        self, cases: Sequence[Case], runner: Runner, span: tuple[float, float] = (0, 1)
    ) -> None:
        if not cases:
            return
        study = self._inputs.study
        measure = Losses(study.warm_up_years)
        outcomes = runner.run(
            [
                Job(x.scenario, x.drivers, measure, f"{x.estimate.name}, {x.weather}, {x.crop}")
                for x in cases
            ],
            span,
        )
        pairs = zip(cases, outcomes, strict=True)
        self._tables.append(pd.DataFrame([row for pair in pairs for row in rows_of(*pair)]))
        self._outcomes += [replace(each, values={}) for each in outcomes]
        for case in cases:
            if (generated := case.drivers.synthetic_weather) not in self._reasons:
                self._reasons[generated] = judge(case.scenario, case.drivers).reasons
            key = case.estimate.name, case.crop, "" if study.map else case.weather
            if key not in self.cases:
                bare = Drivers(pd.DataFrame(), synthetic_weather=generated)
                self.cases[key] = replace(case, drivers=bare) if study.map else case

    def screening(self, told: Sequence[Note], namesakes: pd.DataFrame | None = None) -> Screening:
        """In `namesakes`, each profile, weather and crop has the soil that it was `run_as`."""
        study, cases = self._inputs.study, tuple(self.cases.values())
        rows = pd.concat(self._tables, ignore_index=True)
        if self._refused:
            refused = pd.DataFrame(self._refused).assign(screening_only=True)
            refused = refused.merge(rows[["substance"]].drop_duplicates(), how="cross")
            rows = pd.concat([rows, refused], ignore_index=True)
        if namesakes is not None:
            rows = namesakes.merge(rows.rename(columns={"profile": "run_as"}))[rows.columns]
        own = rows["substance"].isin([each.name for each in cases[0].substances])
        lookup = None
        if study.lookup:
            grid = cases[0].scenario.substances[len(cases[0].substances) :]
            lookup = rows.loc[~own, ["profile", "weather", "crop", *_LOOKED_UP]]
            for name in ("dt50_days", "koc_l_per_kg"):
                lookup.insert(
                    3, name, rows["substance"].map({x.name: getattr(x, name) for x in grid})
                )
            lookup = lookup.reset_index(drop=True)
        ranking = rank(rows[own])
        of_soils = list(notes_of_soils(cases))
        return Screening(
            name=study.name,
            ranking=ranking,
            by_soil=by_soil(ranking),
            warm_up_years=study.warm_up_years,
            cases=cases,
            sources=tuple(dict.fromkeys(self._inputs.sources)),
            notes=ordered(
                *self._reasons.values(),
                notes_of_runs(self._outcomes),
                told,
                self._of_weathers.notes(),
                condensed([x for x in of_soils if x not in told]) if study.map else of_soils,
            ),
            weathers=pd.DataFrame(self._weathers),
            runs=pd.Series([each.error for each in self._outcomes], name="error"),
            lookup=lookup,
        )


def rank(rows: pd.DataFrame) -> pd.DataFrame:
    """Rank the soils within each substance, weather and crop, as `_ranks` does."""
    groups = rows.groupby(GROUP, sort=False)
    ranked = rows.assign(_substance=pd.factorize(rows["substance"])[0], _group=groups.ngroup())
    for position, (name, loss) in enumerate(_RANKED.items(), start=len(GROUP) + 1):
        ranks = groups[loss].rank(method="min", ascending=False)
        ranks = ranks.mask(rows[loss] == 0, groups[loss].transform("count"))
        ranked.insert(position, name, ranks.astype("Int64"))
    ranked = ranked.sort_values(["_substance", "_group", "rank"], kind="stable", ignore_index=True)
    return ranked.drop(columns=["_substance", "_group"])


def _ranks(losses: pd.Series) -> pd.Series:
    """Equal losses share a rank. No loss is the last rank, even if no soil loses anything."""
    return losses.rank(method="min", ascending=False).mask(losses == 0, losses.count())


def by_soil(ranking: pd.DataFrame) -> pd.DataFrame:
    return summarised(ranking, ["profile"]).sort_values("rank", kind="stable").reset_index()


def summarised(ranking: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """The mean loss of all substances together, and the highest concentrations of any one."""
    groups = ranking.groupby(keys, sort=False)
    runs = groups.size() / ranking["substance"].nunique()
    totals = groups[list(_RANKED.values())].sum().div(runs, axis=0)
    highest = groups[["groundwater_ug_per_l", "drains_ug_per_l"]].max().add_prefix("max_")
    errors = ranking.sort_values("error").groupby(keys)["error"].last().reindex(totals.index)
    table = (
        totals.join(highest).mask(errors != "", axis=0).assign(error=errors, screening_only=True)
    )
    table.insert(0, "rank", _ranks(table["loss_g_per_ha"]).astype("Int64"))
    return table
