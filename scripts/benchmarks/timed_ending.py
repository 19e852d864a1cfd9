"""Run under mpirun with a run file: prints the CPU seconds that rank 0 takes after sampling."""

import sys
import time
from typing import Any

from hpcinv.parallel.mpi import Ranks
from hpcinv.run.job import Job


class TimedJob(Job):
    def _close(self, work: Any, ranks: Ranks, finished: bool, seconds: float) -> None:
        began = time.process_time()
        super()._close(work, ranks, finished, seconds)
        if ranks.rank == 0:
            print(time.process_time() - began)


TimedJob(sys.argv[1], report=True, force=True).run()
