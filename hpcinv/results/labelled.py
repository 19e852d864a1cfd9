"""Groups of arrays as xarray and ArviZ take them."""

from typing import TYPE_CHECKING

import numpy as np

from hpcinv.analysis.findings import Findings
from hpcinv.analysis.posterior import Posterior, Variables
from hpcinv.base.extras import optional_module

if TYPE_CHECKING:
    import arviz
    import xarray

FOR_ARVIZ = ("posterior", "sample_stats", "posterior_predictive", "log_likelihood", "observed_data")


def as_dataset(variables: Variables) -> "xarray.Dataset":
    arrays, beside = {}, []
    for name in variables:
        dimensions, attributes = variables.labels(name)
        beside += attributes.pop("coordinates", "").split()
        arrays[name] = dimensions, variables[name], attributes
    return optional_module("xarray", "notebook").Dataset(arrays).set_coords(beside)


def as_inference_data(posterior: Posterior, findings: Findings) -> "arviz.InferenceData":
    """Its predictions have noise added, since ArviZ lays them beside the data themselves."""
    groups = {name: as_dataset(own) for name in FOR_ARVIZ if (own := posterior.group(name))}
    for fit in findings.fits:
        predicted = groups["posterior_predictive"][fit.data.name]
        noisy = np.where(fit.data.known, fit.replicated(), np.nan)
        predicted.values = noisy.reshape(predicted.shape)
    module = optional_module("arviz", "notebook")
    if int(module.__version__.partition(".")[0]):  # from version 1, its results are xarray's trees
        return optional_module("xarray", "notebook").DataTree.from_dict(groups)
    return module.InferenceData(**groups)
