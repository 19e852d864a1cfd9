"""Handing out stations as masters fall free. The first master does that and inverts as well."""

import time
from collections import deque

from hpcinv.base.progress import Progress
from hpcinv.base.stopping import request_stop, stop_requested
from hpcinv.parallel.mpi import Ranks, wait_until
from hpcinv.problem import Problem
from hpcinv.sampling.workers import serve
from hpcinv.storage.segments import SegmentWriter
from hpcinv.survey.inversion import invert_station
from hpcinv.survey.records import Record, write_records
from hpcinv.survey.stations import Station


class _Dispatcher:
    """A master says whether it is stopping, and whether it gave up its last station for that.

    The answer is a station, or None.
    """

    def __init__(self, masters: Ranks, stations: list[Station], progress: Progress) -> None:
        self._masters, self._progress = masters, progress
        self._waiting, self._busy = deque(stations), set[int]()
        self._dismissed = 0

    def hand_to(self, master: int, gave_up: bool) -> Station | None:
        if master in self._busy and not gave_up:
            self._progress.show(self._progress.done + 1)
        self._busy.discard(master)
        if stop_requested() or not self._waiting:
            self._dismissed += 1
            return None
        self._busy.add(master)
        return self._waiting.popleft()

    def answer(self) -> bool:
        """Answer all who ask. True once every master has been dismissed."""
        while letter := self._masters.collect():
            master, (stopping, gave_up) = letter
            if stopping:
                request_stop()
            self._masters.post(self.hand_to(master, gave_up), master)
        return self._dismissed == self._masters.size


def work_through(
    plan: Problem, stations: list[Station], ranks: Ranks, writer: SegmentWriter, progress: Progress
) -> None:
    """Only rank 0 needs `stations`, and its `progress` counts those that have ended."""
    group, masters = ranks.groups(plan.run.sampler.workers + 1)
    if group.rank:
        while problem := group.from_first(lambda: None):
            serve(problem, group)
        return
    dispatcher = _Dispatcher(masters, stations, progress) if ranks.rank == 0 else None

    def next_station(gave_up: bool) -> Station | None:
        if dispatcher:
            return dispatcher.hand_to(0, gave_up)
        masters.post((stop_requested(), gave_up), 0)
        return masters.await_letter()

    def between_blocks() -> None:
        if dispatcher:
            dispatcher.answer()

    unsaved: list[Record] = []
    saved_at, gave_up = time.monotonic(), False
    while station := next_station(gave_up):
        record = invert_station(plan, station, group, between_blocks)
        unsaved += [record] if record else []
        gave_up = record is None
        if unsaved and time.monotonic() - saved_at > plan.run.sampler.checkpoint_seconds:
            write_records(writer, unsaved)
            unsaved, saved_at = [], time.monotonic()
    if unsaved:
        write_records(writer, unsaved)
    group.from_first(lambda: None)  # dismisses the workers
    if dispatcher:
        wait_until(dispatcher.answer)
