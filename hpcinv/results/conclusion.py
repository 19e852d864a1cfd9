"""What the log says of a merged run."""

from pathlib import Path

from hpcinv.log import log
from hpcinv.results.diagnostics import diagnose, stuck_chains
from hpcinv.results.posterior import Posterior
from hpcinv.results.summary import MISFIT_LABELS, misfit, tempering_facts


def conclude(path: Path, report: bool) -> None:
    posterior = Posterior(path)
    log.info(f"posterior: {path} ({posterior.chains} chains of {posterior.draws:,} draws)")
    for data in posterior.problem.fitted:
        measure, value = misfit(posterior, data)
        log.info(f"{data.name}: {MISFIT_LABELS[measure]} {value:.3g}")
    if posterior.problem.rungs > 1:
        log.info(f"tempering: {tempering_facts(posterior)}")
    moves = posterior.group("moves")
    if unsolved := moves["unsolved"].sum():
        share = unsolved / moves["proposed"].sum()
        log.info(f"{unsolved:,} proposals ({share:.2%}) had no forward response, and were rejected")
    diagnostics = diagnose(posterior)
    (log.info if diagnostics.converged else log.warning)(diagnostics.verdict)
    for warning in stuck_chains(posterior, posterior.variables["chain"].tolist()):
        log.warning(warning)
    if report:
        from hpcinv.results.report import write_report  # brings in matplotlib

        log.info(f"report: {write_report(posterior, diagnostics)}")
