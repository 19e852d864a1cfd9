"""P receiver functions: loading, defaults, the solver and simulation."""

from dataclasses import replace as changed
from pathlib import Path

import numpy as np
from msgspec.structs import replace

from hpcinv import _native
from hpcinv._native.solver import Solver
from hpcinv.base import limits
from hpcinv.base.arrays import Array, Arrays
from hpcinv.base.errors import InputError
from hpcinv.base.phrases import significant
from hpcinv.config.schema import AnyModel, Noise, Simulation
from hpcinv.physics.choice import Choice, Choices, Remediable
from hpcinv.physics.dataset import DataSet, Series
from hpcinv.physics.method import Experiment, Method, Rough, SensedRange
from hpcinv.physics.properties import VS
from hpcinv.physics.rf.advice import WINDOW, rf_choices, velocity_bounds
from hpcinv.physics.rf.keys import RFData
from hpcinv.physics.rf.plausibility import doubts
from hpcinv.physics.rf.reader import holds_rf, read_rf
from hpcinv.physics.rf.solver import check_slowness, pulse_scale, receiver_function
from hpcinv.physics.rf.synthesis import FAST_CUT, coarse, evenly_sampled, span
from hpcinv.physics.rf.trace import Trace

METRES_PER_SECOND_OF_DELAY = 2500.0  # for the last multiple of an interface, in a typical crust
MOST_ROUGH_FREQUENCIES = 256
LONG_TRACE = 1500  # samples
_MEANINGS = {
    "slowness": "slowness, in s/km",
    "gauss": "gauss, the a of the filter exp(-w^2 / (4 a^2))",
    "normalisation": 'normalisation, "area" or "peak"',
    "components": 'components, "R/Z" or "SV/P" (which Q/L only approximates)',
}


