"""Hamiltonian steps of a whole section, and their masses.

The Hessian of a whole line is too large to keep. Each knot's mass is instead an upper bound on its
part: by Cauchy-Schwarz, (sum w x)^2 <= (sum |w|) (sum |w| x^2) for the weights w of a station.
"""

from typing import Any

import numpy as np

from hpcinv import _native
from hpcinv._native.field import HYPER_FIELDS, Field
from hpcinv._native.force import Force
from hpcinv.base.arrays import Array
from hpcinv.models.field_prior import FieldPrior

STIFF_AXES = 12  # of a knot; the data of one sounding bind fewer
HYPER_MASS = 0.5  # times the curvature under fixed deviates, which give way as the path goes on


class WholeLine:
    def __init__(
        self, weight: float, field: Field, prior: FieldPrior, force: Force, hyper: dict[str, Any]
    ) -> None:
        """`hyper` has the mean, sill and range: each a number, or the ends of its prior."""
        self._field, self._prior = field, prior
        bounds = np.array([np.resize(hyper[name], 2) for name in HYPER_FIELDS], dtype=float)
        self._is_sampled = bounds[:, 0] < bounds[:, 1]
        self.move = _native.hamilton.LineHamiltonian(
            "Hamiltonian, whole line", weight, force, bounds, min(STIFF_AXES, field.modes)
        )
        self.move.memory["squares"] = np.zeros((2, field.modes))

    def weigh(self, information: Array, share: float) -> None:
        """`information` is each station's Hessian, by mode at unit amplitude and then the mean.

        The present state has that `share` in a mean over the states met.
        """
        memory, lateral = self.move.memory, self._prior.lateral
        memory["squares"] += share * (np.square(self._amplitudes()) - memory["squares"])
        amplitude, stretch = np.sqrt(memory["squares"])
        totals, scale = abs(lateral.weights).sum(axis=1), np.outer(amplitude, amplitude)
        count = memory["shrink"].shape[1]
        for knot, ends in enumerate(lateral.reach().T):
            stations = slice(*ends)
            weights = abs(lateral.columns(knot, 1, stations)[:, 0]) * totals[stations]
            hessian = np.tensordot(weights, information[stations, :-1, :-1], 1) * scale
            curvature, axes = np.linalg.eigh(hessian)
            memory["axes"][knot] = axes[:, -count:].T
            memory["shrink"][knot] = 1 - 1 / np.sqrt(1 + np.maximum(curvature[-count:], 0))
        diagonal = np.einsum("skk->k", information)
        by_sill, by_range = np.square([amplitude / 2, stretch]) @ diagonal[:-1]
        masses = 1 + HYPER_MASS * np.array([diagonal[-1], by_sill, by_range])
        memory["ease"][:] = self._is_sampled / np.sqrt(masses)

    def _amplitudes(self) -> tuple[Array, Array]:
        """Those of the chain's state, and their slopes by the logarithm of the range."""
        _, sill, reach = self._field.state[self._field.model_start :][:3]
        ranges, rows = self._prior.ranges, np.sqrt(sill) * self._prior.amplitudes
        if len(ranges) == 1:
            return rows[0], np.zeros_like(rows[0])
        row = min(abs(ranges - reach).argmin(), len(ranges) - 2)
        return rows[row], (rows[row + 1] - rows[row]) / np.log(ranges[1] / ranges[0])
