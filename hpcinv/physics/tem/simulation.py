"""Synthetic soundings, as a table that the same keys read back."""

from pathlib import Path

import numpy as np
from msgspec.structs import replace

from hpcinv import _native
from hpcinv.base.arrays import Arrays
from hpcinv.base.errors import InputError
from hpcinv.physics.arguments import resistive_layers
from hpcinv.physics.method import Experiment
from hpcinv.physics.tem.attitude import AttitudeColumns, free_fields
from hpcinv.physics.tem.channels import amended, modelled_gates
from hpcinv.physics.tem.flight import wanted_channels
from hpcinv.physics.tem.half_space import rig_of
from hpcinv.physics.tem.keys import TEMData
from hpcinv.physics.tem.loops import Outline
from hpcinv.physics.tem.noise_floor import is_on_the_ground, stated_floor, usual_floor
from hpcinv.physics.tem.solver import check_rig, tem_solver
from hpcinv.physics.tem.soundings import unit_size
from hpcinv.physics.tem.system_files import read_system
from hpcinv.tables.table import Table


def simulated(settings: TEMData, experiment: Experiment) -> Arrays:
    """The noise is the plan's share of each value, and the noise floor."""
    system = amended(read_system(settings, experiment.folder), settings)
    height = system.height if settings.height is None else settings.height
    if not isinstance(height, float) or system.loop is None:
        raise InputError(f"{settings.file}: give the loop, and height in metres, to simulate it")
    if any(each.keys.columns for each in system.channels) or isinstance(settings.primary, list):
        raise InputError(
            f"{settings.file}: simulated data name their own columns, so leave those out"
        )
    attitude = AttitudeColumns(Table(Path(settings.file), [], [[]], [1]), settings, system, [])
    geometry, area = attitude.geometry({}, np.array([height])), Outline.of(system.loop).area
    is_coincident = "coincident" in (settings.receiver, system.receiver)
    rig = rig_of(
        replace(settings, loop=system.loop, receiver="coincident" if is_coincident else None),
        geometry,
    )
    layers = resistive_layers(experiment.earth.thickness, experiment.earth.resistivity)
    columns = {"height": geometry["height"]}
    for channel in wanted_channels(system, settings):
        keys, kept = channel.keys, modelled_gates(channel.keys)
        unit, floor = unit_size(channel, settings.units, area), stated_floor(keys, settings.errors)
        floor = (
            usual_floor(keys, area * is_on_the_ground(geometry["height"]))
            if floor is None
            else unit * floor
        )
        check_rig(rig, [keys])
        own = replace(keys, times=np.array(keys.times)[kept].tolist())
        solver, values = tem_solver(rig, [own], [np.arange(kept.sum())]), np.full(len(kept), np.nan)
        clean = solver(
            layers, *(geometry[n][0] for n in _native.tem.GEOMETRY[: solver.unknown_count])
        )
        if clean is None:
            raise InputError(f"{settings.file}: the receiver lies below the ground")
        values[kept] = experiment.noisy(clean, np.hypot(experiment.plan.error * clean, floor[kept]))
        unit *= (keys.scale or 1) * (1 if settings.gate_factor is False else channel.calibration)
        start = f"dBdt_Ch{channel.number}_{str(keys.component).upper()}".removeprefix(
            "dBdt_" * (keys.quantity == "B")
        )
        columns |= {f"{start}_gate[{i}]": np.array([v / unit]) for i, v in enumerate(values, 1)}
        if settings.primary:
            primary = np.array(keys.waveform)[-1, 1] * free_fields(geometry, str(keys.component))
            columns[f"{keys.component}_primary"] = primary / unit
    return columns
