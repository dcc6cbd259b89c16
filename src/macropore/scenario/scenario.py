"""The whole description of a simulation."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal, Self

from pydantic import NaiveDatetime, PlainSerializer, PlainValidator, model_validator

from macropore.errors import Key
from macropore.notes import Note
from macropore.scenario.addressing import get_value, with_values
from macropore.scenario.crop import Crop, check_rotation
from macropore.scenario.declaration import Model, parameter
from macropore.scenario.management import Change, Management
from macropore.scenario.network import check_network
from macropore.scenario.outputs import Outputs
from macropore.scenario.site import Bottom, Ditches, Drains, Initial, Site
from macropore.scenario.soil import Soil
from macropore.scenario.substance import BY_HORIZON, Substance
from macropore.scenario.weather import Weather

StoredNote = Annotated[Note, PlainValidator(Note.of), PlainSerializer(Note.record)]


class Scenario(Model):
    """A soil, its crops, weather and management, and any number of substances."""

    name: str = parameter("", "", "Name for reports", "")
    description: str = parameter("", "", "Free text", "")
    start: NaiveDatetime = parameter("STARTDATE", "", "When the run starts")
    end: NaiveDatetime = parameter("ENDDATE", "", "When it ends: 1927-01-01 includes all of 1926")
    step_scale: float = parameter(
        "", "", "Factor on every time step; 0.25 is four times finer", 1.0, least=0.01, most=1
    )
    soil_origin: Literal["given", "estimated", "calibrated"] = parameter(
        "", "", "Where the soil's parameters come from; estimated ones are for screening", "given"
    )
    weather: Weather = Weather.model_construct()
    site: Site = Site.model_construct()
    soil: Soil
    bottom: Bottom = Bottom.model_construct()
    drains: Drains | None = None
    ditches: Ditches | None = None
    initial: Initial = Initial.model_construct()
    crops: tuple[Crop, ...] = ()
    management: Management = Management.model_construct()
    substances: tuple[Substance, ...] = ()
    changes: tuple[Change, ...] = ()
    outputs: Outputs = Outputs.model_construct()
    # What was assumed in making this scenario. They follow it into its results.
    notes: tuple[StoredNote, ...] = ()
    # Values of a .par that play no part in the run, by section, so that it can be written back.
    unused: dict[str, dict[str, Any]] = {}  # noqa: RUF012

    def replace(self, substance: str | None = None, **values: Any) -> Self:
        """A copy with other parameter values, by MACRO name or plain name.

        `KSM_2` is horizon 2, `KSM_Bt` those called Bt, and `KSM_all` all; `DV` needs no number.
        `substance` says whose parameters are meant where there are several. A name that several
        parts share takes the part first: `replace(**{"application.day": 120})`.
        """
        return with_values(self, [(substance, *change) for change in values.items()])

    def value(self, address: str, substance: str | None = None) -> Any:
        """The value of a parameter, addressed as in `replace`; a list if that means several."""
        return get_value(self, address, substance)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.end <= self.start:
            self.refuse([(("end",), f"the run ends ({self.end}) before it starts ({self.start})")])
        check_network(self.substances)
        check_rotation(self.crops)
        self.refuse([*self._depth_problems(), *self._count_problems()])
        return self

    def _depth_problems(self) -> Iterator[tuple[Key, str]]:
        bottom, depth_cm = self.bottom, self.soil.depth_cm
        too_deep = f"below the base of the profile at {depth_cm:g} cm"
        for part, drainage in (("drains", self.drains), ("ditches", self.ditches)):
            if drainage and 100 * drainage.depth_m > depth_cm + 1e-6:
                macro = drainage.parameters()["depth_m"].macro
                yield (part, "depth_m"), f"{macro} is {drainage.depth_m:g}, {too_deep}"
        if bottom.tension_file and bottom.kind != "tension":
            yield ("bottom", "tension_file"), "it needs the bottom kind tension (BOUNDARY 4)"
        if bottom.kind == "tension" and -bottom.tension_cm > depth_cm:
            yield ("bottom", "tension_cm"), "BOTEN puts the water table above the surface"
        for position, substance in enumerate(self.substances):
            excluded = substance.by_horizon("excluded_water_pct", self.soil)
            for number, (share, horizon) in enumerate(
                zip(excluded, self.soil.horizons, strict=False), 1
            ):
                if share >= horizon.boundary_water_pct:
                    cause = f"{substance.name}: AEXC fills the matrix of horizon {number}"
                    yield ("substances", position, "excluded_water_pct"), cause
            for n, dose in enumerate(substance.applications):
                if dose.incorporation_depth_cm > depth_cm:
                    key = ("substances", position, "applications", n, "incorporation_depth_cm")
                    yield key, f"it is {dose.incorporation_depth_cm:g}, {too_deep}"

    def _count_problems(self) -> Iterator[tuple[Key, str]]:
        counts = {"horizons": len(self.soil.horizons), "layers": sum(self.soil.layer_counts())}
        lists: list[tuple[Key, Model, str, str]] = [
            (("initial",), self.initial, name, "layers") for name in Initial.parameters()
        ]
        for position, each in enumerate(self.substances):
            owner = ("substances", position)
            lists += [(owner, each, name, "horizons") for name in BY_HORIZON]
            lists.append((owner, each, "initial_concentration_mg_per_m3", "layers"))
        for key, model, name, what in lists:
            if isinstance(value := getattr(model, name), tuple) and len(value) != counts[what]:
                macro = model.parameters()[name].macro
                yield (*key, name), f"{macro} has {len(value)} values for {counts[what]} {what}"
        chosen: dict[Key, tuple[int, ...]] = {
            ("outputs", "layers", name): numbers for name, numbers in self.outputs.layers.items()
        }
        for position, tillage in enumerate(self.management.tillages):
            chosen["management", "tillages", position, "layers"] = (tillage.layers,)
        for key, numbers in chosen.items():
            for number in numbers:
                if not 1 <= number <= counts["layers"]:
                    yield key, f"there is no layer {number} among {counts['layers']}"
