"""`hpcinv run`: sample, then merge and report. The same command resumes."""

import argparse

from hpcinv.base.stopping import stoppable


def main(arguments: argparse.Namespace) -> None:
    with stoppable(arguments.max_time, for_good=arguments.own_process):
        from hpcinv.run.job import Job  # NumPy loads here, once signals are caught

        job = Job(arguments.run_file, report=not arguments.no_report, force=arguments.force)
        job.seed, job.output = arguments.seed, arguments.output
        job.run()
