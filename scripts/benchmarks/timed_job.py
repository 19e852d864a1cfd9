"""Run under mpirun with a run as JSON: prints the wall seconds of its sampling, and what rank 0
sent meanwhile.
"""

import json
import pickle
import sys
from collections import Counter
from typing import Any

from hpcinv.base.launcher import is_first_process
from hpcinv.parallel.mpi import Ranks
from hpcinv.run.job import Job

sent: Any = Counter()


def counting(name: str, size: Any) -> None:
    original = getattr(Ranks, name)

    def counted(self: Ranks, first: Any, *rest: Any) -> Any:
        for size_in_bytes in size(first):
            sent.update({f"{name} messages": 1, f"{name} bytes": size_in_bytes})
        return original(self, first, *rest)

    setattr(Ranks, name, counted)


class TimedJob(Job):
    def _close(self, work: Any, ranks: Ranks, finished: bool, seconds: float) -> None:
        sent["seconds"] = seconds


counting("start_exchange", lambda outgoing: [values.nbytes for values in outgoing.values()])
counting("start_maximum", lambda values: [values.nbytes])
counting("post", lambda value: [len(pickle.dumps(value))])
TimedJob(json.loads(sys.argv[1]) | {"output": "timed"}, report=False, force=True).run()
if is_first_process():
    print(json.dumps(sent))
