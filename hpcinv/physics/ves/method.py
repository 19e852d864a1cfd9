"""DC soundings: loading, defaults, the solver and simulation."""

from pathlib import Path

import numpy as np
from msgspec.structs import replace

from hpcinv._native.solver import Solver
from hpcinv.base import limits
from hpcinv.base.arrays import Array, Arrays
from hpcinv.base.errors import InputError
from hpcinv.base.phrases import counted, significant
from hpcinv.physics.choice import HEAVY_TAILS, Choice, Choices
from hpcinv.physics.dataset import DataSet, Series
from hpcinv.physics.imaging import image
from hpcinv.physics.method import Curve, Experiment, Method, SensedRange
from hpcinv.physics.properties import RESISTIVITY
from hpcinv.physics.selection import in_band, unmasked
from hpcinv.physics.unknown import Unknown
from hpcinv.physics.ves.keys import VESData
from hpcinv.physics.ves.segments import USUAL_SHIFT, largest_shift, segments_of
from hpcinv.physics.ves.sheet import holds_ves, read_sheet
from hpcinv.physics.ves.solver import ves, ves_solver
from hpcinv.tables.table import distinct

DECADES = np.log10(np.e)  # for each unit of relative error
USUAL_ERROR, LEAST_ERROR = 0.05, 0.01  # for a sheet with no errors, and for one with them
MEDIAN_DEPTH = 0.38  # of investigation, over AB/2 (Edwards 1977)


class VES(Method[VESData]):
    keys = VESData
    sees_resistors = True
    is_solved_whole = True
    properties = (RESISTIVITY,)
    axis_label = "AB/2 (m)"
    log_axis = True
    step_seconds = 2e-6

    def load(self, settings: VESData, folder: Path) -> DataSet[VESData]:
        sheet = read_sheet(path := folder / settings.file, settings)
        rows = sheet.readings[:, in_band(sheet.readings[0], settings.spacings, "m", path)]
        rows = rows[:, unmasked(rows[0], settings.mask, "m", path, sheet.warnings)]
        number = segments_of(rows[1])
        order = distinct([number, *rows[:3]], sheet.notes)
        number, (ab, mn, rho, stated, doubt) = number[order], rows[:, order]
        floor = settings.error_floor
        floor = (LEAST_ERROR if (stated > 0).all() else USUAL_ERROR) if floor is None else floor
        if not ((error := np.fmax(np.fmax(stated, floor), doubt)) > 0).all():
            raise InputError(f"{path}: some readings have no error; set error_floor, such as 0.05")
        labels = [f"MN/2 = {mn[number == k][0]:g} m" for k in range(number.max() + 1)]
        series = [
            Series(
                f"log10 rho_a, {label}" if number.any() else "log10 rho_a", "ohm m", ab[number == k]
            )
            for k, label in enumerate(labels)
        ]
        is_wenner = np.median(abs(3 * mn / ab - 1)) < 0.01
        settings = replace(
            settings, error_floor=floor, array="wenner" if is_wenner else "schlumberger"
        )
        data = DataSet(
            settings, np.log10(rho), DECADES * error, series, sheet.notes, sheet.warnings
        )
        data.geometry = {"half_mn": mn}
        return data

    def unknowns(self, data: DataSet[VESData]) -> list[Unknown]:
        """The longest MN averages over the most ground, and is taken as true."""
        shift = data.settings.segment_shift
        ends = shift if isinstance(shift, tuple) else (1 / USUAL_SHIFT, USUAL_SHIFT)
        return [
            Unknown(f"{data.name}_shift_{k}", ends, weight=4, log_uniform=True)
            for k in range(1, len(data.series) if shift else 0)
        ]

    def describe(self, data: DataSet[VESData]) -> str:
        settings, ab = data.settings, data.axis
        text = (
            f"{settings.file}, {str(settings.array).title()} array, {counted(len(ab), 'reading')} "
        )
        text += f"with AB/2 from {ab.min():g} to {ab.max():g} m"
        if len(data.series) > 1:
            text += f" in {len(data.series)} segments"
            text += ", all but the last with a sampled factor" * bool(settings.segment_shift)
        return f"{text}, error floor {100 * (settings.error_floor or 0):g} %"

    def curves(self, data: DataSet[VESData], values: Array, error: Array) -> list[Curve]:
        label = "Apparent resistivity (\u03a9 m)"
        names = [series.label.partition(", ")[2] or "observed" for series in data.series]
        return [
            Curve(label, series.axis, values[..., span], error[..., span], True, name)
            for series, span, name in zip(data.series, data.spans(), names, strict=True)
        ]

    def magnitude(self, data: DataSet[VESData]) -> Array:
        return np.full(len(data.axis), DECADES)

    def sensed_range(self, data: DataSet[VESData]) -> SensedRange:
        """A curve rises no faster than AB does, so its top says little of a resistor's value."""
        ends = np.array([data.observed.min() - 2, data.observed.max() + 2])
        low, high = np.clip(np.round(2 * ends) / 2 + 0.0, *limits.LOG10_RESISTIVITY).tolist()
        return SensedRange(data.axis.min() / 6, data.axis.max(), {RESISTIVITY.name: (low, high)})

    def recognises(self, path: Path) -> bool:
        return holds_ves(path)

    def choices(self, stations: list[DataSet[VESData]], depth: float) -> Choices:
        choices = {
            "noise.tails": HEAVY_TAILS,
            "noise.relative": Choice([0.003, 0.5], "an error is added if the data ask for it"),
        }
        if any(len(data.series) > 1 for data in stations):
            most = significant(min(USUAL_SHIFT * max(map(largest_shift, stations)), 1e3), 1)
            reason = (
                "a factor for each MN but the longest, since the curve may jump where MN changes"
            )
            choices["segment_shift"] = Choice([significant(1 / most, 2), most], reason, most > 4)
        return choices

    def image(self, data: DataSet[VESData], depth: Array) -> Array:
        return image(10**data.observed, MEDIAN_DEPTH * data.axis, depth)[None]

    def solve_seconds(self, data: DataSet[VESData]) -> float:
        """A learnt surrogate gains nothing on that."""
        return 1.8e-6

    def solver(self, data: DataSet[VESData]) -> Solver:
        number = np.repeat(np.arange(len(data.series)), [len(s.axis) for s in data.series])
        factor = np.where(number < len(self.unknowns(data)), number, -1)
        return ves_solver(data.axis, data.geometry["half_mn"], factor)

    def simulate(self, settings: VESData, experiment: Experiment) -> Arrays:
        """`span` is that of AB/2. A Schlumberger array has MN a fifth of its shortest AB."""
        ab, earth, share = experiment.log_spaced(), experiment.earth, experiment.plan.error
        mn = ab / 3 if settings.array == "wenner" else np.full(len(ab), ab[0] / 5)
        rho = np.exp(
            experiment.noisy(np.log(ves(earth.thickness, earth.resistivity, ab, mn)), share)
        )
        return {"AB/2 (m)": ab, "MN/2 (m)": mn, "rho_a (ohm m)": rho, "error (ohm m)": share * rho}
