"""The results of a screening, for each place of its map."""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from macropore.notes import Note
from macropore.screening.maps.layers import Layer, Raster
from macropore.screening.ranking import summarised

LIMIT_UG_PER_L = 0.1
DONE, NO_SOIL, NO_CROP, NO_WEATHER, FAILED = "ok", "no soil", "no crop", "no weather", "failed"
STATUSES = (DONE, NO_SOIL, NO_CROP, NO_WEATHER, FAILED)
ROUTES = ("none", "groundwater", "drains")
_LOSSES = ["loss_g_per_ha", "groundwater_g_per_ha", "drains_g_per_ha"]
_CONCENTRATIONS = ["groundwater_ug_per_l", "drains_ug_per_l", "base_ug_per_l"]


@dataclass(frozen=True)
class LeachingMap:
    """`combinations.iloc[of_place]` has a row for each feature, or each cell with a value."""

    layer: Layer
    of_place: np.ndarray
    combinations: pd.DataFrame  # a row for each different soil, weather and crop
    prefixes: dict[str, str]  # of each substance's columns

    @cached_property
    def weights(self) -> np.ndarray:
        """Of each combination: km², or a count of points."""
        return np.bincount(self.of_place, self.layer.weights(), len(self.combinations))

    @property
    def place_word(self) -> str:
        if isinstance(self.layer, Raster):
            return "cells"
        return "points" if self.layer.are_points else "polygons"

    def values(self, substance: str, column: str) -> pd.Series:
        return self.combinations[f"{self.prefixes[substance]}_{column}"]

    def share(self, chosen: pd.Series) -> float:
        """Of the area, or of the points, that has a result."""
        done = (self.combinations["status"] == DONE).to_numpy()
        whole = self.weights[done].sum()
        return float(self.weights[done & chosen.to_numpy(bool)].sum() / whole) if whole else np.nan

    def over_limit(self, substance: str, route: str) -> pd.Series:
        return self.values(substance, f"{route}_ug_per_l") > LIMIT_UG_PER_L

    def share_over_limit(self, substance: str, route: str = "groundwater") -> float:
        return self.share(self.over_limit(substance, route))

    def coverage(self) -> pd.DataFrame:
        """For each status that occurs, the number of places and their share of the map."""
        places = np.bincount(self.of_place, minlength=len(self.combinations))
        table = pd.DataFrame({"places": places, "share": self.weights / (self.weights.sum() or 1)})
        sums = table.groupby(self.combinations["status"].to_numpy()).sum()
        return sums.loc[[each for each in STATUSES if each in sums.index]]

    def notes(self) -> list[Note]:
        notes, table = [], self.combinations
        for status, row in self.coverage().drop(index=DONE, errors="ignore").iterrows():
            text = (
                f"No result for {int(row['places']):,} of {len(self.of_place):,} {self.place_word}"
            )
            reasons = table.loc[(table["status"] == status) & (table["error"] != ""), "error"]
            example = f" For example: {reasons.iloc[0]}" if len(reasons) else ""
            notes.append(Note(f"{text}: {status}.{example}", "omission", "warning"))
        return notes


def leaching_map(
    layer: Layer, of_place: np.ndarray, combinations: pd.DataFrame, ranking: pd.DataFrame
) -> LeachingMap:
    """A place with several crops has their mean losses and their highest concentrations."""
    keys = ["profile", "weather", *["crop"] * bool((combinations["crop"] != "").any())]
    table = combinations.join(
        summarised(ranking, keys).rename(columns={"error": "_error"}), on=keys
    )
    failure = table.pop("_error").fillna("")
    table["error"] = table["error"].mask(failure != "", failure)
    table["status"] = table["status"].mask(failure != "", FAILED).replace("", DONE)
    table["screening_only"] = True
    table["route"] = _route(table)
    prefixes = _prefixes(list(ranking["substance"].unique()))
    for name, prefix in prefixes.items():
        runs = ranking[ranking["substance"] == name].groupby(keys, sort=False)
        own = runs[_LOSSES].mean().join(runs[_CONCENTRATIONS].max())
        own = table[keys].join(own, on=keys).drop(columns=keys).mask(failure != "", axis=0)
        table = table.join(own.assign(route=_route(own)).add_prefix(f"{prefix}_"))
    table["error"] = table.pop("error")
    return LeachingMap(layer, of_place, table, prefixes)


def _route(losses: pd.DataFrame) -> pd.Series:
    """The one that takes more. Empty without a result."""
    down, aside = losses["groundwater_g_per_ha"], losses["drains_g_per_ha"]
    chosen = np.select([down + aside == 0, down >= aside, down < aside], ROUTES, "")
    return pd.Series(chosen, losses.index)


def _prefixes(names: list[str]) -> dict[str, str]:
    """Fit for the name of a column or a file, and different in any letter case."""
    prefixes, taken = {}, {"max", "map"}
    for name in names:
        stem = prefix = re.sub(r"\W+", "_", name).strip("_")[:40] or "substance"
        count = 1
        while prefix.casefold() in taken:
            prefix = f"{stem}_{(count := count + 1)}"
        taken.add(prefix.casefold())
        prefixes[name] = prefix
    return prefixes
