"""Installed copies, away from the checkout."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from support import ROOT, command


def python(*words):
    subprocess.run([sys.executable, "-m", *map(str, words)], check=True)


def assert_installed_copy_runs(source):
    python("pip", "install", "--quiet", "--no-deps", "--target", "site", source)
    installed = {"env": {"PYTHONPATH": str(Path("site").absolute())}}
    where = command(program=("-c", "from hpcinv._native import mt; print(mt)"), **installed)
    assert str(Path("site").absolute()) in where
    command("example", "mandolesi2", ".", **installed)
    run = Path("hpcinv.toml")
    run.write_text(run.read_text().replace("3_000_000", "5000"))
    command(ranks=2, **installed)
    assert Path("out/report.html").exists()


def test_wheel_built_from_the_source_archive():
    unwanted = shutil.ignore_patterns(".*", "build", "runs", "*.so", "*.egg-info")
    shutil.copytree(ROOT, "source", ignore=unwanted)
    python("build", "--outdir", "dist", "source")
    assert_installed_copy_runs(next(Path("dist").glob("*.whl")))


@pytest.mark.skipif(
    not os.environ.get("HPCINV_SLOW_TESTS"), reason="compiles once more; set HPCINV_SLOW_TESTS=1"
)
def test_install_from_a_git_url():
    assert_installed_copy_runs(f"git+file://{ROOT}")
