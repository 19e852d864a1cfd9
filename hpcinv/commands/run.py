"""`hpcinv run`: sample, then merge and report. The same command resumes."""

import argparse
from functools import partial
from pathlib import Path

from hpcinv.base.errors import InputError
from hpcinv.base.stopping import stoppable

RUN_FILE = Path("hpcinv.toml")


def main(arguments: argparse.Namespace) -> None:
    with stoppable(arguments.max_time, for_good=arguments.own_process):
        from hpcinv.run.job import Job  # NumPy loads here, once signals are caught

        source = partial(_run_file, arguments.files or [str(RUN_FILE)], arguments.set)
        job = Job(source, report=not arguments.no_report, force=arguments.force)
        job.seed, job.output = arguments.seed, arguments.output
        job.run()


def _run_file(files: list[str], settings: list[str]) -> Path:
    from hpcinv.plan.recognition import is_run_file
    from hpcinv.run.suggestion import ensure_run_file

    if len(files) > 1 or not is_run_file(Path(files[0])):
        ensure_run_file(files, RUN_FILE, settings)
        return RUN_FILE
    if settings:
        raise InputError(f"--set is for data files; put the key in {files[0]}")
    return Path(files[0])
