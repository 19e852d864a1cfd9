"""From a draw of a Gaussian field's prior to a nearby field that fits the data.

It lowers the misfit plus the distance from that draw (randomised maximum likelihood; Oliver et al.
1996), so chains still begin as far apart as the data allow.
"""

from collections.abc import Callable

import numpy as np

from hpcinv._native.field import Field
from hpcinv.base.arrays import Array
from hpcinv.base.stopping import stop_requested
from hpcinv.models.lateral import Lateral
from hpcinv.models.sensitivity import Sensitivity
from hpcinv.models.state import LOG_LIKELIHOOD

ROUNDS, CONJUGATE_STEPS = 15, 60
LONGEST_STEP = 1.0  # in a deviate; the data are far from linear over more
IMAGE_ERROR = 0.3  # decades
SHARES = (1.0, 0.4, 0.15, 0.05)  # of a step, tried in turn


def descend(field: Field, sensitivity: Sensitivity, amplitude: Array, image: Array | None) -> None:
    """Gauss-Newton steps of the deviates. `amplitude` is that of each mode, with the sill.

    With an `image` of the data, as (station, cell), the steps begin near that.
    """
    at, lateral = slice(field.deviates_start, field.sums_start), sensitivity.prior.lateral
    drawn = field.state[at].reshape(field.knots, -1).copy()

    def score(state: Array) -> float:
        return state[LOG_LIKELIHOOD] - 0.5 * ((state[at] - drawn.ravel()) ** 2).sum()

    if image is not None:
        _approach(field, lateral, amplitude * sensitivity.prior.basis.T, image)
    for _ in range(ROUNDS):
        if stop_requested():  # the start is then not saved
            return
        state, here = field.state.copy(), [sensitivity.at(field, s) for s in range(field.stations)]
        jacobian = np.array([sensitivity.by_mode(each.jacobian)[:, :-1] for each in here])
        residuals = np.array([each.residuals for each in here])
        offset = state[at].reshape(drawn.shape) - drawn
        step = _newton_step(lateral, jacobian * amplitude, residuals, offset)
        step /= np.maximum(abs(step).max(axis=1, keepdims=True) / LONGEST_STEP, 1)
        for share in SHARES:
            trial = state.copy()
            trial[at] += share * step.ravel()
            if field.start(trial) and score(field.state) > score(state):
                break
        else:
            field.adopt(state)
            return
        if score(field.state) < score(state) + 0.2 * field.stations:
            return


def _approach(field: Field, lateral: Lateral, modes: Array, image: Array) -> None:
    """Take the image for data. `modes` is (cell, mode); the field is linear in them."""
    state = field.state.copy()
    misses = state[field.values_start : field.predicted_start].reshape(image.shape) - image
    jacobian = np.broadcast_to(modes / IMAGE_ERROR, (len(image), *modes.shape))
    offset, trial = np.zeros((field.knots, field.modes)), state.copy()
    step = _newton_step(lateral, jacobian, misses / IMAGE_ERROR, offset)
    trial[field.deviates_start : field.sums_start] += step.ravel()
    if not field.start(trial):
        field.adopt(state)


def _newton_step(lateral: Lateral, jacobian: Array, residuals: Array, offset: Array) -> Array:
    """`jacobian` is (station, datum, mode), and `offset` (knot, mode) from the draw."""

    def pulled_back(by_datum: Array) -> Array:
        return lateral.to_knots(np.einsum("sdm,sd->sm", jacobian, by_datum))

    def curved(step: Array) -> Array:
        return step + pulled_back(np.einsum("sdm,sm->sd", jacobian, lateral.to_stations(step)))

    return _conjugate_gradients(curved, -offset - pulled_back(residuals))


def _conjugate_gradients(times: Callable[[Array], Array], wanted: Array) -> Array:
    found, rest, direction = np.zeros_like(wanted), wanted, wanted
    for _ in range(CONJUGATE_STEPS):
        if not (square := (rest**2).sum()) > 1e-6:
            break
        product = times(direction)
        length = square / (direction * product).sum()
        found, rest = found + length * direction, rest - length * product
        direction = rest + (rest**2).sum() / square * direction
    return found
