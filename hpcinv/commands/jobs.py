"""`hpcinv jobs`: write the SLURM job templates."""

import argparse
from pathlib import Path

from hpcinv.base.log import log
from hpcinv.examples import copy_files


def main(arguments: argparse.Namespace) -> None:

    copy_files(Path(__file__).parent.with_name("jobs"), Path(arguments.folder), arguments.force)
    log.info(f"wrote the templates into {arguments.folder}")
