"""Writing the groups of posterior.h5."""

import h5py
import msgspec
import numpy as np

from hpcinv.base.arrays import Array
from hpcinv.models import model_of
from hpcinv.physics.dataset import DataSet
from hpcinv.physics.registry import method_of
from hpcinv.problem import Problem
from hpcinv.storage.chunks import BY_DATUM, ChainPart, Counts
from hpcinv.storage.netcdf import Group


class PosteriorWriter:
    def __init__(
        self, file: h5py.File, problem: Problem, chains: list[int], draws: int, stride: int
    ) -> None:
        self.counts: dict[int, Counts] = {}  # by row
        self._datasets: dict[str, h5py.Dataset] = {}
        model = model_of(problem)
        file.attrs["run"] = msgspec.json.encode(problem.portable().run).decode()
        file.attrs["problem"] = problem.to_json().decode()
        self.posterior = _sample_group(file, "posterior", chains, range(draws))
        for name, values in model.coordinates().items():
            self.posterior.coordinate(name, values, "m" if name in ("depth", "station") else "")
        self.stats = _sample_group(file, "sample_stats", chains, range(draws))
        self.layout = (
            model.layout() | model.derived_layout() | dict.fromkeys(model.unknowns(), ((), ""))
        )
        observed = Group(file, "observed_data")
        for data in problem.data:
            dimensions = _describe_data(observed, data)
            observed.variable(data.name, dimensions, data.observed)
            observed.variable(f"{data.name}_error", dimensions, data.error)
            # As coordinates, ArviZ does not take these for data that lack a prediction.
            beside = (f"{data.name}_{part}" for part in ("error", "series", "axis"))
            observed.hdf5[data.name].attrs["coordinates"] = " ".join(beside)
        if problem.fitted:
            kept = range(0, draws, stride)
            predictive = _sample_group(file, "posterior_predictive", chains, kept)
            for data in problem.data:
                dimensions = ("chain", "draw", *_describe_data(predictive, data))
                predictive.empty(data.name, dimensions, float)
            if independent := [d for d in problem.data if d.settings.noise.correlation == "none"]:
                pointwise = _sample_group(file, "log_likelihood", chains, kept)
            for data in independent:
                pointwise.coordinate(f"{data.name}_datum", np.flatnonzero(data.known))
                pointwise.empty(data.name, ("chain", "draw", f"{data.name}_datum"), np.float32)

    def put(self, name: str, values: Array) -> None:
        """A whole variable, in place of add()."""
        self._dataset(name, values.dtype.str)[...] = values

    def add(self, part: ChainPart) -> None:
        for name, dtype in part.types.items():
            if name not in self._datasets:
                self._datasets[name] = self._dataset(name, dtype)
        for name, first, content in part.chunks:
            dataset = self._datasets[name]
            dataset.id.write_direct_chunk((part.row, first, *[0] * (dataset.ndim - 2)), content)
        if part.counts:
            self.counts[part.row] = part.counts

    def _dataset(self, name: str, dtype: str) -> h5py.Dataset:
        if name.startswith(BY_DATUM):
            return self.posterior.hdf5.file[name]
        group = self.posterior if name in self.layout else self.stats
        dimensions, units = self.layout.get(name, ((), ""))
        group.empty(name, ("chain", "draw", *dimensions), dtype, units)
        return group.hdf5[name]


def _sample_group(file: h5py.File, name: str, chains: list[int], draws: range) -> Group:
    group = Group(file, name)
    group.coordinate("chain", chains)
    group.coordinate("draw", np.array(draws))
    return group


def _describe_data(group: Group, data: DataSet) -> tuple[str, ...]:
    """Say what each datum is, and return the data's dimensions."""
    dimension, is_section = f"{data.name}_datum", data.observed.ndim > 1
    if is_section:
        group.coordinate("station", data.distance, "m")
    group.coordinate(dimension, np.arange(len(data.axis)))
    if group.hdf5.name == "/observed_data":
        labels = [s.title for s in data.series for _ in s.axis]
        group.variable(f"{data.name}_series", (dimension,), labels)
        group.variable(f"{data.name}_axis", (dimension,), data.axis)
        group.hdf5[f"{data.name}_axis"].attrs["long_name"] = method_of(data.settings).axis_label
    return ("station", dimension) if is_section else (dimension,)


def write_sampler(file: h5py.File, chains: list[int], counts: list[Counts]) -> None:
    """Counts after burn-in: for each move of the cold replicas, and for swaps."""
    tallies, last = [each.moves for each in counts], [each.ladder for each in counts]
    names = list(dict.fromkeys(name for moves in tallies for name in moves))  # releases may differ
    group = Group(file, "moves")
    group.coordinate("chain", chains)
    group.coordinate("move", names)
    for count in ("proposed", "accepted", "unsolved"):
        rows = [[moves.get(name, {}).get(count, 0) for name in names] for moves in tallies]
        group.variable(count, ("chain", "move"), np.array(rows, np.int64))
    if len(last[0]) == 1 or len(set(map(len, last))) > 1:
        return
    beta, tried, swapped, round_trips = (
        np.array([[rung[name] for rung in rungs] for rungs in last])
        for name in ("beta", "tried", "swapped", "round_trips")
    )
    tempering = Group(file, "tempering")
    tempering.coordinate("chain", chains)
    tempering.coordinate("rung", np.arange(len(last[0])))
    tempering.variable("temperature", ("chain", "rung"), 1 / beta)
    tempering.variable("swap_rate", ("chain", "rung"), swapped / np.where(tried, tried, np.nan))
    tempering.variable("round_trips", ("chain",), round_trips[:, 0].astype(np.int64))
