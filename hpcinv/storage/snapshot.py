"""What a replica needs in order to go on. Every part has a name, so any release can take it up."""

import json
from dataclasses import dataclass
from urllib.parse import quote, unquote

import h5py
import numpy as np

from hpcinv.base.arrays import Array, Arrays
from hpcinv.storage.netcdf import GZIP

Tuning = dict[str, Arrays]  # by move: what it has learnt in burn-in


@dataclass
class Snapshot:
    state: Arrays  # by EarthModel.state_parts
    random: Array
    moves: dict[str, dict[str, float]]  # by move, in the chain's order: its step size and counts
    ladder: dict[str, float]  # its beta, and its swaps with the next hotter rung

    def write(self, group: h5py.Group) -> None:
        parts = [(name, float, values.shape) for name, values in self.state.items()]
        group["state"] = np.concatenate(list(self.state.values())).view(parts)
        group["random"] = self.random
        group.attrs.update(moves=json.dumps(self.moves), ladder=json.dumps(self.ladder))

    @classmethod
    def read(cls, group: h5py.Group) -> "Snapshot":
        moves, ladder = (json.loads(group.attrs[name]) for name in ("moves", "ladder"))
        record = group["state"][0]
        state = {name: record[name] for name in record.dtype.names}
        return cls(state, group["random"][()], moves, ladder)


def write_tuning(group: h5py.Group, tuning: Tuning) -> None:
    for move, arrays in tuning.items():
        own = group.create_group(quote(move, safe=" ,"))  # a name may hold a slash
        for name, array in arrays.items():
            own.create_dataset(name, data=array, **(GZIP if array.size > 1000 else {}))


def read_tuning(group: h5py.Group) -> Tuning:
    return {unquote(move): arrays_in(own) for move, own in group.items()}


def arrays_in(group: h5py.Group) -> Arrays:
    return {name: dataset[()] for name, dataset in group.items()}
