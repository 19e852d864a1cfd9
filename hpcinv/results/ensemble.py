"""The public face of a merged posterior."""

import os
from functools import cached_property
from pathlib import Path

from hpcinv.arrays import Arrays
from hpcinv.errors import InputError, suggestion
from hpcinv.results.diagnostics import Diagnostics, diagnose
from hpcinv.results.posterior import Posterior
from hpcinv.results.summary import summarise


class Ensemble:
    """The posterior of one run. Its groups map variable names to NumPy arrays."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self._file = Posterior(Path(path))
        self.path = self._file.path
        self.depth = self._file.depth
        self.posterior = self._file.variables
        self.sample_stats = self._file.stats
        self.observed_data = self._file.group("observed_data")
        self.posterior_predictive = self._file.group("posterior_predictive")

    def __repr__(self) -> str:
        return f"<Ensemble of {self._file.chains} chains x {self._file.draws} draws: {self.path}>"

    @cached_property
    def diagnostics(self) -> Diagnostics:
        """R-hat and effective sample sizes, with a verdict."""
        return diagnose(self._file)

    @property
    def converged(self) -> bool:
        return self.diagnostics.converged

    def summary(self, name: str | None = None) -> Arrays:
        """Mean, std, mode, median and the 68 % and 95 % intervals of a property, by depth."""
        known = self._file.model.properties
        if name is not None and name not in known:
            raise InputError(f"no property '{name}'; {suggestion(name, known)}")
        return {"depth": self.depth} | summarise(self._file.pooled(name or known[0]))

    def report(self) -> Path:
        """Write report.html, figures/ and summary.csv beside the posterior."""
        from hpcinv.results.report import write_report  # brings in matplotlib

        return write_report(self._file, self.diagnostics)
