"""A simulated variable through time, for one substance and one depth or interval of depths."""

import itertools
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from macropore.errors import InputError, Place
from macropore.scenario import Scenario
from macropore.scenario.declaration import did_you_mean
from macropore.scenario.variables import THROUGH_A_LAYER_BASE, VARIABLES, Variable
from macropore.studies.variation import substance_called

_NUMBER = r"(\d{1,5}(?:[.,]\d+)?)"
_TO = r"\s*(?:[-–—−]|to)\s*"
# 10-30, 10 cm - 30 cm, or 10 cm.
DEPTHS = re.compile(
    rf"(?<![\w.,-]){_NUMBER}(?:{_TO}{_NUMBER}|\s*cm{_TO}{_NUMBER}\s*cm\b|\s*cm\b)", re.IGNORECASE
)
_SLIVER_CM = 1e-6


@dataclass(frozen=True)
class Series:
    name: str  # MACRO's
    substance: str | None = None
    depth_cm: tuple[float, ...] = ()
    # For a weighted mean: one for each depth, or for each interval between them.
    depth_weights: tuple[float, ...] = ()

    @property
    def variable(self) -> Variable:
        return VARIABLES[self.name]

    @property
    def label(self) -> str:
        between = ", " if len(self.depth_weights) == len(self.depth_cm) else "-"
        depths = between.join(f"{depth:g}" for depth in self.depth_cm)
        owner = f"{self.substance}:" if self.substance else ""
        return owner + self.name + (f" {depths} cm" if depths else "")

    @property
    def title(self) -> str:
        """In plain words, with MACRO's code second."""
        owner = f", {self.substance}" if self.substance else ""
        depths = self.label.partition(f"{self.name} ")[2]
        at = f" at {depths}" if self.depth_cm else ""
        return f"{self.variable.description.split(';')[0]}{at}{owner} ({self.name})"

    @property
    def parts(self) -> list["Series"]:
        """What the weights are for."""
        depths, points = self.depth_cm, len(self.depth_weights) == len(self.depth_cm)
        spans = [(x,) for x in depths] if points else list(itertools.pairwise(depths))
        return [replace(self, depth_cm=span, depth_weights=()) for span in spans]

    def named(self, name: str) -> "Series":
        """Another variable of the same substance and depth."""
        return replace(
            self, name=name, substance=self.substance if VARIABLES[name].solute else None
        )

    def checked(self, substances: Sequence[str]) -> "Series":
        """With the substance's own spelling. Refuses what could be meant in several ways."""
        variable, depths = self.variable, self.depth_cm
        if depths and not variable.layered:
            raise InputError(f"{self.name} is for the whole profile, and has no depth")
        if weights := self.depth_weights:
            if len(weights) not in (len(depths), len(depths) - 1) or not sum(weights):
                raise InputError(
                    "depth_weights needs one weight for each depth, or for each interval "
                    "between them, and not all 0"
                )
            for part in self.parts:
                part.checked(substances)
        elif len(depths) > 2 or list(depths) != sorted(depths):
            raise InputError.at(
                Place(item=self.label), "give one depth, or a top and then a bottom"
            )
        elif len(set(depths)) > 1 and self.name in THROUGH_A_LAYER_BASE:
            raise InputError(f"{self.name} is a flow past one depth, not in an interval")
        if not variable.solute:
            if self.substance:
                raise InputError(f"{self.name} does not belong to a substance")
            return self
        if self.substance:
            return replace(self, substance=substance_called(self.substance, substances))
        if len(substances) > 1:
            raise InputError.at(
                Place(item=self.name), f"say which substance, one of {', '.join(substances)}"
            )
        return self

    def read(self, results: xr.Dataset) -> np.ndarray:
        """A value for each output time."""
        if self.name not in results:
            raise InputError(f"the run did not record {self.name}; add it to outputs.variables")
        # By NumPy, since xarray's indexing would take longer than a short run.
        recorded = results.variables[self.name]
        values, dims = recorded.to_numpy(), list(recorded.dims)
        if "substance" in dims:
            names = results.variables["substance"].to_numpy().tolist()
            values = values.take(
                names.index(self.substance) if self.substance else 0, dims.index("substance")
            )
            dims.remove("substance")
        if "layer" not in dims:
            return values.astype(float)
        by_layer = values if dims[0] == "time" else values.T
        held = ~np.isnan(by_layer).all(axis=0)  # a .bin has its own layers for each variable
        tops, bottoms = (
            results.variables[x].to_numpy()[held] for x in ("layer_top", "layer_bottom")
        )
        return by_layer[:, held] @ self.weights(tops, bottoms)

    def weights(self, tops: np.ndarray, bottoms: np.ndarray) -> np.ndarray:
        """What each layer counts for. Amounts add up over depth, and the rest is averaged."""
        if self.depth_weights:
            each = [part.weights(tops, bottoms) for part in self.parts]
            return np.average(each, axis=0, weights=self.depth_weights)
        if not self.depth_cm:
            if len(tops) == 1:
                return np.ones(1)
            raise InputError(f"{self.name} needs a depth, as in {self.name} 30 cm or 0-25 cm")
        top, bottom = self.depth_cm[0], self.depth_cm[-1]
        if top == bottom:
            distance = np.maximum(tops - top, top - bottoms).clip(min=0)
            covered = distance.min(initial=np.inf) <= _SLIVER_CM
            if self.name in THROUGH_A_LAYER_BASE:
                distance = np.abs(bottoms - top)
            if covered:
                return np.eye(1, len(tops), int(distance.round(6).argmin()))[0]
        else:
            overlap = (np.minimum(bottoms, bottom) - np.maximum(tops, top)).clip(min=0)
            if overlap.sum() >= bottom - top - _SLIVER_CM:
                is_amount = self.variable.kind == "rate" or self.variable.unit == "mg m-2"
                thickness = np.maximum(bottoms - tops, _SLIVER_CM)
                return overlap / (thickness if is_amount else overlap.sum())
        raise InputError(f"{self.label} reaches outside the soil, or outside the recorded layers")


