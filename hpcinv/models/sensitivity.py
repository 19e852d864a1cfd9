"""How the data of a field change with its cells."""

from typing import NamedTuple

import numpy as np

from hpcinv._native.field import Field
from hpcinv._native.solver import Solver
from hpcinv.base.arrays import Array
from hpcinv.models.field_prior import FieldPrior
from hpcinv.models.likelihood import UnknownSlots
from hpcinv.models.noise import NoiseModel
from hpcinv.physics.earth import layer_table

NUDGE = 1e-3


class Linearised(NamedTuple):
    """One station's residuals over their errors, about a profile."""

    values: Array  # log10 resistivity, by cell
    residuals: Array
    jacobian: Array  # (datum, cell)
    observed: Array
    sigma: Array
    unknowns: Array  # the sampled ones that bear on the data
    slopes: Array  # (datum, unknown)

    def standardised(self, predicted: Array) -> Array:
        return np.nan_to_num((predicted - self.observed) / self.sigma)


class Sensitivity:
    """Finite-difference Jacobians of the standardised data at a chain's state."""

    def __init__(
        self,
        prior: FieldPrior,
        unknowns: UnknownSlots,
        solvers: list[Solver],
        noise: list[NoiseModel],
    ) -> None:
        self.prior, self._unknowns, self.slots = prior, unknowns, unknowns.bearing()
        self._pairs = list(zip(solvers, noise, strict=True))
        self._layers = layer_table(np.full(prior.basis.shape[1] - 1, prior.cell_thickness))

    def at(self, field: Field, station: int) -> Linearised:
        values = field.state[field.values_start + station * field.cells :][: field.cells]
        nudged = values + NUDGE * np.eye(field.cells + 1, field.cells)
        slots, start = self.slots[station], field.state[: field.model_start]
        trials = [(profile, start) for profile in nudged]
        trials += [(values, start + NUDGE * (np.arange(len(start)) == slot)) for slot in slots]
        responses = np.hstack([self._responses(station, trials, *pair) for pair in self._pairs])
        observed = np.hstack([np.atleast_2d(n.data.observed)[station] for _, n in self._pairs])
        sigma = np.hstack([noise.sigma_at(field.state, station) for _, noise in self._pairs])
        residuals = (responses - observed) / sigma
        here = residuals[field.cells]
        changes = np.nan_to_num(residuals - here).T / NUDGE
        jacobian, slopes = changes[:, : field.cells], changes[:, field.cells + 1 :]
        parts = np.nan_to_num(here), jacobian, observed, sigma, start[slots], slopes
        return Linearised(values.copy(), *parts)

    def by_mode(self, jacobian: Array) -> Array:
        """(datum, direction): for each mode at unit amplitude, and last for the mean."""
        directions = self.prior.basis
        if bounds := self.prior.bounds:  # the root-mean-square slope of the normal CDF is 0.3
            directions = directions * 0.3 * (bounds[1] - bounds[0])
        return np.c_[jacobian @ directions.T, jacobian.sum(axis=1)]

    def noise_scales(self, field: Field) -> Array:
        return np.array([noise.plain_scale(field.state) for _, noise in self._pairs])

    def _responses(
        self, station: int, trials: list[tuple[Array, Array]], solver: Solver, noise: NoiseModel
    ) -> Array:
        """Each trial is a profile, and the start of a state."""
        responses, last = np.full((len(trials), solver.size), np.nan), None
        for row, (values, state) in zip(responses, trials, strict=True):
            self._layers[1] = values
            if state is not last:
                unknowns, last = self._unknowns.values(state, noise.index, station).tolist(), state
            if (response := solver(self._layers, *unknowns)) is not None:
                row[:] = response
        return responses
