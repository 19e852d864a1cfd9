"""Derived quantities against plain arithmetic on the layers of each draw."""

import math
import tomllib
from pathlib import Path

import numpy as np
import pytest
from support import case, example, mt_table, problem_of, write_run

import hpcinv
from hpcinv.analysis.diagnostics import diagnose
from hpcinv.cli import main

SHORT = {"steps": 3000, "burn_in": 1000, "thin": 40, "chains": 2}
RESISTIVE = [
    {"name": "s", "quantity": "conductance", "depths": [200, 900]},
    {"name": "deep", "quantity": "conductance", "depths": [0, "50 km"]},
    {"name": "t", "quantity": "transverse_resistance", "depths": [0, 700]},
    {"name": "top", "quantity": "depth_to", "below": 30},
    {"name": "base", "quantity": "depth_to", "above": 90, "depths": [700, 1500]},
    {"name": "salt", "quantity": "probability", "below": 60},
]
ELASTIC = [
    {"name": "mean", "quantity": "average_vs", "depths": [0, 20_000]},
    {"name": "moho", "quantity": "depth_to", "above": 4.1, "depths": [10_000, 60_000]},
    {"name": "fast", "quantity": "probability", "above": 4},
]


def by_hand(keys, interfaces, values, grid):
    """One draw, a layer at a time. `values` are in ohm m or km/s."""
    top, bottom = (50e3 if z == "50 km" else z for z in keys.get("depths", (0, math.inf)))
    edges = [0, *interfaces, math.inf]
    layers = [
        (max(a, top), min(b, bottom), v) for a, b, v in zip(edges, edges[1:], values, strict=False)
    ]
    layers = [layer for layer in layers if layer[1] > layer[0]]

    def passes(value):
        return value > keys["above"] if "above" in keys else value < keys["below"]

    match keys["quantity"]:
        case "conductance":
            return sum((b - a) / v for a, b, v in layers)
        case "transverse_resistance":
            return sum((b - a) * v for a, b, v in layers)
        case "average_vs":
            return (bottom - top) / sum((b - a) / v for a, b, v in layers)
        case "depth_to":
            return next((a for a, _, v in layers if passes(v)), math.nan)
    return [next(passes(v) for a, b, v in layers if a <= z < b) for z in grid]


def every_draw(ensemble, keys):
    draws, name = ensemble.posterior, "vs" if "vs" in ensemble.posterior else "log10_resistivity"
    if "n_layers" in draws:
        values = draws[f"layer_{name}"]
        interfaces = [z[~np.isnan(z)] for z in np.concatenate(draws["interface_depth"])]
    else:
        values = draws[name].astype(float)
        interfaces = [2 * ensemble.depth[0] * np.arange(1, values.shape[-1])] * values[..., 0].size
    rows = (values if name == "vs" else 10**values).reshape(-1, values.shape[-1])
    found = np.array(
        [by_hand(keys, *pair, ensemble.depth) for pair in zip(interfaces, rows, strict=True)]
    )
    return found.reshape(values.shape[:-1] + found.shape[1:])


SHALLOW = [
    {"name": "s", "quantity": "conductance", "depths": [3, 41.5]},
    {"name": "top", "quantity": "depth_to", "below": 25},
    {"name": "salt", "quantity": "probability", "below": 60},
]
RUNS = {
    "layers": ("mandolesi2", RESISTIVE, {}),
    "half-space": ("mandolesi2", RESISTIVE, {"layers": 1}),
    "voronoi": ("bodin-joint", ELASTIC, {}),
    "field": ("zhou-1d", SHALLOW, {"cells": 20}),
    "section": ("zhou-wedge", SHALLOW, {"cells": 12}),
}


@pytest.mark.parametrize("name", RUNS)
def test_they_equal_plain_arithmetic(name):
    source, tables, model = RUNS[name]
    sampler = SHORT | ({"steps": 300, "burn_in": 100, "thin": 10} if "cells" in model else {})
    ensemble = hpcinv.invert(example(source, model=model, sampler=sampler, derived=tables))
    for table in tables:
        wanted = every_draw(ensemble, table)
        np.testing.assert_allclose(ensemble.posterior[table["name"]], wanted, rtol=1e-10)
        asked = ensemble.derive(**{key: v for key, v in table.items() if key != "name"})
        wanted = wanted.mean(axis=(0, 1)) if table["quantity"] == "probability" else wanted
        np.testing.assert_allclose(asked, wanted, rtol=1e-10)


