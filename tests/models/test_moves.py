"""Every move, alone, must leave the declared prior as it is.

Exact draws from the prior, made here by rejection, are each moved many times and compared with
fresh ones. The same comparison must fail when the move's ratio is left out.
"""

import functools
import re
import tempfile
from contextlib import chdir

import numpy as np
import pytest
import tem_samples
from scipy import stats
from support import example, problem_of

from hpcinv._native.chain import Chain
from hpcinv.models import model_of
from hpcinv.models.state import N_LAYERS
from hpcinv.physics.properties import PROPERTIES
from hpcinv.physics.registry import solvers_of

DRAWS, STEPS, LEVEL = 4000, 70, 1e-5
SMALL = {"max_depth": 1000, "layers": [1, 6], "log10_resistivity": [0, 2]}
NOISE = {"scale": [0.2, 5], "correlation": "ar1", "switch": True}
CRUST = {"max_depth": 60_000, "layers": [1, 6], "vs": [0.2, 5]}
NARROWING = [{"depth": 10_000, "vs": [2, 3]}, {"depth": 40_000, "vs": [2.5, 5]}]
STEPPED = SMALL | {"layer_prior": "falling", "resistivity_step": [0.1, 1]}
SOIL = {"vs_step": [0.05, 0.3], "vs_fall": 0.4, "max_reversal": 0.4, "layer_prior": "falling"}
SHALLOW = STEPPED | {"max_depth": 10, "depth_prior": "uniform", "min_depth": 0.1}
DECAY = STEPPED | {"max_depth": 200, "depth_prior": "log", "min_depth": 20}
ROCKS = {"vp": "by_layer", "vp_vs": [1.2, 3], "anisotropy": [-5, 10], "half_space": {"vs": [4, 5]}}
DELAY = {"vp_vs": [1.2, 3], "depth_prior": "log", "min_depth": 500}
BIRD = {"primary": True, "offset_uncertainty": 3, "pitch_uncertainty": 2}
FIELD_NOISE = {"tails": [1, 30], "relative": [0.01, 0.3], "additive": [1e-4, 1e-2]}
PRIORS = {
    "steps": (
        "mandolesi2",
        {
            "model": STEPPED | {"depth_prior": "log", "min_depth": 20},
            "data": {"noise": FIELD_NOISE},
        },
    ),
    "steps gap": (
        "mandolesi2",
        {"model": STEPPED | {"min_thickness": 40, "resistivity_step": 0.3}},
    ),
    "steps vs": ("bodin-rf", {"model": CRUST | SOIL | {"kind": "layers"}}),
    "runs": ("mandolesi2", {"model": STEPPED | {"layers": [5, 7], "resistivity_step": 1}}),
    "runs vs": ("bodin-rf", {"model": CRUST | {"kind": "layers", "layers": [5, 7], "vs_step": 1}}),
    "rocks": ("bodin-rf", {"model": CRUST | ROCKS | {"kind": "layers"}}),
    "rocks steps": (
        "bodin-rf",
        {"model": CRUST | SOIL | {"kind": "layers", "anisotropy": [-5, 10], "anisotropy_step": 4}},
    ),
    "rocks voronoi": ("bodin-rf", {"model": CRUST | ROCKS | {"vp_vs_step": 0.1}}),
    "delay": ("bodin-rf", {"model": CRUST | DELAY | {"kind": "layers", "water_table": [0, 9]}}),
    "delay voronoi": ("bodin-rf", {"model": CRUST | DELAY}),
    "steps voronoi": ("bodin-rf", {"model": CRUST | SOIL | {"depth_bounds": NARROWING}}),
    "reversal": ("bodin-rf", {"model": CRUST | {"kind": "layers", "max_reversal": 0.3}}),
    "voronoi": ("bodin-rf", {"model": CRUST | {"vp_vs": [1.6, 1.9]}}),
    "voronoi bounds": (
        "bodin-rf",
        {"model": CRUST | {"depth_bounds": NARROWING, "min_thickness": 2000}},
    ),
    "voronoi mt": ("mandolesi2", {"model": SMALL | {"kind": "voronoi", "depth_prior": "log"}}),
    "airborne": (
        "zhou-1d",
        {
            "model": {"kind": "layers", "cells": None, "prior": None, "layers": 2},
            "data": {"height_uncertainty": 3},
        },
    ),
    "height": ("helicopter", {"model": SHALLOW | {"layers": [4, 6], "max_depth": 7}}),
    "height voronoi": ("helicopter", {"model": SHALLOW | {"kind": "voronoi"}}),
    "bird": ("fixed wing", {"model": DECAY}),
    "decay": ("helicopter", {"model": DECAY}),
    "decay uniform": ("helicopter", {"model": DECAY | {"depth_prior": "uniform"}}),
    "shift": ("mandolesi2", {"model": STEPPED, "data": {"static_shift": [0.1, 10]}}),
    "shift voronoi": (
        "mandolesi2",
        {"model": SMALL | {"kind": "voronoi"}, "data": {"static_shift": [0.1, 10]}},
    ),
    "seismic": ("bodin-rf", {"model": CRUST | {"kind": "layers", "depth_bounds": NARROWING}}),
    "uniform": ("mandolesi2", {"model": SMALL, "data": {"noise": NOISE}}),
    "resistors": ("mandolesi2", {"model": SMALL}),
    "resistors steps": ("mandolesi2", {"model": STEPPED}),
    "gap": ("mandolesi2", {"model": SMALL | {"min_thickness": 60}}),
    "log": ("mandolesi2", {"model": SMALL | {"depth_prior": "log", "min_depth": 20}}),
    "log gap": (
        "mandolesi2",
        {"model": SMALL | {"depth_prior": "log", "min_depth": 20, "min_thickness": 30}},
    ),
}


