"""A kind of data from outside the package: mean log resistivity by depth, plus an offset."""

import numpy as np

from hpcinv._native.solver import PythonSolver
from hpcinv.config.schema import Data, Pair
from hpcinv.physics.dataset import DataSet, Series
from hpcinv.physics.method import Method, SensedRange
from hpcinv.physics.properties import RESISTIVITY
from hpcinv.physics.unknown import Unknown
from hpcinv.tables.text import read_text


class ToyData(Data, tag="toy"):
    offset: float | Pair[float] = (-0.5, 0.5)


def response(thickness, log10_resistivity, depth, offset):
    """The reading at depth 0 is the offset alone, so the data can fix it."""
    tops = np.r_[0.0, np.cumsum(thickness), np.inf]
    weights = -np.diff(np.exp(-tops / np.maximum(depth, 1e-9)[:, None]), axis=1)
    return offset + (depth > 0) * (weights @ log10_resistivity)


class Toy(Method[ToyData]):
    keys = ToyData
    suffixes = (".toy",)
    properties = (RESISTIVITY,)
    axis_label = "Depth (m)"
    log_axis = False
    step_seconds = 2e-5

    def load(self, settings, folder):
        depth, value, error = np.loadtxt(
            read_text(folder / settings.file).split()[1:], delimiter=","
        ).T
        return DataSet(settings, value, error, [Series("reading", "", depth)])

    def describe(self, data):
        return f"{len(data.axis)} toy readings"

    def sensed_range(self, data):
        return SensedRange(1.0, data.axis.max(), {RESISTIVITY.name: (0.0, 4.0)})

    def unknowns(self, data):
        return [Unknown(f"{data.name}_offset", data.settings.offset)]

    def solver(self, data):
        def predict(layers, offset):
            return response(layers[0, :-1], layers[RESISTIVITY.row], data.axis, offset)

        return PythonSolver(predict, len(data.axis), unknown_count=1)

    def simulate(self, settings, experiment):
        depth, earth = np.linspace(*experiment.plan.span, experiment.plan.count), experiment.earth
        clean = response(earth.thickness, np.log10(earth.resistivity), depth, settings.offset)
        error = np.full(len(depth), experiment.plan.error)
        return {"depth": depth, "value": experiment.noisy(clean, error), "error": error}
