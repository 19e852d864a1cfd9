"""The one module that knows MPI. Without a launcher it loads no MPI library."""

import os
import sys
import time
import traceback
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import chain, repeat
from typing import Any, TypeVar, cast

import numpy as np

from hpcinv.base.arrays import Array
from hpcinv.base.errors import Failure, InputError
from hpcinv.base.launcher import launched
from hpcinv.base.stopping import catch_signals, leave_if_interrupted

T = TypeVar("T")

SPIN_SECONDS = 2e-3
LONGEST_NAP = 0.25
_LETTER, _STREAM = 1, 2  # the tags of objects; arrays have 0
FEW = 8  # ranks that share the checks and the report; each holds a sample of the draws


class Ranks:
    """A group of ranks. With no communicator it stands in for a group of one."""

    def __init__(self, communicator: Any = None) -> None:
        self._comm = communicator
        self.rank: int = communicator.Get_rank() if communicator else 0
        self.size: int = communicator.Get_size() if communicator else 1
        self._shared_failure: BaseException | None = None
        self._few: Ranks | None = None

    def barrier(self) -> None:
        if self.size > 1:
            wait_until(self._comm.Ibarrier().Test)

    def split(self, label: int) -> "Ranks":
        """The ranks that give the same label, in their present order."""
        self.barrier()
        return Ranks(self._comm.Split(label, self.rank)) if self.size > 1 else Ranks()

    def groups(self, size: int) -> tuple["Ranks", "Ranks"]:
        """This rank's group of `size` neighbours, and the ranks that have its place in theirs."""
        if size == 1:
            return Ranks(), self
        return self.split(self.rank // size), self.split(self.rank % size)

    def start_maximum(self, values: Array, result: Array) -> Any:
        return self._comm.Iallreduce(values, result, sys.modules["mpi4py.MPI"].MAX)

    def maximum(self, values: Array) -> Array:
        """Element by element, over all ranks."""
        if self.size == 1:
            return values
        result = np.empty_like(values)
        wait_until(self.start_maximum(values, result).Test)
        return result

    def send(self, values: Array, rank: int) -> None:
        wait_until(self._comm.Isend(values, rank).Test)

    def receive(self, buffer: Array, rank: int) -> Array:
        wait_until(self._comm.Irecv(buffer, rank, 0).Test)
        return buffer

    def start_exchange(self, outgoing: dict[int, Array], incoming: dict[int, Array]) -> list[Any]:
        """Begin to send to and receive from some ranks. The arrays are busy until finish()."""
        receives = [self._comm.Irecv(buffer, rank, 0) for rank, buffer in incoming.items()]
        return receives + [self._comm.Isend(values, rank) for rank, values in outgoing.items()]

    def finish(self, pending: list[Any]) -> None:
        for request in pending:
            wait_until(request.Test)

    def exchange(self, outgoing: dict[int, Array]) -> dict[int, Array]:
        """Trade arrays of equal size with some ranks."""
        incoming = {rank: np.empty_like(values) for rank, values in outgoing.items()}
        self.finish(self.start_exchange(outgoing, incoming))
        return incoming

    def post(self, value: object, rank: int) -> None:
        """Send any small object."""
        self._comm.send((self.rank, value), rank, _LETTER)

    def collect(self) -> tuple[int, Any] | None:
        """The sender and the content of a letter, if one has come."""
        if self.size > 1 and self._comm.Iprobe(tag=_LETTER):
            return self._comm.recv(tag=_LETTER)
        return None

    def await_letter(self) -> Any:
        wait_until(lambda: self._comm.Iprobe(tag=_LETTER))
        return self._comm.recv(tag=_LETTER)[1]

    def gather_all(self, value: T) -> list[T]:
        """Every rank's value, on every rank."""
        self.barrier()
        return self._comm.allgather(value) if self.size > 1 else [value]

    def gather(self, value: T) -> list[T]:
        """Every rank's value, on rank 0; nothing on the others."""
        self.barrier()
        return self._comm.gather(value) or [] if self.size > 1 else [value]

    def scatter(self, values: Sequence[T]) -> T:
        """Rank 0 gives one for each rank."""
        self.barrier()
        return (
            self._comm.scatter(values if self.rank == 0 else None) if self.size > 1 else values[0]
        )

    def share(self, tasks: Sequence[Callable[[], T]]) -> list[T]:
        """Deal out tasks that all ranks list alike. All get every result, or a task's Failure.

        Rank 0 has other work, so it is dealt to last.
        """
        own: list[T] | Failure = []
        try:
            for task in tasks[(self.rank - 1) % self.size :: self.size]:
                leave_if_interrupted()
                cast(list[T], own).append(task())
        except Failure as failure:
            own = failure
        parts = [self._unless_failure(part) for part in self.gather_all(own)]
        return [parts[(i + 1) % self.size][i // self.size] for i in range(len(tasks))]

    def stream_to_first(self, items: Iterable[T], take: Callable[[Iterator[T]], None]) -> None:
        """Rank 0 calls `take` with the items of all ranks, as they come. All raise any Failure."""
        if self.rank:
            for letter in _until_failure(items):
                wait_until(self._comm.isend(letter, 0, _STREAM).Test)
            return self.from_first(lambda: None)
        letters = self._with_letters(_until_failure(items))

        def unless_failure() -> Iterator[T]:
            for (item,) in map(_raised, letters):
                yield item

        def take_all() -> None:
            try:
                take(unless_failure())
            finally:
                for _ in letters:  # the others wait until theirs are taken
                    pass

        return self.from_first(take_all)

    def _with_letters(self, own: Iterator[Any]) -> Iterator[Any]:
        """Rank 0's own and the others', until each has ended with None."""
        sending = self.size - 1
        for letter in chain(own, repeat(None)):
            if letter is not None:
                yield letter
            elif not sending:
                return
            else:
                wait_until(lambda: self._comm.Iprobe(tag=_STREAM))
            while sending and self._comm.Iprobe(tag=_STREAM):
                if (letter := self._comm.recv(tag=_STREAM)) is None:
                    sending -= 1
                else:
                    yield letter

    def from_first(self, work: Callable[[], T]) -> T:
        """Do `work` on rank 0 alone. All ranks get its result, or raise its Failure."""
        outcome: Any = None
        if self.rank == 0:
            try:
                outcome = work()
            except Failure as failure:
                outcome = failure
        if self.size > 1:
            self.barrier()
            shared = self._comm.bcast(outcome)
            outcome = outcome if self.rank == 0 else shared
        return self._unless_failure(outcome)

    def from_few(self, work: Callable[["Ranks"], T]) -> T:
        """The same for work that the first few ranks do together. It is given those."""
        self._few = self._few or self.split(self.rank >= FEW)
        outcome: Any = None
        try:
            outcome = work(self._few) if self.rank < FEW else None
        except Failure as failure:
            if self._few.size > 1 and failure is not self._few._shared_failure:
                raise
            outcome = failure
        return self.from_first(lambda: _raised(outcome))

    def _unless_failure(self, outcome: T | Failure) -> T:
        if isinstance(outcome, Failure):
            self._shared_failure = outcome
        return _raised(outcome)

    @contextmanager
    def ending_together(self) -> Iterator[None]:
        """If this rank fails alone, end the whole job; the others would wait for it for ever."""
        try:
            yield
        except BaseException as error:
            if self.size == 1 or error is self._shared_failure:
                raise
            if isinstance(error, Failure):
                message, status = f"{error}\n", error.exit_status
            else:
                message, status = traceback.format_exc(), 1
            print(f"hpcinv: rank {self.rank}: {message}", end="", file=sys.stderr, flush=True)
            time.sleep(0.2)  # for the launcher to pass the message on
            self._comm.Abort(status)


def _raised(outcome: T | Failure) -> T:
    if isinstance(outcome, Failure):
        raise outcome
    return outcome


def _until_failure(items: Iterable[T]) -> Iterator[tuple[T] | Failure | None]:
    """Each item in a tuple, then any Failure, and last None."""
    try:
        for item in items:
            yield (item,)
            leave_if_interrupted()
    except Failure as failure:
        yield failure
    yield None


class BackgroundMaximum:
    """A maximum over all ranks that is taken again and again in the background."""

    def __init__(self, ranks: Ranks) -> None:
        self._ranks = ranks
        self._request: Any = None
        self._sent = self._result = np.empty(0)

    def _post(self, values: list[float], busy: bool) -> None:
        self._sent, self._result = np.array([*values, busy], float), np.empty(len(values) + 1)
        self._request = self._ranks.start_maximum(self._sent, self._result)

    def beat(self, values: list[float]) -> list[float] | None:
        """Offer `values` without waiting. Returns a maximum of earlier ones, if one is ready."""
        if self._ranks.size == 1:
            return values
        if self._request is not None and not self._request.Test():
            return None
        result = None if self._request is None else self._result[:-1].tolist()
        self._post(values, busy=True)
        return result

    def until_all_rest(self, values: Callable[[], list[float]]) -> Iterator[list[float]]:
        """The maxima until every rank has come here. The last is the same on all."""
        if self._ranks.size == 1:
            yield values()
            return
        busy = True
        while busy:
            if self._request is None:
                self._post(values(), busy=False)
            wait_until(self._request.Test)
            self._request, busy = None, self._result[-1]
            yield self._result[:-1].tolist()


def wait_until(done: Callable[[], object]) -> None:
    """Spin briefly, then sleep. A blocking MPI call would burn a core, and hold off signals."""
    start = time.perf_counter()
    while not done():
        waited = time.perf_counter() - start
        if waited > SPIN_SECONDS:
            time.sleep(min(waited / 50, LONGEST_NAP))
        else:
            os.sched_yield()


def _library(launcher: str, initialise: bool = True) -> Any:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", RuntimeWarning)  # of a mismatch, which world() names
            import mpi4py

            # Only the main thread calls MPI, and some libraries are slow if told otherwise.
            mpi4py.rc(thread_level="funneled", initialize=initialise)
            from mpi4py import MPI
    except (ImportError, RuntimeError) as error:
        raise InputError(
            f"started by {launcher}, but no MPI library can be loaded "
            f"({str(error).splitlines()[0]}). "
            "Load your site's MPI module, or on a laptop: pip install mpich"
        ) from None
    catch_signals()
    return MPI


def library_version() -> str:
    """Without starting MPI."""
    return str(_library("SLURM", initialise=False).Get_library_version())


def world() -> Ranks:
    """All ranks of the job."""
    size, rank, launcher = launched() or (1, 0, "")
    if size == 1 and "mpi4py.MPI" not in sys.modules:
        return Ranks()
    mpi = _library(launcher)
    if (size > 1 or rank) and mpi.COMM_WORLD.Get_size() == 1:
        library = " ".join(mpi.Get_library_version().splitlines()[0].split(",")[0].split())
        error = InputError(
            f"{launcher} started {size or 'several'} processes, but the MPI library ({library}) "
            "sees each as a job of its own. Use the mpirun that belongs to this library, or give "
            "srun a matching --mpi option (pmi2 for MPICH, pmix for Open MPI)"
            + ". To run alone in a shell that srun opened, unset SLURM_STEP_NUM_TASKS"
            * (launcher == "srun")
        )
        error.is_own = not size
        raise error
    return Ranks(mpi.COMM_WORLD.Dup())
