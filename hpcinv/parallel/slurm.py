"""The command that starts the ranks of a SLURM job."""

import os
import re
import shutil
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

from hpcinv.parallel.mpi import library_version


def launch_command() -> str:
    """srun with the interface that this MPI library speaks; or else the library's own launcher.

    -K ends the job when a rank dies.
    """
    library, offered = library_version(), ""
    with suppress(OSError, subprocess.SubprocessError):
        done = subprocess.run(["srun", "--mpi=list"], capture_output=True, text=True, timeout=30)
        offered = done.stdout + done.stderr
    if re.search("cray", library, re.IGNORECASE):
        wanted = "cray_shasta"
    elif re.search("open ?mpi", library, re.IGNORECASE):
        wanted = "pmix"
    elif "Intel" in library and "I_MPI_PMI_LIBRARY" not in os.environ:
        return _beside_python("mpiexec.hydra")
    else:
        wanted = "pmi2"
    return f"srun -K --mpi={wanted}" if wanted in offered else _beside_python("mpirun")


def _beside_python(name: str) -> str:
    """An MPI from a wheel has its launcher there. A path with blanks would be split."""
    found = shutil.which(name, path=Path(sys.executable).parent)
    return found if found and not re.search(r"\s", found) else name
