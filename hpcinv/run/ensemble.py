"""The public face of a merged posterior."""

import os
from pathlib import Path

from hpcinv.analysis.check import Check
from hpcinv.analysis.diagnostics import Diagnostics
from hpcinv.analysis.findings import Findings
from hpcinv.analysis.posterior import Posterior
from hpcinv.base.arrays import Arrays
from hpcinv.base.errors import InputError, suggestion


class Ensemble:
    """The posterior of one run. Its groups map variable names to NumPy arrays.

    posterior: draws as (chain, draw, ...), such as "log10_resistivity" (ohm m) or "vs" (km/s) by
        depth, "n_layers", "interface_depth" (m), and each sampled parameter of the noise.
    sample_stats: "log_likelihood", and each data set's chi-squared.
    observed_data, posterior_predictive: the data as fitted, and the responses of some draws.
    depth: the depths of the profiles, in metres.

    It keeps its values even if a later run replaces its file. Look at `trusted` and `checks`
    before using a result.

    >>> for name, check in ensemble.checks.items():
    ...     print(name, check.passed, check.message)
    """

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self._file = Posterior(Path(path))
        self._findings = Findings(self._file)
        self.path = self._file.path
        self.depth = self._file.depth
        self.posterior = self._file.variables
        self.sample_stats = self._file.stats
        self.observed_data = self._file.group("observed_data")
        self.posterior_predictive = self._file.group("posterior_predictive")

    def __repr__(self) -> str:
        return f"<Ensemble of {self._file.chains} chains x {self._file.draws} draws: {self.path}>"

    @property
    def diagnostics(self) -> Diagnostics:
        """R-hat and effective sample sizes, with a verdict."""
        return self._findings.diagnostics

    @property
    def converged(self) -> bool:
        """Whether R-hat is under 1.01 and the ESS at least 400. It says nothing of the fit."""
        return self.diagnostics.converged

    @property
    def checks(self) -> dict[str, Check]:
        """The verdict on "convergence", "fit" and "prior". Each has `passed` and a `message`."""
        return self._findings.checks

    @property
    def trusted(self) -> bool:
        """Whether all three checks pass."""
        return self._findings.trusted

    def summary(self, name: str | None = None) -> Arrays:
        """The statistics of a property by depth, each as one array.

        `name` is "log10_resistivity" or "vs"; by default the first that the run has. The keys are
        depth (m), mean, std, mode, median, low68, high68, low95 and high95.

        >>> ohm_m = 10 ** ensemble.summary("log10_resistivity")["median"]
        """
        known = self._file.model.properties
        if name is not None and name not in known:
            raise InputError(f"no property '{name}'; {suggestion(name, known)}")
        return {"depth": self.depth} | self._findings.profile(name or known[0])

    def report(self) -> Path:
        """Write report.html, figures/ and summary.csv beside the posterior."""
        from hpcinv.report.single import write_report  # brings in matplotlib

        self._file.held.require_in_place()
        return write_report(self._file, self._findings)
