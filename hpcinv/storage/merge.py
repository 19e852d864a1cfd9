"""From segments to posterior.h5, one piece at a time."""

from collections.abc import Iterator
from pathlib import Path

import h5py
import msgspec
import numpy as np

from hpcinv._native.chain import TALLY_FIELDS
from hpcinv.arrays import Arrays
from hpcinv.errors import InputError
from hpcinv.log import log
from hpcinv.methods import method_of
from hpcinv.models import model_of
from hpcinv.problem import DataSet, Problem
from hpcinv.storage.folder import OutputFolder
from hpcinv.storage.history import Checkpoint, read_history
from hpcinv.storage.netcdf import Group, writing_netcdf
from hpcinv.storage.segments import prediction_stride


def merge(folder: OutputFolder) -> Path:
    problem = folder.problem()
    history = read_history(folder, problem)
    for path in history.damaged:
        log.warning(f"{path} is damaged and is left out")
    draws = problem.schedule.draws_by(min(history.steps))
    if not draws:
        raise InputError(f"{folder.path}: not every chain has saved a draw yet")
    with writing_netcdf(folder.posterior, "posterior") as file:
        writer = _PosteriorWriter(file, problem, len(history.chains), draws)
        for chain, checkpoints in enumerate(history.chains):
            writer.add_chain(chain, checkpoints)
        _write_sampler(file, [checkpoints[-1] for checkpoints in history.chains])
    return folder.posterior


class _PosteriorWriter:
    def __init__(self, file: h5py.File, problem: Problem, chains: int, draws: int) -> None:
        self.problem, self.draws = problem, draws
        self.model = model_of(problem)
        self.stride = int(prediction_stride(np.array(draws - 1), problem.schedule.chains))
        file.attrs["run"] = msgspec.json.encode(problem.run).decode()
        file.attrs["problem"] = problem.to_json().decode()
        self.posterior = _sample_group(file, "posterior", chains, range(draws))
        for name, values in self.model.coordinates().items():
            self.posterior.coordinate(name, values, "m" if name in ("depth", "station") else "")
        self.stats = _sample_group(file, "sample_stats", chains, range(draws))
        self.unknowns = self.model.unknowns()
        observed = Group(file, "observed_data")
        for data in problem.data:
            dimensions = _describe_data(observed, data)
            observed.variable(data.name, dimensions, data.observed)
            observed.variable(f"{data.name}_error", dimensions, data.error)
        if not problem.run.sampler.prior_only:
            kept = range(0, draws, self.stride)
            self.predictive = _sample_group(file, "posterior_predictive", chains, kept)
            for data in problem.data:
                dimensions = ("chain", "draw", *_describe_data(self.predictive, data))
                self.predictive.empty(data.name, dimensions, float)

    def add_chain(self, chain: int, checkpoints: list[Checkpoint]) -> None:
        layout = self.model.layout()
        for first, draws in self._pieces(checkpoints):
            for name in draws:
                if name in self.unknowns:
                    self._put(self.posterior, name, chain, first, draws)
                elif name == "log_likelihood" or name.endswith("_chi2"):
                    self._put(self.stats, name, chain, first, draws)
            if "predicted" in draws:
                self._put_predictions(chain, draws)
            for batch in self.model.unpack(draws):
                for name in batch:
                    self._put(self.posterior, name, chain, first, batch, *layout[name])
                first += len(batch[name])

    def _pieces(self, checkpoints: list[Checkpoint]) -> Iterator[tuple[int, Arrays]]:
        for cold, *_ in checkpoints:
            first, last = (self.problem.schedule.draws_by(step) for step in (cold.start, cold.end))
            if first < min(last, self.draws):
                yield first, cold.read("draws")

    def _put(
        self, group: Group, name: str, chain: int, first: int, source: Arrays,
        dimensions: tuple[str, ...] = (), units: str = "",
    ) -> None:  # fmt: skip
        values = source[name][: max(self.draws - first, 0)]
        if name not in group.hdf5:
            group.empty(name, ("chain", "draw", *dimensions), values.dtype, units)
        if values.size:
            group.hdf5[name][chain, first : first + len(values)] = values

    def _put_predictions(self, chain: int, draws: Arrays) -> None:
        numbers = draws["predicted_draw"]
        wanted = (numbers % self.stride == 0) & (numbers < self.draws)
        if not wanted.any():
            return
        first, column = numbers[wanted][0] // self.stride, 0
        for data in self.problem.data:
            values = draws["predicted"][wanted, column : column + data.observed.size]
            rows = slice(first, first + len(values))
            self.predictive.hdf5[data.name][chain, rows] = values.reshape(-1, *data.observed.shape)
            column += data.observed.size


def _sample_group(file: h5py.File, name: str, chains: int, draws: range) -> Group:
    group = Group(file, name)
    group.coordinate("chain", np.arange(chains))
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


def _write_sampler(file: h5py.File, last: list[Checkpoint]) -> None:
    """Counts after burn-in: for each move of the cold replicas, and for swaps."""
    moves = Group(file, "moves")
    moves.coordinate("chain", np.arange(len(last)))
    moves.coordinate("move", last[0][0].move_names())
    tallies = np.array([checkpoint[0].read("memory", "moves")["moves"] for checkpoint in last])
    for name in ("proposed", "accepted", "unsolved"):
        counts = tallies[:, :, TALLY_FIELDS.index(name)].astype(np.int64)
        moves.variable(name, ("chain", "move"), counts)
    if len(last[0]) == 1:
        return
    ladders = [[rung.read("memory", "ladder")["ladder"] for rung in rungs] for rungs in last]
    beta, tried, swapped, round_trips = np.array(ladders).transpose(2, 0, 1)
    tempering = Group(file, "tempering")
    tempering.coordinate("chain", np.arange(len(last)))
    tempering.coordinate("rung", np.arange(len(last[0])))
    tempering.variable("temperature", ("chain", "rung"), 1 / beta)
    tempering.variable("swap_rate", ("chain", "rung"), swapped / np.where(tried, tried, np.nan))
    tempering.variable("round_trips", ("chain",), round_trips[:, 0].astype(np.int64))
