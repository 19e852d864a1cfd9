"""Fitting the approximation behind a field's forces. cython_src/sampler/hamilton.pyx has it."""

import numpy as np

from hpcinv import _native
from hpcinv.base.arrays import Array, Arrays
from hpcinv.models.sensitivity import Linearised

KNEE = 1.5  # times the usual conductance
RIDGE = 1e-5  # for each record, on features that lie between 0 and 1


def teach_force(memory: Arrays, station: int, here: Linearised) -> None:
    """Begin with the tangent at the present profile, and bend it to fit the recorded ones."""
    cells, count = len(here.values), int(memory["recorded"][station])
    records = memory["records"][station, :count].astype(float)
    profiles, unknowns, predicted = np.split(records, [cells, cells + len(here.unknowns)], axis=1)
    conductivity = _conductivities(np.vstack([profiles, here.values]))
    conductance = conductivity.cumsum(axis=1)
    knee = KNEE * np.exp(np.log(conductance).mean(axis=0))
    features, slope = conductance / (conductance + knee), knee / (conductance[-1] + knee) ** 2
    kernel = np.diff(here.jacobian / conductivity[-1], append=0) / (np.log(10) * slope)
    residuals = np.vstack([here.standardised(predicted), here.residuals])
    features, kernel = (
        np.c_[features, np.vstack([unknowns, here.unknowns])],
        np.c_[kernel, here.slopes],
    )
    centre, mean = features.mean(axis=0), residuals.mean(axis=0)
    features -= centre
    misses = residuals - mean - features @ kernel.T
    gram = features.T @ features + RIDGE * len(features) * np.eye(len(centre))
    kernel += np.linalg.solve(gram, features.T @ misses).T
    memory["kernel"][station, :, :cells], memory["knee"][station, :cells] = kernel[:, :cells], knee
    if len(here.unknowns):
        memory["slopes"][station] = kernel[:, cells:]
    memory["offset"][station] = mean - kernel @ centre


def _conductivities(values: Array) -> Array:
    weights = np.ones(values.shape[1])
    weights[-1] = _native.hamilton.HALF_SPACE_SHARE * len(weights)
    return weights * 10.0 ** -np.clip(values, -30, 30)
