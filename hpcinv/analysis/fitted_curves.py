"""A station's data and their median response, as people plot them, for a survey's report."""

import numpy as np
from msgspec import Struct

from hpcinv.analysis.residuals import Fit
from hpcinv.physics.registry import method_of

MOST_POINTS = 150  # of a curve


class Look(Struct, frozen=True, array_like=True):
    label: str
    name: str  # see physics.method.Curve
    logarithmic: bool
    axis_label: str
    log_axis: bool
    falling_axis: bool


class FittedCurve(Struct, array_like=True):
    look: Look
    points: bytes  # float32 (point, axis or observed or error or response)


def fitted_curves(fit: Fit) -> list[FittedCurve]:
    data, method, found = fit.data, method_of(fit.data.settings), []
    sets = (method.curves(data, v, fit.typical_sigma) for v in (data.observed, fit.predicted))
    axis = method.shown_axis(data).label, method.log_axis, method.falling_axis
    for seen, predicted in zip(*sets, strict=True):
        look, places = Look(seen.label, seen.name, seen.logarithmic, *axis), seen.axis
        if method.channel_names(data):
            look = Look(seen.label, seen.name, seen.logarithmic, "Channel", False, False)
            places = 1 + np.arange(len(places))
        points = np.c_[places, seen.values, seen.error, np.median(predicted.values, axis=0)]
        every = -(-len(points) // MOST_POINTS)
        found.append(FittedCurve(look, points[::every].astype("<f4").tobytes()))
    return found
