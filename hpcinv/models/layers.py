"""An unknown number of layers, described by their interfaces (Mandolesi et al. 2018) or by
Voronoi nuclei (Bodin et al. 2012).
"""

from collections.abc import Iterator
from typing import cast

import numpy as np

from hpcinv._native.chain import Chain
from hpcinv._native.layered import CELL_SIZE, Layered
from hpcinv._native.solver import Solver
from hpcinv._native.target import Target
from hpcinv.base.arrays import Array, Arrays
from hpcinv.base.phrases import span
from hpcinv.config.schema import LayersModel
from hpcinv.models.base import (
    EarthModel,
    Layout,
    Pace,
)
from hpcinv.models.depths import depth_grid, profiles
from hpcinv.models.excursions import PlannedExcursion, may_pay
from hpcinv.models.layer_keys import partition_of, prior_unknowns, resolved_layers
from hpcinv.models.move_set import coupled_moves, decay_moves, layer_moves
from hpcinv.models.refitting import RefittingMove
from hpcinv.models.state import N_LAYERS
from hpcinv.physics.dataset import DataSet
from hpcinv.physics.method import SensedRange
from hpcinv.physics.properties import PROPERTIES, RESISTIVITY
from hpcinv.physics.registry import method_of
from hpcinv.physics.rocks import rock_law, rocks_in_words
from hpcinv.problem import Problem

DEFAULT_STEPS = ((5e-6, 10_000_000), (5e-4, 1_000_000), (np.inf, 100_000))  # by seconds a solve
BATCH_VALUES = 2**21


