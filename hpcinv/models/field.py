"""Log resistivity on fixed cells, with a geostatistical prior (Zhou et al. 2023)."""

from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from typing import Any, cast

import numpy as np
from msgspec.structs import replace

from hpcinv._native.chain import Chain, Move
from hpcinv._native.field import HYPER_FIELDS, Field
from hpcinv._native.field_moves import HyperMove, Redraw
from hpcinv._native.solver import Solver
from hpcinv._native.target import Target
from hpcinv.base import limits
from hpcinv.base.arrays import Array, Arrays
from hpcinv.base.errors import InputError
from hpcinv.base.phrases import significant, span
from hpcinv.config.schema import FieldModel, GaussianPrior, filled_from
from hpcinv.models.base import EarthModel, Layout, Pace, resolved_bounds, resolved_depth
from hpcinv.models.data_prior import data_image, usual_level, wide_prior
from hpcinv.models.depths import depth_grid
from hpcinv.models.descent import descend
from hpcinv.models.field_prior import FieldPrior, field_prior
from hpcinv.models.forces import adjoint_solvers, force_on
from hpcinv.models.gauss_newton import GaussNewtonPCN, blocks
from hpcinv.models.sensitivity import Sensitivity
from hpcinv.models.state import draw_uniform
from hpcinv.models.whole_line import WholeLine
from hpcinv.physics.dataset import DataSet
from hpcinv.physics.method import SensedRange
from hpcinv.physics.properties import PROPERTIES, RESISTIVITY
from hpcinv.physics.registry import method_of
from hpcinv.problem import Problem

NAME = RESISTIVITY.name
FIRST_SWEEPS = 600  # of the first burn-in, with Hamiltonian steps
# In a sweep, whose blocks have a weight of 100 each: the weight of paths of the whole line, and a
# factor on that of the noise's moves. Each of those scores the whole line.
LINE_WEIGHT, LINE_NOISE_EMPHASIS = 200, 1300
# Beside the long paths of an adjoint, a sounding's mean, sill and range move so much more often.
ADJOINT_HYPER_WEIGHTS = 1.5, 2.5, 6
STORED_CELLS = 2**22  # of all draws, by default