COUPLED = ("height", "height voronoi", "shift", "shift voronoi", "delay", "delay voronoi")
# Where a prior differs from another in what only some moves can feel.
ONLY = {
    "airborne": "^height$",
    **dict.fromkeys(COUPLED, "the response"),
    "delay": "vp_vs|water",
    "delay voronoi": "vp_vs",
    "rocks steps": "anisotropy|^birth, stepped$",
    "rocks": "Vp/Vs|anisotropy|local|half_space|regrow",
    "rocks voronoi": "birth|lift",
    "runs": "runs|warp",
    "runs vs": "runs|warp",
    "bird": "deep layers",
    "decay": "rebase",
    "decay uniform": "rebase",
    "resistors": "resistance",
    "resistors steps": "(warp|trade).*resistance",
    "steps gap": "regrow|stepped",
    "steps voronoi": "birth|lift|step",
    "reversal": "^birth$|local|layer Vs",
}


@functools.cache
def model_for(prior):
    name, changes = PRIORS[prior]
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        if name == "fixed wing":
            run = changes | {"data": [tem_samples.written(tem_samples.FILES[name], **BIRD)]}
        else:
            run = example(name, **changes)
        model = model_of(problem_of(run | {"sampler": {"prior_only": True}}))
    model.sees_resistors |= prior.startswith("resistors")
    return model


def full_chain(model):
    return model.chain(solvers_of(model.problem.data), np.random.SeedSequence(0))


def kernels(prior):
    """The names of the moves, with each birth beside its death."""
    names = [move.name for move in full_chain(model_for(prior)).moves]
    return [
        (name, name.replace("birth", "death")) if name.startswith("birth") else (name,)
        for name in names
        if not name.startswith("death") and re.search(ONLY.get(prior, ""), name)
    ]


def exact_positions(prior, count, rng):
    while True:
        if prior.log_depth:
            z = np.exp(rng.uniform(np.log(prior.min_depth), np.log(prior.max_depth), count))
        else:
            z = rng.uniform(prior.min_depth, prior.max_depth, count)
        z.sort()
        if (np.diff(z, prepend=0) > prior.min_gap).all():
            return z


