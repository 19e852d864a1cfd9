"""Installed copies, away from the checkout."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from support import ROOT, command

from hpcinv.cli import main


def python(*words):
    subprocess.run([sys.executable, "-m", *map(str, words)], check=True)


def assert_installed_copy_runs(source):
    python("pip", "install", "--quiet", "--no-deps", "--target", "site", source)
    installed = {"env": {"PYTHONPATH": str(Path("site").absolute())}}
    where = command(program=("-c", "from hpcinv._native import mt; print(mt)"), **installed)
    assert str(Path("site").absolute()) in where
    command("jobs", **installed)
    assert Path("jobs/chains.sbatch").exists()
    command("example", "mandolesi2", ".", **installed)
    run = Path("hpcinv.toml")
    run.write_text(run.read_text().replace("3_000_000", "5000"))
    command(ranks=2, **installed)
    assert Path("out/report.html").exists()


@pytest.mark.slow
def test_wheel_built_from_the_source_archive():
    unwanted = shutil.ignore_patterns(".*", "build", "runs", "*.so", "*.egg-info")
    shutil.copytree(ROOT, "source", ignore=unwanted)
    python("build", "--outdir", "dist", "source")
    assert_installed_copy_runs(next(Path("dist").glob("*.whl")))


@pytest.mark.slow
def test_install_from_a_git_url():
    assert_installed_copy_runs(f"git+file://{ROOT}")


def test_job_templates_share_one_launch_script():
    assert main(["jobs"]) == 0
    texts = {path.stem: path.read_text() for path in Path("jobs").glob("*.sbatch")}
    assert set(texts) == {"array", "chains", "merge", "survey", "tempering", "workers"}
    assert (
        len({text.partition("ranks=$!")[2] for name, text in texts.items() if name != "merge"}) == 1
    )
    for path in Path("jobs").iterdir():
        subprocess.run(["bash", "-n", path], check=True)


def test_scripts_can_be_run_as_the_manual_shows():
    scripts = [path for path in (ROOT / "scripts").iterdir() if path.is_file()]
    assert scripts and not [path.name for path in scripts if not os.access(path, os.X_OK)]
