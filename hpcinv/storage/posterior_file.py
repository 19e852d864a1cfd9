"""Writing the groups of posterior.h5."""

from collections import Counter

import h5py
import msgspec
import numpy as np

from hpcinv.base.arrays import Array, Arrays
from hpcinv.models import model_of
from hpcinv.physics.dataset import DataSet
from hpcinv.physics.registry import method_of
from hpcinv.problem import Problem
from hpcinv.storage.history import StoredChain, pieces_of
from hpcinv.storage.netcdf import Group


class PosteriorWriter:
    def __init__(
        self, file: h5py.File, problem: Problem, chains: list[int], draws: int, stride: int
    ) -> None:
        self.problem, self.draws, self.stride = problem, draws, stride
        self.model = model_of(problem)
        file.attrs["run"] = msgspec.json.encode(problem.portable().run).decode()
        file.attrs["problem"] = problem.to_json().decode()
        self.posterior = _sample_group(file, "posterior", chains, range(draws))
        for name, values in self.model.coordinates().items():
            self.posterior.coordinate(name, values, "m" if name in ("depth", "station") else "")
        self.stats = _sample_group(file, "sample_stats", chains, range(draws))
        self.layout = self.model.layout() | dict.fromkeys(self.model.unknowns(), ((), ""))
        observed = Group(file, "observed_data")
        for data in problem.data:
            dimensions = _describe_data(observed, data)
            observed.variable(data.name, dimensions, data.observed)
            observed.variable(f"{data.name}_error", dimensions, data.error)
        if problem.fitted:
            kept = range(0, draws, self.stride)
            self.predictive = _sample_group(file, "posterior_predictive", chains, kept)
            for data in problem.data:
                dimensions = ("chain", "draw", *_describe_data(self.predictive, data))
                self.predictive.empty(data.name, dimensions, float)

    def add_chain(self, row: int, chain: StoredChain) -> None:
        written: Counter[str] = Counter()
        for piece in pieces_of(chain.checkpoints, chain.problem, self.draws):
            if "predicted" in piece:
                self._put_predictions(row, piece)
            for batch in self.model.variables(piece):
                for name, values in batch.items():
                    self._put(name, row, written[name], values)
                    written[name] += len(values)

    def _put(self, name: str, row: int, first: int, values: Array) -> None:
        group = self.posterior if name in self.layout else self.stats
        if name not in group.hdf5:
            dimensions, units = self.layout.get(name, ((), ""))
            group.empty(name, ("chain", "draw", *dimensions), values.dtype, units)
        if (values := values[: max(self.draws - first, 0)]).size:
            group.hdf5[name][row, first : first + len(values)] = values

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


def write_sampler(file: h5py.File, chains: dict[int, StoredChain]) -> None:
    """Counts after burn-in: for each move of the cold replicas, and for swaps."""
    last = [[entry.snapshot(c.problem) for entry in c.checkpoints[-1]] for c in chains.values()]
    tallies = [cold.moves for cold, *_ in last]
    names = list(dict.fromkeys(name for moves in tallies for name in moves))  # releases may differ
    group = Group(file, "moves")
    group.coordinate("chain", list(chains))
    group.coordinate("move", names)
    for count in ("proposed", "accepted", "unsolved"):
        rows = [[moves.get(name, {}).get(count, 0) for name in names] for moves in tallies]
        group.variable(count, ("chain", "move"), np.array(rows, np.int64))
    if len(last[0]) == 1 or len(set(map(len, last))) > 1:
        return
    beta, tried, swapped, round_trips = (
        np.array([[rung.ladder[name] for rung in rungs] for rungs in last])
        for name in ("beta", "tried", "swapped", "round_trips")
    )
    tempering = Group(file, "tempering")
    tempering.coordinate("chain", list(chains))
    tempering.coordinate("rung", np.arange(len(last[0])))
    tempering.variable("temperature", ("chain", "rung"), 1 / beta)
    tempering.variable("swap_rate", ("chain", "rung"), swapped / np.where(tried, tried, np.nan))
    tempering.variable("round_trips", ("chain",), round_trips[:, 0].astype(np.int64))
