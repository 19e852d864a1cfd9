"""Reading posterior.h5."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from hpcinv.base.arrays import Array, Arrays
from hpcinv.base.errors import InputError, suggestion
from hpcinv.models import model_of
from hpcinv.models.noise import POINTWISE
from hpcinv.parallel.mpi import Ranks
from hpcinv.physics.dataset import DataSet
from hpcinv.problem import Problem
from hpcinv.storage.held_file import HeldFile
from hpcinv.storage.migration import stored_problem

SAMPLE_VALUES = 2**24  # summaries thin the draws so that one variable holds no more than this


class Variables(Mapping[str, Array]):
    """One group of posterior.h5. Each array is read when it is asked for."""

    def __init__(self, held: HeldFile, group: str) -> None:
        self.held, self._group = held, group
        with held.opened() as file:
            items = file.get(group, {}).items()
            self.shapes = {n: item.shape for n, item in items if isinstance(item, h5py.Dataset)}

    def __repr__(self) -> str:
        shapes = (f"  {name}: {' x '.join(map(str, shape))}" for name, shape in self.shapes.items())
        return "\n".join([f"<{self._group} of {self.held.path}", *shapes]) + ">"

    def __getitem__(self, name: str) -> Array:
        return self.part(name, ())

    def part(self, name: str, index: Any) -> Array:
        with self._dataset(name) as dataset:
            return (dataset.asstr() if h5py.check_string_dtype(dataset.dtype) else dataset)[index]

    def labels(self, name: str) -> tuple[tuple[str, ...], dict[str, Any]]:
        """Its dimensions and its attributes."""
        with self._dataset(name) as dataset:
            scales = [dataset] if dataset.is_scale else [axis[0] for axis in dataset.dims]
            kept = ("units", "long_name", "coordinates")
            attributes = {key: dataset.attrs[key] for key in kept if key in dataset.attrs}
            return tuple(scale.name.rpartition("/")[2] for scale in scales), attributes

    def __contains__(self, name: object) -> bool:
        return name in self.shapes

    def __iter__(self) -> Iterator[str]:
        return iter(self.shapes)

    def __len__(self) -> int:
        return len(self.shapes)

    def thinned(self, name: str, stride: int, chains: range) -> Array:
        """Every `stride`-th draw. Chain by chain, as HDF5 takes memory for each chunk read."""
        with self._dataset(name) as dataset:
            shape = len(chains), -(-dataset.shape[1] // stride), *dataset.shape[2:]
            values = np.empty(shape, dataset.dtype)
            for row, chain in enumerate(chains):
                whole = dataset.size // len(dataset) < SAMPLE_VALUES // 16  # which is quicker
                values[row] = dataset[chain][::stride] if whole else dataset[chain, ::stride]
        return values

    @contextmanager
    def _dataset(self, name: str) -> Iterator[h5py.Dataset]:
        if name not in self.shapes:
            raise KeyError(f"no '{name}' in {self._group}; {suggestion(name, self.shapes)}")
        with self.held.opened() as file:
            yield file[self._group][name]


class Draws(ABC):
    """Draws of a problem, thinned to a bounded number, wherever they are kept."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.model = model_of(problem)
        self.depth = self.model.coordinates()["depth"]
        self.distance = self.model.coordinates().get("station")  # in a section alone

    def set_size(self, chains: int, draws: int, is_pooled: bool = False) -> None:
        lengths = {name: len(values) for name, values in self.model.coordinates().items()}
        shapes = ([lengths[d] for d in dims] for dims, _ in self.model.layout().values())
        widest = max(map(math.prod, shapes))
        self.chains, self.draws = chains, draws
        is_whole = chains == self.problem.schedule.chains and not is_pooled
        self.superchains = (self.problem.run.sampler.superchains or 0) if is_whole else 0
        self.stride = max(1, min(math.ceil(chains * draws * widest / SAMPLE_VALUES), draws // 20))

    @abstractmethod
    def by_chain(self, name: str, depth_step: int = 1) -> Array:
        """A variable or statistic as (chain, draw, ...); a profile at every so many depths."""

    @abstractmethod
    def predictions(self, data: DataSet) -> tuple[Array, Arrays]:
        """The responses of a subset of the draws, pooled, with their sampled noise parameters."""

    def noise_names(self, data: DataSet) -> dict[str, str]:
        """The variable of each parameter of its noise that is sampled."""
        names = {key: data.noise_variable(key) for key in ("scale", "correlation", *POINTWISE)}
        return {key: name for key, name in names.items() if name in self.scalars()}

    def noise(self, data: DataSet) -> Arrays:
        """Pooled draws of those."""
        return {key: self.pooled(name) for key, name in self.noise_names(data).items()}

    def pooled(self, name: str) -> Array:
        """The same, with all chains on one axis."""
        values = self.by_chain(name)
        return values.reshape(values.shape[0] * values.shape[1], *values.shape[2:])

    def scalars(self) -> list[str]:
        """The names of the variables that have one number per draw."""
        own = [name for name, (dimensions, _) in self.model.layout().items() if not dimensions]
        return [*own, *self.model.unknowns()]


class Posterior(Draws):
    """A merged file, with the problem that it answers."""

    def __init__(self, path: Path) -> None:
        self.path = path.absolute()
        try:
            self.held = HeldFile(path, "posterior")
            with self.held.opened() as file:
                problem = stored_problem(file.attrs["problem"], file.attrs["format_version"], path)
                is_pooled = len(file.attrs["seeds"]) > 1
            self.variables = self.group("posterior")
            self.stats = self.group("sample_stats")
        except (OSError, KeyError, RuntimeError) as error:
            raise InputError(f"{path}: cannot be read as a posterior: {error}") from None
        super().__init__(problem)
        self._sample: Arrays = {}
        chains, draws = self.stats.shapes["log_likelihood"]
        self.set_size(chains, draws, is_pooled)

    def __getstate__(self) -> dict[str, object]:
        """A model holds compiled objects, which cannot be pickled."""
        return vars(self) | {"model": None, "_sample": {}}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, model=model_of(state["problem"]))

    def group(self, name: str) -> Variables:
        return Variables(self.held, name)

    def _read(self, name: str, chains: range) -> Array:
        return (self.stats if name in self.stats else self.variables).thinned(
            name, self.stride, chains
        )

    def by_chain(self, name: str, depth_step: int = 1) -> Array:
        if name not in self._sample:
            self._sample[name] = self._read(name, range(self.chains))
        return self._sample[name][..., ::depth_step]

    def read_together(self, ranks: Ranks) -> None:
        """Share the reading of what the verdict and the report need."""
        names = [name for name, shape in self.stats.shapes.items() if len(shape) > 1]
        names += [*self.scalars(), *self.model.properties, *self.model.derived_layout()]
        names += [name for name in ["interface_depth"] if name in self.variables]
        ends = np.linspace(0, self.chains, ranks.size + 1).astype(int).tolist()
        for name in names:
            tasks = [partial(self._read, name, range(*pair)) for pair in pairwise(ends)]
            self._sample[name] = np.concatenate(ranks.share(tasks))

    def scalars(self) -> list[str]:
        """An older release may not have had them all."""
        return [name for name in super().scalars() if name in self.variables]

    def predictions(self, data: DataSet) -> tuple[Array, Arrays]:
        predictive, names = self.group("posterior_predictive"), self.noise_names(data)
        kept = predictive["draw"]
        noise = {key: self.variables[name][:, kept].ravel() for key, name in names.items()}
        return predictive[data.name].reshape(-1, *data.observed.shape), noise
