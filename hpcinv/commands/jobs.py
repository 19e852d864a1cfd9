"""`hpcinv jobs`: write the SLURM job templates."""

import argparse
from pathlib import Path

from hpcinv.base.log import log
from hpcinv.parallel.slurm import launch_command

# In an installed package, and in a checkout.
_HOMES = [Path(__file__).parents[up] / "jobs" for up in (1, 2)]


def main(arguments: argparse.Namespace) -> None:
    if arguments.launcher:
        print(launch_command())
        return
    from hpcinv.examples import copy_files

    copy_files(next(filter(Path.is_dir, _HOMES)), Path(arguments.folder), arguments.force)
    log.info(f"wrote the templates into {arguments.folder}")