def exact_values(prior, name, lows, highs, scale, rng):
    """From the top down, each by rejection until it lies within its own room."""
    own, values, fall = PROPERTIES[name], [], prior.falls.get(name, 1)

    def candidate(low, high):
        if name not in prior.stepped:
            return rng.uniform(low, high)
        if not values:
            return own.value_of(rng.uniform(own.level_of(low), own.level_of(high)))
        size = abs(rng.standard_t(2)) * (1 if rng.random() < 1 / (1 + fall) else -fall)
        return own.value_of(np.clip(own.level_of(values[-1]) + scale * size, -99, 99))

    for low, high in zip(lows, highs, strict=True):
        if values and name in prior.least_shares:
            low = max(low, prior.least_shares[name] * max(values))
        while not low <= (value := candidate(low, high)) <= high:
            pass
        values.append(value)
    return values


@functools.cache
def exact_states(prior, seed):
    model, rng = model_for(prior), np.random.default_rng(seed)
    chain, states = full_chain(model), []
    counts = np.arange(model.prior.layers[0], model.prior.layers[1] + 1)
    weights = 1 / counts if model.prior.falling else np.ones(len(counts))
    for layers in rng.choice(counts, DRAWS, p=weights / weights.sum()):
        state = model.draw_state(chain, rng, layers)
        count = model.prior.positions(layers)
        cells = model.cells(state)
        cells[layers - count : layers, 0] = exact_positions(model.prior, count, rng)
        for name in model.properties:
            bounds = model.prior.value_bounds(name, cells[:layers, 0])
            scale = model.declared.values(state, -1, 0)[p := model.properties.index(name)]
            cells[:layers, 1 + p] = exact_values(model.prior, name, *bounds, scale, rng)
        assert chain.target.start(state)
        states.append(chain.target.state.copy())
    return np.array(states)


def features(model, states):
    layers = states[:, N_LAYERS].astype(int)
    cells = model.cells(states)
    cells = np.ma.array(cells, mask=False)
    cells[np.arange(cells.shape[1]) >= layers[:, None]] = np.ma.masked
    every, gaps = np.arange(len(states)), np.ma.diff(cells[..., 0], axis=1)
    found = [
        layers,
        cells[:, 0, 0],
        cells[every, layers - 1, 0],
        gaps[:, 0],
        gaps.min(axis=1),
        gaps.max(axis=1),
    ]
    for name in model.properties:
        values = cells[..., 1 + model.properties.index(name)]
        found += [values[:, 0], values[:, 1], values[every, layers - 1], values.mean(axis=1)]
        found += [values.std(axis=1), (values[:, :-1] * gaps).sum(axis=1)]
    found += [states[:, i] for i in model.unknowns().values()]
    return [np.ma.filled(values, -1) for values in found]


def p_value(prior, moved):
    model = model_for(prior)
    pairs = zip(*(features(model, s) for s in (moved, exact_states(prior, 2))), strict=True)
    return min(stats.ks_2samp(a, b, method="asymp").pvalue for a, b in pairs)


def chain_of(prior, names):
    full = full_chain(model_for(prior))
    moves = [move for move in full.moves if move.name in names]
    if "axes" in moves[0].memory:  # it learns its proposal in burn-in
        full.target.adopt(exact_states(prior, 2)[0])
        full.advance(50_000)
        moves[0].retune()
    if "gain" in moves[0].memory:
        full.target.adopt(exact_states(prior, 2)[0])
        moves[0].retune()
        moves[0].memory["gain"] *= 0.1  # the earths of the prior differ far more than a chain's
    if (factors := moves[0].memory.get("factors")) is not None:  # unlike steps in unlike places
        factors[..., 0] = np.random.default_rng(0).uniform(0.2, 1.5, factors.shape[:-1])
    chain = Chain(full.target, moves, np.random.SeedSequence(3), 0, 1)
    chain.tallies[:, 0] *= 3  # long steps, for a bias to show soon
    return chain


