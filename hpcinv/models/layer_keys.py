"""From the keys of a layered model to its prior: defaults, checks and unknowns."""

from typing import get_args

import numpy as np
from msgspec.structs import replace

from hpcinv._native.layered import CELL_SIZE
from hpcinv.base import limits
from hpcinv.base.arrays import Arrays
from hpcinv.base.errors import InputError
from hpcinv.config.schema import WATER_KEYS, HalfSpace, LayersModel, PropertyName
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
    _check_rocks(settings)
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
    layers, bounds = settings.layers, settings.bounds
    zones = {
        name: (high - low) / 2 * share / (1 - share)
        for name, (low, high) in bounds.items()
        if (share := PROPERTIES[name].isotropic_share)
    }
    bounds |= {name: (bounds[name][0] - z, bounds[name][1] + z) for name, z in zones.items()}
    return Partition(
        (layers[0], layers[1]) if isinstance(layers, tuple) else (layers, layers),
        settings.min_depth,
        settings.max_depth,
        settings.min_thickness,
        settings.depth_prior == "log",
        bounds,
        settings.kind == "voronoi",
        _depth_bounds(settings),
        settings.layer_prior == "falling",
        tuple(name for name in bounds if getattr(settings, PROPERTIES[name].step_key)),
        {VS.name: settings.vs_fall or 1.0},
        {} if settings.max_reversal is None else {VS.name: 1 - settings.max_reversal},
        zones,
        tuple(name for name in bounds if getattr(settings.half_space, name, None) is not None),
    )


def prior_unknowns(settings: LayersModel) -> list[Unknown]:
    """Each property's step scale, which may be idle; and then its half-space's value, or NaN."""
    keys = [PROPERTIES[name].step_key for name in settings.bounds]
    values = {name: getattr(settings.half_space, name, None) for name in settings.bounds}
    return [
        Unknown(key, getattr(settings, key) or 1.0, key.replace("_", " "), 4, True, False)
        for key in keys
    ] + [
        Unknown(
            f"half_space_{name}", np.nan if value is None else value, unit=PROPERTIES[name].unit
        )
        for name, value in values.items()
    ]


def _check_rocks(settings: LayersModel) -> None:
    usual = LayersModel()
    for key in ("vp", "water_table", "anisotropy", *WATER_KEYS):
        if getattr(settings, key) != getattr(usual, key) and not settings.vs:
            raise InputError(f"model.{key} is given, but no data set senses vs")
    for name in HalfSpace.__struct_fields__:
        if getattr(settings.half_space, name, None) is not None and name not in settings.bounds:
            raise InputError(f"model.half_space.{name} is given, but no data set senses it")
    if settings.vp == "by_layer" and not isinstance(settings.vp_vs, tuple):
        raise InputError('model.vp = "by_layer" needs a range, such as vp_vs = [1.6, 2.5]')
    if settings.vp == "brocher" and settings.vp_vs != usual.vp_vs:
        raise InputError('model.vp = "brocher" sets Vp/Vs itself, so leave vp_vs out')
    if settings.vp_vs_step and settings.vp != "by_layer":
        raise InputError('model.vp_vs_step needs vp = "by_layer"')
    if settings.anisotropy_step and not settings.anisotropy:
        raise InputError("model.anisotropy_step needs a range, such as anisotropy = [-10, 20]")
    if settings.anisotropy and not settings.anisotropy[0] <= 0 <= settings.anisotropy[1]:
        raise InputError("model.anisotropy is in per cent and must hold 0, such as [-10, 20]")
    if settings.water_table is not None and np.max(settings.layers) == limits.LAYERS:
        raise InputError(
            f"model.water_table cuts a layer, so at most {limits.LAYERS - 1} are allowed"
        )
    if len(settings.bounds) >= CELL_SIZE:
        raise InputError('model: beside resistivity, choose either anisotropy or vp = "by_layer"')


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
    for name in get_args(PropertyName):
        rows = [(b.depth, *getattr(b, name)) for b in settings.depth_bounds if getattr(b, name)]
        if rows:
            tables[name] = np.array(rows).T
            if len(rows) < 2 or (np.diff(tables[name][0]) <= 0).any():
                raise InputError(f"model.depth_bounds: {name} needs two or more rising depths")
    return tables
