"""What a notebook user does."""

import doctest
import functools
import inspect
import pickle
from pathlib import Path

import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot
from scipy import stats
from support import ROOT, assert_same_samples, command, edi_text, example, mt_table, station_files

import hpcinv

matplotlib.use("agg")
SHORT = {"steps": 3000, "burn_in": 1000, "thin": 20, "chains": 2}
LAYERS = {"max_depth": 1000, "layers": [1, 5], "log10_resistivity": [0, 3]}


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


def short(data, output="out", **more):
    return hpcinv.invert({"data": [data], "model": LAYERS, "sampler": SHORT} | more, output=output)


def table_forms():
    import pandas

    table = np.genfromtxt("mt.csv", delimiter=",", names=True)
    columns = {name: table[name] for name in table.dtype.names}
    z = columns["re"] + 1j * columns["im"]
    return {
        "dict": {"file": columns},
        "lists": {"file": {name: values.tolist() for name, values in columns.items()}},
        "complex": {"file": {"frequency_hz": table["f"], "zxy": z, "error": table["error"]}},
        "frame": {"file": pandas.DataFrame(columns)},
        "records": {"file": table},
        "array": {"file": np.transpose([*columns.values()]), "columns": [*columns]},
        "sounding": {"file": hpcinv.read_mt("mt.csv")},
    }


@pytest.mark.parametrize(
    "form", ["dict", "lists", "complex", "frame", "records", "array", "sounding"]
)
def test_arrays_give_the_samples_of_their_file(form):
    short(mt_table([300], [100, 10], noise=0.03), "filed")
    short({"kind": "mt"} | table_forms()[form])
    assert_same_samples("filed", "out")
    assert b"/tmp" not in Path("out/segments/start-0001.json").read_bytes()


def test_a_sounding_may_be_changed_and_suggested_for():
    Path("site.edi").write_text(edi_text([300], [100, 10], longitude=12))
    sounding = hpcinv.read_mt("site.edi")
    assert "13 frequencies from 10000 to 1 Hz" in repr(sounding)
    plain, run = hpcinv.suggest("site.edi"), hpcinv.suggest(sounding)
    assert run["data"][0]["file"] is sounding and run["model"] == plain["model"]
    first = hpcinv.invert(run | {"sampler": SHORT})
    sounding.z *= 2
    with pytest.raises(hpcinv.InputError, match="data of mt have changed"):
        hpcinv.invert(run | {"sampler": SHORT})
    doubled = hpcinv.invert(run | {"sampler": SHORT}, output="doubled")
    np.testing.assert_allclose(doubled.observed_data["mt"], 2 * first.observed_data["mt"])
    sounding.z = sounding.z[1:]
    with pytest.raises(hpcinv.InputError, match="z has the shape"):
        hpcinv.suggest(sounding)


@pytest.mark.parametrize("values", [{"f": [1, 2], "re": [1]}, np.zeros(3), object(), [[1, 2], [3]]])
def test_arrays_of_no_use_are_named(values):
    with pytest.raises(hpcinv.InputError, match=r"data\[0\].file: expected a path"):
        short({"kind": "mt", "file": values})


@pytest.mark.parametrize("has_names", [True, False])
def test_a_bad_value_in_an_array_is_named_by_its_row(has_names):
    mt_table([300], [100, 10])
    data = table_forms()["dict" if has_names else "array"] | {"kind": "mt"}
    (data["file"]["f"] if has_names else data["file"][:, 0])[3] = -1
    for call in (short, lambda table: hpcinv.suggest({"data": [table]})):
        with pytest.raises(hpcinv.InputError, match=r"^data\[0\].file, row 3: "):
            call(data)


def test_a_masked_value_is_missing():
    mt_table([300], [100, 10])
    columns = table_forms()["dict"]["file"]
    columns["re"] = np.ma.masked_where(np.arange(25) == 3, columns["re"])
    assert np.isfinite(short({"file": columns}).observed_data["mt"]).sum() == 48


def top_value(layers, frequency, gain=1.0):
    return np.full(len(frequency), gain * np.log10(layers.resistivity[0]))


class TopValue:
    def __call__(self, layers, frequency):
        return top_value(layers, frequency)