def variable_called(name: str, others: Iterable[str] = ()) -> str:
    if name.strip().upper() not in VARIABLES:
        raise InputError(f"there is no output {name}{did_you_mean(name, [*VARIABLES, *others])}")
    return name.strip().upper()


def parse_series(label: str, substances: Sequence[str], others: Iterable[str] = ()) -> Series:
    """From `SSEEP`, `Bromide:DRAINCON` or `THETT 0-25 cm`, or from a column of exported results."""
    substance, _, rest = label.rpartition(":")
    word, *more = re.split(r"[\s(\[]+", rest.strip(), maxsplit=1)
    name, rest = variable_called(word, others), "".join(more)
    for known in sorted(substances, key=len, reverse=True) if VARIABLES[name].solute else ():
        if not substance and (found := re.search(rf"(?<!\S){re.escape(known)}(?!\S)", rest)):
            substance, rest = known, rest[: found.start()] + rest[found.end() :]
    # Other numbers in a label mean nothing, but a depth in cm is read so that it can be refused.
    has_depth = VARIABLES[name].layered or re.search(r"\d\s*cm\b", rest, re.IGNORECASE)
    return Series(name, substance.strip() or None, _depths_cm(name, rest) if has_depth else ())


def _depths_cm(name: str, text: str) -> tuple[float, ...]:
    if not (found := DEPTHS.search(text)):
        return ()
    if found[0][-1].isdigit() and re.match(r"\s*m?m\b(?!/| h-1)", text[found.end() :]):
        raise InputError.at(Place(item=name), f"give the depths in cm, as in {name} 0-25 cm")
    return tuple(float(x.replace(",", ".")) for x in found.groups() if x)


def recording(scenario: Scenario, wanted: Iterable[Series], keep: bool = False) -> Scenario:
    """The scenario recording these series and, unless `keep` is set, nothing else."""
    outputs = scenario.outputs
    faces = np.append(0, np.cumsum(scenario.soil.layer_thicknesses_mm())) / 10
    every = tuple(range(1, len(faces)))
    layers: dict[str, set[int]] = {}
    for name in outputs.variables if keep else ():
        layers[name] = set(outputs.layers.get(name, every) if VARIABLES[name].layered else ())
    for series in (x for each in wanted for x in (each.parts if each.depth_weights else [each])):
        if series.variable.solute and not scenario.substances:
            raise InputError(f"{series.name} needs a scenario with a substance")
        numbers = layers.setdefault(series.name, set())
        if series.variable.layered:
            numbers.update((1 + np.flatnonzero(series.weights(faces[:-1], faces[1:]))).tolist())
        if series.name in THROUGH_A_LAYER_BASE and series.depth_cm:
            # The nearest base may lie above the depth, which the recorded layers must still reach.
            numbers.add(max(int(np.searchsorted(faces, series.depth_cm[0] - _SLIVER_CM)), 1))
    chosen: Mapping[str, object] = {
        "variables": tuple(layers),
        "layers": {name: tuple(sorted(numbers)) for name, numbers in layers.items() if numbers},
    }
    nothing_else = {} if keep else {"profile_snapshots": 0, "metabolite_file": None}
    return scenario.model_copy(update={"outputs": outputs.updated(**chosen, **nothing_else)})
