"""A survey in a sentence."""

from collections.abc import Mapping

import numpy as np

from hpcinv.base.arrays import Array
from hpcinv.base.phrases import counted


def verdict(survey: Mapping[str, Array]) -> tuple[str, bool]:
    """A few sentences, and whether all is well."""
    done = survey["failure"] == ""
    text = f"{done.sum():,} of {counted(len(done), 'station')} inverted"
    if "trusted" in survey:
        text += f", and {survey['trusted'].sum():,} trusted"
    worst, faults = np.nanmax(np.r_[1, survey["max_rhat"]]), []
    rhat = f" (largest R-hat {worst:.3f})" if worst > 1 else ""  # else too few draws to tell
    complaints = {
        "converged": f"NOT CONVERGED{rhat}: allow more steps",
        "fit_passed": "with a POOR FIT: look at the errors and the noise model",
        "prior_passed": "that LEAN ON THE PRIOR: widen it",
    }
    for name, complaint in complaints.items():
        if name in survey and (count := np.sum(done & (survey[name] == 0))):
            faults.append(f" {count:,} {complaint}.")
    return f"{text}.{''.join(faults) or ' All of them converged.'}", done.all() and not faults
