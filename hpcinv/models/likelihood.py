"""What a compiled target needs in order to predict the data and score the prediction."""

from dataclasses import dataclass

import numpy as np

from hpcinv._native import noise as compiled
from hpcinv._native.chain import Move
from hpcinv._native.noise import Residuals
from hpcinv._native.scalar_moves import LogWalk, Walk
from hpcinv._native.solver import Solver
from hpcinv._native.target import Target
from hpcinv.base.arrays import Array
from hpcinv.base.errors import InputError
from hpcinv.models.state import after_noise, draw_log_uniform, draw_uniform
from hpcinv.physics.unknown import Unknown


class UnknownSlots:
    """Where each reader, each data set's solver and then the model's own, finds its unknowns."""

    def __init__(self, readers: list[list[Unknown]], data_sets: int, stations: int) -> None:
        every = [each for reader in (*readers[data_sets:], *readers[:data_sets]) for each in reader]
        self.sampled = [(each, each.prior) for each in every if isinstance(each.prior, tuple)]
        self.slots: dict[str, int] = {}
        self._data_sets = data_sets
        for unknown, _ in self.sampled:
            if unknown.name in self.slots:
                raise InputError(f"two data sets would both sample '{unknown.name}'")
            self.slots[unknown.name] = after_noise(data_sets) + len(self.slots)
        self.by_reader = [self._table(reader, stations) for reader in readers]

    def _table(self, reader: list[Unknown], stations: int) -> tuple[Array, list[int]]:
        """The given values as (station, unknown), and each one's slot or -1."""
        values, slots = np.zeros((stations, len(reader))), []
        for column, unknown in zip(values.T, reader, strict=True):
            sampled = isinstance(unknown.prior, tuple)
            column[:] = np.nan if sampled else unknown.prior
            slots.append(self.slots[unknown.name] if sampled else -1)
        return values, slots

    def values(self, state: Array, reader: int, station: int) -> Array:
        given, slots = self.by_reader[reader]
        return np.where(np.array(slots) < 0, given[station], state[slots])

    def slots_read_by(self, data_set: int) -> list[int]:
        """Of the sampled unknowns that bear on its response: its own, and the model's."""
        readers = [self.by_reader[data_set], *self.by_reader[self._data_sets :]]
        bearing = {self.slots[each.name] for each, _ in self.sampled if each.changes_response}
        return [slot for _, slots in readers for slot in slots if slot in bearing]

    def moves(self, target: Target) -> list[Move]:
        moves: list[Move] = []
        for each, ends in self.sampled:
            kind, name = LogWalk if each.log_uniform else Walk, each.label or each.name
            slot, solves = self.slots[each.name], each.changes_response
            moves.append(kind(name, each.weight, target, slot, ends, needs_forward=solves))
        return moves

    def draw_start(self, state: Array, rng: np.random.Generator) -> None:
        for unknown, ends in self.sampled:
            draw = draw_log_uniform if unknown.log_uniform else draw_uniform
            state[self.slots[unknown.name]] = draw(ends, rng)


@dataclass(frozen=True)
class Likelihood:
    solvers: list[Solver]
    residuals: list[Residuals]  # of each station for the first data set, then for the next
    noise_models: list[compiled.Noise]
    unknowns: UnknownSlots
    prior_only: bool
