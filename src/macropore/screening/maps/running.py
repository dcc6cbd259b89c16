"""Screening a map: each different combination of soil, weather and crop is run once."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from macropore.errors import InputError, Place, Problems
from macropore.estimation.survey import Profile
from macropore.notes import Note, collecting, ordered, pass_on
from macropore.screening.maps import layers
from macropore.screening.maps.results import NO_CROP, NO_SOIL, NO_WEATHER, leaching_map
from macropore.screening.maps.soils import crops_of, soils_of
from macropore.screening.maps.weathers import GridCells, Stations
from macropore.screening.plan import Case, Estimator, Inputs, check_names
from macropore.screening.ranking import Screening, Tally
from macropore.screening.remarks import condensed
from macropore.screening.study import ScreenedCrop
from macropore.screening.workload import Workload, seconds_of
from macropore.studies.definition import source_of
from macropore.studies.running.runner import Runner

MOST_RUNS = 1_000_000
# What is held in memory between two calls of the runner.
RUNS_AT_ONCE, WEATHERS_AT_ONCE = 1000, 50
KEYS = ["profile", "weather", "crop"]


def screen_map(
    inputs: Inputs, runner: Runner, announce: Callable[[Workload], None], told: Sequence[Note]
) -> Screening:
    study, origin = inputs.study, inputs.origin
    with collecting(keep=True) as found:
        path, crs_key = origin.find(str(study.map), "map"), origin.at("map_crs")
        inputs.sources += [source_of("map", each) for each in layers.files_of(path)]
        layer = layers.read_layer(path, study.map_layer, study.map_crs, crs_key)
        places = _Places(layer, inputs)
        runs = places.runs()
        estimator = Estimator(inputs)
        workload = _checked(runs, places, estimator, runner)
    pass_on(notes := condensed(found))
    announce(workload)

    tally, unusable = Tally(inputs), dict[str, InputError]()
    done = 0
    for cases, count in _batches(runs, places, estimator, tally, unusable, runner):
        tally.run(cases, runner, (done / len(runs), (done + count) / len(runs)))
        done += count
    if not tally.cases:
        raise tally.refusal or next(iter(unusable.values()))

    table = places.combinations
    for name, error in unusable.items():
        here = (table["weather"] == name) & (table["status"] == "")
        table.loc[here, ["status", "error"]] = NO_WEATHER, str(error.problems[0])
    result = tally.screening([*told, *notes], places.namesakes())
    mapped = leaching_map(layer, places.of_place, table, result.ranking)
    pass_on(lacking := mapped.notes())
    return replace(result, notes=ordered(lacking, result.notes), map=mapped)


class _Places:
    """The map's places, sorted into combinations."""

    def __init__(self, layer: layers.Layer, inputs: Inputs):
        study = inputs.study
        longitude, latitude = layers.checked_positions(layer, inputs.origin.at("map_crs"))
        self.soils = soils_of(layer, inputs)
        crops = crops_of(layer, (longitude, latitude), inputs)
        located = np.isfinite(longitude)
        kind = GridCells if any(each.grid for each in study.weather) else Stations
        self.weathers = kind(inputs, longitude[located], latitude[located])
        weather = np.full(len(located), -1)
        weather[located] = self.weathers.of_place

        # Without crops on the map, every place has all of the study's.
        self.crops: dict[str, Sequence[ScreenedCrop]] = {"": study.crops or [ScreenedCrop(crop="")]}
        crop_codes, crop_names = np.zeros(len(located), int), [""]
        if crops:
            crop_codes, crop_names = crops[0], [x.name or x.crop if x else "" for x in crops[1]]
            self.crops = {name: [x] for name, x in zip(crop_names, crops[1], strict=True) if x}
        every_crop = list(
            {id(x): x for each in self.crops.values() for x in each if x.crop}.values()
        )
        check_names(self.weathers.entries, every_crop, self.soils.profiles, inputs.origin.at())

        names = (self.soils.ids, [*self.weathers.names, ""], crop_names)
        columns = {}
        for key, texts, codes in zip(
            KEYS, names, (self.soils.of_place, weather, crop_codes), strict=True
        ):
            of_text, different = pd.factorize(np.array(texts, object))
            columns[key] = pd.Categorical.from_codes(of_text[codes], different)
        frame = pd.DataFrame(columns)
        self.of_place = frame.groupby(KEYS, sort=False, observed=True).ngroup().to_numpy()
        firsts = np.unique(self.of_place, return_index=True)[1]
        table = frame.iloc[firsts].astype(str).reset_index(drop=True)

        self.alike = _alike(self.soils.profiles)
        lacking = {
            NO_SOIL: ~table["profile"].isin(self.alike.keys() - {""}),
            NO_CROP: ~table["crop"].isin(self.crops),
            NO_WEATHER: table["weather"] == "",
        }
        status = np.select(list(lacking.values()), list(lacking), "").astype(object)
        self.combinations = table.assign(status=status, error="")
        if (status != "").all():
            counts = ", ".join(f"{x} for {n:,}" for x, n in Counter(status[self.of_place]).items())
            span = f"{np.nanmean(latitude):.1f}° N, {np.nanmean(longitude):.1f}° E"
            raise InputError.at(
                layer.path, f"no place can be run ({counts}); the map lies at {span}"
            )

    def namesakes(self) -> pd.DataFrame:
        """Each combination that can be run, with the first soil that has the same description."""
        table = self.combinations.loc[self.combinations["status"] == "", KEYS]
        crops = {key: [x.name or x.crop for x in each] for key, each in self.crops.items()}
        table = table.assign(crop=[crops[each] for each in table["crop"]]).explode("crop")
        return table.assign(run_as=[self.alike[each].name for each in table["profile"]])

    def runs(self) -> list[tuple[int, Profile, ScreenedCrop]]:
        """In the order of their weathers."""
        numbers = {name: n for n, name in enumerate(self.weathers.names)}
        crops = {x.name or x.crop: x for each in self.crops.values() for x in each}
        table = self.namesakes()[["weather", "run_as", "crop"]].drop_duplicates()
        runs = [(numbers[w], self.alike[soil], crops[crop]) for w, soil, crop in table.to_numpy()]
        return sorted(runs, key=lambda run: run[0])


