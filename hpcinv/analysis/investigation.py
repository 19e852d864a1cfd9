"""The depth of investigation: below it, the earth could change notably and the data would not.

Draws from the posterior are changed from some depth down, threefold in resistivity or by 12 % in
Vs, and solved again, much as in Christiansen and Auken (2012). The width of the posterior cannot
tell this: a prior that ties layers together narrows it at any depth, and so does a misfit.
"""

import numpy as np

from hpcinv.analysis.posterior import Draws
from hpcinv.analysis.residuals import Fit
from hpcinv.base.arrays import Array, spread_over
from hpcinv.config.schema import FieldModel, GaussianPrior
from hpcinv.models.noise import NoiseModel
from hpcinv.physics.earth import layer_table
from hpcinv.physics.properties import PROPERTIES
from hpcinv.physics.registry import method_of, solvers_of

SEEN = 4.0  # the chi-squared of a change that the data notice
DRAWS, SECTION_DRAWS = 15, 3
NARROWED = 0.7  # of the prior's standard deviation; the data have then halved the variance


def depth_of_investigation(draws: Draws, name: str, fits: list[Fit]) -> Array:
    """In metres, for each station: the median over some draws."""
    methods = [method_of(fit.data.settings) for fit in fits]
    if not fits or any(method.runs_user_code for method in methods):
        narrowed = standardised(draws, name).std(axis=0) < NARROWED
        return (narrowed * draws.depth).max(axis=-1)
    probe = _Probe(draws, fits, name)
    stations = range(len(draws.model.distance))
    depths = [np.median([probe.depth(i, station) for i in probe.chosen]) for station in stations]
    return np.array(depths[0] if draws.distance is None else depths)


def standardised(draws: Draws, name: str) -> Array:
    """A property's draws, less the prior's mean and over its standard deviation."""
    values, model = draws.pooled(name), draws.problem.run.model
    if not (isinstance(model, FieldModel) and isinstance(model.prior, GaussianPrior)):
        return (values - np.mean(model.bounds[name])) / (np.ptp(model.bounds[name]) / np.sqrt(12))
    shape, sampled = (-1, *[1] * (values.ndim - 1)), draws.scalars()
    mean, sill = (
        draws.pooled(f"prior_{key}").reshape(shape)
        if f"prior_{key}" in sampled
        else getattr(model.prior, key)
        for key in ("mean", "sill")
    )
    return (values - mean) / np.sqrt(sill)


class _Probe:
    def __init__(self, draws: Draws, fits: list[Fit], name: str) -> None:
        self._model, self._depth, self._property = draws.model, draws.depth, PROPERTIES[name]
        self._solvers = solvers_of(fit.data for fit in fits)
        self._weights = [_weights(fit) for fit in fits]
        count = len(draws.pooled("log_likelihood"))
        picked = spread_over(count, DRAWS if draws.distance is None else SECTION_DRAWS)
        self.chosen, shape = range(len(picked)), (len(picked), -1, len(draws.depth))
        self._profiles = {n: draws.pooled(n)[picked].reshape(shape) for n in self._model.properties}
        self._states = np.zeros((len(picked), self._model.model_start))
        for unknown, ends in self._model.declared.sampled:
            known = unknown.name in draws.scalars() or unknown.is_along_line
            values = draws.pooled(unknown.name)[picked] if known else np.array(np.nan)
            values = np.nan_to_num(values, nan=float(np.mean(ends))).reshape(-1, np.size(ends[0]))
            self._states[:, self._model.declared.parts[unknown.name]] = values

    def depth(self, draw: int, station: int) -> float:
        """By bisection, the deepest point of the grid from which a change is seen."""
        before, seen, unseen = self._response(draw, station, 0, 0), 0, len(self._depth)
        while before is not None and unseen - seen > 1:
            middle = (seen + unseen) // 2
            after = (self._response(draw, station, middle, sign) for sign in (-1, 1))
            if any(each is not None and ((each - before) ** 2).sum() > SEEN for each in after):
                seen = middle
            else:
                unseen = middle
        return self._depth[seen]

    def _response(self, draw: int, station: int, first: int, sign: int) -> Array | None:
        """Over the noise, with the property changed notably from point `first` of the grid down."""
        values = {name: rows[draw, station].astype(float) for name, rows in self._profiles.items()}
        own, below = self._property, values[self._property.name][first:]
        below[:] = own.changed_notably(below, sign)
        starts = np.r_[0, 1 + np.flatnonzero(np.diff(list(values.values())).any(axis=0))]
        tops = (self._depth[starts[1:]] + self._depth[starts[1:] - 1]) / 2
        table = layer_table(np.diff(tops, prepend=0), **{n: v[starts] for n, v in values.items()})
        table = self._model.complete_layers(table, state := self._states[draw])
        parts = []
        for k, (solver, (weight, whitening)) in enumerate(
            zip(self._solvers, self._weights, strict=True)
        ):
            response = solver(table, *self._model.declared.values(state, k, station))
            if response is None:
                return None
            response *= weight[station]
            parts.append(response if whitening is None else whitening @ response)
        return np.concatenate(parts)


def _weights(fit: Fit) -> tuple[Array, Array | None]:
    """One over the errors by (station, datum), raised to the misfit; and any whitening matrix."""
    misfit = np.atleast_2d(fit.typical_residual) ** 2
    if fit.data.settings.noise.tails:
        misfit = np.minimum(misfit, 4)
    sigma = (
        np.atleast_2d(fit.typical_sigma)
        * np.sqrt(np.maximum(np.nanmean(misfit, axis=1), 1))[:, None]
    )
    is_whitened = fit.data.settings.noise.correlation == "gaussian"
    return np.nan_to_num(1 / sigma), NoiseModel(fit.data, 0).whitening[0] if is_whitened else None
