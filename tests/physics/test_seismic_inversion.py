"""The experiments of Bodin et al. (2012), and seismic data in the other layouts."""

from pathlib import Path

import numpy as np
import pytest
from support import FIELD, at_depth, command, example, needs_field, problem_of, write_run

import hpcinv
from hpcinv.analysis.interface import main_step
from hpcinv.analysis.posterior import Posterior
from hpcinv.models.noise import NoiseModel
from hpcinv.physics.rocks import DENSITY_LAWS, density_of
from hpcinv.plan.run_file import read_run
from hpcinv.plan.simulate import simulate

SHORT = {"steps": 80_000, "burn_in": 40_000, "thin": 40, "chains": 3}
TINY = {"steps": 600, "burn_in": 200, "chains": 2}


def covers(values, truth):
    return np.quantile(values, 0.005) < truth < np.quantile(values, 0.995)


@pytest.mark.slow
def test_noise_is_recovered_and_too_small_a_sigma_adds_layers():
    free = hpcinv.invert(example("bodin-rf", sampler=SHORT)).posterior
    assert covers(free["rf_noise_scale"], 0.025) and free["rf_noise_scale"].std() < 0.005
    assert covers(free["rf_noise_correlation"], 0.85) and free["rf_noise_correlation"].std() < 0.05
    layers = [free["n_layers"].mean()]
    for sigma in (0.015, 0.005):  # the first, with r = 0.92, is the paper's mistaken noise
        noise = {"scale": sigma, "correlation": "exponential", "r": 0.92}
        run = example("bodin-rf", sampler=SHORT, data={"noise": noise}, output=str(sigma))
        layers.append(hpcinv.invert(run).posterior["n_layers"].mean())
    assert layers[0] < layers[1] < layers[2] and layers[2] > layers[0] + 4, layers


@pytest.mark.slow
def test_joint_posterior_is_narrower_than_either_alone():
    run, spread = example("bodin-joint", sampler=SHORT), {}
    for name, data in (("rf", run["data"][:1]), ("swd", run["data"][1:]), ("joint", run["data"])):
        ensemble = hpcinv.invert(run | {"data": data, "output": name})
        spread[name] = ensemble.summary()["std"].mean()
    assert spread["joint"] < min(spread["rf"], spread["swd"]), spread
    above, within, below = (at_depth(ensemble, "vs", z) for z in (6000, 15_000, 25_000))
    assert np.mean((within < above) & (within < below)) > 0.95
    moho = main_step(Posterior(ensemble.path))[0]
    assert len(moho) > 0.95 * above.size and np.median(moho) == pytest.approx(30_000, abs=1500)


def test_sigma_is_unbiased_under_the_gaussian_law(simd):
    """Filtered white noise, made here with an FFT, and the likelihood against dense algebra."""
    data = problem_of(example("bodin-rf", data={"noise": {"correlation": "gaussian"}})).data[0]
    model, rng = NoiseModel(data, 0), np.random.default_rng(0)
    gaussian = np.exp(-((2 * np.pi * np.fft.rfftfreq(4096, 0.1)) ** 2) / (4 * 2.5**2))
    noise = np.fft.irfft(np.fft.rfft(rng.normal(size=(200, 4096))) * gaussian)
    noise = 0.01 * noise[:, :351] / noise.std()
    likelihood, residuals = model.likelihood(), model.residuals()
    sigmas = np.linspace(0.005, 0.015, 101)
    curves = [
        [likelihood.log_likelihood(residuals, data.observed + e, s, 0) for s in sigmas]
        for e in noise
    ]
    assert sigmas[np.argmax(curves, axis=1)].mean() == pytest.approx(0.01, rel=0.02)

    lags = np.subtract.outer(data.axis, data.axis)
    covariance = np.exp(-((2.5 * lags) ** 2) / 2)
    values = np.linalg.eigvalsh(covariance)
    values = values[values > 1e-3 * values.max()] * sigmas[50] ** 2
    misfit = noise[0] @ np.linalg.pinv(covariance * sigmas[50] ** 2, 1e-3) @ noise[0]
    assert curves[0][50] == pytest.approx(-(misfit + np.log(2 * np.pi * values).sum()) / 2)


