"""Installed copies, away from the checkout."""

import os
import shutil
import subprocess
import sys
from math import pi
from pathlib import Path

import pytest
from support import ROOT, command

from hpcinv import _native
from hpcinv.base.errors import Failure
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
def test_wheel_built_from_a_zip_download_with_fast_math_flags(monkeypatch):
    """It goes by way of the source archive."""
    subprocess.run(
        ["git", "-C", ROOT, "archive", "-o", Path("a.zip").absolute(), "HEAD"], check=True
    )
    shutil.unpack_archive("a.zip", "source")
    monkeypatch.setenv("CFLAGS", "-ffast-math")
    python("build", "--outdir", "dist", "source")
    assert_installed_copy_runs(next(Path("dist").glob("*.whl")))
    code = "import hpcinv; print(*hpcinv.forward.mt([600, 400], [250, 25, 100], [1]), 1e-308 / 10)"
    for simd in _native.instruction_sets():
        installed = {"PYTHONPATH": str(Path("site").absolute()), "HPCINV_SIMD": simd}
        impedance, tiny = command(program=("-c", code), env=installed).split()
        assert abs(complex(impedance)) ** 2 / (8e-7 * pi**2) == pytest.approx(75.39, abs=0.01)
        assert float(tiny) > 0


def test_a_build_that_misses_a_known_value_is_refused(monkeypatch):
    monkeypatch.setattr(_native, "_KNOWN_RESISTIVITIES", (100, 100, 100))
    with pytest.raises(Failure, match="fast-math"):
        _native._check_arithmetic.__wrapped__(_native.instruction_set())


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
