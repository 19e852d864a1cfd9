"""What the log says of a merged run."""

from functools import partial
from pathlib import Path

from hpcinv.analysis.diagnostics import stuck_chains
from hpcinv.analysis.findings import Findings
from hpcinv.analysis.posterior import Posterior
from hpcinv.analysis.summary import MISFIT_LABELS, in_words, tempering_facts
from hpcinv.base.log import log
from hpcinv.parallel.mpi import Ranks
from hpcinv.storage.files import wait_for


def conclude(path: Path, report: bool, ranks: Ranks | None = None) -> None:
    """Every rank calls this, and the first few share the work."""
    ranks = ranks or Ranks()
    changed_at = ranks.from_first(lambda: path.stat().st_mtime_ns)
    wait_for(path, changed_at)
    ranks.from_few(partial(_conclude_together, path, report))


def _conclude_together(path: Path, report: bool, ranks: Ranks) -> None:
    posterior = Posterior(path)
    posterior.read_together(ranks)
    findings = Findings(posterior, ranks)
    if findings.checks and ranks.rank == 0:
        _log_findings(posterior, findings)
    if report:
        from hpcinv.report.single import write_report  # brings in matplotlib

        page = write_report(posterior, findings, posterior.path.parent)
        ranks.from_first(lambda: log.info(f"report: {page}"))


def _log_findings(posterior: Posterior, findings: Findings) -> None:
    (log.info if findings.trusted else log.warning)(findings.headline)
    for check in findings.checks.values():
        (log.info if check.passed else log.warning)(check.message)
    for warning in stuck_chains(posterior, posterior.variables["chain"].tolist()):
        log.warning(warning)
    for name, (measure, value) in findings.misfits.items():
        log.info(f"{name}: {MISFIT_LABELS[measure]} {value:.3g}")
    for keys in posterior.problem.run.derived if posterior.distance is None else ():
        if keys.quantity != "probability":
            log.info(f"{keys.name}: {in_words(keys, findings.derived(keys))}")
    if posterior.group("tempering"):
        log.info(f"tempering: {tempering_facts(posterior)}")
    moves = posterior.group("moves")
    if unsolved := moves["unsolved"].sum():
        share = unsolved / moves["proposed"].sum()
        log.info(f"{unsolved:,} proposals ({share:.2%}) had no forward response, and were rejected")
    log.info(
        f"posterior: {posterior.path} ({posterior.chains} chains of {posterior.draws:,} draws)"
    )
