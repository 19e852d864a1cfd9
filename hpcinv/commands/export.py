"""`hpcinv export`: write files for other programs into OUT/export."""

import argparse

from hpcinv.base.log import log
from hpcinv.base.phrases import listed
from hpcinv.run.loading import load


def main(arguments: argparse.Namespace) -> None:
    options = {key: getattr(arguments, key) for key in ("depths", "crs", "reach")}
    paths = load(arguments.output).export(arguments.to, **options)
    log.info(f"in {paths[0].parent}: {listed([path.name for path in paths], 8)}")
