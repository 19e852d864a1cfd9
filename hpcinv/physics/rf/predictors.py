"""The sampler's solvers for the traces of a data set, exact and rough."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hpcinv import _native
from hpcinv._native.composite import EndToEnd, FirstOf
from hpcinv._native.solver import Solver
from hpcinv.base.arrays import Array
from hpcinv.physics.dataset import DataSet
from hpcinv.physics.method import Rough
from hpcinv.physics.rf.keys import COMPONENTS, RFData
from hpcinv.physics.rf.solver import pulse_scale
from hpcinv.physics.rf.synthesis import FAST_DAMPING, Incidence, coarse, evenly_sampled, span
from hpcinv.physics.water import Water

MOST_ROUGH_FREQUENCIES = 256
# Dividing by R repeats each Sp at all multiples of its lead on S, ever more faintly. Damping would
# magnify those that wrap around, so the period must reach back over so many leads.
REPEATS, ROUGH_REPEATS = 4.0, 2.5
S_DAMPING = 100.0
LONGER_PERIODS = (1, 2, 5, 12)  # for earths whose first Sp comes before the window
ROUGH_RINGING, UNDAMPED_RINGING = (
    1.8,
    16.0,
)  # spans in a period, since the multiples of water hardly decay


class Fitted(NamedTuple):
    """One trace."""

    time: Array
    gauss: float
    scale: float  # of its pulse
    incidence: Incidence

    @property
    def lead(self) -> float:
        """By which the window begins before a direct S."""
        return max(-self.time[0], 10.0 / self.gauss) * self.incidence.is_s


def fitted_traces(data: DataSet[RFData]) -> list[Fitted]:
    settings = data.settings
    own = (data.geometry.get(key, [getattr(settings, key)]) for key in ("slowness", "gauss"))
    is_transformed = settings.components == COMPONENTS[settings.wave][1]
    shared = is_transformed, settings.water_level, settings.is_s, Water.of(settings)
    return [
        Fitted(s.axis, a, pulse_scale(str(settings.normalisation), a), Incidence(p, *shared))
        for s, p, a in zip(data.series, *own, strict=True)
    ]


def trace_solver(traces: list[Fitted], part: int = 0, parts: int = 1) -> Solver:
    """For a share of the frequencies. The responses of all shares add up."""
    solvers = [_solver(trace, part, parts) for trace in traces]
    return solvers[0] if len(solvers) == 1 else EndToEnd(solvers)


def _solver(trace: Fitted, part: int, parts: int) -> Solver:
    def of_period(least: float, longest_lead: float) -> Solver:
        weakening = S_DAMPING if trace.incidence.is_s else FAST_DAMPING
        is_damped = not trace.incidence.water_level
        plan = evenly_sampled(trace.time, trace.gauss, is_damped, least, weakening)
        plan = replace(plan, gain=trace.scale * plan.gain).band(part, parts)
        return _native.receiver_function.ReceiverFunctionSolver(plan, trace.incidence, longest_lead)

    if not trace.incidence.is_s:
        rings = bool(trace.incidence.water.km and trace.incidence.water_level)
        return of_period(rings * UNDAMPED_RINGING * span(trace.time, trace.gauss), np.inf)
    leads = [trace.lead * factor for factor in LONGER_PERIODS]
    return FirstOf([of_period(max(trace.time[-1], 0) + REPEATS * lead, lead) for lead in leads])


def rough_traces(traces: list[Fitted]) -> Rough | None:
    plans = [coarse(trace.time, trace.gauss, _rough_period(trace)) for trace in traces]
    counts = [len(plan.table) for plan in plans]
    if traces[0].incidence.water_level or max(counts) > MOST_ROUGH_FREQUENCIES:
        return None
    matrix, row, column = np.zeros((sum(len(t.time) for t in traces), 2 * sum(counts))), 0, 0
    for trace, plan in zip(traces, plans, strict=True):
        table = plan.table * plan.gain * trace.scale
        table[0] -= 1j * plan.jump * plan.gain * trace.scale * trace.incidence.is_s
        block = np.vstack([table.real, -table.imag]).T
        matrix[row : row + len(block), column : column + block.shape[1]] = block
        row, column = row + len(block), column + block.shape[1]
    solver = _native.rough_receiver_function.RoughReceiverFunction(
        plans, [trace.incidence for trace in traces]
    )
    seconds = sum(count * (2e-8 + 1.5e-10 * count) for count in counts)
    return Rough(solver, matrix, np.zeros(len(matrix)), seconds)


def _rough_period(trace: Fitted) -> float:
    ringing = ROUGH_RINGING * span(trace.time, trace.gauss) * bool(trace.incidence.water.km)
    return max(trace.time[-1] + ROUGH_REPEATS * trace.lead, ringing)
