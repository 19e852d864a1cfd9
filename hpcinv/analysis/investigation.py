"""The depth of investigation, read off the posterior."""

import numpy as np

from hpcinv.analysis.posterior import Draws
from hpcinv.base.arrays import Array
from hpcinv.config.schema import FieldModel, GaussianPrior

NARROWED = 0.7  # of the prior's standard deviation; the data have then halved the variance


def spread_over_prior(posterior: Draws, name: str) -> Array:
    """The posterior's standard deviation over the prior's, by depth."""
    values, model = posterior.pooled(name), posterior.problem.run.model
    if not (isinstance(model, FieldModel) and isinstance(model.prior, GaussianPrior)):
        return values.std(axis=0) / (np.ptp(model.bounds[name]) / np.sqrt(12))
    shape, sampled = (-1, *[1] * (values.ndim - 1)), posterior.scalars()
    mean, sill = (
        posterior.pooled(f"prior_{key}").reshape(shape)
        if f"prior_{key}" in sampled
        else getattr(model.prior, key)
        for key in ("mean", "sill")
    )
    return ((values - mean) / np.sqrt(sill)).std(axis=0)


def depth_of_investigation(posterior: Draws, name: str) -> Array:
    """In metres, for each station: the deepest point at which the data halve the variance."""
    narrowed = spread_over_prior(posterior, name) < NARROWED
    return (narrowed * posterior.depth).max(axis=-1)
