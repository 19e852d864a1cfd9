"""Two runs side by side."""

from functools import partial
from pathlib import Path

from hpcinv.analysis.findings import Findings
from hpcinv.analysis.posterior import Posterior
from hpcinv.analysis.residuals import noise_facts
from hpcinv.base.errors import InputError
from hpcinv.report.figures.comparison import overlay_figure
from hpcinv.report.figures.profile import profile_figure
from hpcinv.report.page import Page


def write_comparison(first: Posterior, second: Posterior) -> Path:
    """Write comparison.html beside the first run."""
    shared = [name for name in first.model.properties if name in second.model.properties]
    if not shared or first.distance is not None or second.distance is not None:
        raise InputError("only runs of one sounding that share a property can be compared")
    runs = {f"{mark}: {p.path.parent.name}": p for mark, p in (("A", first), ("B", second))}
    page = Page("Two runs compared", first.path.parent)
    findings = {label: Findings(posterior) for label, posterior in runs.items()}
    facts = [_facts(runs[label], findings[label]) for label in runs]
    topics = facts[0] | facts[1]
    page.table(["", *runs], [[topic, *(f.get(topic, "") for f in facts)] for topic in topics])
    for name in shared:
        samples = {label: (p.depth, p.pooled(name)) for label, p in runs.items()}
        figure = partial(overlay_figure, first, name, samples)
        page.figure(f"comparison_{name}", figure, "Medians and 95 % intervals.")
        with page.side_by_side():
            for label, posterior in runs.items():
                figure = partial(
                    profile_figure,
                    posterior,
                    name,
                    findings[label].profile(name),
                    float(findings[label].investigated[name]),
                )
                page.figure(f"comparison_{name}_{label[0]}", figure, label)
    return page.write("comparison.html")


def _facts(posterior: Posterior, findings: Findings) -> dict[str, str]:
    facts = {"title": posterior.problem.run.title, "verdict": findings.diagnostics.grade}
    facts |= {
        f"check of {n}": "passed" if c.passed else "FAILED" for n, c in findings.checks.items()
    }
    if "n_layers" in posterior.variables:
        facts["mean layer count"] = f"{posterior.pooled('n_layers').mean():.1f}"
    for fit in findings.fits:
        found = noise_facts(posterior, fit)
        facts |= {f"{fit.data.name}: {topic}": value for topic, value in found.items()}
    return facts
