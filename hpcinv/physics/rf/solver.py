"""The checked face of the receiver-function solver."""

import math

import numpy as np
from numpy.typing import ArrayLike

from hpcinv import _native
from hpcinv.base import limits
from hpcinv.base.arrays import Array
from hpcinv.base.errors import InputError
from hpcinv.physics.arguments import checked, checked_number, checked_word
from hpcinv.physics.earth import Earth
from hpcinv.physics.rf.keys import COMPONENTS
from hpcinv.physics.rf.synthesis import EXACT_CUT, Incidence, direct, span
from hpcinv.physics.water import submerged_layers

SETTLED = 1e-6  # a trace is done when doubling its period changes it by less, over its peak
MOST_FREQUENCIES, FFT_SAMPLES = 2**17, 2**14
EXACT_DAMPING = 1e8
TABLE_VALUES = 2**21


class _Default(str):
    """Equal to its text, but told apart from what a caller gives."""


AS_RECORDED = _Default("R/Z")  # and for an S wave, Z/R


def receiver_function(
    thickness: ArrayLike,
    vp: ArrayLike,
    vs: ArrayLike,
    density: ArrayLike,
    time: ArrayLike,
    slowness: float = 0.06,
    gauss: float = 2.5,
    *,
    phase: str = "P",
    components: str = AS_RECORDED,
    normalisation: str = "area",
    water_level: float = 0.0,
) -> Array:
    """The receiver function of flat layers, with all multiples, in true time and sign.

    thickness: m, from the top down and without the half-space.
    vp, vs, density: km/s and g/cm3, each one more than the thicknesses. A first layer with a
        vs of 0 is water, and the receiver is on the sea floor.
    time: s after the direct wave; any times will do.
    slowness: s/km.
    gauss: the a of the filter exp(-w^2 / (4 a^2)), in 1/s.
    phase: the incident wave, "P" or "S".
    components: for P, "R/Z" (the default) or "SV/P"; for S, "Z/R" (the default) or "P/SV".
    normalisation: whether the Gaussian pulse has unit "area" or unit "peak".
    water_level: a share of the largest power of the denominator.

    >>> layers = [35e3], [6.2, 7.8], [3.6, 4.5], [2.8, 3.3]
    >>> trace = hpcinv.forward.receiver_function(*layers, np.arange(-5, 30, 0.1))
    """
    layers, water = submerged_layers(thickness, vp, vs, density)
    earth = Earth.from_table(layers)
    seconds = checked("time", time, (-limits.TIME, limits.TIME), "s")
    gauss = checked_number("gauss", gauss, limits.GAUSS, "1/s")
    scale = pulse_scale(checked_word("normalisation", normalisation, ("area", "peak")), gauss)
    ratios = COMPONENTS[phase := checked_word("phase", phase, ("P", "S"))]
    components = ratios[0] if components is AS_RECORDED else components
    incidence = Incidence(
        checked_number("slowness", slowness, (0.0, 100.0), "s/km"),
        checked_word("components", components, ratios) == ratios[1],
        checked_number("water_level", water_level, (0.0, 1.0), ""),
        phase == "S",
        water,
    )
    check_incidence(incidence, earth.vp.max(), earth.vs.max())
    if incidence.is_transformed and incidence.slowness * earth.vp[0] >= 1:
        raise InputError("P/SV needs a top layer in which P travels at this slowness")
    return scale * _settled(layers, incidence, seconds, gauss) if len(seconds) else seconds


def _settled(layers: Array, incidence: Incidence, time: Array, gauss: float) -> Array:
    """Lengthen the period until no reverberation wraps around it.

    The ratio has poles at real frequencies, and needs damping, if water or a layer that is too fast
    for P traps the multiples. Evanescent P and a water level give tails that hardly end.
    """
    earth, cut = Earth.from_table(layers), EXACT_CUT
    period = 2 * span(time, gauss) + 8e-3 * (earth.thickness / earth.vs[:-1]).sum()
    is_evanescent = incidence.slowness * earth.vp.max() > 1
    rings = (is_evanescent if incidence.is_s else incidence.water.km) and not incidence.water_level
    most = MOST_FREQUENCIES // (8 if is_evanescent else 1)
    if incidence.water.km and incidence.water_level and (step := _even_step(time)):
        # The water's resonances do not fade with frequency, so the largest power is that of an FFT.
        period, cut = step * FFT_SAMPLES, max(math.pi / (step * gauss) * (1 + 1e-9), cut)
        if period > 8 * span(time, gauss) and cut * gauss * period < 2 * math.pi * most:
            return _trace(layers, incidence, time, gauss, period, 0.0, cut)
    longest = 2 * math.pi * most / (cut * gauss)
    if period > longest / 2:
        raise InputError(f"gauss = {gauss:g} is too sharp for so long a trace or so deep a model")
    last = np.full(len(time), np.inf)
    while period <= longest:
        damping = math.log(EXACT_DAMPING) / period if rings else 0.0
        before, last = last, _trace(layers, incidence, time, gauss, period, damping, cut)
        if abs(last - before).max() < SETTLED * gauss:
            break
        period *= 2
    return last


def _even_step(time: Array) -> float:
    steps = np.diff(time)
    return float(steps.mean()) if len(steps) and np.ptp(steps) < 1e-6 * steps.min() else 0.0


def _trace(layers: Array, incidence: Incidence, time: Array, gauss: float, *plan: float) -> Array:
    """`plan` is the period, the damping and the cut."""
    period, damping, cut = plan
    parts = math.ceil(len(time) * max(cut * gauss * period / (2 * math.pi), 16) / TABLE_VALUES)
    plans = (direct(part, gauss, period, damping, cut) for part in np.array_split(time, parts))
    solver = _native.receiver_function.ReceiverFunctionSolver
    traces = [solver(each, incidence)(layers) for each in plans]
    if any(trace is None for trace in traces):
        raise InputError(f"P is evanescent over too great a depth for gauss = {gauss:g}")
    return np.hstack([np.asarray(trace) for trace in traces])


def pulse_scale(normalisation: str, gauss: float) -> float:
    """The unit-area pulse is (a / sqrt(pi)) exp(-a^2 t^2)."""
    return math.sqrt(math.pi) / gauss if normalisation == "peak" else 1.0


def check_incidence(
    incidence: Incidence, fastest_vp: float, fastest_vs: float, where: str = ""
) -> None:
    slowness = incidence.slowness
    name, fastest = ("Vs", fastest_vs) if incidence.is_s else ("Vp", fastest_vp)
    if slowness * max(fastest, incidence.water.velocity * bool(incidence.water.km)) >= 1:
        hint = ". Is it in s/deg? Divide by 111.195" if slowness > 1 else ""
        raise InputError(
            f"a slowness of {slowness:g} s/km needs {name} below {1 / slowness:.3g} km/s in every "
            f"layer, but {name} reaches {fastest:.3g}{where}{hint}"
        )
    if incidence.water.km and incidence.is_transformed:
        raise InputError("the free-surface transform does not hold under water; use R and Z")
