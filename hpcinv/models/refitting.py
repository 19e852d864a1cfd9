"""Moving the deepest layers together with the unknowns that they can mimic.

A very good conductor at depth gives a field that hardly decays. In a total field that looks like
another primary field, and so like another place and pitch of the bird.
"""

import numpy as np

from hpcinv._native.deep_move import DeepMove
from hpcinv._native.layered import Layered
from hpcinv.models.likelihood import UnknownSlots
from hpcinv.models.noise import NoiseModel
from hpcinv.physics.registry import method_of

WEIGHT = 20
NUDGE = 1e-3  # of an unknown's range


class RefittingMove(DeepMove):
    """Its gain is the least-squares fit of one data set's unknowns, at an earth of burn-in."""

    def __init__(self, target: Layered, p: int, noise: NoiseModel, declared: UnknownSlots) -> None:
        method = method_of(noise.data.settings)
        self._target, self._noise, self._exact = target, noise, method.solver(noise.data)
        rough, unknowns = method.rough(noise.data), method.unknowns(noise.data)
        solver = rough.whole() if rough else self._exact
        self._reference = np.array([np.mean(each.prior) for each in unknowns])
        sampled = {i: each for i, each in enumerate(unknowns) if isinstance(each.prior, tuple)}
        lows, highs = np.transpose([each.prior for each in sampled.values()])
        self._widths = highs - lows
        self._nudges = NUDGE * self._widths[:, None] * np.eye(len(unknowns))[list(sampled)]
        slots = [declared.slots[each.name] for each in sampled.values()]
        name = f"deep layers, refitting {noise.data.name}"
        super().__init__(name, WEIGHT, target, p, solver, self._reference, slots, lows, highs)

    def retune(self) -> None:
        layers, sigma = self._target.layers(), self._noise.sigma_at(self._target.state, 0)
        here, *nudged = (self._exact(layers, *(self._reference + d)) for d in (0, *self._nudges))
        weights = np.nan_to_num(1 / sigma)
        slopes = (np.array(nudged) - here) * weights / NUDGE  # for the whole of each range
        curvature = slopes @ slopes.T + 12 * np.eye(len(slopes))  # 1 / the variance of a uniform
        self.memory["gain"][:] = self._widths[:, None] * np.linalg.solve(
            curvature, slopes * weights
        )
