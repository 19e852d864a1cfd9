"""Synthetic data from the earth in a run file's [reference] table."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from hpcinv._native.rocks import ElasticLaw
from hpcinv.base.arrays import Array
from hpcinv.base.errors import InputError
from hpcinv.config.schema import AnyModel, Data, LayersModel, Reference, Run, Simulation
from hpcinv.models.noise import correlated_noise
from hpcinv.physics.earth import Earth, layer_table
from hpcinv.physics.method import Experiment
from hpcinv.physics.registry import method_of
from hpcinv.physics.rocks import density_coefficients, density_of
from hpcinv.plan.prepare import check_reference, named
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
    earths = [_earth(run.reference, thickness, run.model) for thickness in run.reference.stacks]
    texts = {}
    for i, data, plan in planned:
        path = folder / data.file
        if (path.exists() and not force) or path in texts:
            raise InputError(f"{path}: exists already; --force overwrites it")
        method, noise = method_of(data), _noise(data, plan, np.random.default_rng([run.seed, i]))
        for sensed in method.senses(data):
            if getattr(run.reference, sensed.reference_key) is None:
                raise InputError(f"reference: {data.name} needs {sensed.reference_key}")
        parts = [method.simulate(data, Experiment(plan, earth, noise, folder)) for earth in earths]
        columns = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
        if len(earths) > 1:
            if not method.comes_in_lines:
                raise InputError(f"reference.stations: {data.kind} data do not come in lines")
            columns = {"distance": np.array([s.distance for s in run.reference.stations])} | columns
        rows = [",".join(f"{x:.10g}" for x in row) for row in zip(*columns.values(), strict=True)]
        texts[path] = "\n".join([",".join(columns), *rows, ""])
    for path, text in texts.items():
        write_file(path, text.encode())
    return list(texts)


def _noise(data: Data, plan: Simulation, rng: np.random.Generator) -> Callable[[int], Array]:
    r = plan.r
    if r and plan.correlation == "none":
        raise InputError(f'{data.name}: simulate.r needs a law, such as correlation = "ar1"')
    if plan.correlation == "gaussian" and not r:
        r = method_of(data).filter_correlation(data, plan)
    return partial(correlated_noise, plan.correlation, r, rng=rng)


def _earth(reference: Reference, thickness: list[float], model: AnyModel) -> Earth:
    """Vp and density follow the model's laws, unless the reference states them."""
    laws = model if isinstance(model, LayersModel) else LayersModel()
    given = {key: getattr(reference, key) for key in ("vp", "vs", "density", "vsh")}
    given["log10_resistivity"] = reference.resistivity and np.log10(reference.resistivity)
    table = layer_table(np.array(thickness), **{k: v for k, v in given.items() if v is not None})
    if reference.vs and not reference.vp:
        if isinstance(laws.water_table, tuple) or laws.vp == "by_layer":
            raise InputError("reference: the model leaves Vp open, so give vp for each layer")
        water_table = np.nan if laws.water_table is None else laws.water_table
        law = ElasticLaw(density_coefficients(laws.density), laws.vp, False)
        cut = law(table, np.array([np.mean(laws.vp_vs), water_table]))
        if reference.density and cut.shape != table.shape:
            raise InputError("reference: the water table cuts a layer, so give vp beside density")
        table = cut
    earth = Earth.from_table(table)
    density = np.array(reference.density or density_of(laws.density, earth.vp, earth.vs))
    resistivity = reference.resistivity if len(density) == len(thickness) + 1 else None
    return replace(earth, density=density, resistivity=np.array(resistivity or earth.resistivity))
