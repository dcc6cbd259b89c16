"""The whole description of a simulation."""

from typing import Annotated, Any, Literal, Self

from pydantic import NaiveDatetime, PlainSerializer, PlainValidator, model_validator

from macropore.notes import Note
from macropore.scenario.addressing import get_value, with_values
from macropore.scenario.crop import Crop, check_rotation
from macropore.scenario.declaration import Model, parameter
from macropore.scenario.management import Change, Management
from macropore.scenario.outputs import Outputs
from macropore.scenario.site import Bottom, Ditches, Drains, Initial, Site
from macropore.scenario.soil import Soil
from macropore.scenario.substance import BY_HORIZON, Substance, parents_first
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

        `KSM_2` is horizon 2 and `ASCALE_all` every horizon; `DV` and `dt50_days` need no number.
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
            raise ValueError(f"the run ends ({self.end}) before it starts ({self.start})")
        parents_first(self.substances)
        check_rotation(self.crops)
        if problems := self._depth_problems() + self._count_problems():
            raise ValueError("; ".join(problems))
        return self

    def _depth_problems(self) -> list[str]:
        problems = []
        for drainage in (self.drains, self.ditches):
            if drainage and 100 * drainage.depth_m > self.soil.depth_cm + 1e-6:
                problems.append(
                    f"{drainage.label('depth_m')} is {drainage.depth_m:g}, "
                    f"below the base of the profile at {self.soil.depth_cm:g} cm"
                )
        if self.bottom.tension_file and self.bottom.kind != "tension":
            problems.append("tension_file needs the bottom kind tension (BOUNDARY 4)")
        if self.bottom.kind == "tension" and -self.bottom.tension_cm > self.soil.depth_cm:
            problems.append("tension_cm (BOTEN) puts the water table above the surface")
        for substance in self.substances:
            excluded = substance.by_horizon("excluded_water_pct", self.soil)
            for number, (part, horizon) in enumerate(
                zip(excluded, self.soil.horizons, strict=False), 1
            ):
                if part >= horizon.boundary_water_pct:
                    problems.append(f"{substance.name}: AEXC fills the matrix of horizon {number}")
        return problems

    def _count_problems(self) -> list[str]:
        horizons, layers = len(self.soil.horizons), sum(self.soil.layer_counts())
        lists: list[tuple[str, Model, str, int, str]] = [
            ("initial", self.initial, name, layers, "layers") for name in Initial.parameters()
        ]
        for each in self.substances:
            lists += [(each.name, each, name, horizons, "horizons") for name in BY_HORIZON]
            lists.append((each.name, each, "initial_concentration_mg_per_m3", layers, "layers"))
        problems = [
            f"{owner}: {model.label(name)} has {len(value)} values for {count} {what}"
            for owner, model, name, count, what in lists
            if isinstance(value := getattr(model, name), tuple) and len(value) != count
        ]
        chosen = {f"output {name}": numbers for name, numbers in self.outputs.layers.items()}
        chosen["tillage (TILLLAY)"] = tuple(tillage.layers for tillage in self.management.tillages)
        return problems + [
            f"{owner}: there is no layer {number} among {layers}"
            for owner, numbers in chosen.items()
            for number in numbers
            if not 1 <= number <= layers
        ]
