"""Synthetic data from the earth in a run file's [reference] table."""

from functools import partial
from pathlib import Path

import numpy as np
from msgspec.structs import replace

from hpcinv.arrays import Array
from hpcinv.config.schema import AnyModel, Reference, ReferenceStation, Run
from hpcinv.errors import InputError
from hpcinv.forward.layers import ROWS, elastic_layers, layer_table, resistive_layers
from hpcinv.forward.rocks import density_of
from hpcinv.methods import method_of
from hpcinv.models.noise import correlated_noise
from hpcinv.prepare import check_reference, named
from hpcinv.storage.files import write_file


def simulate(run: Run, folder: Path, force: bool = False) -> list[Path]:
    """Write the file of each data set that has a `simulate` key."""
    planned = [(i, data, data.simulate) for i, data in enumerate(named(run.data)) if data.simulate]
    if not planned:
        raise InputError(
            "no [[data]] table says what to simulate; add such as "
            "simulate = { span = [0.1, 1000], count = 41, error = 0.05 }"
        )
    if run.reference is None:
        raise InputError("simulate needs a [reference] table that states the earth")
    check_reference(run.reference)
    stations = run.reference.stations or [
        ReferenceStation(distance=0, thickness=run.reference.thickness)
    ]
    earths = [_layers(replace(run.reference, thickness=s.thickness), run.model) for s in stations]
    texts = {}
    for i, data, plan in planned:
        path = folder / data.file
        if (path.exists() and not force) or path in texts:
            raise InputError(f"{path}: exists already; --force overwrites it")
        if plan.r and plan.correlation == "none":
            raise InputError(f'data[{i}].simulate: r needs a law, such as correlation = "ar1"')
        r, method = plan.r, method_of(data)
        if plan.correlation == "gaussian" and not r:
            r = method.filter_correlation(data, plan)
        for name in getattr(data, "properties", [method.senses]):
            if np.isnan(earths[0][ROWS.index(name)]).any():
                raise InputError(f"reference: {data.name} needs {name.removeprefix('log10_')}")
        rng = np.random.default_rng([run.seed, i])
        noise = partial(correlated_noise, plan.correlation, r, rng=rng)
        parts = [method.simulate(data, plan, layers, noise, folder) for layers in earths]
        columns = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
        if len(stations) > 1:
            if data.kind != "fdem":
                raise InputError("reference.stations: only airborne data come in lines")
            columns = {"distance": np.array([station.distance for station in stations])} | columns
        rows = [",".join(f"{x:.10g}" for x in row) for row in zip(*columns.values(), strict=True)]
        texts[path] = "\n".join([",".join(columns), *rows, ""])
    for path, text in texts.items():
        write_file(path, text.encode())
    return list(texts)


def _layers(reference: Reference, model: AnyModel) -> Array:
    """Vp and density follow the model's laws, unless the reference states them."""
    layers = layer_table(np.array(reference.thickness))
    if reference.vs:
        vp = np.array(
            reference.vp or np.mean(getattr(model, "vp_vs", 1.73)) * np.array(reference.vs)
        )
        density = reference.density or density_of(getattr(model, "density", "berteussen"), vp)
        layers = elastic_layers(reference.thickness, vp, reference.vs, density)
    if reference.resistivity:
        layers[1] = resistive_layers(reference.thickness, reference.resistivity)[1]
    return layers
