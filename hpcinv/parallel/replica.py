"""One compiled chain, and the draws that it has made since they were last saved."""

import numpy as np

from hpcinv._native.solver import Solver
from hpcinv.arrays import Array, Arrays
from hpcinv.models.base import EarthModel
from hpcinv.models.noise import NoiseModel
from hpcinv.models.state import LOG_LIKELIHOOD, noise_index
from hpcinv.storage.segments import Piece, prediction_stride

BLOCK_BYTES = 2**21  # of raw states that a block of steps may produce


class Replica:
    def __init__(self, model: EarthModel, solvers: list[Solver], index: int) -> None:
        self.model = model
        self.solvers = solvers
        self.index = index
        self.schedule = model.problem.schedule
        seed = np.random.SeedSequence(model.problem.run.seed, spawn_key=(index, 0))
        chain_seed, self._start_seed = seed.spawn(2)
        self.chain = model.chain(solvers, chain_seed)
        self.unsaved_bytes = 0
        self._saved_step = 0
        self._blocks: list[Arrays] = []

    @property
    def longest_block(self) -> int:
        """In steps."""
        return self.schedule.thin * max(1, BLOCK_BYTES // self.chain.target.state.nbytes)

    def start(self) -> None:
        self.model.start(self.chain, self.solvers, np.random.default_rng(self._start_seed))

    def advance(self, until: int) -> None:
        first, last = (self.schedule.draws_by(step) for step in (self.chain.step, until))
        states = np.empty((last - first, len(self.chain.target.state)))
        self.chain.advance(until, states)
        if last > first:
            self._blocks.append(self._pack(states, first))
            self.unsaved_bytes += sum(array.nbytes for array in self._blocks[-1].values())

    def _pack(self, states: Array, first_draw: int) -> Arrays:
        problem, target = self.model.problem, self.chain.target
        columns = {"log_likelihood": LOG_LIKELIHOOD}
        for i, data in enumerate(problem.data):
            columns |= NoiseModel(data, i).unknowns()
            if not problem.run.sampler.prior_only:
                columns[f"{data.name}_chi2"] = noise_index(i, "chi2")
        draws = {name: states[:, index].copy() for name, index in columns.items()}
        if not problem.run.sampler.prior_only:
            numbers = first_draw + np.arange(len(states))
            kept = numbers % prediction_stride(numbers, self.schedule.chains) == 0
            draws["predicted_draw"] = numbers[kept]
            draws["predicted"] = states[kept, target.predicted_start :]
        return draws | self.model.pack(states, target.model_start)

    def memory(self) -> Arrays:
        """Views of all that the chain needs in order to go on."""
        chain = self.chain
        views = {"state": chain.target.state, "random": chain.random_state, "moves": chain.tallies}
        for i, move in enumerate(chain.moves):
            views |= {f"move{i}_{name}": array for name, array in move.memory.items()}
        return views

    def take_piece(self) -> Piece:
        """Hand over the unsaved draws, with the state that follows them."""
        names = self._blocks[0] if self._blocks else ()
        draws = {name: np.concatenate([block[name] for block in self._blocks]) for name in names}
        moves = [move.name for move in self.chain.moves]
        piece = Piece(self.index, 0, self._saved_step, self.chain.step, moves, self.memory(), draws)
        self._blocks, self.unsaved_bytes, self._saved_step = [], 0, self.chain.step
        return piece
