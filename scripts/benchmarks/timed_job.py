"""Run under mpirun with a run as JSON: prints the wall seconds of its sampling."""

import json
import sys
import time

from hpcinv.config.parse import read_run
from hpcinv.parallel.mpi import world
from hpcinv.parallel.sampling import sample
from hpcinv.prepare import prepare
from hpcinv.storage.folder import OutputFolder
from hpcinv.storage.segments import SegmentWriter

ranks = world()
with ranks.ending_together():
    problem = ranks.from_first(lambda: prepare(*read_run(json.loads(sys.argv[1])), ranks.size))
    began = time.perf_counter()
    sample(problem, ranks, SegmentWriter(OutputFolder("timed").segments, 1, ranks.rank))
    ranks.barrier()
    if ranks.rank == 0:
        print(time.perf_counter() - began)