def test_the_chance_of_none_is_kept_apart_and_reported(caplog):
    table = {"name": "base", "quantity": "depth_to", "below": 20}
    run = example("mandolesi2", sampler=SHORT | {"prior_only": True}, derived=[table])
    run["model"] |= {"layers": 2, "log10_resistivity": [0, 3]}
    run["sampler"] |= {"steps": 100_000}
    ensemble = hpcinv.invert(run, report=True)
    values, summary = ensemble.posterior["base"], ensemble.summary("base")
    assert summary["absent"] == pytest.approx((1 - math.log10(20) / 3) ** 2, abs=0.03)
    assert summary["high68"] == pytest.approx(np.nanquantile(values, 0.84))
    assert "of the draws have none" in caplog.text and "base" in ensemble.diagnostics.names
    assert Path("out/figures/derived.png").exists()
    assert "Depth to resistivity under 20" in Path("out/report.html").read_text()


def test_chains_that_differ_in_a_derived_quantity_alone_have_not_converged():
    sampler = SHORT | {"prior_only": True, "steps": 200_000, "thin": 200}
    run = example("mandolesi2", model={"layers": 3}, sampler=sampler, derived=RESISTIVE)
    draws = hpcinv.invert(run)._file
    assert diagnose(draws).converged
    draws.by_chain("top")[0] = np.nan
    found = diagnose(draws)
    assert not found.converged and found.names[found.rhat.argmax()] == "top"


def test_one_may_be_added_to_a_finished_run():
    run = example("mandolesi2", sampler=SHORT)
    before = hpcinv.invert(run)
    after = hpcinv.invert(run | {"derived": RESISTIVE[:1]})
    np.testing.assert_array_equal(
        after.posterior["s"], before.derive("conductance", depths=[200, 900])
    )


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"depths": None}, "needs depths"),
        ({"above": 3}, "no threshold"),
        ({"depths": [9, 3]}, r"expected \[low, high\]"),
        ({"quantity": "depth_to"}, "either above or below"),
        ({"quantity": "depth_to", "above": 1, "below": 2}, "either above or below"),
        ({"quantity": "probability", "above": 1}, "leave depths out"),
        ({"quantity": "average_vs"}, "needs vs, and this model has resistivity"),
        ({"quantity": "conductence"}, "did you mean 'conductance'"),
        ({"name": "n_layers"}, "is in use"),
        ({"name": "../x"}, "name of a variable"),
    ],
)
def test_a_faulty_table_is_named(changes, message):
    with pytest.raises(hpcinv.InputError, match=rf"derived\[0\].*{message}"):
        problem_of(example("mandolesi2", derived=[RESISTIVE[0] | changes]))


def test_a_velocity_in_metres_a_second_is_refused():
    with pytest.raises(hpcinv.InputError, match="km/s, not m/s"):
        problem_of(example("bodin-joint", derived=[ELASTIC[1] | {"above": 760}]))


def test_init_proposes_what_suits_the_data():
    def proposed(run):
        return {each["name"]: each["quantity"] for each in hpcinv.suggest(run).get("derived", ())}

    assert proposed({"data": example("bodin-joint")["data"]}) == {"moho": "depth_to"}
    assert proposed({"data": example("masw")["data"]}) == {"vs30": "average_vs"}
    assert proposed(case("saline_thin_resistors")) == {"conductance": "conductance"}
    assert proposed(case("saline_thin_resistors", derived=[])) == {}
    assert proposed(case("saline_thin_resistors", derived=SHALLOW[:1])) == {"s": "conductance"}


def test_init_writes_them_with_their_reason_and_keeps_a_users():
    assert main(["init", mt_table([300], [100, 10])["file"]]) == 0
    text = Path("hpcinv.toml").read_text()
    assert "[[derived]]  # EM data" in text and len(tomllib.loads(text)["derived"]) == 1
    given = write_run({"data": [{"file": "mt.csv"}], "derived": RESISTIVE[3:]}, "own.toml")
    assert main(["init", given, "--force"]) == 0
    assert tomllib.loads(Path("hpcinv.toml").read_text())["derived"] == RESISTIVE[3:]
