#!/usr/bin/env python3
"""Time hpcinv beside its peers, in one run. Needs: pip install -e '.[benchmark]'

Run it with nothing else on the machine. docs/benchmarks.md has the method and current figures.
"""

import argparse
import importlib
import logging
import os
import sys
import tempfile
from contextlib import chdir

SUITES = ["real", "costly", "mt", "parallel", "seismic", "airborne", "tem", "cluster", "ending"]
SUITES += ["survey"]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", nargs="*", help=f"of {', '.join(SUITES)}; default: all")
    parser.add_argument("--effort", type=float, default=1.0, help="scales the length of each run")
    arguments = parser.parse_args()
    if unknown := set(arguments.suites) - set(SUITES):
        parser.error(f"no suite named {unknown.pop()}")
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS"):
        os.environ[name] = "1"
    from hpcinv import _native
    from hpcinv.base.log import log

    log.setLevel(logging.ERROR)
    print(f"vector path {_native.instruction_set()}, {os.cpu_count()} cores")
    all_met = True
    for suite in arguments.suites or SUITES:
        print(f"\n{suite}")
        with tempfile.TemporaryDirectory() as folder, chdir(folder):
            for ratio in importlib.import_module(f"benchmarks.{suite}").measure(arguments.effort):
                print(ratio, flush=True)
                all_met &= ratio.met
    return 0 if all_met else 1


if __name__ == "__main__":
    sys.exit(main())
