"""The step loop. It knows no physics and no kind of model."""

cimport cython
from libc.math cimport INFINITY, exp, fmod, isnan, log, sqrt
from libc.stdint cimport uint64_t
from libc.string cimport memcpy

from hpcinv._native.rng cimport next_word, uniform
from hpcinv._native.target cimport Header

import numpy as np

TALLY_FIELDS = ("step", "tuned_on", "proposed", "accepted", "unsolved")

cdef enum:
    TABLE_BITS = 10  # moves are drawn from a table of 1024 entries
    ROAMING_STEPS = 100

cdef double HOTTEST_BETA = 0.1  # it rises geometrically to 1 over the hot part of burn-in
cdef double ROAMING_BETAS[2]  # log-uniform between these, and changed every ROAMING_STEPS
ROAMING_BETAS[:] = 0.03, 0.6
cdef double FLAT_BETA = 0.5  # frees a chain from earths that the surrogate underrates
cdef double PLAIN_SHARE = 0.3  # plain steps for each excursion, for where the surrogate is wrong


cdef class Move(Owner):
    def __init__(self, str name, double weight, double first_step=0.0, double largest_step=0.0):
        self.name = name
        self.weight = weight
        self.memory = {}
        self.needs_forward = True
        self.first_step = first_step
        self.largest_step = largest_step
        self.wanted_acceptance = 0.35

    cdef double propose(self, Stream* stream) noexcept nogil:
        return -INFINITY

    cdef void watch(self) noexcept nogil:
        pass

    def retune(self):
        """Turn what has been watched into a proposal. Called a few times, in burn-in alone."""

    def end_tuning(self):
        """Called at the end of burn-in."""

    def take_memory(self):
        """Called once a checkpoint has filled `memory`."""


cdef class Excursion(Move):
    cdef int draw_length(self, Stream* stream, bint tuning) noexcept nogil:
        return 0

    cdef void approximate(self, bint on) noexcept nogil:
        pass

    cdef void record(self, long long step) noexcept nogil:
        pass

    cdef void note_chance(self, double chance) noexcept nogil:
        pass


cdef inline void tune(Move move, bint accepted) noexcept nogil:
    """Robbins-Monro steps towards the wanted acceptance."""
    cdef Tally* tally = move.tally
    cdef double surplus = accepted - move.wanted_acceptance
    tally.tuned_on += 1.0
    tally.step *= exp(surplus / sqrt(10.0 + tally.tuned_on))
    tally.step = min(max(tally.step, 1e-9 * move.largest_step), move.largest_step)
    if move.factor:
        move.factor[1] += 1.0
        move.factor[0] *= exp(1.5 * surplus / sqrt(10.0 + move.factor[1]))
        move.factor[0] = min(max(move.factor[0], 1e-3), 2.0 * move.largest_step / tally.step)