ONE = {"kind": "custom", "file": {"frequency": [1], "value": [1.0], "error": [0.2]}}
TINY = {"steps": 400, "burn_in": 100, "thin": 10, "chains": 2}


@pytest.mark.parametrize(
    "solver",
    [
        lambda *given: top_value(*given),
        functools.partial(top_value, gain=1),
        TopValue(),
        TopValue().__call__,
    ],
)
def test_any_callable_is_a_solver(solver):
    short(ONE | {"solver": top_value}, "named", sampler=TINY)
    short(ONE | {"solver": solver}, sampler=TINY)
    assert_same_samples("named", "out")
    assert (
        hpcinv.suggest({"data": [ONE | {"solver": solver}], "model": LAYERS})["data"][0]["solver"]
        is solver
    )
    with pytest.raises(hpcinv.InputError, match="has been edited"):
        short(ONE | {"solver": lambda *given: 2 * top_value(*given)}, sampler=TINY)


@pytest.mark.slow
def test_arrays_and_a_lambda_serve_under_mpi_too():
    run = f"{{'data': [{ONE!r} | {{'solver': f}}], 'model': {LAYERS!r}, 'sampler': {TINY!r}}}"
    solver = "f = lambda layers, hz: 0 * hz + np.log10(layers.resistivity[0])"
    command(program=("-c", f"import hpcinv, numpy as np; {solver}; hpcinv.invert({run})"), ranks=2)
    short(ONE | {"solver": top_value}, "named", sampler=TINY)
    assert_same_samples("named", "out")


def test_the_best_model_gives_its_misfit():
    ensemble = short(mt_table([300], [100, 10], noise=0.03) | {"noise": {"scale": [0.5, 3]}})
    best, seen = ensemble.best_model(), ensemble.observed_data
    assert best["log_likelihood"] == ensemble.sample_stats["log_likelihood"].max()
    z = hpcinv.forward.mt(best["thickness"], best["resistivity"], seen["mt_axis"][:25])
    sigma = best["mt_noise_scale"] * seen["mt_error"]
    found = stats.norm.logpdf(np.r_[z.real, z.imag], seen["mt"], sigma).sum()
    assert (
        found == pytest.approx(best["log_likelihood"])
        and len(best["resistivity"]) == best["n_layers"]
    )


def test_a_summary_of_any_variable_and_reprs():
    ensemble = short(mt_table([300], [100, 10], noise=0.03))
    assert ensemble.summary("mt_chi2")["median"] == np.median(ensemble.sample_stats["mt_chi2"])
    assert ensemble.summary("n_layers")["mean"] == ensemble.posterior["n_layers"].mean()
    interfaces, found = ensemble.posterior["interface_depth"], ensemble.summary("interface_depth")
    assert found["median"][0] == pytest.approx(np.nanmedian(interfaces[..., 0]))
    np.testing.assert_array_equal(found["absent"], np.isnan(interfaces).mean(axis=(0, 1)))
    with pytest.raises(hpcinv.InputError, match="did you mean 'n_layers'"):
        ensemble.summary("nlayers")
    assert all(words in repr(ensemble) for words in ("2 chains x 100", "TRUSTED", "n_layers"))
    assert "n_layers: 2 x 100" in repr(ensemble.posterior) and "R-hat" in repr(ensemble.diagnostics)


@pytest.mark.parametrize(
    "noise",
    [{}, {"scale": "implicit"}, {"scale": [0.5, 3], "tails": [1, 30], "relative": [0.01, 0.1]}],
)
def test_the_pointwise_likelihood_adds_up(noise):
    ensemble = short(
        mt_table([300], [100, 10], noise=0.03) | {"noise": noise}, sampler=SHORT | {"thin": 3}
    )
    pointwise = ensemble.to_xarray("log_likelihood")["mt"]
    whole = ensemble.sample_stats["log_likelihood"][:, pointwise["draw"]]
    assert pointwise.shape[1] < 600
    np.testing.assert_allclose(pointwise.sum("mt_datum"), whole, rtol=1e-5)


