"""The checked face of the receiver-function solver, for elastic layers under a free surface."""

import math

import numpy as np
from numpy.typing import ArrayLike

from hpcinv import _native
from hpcinv.base import limits
from hpcinv.base.arrays import Array
from hpcinv.base.errors import InputError
from hpcinv.physics.arguments import checked, checked_number, checked_word, elastic_layers
from hpcinv.physics.earth import Earth
from hpcinv.physics.rf.synthesis import EXACT_CUT, direct, span

SETTLED = 1e-6  # a trace is done when doubling its period changes it by less, over its peak
MOST_FREQUENCIES = 2**17
TABLE_VALUES = 2**21


def receiver_function(
    thickness: ArrayLike,
    vp: ArrayLike,
    vs: ArrayLike,
    density: ArrayLike,
    time: ArrayLike,
    slowness: float = 0.06,
    gauss: float = 2.5,
    *,
    components: str = "R/Z",
    normalisation: str = "area",
    water_level: float = 0.0,
) -> Array:
    """The P receiver function of flat layers, with all multiples.

    thickness: m, from the top down and without the half-space.
    vp, vs, density: km/s and g/cm3, each one more than the thicknesses.
    time: s after the direct P; any times will do.
    slowness: s/km.
    gauss: the a of the filter exp(-w^2 / (4 a^2)), in 1/s.
    components: "R/Z" or "SV/P".
    normalisation: whether the Gaussian pulse has unit "area" or unit "peak".
    water_level: a share of the largest power of the denominator.

    >>> layers = [35e3], [6.2, 7.8], [3.6, 4.5], [2.8, 3.3]
    >>> trace = hpcinv.forward.receiver_function(*layers, np.arange(-5, 30, 0.1))
    """
    layers = elastic_layers(thickness, vp, vs, density)
    earth = Earth.from_table(layers)
    seconds = checked("time", time, (-limits.TIME, limits.TIME), "s")
    slowness = checked_number("slowness", slowness, (0.0, 100.0), "s/km")
    gauss = checked_number("gauss", gauss, limits.GAUSS, "1/s")
    water_level = checked_number("water_level", water_level, (0.0, 1.0), "")
    transform = checked_word("components", components, ("R/Z", "SV/P")) == "SV/P"
    scale = pulse_scale(checked_word("normalisation", normalisation, ("area", "peak")), gauss)
    check_slowness(slowness, earth.vp.max())
    if not len(seconds):
        return seconds

    def trace(period: float) -> Array:
        frequencies = EXACT_CUT * gauss * period / (2 * math.pi)
        parts = math.ceil(len(seconds) * max(frequencies, 16) / TABLE_VALUES)
        plans = (direct(part, gauss, period) for part in np.array_split(seconds, parts))
        solver = _native.receiver_function.ReceiverFunctionSolver
        solvers = (solver(plan, slowness, transform, water_level) for plan in plans)
        return np.hstack([np.asarray(each(layers)) for each in solvers])

    # Lengthen the period until no reverberation wraps around it.
    s_delay = 1e-3 * (earth.thickness / earth.vs[:-1]).sum()
    period = 2 * span(seconds, gauss) + 8 * s_delay
    longest = 2 * math.pi * MOST_FREQUENCIES / (EXACT_CUT * gauss)
    if period > longest / 2:
        raise InputError(f"gauss = {gauss:g} is too sharp for so long a trace or so deep a model")
    last = trace(period)
    while (period := 2 * period) <= longest:
        before, last = last, trace(period)
        if abs(last - before).max() < SETTLED * gauss:
            break
    return scale * last


def pulse_scale(normalisation: str, gauss: float) -> float:
    """The unit-area pulse is (a / sqrt(pi)) exp(-a^2 t^2)."""
    return math.sqrt(math.pi) / gauss if normalisation == "peak" else 1.0


def check_slowness(slowness: float, fastest_vp: float) -> None:
    if slowness * fastest_vp >= 1:
        hint = ". Is it in s/deg? Divide by 111.195" if slowness > 1 else ""
        raise InputError(
            f"a slowness of {slowness:g} s/km needs Vp below {1 / slowness:.3g} km/s in every "
            f"layer, but Vp reaches {fastest_vp:.3g}{hint}"
        )