class Layers(EarthModel):
    def __init__(self, problem: Problem) -> None:
        self.settings = cast(LayersModel, problem.run.model)
        self._rocks, rock_unknowns = rock_law(self.settings)
        super().__init__(problem, [rock_unknowns, prior_unknowns(self.settings)])
        self.prior = partition_of(self.settings)
        self.properties = list(self.prior.bounds)
        methods = [method_of(data.settings) for data in problem.data]
        self.sees_resistors = any(method.sees_resistors for method in methods)
        self.sees_delays = any(method.sees_delays for method in methods)
        self._columns = ["position", *self.properties]  # of a cell

    @staticmethod
    def resolve(settings: LayersModel, sensed: SensedRange, data: list[DataSet]) -> LayersModel:
        return resolved_layers(settings, sensed, data)

    def describe(self) -> str:
        prior = self.prior
        positions = "nuclei" if prior.voronoi else "interfaces"
        spread = "log-uniform" if prior.log_depth else "uniform"
        parts = [
            f"{prior.layers[0]} to {prior.layers[1]} layers" + ", fewer favoured" * prior.falling,
            f"{positions} {spread} from {prior.min_depth:,.10g} to {prior.max_depth:,.10g} m",
            *([f"at least {prior.min_gap:g} m apart"] if prior.min_gap else []),
        ]
        for name in (each.name for each in prior.primaries):
            parts.append("{} from {:g} to {:g}".format(name, *prior.bounds[name]))
            if name in prior.own_half_space:
                parts.append(
                    f"but {span(getattr(self.settings.half_space, name))} in the half-space"
                )
        if prior.depth_bounds:
            parts.append("narrowing with depth")
        for each in (PROPERTIES[name] for name in prior.stepped):
            scale = span(getattr(self.settings, each.step_key))
            unit = each.unit if each.isotropic_share else "decades"
            parts.append(f"heavy-tailed steps in {each.short} on a scale of {scale} {unit}")
        if self.settings.vs_fall:
            parts.append(f"falls of Vs on {self.settings.vs_fall:g} of that scale")
        if self.settings.max_reversal is not None:
            parts.append(f"reversals of at most {100 * self.settings.max_reversal:g} %")
        if self.settings.vs:
            parts.append(rocks_in_words(self.settings))
        return ", ".join(parts)

    def chain(
        self, solvers: list[Solver], seed: np.random.SeedSequence, for_whole_run: bool = False
    ) -> Chain:
        costs = [method_of(data.settings).step_seconds for data in self.problem.data]
        order = np.argsort(costs, stable=True).tolist()
        target = Layered(self.prior, self._likelihood(solvers), self._rocks, order)
        moves = layer_moves(target, self.prior, self.problem.shallowest, self.sees_resistors)
        moves += self._scalar_moves(target)
        moves += coupled_moves(target, self.prior, self.declared, self.sees_delays)
        heights = [method_of(data.settings).decay_height(data) for data in self.problem.data]
        moves += decay_moves(target, self.prior, max(heights))
        for noise in self.noise:
            own = method_of(noise.data.settings).unknowns(noise.data)
            if any(u.mimicked_by == "deep layers" and u.name in self.declared.slots for u in own):
                p = self.prior.properties.index(RESISTIVITY)
                moves.append(RefittingMove(target, p, noise, self.declared))
        if for_whole_run and may_pay(self.problem):
            moves.append(PlannedExcursion(self, target, solvers))
        return self._chain(target, moves, seed)

    def complete_layers(self, table: Array, state: Array) -> Array:
        return self._rocks(table, self.declared.values(state, len(self.noise), 0))

    def pace(self, solve_seconds: float) -> Pace:
        steps = next(steps for cost, steps in DEFAULT_STEPS if solve_seconds < cost)
        methods = [method_of(data.settings) for data in self.problem.data]
        costliest = max(methods, key=lambda method: method.step_seconds)
        return Pace(solve_seconds, steps, 20_000, costliest.first_burn_in, costliest.first_thin)

    def draw_state(self, chain: Chain, rng: np.random.Generator, layers: int = 0) -> Array:
        """By default one of the prior's simpler models, which come to fit the data soonest."""
        fewest, most = self.prior.layers
        layers = layers or int(rng.integers(fewest, min(fewest + 5, most) + 1))
        state = np.zeros_like(chain.target.state)
        state[N_LAYERS] = layers
        cells = self.cells(state)[:layers]
        positions = self.prior.draw_positions(layers, rng)
        cells[layers - len(positions) :, 0] = positions
        if self.prior.stepped:  # whose scales the values depend on
            self._with_scalars(state, rng)
        scales = self.declared.values(state, -1, 0)
        for p, name in enumerate(self.properties):
            cells[:, 1 + p] = self.prior.draw_values(name, cells[:, 0], scales[p], rng)
        return state if self.prior.stepped else self._with_scalars(state, rng)

    def _earth_parts(self, target: Target) -> dict[str, slice]:
        start, end = self.model_start, target.predicted_start
        return {name: slice(start + i, end, CELL_SIZE) for i, name in enumerate(self._columns)}

    def cells(self, states: Array) -> Array:
        """A view of one state or several as (..., layer, position and then each property)."""
        shape = (self.prior.layers[1], CELL_SIZE)
        flat = states[..., self.model_start : self.model_start + shape[0] * shape[1]]
        return flat.reshape(*states.shape[:-1], *shape)

    def pack(self, states: Array, chain: Chain) -> Arrays:
        """The layers of all draws, end to end."""
        counts = states[:, N_LAYERS].astype(np.int32)
        cells = self.cells(states)
        used = cells[np.arange(self.prior.layers[1]) < counts[:, None]]
        packed = {name: used[:, i].copy() for i, name in enumerate(self._columns)}
        for name, zone in self.prior.dead_zones.items():
            packed[name] -= packed[name].clip(-zone, zone)
        for name in self.prior.own_half_space:
            slot = self.declared.slots.get(f"half_space_{name}")
            own = getattr(self.settings.half_space, name) if slot is None else states[:, slot]
            packed[name][np.cumsum(counts) - 1] = own
        return {"n_layers": counts} | packed

    def unpack(self, draws: Arrays) -> Iterator[Arrays]:
        depth, most = depth_grid(self.problem), self.prior.layers[1]
        offsets = np.r_[0, np.cumsum(draws["n_layers"])]
        size = BATCH_VALUES // (len(depth) + 4 * most)
        for start in range(0, len(draws["n_layers"]), size):
            counts = draws["n_layers"][start : start + size]
            padded = {}
            for name in self._columns:
                padded[name] = np.full((len(counts), most), np.nan)
                span = slice(offsets[start], offsets[start + len(counts)])
                padded[name][np.arange(most) < counts[:, None]] = draws[name][span]
            interfaces = padded["position"][:, 1:]
            if self.prior.voronoi:
                interfaces = (interfaces + padded["position"][:, :-1]) / 2
            layers = {f"layer_{name}": padded[name] for name in self.properties}
            yield self.with_profiles({"n_layers": counts, "interface_depth": interfaces} | layers)

    def earth_variables(self) -> list[str]:
        return ["interface_depth", *(f"layer_{name}" for name in self.properties)]

    def with_profiles(self, earths: Arrays) -> Arrays:
        interfaces, depth = earths["interface_depth"], depth_grid(self.problem)
        return earths | {
            name: profiles(interfaces, earths[f"layer_{name}"], depth).astype(np.float32)
            for name in self.properties
        }

    def layout(self) -> Layout:
        layout: Layout = {"n_layers": ((), ""), "interface_depth": (("interface",), "m")}
        for name in self.properties:
            layout[f"layer_{name}"] = (("layer",), PROPERTIES[name].unit)
            layout[name] = (("depth",), PROPERTIES[name].unit)
        return layout

    def coordinates(self) -> Arrays:
        most = self.prior.layers[1]
        depth = depth_grid(self.problem)
        return {"interface": np.arange(most - 1), "layer": np.arange(most), "depth": depth}
