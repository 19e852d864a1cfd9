"""`hpcinv prior`: for field models: image the data, fit a variogram, and draw from the prior."""

import argparse

from hpcinv.base.log import log
from hpcinv.plan.prepare import prepare
from hpcinv.plan.run_file import read_run
from hpcinv.report.prior import write_prior_report


def main(arguments: argparse.Namespace) -> None:

    run, folder = read_run(arguments.run_file)
    problem = prepare(run, folder, run.sampler.workers + 1)
    log.info(f"figures: {write_prior_report(problem, folder / run.output)}")
