"""Field moves that learn, in burn-in, which directions the data bind."""

import numpy as np

from hpcinv._native.field import Field
from hpcinv._native.field_moves import HyperMove, WeightedPCN
from hpcinv._native.solver import Solver
from hpcinv.base import limits
from hpcinv.base.arrays import Array
from hpcinv.base.errors import InputError
from hpcinv.models.field_prior import FieldPrior
from hpcinv.models.likelihood import UnknownSlots
from hpcinv.models.noise import NoiseModel
from hpcinv.physics.earth import layer_table

NUDGE = 1e-3
RANGE_BANDS = 8
BLOCK_DEVIATES = 400


def blocks(prior: FieldPrior) -> tuple[list[int], int]:
    """The first knots of blocks that overlap by half, and their length."""
    knots = prior.lateral.knots
    span = max(1, min(prior.lateral.block, knots, BLOCK_DEVIATES // len(prior.basis)))
    return sorted({*range(0, knots - span, -(-span // 2)), knots - span}), span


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

    def jacobian(self, field: Field, station: int) -> Array:
        """(datum, direction): for each mode at unit amplitude, and last for the mean."""
        values = field.state[field.values_start + station * field.cells :][: field.cells]
        directions = self.prior.basis
        if bounds := self.prior.bounds:  # the root-mean-square slope of the normal CDF is 0.3
            directions = directions * 0.3 * (bounds[1] - bounds[0])
        nudged = (values + NUDGE * direction for direction in (*directions, 1.0, 0.0))
        responses = np.array([self._standardised(field, station, each) for each in nudged])
        return np.nan_to_num(responses[:-1] - responses[-1]).T / NUDGE

    def _standardised(self, field: Field, station: int, values: Array) -> Array:
        self._layers[1], parts = values, [np.empty(0)]
        for solver, noise in self._pairs:
            unknowns = self._unknowns.values(field.state, noise.index, station)
            response = solver(self._layers, *unknowns)
            sigma = noise.sigma_at(field.state, station)
            parts.append((np.nan if response is None else response) / sigma)
        return np.concatenate(parts)


class GaussNewtonPCN(WeightedPCN):
    """The Hessian is averaged over the states met, which guards against the nonlinearity."""

    def __init__(self, field: Field, sensitivity: Sensitivity, others: list[HyperMove]) -> None:
        self._starts, self._span = blocks(sensitivity.prior)
        rows = sensitivity.prior.amplitudes
        middles = (np.arange(RANGE_BANDS) + 0.5) / RANGE_BANDS if len(rows) > 1 else np.zeros(1)
        self._bands = np.tile(rows[(middles * (len(rows) - 1)).round().astype(int)], self._span)
        hessians = len(self._starts) * len(self._bands) * self._bands.shape[1] ** 2
        if (size := 8 * (hessians + field.stations * field.modes**2)) > limits.TUNING_BYTES:
            raise InputError(
                f"model: each chain would need {size / 2**30:,.1f} GB, and the limit is "
                f"{limits.TUNING_BYTES // 2**30} GB; use fewer cells, a longer range, or a part of "
                "the line"
            )
        super().__init__("Gauss-Newton pCN", 100, field, self._starts, self._span, len(self._bands))
        self._sensitivity, self._others = sensitivity, others
        self.memory["information"] = np.zeros((field.stations, field.modes + 1, field.modes + 1))
        self.memory["rounds"] = np.zeros(1)

    def retune(self) -> None:
        information, rounds = self.memory["information"], self.memory["rounds"]
        rounds += 1
        share = 1.0 if rounds <= 3 else 1 / (rounds[0] - 2)  # the first states are far off
        for station, matrix in enumerate(information):
            jacobian = self._sensitivity.jacobian(self.field, station)
            matrix += share * (jacobian.T @ jacobian - matrix)
        lateral = self._sensitivity.prior.lateral
        first, end = lateral.reach()
        for block, start in enumerate(self._starts):
            stations = slice(first[start], end[start + self._span - 1])
            weights = lateral.columns(start, self._span, stations)
            pairs = weights[:, :, None] * weights[:, None]  # (station, knot, knot)
            products = np.tensordot(pairs, information[stations, :-1, :-1], (0, 0))
            hessian = products.transpose(0, 2, 1, 3).reshape(self.memory["axes"].shape[1:])
            for i, amplitude in enumerate(self._bands, block * len(self._bands)):
                curvature, axes = np.linalg.eigh(hessian * np.outer(amplitude, amplitude))
                self.memory["curvature"][i] = np.maximum(curvature, 0)
                self.memory["axes"][i] = axes.T
        for move in self._others:
            self._teach(move, information.sum(axis=0))

    def _teach(self, move: HyperMove, information: Array) -> None:
        """Have it hold the combinations that the data of the whole line bear on."""
        amplitude = self._sensitivity.prior.amplitudes[0]
        strength, axes = np.linalg.eigh(information[:-1, :-1] * np.outer(amplitude, amplitude))
        count = min(np.sum(strength > 1), len(move.memory["level"]))
        axes, strength = axes[:, ::-1][:, :count].T, strength[::-1][:count]
        move.memory["count"][0] = count
        move.memory["held"][:count] = axes / amplitude
        move.memory["level"][:count] = axes @ (amplitude * information[:-1, -1]) / strength
