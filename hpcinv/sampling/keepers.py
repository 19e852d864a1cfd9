"""Where the draws of a run go while it lasts. Each master keeps track of its own chains."""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple, TypeVar, cast

from msgspec.structs import replace

from hpcinv.analysis.findings import Findings
from hpcinv.analysis.gathered import DrawsInMemory
from hpcinv.base.arrays import Arrays
from hpcinv.base.log import log
from hpcinv.base.progress import Progress
from hpcinv.parallel.layout import RankLayout
from hpcinv.parallel.mpi import Ranks
from hpcinv.problem import Problem, Stage
from hpcinv.storage.folder import OutputFolder
from hpcinv.storage.history import Checkpoint, History
from hpcinv.storage.segments import Entry, Piece, SegmentWriter

T = TypeVar("T")


class Outset(NamedTuple):
    """What one master begins a stage with."""

    checkpoints: dict[int, list[Checkpoint]]  # of the chains of which it holds a replica
    origins: dict[int, Arrays]  # by chain, the state in which the stage before ended
    reached: int = 0  # by the slowest chain of all
    is_resumed: bool = False


class Keeper(ABC):
    """All masters call take_up(), decide() and enter() together."""

    block_seconds: float  # of steps, between calls of note_step()
    samples_predictions = False

    def __init__(self, problem: Problem, masters: Ranks) -> None:
        self.problem, self.masters = problem, masters
        self._cold: dict[int, list[Entry | Piece]] = defaultdict(list)  # by own chain
        self._judged: tuple[int, Findings | None] = (-1, None)  # a step, and what was found there

    @abstractmethod
    def _store(self, pieces: list[Piece]) -> list[Entry] | list[Piece]: ...

    @abstractmethod
    def _record_stage(self) -> None: ...

    @abstractmethod
    def note_step(self, step: int) -> None:
        """The slowest chain has come so far."""

    def note(self, line: str) -> None:
        """News for the log."""
        return None

    def take_up(self, history: History | None) -> Outset:
        """`history` is what is stored already; only the first master needs it."""
        outset = self.masters.scatter(self._outsets(history) if self.masters.rank == 0 else [])
        layout = self._layout()
        for chain, checkpoints in outset.checkpoints.items():
            if layout.holder(chain, 0) == self.masters.rank:
                self._cold[chain] += [checkpoint[0] for checkpoint in checkpoints]
        return outset

    def _layout(self) -> RankLayout:
        return RankLayout.of_masters(self.problem, self.masters.size)

    def _outsets(self, history: History | None) -> list[Outset]:
        if history is None:
            return [Outset({}, {})] * self.masters.size
        origins = {c: entry.snapshot(self.problem).state for c, entry in history.origins.items()}
        held = map(self._layout().held_by, range(self.masters.size))
        steps = min(history.steps), any(history.steps)
        return [Outset({c: history.chains[c] for c, _ in own}, origins, *steps) for own in held]

    def save(self, pieces: list[Piece]) -> None:
        for piece in self._store(pieces):
            if piece.rung == 0:
                self._cold[piece.chain].append(piece)

    def decide(self, step: int, judge: Callable[[Findings], T]) -> T:
        """The verdict of `judge` on all chains up to `step`, which each has saved.

        Every master thins the draws of its own chains, and the first few share the statistics.
        """
        if self._judged[0] == step:
            return self.masters.from_few(lambda _: judge(cast(Findings, self._judged[1])))
        schedule = self.problem.schedule
        draws = DrawsInMemory(self.problem, schedule.chains, schedule.draws_by(step))
        own = {c: draws.sample_of(each, self.samples_predictions) for c, each in self._cold.items()}
        samples = {c: each for part in self.masters.gather(own) for c, each in part.items()}

        def judged(few: Ranks) -> T:
            in_order = few.from_first(lambda: [samples[chain] for chain in sorted(samples)])
            self._judged = step, (findings := Findings(draws.take(in_order), few))
            return judge(findings)

        self._judged = step, None
        return self.masters.from_few(judged)

    def enter(self, stage: Stage) -> Outset:
        """Set the draws aside, and begin that stage from the chains' last states."""
        states = {chain: self._state_of(pieces[-1]) for chain, pieces in self._cold.items()}
        origins = {
            c: state for part in self.masters.gather_all(states) for c, state in part.items()
        }
        self.problem, self._judged = replace(self.problem, stage=stage), (-1, None)
        self._cold.clear()
        self._record_stage()
        return Outset({}, origins)

    def _state_of(self, piece: Entry | Piece) -> Arrays:
        return (piece.snapshot if isinstance(piece, Piece) else piece.snapshot(self.problem)).state


class InSegments(Keeper):
    block_seconds = 0.2

    def __init__(
        self,
        problem: Problem,
        masters: Ranks,
        folder: OutputFolder,
        writer: SegmentWriter,
        progress: Progress,
    ) -> None:
        super().__init__(problem, masters)
        self._folder, self._writer, self._progress = folder, writer, progress

    def _store(self, pieces: list[Piece]) -> list[Entry]:
        return self._writer.write(pieces, self.problem.stage_number)

    def _record_stage(self) -> None:
        def record() -> None:
            self._folder.restore_start()
            start = self._folder.last_start()
            self._folder.record_start(self.problem, start.ranks, start.instruction_set)

        self.masters.from_first(record)

    def note_step(self, step: int) -> None:
        self._progress.show(self.problem.counted(step))

    def note(self, line: str) -> None:
        if self.masters.rank == 0:
            log.info(line)


class InMemory(Keeper):
    block_seconds = 0.01  # the first master of a survey hands out stations between its blocks
    samples_predictions = True

    def _store(self, pieces: list[Piece]) -> list[Piece]:
        return pieces

    def _record_stage(self) -> None:
        return None

    def note_step(self, step: int) -> None:
        return None
