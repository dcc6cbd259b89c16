"""A batch of substances in one run: setting up the engine's arrays, and driving it."""

import numpy as np

from macropore.engine.numerics.arrays import Array, Block, empty, overwrite, with_margins, zeros
from macropore.engine.numerics.compiler import Bound
from macropore.engine.numerics.control import new_batch
from macropore.engine.numerics.tridiagonal import Tridiagonal
from macropore.engine.solute.matrix import LEAST_WATER
from macropore.engine.solute.sorption import settle
from macropore.engine.solute.state import (
    Cells,
    Domain,
    Pores,
    Scratch,
    Substances,
    Transport,
)
from macropore.engine.solute.time_loop import SoluteLedger, advance_solutes
from macropore.engine.water.state import new_step
from macropore.scenario import Scenario, Substance
from macropore.scenario.network import families
from macropore.simulation.drivers import Drivers
from macropore.simulation.layers import Layers
from macropore.simulation.plan import Plan
from macropore.simulation.sampling import build_sampler
from macropore.simulation.solute_properties import MG_PER_M3, properties, properties_by_layer
from macropore.simulation.solute_sources import build_doses, build_network
from macropore.simulation.water_run import WaterRun

# Substances side by side: enough to fill the vector units, few enough to stay in the cache.
BATCH_WIDTH = 16
DOMAINS = ("matrix", "macropore")
PARTITIONED = ("dissolved", "sorbed", "concentration")


def divide_into_batches(substances: tuple[Substance, ...]) -> list[list[int]]:
    """Positions of the substances, in batches that keep parents and metabolites together."""
    batches: list[list[int]] = []
    for members in families(substances):
        if batches and len(batches[-1]) + len(members) <= BATCH_WIDTH:
            batches[-1] += members
        else:
            batches.append(list(members))
    return batches


