import re
from pathlib import Path

import pytest
from support import example, problem_of

from hpcinv import InputError
from hpcinv.plan.describe import log_problem
from hpcinv.plan.run_file import read_run
from hpcinv.storage.files import FORMAT_VERSION
from hpcinv.storage.migration import stored_problem


def test_a_data_file_alone_is_enough():
    problem = problem_of({"data": example("mandolesi2")["data"]}, ranks=7)
    assert 20_000 < problem.max_depth < 60_000  # two skin depths at 0.1 Hz and 200 ohm m
    assert problem.run.model.log10_resistivity == (0, 5)
    assert problem.schedule.chains == 7


def test_problem_survives_storage():
    problem = problem_of(example("coprod1"))
    assert stored_problem(problem.to_json(), FORMAT_VERSION, Path()).to_json() == problem.to_json()


def test_lengths_case_and_exponents():
    run = example("mandolesi2", model={"max_depth": "2.5 KM", "Depth_Prior": "Log"})
    problem = problem_of(run | {"sampler": {"steps": 1e5}})
    assert (problem.max_depth, problem.run.model.depth_prior) == (2500, "log")
    assert problem.schedule.steps == 100_000


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"model": {"max_dept": 5}}, "unknown key 'model.max_dept'; did you mean 'max_depth'?"),
        ({"model": {"steps": 5}}, "it belongs in [sampler]"),
        ({"sampler": {"seed": 5}}, "at the top of the file"),
        ({"model": {"max_depth": "5 miles"}}, "model.max_depth: '5 miles' is not a length"),
        ({"model": {"max_depth": -1}}, "model.max_depth: expected a number > 0"),
        ({"model": {"layers": [9, 2]}}, "model.layers: expected [low, high]"),
        ({"model": {"min_thickness": 200}}, "101 layers of min_thickness 200 m do not fit"),
        ({"model": {"depth_prior": "log", "min_depth": 0}}, "min_depth must be above zero"),
        ({"sampler": {"steps": 10, "burn_in": 10}}, "burn_in (10) must be less than steps"),
        ({"sampler": {"steps": 100, "thin": 1000}}, "keeps no draw"),
        ({"data": {"mode": "tee"}}, "data[0].mode: unknown value 'tee'"),
        ({"data": {"frequencies": [2000, 3000]}}, "the band 2000 to 3000 Hz is empty"),
        ({"data": {"error_floor": 5}}, "data[0].error_floor: expected a number < 1"),
        ({"data": {"file": "absent.edi"}}, "absent.edi: No such file"),
        ({"data": {"name": "a/b"}}, "data[0].name"),
        ({"reference": {"resistivity": [1]}}, "4 thicknesses need 5 values"),
    ],
)
def test_mistakes_are_named(changes, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        problem_of(example("mandolesi2", **changes))


def test_toml_errors_name_the_line():
    Path("run.toml").write_text("seed = 1\n[model]\nmax_depth = 60 km\n")
    with pytest.raises(InputError, match=r"run.toml.*line 3.*in quotes"):
        problem_of("run.toml")


def test_slips_that_mean_one_thing_are_read_as_meant(caplog):
    file = example("mandolesi2")["data"][0]["file"]
    Path("run.toml").write_text(
        f"title = 'True, 1d3 .5'\n[[data]]\nfile = '{file}'\nerror_floor = 0,05  # 5 %\n"
        "frequencies = [.5,1.D3]\n[sampler]\nprior_only = TRUE\n"
    )
    run = problem_of("run.toml").run
    assert (run.title, run.sampler.prior_only) == ("True, 1d3 .5", True)
    assert (run.data[0].error_floor, run.data[0].frequencies) == (0.05, (0.5, 1000))
    assert "'= 0,05' is read as one number" in caplog.text


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("seed = 1,000", "no thousands separator"),
        ("My first run", "needs a # before it"),
        ("title = \u201cA\u201d", "straight quotes"),
        ('data = [{ file = "edi\\new.edi" }]', "write paths with /"),
        ('data = [{ file = "edi\\site.edi" }]', "write paths with /"),
    ],
)
def test_other_slips_are_named(line, cause):
    Path("run.toml").write_text(line + "\n", encoding="utf-8")
    with pytest.raises(InputError, match=cause):
        problem_of("run.toml")


@pytest.mark.parametrize("start", [b"", "# \u00e9\n".encode()])
def test_a_guessed_code_page_is_announced(start, caplog):
    text = 'title = "M\u00fcnster"\ndata = [{ file = "a" }]\n'
    Path("run.toml").write_bytes(start + text.encode("cp1252"))
    assert read_run("run.toml")[0].title == "M\u00fcnster" and "is not UTF-8" in caplog.text


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("mandolesi2", {"model": {"max_depth": 100}}),
        ("zhou-1d", {"data": {"height": 0.03}}),
        ("zhou-wedge", {"model": {"prior": {"mean": 2, "lateral_range": 0.1}}}),
    ],
)
def test_km_that_could_be_metres_get_a_warning(name, changes, caplog):
    log_problem(problem_of(example(name)), 1)
    assert "meant" not in caplog.text
    log_problem(problem_of(example(name, **changes)), 1)
    assert re.search("WARNING.*km (were )?meant", caplog.text)
