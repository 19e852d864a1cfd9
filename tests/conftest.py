import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"
os.environ["NUMBA_DISABLE_JIT"] = "1"  # empymod would compile for a minute, to be called 100 times

import pytest

from hpcinv._native import instruction_sets


@pytest.fixture(params=instruction_sets())
def simd(request, monkeypatch):
    """Run the test once on each instruction set of this machine."""
    monkeypatch.setenv("HPCINV_SIMD", request.param)
    return request.param


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def pytest_addoption(parser):
    parser.addoption("--all", action="store_true", help="run the slow tests too")


def pytest_collection_modifyitems(config, items):
    if not config.getoption("--all"):
        config.hook.pytest_deselected(items=[i for i in items if i.get_closest_marker("slow")])
        items[:] = [item for item in items if not item.get_closest_marker("slow")]
