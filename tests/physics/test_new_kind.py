"""A kind of data needs one registry line, and no change to shared code."""

from pathlib import Path

import numpy as np
import pytest
from support import command, example, write_run
from toy import Toy

import hpcinv
from hpcinv.cli import main
from hpcinv.physics import registry
from hpcinv.plan.run_file import read_run
from hpcinv.plan.simulate import simulate

FIELD_MODEL = {"kind": "field", "cells": 10, "prior": "uniform"}
SHORT = {"steps": 4000, "burn_in": 2500, "chains": 2}


@pytest.fixture(autouse=True)
def toy_is_registered():
    registry.register(Toy())
    yield
    del registry.METHODS["toy"]


def toy_data(file="a.toy", offset=0.2):
    keys = {"kind": "toy", "file": file}
    plan = {"offset": offset, "simulate": {"span": [0, 200], "count": 9, "error": 0.02}}
    earth = {"thickness": [50], "resistivity": [100, 10]}
    simulate(*read_run({"data": [keys | plan], "reference": earth}))
    return keys


def assert_offset_is_found(ensemble):
    offset = ensemble.posterior["toy_offset"]
    assert abs(offset.mean() - 0.2) < 0.06 and 0.01 < offset.std() < 0.03


@pytest.mark.parametrize("model", [{}, pytest.param(FIELD_MODEL, marks=pytest.mark.slow)])
def test_alone_with_a_report(model):
    sampler = {"steps": 40_000, "chains": 2, "thin": 50}
    assert_offset_is_found(
        hpcinv.invert({"data": [toy_data()], "model": model, "sampler": sampler})
    )
    assert main(["report", "out"]) == 0
    page = Path("out/report.html").read_text()
    assert "9 toy readings" in page and "toy_offset: median 0." in page


def test_jointly_with_data_that_have_an_unknown_of_their_own():
    flown = example("zhou-1d", data={"height_uncertainty": 2})["data"]
    run = {"data": [*flown, toy_data()], "model": {"layers": [1, 8]}, "sampler": SHORT}
    ensemble = hpcinv.invert(run)
    assert np.ptp(ensemble.posterior["height"]) > 0 and np.ptp(ensemble.posterior["toy_offset"]) > 0
    fitted = ensemble.posterior_predictive["toy"][..., 0]
    kept = ensemble.posterior_predictive["draw"]
    np.testing.assert_array_equal(fitted, ensemble.posterior["toy_offset"][:, kept])


def test_as_a_survey():
    Path("line").mkdir()
    for name, offset in (("a", -0.3), ("b", 0.2)):
        toy_data(f"line/{name}.toy", offset)
    run = {"data": [{"kind": "toy", "file": "line"}]}
    run["sampler"] = SHORT | {"steps": 12_000, "burn_in": 8000}
    survey = hpcinv.invert(run, report=True)
    np.testing.assert_allclose(survey["toy_offset_median"], [-0.3, 0.2], atol=0.06)
    assert Path("out/figures/section_1_log10_resistivity.png").exists()


def test_workers_are_sent_its_unknown():
    run = {"data": [toy_data()], "sampler": {"steps": 400, "chains": 1}}
    hpcinv.invert(run | {"output": "alone"})
    write_run(run | {"sampler": run["sampler"] | {"workers": 1}})
    code = (
        "import hpcinv, toy; from hpcinv.physics.registry import register\n"
        "register(toy.Toy()); hpcinv.invert('hpcinv.toml')"
    )
    command(program=("-c", code), ranks=2, env={"PYTHONPATH": str(Path(__file__).parent)})
    alone, shared = (hpcinv.load(name).posterior["toy_offset"] for name in ("alone", "out"))
    np.testing.assert_array_equal(alone, shared)


def test_its_results_name_the_kind_where_it_is_not_registered():
    hpcinv.invert({"data": [toy_data()], "sampler": {"steps": 100}})
    assert "of kind 'toy'" in command("report", "out", status=2)
