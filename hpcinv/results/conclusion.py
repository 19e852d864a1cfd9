"""What the log says of a merged run."""

from pathlib import Path

from hpcinv.log import log
from hpcinv.results.diagnostics import diagnose, stuck_chains
from hpcinv.results.posterior import Posterior
from hpcinv.results.summary import misfit_fact, tempering_facts


def conclude(path: Path, report: bool) -> None:
    posterior = Posterior(path)
    log.info(f"posterior: {path} ({posterior.chains} chains of {posterior.draws:,} draws)")
    for data in posterior.problem.fitted:
        log.info(f"{data.name}: {' '.join(misfit_fact(posterior, data))}")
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