class SoluteRun:
    def __init__(
        self,
        scenario: Scenario,
        positions: list[int],
        layers: Layers,
        water: WaterRun,
        drivers: Drivers,
        plan: Plan,
    ):
        # Lanes need a power of 2. The spare places stay empty.
        self.positions, self.width = positions, 1 << (len(positions) - 1).bit_length()
        thickness, clock = water.column.thickness, water.clock
        count, width = len(thickness), self.width
        cells = count * width
        sizes = {
            f"{d}_{name}": cells + width * (name == "flow")
            for d in DOMAINS
            for name in Domain._fields
        }
        self.block = block = Block(
            sizes | dict.fromkeys(Cells._fields, cells) | dict.fromkeys(Substances._fields, width)
        )
        self.matrix, self.macropores = (
            Domain(*(block[f"{d}_{n}"] for n in Domain._fields)) for d in DOMAINS
        )
        self.cells = Cells(*map(block.__getitem__, Cells._fields))
        self.substances = Substances(*map(block.__getitem__, Substances._fields))
        down, up = empty(cells + width), empty(cells + width)
        system = zeros(Tridiagonal, cells, above=down, below=up[width:])
        self.transport = zeros(Transport, cells, down=down, up=up, system=system)
        self.scratch = zeros(Scratch, cells + width)
        self.step = new_step(count)[0]

        members = [scenario.substances[i] for i in positions]
        self.doses = with_margins(build_doses(members, clock))
        self.network = with_margins(build_network(members, drivers, clock, count))
        self.outputs = build_sampler(
            plan.solute, block, thickness, width, clock.first, plan.ends, plan.means
        )
        self.daily = build_sampler(
            plan.daily_solute, block, thickness, width, clock.first, clock.day_ends, True
        )
        wanted = [term for request in plan.solute for term in request.variable.terms]
        self.batch = new_batch(width)
        self.batch.needs_partition = any(term.endswith(PARTITIONED) for term in wanted)
        recorders = self.outputs.recorder, self.daily.recorder
        self.ledger = SoluteLedger(block.values, *recorders, self.batch, water.tape.layout)
        self.pores = zeros(
            Pores,
            count,
            thickness=thickness,
            closeness=water.column.closeness,
            exchange=water.column.exchange,
            dispersive=empty(count + 1),
            diffusive=empty(count + 1),
        )
        self._set_properties(scenario, layers, water)
        self._set_initial_state(members)
        self.settlers = [Bound(settle, domain) for domain in (self.matrix, self.macropores)]
        self.follow = Bound(
            advance_solutes,
            self.pores,
            self.matrix,
            self.macropores,
            self.cells,
            self.substances,
            self.doses,
            self.network,
            self.transport,
            self.scratch,
            self.ledger,
            self.step,
            rest=(water.tape.frames,),
        )

    def by_layer(self, name: str) -> Array:
        """A view of the engine's numbers as [layer, substance]."""
        return self.block[name].reshape(-1, self.width)

    def _set_properties(self, scenario: Scenario, layers: Layers, water: WaterRun) -> None:
        soil, column, batch = scenario.soil, water.column, self.batch
        for s, position in enumerate(self.positions):
            substance = scenario.substances[position]
            values = properties_by_layer(substance, soil, layers, column) | properties(substance)
            for name, value in values.items():
                self.by_layer(name)[:, s] = value
        open_water = water.step.stores.matrix_water[:, None] - self.by_layer("excluded_water")
        self.by_layer("matrix_water")[:] = np.maximum(open_water, LEAST_WATER)
        self.by_layer("macropore_water")[:] = water.step.stores.macropore_water[:, None]
        porosity = layers["saturated_water_pct"] / 100
        overwrite(self.pores, porosity=porosity, earlier_water=water.step.stores.matrix_water)

        residence = scenario.site.groundwater_residence_days
        batch.groundwater_turnover = 1 / (24 * residence) if residence else 0.0
        batch.dispersivity, batch.mixing_depth = 10 * soil.dispersivity_cm, soil.mixing_depth_mm
        batch.base_closeness = (
            1 / column.thickness[-1] if scenario.bottom.kind == "tension" else 0.0
        )
        rates = sum(
            self.by_layer(f"{d}_{phase}_decay") for d in DOMAINS for phase in ("liquid", "solid")
        )
        batch.degrading_layers = len(np.trim_zeros(np.max(rates, axis=1), "b"))
        batch.day = -1
        batch.drains = water.control.drains
        batch.is_nonlinear = self.matrix.nonlinearity.any()
        batch.is_kinetic = self.cells.kinetic_sites.any() or self.cells.kinetic_sorbed.any()
        batch.has_tritium = self.substances.is_tritium.any()
        batch.has_bare_macropores = not self.by_layer("macropore_sites")[
            :, : len(self.positions)
        ].all()

    def _set_initial_state(self, members: list[Substance]) -> None:
        """All sorption sites start in equilibrium with the initial concentration."""
        concentration = np.zeros_like(self.by_layer("matrix_mass"))
        for s, substance in enumerate(members):
            concentration[:, s] = np.multiply(substance.initial_concentration_mg_per_m3, MG_PER_M3)
        c = concentration.ravel()
        sorbed = c ** (self.matrix.nonlinearity + 1)
        for domain in (self.matrix, self.macropores):
            domain.mass[:] = domain.water * c + domain.sites * sorbed
        self.cells.kinetic_sorbed[:] = self.cells.kinetic_sites * sorbed
        if c.any() or len(self.network.driven):
            self.batch.reached_layers = len(concentration)

    def settle(self) -> None:
        """Solve the isotherm anew, after masses or sites were set from outside the engine."""
        for settler in self.settlers:
            settler()

    def change(self, scenario: Scenario, layers: Layers, water: WaterRun) -> None:
        """Go on with other parameters. Each domain keeps its mass."""
        self._set_properties(scenario, layers, water)
        self.settle()

    def mix(self, layer_count: int, intensity: float) -> None:
        """Tillage: move each pool of the top layers toward an even spread over them."""
        thickness = self.pores.thickness[:layer_count, None]
        for name in ("matrix_mass", "macropore_mass", "kinetic_sorbed"):
            mass = self.by_layer(name)[:layer_count]
            mass += intensity * (mass.sum(axis=0) * thickness / thickness.sum() - mass)
        self.batch.reached_layers = max(self.batch.reached_layers, layer_count)

    def matrix_concentration(self) -> Array:
        """mg/m³, by [layer, substance]."""
        capacity = self.matrix.water + self.matrix.sites * self.matrix.affinity
        return (self.matrix.mass / capacity).reshape(-1, self.width) / MG_PER_M3
