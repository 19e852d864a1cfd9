"""`hpcinv init`: write a whole run file for some data files, or complete one."""

import argparse
from pathlib import Path

from hpcinv.base.log import log
from hpcinv.run.suggestion import write_run_file


def main(arguments: argparse.Namespace) -> None:
    path = Path(arguments.output)
    print(write_run_file(arguments.files, path, arguments.set, arguments.force))
    log.info(f"wrote {path}; run it with: hpcinv {path}")