@pytest.mark.parametrize("density", [*DENSITY_LAWS, 2.5])
def test_the_sampler_predicts_with_its_vp_vs_and_density(density):
    model = {"kind": "layers", "density": density, "vp_vs": [1.6, 1.9]}
    ensemble = hpcinv.invert(example("bodin-joint", model=model, sampler=TINY))
    posterior, count = ensemble.posterior, ensemble.posterior["n_layers"][1, 0]
    vs = posterior["layer_vs"][1, 0, :count]
    vp = vs * posterior["vp_vs"][1, 0]
    thickness = np.diff(posterior["interface_depth"][1, 0, : count - 1], prepend=0)
    periods = ensemble.observed_data["dispersion_axis"]
    wanted = hpcinv.forward.dispersion(thickness, vp, vs, density_of(density, vp, vs), periods)
    np.testing.assert_allclose(ensemble.posterior_predictive["dispersion"][1, 0], wanted, rtol=1e-8)


def test_models_with_no_trapped_mode_are_counted():
    run = example("bodin-joint", sampler={"steps": 5000})
    ensemble = hpcinv.invert(run | {"data": run["data"][1:]})
    assert Posterior(ensemble.path).group("moves")["unsolved"].sum() > 0


@pytest.mark.slow
def test_mt_and_two_receiver_functions_share_interfaces():
    run = example("bodin-joint", model={"kind": "layers"}, sampler=SHORT | {"chains": 2})
    first, curve = run["data"]
    plan = {"span": [-5, 25], "count": 151, "error": 0.01, "correlation": "gaussian"}
    second = first | {
        "file": "b.csv",
        "slowness": 0.08,
        "gauss": 1.0,
        "noise": {},
        "simulate": plan,
    }
    mt = {
        "kind": "mt",
        "file": "mt.csv",
        "simulate": {"span": [1e-3, 10], "count": 20, "error": 0.03},
    }
    run["data"] = [first, second, curve, mt]
    run["reference"]["resistivity"] = [100, 1000, 10, 1000, 300, 300]
    simulate(*read_run(run), force=True)
    ensemble = hpcinv.invert(run)
    assert np.median(at_depth(ensemble, "log10_resistivity", 15_000)) == pytest.approx(1, abs=0.2)
    assert np.median(at_depth(ensemble, "vs", 15_000)) == pytest.approx(3, abs=0.15)
    assert covers(ensemble.posterior["rf2_noise_scale"], 0.01)


@pytest.mark.slow
def test_tempering_and_workers():
    sampler = TINY | {"temperatures": 3, "swap_every": 10}
    alone = hpcinv.invert(example("bodin-joint", sampler=sampler, output="alone"))
    command(
        write_run(example("bodin-joint", sampler=sampler | {"workers": 1})), "--no-report", ranks=4
    )
    shared = hpcinv.load("out").sample_stats["log_likelihood"]
    np.testing.assert_allclose(shared, alone.sample_stats["log_likelihood"], rtol=1e-4)


@needs_field
@pytest.mark.slow
def test_snu_has_its_moho_at_28_to_32_km():
    snu = FIELD / "seismic" / "snu"
    rf = {
        "kind": "rf",
        "file": snu / "derived/snu_stack_a2.5.dat",
        "slowness": 0.07125,
        "gauss": 2.5,
    }
    curve = {"kind": "dispersion", "file": snu / "nnall.dsp", "periods": [5, 50], "interpolate": 16}
    curve |= {"error_floor": 0.02, "spherical": True, "noise": {"scale": [0.1, 10]}}
    hpcinv.invert({"data": [rf, curve], "sampler": SHORT | {"chains": 2}})
    low, high = np.quantile(main_step(Posterior(Path("out/posterior.h5")))[0], [0.1, 0.9])
    assert 28_000 < low < high < 32_000
