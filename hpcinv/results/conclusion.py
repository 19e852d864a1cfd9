"""What the log says of a merged run."""

from pathlib import Path

from hpcinv.log import log
from hpcinv.results.diagnostics import diagnose
from hpcinv.results.posterior import Posterior
from hpcinv.results.summary import misfits


def conclude(path: Path, report: bool) -> None:
    posterior = Posterior(path)
    log.info(f"posterior: {path} ({posterior.chains} chains of {posterior.draws:,} draws)")
    for name, misfit in misfits(posterior).items():
        log.info(f"{name}: chi-squared per datum {misfit:.3g}")
    diagnostics = diagnose(posterior)
    (log.info if diagnostics.converged else log.warning)(diagnostics.verdict)
    if report:
        from hpcinv.results.report import write_report  # brings in matplotlib

        log.info(f"report: {write_report(posterior, diagnostics)}")
