"""The reference earths and systems of time-domain EM."""

import json

import numpy as np
from support import REFERENCE, rows

from hpcinv.config.parse import converted
from hpcinv.physics.arguments import resistive_layers
from hpcinv.physics.tem.keys import Channel, Loop
from hpcinv.physics.tem.loops import Outline
from hpcinv.physics.tem.rough import rough_tem
from hpcinv.physics.tem.solver import ANGLES, Rig, tem_solver

SYSTEMS = json.loads((REFERENCE / "tem" / "systems.json").read_text())
_GATES, _LAYERS = (rows(REFERENCE / "tem" / name) for name in ("gates.csv", "models.csv"))


def _earth(name):
    thickness, rho = np.array(
        [[r["thickness"], r["resistivity"]] for r in _LAYERS if r["model"] == name], float
    ).T
    return thickness[:-1], rho


EARTHS = {row["model"]: _earth(row["model"]) for row in _LAYERS}


def tabulated(system, model):
    """Gate values, and their tolerances."""
    own = [
        [r["value"], r["tolerance"]] for r in _GATES if (r["system"], r["model"]) == (system, model)
    ]
    return np.array(own, float).T


def channel_keys(system):
    keys = {
        key: system[key]
        for key in ("waveform", "base_frequency", "filters", "quantity", "component")
    }
    return keys | {"times": system["gates"]}


def lean_solver(system, is_rough=False):
    """As the sampler has it, or its excursions: a function of thicknesses and resistivities."""
    is_coincident = system["receiver"] == "coincident"
    dx, dy, dz = [0, 0, 0] if is_coincident else system["receiver"]
    angles = [
        *system.get("transmitter_roll_pitch", [0, 0]),
        *system.get("receiver_roll_pitch", [0, 0]),
        0,
    ]
    values = {"height": system["height"], "dz": dz, "dx": dx, "dy": dy} | dict(
        zip(ANGLES, angles, strict=True)
    )
    geometry = {name: np.array([value], float) for name, value in values.items()}
    rig = Rig.of(
        Outline.of(converted(system["loop"], Loop, "")), is_coincident, geometry, (0, 0, 0)
    )
    channel = converted(channel_keys(system), Channel, "")
    solver = tem_solver(rig, [channel], [np.arange(len(system["gates"]))])
    if is_rough:
        solver = rough_tem(rig, [channel], [np.arange(solver.size)], False).whole()
    unknowns = list(values.values())[: solver.unknown_count]
    return lambda *earth: solver(resistive_layers(*earth), *unknowns)


def random_earth(rng):
    count = rng.integers(1, 20)
    return np.diff(np.sort(10 ** rng.uniform(0, 2.6, count)), prepend=0)[:-1], 10 ** rng.uniform(
        -0.5, 4, count
    )