@pytest.mark.slow
def test_arviz_checks_and_compares():
    import arviz

    data = mt_table([300], [100, 10], noise=0.03)
    good, poor = short(data), short(data, "poor", model=LAYERS | {"layers": 1})
    for opened in (good.to_arviz(), arviz.from_netcdf(good.path)):
        assert arviz.plot_ppc(opened, num_pp_samples=5).has_data()
        assert arviz.loo(opened).elpd_loo > arviz.loo(poor.to_arviz()).elpd_loo + 100
    added = good.to_arviz().posterior_predictive["mt"].values - good.posterior_predictive["mt"]
    assert (added / good.observed_data["mt_error"]).std() == pytest.approx(1, abs=0.05)
    correlated = short(data | {"noise": {"correlation": "ar1"}}, "ar1")
    assert "log_likelihood" not in correlated.to_arviz().groups()


def test_to_xarray_is_what_xarray_reads():
    import xarray

    ensemble = short(mt_table([300], [100, 10]))
    for group in ("posterior", "observed_data"):
        with xarray.open_dataset(ensemble.path, group=group, engine="h5netcdf") as read:
            xarray.testing.assert_equal(ensemble.to_xarray(group), read)
    assert ensemble.to_xarray()["depth"].attrs["units"] == "m"


@pytest.mark.parametrize("name", ["mandolesi2", "helicopter", "zhou-wedge"])
def test_plots_go_into_the_callers_axes(name):
    derived = [{"name": "s", "quantity": "conductance", "depths": [0, 50]}]
    derived += [{"name": "p", "quantity": "probability", "below": 50}]
    run = example(name, sampler=TINY | {"steps": 200}, derived=derived)
    run["model"] |= {"cells": 12} if name == "zhou-wedge" else {}
    ensemble, (figure, axes) = hpcinv.invert(run), pyplot.subplots(1, 5)
    for what, ax in zip((None, "s", "p", "log_likelihood", "fit"), axes, strict=True):
        assert ensemble.plot(what, ax=ax) is ax
        assert all(each.has_data() for each in ax.child_axes or [ax])
    assert pyplot.get_fignums() == [figure.number]
    figure.canvas.draw()
    assert np.ravel(ensemble.plot("fit"))[0].figure is not figure
    with pytest.raises(hpcinv.InputError, match="3 axes were given"):
        ensemble.plot("fit", ax=axes[:3])
    with pytest.raises(hpcinv.InputError, match="did you mean 'resistivity'"):
        ensemble.plot("resistivty")


def documented():
    functions = [hpcinv.invert, hpcinv.load, hpcinv.read_mt, hpcinv.suggest]
    functions += [getattr(hpcinv.forward, name) for name in hpcinv.forward.__all__]
    for kind in (hpcinv.Ensemble, hpcinv.Survey):
        own = (each for name, each in vars(kind).items() if not name.startswith("_"))
        functions += [kind, *filter(inspect.isfunction, own)]
    return functions


@pytest.mark.slow
def test_every_public_function_has_an_example_that_runs():
    Path("site.edi").write_text(edi_text([300], [1000, 10]))
    names = {"hpcinv": hpcinv, "np": np, "matplotlib": matplotlib}
    names["ensemble"] = hpcinv.invert(hpcinv.suggest("site.edi"))
    names["survey"] = hpcinv.invert(hpcinv.suggest({"data": [station_files(3)]}), output="line")
    runner, report = doctest.DocTestRunner(), []
    for function in documented():
        test = doctest.DocTestParser().get_doctest(
            function.__doc__, names, function.__qualname__, "", 0
        )
        assert test.examples, function
        runner.run(test, out=report.append)
    assert not report, "".join(report)
    station = pickle.loads(pickle.dumps(names["survey"])).station("1")
    assert station.trusted


@pytest.mark.slow
def test_the_notebook_runs():
    import nbclient
    import nbformat

    notebook = nbformat.read(ROOT / "docs" / "notebook.ipynb", 4)
    assert not any(cell.get("outputs") for cell in notebook.cells)
    nbclient.NotebookClient(notebook, timeout=300).execute()
    outputs = [each for cell in notebook.cells for each in cell.get("outputs", ())]
    assert sum("image/png" in each.get("data", {}) for each in outputs) >= 3
    assert "TRUSTED: the run" in str(outputs) and "NOT TRUSTED" not in str(outputs)