def _alike(profiles: Sequence[Profile]) -> dict[str, Profile]:
    """For each name, the first profile that differs from it in nothing else."""
    firsts: dict[Any, Profile] = {}

    def description(profile: Profile) -> str:
        horizons = [replace(each, place=Place()) for each in profile.horizons]
        return repr((horizons, dict(profile.options), profile.macro_db_number))

    return {each.name: firsts.setdefault(description(each), each) for each in profiles}


_Runs = Sequence[tuple[int, Profile, ScreenedCrop]]


def _checked(runs: _Runs, places: _Places, estimator: Estimator, runner: Runner) -> Workload:
    """Refuse all that is wrong with the soils and the stations, before the long work."""
    if len(runs) > MOST_RUNS:
        cause = f"this would be {len(runs):,} runs, and the limit is {MOST_RUNS:,}"
        raise InputError.at(estimator.file, cause)
    problems, trials = Problems(), []
    for number, profile, crop in runs:
        runner.check_cancelled()
        with problems.collect():
            options = places.weathers.entry(number).options
            trials.append((number, estimator.trial(profile, options, crop)))
    problems.refuse()
    years, study = places.weathers.check(dict(reversed(trials))), estimator.inputs.study
    return Workload(len(runs), sum(seconds_of(soil, years[n], study) for n, soil in trials))


def _batches(
    runs: _Runs,
    places: _Places,
    estimator: Estimator,
    tally: Tally,
    unusable: dict[str, InputError],
    runner: Runner,
) -> Iterator[tuple[list[Case], int]]:
    """Cases, and how many of the runs they account for. Weather is read as its turn comes."""
    by_weather: dict[int, list[tuple[Profile, ScreenedCrop]]] = {}
    for number, profile, crop in runs:
        by_weather.setdefault(number, []).append((profile, crop))
    cases: list[Case] = []
    count = held = 0
    for number, setting in zip(by_weather, places.weathers.read(list(by_weather)), strict=True):
        held += 1
        if isinstance(setting, InputError):
            unusable[places.weathers.names[number]] = InputError(setting.problems[0])
            count += len(by_weather[number])
            continue
        tally.add_weather(setting)
        for profile, crop in by_weather[number]:
            runner.check_cancelled()
            count += 1
            try:
                cases.append(estimator.case(profile, setting, crop))
            except InputError as error:  # such as a winter too dry to design drains for
                tally.add_refused(profile.name, setting.name, crop.name or crop.crop, error)
            if len(cases) >= RUNS_AT_ONCE or held > WEATHERS_AT_ONCE:
                yield cases, count
                cases, count, held = [], 0, 1
    yield cases, count
