"""Parallel tempering: swaps between neighbouring temperatures, and the tuning of a ladder.

Even and odd pairs take turns, which makes states travel the ladder ballistically and not by
diffusion (Syed et al. 2022). The colder replica of a pair draws the deciding number, so the
outcome is the same whether or not the two share a rank.
"""

import math
from statistics import NormalDist

import numpy as np

from hpcinv.base.arrays import Array
from hpcinv.models.state import HEADING, LOG_LIKELIHOOD
from hpcinv.parallel.layout import RankLayout
from hpcinv.parallel.mpi import Ranks
from hpcinv.sampling.replica import BETA, ROUND_TRIPS, SWAPPED, TRIED, Replica

WANTED_SWAP_RATE = 0.4
HOTTEST = 1e6
FEWEST_SWAPS = 5  # that each pair must have tried for a ladder to be tuned


class Ladders:
    """The parts of temperature ladders that one master holds."""

    def __init__(self, layout: RankLayout, masters: Ranks) -> None:
        self._layout, self._masters = layout, masters

    def swap(self, replicas: list[Replica], scan: int) -> None:
        """`replicas` are in order, and all at the same step."""
        here = {(replica.index, replica.rung): replica for replica in replicas}
        away = []
        for (chain, rung), replica in here.items():
            partner = rung + 1 if (rung + scan) % 2 == 0 else rung - 1
            if not 0 <= partner < self._layout.rungs:
                continue
            if (chain, partner) not in here:
                holder = self._layout.holder(chain, partner)
                away.append((replica, holder, _offer(replica, partner)))
            elif partner > rung:
                hotter = here[chain, partner]
                cold_offer, hot_offer = _offer(replica, partner), _offer(hotter, rung)
                _settle(replica, cold_offer, hot_offer)
                _settle(hotter, hot_offer, cold_offer)
        replies = self._masters.exchange({rank: offer for _, rank, offer in away})
        for replica, rank, offer in away:
            _settle(replica, offer, replies[rank])
        for replica in replicas:
            self._mark_ends(replica)

    def _mark_ends(self, replica: Replica) -> None:
        """A round trip takes a state from the cold end to the hot end and back."""
        heading = replica.state[HEADING]
        if replica.rung == 0 and heading != 1:
            replica.ladder[ROUND_TRIPS] += heading == -1
        elif replica.rung != self._layout.rungs - 1 or heading != 1:
            return
        replica.state[HEADING] = -1 if replica.rung else 1
        replica.chain.target.adopt(replica.state)


def _offer(replica: Replica, partner: int) -> Array:
    """The state, then beta, then the deciding number if this is the colder of the pair."""
    offer = np.empty(len(replica.state) + 2)
    offer[:-2] = replica.state
    offer[-2] = replica.chain.beta
    offer[-1] = replica.chain.uniform() if partner > replica.rung else 0.0
    return offer


def _settle(replica: Replica, own: Array, other: Array) -> None:
    """Swap with probability min(1, (L_other / L_own)^(beta_own - beta_other))."""
    log_ratio = (own[-2] - other[-2]) * (other[LOG_LIKELIHOOD] - own[LOG_LIKELIHOOD])
    chance = math.exp(min(log_ratio, 0.0))
    if own[-1]:
        replica.ladder[TRIED] += 1
        replica.ladder[SWAPPED] += chance
    if own[-1] + other[-1] < chance:
        replica.chain.target.adopt(other[:-2])


def tune_ladders(replicas: list[Replica], team: Ranks, hottest: float | None) -> None:
    """Every master of a team calls this at the same steps of burn-in."""
    parts = team.gather_all({(r.index, r.rung): r.ladder.copy() for r in replicas})
    rows = {key: row for part in parts for key, row in part.items()}
    for replica in replicas:
        ladder = np.array([row for (chain, _), row in rows.items() if chain == replica.index])
        if ladder[:-1, TRIED].min() >= FEWEST_SWAPS:
            rates = ladder[:-1, SWAPPED] / ladder[:-1, TRIED]
            replica.set_beta(respaced(ladder[:, BETA], rates, hottest)[replica.rung])
            replica.ladder[TRIED:] = 0


def respaced(betas: Array, rates: Array, hottest: float | None) -> Array:
    """Betas whose pairs swap equally often, ending at `hottest` if that is given.

    For a Gaussian posterior a pair's rate is about 2 Phi(-c g), where g is its gap in log beta.
    """

    def strain(rate: float) -> float:
        return -NormalDist().inv_cdf(min(max(rate, 0.01), 0.99) / 2)

    factors = np.array([strain(WANTED_SWAP_RATE) / strain(rate) for rate in rates])
    if hottest:
        factors /= np.exp(np.log(factors).mean())
    gaps = -np.diff(np.log(betas)) * np.clip(factors**0.7, 0.5, 2.0)
    span = math.log(hottest) if hottest else min(gaps.sum(), math.log(HOTTEST))
    return np.exp(-np.r_[0.0, np.cumsum(gaps * (span / gaps.sum()))])
