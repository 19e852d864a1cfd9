"""A data set's noise model: its checks, its compiled likelihood, its moves, and draws of it."""

import functools
import math

import numpy as np
from msgspec.structs import replace
from numpy.typing import ArrayLike

from hpcinv import _native
from hpcinv._native import noise as compiled
from hpcinv._native.chain import Move
from hpcinv._native.noise import NOISE_FIELDS
from hpcinv._native.scalar_moves import LogWalk, Ridge, Stretch, Switch, Walk
from hpcinv._native.target import Target
from hpcinv.base import limits
from hpcinv.base.arrays import Array, Arrays
from hpcinv.base.errors import InputError
from hpcinv.config.schema import Noise
from hpcinv.models.state import draw_log_uniform, draw_uniform, noise_index
from hpcinv.physics.dataset import DataSet
from hpcinv.physics.registry import method_of

_LAWS = {
    "none": compiled.Law.INDEPENDENT,
    "ar1": compiled.Law.AR1,
    "exponential": compiled.Law.EXPONENTIAL,
    "gaussian": compiled.Law.WHITENED,
}
_DEFAULT_R = {"ar1": (-0.5, 1.0), "exponential": (0.0, 0.98)}
ADDED_ERRORS = ("relative", "additive")
POINTWISE = (*ADDED_ERRORS, "tails")  # a range for one of these is log-uniform
DENSE_MODES, CLOSE_COLUMNS, MARGIN_COLUMNS = 1000, 0.9, 6
MOVE_WEIGHT = 3.0  # where the moves of the earth add up to about 100


def resolve_noise(data: DataSet, key: str) -> Noise:
    noise = data.settings.noise
    noise = replace(noise, scale=noise.scale or 1.0, correlation=noise.correlation or "none")
    if noise.is_pointwise and (noise.scale == "implicit" or noise.correlation == "gaussian"):
        raise InputError(
            f"{key}: tails, relative and additive go with neither an implicit scale nor the "
            'Gaussian law; give scale a range, or set correlation = "exponential"'
        )
    if noise.correlation == "none":
        if noise.r is not None or noise.switch:
            raise InputError(f'{key}: r and switch need a law, such as correlation = "ar1"')
        return noise
    if noise.correlation == "gaussian":
        if not isinstance(noise.r, float) or noise.r < 0:
            raise InputError(f"{key}: the Gaussian law needs one fixed r, from 0 to 1")
        if not data.known.all():
            raise InputError(f"{key}: the Gaussian law takes no data with gaps")
        if len(data.axis) > limits.TRACE_SAMPLES:
            raise InputError(f"{key}: the Gaussian law takes at most {limits.TRACE_SAMPLES} data")
    r = _DEFAULT_R[str(noise.correlation)] if noise.r is None else noise.r
    if noise.switch and not isinstance(r, tuple):
        raise InputError(f"{key}: switch = true needs a range for r, such as [-0.5, 1.0]")
    if noise.correlation != "ar1" and r in (-1.0, 1.0):
        raise InputError(f"{key}: r = {r:g} makes the covariance singular")
    return replace(noise, r=r)


@functools.lru_cache(maxsize=8)
def gaussian_modes(r: float, count: int) -> tuple[Array, Array]:
    """Eigenvalues, falling, and eigenvectors of R[i, j] = r^((i - j)^2).

    A finely sampled series has few that are not zero to rounding. Those lie in the span of every
    k-th column, where r^(k^2) is still near 1, so the cost grows only with the length.
    """
    every = int(np.sqrt(np.log(CLOSE_COLUMNS) / np.log(r))) if 0 < r < 1 else 1
    places = np.arange(count)
    if every < 2 or count <= DENSE_MODES:
        values, vectors = np.linalg.eigh(r ** (np.subtract.outer(places, places) ** 2))
        return values[::-1], vectors[:, ::-1]
    centres = np.arange(-MARGIN_COLUMNS * every, count + MARGIN_COLUMNS * every, every)
    basis = np.linalg.qr(r ** (np.subtract.outer(places, centres) ** 2))[0]
    kernel = np.fft.rfft(r ** (np.r_[places, -count:0] ** 2.0))[:, None]
    applied = np.fft.irfft(kernel * np.fft.rfft(basis, 2 * count, axis=0), axis=0)[:count]
    values, vectors = np.linalg.eigh(basis.T @ applied)
    return values[::-1], basis @ vectors[:, ::-1]