class ReceiverFunction(Method[RFData]):
    keys = RFData
    station_keys = ("slowness", "gauss")
    confines_depth = True
    has_many_optima = True
    properties = (VS,)
    axis_label = "Time (s)"
    log_axis = False
    step_seconds = 2e-5

    def load(self, settings: RFData, folder: Path) -> DataSet[RFData]:
        path = folder / settings.file
        trace = read_rf(path, settings.reading)
        if settings.onset is not None:
            trace.move_onset(settings.onset, "the key onset says")
        if trace.onset:
            where = f"{trace.onset:g} s in the file"
            trace.notes.append(f"the direct P is taken to lie at {where}, as {trace.onset_source}")
        settings = _with_conventions(settings, trace, path)
        kept = _window(trace, settings, path)
        time, amplitude = trace.time[kept], settings.scale * trace.amplitude[kept]
        trace.warnings += doubts(time, amplitude, settings, trace.onset, path)
        if len(time) > LONG_TRACE:
            trace.warnings.append(
                f"{len(time):,} samples make each step slow; the keys decimate and time leave fewer"
            )
        unit = "1/s" if settings.normalisation == "area" else ""
        error = (
            np.ones(len(kept)) if trace.error is None else abs(settings.scale) * trace.error[kept]
        )
        noise = _noise(settings, amplitude, time[1] - time[0], trace.error is None)
        series = [Series(str(settings.components), unit, time)]
        settings = replace(settings, noise=noise)
        return DataSet(settings, amplitude, error, series, trace.notes, trace.warnings)

    def describe(self, data: DataSet[RFData]) -> str:
        settings, time = data.settings, data.axis
        water = f", water level {settings.water_level:g}" if settings.water_level else ""
        return (
            f"{settings.file}, {len(time)} samples from {time[0]:.4g} to {time[-1]:.4g} s, "
            f"{settings.components}, unit-{settings.normalisation} Gaussian of a = "
            f"{settings.gauss:g}, slowness {settings.slowness:.5g} s/km{water}, direct P at 0 s"
        )

    def sensed_range(self, data: DataSet[RFData]) -> SensedRange:
        finest = METRES_PER_SECOND_OF_DELAY / (4 * _gauss(data.settings))
        return SensedRange(finest, METRES_PER_SECOND_OF_DELAY * data.axis[-1], {"vs": (2.0, 5.0)})

    def recognises(self, path: Path) -> bool:
        return holds_rf(path)

    def choices(self, stations: list[DataSet[RFData]], depth: float) -> Choices:
        return rf_choices(stations)

    def informed_range(self, data: DataSet[RFData]) -> SensedRange:
        sensed, bounds = self.sensed_range(data), velocity_bounds(data.settings)
        return SensedRange(sensed.shallowest, sensed.deepest, {VS.name: bounds})

    def check_model(self, data: DataSet[RFData], model: AnyModel) -> None:
        fastest = max(model.bounds.get("vs", [0])) * np.max(getattr(model, "vp_vs", 0))
        try:
            check_slowness(data.settings.slowness or 0.0, fastest)
        except InputError as error:
            raise InputError(f"{data.name}: {error} in the prior") from None

    def solve_seconds(self, data: DataSet[RFData]) -> float:
        return 3e-8 * len(data.axis) * (6 if data.settings.water_level else 1)

    def solver(self, data: DataSet[RFData]) -> Solver:
        return self.share_solver(data, 0, 1)

    def rough(self, data: DataSet[RFData]) -> Rough | None:
        settings, plan = data.settings, coarse(data.axis, _gauss(data.settings))
        if settings.water_level or (count := len(plan.table)) > MOST_ROUGH_FREQUENCIES:
            return None
        table = plan.table * plan.gain * pulse_scale(str(settings.normalisation), _gauss(settings))
        solver = _native.rough_receiver_function.RoughReceiverFunction(
            count, plan.spacing, plan.damping, settings.slowness or 0, settings.components == "SV/P"
        )
        matrix = np.vstack([table.real, -table.imag]).T
        return Rough(solver, matrix, np.zeros(len(matrix)), count * (2e-8 + 1.5e-10 * count))

    def _parts(self, data: DataSet[RFData], parts: int) -> int:
        """A water level needs the whole spectrum, so the master then works alone."""
        return 1 if data.settings.water_level else min(parts, 8)

    def share_places(self, data: DataSet[RFData], part: int, parts: int) -> Array:
        return np.arange(len(data.axis) if part < self._parts(data, parts) else 0)

    def share_solver(self, data: DataSet[RFData], part: int, parts: int) -> Solver:
        settings = data.settings
        plan = evenly_sampled(data.axis, _gauss(settings), damped=not settings.water_level)
        scale = pulse_scale(str(settings.normalisation), _gauss(settings))
        return _native.receiver_function.ReceiverFunctionSolver(
            changed(plan, gain=scale * plan.gain).band(part, self._parts(data, parts)),
            settings.slowness or 0.0,
            settings.components == "SV/P",
            settings.water_level,
        )

    def simulate(self, settings: RFData, experiment: Experiment) -> Arrays:
        plan = experiment.plan
        if not np.ptp(plan.span):
            raise InputError("simulate.span = [first, last] is needed, in seconds")
        time = np.linspace(plan.span[0], plan.span[1], plan.count)
        settings = _with_conventions(settings, Trace(time, time), Path(settings.file))
        keys = {key: getattr(settings, key) for key in (*_MEANINGS, "water_level")}
        clean = receiver_function(*experiment.earth.elastic, time, **keys)
        return {"time_s": time, "amplitude": experiment.noisy(clean, plan.error)}

    def filter_correlation(self, settings: RFData, plan: Simulation) -> float:
        return _filter_r(settings, (plan.span[1] - plan.span[0]) / max(plan.count - 1, 1))


