"""Synthetic seismic data, and what a posterior says of them."""

from pathlib import Path

import numpy as np
from support import at_depth, sac_bytes

import hpcinv
from hpcinv.models.noise import correlated_noise

TIME = np.arange(-100, 400) / 10


def rocks(thickness, vs):
    """With the default laws."""
    vs = np.array(vs)
    return thickness, 1.73 * vs, vs, 0.77 + 0.32 * 1.73 * vs


CRUST = rocks([35e3], [3.6, 4.5])


def write_event(path, slowness, gauss=2.5, noise=0.0, seed=0, factor=1.0, earth=CRUST, **header):
    """As CPS writes a P receiver function."""
    trace = hpcinv.forward.receiver_function(*earth, TIME, slowness, gauss)
    r = np.exp(-((gauss / 10) ** 2) / 2)
    trace += noise * correlated_noise("gaussian", r, len(TIME), np.random.default_rng(seed))
    header = {"kuser0": "Rftn", "user0": gauss, "user4": slowness, "kstnm": "STA"} | header
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_bytes(sac_bytes(header, samples=factor * trace))


def interval(ensemble, name, depth):
    """The middle 95 %."""
    return np.quantile(at_depth(ensemble, name, depth), [0.025, 0.975])


def assert_holds(ensemble, truths, widest, name="vs"):
    """`truths` are by depth, and `widest` is the width that an interval may have."""
    for depth, truth in truths.items():
        low, high = interval(ensemble, name, depth)
        assert low <= truth <= high and high - low < widest, (depth, low, high)


def steps_between(ensemble, top, bottom, sign=1):
    """The depth of each draw's greatest rise of Vs there; or fall."""
    depths, vs = (np.concatenate(ensemble.posterior[n]) for n in ("interface_depth", "layer_vs"))
    rises = np.where((depths > top) & (depths < bottom), sign * np.diff(vs), -np.inf)
    return np.where(rises.max(axis=1) > 0, depths[np.arange(len(vs)), rises.argmax(axis=1)], 0)
