"""Choosing the force on a field, and fitting the regression of learnt_force.pyx."""

import numpy as np

from hpcinv import _native
from hpcinv._native.field import Field
from hpcinv._native.force import AdjointForce, Force
from hpcinv._native.rough import RoughSolver
from hpcinv.base.arrays import Array, Arrays
from hpcinv.models.noise import NoiseModel
from hpcinv.models.sensitivity import Linearised
from hpcinv.physics.dataset import DataSet
from hpcinv.physics.registry import method_of

RECORDS, RECORDED_CELLS = 300, 2**22  # for each station, and in all
KNEE = 1.5  # times the usual conductance
RIDGE = 1e-5  # for each record, on features that lie between 0 and 1


def adjoint_solvers(fitted: list[DataSet], cells: int) -> list[RoughSolver]:
    """One for each data set, or else none."""
    solvers = []
    for data in fitted:
        rough = method_of(data.settings).rough(data)
        if not (rough and rough.solver.prepare_adjoint(cells)):
            return []
        solvers.append(rough.whole())
    return solvers


def force_on(
    field: Field, adjoints: list[RoughSolver], noise: list[NoiseModel], slots: Array
) -> Force:
    """`slots` are those of each station's unknowns."""
    if adjoints:
        return AdjointForce(field, adjoints, np.concatenate(list(map(_values, noise)), axis=2))
    records = min(RECORDS, RECORDED_CELLS // (field.stations * field.cells))
    return _native.learnt_force.LearntForce(field, slots, records)


def _values(noise: NoiseModel) -> Array:
    data = noise.data
    parts = data.observed, np.where(data.known, data.error, 1e100), noise.magnitude
    rows = np.nan_to_num(np.broadcast_arrays(*parts, noise.additive_unit))
    return rows.reshape(len(rows), len(data.distance), -1)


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
    weights[-1] = _native.learnt_force.HALF_SPACE_SHARE * len(weights)
    return weights * 10.0 ** -np.clip(values, -30, 30)