class NoiseModel:
    """The noise of data set number `index` of a run."""

    def __init__(self, data: DataSet, index: int) -> None:
        self.data = data
        self.index = index
        self.settings = data.settings.noise
        self._starts = data.starts()

    @functools.cached_property
    def whitening(self) -> tuple[Array, float]:
        """The Gaussian law's R is numerically singular, so only its leading modes are fitted.

        Returns the matrix that gives their amplitudes at unit variance, and the log of their
        determinant. The likelihood counts those modes and not the samples, or else sigma would
        come out too small by sqrt(modes / samples).
        """
        blocks, log_determinant = [], 0.0
        for span in self.data.spans():
            values, vectors = gaussian_modes(self.settings.r, span.stop - span.start)
            kept = values > self.settings.eigenvalue_cut * values[0]
            margins = (span.start, len(self.data.axis) - span.stop)
            blocks.append(np.pad((vectors[:, kept] / np.sqrt(values[kept])).T, ((0, 0), margins)))
            log_determinant += np.log(values[kept]).sum()
        return np.vstack(blocks), log_determinant

    def likelihood(self) -> compiled.Noise:
        known = self.data.known
        count, log_determinant = self.data.count, 2 * np.log(self.data.error[known]).sum()
        links = int(np.sum(known & ~self._starts))
        if self.settings.correlation == "gaussian":
            soundings = count // len(self.data.axis)
            rank = soundings * len(self.whitening[0])
            log_determinant = log_determinant * rank / count + soundings * self.whitening[1]
            count = rank
        law, is_implicit = _LAWS[str(self.settings.correlation)], self.settings.scale == "implicit"
        return compiled.Noise(
            law, is_implicit, count, links, log_determinant, self.settings.is_pointwise
        )

    def residuals(self, station: int = 0) -> compiled.Residuals:
        observed, error = (np.atleast_2d(v)[station] for v in (self.data.observed, self.data.error))
        observed, error = np.nan_to_num(observed), np.nan_to_num(error, nan=np.inf)
        starts = np.atleast_2d(self._starts)[station]
        if self.settings.is_pointwise:
            stationary = self.settings.correlation == "exponential"
            magnitude = np.nan_to_num(np.atleast_2d(self.magnitude)[station])
            parts = observed, error, magnitude, self.additive_unit, starts, stationary
            return _native.residuals.PointwiseResiduals(*parts)
        if self.settings.correlation == "none":
            return _native.residuals.PlainResiduals(observed, error)
        if self.settings.correlation == "gaussian":
            return _native.residuals.WhitenedResiduals(observed, error, self.whitening[0])
        return _native.residuals.SerialResiduals(observed, error, starts)

    def moves(self, target: Target, emphasis: float = 1.0) -> list[Move]:
        weight = emphasis * MOVE_WEIGHT
        name, scale, r = self.data.name, self.settings.scale, self.settings.r
        moves: list[Move] = []
        stretch = None
        if isinstance(scale, tuple):
            stretch = Stretch(f"{name} noise scale", weight, target, self._at("scale"), scale)
            moves.append(stretch)
        if isinstance(r, tuple):
            where = (weight, target, self._at("correlation"), r, self._at("switched_on"))
            moves.append(Walk(f"{name} noise correlation", *where))
            if stretch and self.settings.correlation == "exponential":
                moves.append(Ridge(f"{name} correlation, keeping innovations", *where, stretch))
            if self.settings.switch:
                moves.append(Switch(f"{name} correlation on/off", *where))
        for key in POINTWISE:
            if isinstance(ends := getattr(self.settings, key), tuple):
                label = f"{name} noise, {key}"
                moves.append(LogWalk(label, weight, target, self._at(key), ends))
        return moves

    def draw_start(self, state: Array, rng: np.random.Generator) -> None:
        """Write a draw from the prior into `state`."""
        scale, r = self.settings.scale or 1.0, self.settings.r or 0.0
        on = not self.settings.switch or rng.random() < 0.5
        state[self._at("scale")] = 1.0 if isinstance(scale, str) else draw_uniform(scale, rng)
        state[self._at("switched_on")] = on
        state[self._at("correlation")] = draw_uniform(r, rng) if on else 0.0
        for key in POINTWISE:
            state[self._at(key)] = draw_log_uniform(getattr(self.settings, key) or 0.0, rng)

    def unknowns(self) -> dict[str, int]:
        """The noise parameters that vary from draw to draw, and where they lie in the state."""
        varies = {
            "scale": not isinstance(self.settings.scale, float),
            "correlation": isinstance(self.settings.r, tuple),
        }
        varies |= {key: isinstance(getattr(self.settings, key), tuple) for key in POINTWISE}
        return {self.data.noise_variable(k): self._at(k) for k in varies if varies[k]}

    def state_parts(self) -> dict[str, int]:
        """All numbers of the state that this noise uses."""
        used = [n for n in NOISE_FIELDS if n not in POINTWISE or getattr(self.settings, n)]
        return {self.data.noise_variable(name): self._at(name) for name in used}

    @functools.cached_property
    def magnitude(self) -> Array:
        return method_of(self.data.settings).magnitude(self.data)

    @functools.cached_property
    def additive_unit(self) -> Array:
        return method_of(self.data.settings).additive_unit(self.data)

    def sigma(self, scale: ArrayLike, relative: ArrayLike, additive: ArrayLike) -> Array:
        """The errors in use, with a first axis for each set of these parameters."""
        units = (
            self.data.error,
            self.magnitude,
            np.broadcast_to(self.additive_unit, self.magnitude.shape),
        )
        parts = map(np.multiply.outer, (scale, relative, additive), units)
        return np.sqrt(sum(part**2 for part in parts))

    def pointwise(self, predicted: Array, sampled: Arrays) -> Array:
        """(draw, datum that is no gap): the log-likelihoods of independent noise.

        `sampled` has the parameters of each draw that vary, under their names in posterior.h5.
        """
        scale, relative, additive, tails = (
            sampled[name]
            if (name := self.data.noise_variable(key)) in sampled
            else np.full(len(predicted), getattr(self.settings, key) or 0.0)
            for key in ("scale", *POINTWISE)
        )
        sigma, known = self.sigma(scale, relative, additive), self.data.known
        squares = ((predicted - self.data.observed) / sigma)[:, known] ** 2
        if not self.settings.tails:
            return -0.5 * (squares + np.log(2 * np.pi)) - np.log(sigma[:, known])
        nu, log_gamma = tails[:, None], np.vectorize(math.lgamma, otypes=[float])
        peak = log_gamma((nu + 1) / 2) - log_gamma(nu / 2) - 0.5 * np.log(nu * np.pi)
        return peak - (nu + 1) / 2 * np.log1p(squares / nu) - np.log(sigma[:, known])

    def sigma_at(self, state: Array, station: int) -> Array:
        scale, relative, additive = (state[self._at(key)] for key in ("scale", *ADDED_ERRORS))
        error, magnitude = (np.atleast_2d(v)[station] for v in (self.data.error, self.magnitude))
        return np.hypot(
            scale * error, np.hypot(relative * magnitude, additive * self.additive_unit)
        )

    def plain_scale(self, state: Array) -> float:
        """The scale, if it is sampled and all errors go by it alone; or else 0."""
        is_plain = not (self.settings.relative or self.settings.additive)
        return state[self._at("scale")] * (is_plain and isinstance(self.settings.scale, tuple))

    def misfits(self, residuals: Array) -> Array:
        """Roughly, of (record, datum) residuals over their errors."""
        if self.settings.correlation == "gaussian":
            residuals = residuals @ self.whitening[0].T
        return (residuals**2).sum(axis=1)

    def _at(self, name: str) -> int:
        return noise_index(self.index, name)


def correlated_noise(
    law: str, r: float, count: int, rng: np.random.Generator, tails: float | None = None
) -> Array:
    """One series of noise at unit scale, under the same laws that the likelihood has."""
    noise = rng.standard_t(tails, count) if tails else rng.standard_normal(count)
    if law == "gaussian":
        values, vectors = gaussian_modes(r, count)
        return vectors @ (np.sqrt(np.maximum(values, 0)) * (vectors.T @ noise))
    if law != "none":
        innovation = 1.0 if law == "ar1" else np.sqrt(1 - r**2)
        for i in range(1, count):
            noise[i] = r * noise[i - 1] + innovation * noise[i]
    return noise
