"""`hpcinv example`: list the examples, or write one with its data."""

import argparse
from pathlib import Path

from hpcinv.base.log import log
from hpcinv.examples import descriptions, write_example


def main(arguments: argparse.Namespace) -> None:

    if arguments.name is None:
        for name, description in descriptions().items():
            print(f"{name:<13}{description}")
        return
    path = write_example(arguments.name, Path(arguments.folder or arguments.name), arguments.force)
    log.info(f"wrote {path}; run it with: hpcinv {path}")
