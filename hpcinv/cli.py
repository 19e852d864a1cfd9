"""The command line. Each command imports what it needs, so that ranks start light."""

import argparse
import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import NoReturn

from hpcinv import __version__
from hpcinv.errors import Failure, InputError, suggestion
from hpcinv.log import log
from hpcinv.parallel.launcher import is_first_process
from hpcinv.stopping import seconds_in, stoppable

Arguments = argparse.Namespace
_THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


def run(arguments: Arguments) -> None:
    """Sample, then merge and report. The same command resumes."""
    with stoppable(arguments.max_time, for_good=arguments.own_process):
        from hpcinv.job import Job

        job = Job(arguments.run_file, report=not arguments.no_report, force=arguments.force)
        job.seed, job.output = arguments.seed, arguments.output
        job.run()


def check(arguments: Arguments) -> None:
    """Validate a run file; print the data as fitted, the layout, and the expected cost."""
    from hpcinv.checking import check_run

    check_run(arguments.run_file, arguments.ranks)


def status(arguments: Arguments) -> None:
    """Show the progress and convergence of a running or stopped run."""
    from hpcinv.status import status_lines
    from hpcinv.storage.folder import OutputFolder

    print(*status_lines(OutputFolder(arguments.output)), sep="\n")


def merge(arguments: Arguments) -> None:
    """Gather the ranks' files into OUT/posterior.h5, or pool separate runs of one problem."""
    from hpcinv.merging import merge_runs

    merge_runs(arguments.runs, arguments.output, arguments.drop)


def report(arguments: Arguments) -> None:
    """Write OUT/report.html, OUT/figures and OUT/summary.csv."""
    from hpcinv.loading import load
    from hpcinv.results.comparison import write_comparison
    from hpcinv.results.conclusion import conclude
    from hpcinv.results.posterior import Posterior
    from hpcinv.survey.result import Survey, conclude_survey

    result = load(arguments.output)
    if arguments.compare:
        runs = Posterior(result.path), Posterior(load(arguments.compare).path)
        log.info(f"comparison: {write_comparison(*runs)}")
    else:
        (conclude_survey if isinstance(result, Survey) else conclude)(result.path, report=True)


def example(arguments: Arguments) -> None:
    """List the examples, or write one with its data."""
    from hpcinv.examples import descriptions, write_example

    if arguments.name is None:
        for name, description in descriptions().items():
            print(f"{name:<13}{description}")
        return
    path = write_example(arguments.name, Path(arguments.folder or arguments.name), arguments.force)
    log.info(f"wrote {path}; run it with: hpcinv {path}")


def simulate(arguments: Arguments) -> None:
    """Write synthetic data for the earth in the run file's [reference]."""
    from hpcinv.config.parse import read_run
    from hpcinv.simulate import simulate

    for path in simulate(*read_run(arguments.run_file), arguments.force):
        log.info(f"wrote {path}")


def prior(arguments: Arguments) -> None:
    """For field models: image the data, fit a variogram, and draw from the prior."""
    from hpcinv.config.parse import read_run
    from hpcinv.prepare import prepare
    from hpcinv.results.prior_report import write_prior_report

    run, folder = read_run(arguments.run_file)
    problem = prepare(run, folder, run.sampler.workers + 1)
    log.info(f"figures: {write_prior_report(problem, folder / run.output)}")


def jobs(arguments: Arguments) -> None:
    """Write the SLURM job templates."""
    from hpcinv.examples import copy_files

    copy_files(Path(__file__).with_name("jobs"), Path(arguments.folder), arguments.force)
    log.info(f"wrote the templates into {arguments.folder}")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see '{self.prog} --help')")


def _whole(text: str) -> int:
    if not text.strip().isdecimal() or int(text) >= 2**63:
        raise argparse.ArgumentTypeError(f"expected a whole number, got '{text}'")
    return int(text)


def _wholes(text: str) -> list[int]:
    return [_whole(word) for word in text.split(",")]


def _span(text: str) -> float:
    try:
        return seconds_in(text)
    except InputError as error:
        raise argparse.ArgumentTypeError(error) from None


def _parser() -> tuple[_Parser, dict[str, _Parser]]:
    parser = _Parser(prog="hpcinv", description="Bayesian inversion of layered-earth data.")
    parser.epilog = "With no command, 'run' is meant: mpirun -n 4 python -m hpcinv RUN.toml"
    parser.add_argument("--version", action="version", version=f"hpcinv {__version__}")
    commands = parser.add_subparsers(metavar="COMMAND")

    def command(function: Callable[[Arguments], None], takes: str = "") -> argparse.ArgumentParser:
        doc = function.__doc__
        sub = commands.add_parser(function.__name__, help=doc, description=doc, allow_abbrev=False)
        sub.set_defaults(function=function)
        if takes == "RUN.toml":
            sub.add_argument("run_file", metavar=takes, nargs="?", default="hpcinv.toml")
        elif takes == "OUT":
            sub.add_argument("output", metavar=takes, help="a run's output folder")
        return sub

    sub = command(run, "RUN.toml")
    sub.add_argument("--no-report", action="store_true", help="stop after the merge")
    sub.add_argument("--force", action="store_true", help="discard earlier results and start again")
    sub.add_argument("--max-time", type=_span, metavar="2h", help="then save, and exit with 75")
    sub.add_argument("--seed", type=_whole, help="in place of the run file's")
    sub.add_argument("--output", metavar="OUT", help="in place of the run file's")
    sub = command(check, "RUN.toml")
    sub.add_argument("-n", "--ranks", type=_whole, help="the rank count to plan for")
    command(status, "OUT")
    sub = command(merge)
    sub.add_argument("runs", metavar="OUT", nargs="+", help="the output folder of each run")
    sub.add_argument("--output", metavar="DIR", help="where to pool them")
    sub.add_argument("--drop", type=_wholes, default=[], metavar="3,7", help="chains to leave out")
    sub = command(report, "OUT")
    sub.add_argument("compare", metavar="OTHER", nargs="?", help="lay this run beside OUT instead")
    sub = command(example)
    sub.add_argument("name", metavar="NAME", nargs="?")
    sub.add_argument("folder", metavar="DIR", nargs="?", help="default: NAME")
    sub.add_argument("--force", action="store_true", help="overwrite files that differ")
    sub = command(simulate, "RUN.toml")
    sub.add_argument("--force", action="store_true", help="overwrite the data files")
    command(prior, "RUN.toml")
    sub = command(jobs)
    sub.add_argument("folder", metavar="DIR", nargs="?", default="jobs")
    sub.add_argument("--force", action="store_true", help="overwrite files that differ")
    return parser, commands.choices


def _parse(words: list[str]) -> Arguments:
    parser, commands = _parser()
    first = words[0] if words else "--"
    if first not in [*commands, "-h", "--help", "--version"]:
        if first.isalpha() and not Path(first).exists():
            raise InputError(f"'{first}' is no command or file; {suggestion(first, commands)}")
        words = ["run", *words]
    return parser.parse_args(words)


def main(words: list[str] | None = None) -> int:
    for name in _THREADS:  # before NumPy loads: the ranks already fill the cores
        os.environ[name] = "1"
    try:
        arguments = _parse(sys.argv[1:] if words is None else words)
        arguments.own_process = words is None
        if arguments.function is run or is_first_process():
            arguments.function(arguments)
    except Failure as failure:
        if is_first_process():
            print(f"hpcinv: {failure}", file=sys.stderr, flush=True)
        return failure.exit_status
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:  # such as into head
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    return 0
