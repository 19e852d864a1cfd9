"""Receiver functions of P and S waves: defaults, the solver and simulation."""

from pathlib import Path
from typing import Any

import numpy as np

from hpcinv._native.solver import Solver
from hpcinv.base.arrays import Array, Arrays
from hpcinv.base.errors import InputError
from hpcinv.base.phrases import counted
from hpcinv.config.schema import AnyModel, LayersModel, Simulation
from hpcinv.physics.choice import Choices
from hpcinv.physics.dataset import DataSet
from hpcinv.physics.method import Curve, Experiment, Method, Rough, SensedRange
from hpcinv.physics.properties import VS
from hpcinv.physics.rf import events
from hpcinv.physics.rf.advice import is_submerged, rf_choices, velocity_bounds
from hpcinv.physics.rf.conventions import in_words, with_conventions
from hpcinv.physics.rf.keys import RFData
from hpcinv.physics.rf.loading import filter_r, load_events, load_trace
from hpcinv.physics.rf.predictors import fitted_traces, rough_traces, trace_solver
from hpcinv.physics.rf.reader import holds_rf
from hpcinv.physics.rf.solver import check_incidence, receiver_function
from hpcinv.physics.rf.trace import Trace
from hpcinv.physics.rocks import rock_choices
from hpcinv.physics.water import Water, in_common_water

# In a typical crust and mantle: for the last multiple of an interface, and for its Sp.
METRES_PER_SECOND = {"P": 2500.0, "S": 7500.0}
NO_LEVEL = (
    "under water, a water level changes a trace greatly, and the plain ratio is fitted; if the "
    "data were deconvolved with one, set water_level to it"
)


