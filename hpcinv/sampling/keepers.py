"""Where the draws of a run go while it lasts: to segments, or for a survey's station to memory."""

from abc import ABC, abstractmethod
from collections.abc import Callable

from hpcinv.analysis.findings import Findings
from hpcinv.analysis.gathered import DrawsInMemory
from hpcinv.analysis.posterior import Draws
from hpcinv.base.arrays import Arrays
from hpcinv.base.log import log
from hpcinv.base.progress import Progress
from hpcinv.problem import Problem
from hpcinv.storage.folder import OutputFolder
from hpcinv.storage.history import read_history
from hpcinv.storage.segments import Piece, SegmentWriter


class Keeper(ABC):
    block_seconds: float  # of steps, between calls of note_step()

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self._findings: dict[tuple[int, int], Findings] = {}

    @abstractmethod
    def save(self, pieces: list[Piece]) -> None: ...

    @abstractmethod
    def _draws(self, step: int) -> Draws: ...

    @abstractmethod
    def record_stage(self) -> None:
        """The problem has a new stage. Called on the first master alone, as is origins()."""

    @abstractmethod
    def origins(self) -> dict[int, Arrays]:
        """By chain, the state in which the stage before ended."""

    @abstractmethod
    def note_step(self, step: int) -> None:
        """The slowest chain has come so far."""

    @abstractmethod
    def note(self, line: str) -> None:
        """News for the log."""

    def findings(self, step: int) -> Findings:
        """Of all chains up to `step`, which each has saved."""
        if (key := (self.problem.stage_number, step)) not in self._findings:
            self._findings.clear()
            self._findings[key] = Findings(self._draws(step))
        return self._findings[key]


class InSegments(Keeper):
    block_seconds = 0.2

    def __init__(
        self, problem: Problem, folder: OutputFolder, writer: SegmentWriter, progress: Progress
    ) -> None:
        super().__init__(problem)
        self._folder, self._writer, self._progress = folder, writer, progress

    def save(self, pieces: list[Piece]) -> None:
        self._findings.clear()
        self._writer.write(pieces, self.problem.stage_number)

    def _draws(self, step: int) -> Draws:
        history = read_history(self._folder, self.problem)
        return DrawsInMemory.from_history(self.problem, history, step)

    def record_stage(self) -> None:
        start = self._folder.last_start()
        self._folder.record_start(self.problem, start.ranks, start.instruction_set)

    def origins(self) -> dict[int, Arrays]:
        entries = read_history(self._folder, self.problem).origins
        return {chain: entry.snapshot(self.problem).state for chain, entry in entries.items()}

    def note_step(self, step: int) -> None:
        self._progress.show(self.problem.counted(step))

    def note(self, line: str) -> None:
        log.info(line)


class InMemory(Keeper):
    """For chains that are all on one master."""

    block_seconds = 0.01  # the first master hands out stations between its blocks

    def __init__(self, problem: Problem, between_blocks: Callable[[], object]) -> None:
        super().__init__(problem)
        self._between_blocks = between_blocks
        self._chains: list[list[Arrays]] = [[] for _ in range(problem.schedule.chains)]
        self._states: dict[int, Arrays] = {}

    def save(self, pieces: list[Piece]) -> None:
        for piece in pieces:
            self._chains[piece.chain] += [piece.draws] if piece.draws else []
            if piece.rung == 0:
                self._states[piece.chain] = piece.snapshot.state

    def record_stage(self) -> None:
        self._chains = [[] for _ in self._chains]

    def origins(self) -> dict[int, Arrays]:
        return dict(self._states)

    def _draws(self, step: int) -> Draws:
        return DrawsInMemory(self.problem, list(self._chains), self.problem.schedule.draws_by(step))

    def note_step(self, step: int) -> None:
        self._between_blocks()

    def note(self, line: str) -> None:
        """A survey's log does not follow each station."""
