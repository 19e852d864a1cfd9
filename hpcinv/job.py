"""A whole run: prepare, sample, merge and report."""

import time
from pathlib import Path
from typing import TYPE_CHECKING

from hpcinv import __version__, _native
from hpcinv.config.parse import RunSource, read_run
from hpcinv.describe import log_problem, trial_chain
from hpcinv.errors import InputError
from hpcinv.log import duration, log
from hpcinv.parallel.mpi import Ranks, world
from hpcinv.parallel.sampling import sample
from hpcinv.prepare import prepare
from hpcinv.problem import Problem
from hpcinv.storage.folder import OutputFolder
from hpcinv.storage.segments import SegmentWriter

if TYPE_CHECKING:
    from hpcinv.results.ensemble import Ensemble


def invert(run_file_or_dict: RunSource, *, report: bool = False, force: bool = False) -> "Ensemble":
    """Sample the posterior of a run file, or of a dict of the same shape.

    Under mpirun every rank calls this, and every rank gets the result. Paths in a dict are
    relative to the working directory. `force` discards what the output folder holds.
    """
    from hpcinv.results.ensemble import load

    return load(run_job(run_file_or_dict, report=report, force=force))


def run_job(source: RunSource, *, report: bool, force: bool) -> Path:
    ranks = world()
    with ranks.ending_together():
        problem, folder, start = ranks.from_first(lambda: _open(source, ranks, force))
        began = time.monotonic()
        sample(problem, ranks, SegmentWriter(folder.segments, start, ranks.rank))
        ranks.barrier()
        ranks.from_first(lambda: _finish(folder, report, time.monotonic() - began))
    return folder.path


def _open(source: RunSource, ranks: Ranks, force: bool) -> tuple[Problem, OutputFolder, int]:
    run, home = read_run(source)
    problem = prepare(run, home, ranks.size)
    instruction_set = _native.instruction_set()
    trial_chain(problem)
    folder = OutputFolder(home / run.output)
    if force:
        folder.clear()
    if folder.has_results():
        raise InputError(f"{folder.path}: holds results already; --force discards them")
    log.info(f"hpcinv {__version__}, vector path {instruction_set}")
    log_problem(problem, ranks.size)
    return problem, folder, folder.record_start(problem, ranks.size, instruction_set)


def _finish(folder: OutputFolder, report: bool, seconds: float) -> None:
    from hpcinv.results.conclusion import conclude
    from hpcinv.storage.merge import merge

    log.info(f"sampling took {duration(seconds)}")
    conclude(merge(folder), report)
