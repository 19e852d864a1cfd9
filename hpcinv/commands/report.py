"""`hpcinv report`: write OUT/report.html, OUT/figures and OUT/summary.csv."""

import argparse

from hpcinv.analysis.posterior import Posterior
from hpcinv.base.errors import InputError
from hpcinv.base.log import log
from hpcinv.report.comparison import write_comparison
from hpcinv.run.conclusion import conclude
from hpcinv.run.loading import load
from hpcinv.survey.result import Survey, conclude_survey


def main(arguments: argparse.Namespace) -> None:
    result = load(arguments.output)
    if arguments.station is not None:
        if arguments.compare or not isinstance(result, Survey):
            raise InputError("--station needs the folder of one survey")
        log.info(f"report: {result.station(arguments.station).report()}")
    elif arguments.compare:
        runs = Posterior(result.path), Posterior(load(arguments.compare).path)
        log.info(f"comparison: {write_comparison(*runs)}")
    else:
        (conclude_survey if isinstance(result, Survey) else conclude)(result.path, report=True)