QUICK = ("uniform", "voronoi", "airborne", "steps")
CASES = [
    pytest.param(p, names, id=f"{p}: {names[0]}", marks=() if p in QUICK else pytest.mark.slow)
    for p in PRIORS
    for names in kernels(p)
]


@pytest.mark.parametrize(("prior", "names"), CASES)
def test_move_keeps_the_prior(prior, names):
    chain, moved = chain_of(prior, names), []
    for state in exact_states(prior, 1):
        chain.target.adopt(state)
        chain.advance(chain.step + STEPS)
        moved.append(chain.target.state.copy())
    proposed, accepted = chain.tallies[:, 2:4].T
    assert (accepted > 0.01 * proposed).all()
    assert p_value(prior, np.array(moved)) > LEVEL


def is_for_steps(prior, names):
    if prior in ("runs", "runs vs", "decay", "bird"):
        return True
    if prior == "rocks":
        return re.search("the delay|local", names[0])
    return prior in ("steps", "steps vs") and re.search("stepped|lift|regrow", names[0])


def has_ratio(prior, names):
    chain = chain_of(prior, names)
    for state in exact_states(prior, 1)[:200]:
        chain.target.adopt(state)
        if 1e-9 < abs(chain.preview(0)[1]) < np.inf:
            return True
    return False


@pytest.mark.parametrize(
    ("prior", "names"),
    [
        c
        for c in CASES
        if c.values[0] in ("uniform", "voronoi", "resistors", *COUPLED) or is_for_steps(*c.values)
        # Its Jacobian is near 1, and the same for nuclei. It shows where Vp/Vs has room.
        if c.values[0] == "delay" or "surface waves" not in c.values[1][0]
    ],
)
@pytest.mark.slow
def test_the_check_fails_without_the_ratio(prior, names):
    if not has_ratio(prior, names):
        assert "keeping" not in names[0] and "birth" not in names[0] and names[0] != "lift Vs"
        assert "regrow" not in names[0]
        return
    chain, moved = chain_of(prior, names), []
    for state in exact_states(prior, 1):
        chain.target.adopt(state)
        for _ in range(2 * STEPS):  # some biases build up slowly
            candidate, _, log_prior = chain.preview(int(chain.uniform() * len(names)))
            if np.log(chain.uniform()) < log_prior:
                chain.target.adopt(candidate)
        moved.append(chain.target.state.copy())
    assert p_value(prior, np.array(moved)) < LEVEL


@pytest.mark.parametrize("prior", ["steps", "steps vs", "reversal"])
def test_starting_states_are_drawn_from_the_prior(prior):
    model, rng = model_for(prior), np.random.default_rng(5)
    chain, shares = full_chain(model), model.prior.count_probabilities
    counts = model.prior.layers[0] + rng.choice(len(shares), DRAWS, p=shares)
    assert p_value(prior, np.array([model.draw_state(chain, rng, n) for n in counts])) > LEVEL


@pytest.mark.slow
@pytest.mark.parametrize("prior", ["steps", "steps gap", "steps vs", "steps voronoi", "reversal"])
def test_a_whole_chain_gives_the_declared_layer_count(prior):
    """Bounds cut off most steps of this size, which must not favour few layers."""
    model, rng = model_for(prior), np.random.default_rng(0)
    chain, counts = full_chain(model), []
    model.start(chain, rng)
    for _ in range(3000):
        chain.advance(chain.step + 1000)
        counts.append(int(chain.target.state[N_LAYERS]))
    weights = 1 / np.arange(1, 7) if model.prior.falling else np.ones(6)
    expected = len(counts) * weights / weights.sum()
    assert stats.chisquare(np.bincount(counts, minlength=7)[1:], expected).pvalue > 1e-4
