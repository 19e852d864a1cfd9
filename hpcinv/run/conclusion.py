"""What the log says of a merged run."""

from pathlib import Path

from hpcinv.analysis.diagnostics import stuck_chains
from hpcinv.analysis.findings import Findings
from hpcinv.analysis.posterior import Posterior
from hpcinv.analysis.summary import MISFIT_LABELS, tempering_facts
from hpcinv.base.log import log


def conclude(path: Path, report: bool) -> None:
    posterior = Posterior(path)
    findings = Findings(posterior)
    (log.info if findings.trusted else log.warning)(findings.headline)
    for check in findings.checks.values():
        (log.info if check.passed else log.warning)(check.message)
    for warning in stuck_chains(posterior, posterior.variables["chain"].tolist()):
        log.warning(warning)
    for name, (measure, value) in findings.misfits.items():
        log.info(f"{name}: {MISFIT_LABELS[measure]} {value:.3g}")
    if posterior.group("tempering"):
        log.info(f"tempering: {tempering_facts(posterior)}")
    moves = posterior.group("moves")
    if unsolved := moves["unsolved"].sum():
        share = unsolved / moves["proposed"].sum()
        log.info(f"{unsolved:,} proposals ({share:.2%}) had no forward response, and were rejected")
    log.info(f"posterior: {path} ({posterior.chains} chains of {posterior.draws:,} draws)")
    if report:
        from hpcinv.report.single import write_report  # brings in matplotlib

        log.info(f"report: {write_report(posterior, findings)}")
