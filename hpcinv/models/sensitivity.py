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
        self.prior, self._unknowns = prior, unknowns
        self._pairs = list(zip(solvers, noise, strict=True))
        self._layers = layer_table(np.full(prior.basis.shape[1] - 1, prior.cell_thickness))

    def at(self, field: Field, station: int) -> Linearised:
        values = field.state[field.values_start + station * field.cells :][: field.cells]
        nudged = values + NUDGE * np.eye(field.cells + 1, field.cells)
        responses = np.hstack([self._responses(field, station, nudged, *p) for p in self._pairs])
        observed = np.hstack([np.atleast_2d(n.data.observed)[station] for _, n in self._pairs])
        sigma = np.hstack([noise.sigma_at(field.state, station) for _, noise in self._pairs])
        residuals = (responses - observed) / sigma
        jacobian = np.nan_to_num(residuals[:-1] - residuals[-1]).T / NUDGE
        return Linearised(values.copy(), np.nan_to_num(residuals[-1]), jacobian, observed, sigma)

    def by_mode(self, jacobian: Array) -> Array:
        """(datum, direction): for each mode at unit amplitude, and last for the mean."""
        directions = self.prior.basis
        if bounds := self.prior.bounds:  # the root-mean-square slope of the normal CDF is 0.3
            directions = directions * 0.3 * (bounds[1] - bounds[0])
        return np.c_[jacobian @ directions.T, jacobian.sum(axis=1)]

    def noise_scales(self, field: Field) -> Array:
        return np.array([noise.plain_scale(field.state) for _, noise in self._pairs])

    def _responses(
        self, field: Field, station: int, profiles: Array, solver: Solver, noise: NoiseModel
    ) -> Array:
        unknowns = self._unknowns.values(field.state, noise.index, station).tolist()
        responses = np.full((len(profiles), solver.size), np.nan)
        for row, values in zip(responses, profiles, strict=True):
            self._layers[1] = values
            if (response := solver(self._layers, *unknowns)) is not None:
                row[:] = response
        return responses
