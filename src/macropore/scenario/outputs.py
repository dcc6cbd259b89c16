"""Which results to keep, and how often."""

from collections.abc import Iterator
from typing import Literal, Self

from pydantic import NaiveDatetime, model_validator

from macropore.scenario.declaration import Model, did_you_mean, parameter
from macropore.scenario.variables import VARIABLES

MG_PER_MASS_UNIT = {"ug": 1e-3, "mg": 1.0, "g": 1e3, "kg": 1e6}


class Outputs(Model):
    """The MACRO variables to record. Balances and daily leaching are always recorded."""

    variables: tuple[str, ...] = parameter(
        "", "", "Variables, by their MACRO names", ("PRECIRA", "CCET", "TFLOWOUT", "TSOUT", "TDEG")
    )
    layers: dict[str, tuple[int, ...]] = parameter(
        "", "", "Layer numbers for layered variables, by name; left out, every layer", {}
    )
    averaging: Literal["mean", "end"] = parameter(
        "AVERAGEX", "", "The mean over each interval, or the value at its end", "mean"
    )
    interval_min: int = parameter("", "min", "Length of an output interval", 1440, least=1)
    times: tuple[NaiveDatetime, ...] = parameter(
        "", "", "Ends of the output intervals, in place of interval_min", ()
    )
    times_file: str | None = parameter("DATEFILE", "", "A file whose dates are those times", None)
    leaching_depth_cm: float = parameter(
        "", "cm", "Depth at which leaching is reported; at most the profile's", 100.0, above=0
    )
    profile_snapshots: int = parameter(
        "", "", "Times at which the whole concentration profile is kept", 400, least=0, most=100_000
    )
    mass_unit: Literal["ug", "mg", "g", "kg"] = parameter(
        "MASSUNITS", "", "Unit of mass in .bin and .sum files, driving files included", "mg"
    )
    metabolite_file: str | None = parameter(
        "METABOLITE", "", "Name of a driving file to write for a later metabolite run", None
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self.refuse(((name,), cause) for name, cause in self._conflicts())
        return self

    def _conflicts(self) -> Iterator[tuple[str, str]]:
        if unknown := [name for name in self.variables if name not in VARIABLES]:
            hint = did_you_mean(unknown[0], VARIABLES)
            yield "variables", f"unknown output variable {unknown[0]}{hint}"
            return
        for name, layers in self.layers.items():
            if name not in self.variables or not VARIABLES[name].layered:
                yield "layers", f"layers are given for {name}, not a layered one of the variables"
            if not layers:
                yield "layers", f"the list of layers for {name} is empty"
        if self.times and self.times_file:
            yield "times", "give times or times_file, not both"
        daily_means = self.averaging == "mean" and self.interval_min == 1440
        if self.metabolite_file and (not daily_means or self.times or self.times_file):
            cause = "a driving file (METABOLITE) needs the outputs to be daily means"
            yield "metabolite_file", cause
