"""Log-likelihoods of noise with an unknown scale and serial correlation."""

from libc.math cimport INFINITY, M_PI, log, sqrt

import numpy as np

NOISE_FIELDS = ("scale", "correlation", "switched_on", "log_likelihood",
                "chi2", "lagged", "first", "last", "whitened", "relative", "additive", "tails")


cdef class Residuals(Owner):
    cdef void summarise(
        self, const double* predicted, const NoiseState* noise, Sums* sums
    ) noexcept nogil:
        pass


cdef class Noise:
    """`log_determinant` is that of the covariance at unit scale, less the part that r changes."""

    def __init__(
        self, Law law, bint implicit, int count, int links, double log_determinant,
        bint pointwise=False,
    ):
        self.pointwise = pointwise
        self.law = law
        self.implicit = implicit
        self.count = count
        self.links = links
        self.constant = -0.5 * (count * log(2.0 * M_PI) + log_determinant)
        self.last_scale = 1.0

    cdef double evaluate(self, NoiseState* state) noexcept nogil:
        cdef const Sums* sums = &state.sums
        cdef double r = state.correlation, misfit = sums.chi2, constant = self.constant
        if self.pointwise:
            if self.law == EXPONENTIAL:
                constant -= 0.5 * self.links * log(1.0 - r * r)
            state.log_likelihood = constant - 0.5 * (sums.first + sums.whitened)
            return state.log_likelihood
        if self.law == AR1:
            # Guo et al. (2019) eqs. 5 to 7, on residuals over their errors: the innovations are
            # e[i] - r e[i-1], and e itself at the start of a series.
            misfit += r * (r * (sums.chi2 - sums.last) - 2.0 * sums.lagged)
        elif self.law == EXPONENTIAL:
            # Bodin et al. (2012), R[i, j] = r^|i - j|, whose inverse is tridiagonal.
            misfit += r * (r * (sums.chi2 - sums.first - sums.last) - 2.0 * sums.lagged)
            misfit /= 1.0 - r * r
            constant -= 0.5 * self.links * log(1.0 - r * r)
        elif self.law == WHITENED:
            misfit = sums.whitened
        if self.implicit:  # the scale that maximises the likelihood
            state.scale = sqrt(misfit / self.count)
        if state.scale != self.last_scale:
            self.last_scale = state.scale
            self.log_last_scale = log(state.scale)
        state.log_likelihood = (
            constant - self.count * self.log_last_scale - 0.5 * misfit / (state.scale * state.scale)
        )
        return state.log_likelihood

    cdef double ceiling(self, const NoiseState* state) noexcept nogil:
        if self.implicit:
            return INFINITY
        cdef NoiseState perfect = state[0]
        perfect.sums = Sums(0.0, 0.0, state.sums.first if self.pointwise else 0.0, 0.0, 0.0)
        return self.evaluate(&perfect)

    def log_likelihood(
        self, Residuals residuals not None, predicted, scale, correlation,
        relative=0.0, additive=0.0, tails=0.0,
    ):
        """The log-likelihood of one prediction."""
        cdef const double[::1] values = np.ascontiguousarray(predicted, dtype=float)
        if values.shape[0] != residuals.size:
            raise ValueError(f"expected {residuals.size} values, got {values.shape[0]}")
        cdef NoiseState state
        state.scale = scale
        state.correlation = correlation
        state.relative = relative
        state.additive = additive
        state.tails = tails
        residuals.summarise(&values[0], &state, &state.sums)
        return self.evaluate(&state)
