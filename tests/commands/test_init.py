"""From data files to a run file."""

import shutil
import tomllib
from pathlib import Path

import numpy as np
import pytest
from support import (
    CASES,
    case,
    command,
    edi_text,
    example,
    mt_table,
    problem_of,
    sac_bytes,
)

import hpcinv
from hpcinv.cli import main
from hpcinv.config.parse import tidied
from hpcinv.config.schema import Run
from hpcinv.examples import descriptions, write_example
from hpcinv.physics.registry import with_kinds
from hpcinv.plan.recognition import kind_of_data
from hpcinv.storage.folder import OutputFolder


@pytest.fixture
def files():
    for folder in CASES.iterdir():
        shutil.copytree(folder, ".", dirs_exist_ok=True, ignore=shutil.ignore_patterns("*.toml"))


def written(path="hpcinv.toml"):
    return tomllib.loads(Path(path).read_text())


def test_each_choice_is_written_with_its_reason(files):
    assert main(["init", "broadband.edi"]) == 0
    assert written() == hpcinv.suggest("broadband.edi") and main(["check"]) == 0
    keys, derived = Path("hpcinv.toml").read_text().split("[[derived]]")
    choices = [line for line in keys.splitlines() if " = " in line][2:] + derived.splitlines()[:1]
    assert len(choices) > 9 and all("  # " in line for line in choices)
    assert written()["model"]["depth_prior"] == written()["results"]["depth_scale"] == "log"
    assert not problem_of("hpcinv.toml").advice


def test_kinds_are_told_by_content(files):
    names = ["broadband.edi", "sediment.txt", "channel_wave.csv", "saline_thin_resistors.csv"]
    for number, name in enumerate([*names, mt_table([], [10])["file"]]):
        shutil.copy(name, str(number))
    Path("5").write_bytes(sac_bytes({}))
    kinds = [kind_of_data(str(number), Path()) for number in range(6)]
    assert kinds == ["mt", "rf", "dispersion", "fdem", "mt", "rf"]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["sediment.txt"], "give the keys slowness"),
        (["channel_wave.csv"], "set wave"),
        (["saline_thin_resistors.csv"], "coils"),
        (["broadband.edi", "--set", "eror_floor=0.1"], "did you mean 'error_floor'"),
        (["broadband.edi", "--set", "slowness"], "expected KEY=VALUE"),
        (["words.txt"], "cannot tell what kind"),
        (["broadband.edi", "missing.edi"], "missing.edi: No such file"),
        (["broadband.edi", "one_outlier.edi"], "folder of their own"),
    ],
)
def test_what_is_lacking_is_named(words, cause, files, capsys):
    Path("words.txt").write_text("no data\nat all\n")
    assert main(["init", *words]) == 2
    assert cause in capsys.readouterr().err and not Path("hpcinv.toml").exists()


def test_settings_reach_the_tables_that_have_them(files):
    settings = ["slowness=0.06", "rf.gauss=2.5", "wave=rayleigh", "velocity=phase", "seed=7"]
    settings += ["max_depth=50 km", "dispersion.noise.tails=3", "sampler.chains=6"]
    words = [word for setting in settings for word in ("--set", setting)]
    assert main(["init", "long_table.txt", "channel_wave.csv", *words, "--output", "a/b.toml"]) == 0
    run = written("a/b.toml")
    assert run["data"][0]["file"] == "../long_table.txt" and run["data"][0]["time"] == [-5, 30]
    assert run["data"][1]["noise"]["tails"] == 3 and "slowness" not in run["data"][1]
    assert (run["seed"], run["model"]["max_depth"], run["sampler"]) == (7, 50_000, {"chains": 6})


@pytest.mark.parametrize("name", descriptions())
def test_a_run_file_keeps_what_it_sets(name):
    path = write_example(name, Path("in"))
    assert main(["init", str(path), "--output", "in/new.toml"]) == 0

    def assert_kept(given, now):
        for key, value in given.items():
            if key == "data":
                for pair in zip(value, now[key], strict=True):
                    assert_kept(*pair)
            elif isinstance(value, dict):
                assert_kept(value, now[key])
            else:
                assert now[key] == value, key

    assert_kept(tidied(written(path), with_kinds(Run), ""), written("in/new.toml"))


def test_awkward_names_stay_text(files):
    shutil.copy("broadband.edi", name := 'a "b" \\ #\u00e9.edi')
    assert main(["init", name, "--set", "title=x\n[model]"]) == 0
    assert written()["data"][0]["file"] == name and written()["title"] == "x\n[model]"


def test_a_run_file_is_not_overwritten_unasked(files, capsys):
    assert main(["init", "broadband.edi"]) == main(["init", "broadband.edi"]) == 0
    assert main(["init", "one_outlier.edi"]) == main(["one_outlier.edi"]) == 2
    assert "is for other data" in capsys.readouterr().err
    assert main(["broadband.edi", "--set", "error_floor=0.1"]) == 2
    assert main(["init", "one_outlier.edi", "--force"]) == 0


def test_data_files_alone_make_a_run_under_mpirun(files):
    words = ["one_outlier.edi", "--no-report", "--set", "steps=2000"]
    assert command(*words, ranks=2).count("wrote hpcinv.toml") == 1
    Path("hpcinv.toml").write_text(Path("hpcinv.toml").read_text().replace("= 2000", "= 3000"))
    assert main(words[:2]) == 0 and OutputFolder("out").problem().schedule.steps == 3000


def test_many_stations_make_a_survey_whose_prior_suits_them_all():
    for name, resistivity in (("a1.edi", 1), ("a2.edi", 10_000)):
        Path(name).write_text(edi_text([], [resistivity]))
    run = hpcinv.suggest(["a1.edi", "a2.edi"])
    assert run["data"][0]["file"] == "a*.edi" and run["model"]["log10_resistivity"] == [-2, 6]
    line = hpcinv.suggest({"data": example("zhou-wedge")["data"]})
    assert line["survey"] == {} and "additive" in line["data"][0]["noise"]


def test_the_prior_comes_from_the_points_that_carry_information():
    model = hpcinv.suggest(case("wild_last_period"))["model"]
    assert 50e3 < model["max_depth"] < 150e3 and model["log10_resistivity"] == [0, 4]


def test_values_with_no_error_get_a_floor():
    Path("bare.csv").write_text("f,rho,phase\n100,10,45\n10,10,45\n1,10,45\n")
    assert hpcinv.suggest("bare.csv")["data"][0]["error_floor"] == 0.05


def test_a_trace_with_unfiltered_noise_does_not_get_the_gaussian_law():
    time, data = np.arange(-5, 30, 0.1), {"file": "rf", "slowness": 0.06, "gauss": 2.5}
    for noise, law in ((0, None), (0.02, "exponential")):
        trace = np.exp(-((2.5 * time) ** 2)) + np.random.default_rng(0).normal(0, noise, len(time))
        np.savetxt("rf", np.c_[time, trace])
        run = hpcinv.suggest({"data": [data]})
        assert run["data"][0]["noise"].get("correlation") == law and not problem_of(run).advice