class FieldOfCells(EarthModel):
    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.properties = [NAME]
        self.settings = cast(FieldModel, problem.run.model)
        self.is_section = len(self.distance) > 1
        given = self.settings.prior
        self._is_hamiltonian = given != "uniform" and problem.run.sampler.method != "fft_ma"
        self.hyper: dict[str, Any] = {name: getattr(given, name, 1.0) for name in HYPER_FIELDS}

    @cached_property
    def prior(self) -> FieldPrior:
        moving_average = self.problem.run.sampler.method == "fft_ma"
        return field_prior(self.settings, self.distance, moving_average)

    @staticmethod
    def resolve(settings: FieldModel, sensed: SensedRange, data: list[DataSet]) -> FieldModel:
        if list(sensed.bounds) != [NAME]:
            raise InputError('model.kind = "field" serves data that sense resistivity alone')
        max_depth, stations = resolved_depth(settings, sensed), len(data[0].distance)
        cells = settings.cells or (50 if stations > 1 else 100)
        if stations * cells > limits.CELLS:
            raise InputError(
                f"model: {stations * cells:,} cells, and the limit is {limits.CELLS:,}"
            )
        settings = replace(settings, max_depth=max_depth, cells=cells)
        if settings.prior == "uniform":
            return replace(settings, **resolved_bounds(settings, sensed))
        if settings.log10_resistivity:
            raise InputError('model.log10_resistivity applies only with prior = "uniform"')
        prior = settings.prior or GaussianPrior()
        if isinstance(prior, GaussianPrior):
            prior = _completed(prior, data, max_depth, cells)
        else:
            prior = data_image(data, max_depth, cells).prior()
        ranges = np.atleast_1d(np.array(prior.range))
        if ranges[0] < max_depth / cells / 10 or ranges[-1] > 10 * max_depth:
            raise InputError(
                f"model.prior.range must lie from a tenth of a cell ({max_depth / cells / 10:g} m) "
                "to ten times max_depth; lengths are in metres"
            )
        lateral = prior.lateral_range
        if stations > 1 and lateral and lateral < np.median(np.diff(data[0].distance)) / 10:
            data[0].warnings.append(
                f"a lateral_range of {lateral:g} m ties no two soundings together; were km meant?"
            )
        return replace(settings, prior=prior)

    def describe(self) -> str:
        settings, prior = self.settings, self.settings.prior
        text = f"{settings.cells} cells to {settings.max_depth:,.10g} m"
        if self.is_section:
            text += f" under each of {len(self.distance)} stations"
        if not isinstance(prior, GaussianPrior):
            low, high = settings.log10_resistivity or ()
            return f"{text}, {NAME} uncorrelated and uniform from {low:g} to {high:g}"
        values = (span(self.hyper[name]) for name in HYPER_FIELDS)
        text += ", {} variogram, mean {}, sill {}, range {} m".format(prior.variogram, *values)
        if self.is_section:
            text += f" in depth and {prior.lateral_range:g} m along the line"
        return text

    def sweep(self) -> int:
        """The steps in which a chain visits each part of the line about once."""
        return self._blocks + self.declared.station_moves

    @cached_property
    def _blocks(self) -> int:
        return len(blocks(self.prior, self._is_hamiltonian)[0])

    def pace(self, solve_seconds: float) -> Pace:
        cells, stations = self.settings.cells or 0, len(self.distance)
        steps = 150_000 * self.sweep() if self.is_section else 500_000
        step_seconds = solve_seconds * cells / 30 * min(stations, 20)  # a block reaches about 20
        draws = min(20_000, STORED_CELLS // (cells * stations))
        return Pace(step_seconds, steps, draws, FIRST_SWEEPS * self.sweep() * self._is_hamiltonian)

    def unknowns(self) -> dict[str, int]:
        sampled = {
            f"prior_{n}": self.model_start + i
            for i, n in enumerate(HYPER_FIELDS)
            if isinstance(self.hyper[n], tuple)
        }
        return super().unknowns() | sampled

    def _earth_parts(self, target: Target) -> dict[str, slice]:
        field, start = cast(Field, target), self.model_start
        parts = {f"prior_{n}": slice(at, at + 1) for at, n in enumerate(HYPER_FIELDS, start)}
        return parts | {
            "deviates": slice(field.deviates_start, field.sums_start),
            "station_sums": slice(field.sums_start, field.values_start),
            NAME: slice(field.values_start, field.predicted_start),
        }

    def chain(
        self, solvers: list[Solver], seed: np.random.SeedSequence, for_whole_run: bool = False
    ) -> Chain:
        field, sampler = Field(self.prior, self._likelihood(solvers)), self.problem.run.sampler
        adjoints = adjoint_solvers(self.problem.fitted, field.cells) if self._is_hamiltonian else []
        hyper, line = self._hyper_moves(field, bool(adjoints)), None
        main: list[Move]
        if sampler.method == "fft_ma":
            count = sampler.redraw or max(1, field.modes // 15)
            main = [Redraw("redraw deviates", 100, field, *blocks(self.prior, False), count)]
        else:
            sensitivity = Sensitivity(self.prior, self.declared, solvers, self.noise)
            parts = field, adjoints, self.noise, sensitivity.slots
            force = force_on(*parts) if self._is_hamiltonian else None
            if force and adjoints and self.is_section:
                line = WholeLine(LINE_WEIGHT / self._blocks, field, self.prior, force, self.hyper)
            weighted = GaussNewtonPCN(field, sensitivity, hyper, force, line)
            main = [weighted, *weighted.hamiltonians]
        scalars = self._scalar_moves(field, self._blocks, self._noise_emphasis(line is not None))
        return self._chain(field, [*main, *hyper, *scalars], seed)

    def _noise_emphasis(self, moves_whole_line: bool) -> float:
        """Beside a section's steps, those of the noise cost next to nothing."""
        if moves_whole_line:
            return float(np.clip(LINE_NOISE_EMPHASIS / self._blocks, 3, 20))
        return 3.0 if self._blocks > 1 else 1.0

    def _hyper_moves(self, field: Field, has_adjoint: bool) -> list[HyperMove]:
        if self.is_section:
            weights = np.full(3, 120 / self._blocks)
        else:
            weights = 20 * np.array(ADJOINT_HYPER_WEIGHTS if has_adjoint else (1, 1, 1))
        level = self.prior.lateral.level()
        return [
            HyperMove(f"prior {name}", weights[i], field, i, self.hyper[name], level)
            for i, name in enumerate(HYPER_FIELDS)
            if isinstance(self.hyper[name], tuple)
        ]

    def improve_start(self, chain: Chain, solvers: list[Solver], rng: np.random.Generator) -> None:
        """Hamiltonian steps are slow to get in from afar."""
        super().improve_start(chain, solvers, rng)
        if self._is_hamiltonian and self.problem.fitted:
            _, sill, reach = chain.target.state[self.model_start :][:3]
            amplitude = (
                np.sqrt(sill) * self.prior.amplitudes[abs(self.prior.ranges - reach).argmin()]
            )
            sensitivity = Sensitivity(self.prior, self.declared, solvers, self.noise)
            descend(cast(Field, chain.target), sensitivity, amplitude, self._first_guess)

    @cached_property
    def _first_guess(self) -> Array | None:
        """The image of data whose misfit has false minima, if they give one."""
        data, settings = self.problem.data, self.settings
        if any(method_of(each.settings).has_false_minima for each in data):
            with suppress(InputError):
                return data_image(data, settings.max_depth or 0, settings.cells or 0).values
        return None

    def draw_state(self, chain: Chain, rng: np.random.Generator) -> Array:
        field = cast(Field, chain.target)
        state = np.zeros_like(field.state)
        hyper = [draw_uniform(self.hyper[name], rng) for name in HYPER_FIELDS]
        values = np.r_[hyper, rng.standard_normal(field.knots * field.modes)]
        state[field.model_start :][: len(values)] = values
        return self._with_scalars(state, rng)

    def pack(self, states: Array, chain: Chain) -> Arrays:
        field = cast(Field, chain.target)
        shape = (len(states), *[field.stations] * self.is_section, field.cells)
        values = states[:, field.values_start : field.predicted_start]
        own = {
            u.name: states[:, self.declared.parts[u.name]].copy() for u in self.declared.along_line
        }
        return {NAME: values.astype(np.float32).reshape(shape)} | own

    def unpack(self, draws: Arrays) -> Iterator[Arrays]:
        yield {name: draws[name] for name in self.layout()}

    def layout(self) -> Layout:
        layout: Layout = {NAME: (tuple(self.coordinates()), PROPERTIES[NAME].unit)}
        return layout | {each.name: (("station",), each.unit) for each in self.declared.along_line}

    def coordinates(self) -> Arrays:
        depth = depth_grid(self.problem)
        return ({"station": self.distance} if self.is_section else {}) | {"depth": depth}


def _completed(
    prior: GaussianPrior, data: list[DataSet], max_depth: float, cells: int
) -> GaussianPrior:
    """What is left out is sampled for a sounding, and fixed for a section, whose run files must
    keep their posterior. A line shows nothing narrower than the system's footprint.
    """
    centre = 0.0  # with a given mean, the data need not have an image
    if prior.mean is None:
        centre = usual_level(data, max_depth, cells)
    if len(data[0].distance) == 1:
        return filled_from(prior, wide_prior(centre, max_depth))
    footprint = significant(method_of(data[0].settings).footprint(data[0]), 2)
    return filled_from(
        prior,
        GaussianPrior(
            mean=centre, sill=0.25, range=significant(max_depth / 6, 2), lateral_range=footprint
        ),
    )
