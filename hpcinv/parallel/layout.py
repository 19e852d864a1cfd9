"""Which rank does what."""

from dataclasses import dataclass

from hpcinv.base.phrases import counted
from hpcinv.problem import Problem


@dataclass(frozen=True)
class RankLayout:
    """Each master is followed by its workers. Replicas, numbered chain by chain from cold to hot,
    are dealt to the masters in runs of equal length, the longer runs first.
    """

    chains: int
    rungs: int
    masters: int
    workers: int

    @classmethod
    def of(cls, problem: Problem, ranks: int) -> "RankLayout":
        return cls.of_masters(problem, ranks // (problem.run.sampler.workers + 1))

    @classmethod
    def of_masters(cls, problem: Problem, masters: int) -> "RankLayout":
        return cls(problem.schedule.chains, problem.rungs, masters, problem.run.sampler.workers)

    def held_by(self, master: int) -> list[tuple[int, int]]:
        """The chain and rung of each of a master's replicas."""
        return [divmod(i, self.rungs) for i in range(self._first(master), self._first(master + 1))]

    def most_held(self) -> int:
        """The replicas of the busiest master."""
        return self._first(1)

    def holder(self, chain: int, rung: int) -> int:
        each, extra = divmod(self.chains * self.rungs, self.masters)
        replica, in_longer_runs = chain * self.rungs + rung, extra * (each + 1)
        if replica < in_longer_runs:
            return replica // (each + 1)
        return extra + (replica - in_longer_runs) // each

    def team(self, master: int) -> int:
        """The first of the masters that shared ladders tie to this one. They keep in step."""
        while self._first(master) % self.rungs:
            master -= 1
        return master

    def _first(self, master: int) -> int:
        each, extra = divmod(self.chains * self.rungs, self.masters)
        return master * each + min(master, extra)

    def describe(self) -> str:
        text = counted(self.chains, "chain")
        if self.rungs > 1:
            text += f" of {self.rungs} temperatures"
        text += f" on {counted(self.masters, 'master' if self.workers else 'rank')}"
        if self.workers:
            text += f" with {counted(self.workers, 'worker')} each"
        idle = self.masters - self.chains * self.rungs
        return text + (f", of which {idle} will be idle: raise chains" if idle > 0 else "")
