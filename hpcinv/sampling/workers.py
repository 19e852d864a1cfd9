"""Master and workers: each forward solve is shared out by frequency, the master taking a share.

A request is [solver, layer count, table..., unknowns...], and a reply is the worker's share of the
response, with NaN for none. Both are plain buffers.
"""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from hpcinv._native.solver import PythonSolver, Solver
from hpcinv.base import limits
from hpcinv.base.arrays import Array
from hpcinv.parallel.mpi import Ranks
from hpcinv.physics.dataset import DataSet
from hpcinv.physics.earth import ROWS
from hpcinv.physics.registry import method_of, solvers_of
from hpcinv.problem import Problem

DISMISSED = -1.0
HEAD = 2  # numbers before the table


@contextmanager
def shared_solvers(problem: Problem, group: Ranks) -> Iterator[list[Solver]]:
    """The master's solvers, one for each data set. Leaving the block dismisses the workers."""
    if group.size == 1:
        yield solvers_of(problem.data)
        return
    solves = [_SharedSolve(data, index, group) for index, data in enumerate(problem.data)]
    yield [PythonSolver(solve, solve.size, solve.unknown_count) for solve in solves]
    for worker in range(1, group.size):
        group.send(np.array([DISMISSED]), worker)


class _SharedSolve:
    def __init__(self, data: DataSet, index: int, group: Ranks) -> None:
        method = method_of(data.settings)
        self._index, self._group, self.size = index, group, len(data.axis)
        self._places = [method.share_places(data, part, group.size) for part in range(group.size)]
        self._own = method.share_solver(data, 0, group.size)
        self.unknown_count = self._own.unknown_count
        self._replies = {w: np.empty(len(p)) for w, p in enumerate(self._places) if w and len(p)}

    def __call__(self, layers: Array, *unknowns: float) -> Array | None:
        request = np.concatenate([(self._index, layers.shape[1]), layers.ravel(), unknowns])
        pending = self._group.start_exchange(dict.fromkeys(self._replies, request), self._replies)
        own = self._own(layers, *unknowns)
        self._group.finish(pending)
        if own is None:
            return None
        response = np.zeros(self.size)
        for part, values in {0: own, **self._replies}.items():
            response[self._places[part]] += values
        return response


def serve(problem: Problem, group: Ranks) -> None:
    """A worker's life: answer the master until it is dismissed."""
    share = (group.rank, group.size)
    solvers = {
        index: method_of(data.settings).share_solver(data, *share)
        for index, data in enumerate(problem.data)
        if len(method_of(data.settings).share_places(data, *share))
    }
    most_unknowns = max((solver.unknown_count for solver in solvers.values()), default=0)
    request = np.empty(HEAD + len(ROWS) * limits.LAYERS + most_unknowns)
    while group.receive(request, 0)[0] != DISMISSED:
        solver, end = solvers[int(request[0])], HEAD + len(ROWS) * int(request[1])
        table = request[HEAD:end].reshape(len(ROWS), -1)
        response = solver(table, *request[end : end + solver.unknown_count])
        group.send(np.full(solver.size, np.nan) if response is None else response, 0)
