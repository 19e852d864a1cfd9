"""How a data set is fitted, over the draws whose predictions were kept."""

from functools import cached_property

import numpy as np

from hpcinv.arrays import Array
from hpcinv.models.noise import correlated_noise
from hpcinv.problem import DataSet
from hpcinv.results.posterior import Posterior


class Fit:
    """Arrays have one row for each of those draws."""

    def __init__(self, posterior: Posterior, data: DataSet) -> None:
        self.data = data
        predictive, noise = posterior.group("posterior_predictive"), data.settings.noise
        self.predicted = predictive[data.name].reshape(-1, *data.observed.shape)

        def parameter(name: str, fixed: object) -> Array:
            if (variable := f"{data.name}_noise_{name}") in posterior.variables:
                return posterior.variables[variable][:, predictive["draw"]].ravel()
            return np.full(len(self.predicted), fixed)

        self.scale = parameter("scale", noise.scale)
        self.correlation = parameter("correlation", noise.r or 0.0)

    @cached_property
    def standardised(self) -> Array:
        """(observed - predicted) / (scale x error)."""
        return (self.data.observed - self.predicted) / np.multiply.outer(
            self.scale, self.data.error
        )

    def replicated(self) -> Array:
        """The predictions, with noise drawn from each draw's own noise model."""
        rng, law = np.random.default_rng(0), self.data.settings.noise.correlation
        noise = [
            np.concatenate([correlated_noise(law, r, len(s.axis), rng) for s in self.data.series])
            for r in self.correlation
        ]
        return self.predicted + np.array(noise) * np.multiply.outer(self.scale, self.data.error)