class ReceiverFunction(Method[RFData]):
    keys = RFData
    station_keys = ("slowness", "gauss", "water_depth")
    free_keys = ("events",)
    confines_depth = True
    sees_delays = True
    has_many_optima = True
    has_false_minima = True  # in which multiples are taken for conversions
    properties = (VS,)
    axis_label = "Time (s)"
    log_axis = False
    step_seconds = 2e-5

    def load(self, settings: RFData, folder: Path) -> DataSet[RFData]:
        if settings.events:
            return load_events(settings, folder)
        return load_trace(settings, folder / settings.file)

    def gathers_files(self, settings: RFData) -> bool:
        return bool(settings.events)

    def stations_in(self, settings: RFData, folder: Path) -> dict[str, RFData]:
        return events.stations_in(settings, folder)

    def gathering(self, files: list[Path], names: list[str] | None) -> list[dict[str, Any]]:
        return events.gathering(files, names)

    def files(self, settings: RFData, folder: Path) -> list[str]:
        return events.event_files(settings, folder) if settings.events else [settings.file]

    def describe(self, data: DataSet[RFData]) -> str:
        settings, time = data.settings, data.axis
        text = f"{settings.file}, {len(time)} samples from {time.min():.4g} to {time.max():.4g} s"
        if settings.events:
            text += f" in {counted(len(data.series), 'stack')}"
        text += f", {settings.components}, unit-{settings.normalisation} Gaussian"
        if not settings.events:
            text += f" of a = {settings.gauss:g}, slowness {settings.slowness:.5g} s/km"
        if settings.water_level:
            text += f", water level {settings.water_level:g}"
        return f"{text}{Water.of(settings).phrase}, {in_words(settings)}"

    def curves(self, data: DataSet[RFData], values: Array, error: Array) -> list[Curve]:
        curves = super().curves(data, values, error)
        if not data.settings.events:
            return curves
        unit = " (1/s)" * bool(data.series[0].unit)
        labels = [s.label.replace(", ", f"{unit}\n", 1) + " s/km" for s in data.series]
        return [
            Curve(new, c.axis, c.values, c.error) for new, c in zip(labels, curves, strict=True)
        ]

    def in_company(self, data: DataSet[RFData], others: list[DataSet]) -> RFData:
        settings = in_common_water(data, others)
        is_doubtful = settings.water_depth and not (settings.water_level or settings.is_s)
        if is_doubtful and NO_LEVEL not in data.notes:
            data.notes.append(NO_LEVEL)
        return settings

    def sensed_range(self, data: DataSet[RFData]) -> SensedRange:
        settings, sharpest = data.settings, max(trace.gauss for trace in fitted_traces(data))
        rate = METRES_PER_SECOND[settings.wave]
        reach = -data.axis.min() if settings.is_s else data.axis.max()
        bounds = velocity_bounds(data) if settings.water_depth else (2.0, 5.0)
        return SensedRange(rate / (4 * sharpest), rate * reach, {VS.name: bounds})

    def recognises(self, path: Path) -> bool:
        return holds_rf(path)

    def choices(self, stations: list[DataSet[RFData]], depth: float) -> Choices:
        return rf_choices(stations)

    def rock_choices(self, stations: list[DataSet[RFData]], max_depth: float) -> Choices:
        return rock_choices(np.inf, max_depth, any(map(is_submerged, stations)))

    def informed_range(self, data: DataSet[RFData]) -> SensedRange:
        sensed = self.sensed_range(data)
        return SensedRange(sensed.shallowest, sensed.deepest, {VS.name: velocity_bounds(data)})

    def check_model(self, data: DataSet[RFData], model: AnyModel) -> None:
        """Where Vp/Vs is not one number, an earth that turns P back is rejected as it comes."""
        if not isinstance(model, LayersModel):
            return
        vs = max(model.bounds["vs"][1], np.max(getattr(model.half_space, "vs", None) or 0))
        ratio = np.max(model.vp_vs) if model.vp == "ratio" else 1.5
        try:
            for trace in fitted_traces(data):
                check_incidence(trace.incidence, ratio * vs, vs, " in the prior")
        except InputError as error:
            raise InputError(f"{data.name}: {error}") from None

    def solve_seconds(self, data: DataSet[RFData]) -> float:
        periods = 6 if data.settings.water_level else 2 if data.settings.is_s else 1
        return 3e-8 * len(data.axis) * periods

    def solver(self, data: DataSet[RFData]) -> Solver:
        return trace_solver(fitted_traces(data))

    def rough(self, data: DataSet[RFData]) -> Rough | None:
        return rough_traces(fitted_traces(data))

    def _parts(self, data: DataSet[RFData], parts: int) -> int:
        """A water level needs the whole spectrum, so the master then works alone."""
        return 1 if data.settings.water_level else min(parts, 8)

    def share_places(self, data: DataSet[RFData], part: int, parts: int) -> Array:
        return np.arange(len(data.axis) if part < self._parts(data, parts) else 0)

    def share_solver(self, data: DataSet[RFData], part: int, parts: int) -> Solver:
        return trace_solver(fitted_traces(data), part, self._parts(data, parts))

    def simulate(self, settings: RFData, experiment: Experiment) -> Arrays:
        """The file gets the time and the sign that its keys state."""
        plan = experiment.plan
        if not np.ptp(plan.span):
            raise InputError("simulate.span = [first, last] is needed, in seconds")
        if settings.events:
            raise InputError(f"{settings.file}: simulate writes one trace, so leave events out")
        time = np.linspace(plan.span[0], plan.span[1], plan.count)
        settings = with_conventions(settings, Trace(time, time), Path(settings.file))
        names = "slowness", "gauss", "normalisation", "components", "water_level"
        keys = {key: getattr(settings, key) for key in names}
        layers = Water.of(settings).above(experiment.earth)
        trace = experiment.noisy(
            receiver_function(*layers, time, phase=settings.wave, **keys), plan.error
        )
        order, sign = (-1 if flag else 1 for flag in (settings.mirrored, settings.negated))
        return {"time_s": order * time[::order], "amplitude": sign * trace[::order]}

    def filter_correlation(self, settings: RFData, plan: Simulation) -> float:
        if settings.gauss is None:
            raise InputError(f"{settings.file}: needs the key gauss")
        return filter_r(settings.gauss, (plan.span[1] - plan.span[0]) / max(plan.count - 1, 1))
