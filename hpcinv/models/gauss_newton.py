"""Field moves that learn, in burn-in, which directions the data bind."""

import numpy as np

from hpcinv import _native
from hpcinv._native.chain import Move
from hpcinv._native.field import Field
from hpcinv._native.field_moves import HyperMove, WeightedPCN
from hpcinv._native.force import Force
from hpcinv.base import limits
from hpcinv.base.arrays import Array
from hpcinv.base.errors import InputError
from hpcinv.models.field_prior import FieldPrior
from hpcinv.models.forces import teach_force
from hpcinv.models.sensitivity import Sensitivity
from hpcinv.models.whole_line import WholeLine

RANGE_BANDS, SECTION_BANDS = 8, 3
BLOCK_DEVIATES = 400
PCN_WEIGHT = 15  # beside Hamiltonian steps, for data that its forces do not suit


def blocks(prior: FieldPrior, is_hamiltonian: bool) -> tuple[list[int], int]:
    """The first knots of blocks that overlap by half, and their length.

    The data tie neighbouring knots together, so a block's ends hardly move. Hamiltonian steps lose
    little by a longer block.
    """
    knots, span = prior.lateral.knots, prior.lateral.block
    span *= 3 if is_hamiltonian and span > 1 else 1
    span = max(1, min(span, knots, BLOCK_DEVIATES // len(prior.basis)))
    return sorted({*range(0, knots - span, -(-span // 2)), knots - span}), span


class GaussNewtonPCN(WeightedPCN):
    """The Hessian is averaged over the states met, which guards against the nonlinearity."""

    def __init__(
        self,
        field: Field,
        sensitivity: Sensitivity,
        others: list[HyperMove],
        force: Force | None,
        line: WholeLine | None = None,
    ) -> None:
        """With a `force`, most of its weight goes to Hamiltonian steps of the same masses.

        `others` and `line` are taught what it learns.
        """
        is_hamiltonian = force is not None
        self._starts, self._span = blocks(sensitivity.prior, is_hamiltonian)
        rows = sensitivity.prior.amplitudes
        count = 1 if len(rows) == 1 else RANGE_BANDS if field.stations == 1 else SECTION_BANDS
        middles = (np.arange(count) + 0.5) / count
        self._bands = np.tile(rows[(middles * (len(rows) - 1)).round().astype(int)], self._span)
        hessians = len(self._starts) * len(self._bands) * self._bands.shape[1] ** 2
        if (size := 8 * (hessians + field.stations * field.modes**2)) > limits.TUNING_BYTES:
            raise InputError(
                f"model: each chain would need {size / 2**30:,.1f} GB, and the limit is "
                f"{limits.TUNING_BYTES // 2**30} GB; use fewer cells, a longer range, or a part of "
                "the line"
            )
        weight = PCN_WEIGHT if is_hamiltonian else 100
        super().__init__(
            "Gauss-Newton pCN", weight, field, self._starts, self._span, len(self._bands)
        )
        self._sensitivity, self._others, self._line = sensitivity, others, line
        self.memory["information"] = np.zeros((field.stations, field.modes + 1, field.modes + 1))
        self.memory["rounds"] = np.zeros(1)
        masses = self._starts, self._span, self.memory["axes"], self.memory["curvature"]
        self.hamiltonians: list[Move] = []
        self._learnt = force.tables if force else {}
        if force:
            move = _native.hamilton.Hamiltonian("Hamiltonian", 100 - weight, force, *masses)
            self.hamiltonians += [move, line.move] if line else [move]

    def retune(self) -> None:
        information, rounds = self.memory["information"], self.memory["rounds"]
        rounds += 1
        share = 1.0 if rounds <= 3 else 1 / (rounds[0] - 2)  # the first states are far off
        for station, matrix in enumerate(information):
            here = self._sensitivity.at(self.field, station)
            jacobian = self._sensitivity.by_mode(here.jacobian)
            matrix += share * (jacobian.T @ jacobian - matrix)
            if self._learnt:
                teach_force(self._learnt, station, here)
        if self._learnt:  # the errors that were divided by
            self._learnt["scale"][:] = self._sensitivity.noise_scales(self.field)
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
        for other in self._others:
            self._teach(other, information.mean(axis=0))
        if self._line:
            self._line.weigh(information, share)

    def _teach(self, move: HyperMove, information: Array) -> None:
        """Have it hold the combinations that the data of a usual sounding bear on."""
        amplitude = self._sensitivity.prior.amplitudes[0]
        strength, axes = np.linalg.eigh(information[:-1, :-1] * np.outer(amplitude, amplitude))
        count = min(np.sum(strength > 1), len(move.memory["level"]))
        axes, strength = axes[:, ::-1][:, :count].T, strength[::-1][:count]
        move.memory["count"][0] = count
        move.memory["held"][:count] = axes / amplitude
        move.memory["level"][:count] = axes @ (amplitude * information[:-1, -1]) / strength
