"""One temperature of one chain, and the draws that it has made since they were last saved."""

import numpy as np

from hpcinv._native.solver import Solver
from hpcinv.arrays import Array, Arrays
from hpcinv.errors import InputError
from hpcinv.models.base import EarthModel
from hpcinv.models.state import LOG_LIKELIHOOD, noise_index
from hpcinv.storage.segments import LADDER_FIELDS, Entry, Piece, prediction_stride

BETA, TRIED, SWAPPED, ROUND_TRIPS = range(len(LADDER_FIELDS))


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
        seed = np.random.SeedSequence(model.problem.run.seed, spawn_key=(index, rung))
        chain_seed, self._start_seed = seed.spawn(2)
        self.chain = model.chain(solvers, chain_seed)
        self.state = self.chain.target.state
        self.ladder = np.zeros(len(LADDER_FIELDS))
        self.set_beta(1 / model.problem.first_temperatures()[rung])
        self.unsaved_bytes = 0
        self._states = np.empty((max(1, buffer_bytes // self.state.nbytes), len(self.state)))
        self._filled = self._saved_step = 0
        self._packed: list[Arrays] = []

    def set_beta(self, beta: float) -> None:
        self.ladder[BETA] = self.chain.beta = beta

    def start(self) -> None:
        rng = np.random.default_rng(self._start_seed)
        self.model.start(self.chain, rng)
        self.model.improve_start(self.chain, self.solvers, rng)
        self.retune()

    def restore(self, entry: Entry) -> None:
        saved, memory = entry.read("memory"), self.memory()
        shapes = [{name: array.shape for name, array in m.items()} for m in (saved, memory)]
        if shapes[0] != shapes[1] or entry.move_names() != [m.name for m in self.chain.moves]:
            raise InputError(
                f"{entry.path}: holds a chain with other moves; it can be merged, but not resumed"
            )
        for name, array in memory.items():
            array[...] = saved[name]
        self.chain.target.adopt(self.state)
        self.set_beta(self.ladder[BETA])
        self.chain.step = self._saved_step = entry.end

    @property
    def has_news(self) -> bool:
        return self.chain.step > self._saved_step

    def retune(self) -> None:
        for move in self.chain.moves if self.model.problem.fitted else ():
            move.retune()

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

    def memory(self) -> Arrays:
        """Views of all that the replica needs in order to go on."""
        chain = self.chain
        views = {"state": self.state, "random": chain.random_state, "moves": chain.tallies}
        for i, move in enumerate(chain.moves):
            views |= {f"move{i}_{name}": array for name, array in move.memory.items()}
        return views | {"ladder": self.ladder}

    def take_piece(self) -> Piece:
        """Hand over the unsaved draws, with the state that follows them."""
        self._empty_buffer()
        names = self._packed[0] if self._packed else ()
        draws = {name: np.concatenate([block[name] for block in self._packed]) for name in names}
        moves, steps = [move.name for move in self.chain.moves], (self._saved_step, self.chain.step)
        self._packed, self.unsaved_bytes, self._saved_step = [], 0, self.chain.step
        return Piece(self.index, self.rung, *steps, moves, self.memory(), draws)
