"""From the keys of a layered model to its prior: defaults, checks and unknowns."""

import numpy as np
from msgspec.structs import replace

from hpcinv.base.arrays import Arrays
from hpcinv.base.errors import InputError
from hpcinv.config.schema import LayersModel
from hpcinv.models.base import finest_depth, resolved_bounds, resolved_depth
from hpcinv.models.partition import Partition
from hpcinv.physics.dataset import DataSet
from hpcinv.physics.method import SensedRange
from hpcinv.physics.properties import PROPERTIES, VS
from hpcinv.physics.unknown import Unknown


def resolved_layers(settings: LayersModel, sensed: SensedRange, data: list[DataSet]) -> LayersModel:
    for each in data:
        if len(each.distance) > 1:
            raise InputError(
                f"{each.settings.file}: holds {len(each.distance)} soundings. Choose one with "
                'rows, invert each with a [survey] table, or use model.kind = "field"'
            )
    max_depth = resolved_depth(settings, sensed)
    min_depth = settings.min_depth
    if settings.depth_prior == "log" and min_depth == 0:
        raise InputError('model.min_depth must be above zero with depth_prior = "log"')
    if min_depth is None:
        min_depth = finest_depth(sensed, max_depth) if settings.depth_prior == "log" else 0.0
    for name, (_, low, high) in _depth_bounds(settings).items():
        given = getattr(settings, name)
        if given and (low.min() < given[0] or high.max() > given[1]):
            raise InputError(f"model.depth_bounds reach outside model.{name}")
        settings = replace(settings, **{name: (float(low.min()), float(high.max()))})
    bounds = resolved_bounds(settings, sensed)
    settings = replace(settings, max_depth=max_depth, min_depth=min_depth, **bounds)
    prior = partition_of(settings)
    _check_steps(settings, prior)
    if min_depth >= max_depth:
        raise InputError(
            f"model.min_depth ({min_depth:g} m) must be less than max_depth ({max_depth:g} m)"
        )
    if prior.bottom(prior.positions(prior.layers[1])) <= prior.top * (1 + 1e-6):
        raise InputError(
            f"model: {prior.layers[1]} layers of min_thickness {prior.min_gap:g} m do not fit "
            f"above max_depth {max_depth:g} m"
        )
    return settings


def partition_of(settings: LayersModel) -> Partition:
    assert settings.max_depth is not None and settings.min_depth is not None
    layers = settings.layers
    return Partition(
        (layers[0], layers[1]) if isinstance(layers, tuple) else (layers, layers),
        settings.min_depth,
        settings.max_depth,
        settings.min_thickness,
        settings.depth_prior == "log",
        settings.bounds,
        settings.kind == "voronoi",
        _depth_bounds(settings),
        settings.layer_prior == "falling",
        tuple(name for name in settings.bounds if getattr(settings, PROPERTIES[name].step_key)),
        {VS.name: settings.vs_fall or 1.0},
        {} if settings.max_reversal is None else {VS.name: 1 - settings.max_reversal},
    )


def step_scales(settings: LayersModel) -> list[Unknown]:
    """One for each property; it is not read where the property has no prior on its steps."""
    keys = [PROPERTIES[name].step_key for name in settings.bounds]
    return [
        Unknown(key, getattr(settings, key) or 1.0, key.replace("_", " "), 4, True, False)
        for key in keys
    ]


def _check_steps(settings: LayersModel, prior: Partition) -> None:
    keys = {each.step_key: each.name for each in PROPERTIES.values()} | {"max_reversal": VS.name}
    for key, name in keys.items():
        if getattr(settings, key) is not None and name not in prior.bounds:
            raise InputError(f"model.{key} is given, but no data set senses {name}")
    if settings.vs_fall and not settings.vs_step:
        raise InputError("model.vs_fall needs a prior on the steps: give model.vs_step")
    for name in prior.least_shares.keys() & prior.depth_bounds.keys():
        if (np.diff(prior.depth_bounds[name][2]) < 0).any():
            raise InputError("model.max_reversal needs depth_bounds whose upper end never falls")


def _depth_bounds(settings: LayersModel) -> Arrays:
    tables = {}
    for name in PROPERTIES:
        rows = [(b.depth, *getattr(b, name)) for b in settings.depth_bounds if getattr(b, name)]
        if rows:
            tables[name] = np.array(rows).T
            if len(rows) < 2 or (np.diff(tables[name][0]) <= 0).any():
                raise InputError(f"model.depth_bounds: {name} needs two or more rising depths")
    return tables
