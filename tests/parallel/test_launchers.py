"""What the environment says of the launcher, and what hpcinv makes of it."""

import os
import pty
from pathlib import Path

import pytest
from support import command, example, write_run

from hpcinv.cli import main
from hpcinv.parallel import slurm

SHORT = {"steps": 2000}


def test_a_launcher_of_another_mpi_is_refused_by_name():
    write_run(example("mandolesi2", sampler=SHORT))
    log = command(env={"SLURM_STEP_NUM_TASKS": "2", "SLURM_PROCID": "0"}, status=2)
    assert "srun started 2 processes" in log and "--mpi" in log
    assert not Path("out").exists()


def test_no_mpi_library_is_needed_without_a_launcher():
    write_run(example("mandolesi2", sampler=SHORT))
    nowhere = {"MPI4PY_LIBMPI": "/nowhere/libmpi.so"}
    assert "posterior:" in command("--no-report", env=nowhere)
    launched = nowhere | {"PMI_SIZE": "2", "PMI_RANK": "0"}
    assert "no MPI library can be loaded" in command(env=launched, status=2)


def test_a_later_rank_of_a_job_of_one_is_refused():
    write_run(example("mandolesi2", sampler=SHORT))
    log = command(env={"PALS_RANKID": "3"}, status=2)
    assert "PALS_RANKID" in log and not Path("out").exists()


@pytest.mark.slow
def test_the_shell_of_srun_pty_runs_alone():
    write_run(example("mandolesi2", sampler=SHORT))
    shell = {"SLURM_STEP_NUM_TASKS": "2", "SLURM_PROCID": "0", "SLURM_PTY_PORT": "40000"}
    assert "posterior:" in command("--no-report", env=shell, stdin=pty.openpty()[1])


def test_a_later_task_says_that_it_does_nothing(monkeypatch, capsys):
    monkeypatch.setenv("SLURM_STEP_NUM_TASKS", "2")
    monkeypatch.setenv("SLURM_PROCID", "1")
    assert main(["merge", "no-such-folder"]) == 0
    assert "only task 0 does 'merge'" in capsys.readouterr().err


def test_mpi_is_asked_for_funnelled_threads():
    code = (
        "from hpcinv.parallel.mpi import world; world(); from mpi4py import MPI\n"
        "print('funnelled', MPI.Query_thread() == MPI.THREAD_FUNNELED)"
    )
    assert "False" not in (log := command(program=("-c", code), ranks=2)) and "True" in log


@pytest.mark.parametrize(
    ("library", "offered", "wanted"),
    [
        ("MPICH Version: 4.3", "none pmi2 pmix", "srun -K --mpi=pmi2"),
        ("Open MPI v5.0", "none pmi2 pmix", "srun -K --mpi=pmix"),
        ("Open MPI v5.0", "none pmi2", "mpirun"),
        ("Intel(R) MPI Library 2021.18", "none pmi2 pmix", "mpiexec.hydra"),
        ("CRAY MPICH version 8.1", "cray_shasta pmi2", "srun -K --mpi=cray_shasta"),
    ],
)
def test_the_launcher_suits_the_library(library, offered, wanted, monkeypatch, capsys):
    Path("srun").write_text(f"#!/bin/sh\necho {offered}\n")
    Path("srun").chmod(0o755)
    monkeypatch.setenv("PATH", os.getcwd())
    monkeypatch.delenv("I_MPI_PMI_LIBRARY", raising=False)
    monkeypatch.setattr(slurm, "library_version", lambda: library)
    assert main(["jobs", "--launcher"]) == 0
    assert capsys.readouterr().out.endswith(wanted + "\n")
