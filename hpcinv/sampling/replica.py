"""One temperature of one chain, and the draws that it has made since they were last saved."""

import functools
import zlib

import numpy as np

from hpcinv._native.chain import TALLY_FIELDS
from hpcinv._native.solver import Solver
from hpcinv.base.arrays import Array, Arrays
from hpcinv.base.stopping import stop_requested
from hpcinv.models.base import EarthModel
from hpcinv.models.state import LOG_LIKELIHOOD, noise_index
from hpcinv.sampling.rounds import tuning_steps
from hpcinv.storage.segments import Entry, Piece, prediction_stride
from hpcinv.storage.snapshot import Snapshot, Tuning

# A replica's place on its ladder. The swaps are those with the next hotter rung; `swapped` sums
# their probabilities.
LADDER_FIELDS = ("beta", "tried", "swapped", "round_trips")
BETA, TRIED, SWAPPED, ROUND_TRIPS = range(len(LADDER_FIELDS))
WARM_UP_BLOCK = 1000  # steps between looks for a request to stop


class Replica:
    """Its random stream, tuning and output stay with it; a swap exchanges only the state."""

    def __init__(
        self,
        model: EarthModel,
        solvers: list[Solver],
        index: int,
        rung: int = 0,
        buffer_bytes: int = 2**20,
    ) -> None:
        self.model, self.solvers = model, solvers
        self.index, self.rung = index, rung
        self.schedule = model.problem.schedule
        # The chains of a superchain are one and the same until they part, half-way through burn-in.
        self.leader = index % (model.problem.run.sampler.superchains or index + 1)
        chain_seed, self._start_seed = self._seeds(self.leader)
        self.chain = model.chain(solvers, chain_seed, for_whole_run=True)
        self.state = self.chain.target.state
        self.ladder = np.zeros(len(LADDER_FIELDS))
        self.set_beta(1 / model.problem.first_temperatures()[rung])
        self.unsaved_bytes = 0
        self._states = np.empty((max(1, buffer_bytes // self.state.nbytes), len(self.state)))
        self._filled = self._saved_step = 0
        self._packed: list[Arrays] = []
        self._saved_tuning: int | None = None  # its checksum

    def _seeds(self, index: int) -> list[np.random.SeedSequence]:
        problem = self.model.problem
        key = (index, self.rung, *filter(None, [problem.stage_number]))
        return np.random.SeedSequence(problem.run.seed, spawn_key=key).spawn(2)

    def part_from_leader(self) -> None:
        if self.leader != self.index:
            self.chain.random_state[:] = self._seeds(self.index)[0].generate_state(4, np.uint64)

    def set_beta(self, beta: float) -> None:
        self.ladder[BETA] = self.chain.beta = beta

    def start(self, origin: Arrays | None = None) -> None:
        """From the state in which an earlier stage ended, or else from the prior."""
        if origin:
            self.take_state(origin | {"heading": np.zeros(1)})
        else:
            rng = np.random.default_rng(self._start_seed)
            self.model.start(self.chain, rng)
            self.model.improve_start(self.chain, self.solvers, rng)
        self.retune()
        if self.schedule.burn_in < 2:
            self.part_from_leader()

    def restore(self, entry: Entry) -> bool:
        """Go on from a checkpoint. False if it was made with other moves or unknowns."""
        saved, tuning = entry.snapshot(self.model.problem), entry.tuning()
        self.ladder[:] = [saved.ladder[name] for name in LADDER_FIELDS]
        self.set_beta(self.ladder[BETA])
        self.chain.random_state[:] = saved.random
        is_whole = self.take_state(saved.state)
        is_same = list(saved.moves) == [move.name for move in self.chain.moves]
        if is_whole and is_same and entry.end >= self.schedule.burn_in:
            self.end_tuning()
        if is_exact := is_whole and is_same and _shapes(tuning) == _shapes(self._tuning()):
            for move in self.chain.moves:
                for name, array in move.memory.items():
                    array[...] = tuning[move.name][name]
                move.take_memory()
            self._saved_tuning = self._tuning_checksum()
        else:
            self._warm_up(min(entry.end, self.schedule.burn_in))
        counts = TALLY_FIELDS if is_exact else ("proposed", "accepted", "unsolved")
        for move, row in zip(self.chain.moves, self.chain.tallies, strict=True):
            for name in counts if move.name in saved.moves else ():
                row[TALLY_FIELDS.index(name)] = saved.moves[move.name][name]
        self.chain.step = self._saved_step = entry.end
        return is_exact

    def take_state(self, saved: Arrays) -> bool:
        """Whether every part was there. Any other is drawn from the prior, or computed again."""
        target, parts = self.chain.target, self.model.state_parts(self.chain.target)
        rng = np.random.default_rng(self._start_seed)
        state = self.model.draw_state(self.chain, rng)
        found = [n for n, at in parts.items() if n in saved and saved[n].shape == state[at].shape]
        for name in found:
            state[parts[name]] = saved[name]
        if len(found) == len(parts):
            target.adopt(state)
        elif not target.start(state):
            self.model.start(self.chain, rng)
        return len(found) == len(parts)

    def _warm_up(self, steps: int) -> None:
        """Tune afresh from the present state. These steps are not counted, and keep no draw."""
        self.retune()
        for mark in sorted({steps, *tuning_steps(self.schedule.burn_in)}):
            while self.chain.step < min(mark, steps) and not stop_requested():
                self.chain.advance(min(self.chain.step + WARM_UP_BLOCK, mark, steps))
            if self.chain.step == mark < self.schedule.burn_in:
                self.retune()
        if steps == self.schedule.burn_in:
            self.end_tuning()

    @property
    def has_news(self) -> bool:
        return self.chain.step > self._saved_step

    def retune(self) -> None:
        for move in self.chain.moves if self.model.problem.fitted else ():
            move.retune()

    def end_tuning(self) -> None:
        for move in self.chain.moves:
            move.end_tuning()

    def advance(self, until: int) -> None:
        chain = self.chain
        if self.rung:  # only the cold replica keeps draws
            chain.advance(until)
        while chain.step < until:
            room = self._states[self._filled :]
            full_at = max(chain.step, self.schedule.burn_in) + len(room) * self.schedule.thin
            self._filled += chain.advance(min(until, full_at), room)
            if self._filled == len(self._states):
                self._empty_buffer()

    def _empty_buffer(self) -> None:
        if self._filled:
            first_draw = self.schedule.draws_by(self.chain.step) - self._filled
            self._packed.append(self.pack(self._states[: self._filled], first_draw))
            self.unsaved_bytes += sum(array.nbytes for array in self._packed[-1].values())
            self._filled = 0

    def pack(self, states: Array, first_draw: int) -> Arrays:
        problem, target = self.model.problem, self.chain.target
        columns = {"log_likelihood": LOG_LIKELIHOOD} | self.model.unknowns()
        for i, data in enumerate(problem.fitted):
            columns[f"{data.name}_chi2"] = noise_index(i, "chi2")
        draws = {name: states[:, index].copy() for name, index in columns.items()}
        if problem.fitted:
            numbers = first_draw + np.arange(len(states))
            kept = numbers % prediction_stride(numbers, self.schedule.chains) == 0
            draws["predicted_draw"] = numbers[kept]
            draws["predicted"] = states[kept, target.predicted_start :]
        return draws | self.model.pack(states, self.chain)

    def _tuning(self) -> Tuning:
        return {move.name: move.memory for move in self.chain.moves if move.memory}

    def _tuning_checksum(self) -> int:
        arrays = (array for arrays in self._tuning().values() for array in arrays.values())
        return functools.reduce(lambda checksum, array: zlib.crc32(array.data, checksum), arrays, 0)

    def _snapshot(self) -> Snapshot:
        chain, parts = self.chain, self.model.state_parts(self.chain.target)
        tallies = [dict(zip(TALLY_FIELDS, row, strict=True)) for row in chain.tallies.tolist()]
        return Snapshot(
            {name: self.state[at].copy() for name, at in parts.items()},
            chain.random_state.copy(),
            {move.name: tally for move, tally in zip(chain.moves, tallies, strict=True)},
            dict(zip(LADDER_FIELDS, self.ladder.tolist(), strict=True)),
        )

    def take_piece(self) -> Piece:
        """Hand over the unsaved draws, with the state that follows them."""
        self._empty_buffer()
        names = self._packed[0] if self._packed else ()
        draws = {name: np.concatenate([block[name] for block in self._packed]) for name in names}
        steps, checksum = (self._saved_step, self.chain.step), self._tuning_checksum()
        tuning = None if checksum == self._saved_tuning else self._tuning()
        self._saved_tuning = checksum
        self._packed, self.unsaved_bytes, self._saved_step = [], 0, self.chain.step
        return Piece(self.index, self.rung, *steps, self._snapshot(), tuning, draws)


def _shapes(tuning: Tuning) -> dict[tuple[str, str], tuple[int, ...]]:
    return {(move, n): array.shape for move, own in tuning.items() for n, array in own.items()}
