"""How a data set is fitted, over the draws whose predictions were kept."""

from functools import cached_property

import numpy as np

from hpcinv.analysis.posterior import Draws, Posterior
from hpcinv.analysis.summary import MISFIT_LABELS, median_and_interval, misfit
from hpcinv.base.arrays import Array
from hpcinv.models.noise import ADDED_ERRORS, NoiseModel, correlated_noise
from hpcinv.physics.dataset import DataSet


class Fit:
    """Arrays have one row for each of those draws. Residuals and errors are NaN at a gap."""

    def __init__(self, draws: Draws, data: DataSet) -> None:
        self.data, settings = data, data.settings.noise
        self.predicted, sampled = draws.predictions(data)

        def parameter(name: str, fixed: object) -> Array:
            return sampled[name] if name in sampled else np.full(len(self.predicted), fixed or 0.0)

        self.correlation = parameter("correlation", settings.r)
        self.tails = parameter("tails", settings.tails)  # 0 for Gaussian noise
        levels = (parameter(key, getattr(settings, key)) for key in ("scale", *ADDED_ERRORS))
        self.sigma = NoiseModel(data, 0).sigma(*levels)  # the errors in use

    @cached_property
    def standardised(self) -> Array:
        """(observed - predicted) / sigma."""
        return (self.data.observed - self.predicted) / self.sigma

    @cached_property
    def typical_sigma(self) -> Array:
        return np.median(self.sigma, axis=0)

    @cached_property
    def typical_residual(self) -> Array:
        """Of the median response, over the median errors."""
        return (self.data.observed - np.median(self.predicted, axis=0)) / self.typical_sigma

    @cached_property
    def innovations(self) -> Array:
        """Standardised residuals less the part that their neighbours predict (Guo et al. 2019,
        eq. 8). If the noise model is right, they are independent, and N(0, 1) or Student's t.
        """
        law, e = self.data.settings.noise.correlation, self.standardised
        if law == "gaussian":  # the amplitudes of the modes that are fitted
            return e @ NoiseModel(self.data, 0).whitening[0].T
        r = self.correlation.reshape(-1, *[1] * (e.ndim - 1))
        later = e - r * np.roll(e, 1, axis=-1)
        later /= np.sqrt(1 - r**2) if law == "exponential" else 1.0
        return np.where(self.data.starts(), e, later)

    @property
    def innovation_spans(self) -> list[slice]:
        gaussian = self.data.settings.noise.correlation == "gaussian"
        return [slice(None)] if gaussian else self.data.spans()

    def runs_test_shares(self) -> list[float]:
        """For each series, the share of the draws whose innovations look random."""
        series = (self.innovations[..., span] for span in self.innovation_spans)
        return [float(passes_runs_test(values).mean()) for values in series]

    def replicated(self) -> Array:
        """The predictions, with noise drawn from each draw's own noise model."""
        rng, law = np.random.default_rng(0), str(self.data.settings.noise.correlation)
        lengths = [len(s.axis) for s in self.data.series] * len(self.data.distance)
        noise = [
            np.concatenate([correlated_noise(law, r, count, rng, tails) for count in lengths])
            for r, tails in zip(self.correlation, self.tails, strict=True)
        ]
        return self.predicted + np.reshape(noise, self.sigma.shape) * self.sigma


def passes_runs_test(values: Array) -> Array:
    """Wald and Wolfowitz's two-sided test at 5 %, on the signs along the last axis."""
    known = ~np.isnan(values)
    last_known = np.maximum.accumulate(known * np.arange(values.shape[-1]), axis=-1)
    signs = np.sign(np.take_along_axis(values, last_known, axis=-1))  # a gap goes on with its run
    count, positive = np.maximum(known.sum(axis=-1), 1), (values > 0).sum(axis=-1)
    runs = 1 + (abs(np.diff(signs)) > 0).sum(axis=-1)
    mean = 1 + 2 * positive * (count - positive) / count
    variance = (mean - 1) * (mean - 2) / np.maximum(count - 1, 1)
    return (runs - mean) ** 2 < 1.96**2 * variance


def autocorrelation(values: Array, spans: list[slice], lags: Array) -> Array:
    """(draw, lag), pooled over the series and stations of each draw."""
    sums = np.zeros((len(values), len(lags)))
    for series in (values[..., span] for span in spans):
        for lag in lags[lags < series.shape[-1]]:
            products = series[..., lag:] * series[..., : series.shape[-1] - lag]
            sums[:, lag] += np.nansum(products.reshape(len(values), -1), axis=1)
    return sums / sums[:, :1]


def noise_facts(posterior: Posterior, fit: Fit) -> dict[str, str]:
    """The fit and the noise parameters of a data set, in words."""
    data = fit.data
    measure, value = misfit(posterior, data)
    facts = {MISFIT_LABELS[measure]: f"{value:.3g}"}
    for name, values in posterior.noise(data).items():
        if name == "correlation" and data.settings.noise.switch:
            facts["draws with correlation on"] = f"{np.mean(values != 0):.1%}"
            values = values[values != 0]
        if len(values):
            facts[f"noise {name}"] = median_and_interval(values)
    for series, share in zip(data.series, fit.runs_test_shares(), strict=False):
        if len(series.axis) >= 10:  # the test's normal approximation needs as many
            facts[f"draws that pass the runs test, {series.label}"] = f"{share:.0%}"
    return facts
