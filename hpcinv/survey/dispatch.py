"""Handing out stations as teams fall free. The first leader does that and inverts as well.

A team is one master, unless there are fewer stations than masters.
"""

import time
from collections import deque

from hpcinv.base.progress import Progress
from hpcinv.base.stopping import request_stop, stop_requested
from hpcinv.parallel.mpi import Ranks, wait_until
from hpcinv.problem import Problem
from hpcinv.sampling.workers import serve
from hpcinv.storage.folder import OutputFolder
from hpcinv.storage.segments import SegmentWriter
from hpcinv.survey.inversion import Team, invert_station
from hpcinv.survey.records import Record
from hpcinv.survey.stations import Station
from hpcinv.survey.stored import write_records
from hpcinv.survey.under_way import discard

_STOP = "stop"


class _Dispatcher:
    """A master says whether it is stopping, and whether it gave up its last station for that.

    The answer is a station, or None. When the job is to stop, busy masters are told so unasked.
    """

    def __init__(self, masters: Ranks, stations: list[Station], progress: Progress) -> None:
        self._masters, self._progress = masters, progress
        self._waiting, self._busy = deque(stations), set[int]()
        self._dismissed, self._has_warned = 0, False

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
        if stop_requested() and not self._has_warned:
            self._has_warned = True
            for master in self._busy - {0}:
                self._masters.post(_STOP, master)
        return self._dismissed == self._masters.size


def work_through(
    plan: Problem,
    stations: list[Station],
    ranks: Ranks,
    folder: OutputFolder,
    writer: SegmentWriter,
    progress: Progress,
) -> None:
    """Only rank 0 needs `stations`, and its `progress` counts those that have ended."""
    count = ranks.from_first(lambda: max(len(stations), 1))
    group, masters = ranks.groups(plan.run.sampler.workers + 1)
    if group.rank:
        while problem := group.from_first(lambda: None):
            serve(problem, group)
        return
    own_team, leaders = Ranks(), masters
    if count < masters.size:
        own_team = masters.split(masters.rank * count // masters.size)
        leaders = masters.split(own_team.rank > 0)
    team = Team(own_team, group, folder, writer.start, lambda: None)
    if own_team.rank:
        team.follow()
    else:
        dispatcher = _Dispatcher(leaders, stations, progress) if ranks.rank == 0 else None
        _lead(plan, team, leaders, dispatcher, writer)


def _lead(
    plan: Problem, team: Team, leaders: Ranks, dispatcher: _Dispatcher | None, writer: SegmentWriter
) -> None:
    def next_station(gave_up: bool) -> Station | None:
        if dispatcher:
            return dispatcher.hand_to(0, gave_up)
        leaders.post((stop_requested(), gave_up), 0)
        while (answer := leaders.await_letter()) == _STOP:
            request_stop()
        return answer

    def between_blocks() -> None:
        if dispatcher:
            dispatcher.answer()
        elif leaders.collect():
            request_stop()

    def save() -> None:
        if unsaved:
            write_records(writer, unsaved)
        for record in unsaved:
            discard(team.folder, record.key)
        unsaved.clear()

    unsaved: list[Record] = []
    team.between_blocks, saved_at, gave_up = between_blocks, time.monotonic(), False
    while station := next_station(gave_up):
        record = invert_station(plan, station, team)
        unsaved += [record] if record else []
        gave_up = record is None
        if time.monotonic() - saved_at > plan.run.sampler.checkpoint_seconds:
            save()
            saved_at = time.monotonic()
    save()
    team.dismiss()
    if dispatcher:
        wait_until(dispatcher.answer)
