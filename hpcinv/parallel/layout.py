"""Which rank runs which chain."""

from dataclasses import dataclass

from hpcinv.log import counted
from hpcinv.problem import Problem


@dataclass(frozen=True)
class RankLayout:
    """Chains are dealt in runs of equal length, the longer runs to the first ranks."""

    chains: int
    ranks: int

    @classmethod
    def of(cls, problem: Problem, ranks: int) -> "RankLayout":
        return cls(problem.schedule.chains, ranks)

    def held_by(self, rank: int) -> range:
        each, extra = divmod(self.chains, self.ranks)
        start = rank * each + min(rank, extra)
        return range(start, start + each + (rank < extra))

    def describe(self) -> str:
        text = f"{counted(self.chains, 'chain')} on {counted(self.ranks, 'rank')}"
        idle = self.ranks - self.chains
        return text + (f", of which {idle} will be idle: raise chains" if idle > 0 else "")
