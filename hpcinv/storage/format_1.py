"""Format 1, which hpcinv 0.1.0 wrote, read as the present one. Files are never rewritten.

It stored a state as one flat array, and tuning by the number of each move. The lists below are
that release's, and must not follow later changes.
"""

import json
import re
from typing import Any

import h5py
import numpy as np

from hpcinv.base.arrays import Array, Arrays
from hpcinv.config.schema import FieldModel
from hpcinv.problem import Problem
from hpcinv.storage.snapshot import Snapshot, Tuning

_HEADER = ("log_likelihood", "log_prior", "heading", "n_layers", "vp_vs", "height")
_NOISE = ("scale", "correlation", "switched_on", "log_likelihood")
_SUMS = ("chi2", "lagged", "first", "last", "whitened")
_CELL = ("position", "log10_resistivity", "vs")
_HYPER = ("prior_mean", "prior_sill", "prior_range")
_TALLY = ("step", "tuned_on", "proposed", "accepted", "unsolved")
_LADDER = ("beta", "tried", "swapped", "round_trips")


def upgraded_problem(tree: dict[str, Any]) -> dict[str, Any]:
    """Every data set had heights, which were 0 but for airborne data."""
    for data in tree["data"]:
        if any(height := data.pop("height")):
            data["geometry"] = {"height": height}
    return tree


def read_snapshot(piece: h5py.Group, problem: Problem) -> Snapshot:
    memory, names = piece["memory"], json.loads(piece.attrs["moves"])
    tallies = [dict(zip(_TALLY, row, strict=True)) for row in memory["moves"][()].tolist()]
    return Snapshot(
        _named_state(memory["state"][()], problem),
        memory["random"][()],
        dict(zip(names, tallies, strict=True)),
        dict(zip(_LADDER, memory["ladder"][()].tolist(), strict=True)),
    )


def read_numbered_tuning(piece: h5py.Group) -> Tuning:
    names, tuning = json.loads(piece.attrs["moves"]), Tuning()
    for key, dataset in piece["memory"].items():
        if match := re.fullmatch(r"move(\d+)_(\w+)", key):
            tuning.setdefault(names[int(match[1])], {})[match[2]] = dataset[()]
    return tuning


def _named_state(flat: Array, problem: Problem) -> Arrays:
    """Header | noise of each data set | earth | predicted data."""
    names = [*_HEADER, *(d.noise_variable(n) for d in problem.data for n in _NOISE + _SUMS)]
    predictions = sum(data.observed.size for data in problem.data)
    scalars, earth, predicted = np.split(flat, [len(names), len(flat) - predictions])
    state = dict(zip(names, scalars[:, None], strict=True)) | {"predicted": predicted}
    model = problem.run.model
    if not isinstance(model, FieldModel):
        return state | dict(zip(_CELL, earth.reshape(-1, len(_CELL)).T, strict=True))
    stations = len(problem.data[0].distance)
    values_at = len(earth) - stations * (model.cells or 0)
    sums_at = values_at - stations * len(problem.data) * len(_SUMS)
    hyper, deviates, sums, values = np.split(earth, [len(_HYPER), sums_at, values_at])
    state |= dict(zip(_HYPER, hyper[:, None], strict=True))
    return state | {"deviates": deviates, "station_sums": sums, "log10_resistivity": values}
