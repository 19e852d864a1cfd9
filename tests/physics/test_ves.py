"""DC soundings: field sheets, and the factors of their segments."""

import numpy as np
import pytest
from support import at_depth, example, loaded

import hpcinv
from hpcinv import InputError

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
AB = np.array([2, 3, 5, 8, 12, 12, 18, 30, 45, 45, 70, 100, 150, 220.0])
MN = np.repeat([0.5, 2.5, 10], [5, 4, 5])
EARTH = [4, 25], [300, 30, 800]
RHO, K = hpcinv.forward.ves(*EARTH, AB, MN), np.pi * (AB**2 - MN**2) / (2 * MN)


def sheet(columns):
    rows = (",".join(f"{v:.9g}" for v in row) for row in zip(*columns.values(), strict=True))
    return "\n".join([",".join(columns), *rows, ""]).replace("nan", "")


def data_of(columns, /, **keys):
    return loaded(sheet(columns), {"kind": "ves"} | keys).data[0]


FIRSTS = np.where(np.diff(MN, prepend=0) > 0, MN, np.nan)


@pytest.mark.parametrize(
    ("columns", "keys"),
    [
        ({"AB/2 (m)": AB, "MN/2 (m)": MN, "App. Res. (Ohm m)": RHO}, {}),
        ({"rho_a": RHO[::-1], "MN": 2 * MN[::-1], "AB": 2 * AB[::-1]}, {}),
        ({"AB/2 (ft)": AB / 0.3048, "MN/2 (ft)": MN / 0.3048, "\u03c1a": RHO}, {}),
        ({"AB/2": AB, "MN/2": FIRSTS, "V (mV)": 1e3 * RHO / K * 0.2, "I (A)": 0 * AB + 0.2}, {}),
        ({"AB/2": AB, "MN/2": MN, "R (ohm)": RHO / K}, {}),
        ({"AB/2": AB, "MN": MN, "K": K, "rhoa": RHO}, {}),  # halved, whatever its heading says
        ({"AB/2": AB, "K": K, "rhoa": RHO}, {}),
        ({"eins": AB, "zwei": MN, "drei": RHO}, {"columns": ["AB/2", "MN/2", "rho_a"]}),
    ],
)
def test_any_sheet_gives_the_same_sounding(columns, keys):
    data = data_of(columns, **keys)
    np.testing.assert_allclose(
        [data.axis, data.geometry["half_mn"], 10**data.observed], [AB, MN, RHO], rtol=1e-6
    )
    np.testing.assert_allclose(data.error, 0.05 / np.log(10))
    assert len(data.series) == 3 and data.settings.array == "schlumberger"


def test_a_wenner_array():
    a = np.geomspace(1, 100, 9)
    for columns, keys in (
        ({"a (m)": a}, {}),
        ({"spacing": a}, {"array": "wenner"}),
        ({"AB/2": 1.5 * a}, {"array": "wenner"}),
    ):
        data = data_of(columns | {"rho": 0 * a + 50}, **keys)
        np.testing.assert_allclose(
            [data.axis, data.geometry["half_mn"]], [1.5 * a, 0.5 * a], rtol=1e-6
        )
        assert len(data.series) == 1 and data.settings.array == "wenner"


def test_a_slip_of_arithmetic_is_named_and_costs_little():
    slipped = np.where(AB == 30, 1.4, 1) * RHO
    data = data_of({"AB/2": AB, "MN/2": MN, "V/I": RHO / K, "rho_a": slipped})
    assert "line 9" in data.warnings[0] and data.error[AB == 30] == pytest.approx(np.log10(1.4))


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({"spacing": AB, "rho": RHO}, "set array"),
        ({"AB/2": AB, "MN/2": 5 * MN, "rho": RHO}, "shorter than AB"),
        ({"AB/2": AB, "MN/2": MN, "V": RHO / K, "I (mA)": 0 * AB + 1}, "and their units"),
        ({"depth": AB, "rho": RHO}, "needs a column AB/2"),
    ],
)
def test_an_ambiguous_sheet_is_refused(columns, words):
    with pytest.raises(InputError, match=words):
        data_of(columns)


@pytest.mark.slow
def test_the_factors_of_the_segments_are_recovered():
    noise = np.exp(0.02 * np.random.default_rng(0).normal(size=len(AB)))
    factors = np.repeat([0.4, 1.5, 1], [5, 4, 5])
    data_of({"AB/2": AB, "MN/2": MN, "rho_a": factors * RHO * noise, "error (%)": 0 * AB + 2})
    ensemble = hpcinv.invert(hpcinv.suggest("file") | {"sampler": {"steps": 500_000}}, report=True)
    for name, truth in (("ves_shift_1", 0.4), ("ves_shift_2", 1.5)):
        values = np.log(ensemble.posterior[name] / truth)
        assert abs(values.mean()) < 3 * values.std() < 0.3
    assert np.median(at_depth(ensemble, "log10_resistivity", 1)) == pytest.approx(2.48, abs=0.1)


@pytest.mark.slow
def test_a_field_model_serves_a_dc_sounding():
    run = example("schlumberger", sampler={"steps": 12_000, "chains": 2})
    run["model"] = {"kind": "field", "max_depth": 50, "cells": 50}
    mean = hpcinv.invert(run).summary()["mean"]
    assert mean[0] == pytest.approx(2.6, abs=0.15) and mean[3:20].min() < 1.7 < 2.3 < mean[40]
