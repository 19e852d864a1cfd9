"""The public face of a merged posterior."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from hpcinv.analysis.check import Check
from hpcinv.analysis.diagnostics import Diagnostics
from hpcinv.analysis.findings import Findings
from hpcinv.analysis.posterior import Posterior
from hpcinv.analysis.soundings import soundings_of
from hpcinv.analysis.summary import summarise_present
from hpcinv.base.arrays import Array, Arrays
from hpcinv.base.errors import InputError, suggestion
from hpcinv.base.phrases import counted
from hpcinv.models.derived import derived, layers_in, property_of
from hpcinv.physics.properties import PROPERTIES
from hpcinv.plan.derived import asked
from hpcinv.results.labelled import as_dataset, as_inference_data

if TYPE_CHECKING:
    import arviz
    import xarray


class Ensemble:
    """The posterior of one run. Its groups map variable names to NumPy arrays.

    posterior: draws as (chain, draw, ...), such as "log10_resistivity" (ohm m) or "vs" (km/s) by
        depth, "n_layers", "interface_depth" (m), each sampled parameter of the noise, and each
        derived quantity.
    sample_stats: "log_likelihood", and each data set's chi-squared.
    observed_data, posterior_predictive: the data as fitted, and the responses of some draws.
    depth: the depths of the profiles, in metres.

    It keeps its values even if a later run replaces its file. Look at `trusted` and `checks`
    before using a result.

    >>> [name for name, check in ensemble.checks.items() if check.passed]
    ['convergence', 'fit', 'prior']
    """

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self._open(Findings(Posterior(Path(path))))

    def _open(self, findings: Findings) -> None:
        assert isinstance(findings.draws, Posterior)
        self._file, self._findings = findings.draws, findings
        self.path, self.depth = self._file.path, self._file.depth
        self.posterior, self.sample_stats = self._file.variables, self._file.stats
        self.observed_data = self._file.group("observed_data")
        self.posterior_predictive = self._file.group("posterior_predictive")

    def __repr__(self) -> str:
        file, axes = self._file, {"chain", "draw", *self._file.model.coordinates()}
        size = f"{counted(file.chains, 'chain')} x {file.draws:,} draws"
        return "\n  ".join(
            [
                f"<Ensemble of {size}: {file.problem.run.title}, in {self._folder}",
                self._findings.headline,
                f"prior: {file.model.describe()}",
                f"variables: {', '.join(name for name in self.posterior if name not in axes)}>",
            ]
        )

    @property
    def _folder(self) -> Path:
        return self.path.parent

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
        """The statistics of any variable over all chains, in its own unit.

        `name` is one of `posterior` or `sample_stats`; by default the first property, which is
        "log10_resistivity" or "vs". The keys are mean, std, mode, median, low68, high68, low95 and
        high95. A profile also has depth (m). A variable that some draws lack, such as the depth to
        a threshold, also has absent: the share of those draws, which the statistics leave out.

        >>> ohm_m = 10 ** ensemble.summary("log10_resistivity")["median"]
        >>> bool(ensemble.summary("n_layers")["low95"] >= 2)
        True
        """
        properties, shapes = self._file.model.properties, self.posterior.shapes
        known = [n for n, shape in (shapes | self.sample_stats.shapes).items() if len(shape) > 1]
        if (name := name or properties[0]) not in known:
            raise InputError(f"no variable '{name}'; {suggestion(name, known)}")
        if name in properties:
            return {"depth": self.depth} | self._findings.profile(name)
        found = summarise_present(self._file.pooled(name))
        own = [keys for keys in self._file.problem.run.derived if keys.name == name]
        if not (found["absent"].any() or (own and own[0].quantity == "depth_to")):
            del found["absent"]
        is_profile = own and own[0].quantity == "probability"
        return ({"depth": self.depth} if is_profile else {}) | found

    def derive(self, quantity: str, **keys: Any) -> Array:
        """A quantity for each draw, exact from its layers: (chain, draw), or in a section
        (chain, draw, station).

        quantity: "conductance" (S), "transverse_resistance" (ohm m^2) or "average_vs" (km/s), which
            need depths=[top, bottom] in metres; or "depth_to" (m), the first depth at which the
            property is above= or below= a value in ohm m or km/s. That is NaN in a draw that has
            none, and depths= confines the search.
        "probability" gives the share of all draws that are above= or below=, at each of `depth`.

        >>> siemens = ensemble.derive("conductance", depths=[200, 900])
        >>> float(np.median(siemens).round(-1))
        60.0
        >>> ensemble.derive("probability", below=100).shape == ensemble.depth.shape
        True
        """
        own = asked(quantity, keys, self._file.model.properties)
        name = property_of(own).name
        needed = [n for n in self._file.model.earth_variables() if name in n or "depth" in n]
        chains = (
            derived(own, {n: self.posterior.part(n, chain) for n in needed}, self.depth)
            for chain in range(self._file.chains)
        )
        if own.quantity == "probability":
            return np.mean([values.mean(axis=0) for values in chains], axis=0)
        return np.array(list(chains))

    def best_model(self) -> dict[str, Any]:
        """The draw of the highest likelihood. It fits best, but is no more typical than any.

        The keys are thickness (m, without the half-space), resistivity (ohm m) or vs (km/s) and any
        other property by layer, each sampled number, log_likelihood, chain and draw.

        >>> best = ensemble.best_model()
        >>> z = hpcinv.forward.mt(best["thickness"], best["resistivity"], [1, 10, 100])
        """
        scores, model = self.sample_stats["log_likelihood"], self._file.model
        at = tuple(map(int, np.unravel_index(np.nanargmax(scores), scores.shape)))
        earth = {name: self.posterior.part(name, at) for name in model.earth_variables()}
        found: dict[str, Any] = {}
        for own in (PROPERTIES[name] for name in model.properties):
            interfaces, values = layers_in(earth, own.name, self.depth)
            found["thickness"] = np.diff(interfaces[~np.isnan(interfaces)], prepend=0)
            values = values[..., : len(found["thickness"]) + 1]
            found[own.reference_key] = 10**values if own.logarithmic else values
        others = [*self._file.scalars(), *(each.name for each in model.declared.along_line)]
        others += [
            name for name, (axes, _) in model.derived_layout().items() if "depth" not in axes
        ]
        found = {name: self.posterior.part(name, at) for name in others} | found
        return found | {"log_likelihood": float(scores[at]), "chain": at[0], "draw": at[1]}

    def plot(self, name: str | None = None, ax: Any = None) -> Any:
        """Draw into matplotlib axes, or a new figure, and return the axes.

        name: a property, for its density by depth or its section; a sampled or derived number, for
            its histogram; or "fit", or the name of a data set, for the data and their responses.
            By default it is the first property.
        ax: for a fit with several panels, this may be a list with axes for each.

        >>> figure, (left, right) = matplotlib.pyplot.subplots(1, 2)
        >>> ensemble.plot("log10_resistivity", ax=left).get_ylabel()
        'Depth (m)'
        >>> _ = ensemble.plot("conductance", ax=right)
        """
        from hpcinv.report.plots import plot_posterior  # brings in matplotlib

        return plot_posterior(self._file, self._findings, name, ax)

    def to_xarray(self, group: str = "posterior") -> "xarray.Dataset":
        """One group of posterior.h5, with its dimensions and units.

        >>> ensemble.to_xarray()["log10_resistivity"].dims
        ('chain', 'draw', 'depth')
        """
        if not (variables := self._file.group(group)):
            raise InputError(f"{self.path}: has no group '{group}'")
        return as_dataset(variables)

    def to_arviz(self) -> "arviz.InferenceData":
        """The draws for ArviZ, with noise added to the predictions.

        A data set whose noise is independent has its pointwise log-likelihood, for arviz.loo.

        >>> list(ensemble.to_arviz().log_likelihood.dims)
        ['chain', 'draw', 'mt_datum']
        """
        return as_inference_data(self._file, self._findings)

    def report(self) -> Path:
        """Write report.html, figures/ and summary.csv beside the posterior, and return the first.

        >>> ensemble.report().name
        'report.html'
        """
        from hpcinv.report.single import write_report  # brings in matplotlib

        self._require_current()
        return write_report(self._file, self._findings, self._folder)

    def export(
        self,
        to: str,
        *,
        depths: Sequence[float] | None = None,
        crs: str | int | None = None,
        reach: float | None = None,
    ) -> list[Path]:
        """Write the statistics of each sounding into export/; see Survey.export.

        >>> [path.name for path in ensemble.export("xyz")]
        ['soundings.xyz']
        """
        from hpcinv.report.export import export

        self._require_current()
        return export(soundings_of(self._findings), self._folder / "export", to, depths, crs, reach)

    def _require_current(self) -> None:
        self._file.held.require_in_place()