@cython.final
cdef class Chain(Owner):
    """One Markov chain at one temperature.

    Its path depends on the step count alone, not on how advance() calls divide the steps.
    """

    cdef readonly Target target
    cdef readonly list moves
    cdef readonly object tallies, random_state
    cdef public double beta  # 1 / temperature
    cdef double power  # of the likelihood in this step: beta, or less early in burn-in
    cdef public long long step
    cdef long long burn_in, thin
    cdef Stream* stream
    cdef void** watchers
    cdef void** move_table
    cdef int watcher_count, table_size
    cdef Excursion excursion
    cdef double* origin  # of an excursion
    cdef bint is_approximate

    def __init__(self, Target target not None, moves, seed, long long burn_in, long long thin):
        if thin < 1 or not moves:
            raise ValueError("a chain needs a move, and a thinning of at least 1")
        self.target = target
        self.moves = list(moves)
        self.beta = 1.0
        self.burn_in = burn_in
        self.thin = thin
        self.random_state = seed.generate_state(4, np.uint64)
        cdef uint64_t[::1] words = self.random_state
        self.stream = <Stream*>&words[0]
        self.tallies = np.zeros((len(moves), len(TALLY_FIELDS)))
        cdef double[:, ::1] rows = self.tallies
        cdef Move move
        cdef int i
        # Each weight is rounded by itself, so that equal weights stay exactly equal.
        unit = sum([move.weight for move in moves]) / (1 << TABLE_BITS)
        move_table = []
        for i, move in enumerate(moves):
            move.tally = <Tally*>&rows[i, 0]
            move.tally.step = move.first_step
            if isinstance(move, Excursion):
                self.excursion = move
                self.origin = self.reserve(len(target.state))
            else:
                move_table += [move] * max(1, round(move.weight / unit))
        watchers = [move for move in moves if move.watches]
        self.watchers, self.watcher_count = self.addresses(watchers), len(watchers)
        self.move_table = self.addresses(move_table)
        self.table_size = len(move_table)

    def advance(self, long long until, double[:, ::1] draws=None):
        """Run to step `until`. Write each kept state to a row of `draws`; return how many."""
        cdef Py_ssize_t kept = 0, width = len(self.target.state)
        cdef long long stride, next_draw = until + 1
        if draws is not None:
            next_draw = self.burn_in + self.thin * (self.draws_by(self.step) + 1)
            wanted = self.draws_by(until) - self.draws_by(self.step)
            if draws.shape[0] < wanted or draws.shape[1] != width:
                raise ValueError("no room for the draws")
        cdef double hot_until = self.excursion.plan[<int>HOT_UNTIL] if self.excursion else 0.0
        with nogil:
            while self.step < until:
                self.power = self.beta
                if self.step < hot_until:
                    self.power *= self.hot_beta(hot_until)
                if self.excursion is None or not self.excursion.plan[<int>STRIDE]:
                    self.take_step()
                elif self.step % <int>self.excursion.plan[<int>STRIDE] == 0:
                    self.make_excursion(width * sizeof(double))
                    if uniform(self.stream) < PLAIN_SHARE:
                        self.take_step()
                elif self.step < self.excursion.plan[<int>FILLED_UNTIL]:
                    self.take_step()
                else:  # nothing happens before the next excursion
                    stride = <int>self.excursion.plan[<int>STRIDE]
                    self.step = min(self.step - self.step % stride + stride, next_draw, until) - 1
                self.step += 1
                if self.step == next_draw:
                    memcpy(&draws[kept, 0], self.target.current, width * sizeof(double))
                    kept += 1
                    next_draw += self.thin
        return kept

    cdef double hot_beta(self, double until) noexcept nogil:
        if not self.excursion.plan[<int>ROAMS]:
            return HOTTEST_BETA ** (1.0 - self.step / until)
        cdef double share = fmod(self.step // ROAMING_STEPS * 0.618034, 1.0)  # evenly spread
        return ROAMING_BETAS[0] * (ROAMING_BETAS[1] / ROAMING_BETAS[0]) ** share

    cdef inline long long draws_by(self, long long step) noexcept nogil:
        return max(step - self.burn_in, 0) // self.thin

    cdef int make_excursion(self, size_t state_bytes) except -1 nogil:
        """It counts for as many steps as it costs, so a step takes about as long either way."""
        cdef Header* here = <Header*>self.target.current
        cdef bint tuning = self.step < self.burn_in, moved = False, solved = True, accepted = True
        cdef bint is_flat = uniform(self.stream) < self.excursion.plan[<int>FLAT_SHARE]
        cdef double before = here.log_likelihood, power = self.power, needed = 0.0
        cdef int _
        memcpy(self.origin, here, state_bytes)
        self.approximate(True)
        if self.target.solve(-INFINITY):
            self.target.commit(True)
            self.power *= FLAT_BETA if is_flat else 1.0
            needed = here.log_likelihood
            for _ in range(self.excursion.draw_length(self.stream, tuning)):
                moved |= self.take_step()
            needed = self.power * (needed - here.log_likelihood)
            self.power = power
        self.approximate(False)
        if moved:  # accept if u < (L' / L)^beta (surrogate L / surrogate L')^its own beta
            solved = self.target.solve(-INFINITY)
            needed += power * (self.target.head.log_likelihood - before) if solved else -INFINITY
            accepted = log(uniform(self.stream)) < needed
        if tuning:
            self.excursion.note_chance(exp(needed) if moved and needed < 0.0 else accepted)
            if moved and solved:
                self.excursion.record(self.step)
        else:
            self.account(self.excursion, accepted, not solved)
        if moved and accepted:
            self.target.commit(True)
        else:
            memcpy(here, self.origin, state_bytes)
            memcpy(self.target.trial, self.origin, state_bytes)
        return 0

    cdef inline void approximate(self, bint on) noexcept nogil:
        self.is_approximate = on
        self.excursion.approximate(on)

    cdef int take_step(self) except -1 nogil:
        """Returns whether the move was accepted."""
        cdef void* move = self.move_table[((next_word(self.stream) >> 32) * self.table_size) >> 32]
        cdef double log_ratio = (<Move>move).propose(self.stream), needed
        cdef bint solved = False, unsolved = False, accepted = False
        if isnan(log_ratio):
            self.target.roll_back(False)
            return 0
        if log_ratio > -INFINITY:
            log_ratio += self.target.prior_change()
        if log_ratio > -INFINITY:
            # Green (1995): accept if u < ratio (L'/L)^beta. Drawing u first gives the solver a
            # level at which it may give up.
            needed = (<Header*>self.target.current).log_likelihood
            needed += (log(uniform(self.stream)) - log_ratio) / self.power
            solved = (<Move>move).needs_forward
            if solved:
                unsolved = not self.target.solve(needed)
                if self.step < self.burn_in and not (
                    unsolved or self.is_approximate or self.excursion is None
                ):
                    self.excursion.record(self.step)
            else:
                self.target.rescore()
            accepted = not unsolved and self.target.head.log_likelihood > needed
        self.account(<Move>move, accepted, unsolved)
        if accepted:
            self.target.commit(solved)
        else:
            self.target.roll_back(solved)
        return accepted

    cdef inline void account(self, Move move, bint accepted, bint unsolved) noexcept nogil:
        cdef int i
        if self.step >= self.burn_in:
            move.tally.proposed += 1.0
            move.tally.accepted += accepted
            move.tally.unsolved += unsolved
            return
        if move.largest_step > 0.0:
            tune(move, accepted)
        if accepted:
            for i in range(self.watcher_count):
                (<Move>self.watchers[i]).watch()

    def uniform(self):
        """The next number of this chain's stream."""
        return uniform(self.stream)

    def preview(self, int index):
        """Propose move `index` and take it back: (candidate, log move ratio, log prior ratio)."""
        cdef Move move = self.moves[index]
        cdef double log_ratio = move.propose(self.stream)
        cdef double prior = self.target.prior_change() if log_ratio > -INFINITY else -INFINITY
        candidate = self.target.trial_state.copy()
        self.target.roll_back(False)
        return candidate, log_ratio, prior
