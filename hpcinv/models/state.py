"""The named numbers of a chain's flat state (cython_src/sampler/target.pxd)."""

import numpy as np

from hpcinv._native.noise import NOISE_FIELDS
from hpcinv._native.target import HEADER_FIELDS

LOG_LIKELIHOOD = HEADER_FIELDS.index("log_likelihood")
HEADING = HEADER_FIELDS.index("heading")
N_LAYERS = HEADER_FIELDS.index("n_layers")


def after_noise(data_sets: int) -> int:
    return len(HEADER_FIELDS) + data_sets * len(NOISE_FIELDS)


def noise_index(data_set: int, name: str) -> int:
    return after_noise(data_set) + NOISE_FIELDS.index(name)


def draw_uniform(prior: float | tuple[float, ...], rng: np.random.Generator) -> float:
    """A draw from [low, high], or the fixed value."""
    return rng.uniform(prior[0], prior[1]) if isinstance(prior, tuple) else prior


def draw_log_uniform(prior: float | tuple[float, ...], rng: np.random.Generator) -> float:
    return np.exp(rng.uniform(*np.log(prior))) if isinstance(prior, tuple) else prior