def _window(trace: Trace, settings: RFData, path: Path) -> Array:
    """The places of the samples that are fitted."""
    start, end = settings.time or (WINDOW if trace.writer else (-np.inf, np.inf))
    slack = 0.01 * (trace.time[1] - trace.time[0])
    present = trace.time[np.isfinite(trace.amplitude)]
    if (present[0], present[-1]) != (trace.time[0], trace.time[-1]):
        trace.notes.append(f"the trace has values only from {present[0]:g} to {present[-1]:g} s")
    start, end = max(start, present[0]) - slack, min(end, present[-1]) + slack
    kept = np.flatnonzero((trace.time > start) & (trace.time < end))[:: settings.decimate]
    time, gauss = trace.time[kept], _gauss(settings)
    remedy = {"time": Choice(list(WINDOW), "the whole trace is too long to fit", True)}
    if not 8 <= len(kept) <= limits.TRACE_SAMPLES or time[-1] <= 0:
        raise Remediable(
            f"{path}: the window holds {len(kept)} samples of the {trace.time[0]:g} to "
            f"{trace.time[-1]:g} s in the file; expected 8 to {limits.TRACE_SAMPLES}, reaching "
            "past the direct P at 0 s. Set time, onset or decimate",
            settings.name,
            remedy,
        )
    step = time[1] - time[0]
    if gauss * span(time, gauss) * FAST_CUT > 5 * limits.TRACE_SAMPLES or step * gauss < 1e-3:
        raise Remediable(
            f"{path}: gauss = {gauss:g} does not suit samples {step:g} s apart, up to "
            f"{time[-1]:g} s; times must be in seconds from the direct P",
            settings.name,
            remedy,
        )
    if (gaps := time[np.isnan(trace.amplitude[kept])]).size:
        raise InputError(
            f"{path}: the amplitude at {gaps[0]:g} s is missing, and a trace's noise is modelled "
            "only without gaps; set time to a window beside it"
        )
    if not settings.scale:
        raise InputError(f"{path}: scale must not be 0")
    return kept


def _gauss(settings: RFData) -> float:
    if settings.gauss is None:
        raise InputError(f"{settings.file}: needs the key {_MEANINGS['gauss']}")
    return settings.gauss


def _filter_r(settings: RFData, step: float) -> float:
    """White noise filtered by exp(-w^2 / (4 a^2)) has the correlation exp(-(a t)^2 / 2)."""
    return float(np.exp(-((_gauss(settings) * step) ** 2) / 2))


def _with_conventions(settings: RFData, trace: Trace, path: Path) -> RFData:
    """Keys in the run file, then the file's header. A table is R/Z of unit area by definition."""
    if trace.writer is None:
        if settings.normalisation is None or settings.components is None:
            trace.warnings.append(
                "a table is read as R/Z with a unit-area Gaussian unless the keys components and "
                "normalisation say otherwise; set both to confirm"
            )
        trace.normalisation, trace.components = "area", "R/Z"
    values = {}
    for key in _MEANINGS:
        given, stored = getattr(settings, key), getattr(trace, key)
        values[key] = stored if given is None else given
        if isinstance(stored, float) and given and abs(given - stored) > 0.01 * given:
            trace.warnings.append(f"{key} = {given:g} overrides the header's {stored:.4g}")
    if unknown := [_MEANINGS[key] for key, value in values.items() if value is None]:
        source = f"this SAC file, from {trace.writer}," if trace.writer else "a table"
        raise InputError(
            f"{path}: {source} does not state these; give the keys {'; '.join(unknown)}"
        )
    if not 0 < values["slowness"] < 0.5:
        hint = "; it looks like s/deg, so divide by 111.195" if values["slowness"] > 0 else ""
        raise InputError(f"{path}: the slowness {values['slowness']:g} is not one in s/km{hint}")
    if not limits.GAUSS[0] <= values["gauss"] <= limits.GAUSS[1]:
        raise InputError(f"{path}: the header's Gaussian width is {values['gauss']:g}; set gauss")
    return replace(settings, **values)


def _noise(settings: RFData, amplitude: Array, step: float, no_errors: bool) -> Noise:
    noise, peak = settings.noise, significant(abs(amplitude).max(), 1) or 1.0
    if noise.scale is None and no_errors:
        noise = replace(noise, scale=(peak / 1000, peak / 2))
    if noise.correlation in (None, "gaussian"):
        r = _filter_r(settings, step) if noise.r is None else noise.r
        noise = replace(noise, correlation="gaussian", r=r)
    return noise
