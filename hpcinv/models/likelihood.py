"""What a compiled target needs in order to predict the data and score the prediction."""

from dataclasses import dataclass

import numpy as np

from hpcinv._native import noise as compiled
from hpcinv._native.chain import Move
from hpcinv._native.noise import Residuals
from hpcinv._native.scalar_moves import LogWalk, Slide, Walk
from hpcinv._native.solver import Solver
from hpcinv._native.target import Target
from hpcinv.base.arrays import Array
from hpcinv.base.errors import InputError
from hpcinv.models.state import after_noise, draw_log_uniform, draw_uniform
from hpcinv.physics.unknown import Unknown

STATION_MOVES = 2  # of each unknown of a section's sounding, in a sweep


class UnknownSlots:
    """Where each reader, each data set's solver and then the model's own, finds its unknowns."""

    def __init__(self, readers: list[list[Unknown]], data_sets: int, stations: int) -> None:
        every = [each for reader in (*readers[data_sets:], *readers[:data_sets]) for each in reader]
        self.sampled = [(each, each.prior) for each in every if isinstance(each.prior, tuple)]
        self.along_line = [each for each in every if each.is_along_line]
        self.parts: dict[str, slice] = {}  # of a state
        self._data_sets, self._stations, self.size = data_sets, stations, 0
        for unknown, (low, _) in self.sampled:
            if unknown.name in self.parts:
                raise InputError(f"two data sets would both sample '{unknown.name}'")
            start = after_noise(data_sets) + self.size
            self.parts[unknown.name] = slice(start, start + np.size(low))
            self.size += np.size(low)
        self.slots = {
            u.name: self.parts[u.name].start for u, _ in self.sampled if not u.is_along_line
        }
        self.by_reader = [self._table(reader) for reader in readers]

    def _slots_of(self, name: str) -> Array:
        """For each station."""
        return np.broadcast_to(np.r_[self.parts[name]], self._stations)

    def _table(self, reader: list[Unknown]) -> tuple[Array, Array]:
        """The given values as (station, unknown), and each one's slot or -1."""
        values = np.full((self._stations, len(reader)), np.nan)
        slots = np.full(values.shape, -1)
        for i, unknown in enumerate(reader):
            if isinstance(unknown.prior, tuple):
                slots[:, i] = self._slots_of(unknown.name)
            else:
                values[:, i] = unknown.prior
        return values, slots

    def values(self, state: Array, reader: int, station: int) -> Array:
        given, slots = (table[station] for table in self.by_reader[reader])
        return np.where(slots < 0, given, state[slots])

    def slots_read_by(self, data_set: int) -> list[int]:
        """Of the sampled unknowns that bear on its response: its own, and the model's."""
        readers = [self.by_reader[data_set], *self.by_reader[self._data_sets :]]
        bearing = self.bearing()[0]
        return [slot for _, slots in readers for slot in slots[0].tolist() if slot in bearing]

    def bearing(self) -> Array:
        """(station, unknown): the slots of all that bear on any response."""
        slots = [self._slots_of(each.name) for each, _ in self.sampled if each.changes_response]
        return np.array(slots, int).reshape(-1, self._stations).T

    @property
    def station_moves(self) -> int:
        """In a sweep of a section."""
        return STATION_MOVES * self._stations * len(self.along_line)

    def moves(self, target: Target, blocks: int = 1) -> list[Move]:
        """A section's earth has so many `blocks`, whose moves have a weight of 100 in all."""
        moves: list[Move] = []
        for each, ends in self.sampled:
            kind, name = LogWalk if each.log_uniform else Walk, each.label or each.name
            if each.is_along_line:
                moves.append(
                    self._slide(each, 100 * STATION_MOVES * self._stations / blocks, target)
                )
            elif each.carries:
                moves.append(self._slide(each, each.weight, target))
            else:
                slot, solves = self.slots[each.name], each.changes_response
                moves.append(kind(name, each.weight, target, slot, ends, needs_forward=solves))
        return moves

    def _slide(self, unknown: Unknown, weight: float, target: Target) -> Move:
        slopes = {unknown.name: np.ones(self._stations)} | unknown.carries
        ranges = {each.name: ends for each, ends in self.sampled}
        ends = np.array([ranges[name] for name in slopes]).reshape(len(slopes), 2, -1).T
        slots = np.transpose([self._slots_of(name) for name in slopes])
        tables = slots, ends[:, 0], ends[:, 1], np.transpose(list(slopes.values()))
        return Slide(unknown.label or unknown.name, weight, target, *tables)

    def draw_start(self, state: Array, rng: np.random.Generator) -> None:
        for unknown, ends in self.sampled:
            draw = draw_log_uniform if unknown.log_uniform else draw_uniform
            state[self.parts[unknown.name]] = draw(ends, rng)


@dataclass(frozen=True)
class Likelihood:
    solvers: list[Solver]
    residuals: list[Residuals]  # of each station for the first data set, then for the next
    noise_models: list[compiled.Noise]
    unknowns: UnknownSlots
    prior_only: bool
