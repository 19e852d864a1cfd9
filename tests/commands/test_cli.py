"""The commands, and the files that they leave."""

import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from support import ROOT, assert_same_samples, command, example, rows, write_run

import hpcinv
from hpcinv.cli import main
from hpcinv.examples import descriptions


@pytest.fixture
def finished():
    assert main([write_run(example("mandolesi2", sampler={"steps": 4000})), "--no-report"]) == 0
    return Path("out")


@pytest.mark.parametrize("name", descriptions())
@pytest.mark.slow
def test_every_example_runs_to_a_report(name):
    sampler = {"steps": 40, "burn_in": 20, "thin": 1, "chains": 2, "start": "prior"}
    assert main([write_run(example(name, sampler=sampler))]) == 0
    page = Path("out/report.html").read_text()
    assert page.count("data:image/png") == len(list(Path("out/figures").glob("*.png"))) >= 3
    assert "NOT CONVERGED" in page and not re.search('(src|href)="(?!data:)', page)


def test_check_prints_the_data_and_writes_nothing(capsys, caplog):
    assert main(["check", write_run(example("mandolesi2")), "-n", "8"]) == 0
    assert "1.00906" in capsys.readouterr().out
    assert "8 chains on 8 ranks" in caplog.text and "MB of disk" in caplog.text
    assert not Path("out").exists()


@pytest.mark.slow
def test_posterior_opens_in_arviz_and_xarray(finished):
    import arviz
    import xarray

    ours = hpcinv.load(finished).diagnostics
    tree = xarray.open_datatree(finished / "posterior.h5", engine="h5netcdf")
    assert tree["posterior"]["log10_resistivity"].dims == ("chain", "draw", "depth")
    assert tree["posterior"]["interface_depth"].attrs["units"] == "m"
    assert tree["posterior_predictive"]["mt"].dims == ("chain", "draw", "mt_datum")
    data = arviz.from_netcdf(finished / "posterior.h5")
    theirs = arviz.rhat(data, var_names=["n_layers"])["n_layers"]
    assert float(theirs) == pytest.approx(ours.rhat[ours.names.index("n_layers")])


def test_stored_draws_agree_with_each_other(finished):
    ensemble = hpcinv.load(finished)
    posterior, observed = ensemble.posterior, ensemble.observed_data
    row = len(ensemble.posterior_predictive["draw"]) - 2
    at = (2, ensemble.posterior_predictive["draw"][row])
    layers = posterior["n_layers"][at]
    depth = posterior["interface_depth"][at][: layers - 1]
    values = posterior["layer_log10_resistivity"][at][:layers]
    z = hpcinv.forward.mt(np.diff(depth, prepend=0), 10**values, observed["mt_axis"][:41])
    predicted = ensemble.posterior_predictive["mt"][2, row]
    np.testing.assert_allclose(predicted, np.r_[z.real, z.imag], rtol=1e-12)
    chi2 = np.sum(((observed["mt"] - predicted) / observed["mt_error"]) ** 2)
    assert ensemble.sample_stats["mt_chi2"][at] == pytest.approx(chi2)
    profile = values[np.searchsorted(depth, ensemble.depth)]
    np.testing.assert_allclose(posterior["log10_resistivity"][at], profile, rtol=1e-6)


@pytest.mark.slow
def test_merge_and_report_need_only_the_output_folder(finished):
    shutil.move(finished / "posterior.h5", "first.h5")
    shutil.rmtree("mandolesi2")
    shutil.move(finished, "moved")
    command("moved", program=[ROOT / "scripts" / "merge_ensembles.py"])
    assert_same_samples("first.h5", "moved")
    assert main(["report", "moved"]) == 0
    row = rows("moved/summary.csv")[6]
    values = hpcinv.load("moved").posterior["log10_resistivity"][..., 6]
    assert float(row["depth_m"]) == 300
    assert float(row["high95"]) == pytest.approx(np.quantile(values, 0.975), rel=1e-5)


@pytest.mark.slow
def test_results_are_not_overwritten_unasked(finished, capsys):
    run = write_run(example("mandolesi2", sampler={"steps": 4000}, seed=2))
    before = (finished / "posterior.h5").read_bytes()
    assert main([run]) == 2 and "--force" in capsys.readouterr().err
    assert (finished / "posterior.h5").read_bytes() == before
    assert main(["report", "out"]) == 0
    (finished / "figures" / "mine.png").write_text("mine")
    assert main([run, "--force", "--no-report"]) == 0
    assert (finished / "posterior.h5").read_bytes() != before
    assert [path.name for path in finished.glob("figures/*")] == ["mine.png"]


def test_example_and_simulate_keep_existing_files(capsys):
    assert main(["example", "mandolesi1", "here"]) == 0
    data = Path("here/mandolesi1_data.csv")
    sounding = hpcinv.read_mt(data)
    truth = hpcinv.forward.mt([1000, 1000], [1000, 100, 1000], sounding.frequency)
    residuals = (sounding.z[:, 0, 1] - truth) / sounding.z_error[:, 0, 1]
    assert 0.7 < np.r_[residuals.real, residuals.imag].std() < 1.3
    assert main(["simulate", "here/hpcinv.toml"]) == 2
    assert main(["simulate", "here/hpcinv.toml", "--force"]) == 0
    assert main(["example", "coprod1", "here"]) == 2
    assert capsys.readouterr().err.count("--force") == 2


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ([], "hpcinv.toml: No such file"),
        (["reprot"], "did you mean 'report'?"),
        (["merge", "."], "not the output folder"),
        (["report", "nowhere"], "no such file"),
        (["example", "coprod"], "did you mean 'coprod1'?"),
        (["run", "--frce"], "--frce"),
    ],
)
def test_mistakes_get_one_line(words, cause, capsys):
    assert main(words) == 2
    message = capsys.readouterr().err
    assert cause in message and message.count("\n") == 1
