"""What the environment says of the program that started this process. Needs no MPI library."""

import os
import re
import sys
from pathlib import Path

# Size and rank variables, in the order to trust them. SLURM_NTASKS is set for a serial program in
# a batch script too, so it says nothing.
_LAUNCHERS = (
    ("OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK", "Open MPI's mpirun"),
    ("PMI_SIZE", "PMI_RANK", "a PMI launcher (MPICH's or Intel's mpirun, or srun --mpi=pmi2)"),
    ("SLURM_STEP_NUM_TASKS", "SLURM_PROCID", "srun"),
)
_RANK_ONLY = ("PMIX_RANK", "PALS_RANKID", "ALPS_APP_PE")


def launched() -> tuple[int, int, str] | None:
    """The size of the job (0 if not stated), this process's rank, and the launcher's name."""
    if "SLURM_PTY_PORT" in os.environ and os.isatty(0):  # typed in the shell of srun --pty
        return None
    for size, rank, name in _LAUNCHERS:
        if os.environ.get(size, "").isdigit():
            return int(os.environ[size]), int(os.environ.get(rank, 0)), name
    for rank in _RANK_ONLY:
        if os.environ.get(rank, "").isdigit():
            return 0, int(os.environ[rank]), f"the launcher that sets {rank}"
    return None


def is_first_process() -> bool:
    launch = launched()
    return launch is None or launch[1] == 0


def output_is_terminal() -> bool:
    """A rank's own output is a pipe or a pseudo-terminal either way, so ask after mpirun's."""
    if launched() is None:
        return sys.stdout.isatty()
    process = os.getppid()
    try:
        for _ in range(4):
            status = Path(f"/proc/{process}/status").read_text()
            if re.match(r"Name:\s*(mpirun|mpiexec|prterun|orterun)", status):
                return os.readlink(f"/proc/{process}/fd/1").startswith(("/dev/pts", "/dev/tty"))
            process = int(re.findall(r"PPid:\s*(\d+)", status)[0])
    except OSError:  # no /proc, or the launcher is on another node
        pass
    return False
