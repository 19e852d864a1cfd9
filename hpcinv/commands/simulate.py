"""`hpcinv simulate`: write synthetic data for the earth in the run file's [reference]."""

import argparse

from hpcinv.base.log import log
from hpcinv.plan.run_file import read_run
from hpcinv.plan.simulate import simulate


def main(arguments: argparse.Namespace) -> None:

    for path in simulate(*read_run(arguments.run_file), arguments.force):
        log.info(f"wrote {path}")
